"""The control operations behind the console's page: what each needs, and the keys that it takes."""

_AUDIO = "a 'name', up to 1 s of 16-bit 'audio', and a 'rate' of 8000 or 16000"
_OPERATIONS = {
    "describe": ("", ""),
    "get_directory": ("", "previous on_disk"),
    "set_directory": (
        "'content': the file's bytes; 'revision' is text",
        "content amendments on_disk revision ticket",
    ),
    "cancel_change": ("'ticket': that of the change", "ticket"),
    "set_learnt": ("'add' and 'remove': lists of pronunciations", "add remove"),
    "get_office": ("", ""),
    "set_office": ("'text': the file's, or nil; 'revision' is text", "text revision"),
    "set_files": (
        "'content' as bytes or nil, 'amendments', a list as 'learnt', and 'office' as text",
        "content amendments learnt office",
    ),
    "get_setup": ("", ""),
    "renew_voice": ("", ""),
    "set_sip": ("'account' and 'password' as texts", "account password revision"),
    "trial": (_AUDIO, "name audio rate last"),
    "trial_ring": ("a 'name', and a 'rate' of 8000 or 16000", "name rate"),
    "trial_talk": (_AUDIO, "name audio rate keys last"),
    "keep_audio": ("'seconds' from 0 to 3600", "seconds"),
    "get_audio": ("'result': the seq of one", "result"),
}
CONSOLE_USAGE = {op: needs and f"{op} needs {needs}" for op, (needs, _) in _OPERATIONS.items()}
CONSOLE_KEYS = {op: keys for op, (_, keys) in _OPERATIONS.items()}
