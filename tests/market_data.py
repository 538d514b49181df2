"""Real market data, which the project may not ship. Tests that need it skip without it."""

import os
from pathlib import Path

import pytest

REFERENCE = Path(os.environ.get("OPTIONWATT_REFERENCE_DIR", Path(__file__).parents[2] / "shared"))
DATA = REFERENCE / "data"

needs_market_data = pytest.mark.skipif(not DATA.is_dir(), reason="real market data is not here")
