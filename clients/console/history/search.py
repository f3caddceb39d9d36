"""Which requests a view shows: one definition for the figures, the list and the export."""

from dataclasses import dataclass
from datetime import date, timedelta

from oido.clients.console.history.request import NOT_PUT_THROUGH, PUT_THROUGH
from oido.directory.lists.matching import bare_words

_GROUPS = {"through": PUT_THROUGH, "not_through": NOT_PUT_THROUGH}
_MOST_WORDS = 8


def first_day(days: int) -> str:
    """Return the date on which a period of that many days began, if it ends with today."""
    return str(date.today() - timedelta(days - 1))


@dataclass(frozen=True)
class Selection:
    show: str = ""  # "through", "not_through", or anything else for all
    search: str = ""
    days: int | None = None

    def where(self) -> tuple[str, list[str]]:
        """Return a condition on the table `requests`, and its arguments."""
        conditions, arguments = ["1"], []
        if self.days:
            conditions.append("day >= ?")
            arguments.append(first_day(self.days))
        if self.show in _GROUPS:
            conditions.append(f"outcome IN {_GROUPS[self.show]}")
        if self.search:
            # A number is looked for whole, or 204 would find the calls for 2041 too.
            words = [f" {w} " if w.isdigit() else w for w in bare_words(self.search)[:_MOST_WORDS]]
            found = " AND ".join(["instr(words, ?)"] * len(words)) or "0"
            digits = "".join(filter(str.isdigit, self.search))
            is_number = len(digits) > 4 and not any(map(str.isalpha, self.search))
            found = f"({found}) OR instr(caller, ?)" if is_number else found
            conditions.append(f"id IN (SELECT request FROM details WHERE {found})")
            arguments += words + [digits] * is_number
        return " AND ".join(conditions), arguments
