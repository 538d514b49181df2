"""Currencies and their hundredths, as units and column names write them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

ANY = "currency"
"""Stands for money whose currency is not stated."""

_CODES = (
    "eur|usd|gbp|aud|cad|nzd|sgd|chf|dkk|nok|sek|isk|pln|czk|huf|ron|bgn|rsd|uah|try|rub|jpy|cny"
    "|krw|inr|php|brl|mxn|clp|cop|ars|zar|aed|sar|ils|twd"
)
_CROWNS = {"DKK", "NOK", "SEK", "ISK"}
_SPELLINGS = {
    "eur": "€ euro euros",
    "usd": "$ us$ dollar dollars",
    "gbp": "£",
    "aud": "a$ au$",
    "cad": "c$ ca$",
    "nzd": "nz$",
    "brl": "r$",
    "pln": "zł zl",
    "czk": "kč",
    "jpy": "¥ yen 円",
    "inr": "₹ rs",
    "try": "tl ₺",
    "ron": "lei",
    "cny": "元 rmb",
    "krw": "₩ 원",
    "kr": "kr.",
    "rp": "rp. rappen chfc",
    "ct": "ct. cent snt eurc €c c€ ceur",
    "c": "¢ cents cts cts.",
    "usdc": "usc",
    "zarc": "zac",
    "p": "pence gbx gbpc",
    "öre": "øre ore",
}
_STANDARD = {other: name for name, others in _SPELLINGS.items() for other in others.split()}
_HUNDREDTHS = {"ct": "EUR", "p": "GBP", "rp": "CHF", "c": ANY, "öre": "kr"}

_QUOTED_COINS = {"GBp": "pence", "USd": "usdc", "EUr": "ct"}
"""Exchanges write the last letter in lower case for a price in hundredths."""
_QUOTED_COIN = re.compile(rf"(?<![A-Z])(?:{'|'.join(_QUOTED_COINS)})(?![a-z]|/MWh)")
_COIN = r"c[eé]nt(?:s|imes?|imos?|esimi|avos?)?|cts?|¢|pence|[öø]re|rappen|rp"
_NO_ZONE = r"(?!(?:cent|ct|rp|ore)[ _].{1,12}(?:mwh|mmbtu|gj))"
"""Before a wholesale price's unit, CT or CENT is more likely a zone."""
_WHOLE = rf"euros?|dollars?|{_CODES}|us\$?|[€£$]"
_COIN_OF_A_CURRENCY = re.compile(
    rf"(?<![^\W\d_])(?:{_NO_ZONE}(?:{_COIN})[ ._-]*(?:d[ei'’] ?)?({_WHOLE})"
    rf"|({_WHOLE})[ _-]*(?:{_COIN})\.?)(?![^\W\d_])",
    re.IGNORECASE,
)


class Money(NamedTuple):
    """A currency or a coin. One of it is `factor` of `currency`."""

    name: str
    currency: str
    factor: float


def with_plain_coins(text: str) -> str:
    """Write `GBp`, `Euro-Cent` or `cts €` as one word that survives a change to lower case."""

    def one_word(match: re.Match[str]) -> str:
        whole = (match[1] or match[2]).lower()
        if whole.startswith(("$", "dollar")):
            return "cents"
        return "usdc" if whole == "us" else f"{_STANDARD.get(whole, whole)}c"

    text = _QUOTED_COIN.sub(lambda match: _QUOTED_COINS[match[0]], text)
    return _COIN_OF_A_CURRENCY.sub(one_word, text)


def parse(word: str) -> Money | None:
    """Return the money that a word in lower case names, if it names any."""
    word = _STANDARD.get(word, word)
    if word in _HUNDREDTHS:
        return Money(word, _HUNDREDTHS[word], 0.01)
    if word in (ANY, "kr"):
        return Money(word, word, 1.0)
    if is_code(word[:3]) and word[3:] in ("", "c"):
        code = word[:3].upper()
        return Money(code + word[3:], code, 0.01 if word[3:] else 1.0)
    return None


def is_code(word: str) -> bool:
    """Whether a word in lower case is a code such as `dkk`."""
    return re.fullmatch(_CODES, word) is not None


def distinct(currencies: Iterable[str | None]) -> list[str]:
    """Return those that cannot be the same money. `kr` may be any one of the crowns."""
    stated = set(filter(None, currencies)) - {ANY}
    return sorted(stated - {"kr"} if stated & _CROWNS else stated)
