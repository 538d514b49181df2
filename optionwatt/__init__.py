"""Value energy investments under uncertainty.

The names here are the library's whole public interface. Everything in the modules below them
may change from one release to the next.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optionwatt.errors import InputError
from optionwatt.version import __version__

if TYPE_CHECKING:
    from optionwatt.evaluation import evaluate
    from optionwatt.finance.irr import irr_roots
    from optionwatt.series.reader import read_series
    from optionwatt.series.timeseries import Series

__all__ = ["InputError", "Series", "__version__", "evaluate", "irr_roots", "read_series"]

# These load on first use, so that importing the package does not load the numeric stack.
_LAZY = {
    "evaluate": "evaluation",
    "irr_roots": "finance.irr",
    "read_series": "series.reader",
    "Series": "series.timeseries",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
