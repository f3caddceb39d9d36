"""How exports and offices say that somebody is hidden, disabled or gone, in English and Spanish."""

import re

# The kinds of column that may hide a row. Each pattern is for a whole heading, without its spaces:
# "voicemail_enabled" and "QueueStatus" say nothing about the person.
SHOWN, HIDDEN, PRIVATE, STATUS, ACCOUNT_FLAGS, EXPIRY, NOTES = KINDS = (
    "shown", "hidden", "private", "status", "account flags", "expiry", "notes",
)  # fmt: skip
_OWNER = (
    "(?:is|has|es|esta|ns|account|user|employee|employment|staff|worker|member|extension|ext|login"
    "|signin|currently|still|cuenta|usuario|empleado|ldap|ad|hr|zimbra|inet)*"
)
_BOOK = (
    "(?:in|on|from|to|en|de|del)?(?:the|el|la)?(?:global|company|corporate|phone|staff)?"
    "(?:directory|directorio|dir|phonebook|phbk|address(?:book|lists?)|gal|list|lista|listin|agenda"
    "|guia|dialbyname)"
)
_WHEN = "(?:date(?:time)?|on|time(?:stamp)?|at)"
HEADINGS = {
    kind: re.compile(f"{_OWNER}(?:{pattern})(?:yn|yesno|sn|sino|flag)?")
    for kind, pattern in {
        SHOWN: "enabled?|active|activ[oa]|activad[oa]|enactivo|habilitad[oa]|employed|vigente"
        "|current|dealta|signinallowed|directoryvisible|visibility|visibilidad|in(?:the)?directory"
        "|(?:visible|listed|show|shown|display|include|included|publish|published|mostrar|incluir"
        f"|publicar|publicad[oa]|aparece)(?:{_BOOK})?",
        HIDDEN: "disabled?|inactive|deactivated|suspended|archived|deleted|blocked|terminated"
        "|retired|left|leftcompany|leaver|former|resigned|unlisted|exdirectory|accountlock"
        "|blockcredential|blocksignin|dspwpaccountdisabled|(?:de)?baja|dad[oa]debaja|inactiv[oa]"
        "|(?:deshabilitad|inhabilitad|desactivad|bloquead|suspendid|eliminad|jubilad|cesad)[oa]"
        "|(?:(?:msexch)?hide|hidden|excluded?|ocult[oa]r?|excluir|excluid[oa]|no(?:mostrar|publicar)"
        f"|(?:donot|dont)(?:list|show|publish)(?:ext)?)(?:{_BOOK})?(?:enabled)?"
        f"|(?:termination|terminated|leaving|left|exit|departure|end|deleted|softdeletion){_WHEN}"
        "|date(?:left|ofleaving|terminated)|last(?:working)?day|fecha(?:de)?(?:baja|cese|salida)",
        PRIVATE: "private|privad[oa]",  # Outlook's flag, or a column of private numbers
        STATUS: "status|state|activeinactive|activoinactivo|enableddisabled|directorystatus"
        "|(?:estado|estatus|situacion)(?:de|del|la|cuenta|usuario|empleado|laboral|actual)*",
        ACCOUNT_FLAGS: "useraccountcontrol|uac",
        EXPIRY: "accountexpires",
        NOTES: "notes?|comments?|remarks?|categories|notas?|observaciones|comentarios?",
    }.items()
}

# The patterns below are for a whole cell, in lower case and without accents.
TICK = re.compile("[x✓✔☑✅]")
YES = re.compile(f"true|t|yes|y|on|-?1(?:[.,]0+)?|si|s|verdadero|cierto|checked|{TICK.pattern}")
NO = re.compile("false|f|no|n|off|0(?:[.,]0+)?|falso|unchecked|[✗✘☐❌]")
_LEFT = (
    "left|leavers?|former(?:ly)?|ex[- ]?(?:employee|staff|emplead[oa]|trabajador)\\w*|terminated"
    "|resigned|retired|deceased|departed|dismissed|fired|offboarded|no longer|inactive|disabled"
    "|deactivated|suspended|hidden|unlisted|ex[- ]?directory|(?:do not|don't) (?:list|call|use)"
    "|(?:dad[oa] )?(?:de )?bajas?|ya no|antigu[oa]s? (?:emplead|trabajador|personal)\\w*"
    "|(?:inactiv|deshabilitad|inhabilitad|desactivad|suspendid|ocult|jubilad|retirad|despedid|cesad"
    "|fallecid|desvinculad)[oa]s?|no (?:activ[oa]|mostrar|publicar|llamar)"
)
MONTHS = "jan|ene feb mar apr|abr may jun jul aug|ago sep|set oct nov dec|dic"
# These go on after a word for being gone, but the person is only away, or it is a place.
_NOT_GONE = r"(?!.*\b(?:california|medica|(?:ma|pa)ternidad|maternal|temporal|enfermedad)\b)"
# In a column for the status, a word that could mean something else elsewhere is enough.
GONE = re.compile(
    rf"{_NOT_GONE}(?:(?:account|user|cuenta|usuario|has) )?(?:{_LEFT}|gone|archived|deleted|removed"
    "|blocked|locked|closed|expired|ended|separated|private|deprovisioned|term|termed|hide|obsolete"
    "|not (?:active|enabled|employed|listed|visible|in use|here)|invisible|i$|excedencia"
    r"|(?:eliminad|borrad|bloquead|archivad|privad|cancelad|terminad)[oa])\b.*"
)
HERE = re.compile(
    "(?:activ[eoa]|a$|enabled|current|employed|visible|listed|ok$|new$|permanent|temp|full|part"
    "|contract|intern|on (?:leave|holiday|vacation)|leave|away|(?:ma|pa)ternity|habilitad|remote"
    "|(?:de |en )?(?:alta|activo|baja|vacaciones)|vigente|fij[oa]|nuev[oa]$|permiso).*"
)
# In a note, beside a name or over a group of rows, only such a word with little else counts.
GONE_REMARK = re.compile(
    rf"{_NOT_GONE}(?:{_LEFT})(?:[\W\d]|\b(?:staff|employees?|users?|accounts?|the|company|here|works"
    "|with|us|in|on|since|account|personal|empleados|trabaja|esta|aqui|en|el|de|desde|la|empresa"
    rf"|(?:{MONTHS.replace(' ', '|')})[a-z]*)\b)*"
)
