"""`optionwatt run` and `optionwatt series`: the same work as the service's, in this process."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote

from rich.console import Console
from rich.progress import Progress

from optionwatt import catalog, documents, presets, progress
from optionwatt.errors import InputError
from optionwatt.faults import validated
from optionwatt.series.options import ReadOptions
from optionwatt.series.timeseries import Series
from service.forms import parse_options

_FORMATS: dict[str, Literal["html", "xlsx", "csv"]] = {
    ".html": "html",
    ".xlsx": "xlsx",
    ".csv": "csv",
}


def run(name: str, source: str | None, series: Sequence[str], outputs: Sequence[Path]) -> None:
    """Evaluate a request. The result goes to each output file, or else to standard output."""
    for path in outputs:
        if path.suffix.lower() not in (".json", *_FORMATS):
            raise InputError(f"{path} must end in .json, .html, .xlsx or .csv.")
        if not path.parent.is_dir():
            raise InputError(f"The folder of {path} does not exist. Make it first.")
    name, document = _request(name, source)
    valuation, named = catalog.find(name), dict(map(_named_series, series))
    request = valuation.parse(document, named)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(name, total=1.0)
        with progress.listening(lambda done: bar.update(task, completed=done)), _interruptible():
            result = valuation.run(request)
    text = result.model_dump_json(indent=2)
    for path in outputs:
        path.write_bytes(_render(name, text, path.suffix.lower(), named))
    if not outputs:
        print(text, flush=True)
    _warn(result.meta.warnings)
    print(valuation.headline(request, result), file=sys.stderr)


def read_files(files: Sequence[Path], options: Mapping[str, Any], output: Path | None) -> None:
    """Read market files, join them if there are several, and print what they hold."""
    from optionwatt.series import combine, export, reader, summary

    checked, detected = validated(ReadOptions, dict(options)), None
    if len(files) == 1:
        reading = reader.read(files[0].read_bytes(), checked)
        series, detected = reading.series, reading.detected.model_dump(mode="json")
    else:
        # Gaps are filled after joining, since another file may hold the real values.
        unfilled = checked.model_copy(update={"gaps": "keep"})
        readings = [reader.read(path.read_bytes(), unfilled) for path in files]
        for path, one in zip(files, readings, strict=True):
            _warn(f"{path}: {warning}" for warning in one.detected.warnings)
        joining = combine.JoinOptions(gaps=checked.gaps, duplicates=checked.duplicates)
        series = combine.join([one.series for one in readings], joining)
    if output:
        output.write_bytes(export.to_csv(series))
    described = {**summary.summarise(series).model_dump(mode="json"), "detected": detected}
    print(json.dumps(described, indent=2, ensure_ascii=False))


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let Ctrl-C end the command quietly. A Numba kernel wraps it in a `SystemError`."""
    try:
        yield
    except SystemError as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _request(name: str, source: str | None) -> tuple[str, Any]:
    """Return the valuation and the request that the command's two arguments name."""
    if source is None:
        if name in catalog.MODULES:
            raise InputError(f"Give a request too: optionwatt run {name} request.json")
        preset = presets.load(name)
        return preset["valuation"], preset["request"]
    catalog.find(name)
    if source == "-":
        return name, documents.decode(sys.stdin.buffer.read())
    if Path(source).exists() or source not in presets.names():
        return name, documents.decode(Path(source).read_bytes())
    preset = presets.load(source)
    if preset["valuation"] != name:
        raise InputError(f"{source} is a preset of {preset['valuation']}, not of {name}.")
    return name, preset["request"]


def _named_series(argument: str) -> tuple[str, Series]:
    """Read `ID=FILE`, where FILE may go on like a query: `prices.csv?column=Price&unit=MW`."""
    from optionwatt.series.reader import read

    series_id, _, source = argument.partition("=")
    if not (series_id and source):
        raise InputError(f"Write --series as ID=FILE, not {argument!r}.")
    path, _, query = (source, "", "") if Path(source).exists() else source.partition("?")
    pairs = [
        (name, unquote(value)) for name, _, value in (p.partition("=") for p in query.split("&"))
    ]
    reading = read(Path(path).read_bytes(), parse_options(pairs, ReadOptions))
    _warn(f"{path}: {warning}" for warning in reading.detected.warnings)
    return series_id, reading.series


def _render(name: str, text: str, suffix: str, series: Mapping[str, Series]) -> bytes:
    if suffix == ".json":
        return text.encode() + b"\n"
    from optionwatt.reports.export import render

    return render(name, json.loads(text), _FORMATS[suffix], series=series)
