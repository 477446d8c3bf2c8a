"""Bytes to text, and a clear refusal of what is not a text table."""

import codecs
import re

from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import quoted
from creditfilter.files.cells.headings import KNOWN_WORDS, words_of
from creditfilter.files.cells.months import is_month

SAVE_AS = "save it as CSV or .xlsx"

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "rich text",
}
# UTF-32's little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "cp1255", "cp1256", "cp874", "cp932"),
    *("gb18030", "cp949", "cp950", "euc_jp", "iso8859-15", "iso8859-2", "mac_roman", "cp850"),
    *("cp866", "koi8-r"),
)
_FILE_ENCODING = re.compile(
    r"utf-(8|16|32)|ascii|cp\d|iso8859|mac-|koi8|shift_jis|euc_|gb|big5|tis"
)
_MARKUP = re.compile(
    r"\s*(?:(?P<markup><(?:!doctype|\?xml|html|table|head|meta)\b)|[\[{]\s*[\[{\"])", re.I
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_SIGN_AT_NUMBER = re.compile(r"\d\xa0\d|[€£¥] ?\d|\d[ \xa0]?(?:[€£円元원年년]|zł|Kč|руб)")
_SAMPLE_BYTES = 8192


def decode(content: bytes, encoding: str | None) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InvalidInputError("file", f"it is {kind}; {SAVE_AS}")
    text = _decode_as(content, encoding) if encoding else _decode_any(content)
    # DOS ends a file with Ctrl-Z, and some writers pad it with zeros.
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if not text.strip():
        raise InvalidInputError("file", "it is empty; send the file's own bytes")
    sample = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) // 100:
        raise InvalidInputError("file", f"it is neither text nor a workbook; {SAVE_AS}")
    if other := _MARKUP.match(sample):
        page = "a web page or XML, as a failed download and some files named .xls are"
        kind = page if other["markup"] else "JSON"
        raise InvalidInputError("file", f"it is {kind}; {SAVE_AS}")
    if sample.startswith("--") and "content-disposition: form-data" in sample.lower():
        raise InvalidInputError(
            "file", "it came as a form upload; send it as the raw body (curl --data-binary @FILE)"
        )
    return text


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _FILE_ENCODING.match(name):
        raise InvalidInputError(
            "encoding", f"{quoted(encoding)} is no known encoding; try utf-8, utf-16 or cp1252"
        )
    try:
        return content.decode(name)
    except UnicodeError:
        raise InvalidInputError(
            "encoding", f"the file is not in {name}; leave the option out to have it detected"
        ) from None


def _decode_any(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    sample = content[:_SAMPLE_BYTES].rstrip(b"\x00")
    if sample.count(0) > len(sample) // 8:
        wide = max(_WIDE_ENCODINGS, key=lambda name: _digits(sample.decode(name, "replace")))
        return content.decode(wide, "replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong one can lose a heading but not change
        # a price. The right one is that in which the most words make sense.
        best = max((*_CODE_PAGES, "utf-8"), key=lambda name: _sense(sample.decode(name, "replace")))
        return content.decode(best, "replace")


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))


def _sense(text: str) -> int:
    cells = {cell for cell in re.split(r"[\s,;|\"\d]+", text) if not cell.isascii()}
    words = {word for cell in cells for word in words_of(cell) if len(word) > 1}
    known = sum(len(word) for word in words if word in KNOWN_WORDS or is_month(word))
    spelt_right = sum(cell.lower() in KNOWN_WORDS for cell in cells)
    return known + spelt_right + 4 * bool(_SIGN_AT_NUMBER.search(text))
