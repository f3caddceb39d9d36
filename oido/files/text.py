"""Reads users' text files in the encodings and line ends that people save."""

import codecs
import re
import unicodedata
from pathlib import Path

from oido.errors import OidoError
from oido.files.formats import binary_format

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Read as Windows-1252 this would be a capital Ã and a sign, which nobody writes.
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")

# Almost any bytes can be read as Windows-1252. Those of GBK, Cyrillic and other code pages then
# give what no Western text has: words of accented letters only, and signs inside words.
_NOT_WESTERN = re.compile(
    r"""[^\0-\x7f¡¿«»“”\u2018\u2019\u2013\u2014…•·]{4}
    | (?<![A-Za-z])(?=[^\0-\x7f]{3})[À-ÿ][^\0-\x7f]?[À-ÿ][^\0-\x7f]*(?![A-Za-z])
    | (?<=[^\W\d_])[¢-¨¬¯±³¶\xb8¹¼-¾\u201a„†‡\u02c6‰“](?=[^\W\d_])
    | (?<=[a-z])¡(?=[a-z])""",
    re.VERBOSE,
)
_UNKNOWN_ENCODING = "not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8"


def read_text(path: Path, max_bytes: int, error: type[OidoError] = OidoError) -> str:
    """Return the file's text with composed accents and LF line ends, or raise `error`."""
    return decode_text(read_bytes(path, max_bytes, error), str(path), error)


def read_bytes(path: Path, max_bytes: int, error: type[OidoError]) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as cause:
        raise error(f"{path}: {cause.strerror}") from None
    if len(data) > max_bytes:
        raise error(f"{path}: larger than the limit of {max_bytes:,} bytes")
    return data


def decode_text(data: bytes, source: str, error: type[OidoError]) -> str:
    if kind := binary_format(data):
        raise error(f"{source}: not text but {kind}; save it as CSV or plain text")
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as cause:
            if encoding == "utf-8" and _UTF8_LETTER.search(data):
                line = data.count(b"\n", 0, cause.start) + 1
                raise error(
                    f"{source}:{line}: this line is not UTF-8, as others are; save it as UTF-8"
                ) from None
            continue
        if "\0" in text:
            continue
        text = tidy_text(text)
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(text)):
            line = text.count("\n", 0, odd.start()) + 1
            raise error(f"{source}:{line}: {_UNKNOWN_ENCODING}")
        return text
    raise error(f"{source}: {_UNKNOWN_ENCODING}")


def tidy_text(text: str) -> str:
    """Compose accents, unify line ends and drop invisible marks that editors leave."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Latin text in unmarked UTF-16 has a zero in every other byte.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[offset::2].count(0) > len(data) // 4:
            return (encoding,)
    return ("utf-8", "cp1252")
