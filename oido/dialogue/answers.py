"""What a caller can say besides a request. Each language's answers.toml has the words."""

from oido.events import Result
from oido.languages import DEFAULT_LANGUAGE, languages

YES, NO, THANKS, OPERATOR, CANCEL = "yes", "no", "thanks", "operator", "cancel"
HELLO, HOLD, AGAIN, HESITATION, GOODBYE = "hello", "hold", "again", "hesitation", "goodbye"
PLACES = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}  # among those offered
VOICEMAIL, MOBILE = TARGETS = "voicemail", "mobile"

# Of several in one sentence, the first here counts: "yes, hold on" is no yes.
SPOKEN = OPERATOR, *PLACES, NO, AGAIN, HOLD, HELLO, YES, GOODBYE, THANKS, HESITATION
COURTESIES = AGAIN, HOLD, HELLO, GOODBYE, THANKS, HESITATION  # they answer nothing, and cost no try


def starts_with_no(result: Result) -> bool:
    return _starts_with(NO, result)


def starts_with_yes(result: Result) -> bool:
    return _starts_with(YES, result)


def _starts_with(answer: str, result: Result) -> bool:
    if not (language := languages().get(result.language or DEFAULT_LANGUAGE)):
        return False
    wording = language.answers
    phrases = (answer == NO and wording.denials) or wording.phrases.get(answer, "")
    return any(f"{result.text} ".startswith(f"{p.strip()} ") for p in phrases.split(",") if p)
