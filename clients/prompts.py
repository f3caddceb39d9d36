"""What the switchboard says, and the voice that says it."""

import shutil
import subprocess

PROMPTS = {
    "en": {
        "dialling": "Dialling {who}",
        "confirm": "Did you say {who}? Yes or no.",
        "which": "Which one: {choices}?",
        "or": " or ",
        "extension": "{name}, extension {extension}",
        "repeat": "Please repeat.",
        "unlisted": "That is not in the directory. Please repeat.",
        "cancelled": "Cancelled.",
        "failed": "The call could not be made.",
    },
    "es": {
        "dialling": "Llamando a {who}",
        "confirm": "¿Ha dicho {who}? Sí o no.",
        "which": "¿Con quién: {choices}?",
        "or": " o ",
        "extension": "{name}, extensión {extension}",
        "repeat": "Repita, por favor.",
        "unlisted": "No está en el directorio. Repita, por favor.",
        "cancelled": "Cancelado.",
        "failed": "No se ha podido llamar.",
    },
}
ANSWERS = {
    "en": """#JSGF V1.0; public <answer> = (yes | yeah | yes please | correct) {answer=yes}
        | (no | no thanks | wrong) {answer=no} | cancel {answer=cancel};""",
    "es": """#JSGF V1.0; public <answer> = (sí | sí por favor | correcto) {answer=yes}
        | (no | no gracias) {answer=no} | (cancelar | cancela) {answer=cancel};""",
}
# For an enrolled model, which may know no more than these.
SHORT_ANSWERS = {
    "en": "#JSGF V1.0; public <answer> = yes {answer=yes} | no {answer=no};",
    "es": "#JSGF V1.0; public <answer> = sí {answer=yes} | no {answer=no};",
}
LONGEST_PROMPT_S = 20.0


def can_speak() -> bool:
    """Whether espeak-ng is there and has a loudspeaker."""
    return bool(shutil.which("espeak-ng")) and speak(" ", "en")


def speak(text: str, language: str) -> bool:
    """Return once it has been said. The text goes by standard input, so it cannot be an option."""
    plain = text.replace("[", " ").replace("]", " ")  # [[ ]] would hold phonemes
    try:
        spoken = subprocess.run(
            ["espeak-ng", "-v", language, "--stdin"],
            input=plain.encode(),
            capture_output=True,
            timeout=LONGEST_PROMPT_S,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return spoken.returncode == 0 and b"error" not in spoken.stderr.lower()
