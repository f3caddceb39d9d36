"""The answers that a caller can give. Each language's answers.toml has their words."""

YES, NO, THANKS, OPERATOR, CANCEL = "yes", "no", "thanks", "operator", "cancel"
SPOKEN = YES, NO, THANKS, OPERATOR


def starts_with_no(text: str) -> bool:
    return text.partition(" ")[0] in ("no", "nope", "wrong")
