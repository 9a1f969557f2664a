"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from service.tables.options import TableError, ask
from solvers.results import Notice

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_COMMON = ["utf-8", "cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1256", "mac_roman"]


def decode(data: bytes, encoding: str | None, warnings: list[Notice]) -> str:
    """The text of a file. An encoding that had to be guessed is reported."""
    encoding = encoding or _evident(data)
    if encoding is None:
        encoding = _likely(data)
        detail = f"The file is not UTF-8 and was read as {encoding}. If its words look wrong, set 'encoding'."
        warnings.append(Notice("/encoding", detail))
    try:
        if codecs.lookup(encoding).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise LookupError(encoding)
        text = data.decode(encoding)
        text.encode()
    except UnicodeError:
        raise ask("encoding", f"The file is not valid {encoding}.", _COMMON) from None
    except (LookupError, ValueError):
        raise ask("encoding", "There is no text encoding of that name.", _COMMON) from None
    text = text.rstrip("\0").removeprefix("\ufeff")
    if 0 < text.count("\0") < len(text) / 1000 + 2:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise TableError("", f"Line {line} holds a NUL character, so the file may be damaged. Delete it.")
    if "\0" in text:
        raise TableError("", "The file is not text. Send CSV, TSV, aligned text or an xlsx workbook.")
    return text


def _evident(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes, low_bytes in (("utf-16-le", data[1::2], data[::2]), ("utf-16-be", data[::2], data[1::2])):
        if high_bytes.count(0) > len(data) / 4 > 10 * low_bytes.count(0):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _likely(data: bytes) -> str:
    """A table has too few words for statistics, so lone accented letters are taken as Western European."""
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data) is None:
        return "cp1252"
    words = b" ".join(dict.fromkeys(re.findall(rb"[^\t\n\r ,;]+", data[:200_000])))
    best = from_bytes(b" ".join(word for word in words.split(b" ") if not word.isascii()), cp_isolation=_COMMON).best()
    return best.encoding if best else "latin-1"
