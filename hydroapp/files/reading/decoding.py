"""From bytes to text."""

import codecs
import re
import unicodedata

from hydroapp.base.problems import InputError
from hydroapp.files.reading.hints import Ambiguous

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_LOOK_ALIKE = re.compile("[\u00a0\u2009\u202f\u3000\uff01-\uff5e]")
"""Unusual spaces, and the full-width forms of ASCII."""
_STRAY = re.compile("[\udc80-\udcff]")
"""Bytes that are not UTF-8, as `surrogateescape` leaves them."""
_ACCENTED = re.compile("[\u00a1-\u00ff€]")
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_OTHER_SCRIPT = re.compile(rb"[\x81-\x84\x86-\x95\x98-\x9f\xa1-\xff]{4}|(?:\x83[\x40-\x96]){3}")
"""No Western word has four accented letters in a row. The second form is Japanese kana."""
_NOT_TEXT = "this is not a text file, a workbook or another known kind of data file"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """By byte-order mark, then as UTF-8, then as Windows-1252. Guessers garble short texts."""
    name = encoding or _wide_encoding(data)
    try:
        text, name = (data.decode(name), name) if name else _narrow(data)
    except LookupError:
        raise InputError(f"there is no encoding '{name}'") from None
    except UnicodeError:
        raise Ambiguous(f"the file is not text in {name}", "encoding") from None
    if "\0" in (text := text.rstrip("\0")):
        raise InputError(_NOT_TEXT)
    return tidy(text), name


def tidy(text: str) -> str:
    """With one spelling for characters that look the same."""
    if text.isascii():
        return text.replace("\x1a", "")
    text = _INVISIBLE.sub("", text)
    text = _LOOK_ALIKE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", text)


def _wide_encoding(data: bytes) -> str | None:
    start = data[:2000]
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked or start.count(0) <= len(start) // 3:
        return marked
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _narrow(data: bytes) -> tuple[str, str]:
    """UTF-8, Windows-1252, or UTF-8 into which some Windows-1252 was pasted."""
    text = data.decode("utf-8", "surrogateescape")
    if not _STRAY.search(text):
        return text, "utf-8"
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(_NOT_TEXT)
    sound = _STRAY.sub("", text)
    if len(_ACCENTED.findall(sound)) >= len(text) - len(sound):
        return text.translate(_WESTERN), "utf-8"
    if _OTHER_SCRIPT.search(data):
        raise Ambiguous("the text is neither UTF-8 nor Western European", "encoding")
    return data.decode("ascii", "surrogateescape").translate(_WESTERN), "cp1252"
