"""Units of series, and their conversion to the ones that valuations work in."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from optionwatt.errors import InputError
from optionwatt.series import money
from optionwatt.series.timeseries import Series

Quantity = Literal["price", "power", "profile", "speed"]
"""currency/MWh; MW; output as a fraction of capacity, or in MW if the unit says so; m/s."""

EXAMPLES = "EUR/MWh, ct/kWh, USD/MMBtu, MW, kW, MWh (in each interval), %, fraction or m/s"


class Unit(NamedTuple):
    """A known unit. One of it is `factor` of its kind's working unit, or of MWh for energy."""

    name: str
    kind: str
    factor: float = 1.0
    currency: str | None = None


_MWH_IN = {"Wh": 1e-6, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3, "TWh": 1e6}
_MMBTU = 1.05505585262 / 3.6
_FUEL_MWH_IN = {"MMBtu": _MMBTU, "Dth": _MMBTU, "therm": _MMBTU / 10, "GJ": 1 / 3.6}
_PRICED_ENERGY = {name.lower(): (name, mwh) for name, mwh in (_MWH_IN | _FUEL_MWH_IN).items()}
_PRICED_GOODS = {name.lower(): name for name in ("t", "tCO2", "kg", "bbl", "m3", "gal", "MW", "kW")}
_PLAIN = {
    unit.name.lower(): unit
    for unit in (
        *(Unit(name, "energy", factor) for name, factor in _MWH_IN.items()),
        *(Unit(name[:-1], "power", factor) for name, factor in _MWH_IN.items()),
        Unit("fraction", "share"),
        Unit("%", "share", 0.01),
        Unit("m/s", "speed"),
        Unit("km/h", "speed", 1 / 3.6),
        Unit("knots", "speed", 1852 / 3600),
        Unit("mph", "speed", 0.44704),
    )
}
_SPELLINGS = {
    "%": "percent pct prozent",
    "fraction": "p.u. pu share mw/mw kw/kw kw/kwp capacityfactor",
    "m/s": "mps ms-1 m/sec meters/second metres/second",
    "km/h": "kmh kph",
    "knots": "knot kn kt kts",
    "mw": "megawatt megawatts maw mwh/h mwel mwac mwdc",
    "kw": "kilowatt kilowatts kwh/h kwac kwdc",
    "mwh": "mwhr mwhe mwhel mwhth mw-h megawatthour megawatthours megawatt-hour megawattstunde",
    "kwh": "kwhr kilowatthour kilowatthours kilowatt-hour kilowattstunde kilowattheure",
    "mmbtu": "millionbtu",
    "therm": "th thm",
    "t": "tonne ton mt",
    "bbl": "barrel",
    "m3": "m³",
}
_STANDARD = {other: name for name, others in _SPELLINGS.items() for other in others.split()}
_PER_INTERVAL = re.compile(r"(?<=wh)/(interval|period|step|quarter-?hour|\d+min(utes)?)$")
_KINDS: dict[Quantity, tuple[str, ...]] = {
    "price": ("price",),
    "power": ("power", "energy"),
    "profile": ("share", "power", "energy"),
    "speed": ("speed",),
}
_WANTED: dict[Quantity, str] = {
    "price": "a price of energy, such as EUR/MWh or ct/kWh",
    "power": "power or energy, such as MW or MWh",
    "profile": "output, as a fraction, in % or in MW",
    "speed": "a speed, such as m/s",
}
_WORKING = {"power": "MW", "energy": "MW", "share": "fraction", "speed": "m/s"}


def parse(text: str | None) -> Unit | None:
    """Return the unit that `text` spells, or None if it is not a known one."""
    spelled = with_slash(money.with_plain_coins(text or "").lower())
    spelled = _PER_INTERVAL.sub("", re.sub(r"\s+", "", spelled))
    if plain := _PLAIN.get(_STANDARD.get(spelled, spelled)):
        return plain
    word, _, good = spelled.partition("/")
    if (paid := money.parse(word)) is None:
        return None
    good = _STANDARD.get(good, good)
    if good in _PRICED_ENERGY:
        name, mwh = _PRICED_ENERGY[good]
        return Unit(f"{paid.name}/{name}", "price", paid.factor / mwh, paid.currency)
    if name := _PRICED_GOODS.get(good, ""):
        return Unit(f"{paid.name}/{name}", f"price per {name}", paid.factor, paid.currency)
    return None


def with_slash(text: str) -> str:
    """Write `per` and its like as a slash."""
    return re.sub(r"[ _](per|pro|je|par|por)[ _]", "/", text)


def known(text: str) -> Unit:
    """Return the unit that a caller gave, refusing one that is not known."""
    if unit := parse(text):
        return unit
    raise InputError(f"The unit {text!r} is not known. Use one such as {EXAMPLES}.", "/unit")


def currencies(names: Iterable[str | None]) -> list[str]:
    """Return the different currencies that some units are in."""
    return money.distinct(unit.currency for unit in map(parse, names) if unit)


def is_amount(unit: str | None) -> bool:
    """Whether values in this unit add up over time, as MWh do and MW do not."""
    found = parse(unit)
    return found is not None and found.kind == "energy"


def express(series: Series, unit: str | None) -> Series:
    """Return the series in another unit of the same kind and currency."""
    if series.unit == unit:
        return series
    source, target = parse(series.unit), parse(unit)
    if source is None or target is None or not _convertible(source, target):
        raise InputError(
            f"Values in {series.unit or 'no stated unit'} cannot be converted to "
            f"{unit or 'no stated unit'}.",
            "/unit",
        )
    values = series.values * (source.factor / target.factor)
    if source.kind != target.kind:
        values = values / series.hours() if source.kind == "energy" else values * series.hours()
    return replace(series, values=values, unit=target.name)


def _convertible(source: Unit, target: Unit) -> bool:
    one_currency = len(money.distinct((source.currency, target.currency))) <= 1
    kinds = {source.kind, target.kind}
    return one_currency and (len(kinds) == 1 or kinds == {"power", "energy"})


def convert(series: Series, quantity: Quantity) -> Series:
    """Return the series in the working unit of `quantity`. No unit means that it already is."""
    if series.unit is None:
        return series
    unit = parse(series.unit)
    if unit is None or unit.kind not in _KINDS[quantity]:
        fix = "Use another series" if unit else "Give `unit` to say what it is"
        raise InputError(
            f"The series is in {series.unit}, but this must be {_WANTED[quantity]}. {fix}."
        )
    return express(series, _WORKING.get(unit.kind, f"{unit.currency}/MWh"))
