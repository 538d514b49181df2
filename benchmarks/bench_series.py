"""Reading a market file whose format must be detected, beside pandas told the exact format."""

import io

import numpy as np
import pandas as pd

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt.series.reader import read_series

SOURCES = ("Biomasse", "Wasserkraft", "Wind Offshore", "Wind Onshore", "Photovoltaik", "Erdgas")
COLUMNS = [f"{source} [MWh] Originalauflösungen" for source in SOURCES]
COLUMN = COLUMNS[3]
GERMAN = str.maketrans(",.", ".,")


def smard_file(years: int) -> bytes:
    """Return quarter-hours as SMARD writes them: local times, `6.990,25` and a byte-order mark."""
    header = ";".join(["Datum von", "Datum bis", *COLUMNS]).encode("utf-8-sig")
    return b"\r\n".join([header, *map(smard_year, range(2015, 2015 + years))])


def smard_year(year: int) -> bytes:
    edges = pd.date_range(str(year), str(year + 1), freq="15min", tz="Europe/Berlin")
    iso = np.datetime_as_string(edges.tz_localize(None).to_numpy(), "m").tolist()
    times = [f"{text[8:10]}.{text[5:7]}.{text[:4]} {text[11:]}" for text in iso]
    numbers = [f"{quarter / 4:,.2f}".translate(GERMAN) for quarter in range(40_000)]
    shape = len(COLUMNS), len(times) - 1
    cells = np.random.default_rng(year).choice(np.array(numbers, object), shape).tolist()
    return "\r\n".join(map(";".join, zip(times[:-1], times[1:], *cells, strict=True))).encode()


def with_pandas(data: bytes) -> pd.Series:
    table = pd.read_csv(
        io.BytesIO(data),
        sep=";",
        decimal=",",
        thousands=".",
        na_values="-",
        usecols=["Datum von", COLUMN],
        dtype={"Datum von": str, COLUMN: float},
    )
    local = pd.DatetimeIndex(pd.to_datetime(table["Datum von"], format="%d.%m.%Y %H:%M"))
    index = local.tz_localize("Europe/Berlin", ambiguous="infer").tz_convert("UTC")
    return table[COLUMN].set_axis(index)


def run() -> list[Ratio | Scaling]:
    one_year, ten_years = smard_file(1), smard_file(10)
    return [
        compare(
            "Reading ten years of quarter-hours from SMARD",
            lambda: read_series(ten_years, column=COLUMN),
            "pandas, told the exact format",
            lambda: with_pandas(ten_years),
            agree=lambda ours, theirs: (
                np.array_equal(ours.values, theirs.to_numpy())
                and np.array_equal(ours.edges()[:-1], theirs.index.tz_localize(None).to_numpy())
            ),
            target=1 / 3,
        ),
        scale(
            "Reading a year of quarter-hours from SMARD",
            lambda: read_series(one_year, column=COLUMN),
            lambda: read_series(ten_years, column=COLUMN),
        ),
    ]
