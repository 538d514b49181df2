"""Find the encoding of a text file."""

import codecs
import io
import re
from collections.abc import Sequence

from optionwatt.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1257 cp1253 cp1254 iso8859-15 cp850 mac-roman cp932 gbk"
_ALLOWED = re.compile(r"utf-(8|16|32).*|cp\d+|iso8859.*|mac-.*|koi8.*|ascii|gb.*|shift_jis|euc.*")
_HEAD = 2**16


def find_encoding(data: bytes, given: str | None, expected: Sequence[str]) -> tuple[str, bool]:
    """Return the encoding, and whether it is only assumed.

    A code page cannot be told from the bytes. The one in which the `expected` names occur is
    taken. Digits are the same in all of them, so a wrong one can garble only names.
    """
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name, False
    if given is not None:
        return _checked(given), False
    head = data[:_HEAD]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return name, False
    # One stray byte does not make the many that are right a code page.
    letters = re.sub(r"[\x00-\x7f]", "", head.decode(errors="replace"))
    if 2 * letters.count("\ufffd") < len(letters) or _is_utf8(data):
        return "utf-8", False
    wanted = [text.casefold() for text in expected if not text.isascii()]
    for name in _CODE_PAGES.split() if wanted else ():
        decoded = head.decode(name, "replace").casefold()
        if all(text in decoded for text in wanted):
            return name, False
    return "cp1252", True


def _checked(given: str) -> str:
    try:
        name = codecs.lookup(given).name
    except (LookupError, ValueError):
        name = ""
    if not _ALLOWED.fullmatch(name):
        raise InputError(
            f"The encoding {given!r} is not known. Use one such as utf-8, utf-16 or cp1250.",
            "/encoding",
        )
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for first in range(0, len(data), _HEAD):
            decoder.decode(data[first : first + _HEAD])
    except UnicodeDecodeError:
        return False
    return True


def open_text(data: bytes, encoding: str) -> io.TextIOWrapper:
    """Return the text as a stream, so that it is never held whole."""
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
