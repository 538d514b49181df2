"""What the names of columns say about times, in the languages of the larger markets."""

import re

from optionwatt.series.cells.zones import OFFSETS
from optionwatt.series.options import Stamp

YEAR = "year|yr|yyyy|jahr|año|ano|année|annee|anno|rok|jaar|år|vuosi"
MONTH = "month|mo|mon|monat|mes|mês|mois|mese|miesiąc|měsíc|maand|månad|kuukausi|kk"
DAY_OF_MONTH = "day|dy|dd|tag|dia|día|jour|giorno|dzień|den|dag|päivä|pv"
HOUR = "hours?|hr|he|hb|hh?|hourending|stunde|std|heures?|hora|ora|uur|godzina|godz|hodina|timme"
PERIOD = "(settlement)?period[eoa]?|período|sp|intervall?|isp|ptu|mtu|tp|slot|block|viertelstunde"
QUARTER = "quarters?|qtr|qh?|viertel|kwartier|kvart|cuarto|quarto?"
MINUTE = "minutes?|min|minuto"
CLOCK = "time|uhrzeit|zeit|tijd|tid|klo|czas|hhmm"
ANY_PART = "|".join((YEAR, MONTH, DAY_OF_MONTH, HOUR, PERIOD, MINUTE, "week|weekday|quarter"))
_QUALIFIER = (
    "delivery|settlement|trading|market|opr|operating|dispatch|end|ending|begin|beginning|start"
    r"|starting|of|the|number|no|nr|id|local|index|ept|cpt|" + "|".join(OFFSETS)
)
_TIMELY = re.compile(
    r"date|d[aá]tum|time|zeit|stamp|epoch|unix|fecha|tarih|yyyymm|jjjjmm|日"
    rf"|\b({YEAR}|{MONTH}|{DAY_OF_MONTH}|period|ts|dt|t|data|dato|doba|start|end|from"
    r"|utc)\b(?! ahead)"
)
_ENDING = re.compile(
    r"(?<!p)(?<!sc)ending|\b(end|ende|bis|to|until|till|he|fin|fine|slut|tot|hasta|koniec|stop)\b"
    r"|end(time|date|zeit|datum)|(intervall?|perioden?|hour|stunden)end|\beind|\bslut+(tid|dato|\b)"
)
_STARTING = re.compile(r"begin|start|anfang|\b(von|from|hb|debut|début|inicio|inizio|fra|van)\b")
ABOUT_THE_FILE = re.compile(r"publi|creat|updat|modif|issu|chang|version|revis|retriev|\bas of")
ABOUT_A_FORECAST = re.compile(r"forecast|predict|prognos|\b(run|reference|init)\b")
"""Beside a plainer name, such a time is when the forecast was made."""
ABOUT_DELIVERY = re.compile(r"deliver|liefer|livraison|entrega|\b(valid|target|flow|gas day)\b")
REPEAT_FLAG = re.compile(r"repeated ?hour|dst ?flag")


def words(name: str) -> str:
    """Return a name as words in lower case: `DeliveryHour` and `delivery_hour` are the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def is_timely(name: str) -> bool:
    """Whether a column's name speaks of a date or a time."""
    return _TIMELY.search(words(name)) is not None


def stamp_named(name: str) -> Stamp | None:
    """Return which end of an interval a column's name speaks of."""
    return (
        "start" if _STARTING.search(words(name)) else "end" if _ENDING.search(words(name)) else None
    )


def is_called(name: str, pattern: str) -> bool:
    """Whether a name is one of these words, with nothing but qualifiers such as `delivery`."""
    text = re.sub(r"of (the )?day|\b[01] (2[345]|48|96)\b", "", words(name))
    text = text.replace("quarter hour", "period")
    rest = [word for word in text.split() if not re.fullmatch(_QUALIFIER, word)]
    return bool(rest) and all(re.fullmatch(pattern, word) for word in rest)
