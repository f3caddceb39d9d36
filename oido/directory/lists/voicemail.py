"""Reads Asterisk's voicemail.conf. Its PINs are dropped first, so nothing else ever sees them."""

import re
from collections.abc import Iterator

from oido.directory.lists.tables import Entry
from oido.directory.people import Problem
from oido.errors import GrammarError
from oido.files.text import decode_text, tidy_text

_SECTION = re.compile(r"\[([^\[\]]{1,80})\]\s*(?:\(([^()]{0,200})\))?")
_SETTING = re.compile(r"([\w*#+@.-]{1,80})\s*=>?\s*(.*)")
_COMMENT = re.compile(r";--(?!-).*?(?:--;|\Z)|(?<!\\);[^\n]*", re.DOTALL)
_MAILBOX_SIGN = re.compile(r'^[ \t;"]*[0-9]+[ \t]*(=>?[ \t]*-?[0-9*#]*[ \t]*,|=>[ \t]*-?\d)', re.M)
_SECTION_SIGN = re.compile(r"^[ \t]*\[(general|default|zonemessages)\]", re.M | re.IGNORECASE)
_ANY_MAILBOX = re.compile(r"^[ \t]*[0-9]+[ \t]*=", re.MULTILINE)
_KEPT_OPTIONS = "hidefromdir", "alias"
_UNREADABLE, _INCLUDE = "?", "#include"
_FOOTNOTE = "; This copy has no PINs, addresses or settings. Do not give it to Asterisk."


def is_voicemail(text: str) -> bool:
    if _SECTION_SIGN.search(text) and _ANY_MAILBOX.search(text):
        return True
    return bool(_MAILBOX_SIGN.search(text))


def without_pins(data: bytes) -> bytes:
    """Return a voicemail.conf cut down to its staff, line for line; any other file as it is."""
    try:
        text = decode_text(data, "", GrammarError)
    except GrammarError:  # it cannot be used, but must not be passed on either
        text = tidy_text(data.decode(errors="replace"))
    if not is_voicemail(text):
        return data
    return "\n".join([*_public_lines(text), _FOOTNOTE, ""]).encode()


def read_mailboxes(text: str, problems: list[Problem]) -> Iterator[Entry]:
    lines = _public_lines(text)
    sections = filter(None, map(_SECTION.match, lines))
    inherited = {name.strip() for each in sections for name in (each[2] or "").split(",")}
    context, is_live, hidden = "", True, ""
    contexts: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        if section := _SECTION.match(line):
            context = section[1]
            is_live = "!" not in (section[2] or "") or context in inherited  # a template
        elif line == _INCLUDE:
            cause = "an included file is not read; give that file, or paste its lines here"
            problems.append(Problem(number, cause, skipped=False))
        elif line == _UNREADABLE:
            problems.append(Problem(number, "not a mailbox, which is NUMBER => PIN,NAME"))
        elif line.startswith("hidefromdir="):
            hidden = line.partition("=")[2]
        elif line and is_live:
            mailbox, _, value = line.partition(" => ")
            _, name, _, _, options = value.replace("\\;", ";").split(",", 4)
            if contexts.setdefault(mailbox, context) != context:
                cause = f"the mailbox {mailbox} is in [{contexts[mailbox]}] too"
                problems.append(Problem(number, cause, skipped=False))
            pairs = [(key, own) for key, _, own in (o.partition("=") for o in options.split("|"))]
            aliases = ",".join(own for key, own in pairs if key == "alias")
            own = {"name": name, "extension": mailbox, "alias": aliases}
            yield number, [*own.items(), ("hidefromdir", dict(pairs).get("hidefromdir", hidden))]


def _public_lines(text: str) -> list[str]:
    """Only what is known to be harmless is kept. A comment may hold an old mailbox and its PIN."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    lines, context, without_mailboxes = [], "", {"general", "zonemessages"}
    for line in map(str.strip, text.split("\n")):
        setting, kept = _SETTING.fullmatch(line), ""
        if section := _SECTION.match(line):
            context, kept = section[1].strip().lower(), section[0]
        elif re.match(r"#(try)?include|#exec", line, re.IGNORECASE):
            kept = _INCLUDE
        elif context == "general" and setting and setting[1].lower() == "aliasescontext":
            without_mailboxes.add(setting[2].lower())
        elif context == "general" and setting and setting[1].lower() == "hidefromdir":
            kept = f"hidefromdir={setting[2]}"
        elif line and context not in without_mailboxes and not line.startswith("#"):
            kept = _mailbox(setting[1], setting[2]) if setting else _UNREADABLE
        lines.append(kept)
    while lines and not lines[-1]:
        lines.pop()
    return lines


def _mailbox(mailbox: str, value: str) -> str:
    """The fields are the PIN, the name, two addresses and the options."""
    pin, name, *rest = [*map(str.strip, value.split(",")), ""]
    if not re.search(r"[^\W\d]", name):
        name = ""  # the PIN itself, if the two were swapped
    elif len(secret := pin.lstrip("-")) > 3 and secret != mailbox:
        name = " ".join(name.replace(secret, "").split()) if secret.isdecimal() else name
    options = (each.partition("=") for each in re.split("[|,]", ",".join(rest)))
    kept = (
        f"{key.strip().lower()}={own.strip()}"
        for key, _, own in options
        if key.strip().lower() in _KEPT_OPTIONS
    )
    return f"{mailbox} => ,{name.strip(chr(34))},,,{'|'.join(kept)}"
