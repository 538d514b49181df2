"""What publishers know about their files and do not write in them.

A description only fills in what the file and the caller leave open. All patterns are matched
against names and titles in lower case.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from optionwatt.series.options import DateOrder, DecimalMark, Stamp
from optionwatt.series.tables.table import Table, plain


@dataclass(frozen=True)
class Publisher:
    """One layout of one publisher."""

    name: str | None
    columns: tuple[str, ...] = ()
    """Patterns that must each match the whole name of some column."""
    title: str = ""
    """A pattern that must occur above the header."""
    timezone: str | None = None
    date_order: DateOrder | None = None
    """Only where the publisher itself writes dates such as 01/02/2024."""
    decimal: DecimalMark | None = None
    """It settles only that the other mark groups thousands, since files get saved again."""
    stamp: Stamp | None = None
    stamp_by_step: Mapping[int, Stamp] = field(default_factory=dict)
    period_minutes: int | None = None
    """The length of numbered periods."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of the columns in whose name a pattern occurs. The first that does counts."""
    side_rows: Mapping[str, str] = field(default_factory=dict)
    """For a column, the cells that mark rows of another auction than the day-ahead one."""
    names: tuple[str, ...] = ()
    """The columns of a file without a header."""

    def unit_of(self, name: str) -> str | None:
        """Return the unit of a column, if it is known."""
        return next((unit for key, unit in self.units.items() if re.search(key, plain(name))), None)


UNKNOWN = Publisher(None)

_BERLIN = "Europe/Berlin"
_SMARD_DE = (
    r"(deutschland/|de/at/lu|dänemark \d|biomasse|wind o(n|ff)shore|photovoltaik|residuallast"
    r"|gesamt).*\[.*|.*\] .*auflösungen"
)
_SMARD_EN = (
    r"(germany/|de/at/lu|denmark \d|biomass|wind o(n|ff)shore|photovoltaics|residual load"
    r"|total|grid load).*\[.*|.*\] .*resolutions"
)
_ENTSOE = r"(day-ahead|intraday) price .*|.*(actual|forecast).*[\[(]mw[\])].*|area"

