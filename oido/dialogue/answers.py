"""The answers that a caller can give. Each language's answers.toml has their words."""

from oido.events import Result
from oido.languages import DEFAULT_LANGUAGE, languages

YES, NO, THANKS, OPERATOR, CANCEL = "yes", "no", "thanks", "operator", "cancel"
SPOKEN = YES, NO, THANKS, OPERATOR


def starts_with_no(result: Result) -> bool:
    if not (language := languages().get(result.language or DEFAULT_LANGUAGE)):
        return False
    phrases = language.answers.phrases.get(NO, "").split(",")
    return any(f"{result.text} ".startswith(f"{phrase.strip()} ") for phrase in phrases if phrase)
