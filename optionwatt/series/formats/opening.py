"""Tell a file's format from its bytes, and open it."""

import re
from dataclasses import replace
from itertools import chain

from optionwatt.errors import InputError
from optionwatt.series.formats.archives import gunzip, unzip
from optionwatt.series.formats.delimited import read_delimited, unwrap
from optionwatt.series.formats.document import Document
from optionwatt.series.formats.encoding import find_encoding, open_text
from optionwatt.series.formats.entsoe import read_entsoe
from optionwatt.series.formats.json_table import read_json
from optionwatt.series.formats.last_row import check_last_row
from optionwatt.series.formats.reports import split_report
from optionwatt.series.formats.workbook import read_workbook
from optionwatt.series.options import ReadLimits, ReadOptions

_SAVE_AGAIN = "Save the table as xlsx or CSV."
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"PK\x03\x04": "a zip or a workbook inside another",
}
_DOCUMENTATION = (".html", ".htm", ".pdf")
_JSON = re.compile(r'\{\s*["}]|\[\s*([\[{\]]|("[^"]*"|[-\d.eE+]+|null)\s*,|[-\d.]+\s*\]\s*$)')
_WEB_PAGE = re.compile(r"<(!doctype html|html|table|head|body|meta)\b", re.IGNORECASE)
_XML = re.compile(r"<[?!]|<[\w:.-]+(\s+[\w:]+\s*=|/?>\s*(<|$))")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def open_document(data: bytes, options: ReadOptions, limits: ReadLimits) -> Document:
    """Return the sheets of a file in any format that is read."""
    if data.startswith(b"\x1f\x8b"):
        data = gunzip(data, limits)
    if not data.startswith(b"PK\x03\x04"):
        return _open_text(data, options, limits)
    members = unzip(data, limits)
    if "xl/workbook.bin" in members or "content.xml" in members:
        raise InputError(f"The file is an xlsb or OpenDocument workbook. {_SAVE_AGAIN}")
    if any(name.lower().replace("\\", "/") == "xl/workbook.xml" for name in members):
        book = read_workbook(members, options, limits)
        tables = (split_report(unwrap(sheet, limits), options.header_row) for sheet in book.sheets)
        return replace(book, sheets=list(chain.from_iterable(tables)))
    names = [name for name in sorted(members) if members[name] and "__MACOSX" not in name]
    names = [name for name in names if not name.lower().endswith(_DOCUMENTATION)] or names
    names = [name for name in names if name == options.sheet] or names
    if not names:
        raise InputError("The zip holds no file.")
    # The files share the limits, since all of them are held at once.
    share = replace(limits, cells=limits.cells // len(names))
    documents = {name: _open_text(members[name], options, share) for name in names}
    sheets = [
        replace(one, name=name if one.names_at is None else f"{name}: {one.name}")
        for name in names
        for one in documents[name].sheets
    ]
    warnings = [warning for name in names for warning in documents[name].warnings]
    return replace(documents[names[0]], sheets=sheets, warnings=warnings[:10])


def _open_text(data: bytes, options: ReadOptions, limits: ReadLimits) -> Document:
    for magic, kind in _NOT_READ.items():
        if data.startswith(magic):
            raise InputError(f"The file is {kind}, which is not read. {_SAVE_AGAIN}")
    expected = [options.column or "", *(text.partition("=")[2] for text in options.where)]
    encoding, assumed = find_encoding(data, options.encoding, expected)
    head = open_text(data, encoding).read(4096).lstrip("\ufeff \t\r\n")
    name = encoding.removesuffix("-sig")
    warnings = [
        "The file is not UTF-8, and was read as cp1252. If its names look wrong, give `encoding`."
    ] * assumed
    if not head and len(data) < 4096:
        raise InputError("The file is empty.")
    if len(_CONTROL.findall(head.rstrip("\0"))) > len(head) // 50:
        raise InputError(
            "The file is not text, a workbook or a zip. If it is text, give its encoding.",
            "/encoding",
        )
    if _JSON.match(head):
        sheets = read_json(open_text(data, encoding).read().lstrip("\ufeff"), limits)
        return Document("json", sheets, name, warnings=warnings)
    if head.startswith("<") and _WEB_PAGE.search(head):
        raise InputError(f"The file is a web page, even if it is named xls. {_SAVE_AGAIN}")
    if _XML.match(head):
        return Document("xml", [read_entsoe(open_text(data, encoding), limits)], name)
    sheet, separator = read_delimited(data, encoding, options.separator, limits)
    warnings += check_last_row(data, encoding, separator)
    sheets = split_report(unwrap(sheet, limits), options.header_row)
    return Document("csv", sheets, name, separator, warnings)
