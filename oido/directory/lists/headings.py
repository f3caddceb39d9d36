"""What the heading of a column says that it holds."""

import re
from functools import lru_cache

from oido.decoder.lexicon.letters import without_accents
from oido.directory.lists import status_words

# Within a kind, an earlier heading is preferred to a later one.
_HEADINGS = {
    "name": "full name, nombre completo, nombre y apellidos, nombre y apellido, display name, "
    "name, names, nombre, nombres, nombres y apellidos, nombre para mostrar, name surname, "
    "name and surname, first and last name, first last name, first name last name, employee name, "
    "staff name, contact name, person name, directory full name, cn, common name, employee, "
    "staff member, staff, team member, person, contact, colleague, who, extension name, "
    "nombre del empleado, empleado, empleada, trabajador, funcionario, persona, contacto, "
    "caller id name, effective caller id name, name 1, nombre 1",
    "reversed": "apellidos y nombre, apellidos nombre, apellido y nombre, surname name, "
    "apellidos y nombres, last first, last name first name, surname first name, surname forename",
    "first": "first, first name, given name, forename, nombre de pila, first names, given names, "
    "forenames, given, fname, primer nombre, christian name, directory first name",
    "middle": "middle name, additional name, segundo nombre",
    "surname": "surname, last, last name, family name, apellido, apellidos, primer apellido, "
    "apellido 1, apellido paterno, sn, lname, surnames, directory last name",
    "second surname": "segundo apellido, apellido 2, apellido materno",
    "suffix": "suffix, name suffix, sufijo, generation qualifier",
    "company": "company, organization name, organization 1 name, organización, empresa",
    "alias": "alias, aliases, nickname, nicknames, also known as, aka, apodo, apodos, known as, "
    "preferred name, goes by, sobrenombre, mozilla nickname, xmozilla nickname",
    "pronunciation": "pronunciation, pronunciación, sounds like",
    "department": "department, dept, departamento, depto, dpto, organization department, "
    "organization 1 department, division, team, área, sección",
    "secretary": "secretary, secretaria, secretario",
    "boss": "boss, jefe, jefa",
    "extension": "extension, extensions, ext, extn, extension number, ext no, phone extension, "
    "extensión telefónica, anexo, interno",
    "short": "exten, x, ip phone, internal, internal number, internal no, short number, "
    "internal phone, número interno, teléfono interno, número corto, short code, "
    "directory number",
    "other phone": "business phone 2, business 2, teléfono del trabajo 2, primary phone, "
    "other phone, other number, otro teléfono, did, number alias",
    "doubtful": "number, número",
    "numbering": "no, nr, num, n",  # as likely to count the rows
}
NAME_KINDS = frozenset({"name", "reversed", "first", "surname"})
NUMBER_KINDS = frozenset(
    {"extension", "short", "likely extension", "phone", "other phone", "mobile", "doubtful"}
)

_EXTENSION = re.compile(r"\b(ext|extn|exten|extension|extensiones|anexo)(no|nr|num|number)?\d?\b")
_FILLING = "number|numero|num|no|nr|n|del|de|contact|contacto|staff|employee|dial"
_WORK = "work|business|trabajo|line|linea|ddi|direct|directo"
_PHONE = "telephones?|telefonos?|phones?|telf?|tfno|tlfn?o?|ph|fono"
_PLACE = "office|oficina|desk|fijo|land|voip|sip"
_PHONE_HEADING = re.compile(
    rf"(?=.*(?:{_PHONE}|{_WORK}|(?:{_PLACE}|contact)num))(?:{_PHONE}|{_WORK}|{_PLACE}|{_FILLING})+\d?"
)
_MOBILE = re.compile(r"mobile|movil|\bcell|celular|\bmob\b|\bcel\b|iphone")
_DEPUTY = r"(?:{})(?:{}|extension|ext|name|nombre|del|de|la|number|no)*"
_DEPUTIES = {
    kind: re.compile(
        rf"(?:{_PHONE}|extension|ext|nombre|del|de|la)*{_DEPUTY.format(words, _PHONE)}"
    )
    for kind, words in {
        "secretary": "secretary|secretari[ao]|assistant|asistente|ayudante|pa",
        "boss": "boss|jef[ea]|(?:line)?manager|supervisor|reportsto",
    }.items()
}
# Columns of numbers that nobody must be put through to.
_NEVER_DIALLED = re.compile(
    r"fax|pager|home|particular|\bcasa\b|private|emergenc|voice ?mail|buzon|attribute|zip|postal|"
    r"post ?code|\b(id|pin|room|rm|sala|despacho|floor|planta|piso|age|edad|year|ano|date|fecha|"
    r"code|codigo|dni|nif|badge|locker|seat|grade|count|total|cost|no|nr|n|num|number|numero)\b|"
    r"(user|employee|staff|caller|emp)(id|no|num)|password|secret\b|salary|salario|payroll"
)
_PRIVATE = re.compile(r"fax|pager|home|particular|\bcasa\b|private|emergenc|voice ?mail|attribute")


def squashed(heading: str) -> str:
    """The spelling under which headings are compared."""
    return _words(heading).replace(" ", "")


def _words(heading: str) -> str:
    plain = without_accents(re.sub(r"\[.*?\]|\brequired\b", " ", heading[:100].lower()))
    return " ".join(word for word in re.findall("[a-z0-9]+", plain) if word != "s")


_KNOWN = {
    squashed(heading): (kind, rank)
    for kind, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split(", "))
}
_LAST_RANK = 100


@lru_cache(maxsize=1024)
def meaning(heading: str) -> tuple[str, int]:
    """Return the kind, which is "" if unknown or "never" if not to be dialled, and its rank."""
    words, whole = _words(heading), squashed(heading)
    if heading.strip(". ") in ("#", "№"):
        return "numbering", _LAST_RANK
    if not heading or whole in _KNOWN:
        return _KNOWN.get(whole, ("", _LAST_RANK))
    for kind, pattern in status_words.HEADINGS.items():
        if pattern.fullmatch(whole):
            return kind, _LAST_RANK
    if _PRIVATE.search(words):
        return "never", _LAST_RANK
    for kind, pattern in _DEPUTIES.items():
        if pattern.fullmatch(whole):
            return kind, _LAST_RANK + ("name" in whole or "nombre" in whole)
    if _MOBILE.search(words):
        return "mobile", _LAST_RANK
    if _EXTENSION.search(words):
        former = re.search(r"\b(old|previous|former|antigua|anterior)\b", words)
        return "doubtful" if former else "likely extension", _LAST_RANK
    if _PHONE_HEADING.fullmatch(whole) and whole not in ("line", "linea"):
        return "phone", _LAST_RANK
    if (bare := re.sub(r"\(.*?\)", "", heading[:100]).strip()) and bare != heading[:100].strip():
        return meaning(bare)[0], _LAST_RANK
    return "never" if _NEVER_DIALLED.search(words) else "", _LAST_RANK


def heading_for(label: str) -> str:
    """Address books label each number, where a table would give it a column."""
    words = _words(label)
    if re.search("fax|pager", words):
        return "fax"
    if _MOBILE.search(words):
        return "mobile"
    if _EXTENSION.search(words) or "intern" in words:
        return "extension"
    if re.search("work|business|office|desk|trabajo|oficina", words):
        return "work phone"
    return "home phone" if _PRIVATE.search(words) else "other phone"
