"""Names the formats that oido does not read, so that a refusal can say what a file is."""

import io
import re
import zipfile
from contextlib import suppress

_SIGNATURES = {
    rb"%PDF-\d": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database",
    rb"!BDN.{4}S[MO]": "an Outlook data file (.pst)",
    rb"bplist0": "an Apple property list",
    rb"\x1f\x8b\x08": "a gzip archive",
    rb"BZh\d1AY": "a bzip2 archive",
    rb"\xfd7zXZ\0": "an xz archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb".{257}ustar[\0 ]": "a tar archive",
    rb"\x89PNG": "a PNG picture",
    rb"\xff\xd8\xff": "a JPEG picture",
    rb"GIF8[79]a": "a GIF picture",
    rb"II\*\0|MM\0\*": "a TIFF picture",
    rb"PAR1\x15": "a Parquet file",
    rb"\xd6\xfd\xb2\x7e": "an OpenFST automaton",
    rb"RIFF.{4}(AVI |WEBP)": "a video or a picture",
    rb"(RIFF.{4}WAVE|RIFF.{3}\0|fLaC\0|OggS\0|ID3[\x02-\x04]\0)": "a recording",
}
_COMPOUND = b"\xd0\xcf\x11\xe0"
_STREAMS = {
    "EncryptedPackage": "an Office document with a password",
    "WordDocument": "a Word 97-2003 document (.doc)",
    "PowerPoint Document": "a PowerPoint presentation",
    "Workbook": "an Excel 97-2003 workbook (.xls)",
}
_ZIP = b"PK\x03\x04"
DAMAGED_ZIP = "a damaged zip archive or workbook"
XLSX, ODS = "an Excel workbook (.xlsx)", "an OpenDocument spreadsheet (.ods)"
_MEMBERS = {
    "xl/workbook.bin": "an Excel binary workbook (.xlsb)",
    "xl/": XLSX,
    "word/": "a Word document (.docx)",
    "ppt/": "a PowerPoint presentation (.pptx)",
    "Index/": "an Apple Numbers or Pages document",
    "Index.zip": "an Apple Numbers or Pages document",
}
_OPEN_DOCUMENTS = {
    b"spreadsheet": ODS,
    b"text": "an OpenDocument text (.odt)",
    b"presentation": "an OpenDocument presentation (.odp)",
}
_PROLOGUE = r"(?:\s|<\?[^>]*>|<!--(?:(?!-->).)*-->)*+"
# A grammar may start with a rule or a word in angle brackets, so a tag's name alone is too little.
_MARKUP = {
    r"<!doctype html|<(html|head|body|table)(\s[^<>]*=[^<>]*)?>\s*<[!a-z]": "an HTML page",
    r"<(\w+:)?workbook\s+xmlns": "an Excel 2003 XML workbook",
    r"<!doctype vxml|<vxml(\s+[\w:]+=|>\s*<)": "a VoiceXML document",
    r"<!doctype plist|<plist\s+version=": "an Apple property list",
    r"<lexicon\s+[\w:]+=": "a PLS lexicon",
    r"<speak\s+[\w:]+=": "an SSML document",
    r"<grammar\s[^<>]*\blangid=": "a Microsoft SAPI grammar",
}


def binary_format(data: bytes) -> str | None:
    """Return the format's name with its article, or None if the bytes may be text."""
    if data.startswith(_COMPOUND):
        names = (name for key, name in _STREAMS.items() if key.encode("utf-16-le") in data)
        return next(names, "an Office 97-2003 file, such as .xls")
    if data.startswith(_ZIP):
        return _zipped_format(data)
    return next((n for key, n in _SIGNATURES.items() if re.match(key, data, re.DOTALL)), None)


def markup_format(text: str) -> str | None:
    """Return the name of a kind of XML or HTML that is neither a list nor a grammar."""
    for start, name in _MARKUP.items():
        if re.match(f"{_PROLOGUE}(?:{start})", text, re.IGNORECASE | re.DOTALL):
            return name
    return None


def _zipped_format(data: bytes) -> str:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # it raises many kinds
        members = archive.namelist()
        for start, name in _MEMBERS.items():
            if any(member.startswith(start) for member in members):
                return name
        if "mimetype" in members:
            with archive.open("mimetype") as file:
                kind = file.read(100).strip().rpartition(b".")[2].removesuffix(b"-template")
            return _OPEN_DOCUMENTS.get(kind, "a zip archive")
        return "a zip archive"
    return DAMAGED_ZIP
