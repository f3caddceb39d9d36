"""How long a request to a switchboard is waited for."""

import math

from oido.decoder.grammar.end_policy import Ending, EndPolicy
from oido.decoder.grammar.meaning import Sentence
from oido.directory.switchboard import Directory


class RequestWaits(EndPolicy):
    flushes = False  # a surname or "please" may follow any name
    clear_of_cut_s = math.inf  # a number may go on after a long pause

    def __init__(self, directory: Directory) -> None:
        self.directory = directory

    def ending(self, sentence: Sentence, usual: Ending) -> Ending:
        if usual == Ending.NUMBER:
            extension = self.directory.interpret([sentence]).slots.get("extension")
            if extension and is_complete(self.directory, extension):
                return Ending.WHOLE_NUMBER
        return usual


def is_complete(directory: Directory, digits: str) -> bool:
    """Return whether no further digit is worth waiting for."""
    if len(digits) >= max(directory.lengths, default=0):
        return True
    longer = (other.startswith(digits) and other != digits for other in directory.extensions)
    return digits in directory.extensions and not directory.any_extension and not any(longer)
