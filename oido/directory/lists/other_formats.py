"""Names the text formats that are not staff lists. A refusal quotes none: some hold passwords."""

import re

from oido.files.formats import markup_format

GRAMMAR = "a grammar"
_SIGNS = {
    r'\A\s*(\[\s*[{\["]|\{\s*")': "JSON",
    r"\A\s*BEGIN:VCALENDAR": "an iCalendar file",
    r"^(INSERT INTO|CREATE TABLE)\s.*\(": "an SQL dump",
    r"\A(---\s*\n)?(\w+:\s*\n)?[ \t]*- \w+: .*\n[ \t]+\w+: ": "YAML",
    r"\A\s*#(ABNF|JSGF)\s|<(\w+:)?grammar[\s>]": GRAMMAR,
}
_SECTION = re.compile(r"^[ \t]*\[[^\[\]\n]+\]", re.MULTILINE)
_ASTERISK_KEY = re.compile(
    r"^[ \t]*(type|secret|vmsecret|password|callerid|exten|context|fullname|format|attach)[ \t]*=",
    re.MULTILINE | re.IGNORECASE,
)


def other_format(text: str) -> str | None:
    """Return the format's name with its article, or None if the text may be a list."""
    start = text[:20_000]
    if _SECTION.search(start) and _ASTERISK_KEY.search(start):
        return "an Asterisk configuration without mailboxes"
    signs = (name for sign, name in _SIGNS.items() if re.search(sign, start, re.M | re.I))
    return markup_format(text) or next(signs, None)
