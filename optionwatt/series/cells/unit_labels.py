"""Find the unit in a column's name or in a title."""

import re

from optionwatt.series import money, units

_BRACKETED = re.compile(r"\[([^\[\]]{1,60})\]|\(([^()]{1,60})\)")
_CLEAR_ALONE = re.compile(
    r"[kmgt]w(h|ac|dc)?|wh|(mega|kilo)watt.*|%|pct|percent|m/s|km/h|mph|knots|.*/.*"
)
_AFTER_ITS_QUANTITY = re.compile(
    r"\b(?:leistung|power|energy|energie|arbeit|last|load)(?: ?/ ?|[ _])([kmg]?wh?)$", re.IGNORECASE
)
_UNIT_LIKE = re.compile(r"wh\b|watt|m/s|[€$£¢°]|dollar|(?<!per )\bcents?\b|pence", re.IGNORECASE)
_SCALE = re.compile(r"['’]?\d+s?|per|pro|je|thousands?|millions?|tsd\.?|mio\.?|mil\.?")
_SETTING = re.compile(r"[\])]\s*[:=]\s*[-+]?[\d.,]+$")
"""A line such as `Losses (%): 14`, whose unit is that of its own number."""
PRICE = re.compile(r"pri[cxs]|preis|precio|prezzo|cena|cost|lmp", re.IGNORECASE)


def stated_unit(label: str) -> str | None:
    """Return the known unit in a label such as `Wind [MWh]` or `price_eur_per_mwh`, as written."""
    label = money.with_plain_coins(label[:300].strip())
    inside = [square or round_ for square, round_ in _BRACKETED.findall(label)]
    for text in (*reversed(inside), *(text.split(",")[0] for text in inside)):
        if units.parse(text):
            return str(text)
    if after := _AFTER_ITS_QUANTITY.search(label):
        return None if PRICE.search(label) else after[1]
    words = _words(label)
    for size in (3, 2, 1):
        for at in range(len(words) - size, -1, -1):
            if at > 0 and _SCALE.fullmatch(words[at - 1]) and (size == 1 or inside):
                continue
            goes_on = words[at + size : at + size + 1] in (["per"], ["x"], ["×"])
            if goes_on and not units.parse(" ".join(words[at:])):
                continue
            if text := _spelled(words[at : at + size], bool(PRICE.search(label))):
                return text
    return None


def _words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower()
    spaced = re.sub(r"(?<=watt) (?=hour)|(?<=million) (?=btu)", "", spaced)
    joined = re.sub(r"\.? ?/ ?", "/", money.with_plain_coins(spaced))
    return re.findall(r"[^\s_\[\](),.:;\"]+", joined)


def _spelled(words: list[str], priced: bool) -> str | None:
    text = ("/" if len(words) == 2 else " ").join(words)
    unit = units.parse(text)
    if unit is None:
        return None
    if unit.currency:
        # In "p_mw" and "c_kwh" the letter names a quantity, not a coin.
        return text if len(words) != 2 or priced or len(words[0]) > 2 or unit.factor == 1 else None
    return text if len(words) < 3 and not priced and _CLEAR_ALONE.fullmatch(text) else None


def unknown_unit(label: str) -> str | None:
    """Return what a label gives as its unit, though it is not one that can be converted."""
    for square, round_ in reversed(_BRACKETED.findall(label[:300])):
        if square.strip() or _UNIT_LIKE.search(round_):
            return str(square or round_).strip()[:40]
    # With no unit, a price counts as per MWh, so any other measure has to show.
    for word in units.with_slash(" ".join(_words(label[:300]))).split():
        paid, _, good = word.rpartition("/")
        per = units.parse(f"{money.ANY}/{good}")
        is_price = bool(paid) or (len(good) > 2 and PRICE.search(label))
        if is_price and per and per.kind == "price" and per.factor != 1:
            return f"{paid[:20] or 'price'}/{per.name.partition('/')[2]}"
        if good and per is None and (paid[1:] or not paid.isalpha()) and money.parse(paid):
            return word[:40]
    return None


def title_unit(title: str) -> str | None:
    """Return the unit in a title as written, if it mentions one and only one."""
    lines = [line for line in title.split("\n")[:50] if not _SETTING.search(line)]
    mentions = [re.split(r"\bin |[Uu]nits?\b:?|Einheit:?|(?=[\[(])", line)[1:] for line in lines]
    texts = filter(None, (stated_unit(part) for parts in mentions for part in parts[:20]))
    found = {units.parse(text): text for text in texts}
    return found.popitem()[1] if len(found) == 1 else None