PUBLISHERS = (
    Publisher("SMARD", ("datum( von)?", "uhrzeit|anfang|datum bis", _SMARD_DE), timezone=_BERLIN,
              decimal="comma"),
    Publisher("SMARD", ("datum von", "datum bis", r".*\[.*(wh|mw)\].*"), timezone=_BERLIN,
              decimal="comma"),
    Publisher("SMARD", ("(start )?date", "time of day|start|end date", _SMARD_EN),
              timezone=_BERLIN, decimal="point"),
    Publisher("ENTSO-E", (r"mtu( \(.*\))?|time \((cet|cet/cest|utc)\)", _ENTSOE),
              date_order="dmy", side_rows={"sequence": ".*sequence [2-9]"}),
    Publisher("ENTSO-E", ("date of the block",), title=r"\[\d+\.\d\.[a-z]", date_order="dmy"),
    Publisher("ENTSO-E", ("resolution", "in_domain", "sequence", "contract"),
              side_rows={"contract": "a0[2-9]", "sequence": "[2-9]"}),
    Publisher("ENTSO-E", (r"datetime( ?\(utc\))?", "resolutioncode", "(area)?mapcode"),
              timezone="UTC", units={"^price$": "currency/MWh", "loadvalue$|output$": "MW"}),
    Publisher("Energy-Charts", ("unix_seconds",)),
    Publisher("Energy-Charts", (r"(date|datum) \((gmt\+\d|mes?z)\)",)),
    Publisher("aWATTar", ("start_timestamp", "end_timestamp", "marketprice")),
    Publisher("Open Power System Data", ("utc_timestamp", "cet_cest_timestamp"),
              units={"^gb_.*price": "GBP/MWh", "price": "EUR/MWh", "_profile$": "fraction",
                     "_(load|generation)_|_capacity$": "MW"}),
    Publisher("Nord Pool", ("hours",), title="elspot|nord ?pool", timezone="Europe/Oslo",
              date_order="dmy"),
    Publisher("Nord Pool", (r"delivery start \(cet\)", r"delivery end \(cet\)"),
              units={rf"price \({money.lower()}\)": f"{money}/MWh"
                     for money in ("EUR", "NOK", "SEK", "DKK", "GBP", "PLN")}),
    Publisher("Energinet", ("(hour|time|minutes5)(utc|dk)", "pricearea"),
              timezone="Europe/Copenhagen", units={"priceeur$": "EUR/MWh", "pricedkk$": "DKK/MWh",
                                                   "mwh$": "MWh"}),
    Publisher("ERCOT", ("delivery ?date", "hour ?ending|delivery ?hour",
                        "settlement ?point.*|repeated hour flag|dstflag"),
              timezone="America/Chicago", date_order="mdy", stamp="end",
              units={"price|^lmp$|^mcpc$": "USD/MWh"}),
    Publisher("ERCOT", ("hour ?_?end(ing)?", "ercot|dstflag", "coast"), timezone="America/Chicago",
              date_order="mdy", units={"": "MW"}),
    Publisher("PJM", ("datetime.beginning.(utc|ept)",), date_order="mdy",
              units={"lmp|price": "USD/MWh"}),
    Publisher("NYISO", ("time ?stamp", "ptid", "lbmp.*"), timezone="America/New_York",
              date_order="mdy", stamp_by_step={5: "end"}, units={"lbmp|cost": "USD/MWh"}),
    Publisher("NYISO", ("time ?stamp", "ptid", "name"), timezone="America/New_York",
              date_order="mdy", units={"load$": "MW"}),
    Publisher("AEMO", ("settlementdate", "region(id)?|duid|rrp|totaldemand"),
              timezone="UTC+10:00", stamp="end",
              units={"^rrp$": "AUD/MWh", "^totaldemand$|^scadavalue$": "MW"}),
    Publisher("AESO", (r"date \(he\)",), timezone="America/Edmonton", date_order="mdy",
              units={r"\(\$\)|pool price": "CAD/MWh"}),
    Publisher("CAISO", ("intervalstarttime_gmt", "lmp_type"),
              units={"^(mw|value|prc)$": "USD/MWh"}),
    Publisher("ISO-NE", ("h", "date", "hour ending"), timezone="America/New_York",
              date_order="mdy", units={"price|lmp|component": "USD/MWh"}),
    Publisher("SPP", ("gmt ?interval ?end",), date_order="mdy",
              units={"^(lmp|mlc|mcc|mec)$": "USD/MWh"}),
    Publisher("EIA", ("period", "respondent|fromba|subba"), timezone="UTC",
              stamp_by_step={60: "end"}),
    Publisher("EIA", ("ba", "utc time", "local time", "hour"), date_order="mdy", stamp="end"),
    Publisher("EIA", ("balancing authority", "utc time at end of hour"), date_order="mdy",
              decimal="point"),
    Publisher("Elexon", ("settlement[ _]?date", "settlement[ _]?period"), date_order="dmy",
              timezone="Europe/London", period_minutes=30),
    Publisher("EMI", ("trading_?date", "pointofconnection|poc_code"), timezone="Pacific/Auckland",
              period_minutes=30, units={"^dollarspermegawatthour$": "NZD/MWh"}),
    Publisher("PVGIS", ("time", "h_sun"), timezone="UTC", units={"^p$": "W", "^ws10m$": "m/s"}),
    Publisher("IESO", ("date", "hour", "hoep|ontario demand"), timezone="UTC-05:00",
              units={"hoep|predispatch": "CAD/MWh", "demand": "MW"}),
    Publisher("MISO", ("node", "type", "value"), title="hours-ending are eastern standard",
              timezone="UTC-05:00", date_order="mdy", units={"": "USD/MWh"}),
    Publisher("OMIE", title=r"\Amarginalpdbc", timezone="Europe/Madrid", units={"": "EUR/MWh"},
              names=("year", "month", "day", "period", "Portugal", "Spain")),
    Publisher("OMIE", ("fecha|date in the title",), title=r"\Aomie - ", timezone="Europe/Madrid",
              date_order="dmy"),
)  # fmt: skip


def recognise(table: Table) -> Publisher:
    """Return the publisher whose layout the table has, or `UNKNOWN`."""
    names, title = list(map(plain, table.names)), table.title.lower()
    for publisher in PUBLISHERS:
        has_columns = all(
            any(re.fullmatch(pattern, name) for name in names) for pattern in publisher.columns
        )
        if has_columns and re.search(publisher.title, title):
            return publisher
    return UNKNOWN


def declared_names(title: str) -> list[str]:
    """Return the columns of a file that has this title and no header."""
    known = (one for one in PUBLISHERS if one.names and re.search(one.title, title.lower()))
    return list(next(known, UNKNOWN).names)
