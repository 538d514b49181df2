"""Turn the parts of dates into days, settling the order of day and month by evidence."""

import re
from collections.abc import Callable

import numpy as np

from optionwatt.arrays import Bools, Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.times import DAY, TimeParts, full_year
from optionwatt.series.options import DateOrder
from optionwatt.series.timeseries import EARLIEST, LATEST

_ORDER_IN_HEADER: dict[DateOrder, str] = {
    "dmy": r"(?<![/.\-yj])\b(dd?|tt)[-/.]mm?[-/.]",
    "mdy": r"(?<![/.\-yj])\bmm?[-/.]dd?[-/.]",
}
_EVENING = 18 * 60
_SPELLED = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def order_in_header(label: str) -> DateOrder | None:
    """Return the order that a header such as `Date (dd/mm/yyyy)` spells out."""
    found = (order for order, text in _ORDER_IN_HEADER.items() if re.search(text, label.lower()))
    return next(found, None)


def days_in(parts: TimeParts, order: DateOrder | None) -> tuple[Ints, Bools]:
    """Return days since 1970 under one order, and which of them are real dates."""
    year, month, day = (part.astype(np.int64) for part in (parts.year, parts.month, parts.day))
    loose = parts.unordered > 0
    if order == "mdy":
        month, day = np.where(loose, day, month), np.where(loose, month, day)
    elif order == "ymd":
        year, day = np.where(loose, full_year(day), year), np.where(loose, year % 100, day)
        month = np.where(parts.unordered == 4, 0, month)
    real = (month >= 1) & (month <= 12) & (year >= EARLIEST.year) & (year < LATEST.year)
    months = np.where(real, 12 * (year - EARLIEST.year) + month - 1, 0)
    firsts = np.arange(f"{EARLIEST:%Y-%m}", f"{LATEST:%Y}-02", dtype="datetime64[M]")
    first_days = firsts.astype("datetime64[D]").astype(np.int64)
    days = first_days[months] + day - 1
    return days, real & (day >= 1) & (days < first_days[months + 1])


def read_days(
    parts: TimeParts,
    given: DateOrder | None,
    usual: DateOrder | None,
    within_days: bool,
    show: Callable[[int], str],
) -> tuple[Ints, DateOrder | None]:
    """Return days since 1970, and the order of dates that could have another.

    `usual` counts if the dates do not tell. `within_days` says that rows are shorter than a day.
    """
    _refuse_half_converted(parts, show)
    orders: list[DateOrder | None] = [None]
    if parts.unordered.any():
        short_year = not parts.dotted and not (parts.unordered == 4).any()
        orders = [given] if given else ["dmy", "mdy", "ymd"] if short_year else ["dmy", "mdy"]
    readings = {order: days_in(parts, order) for order in orders}
    possible = {order: days for order, (days, real) in readings.items() if real.all()}
    if not possible:
        raise _impossible({order: real for order, (_, real) in readings.items()}, show)
    first, *others = possible
    if all(np.array_equal(possible[first], possible[other]) for other in others):
        return possible[first], first
    unbroken = [order for order, days in possible.items() if _is_unbroken(days, within_days)]
    settled = unbroken[0] if len(unbroken) == 1 else usual
    if settled in possible:
        return possible[settled], settled
    at = int(np.argmax(np.any([possible[first] != possible[other] for other in others], axis=0)))
    candidates = " or ".join(
        f"{np.datetime64(int(days[at]), 'D')} (date_order={order})"
        for order, days in possible.items()
    )
    raise InputError(
        f"The order of day and month cannot be told: {show(at)} may be {candidates}.", "/date_order"
    )


def customary_order(parts: TimeParts, published: DateOrder | None) -> DateOrder | None:
    """Return the publisher's order, unless a spreadsheet seems to have written the dates again.

    Dates with dots are day first everywhere, and American spreadsheets drop leading zeros.
    """
    if parts.dotted:
        return "dmy"
    return None if published == "dmy" and parts.unpadded else published


def calendar_days(days: Ints, minute: Ints) -> Ints:
    """Return the dates of rows whose own date runs past midnight, as a gas day does from 06:00.

    A trading day that begins in the evening, as the British one does, has the next day's date.
    """
    way = 1 if 2 * (np.diff(minute) > 0).sum() >= (np.diff(minute) != 0).sum() else -1
    first, last = minute[::way][[0, -1]]
    turns = np.diff(days[::way]) != 0
    wraps = np.diff(minute[::way]) < -DAY // 2
    begin_alike = (minute[::way][1:][turns] == first).all() if turns.any() else last < first
    if first == 0 or not wraps.any() or (wraps & turns).any() or not begin_alike:
        return days
    return np.asarray(days + (minute < first) - (first >= _EVENING))


def _refuse_half_converted(parts: TimeParts, show: Callable[[int], str]) -> None:
    """Refuse dates of which a spreadsheet in another locale has swapped those that it could."""
    text = parts.unordered > 0
    low = np.maximum(parts.day, parts.month) <= 12
    if text.any() and (text != low).all() and (parts.day != parts.month)[low].any():
        raise InputError(
            f"{show(int(low.argmax()))} and {show(int(text.argmax()))} are written differently, "
            "as when a spreadsheet swaps day and month in the dates where it can. Upload the "
            "file as it was downloaded."
        )


def _is_unbroken(days: Ints, within_days: bool) -> bool:
    """Whether dates follow day by day, but for weekends and holidays, or by months or years."""
    distinct = (days.min() + np.flatnonzero(np.bincount(days - days.min()))).astype("M8[D]")
    steps = np.diff(distinct).astype(np.int64)
    months = np.diff(distinct.astype("datetime64[M]")).astype(np.int64)
    monthly = not within_days and ((months == 1).all() or (months == 12).all())
    daily = (steps == 1).all() or (steps.size > 12 and steps.max() <= 7)
    return steps.size > 0 and bool(daily or monthly)


def _impossible(real: dict[DateOrder | None, Bools], show: Callable[[int], str]) -> InputError:
    never = ~np.any(list(real.values()), axis=0)
    if never.any():
        (order, *more) = real
        how = f" with the {_SPELLED[order]}" if order and not more else ""
        return InputError(
            f"{show(int(never.argmax()))} is not a date{how} "
            f"between {EARLIEST:%Y} and {LATEST:%Y}.",
            "/date_order" if how else "",
        )
    proofs = "; ".join(
        f"{show(int(fits.argmin()))} cannot be {_SPELLED[order]}"
        for order, fits in real.items()
        if order
    )
    return InputError(
        f"The dates mix orders of day and month: {proofs}. Write them all the same way.",
        "/date_order",
    )
