"""The keys of a language's files. A text lists phrases parted by commas; "-" is saying nothing."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Wording:
    """requests.toml: what callers say around a name."""

    greetings: str = ""
    openings: list[list[str]] = field(default_factory=list)  # each is said in a row
    telephoning: str = ""  # the words that make an opening a request for a call, and for no coffee
    hesitations: str = ""
    titles: str = ""
    titles_by_kind: dict[str, str] = field(default_factory=dict)  # the kinds are names.toml's
    before_number: str = ""
    before_route: str = ""
    after_route: str = ""
    closings: str = ""
    cancel: str = ""
    posts: dict[str, list[str]] = field(default_factory=dict)  # before it, the post, after it
    owned_posts: dict[str, str] = field(default_factory=dict)  # after "'s"
    # For "voicemail" and "mobile": after a name and `before_target`, or after "'s".
    targets: dict[str, str] = field(default_factory=dict)
    before_target: str = ""
    # The same ahead of a name: the words before it, the target, and the words after it.
    targets_first: dict[str, list[str]] = field(default_factory=dict)
    # Before and after a name that is the caller's own.
    introductions: str = ""
    signatures: str = ""
    # Before and after the name of somebody who is not wanted.
    refusals: str = ""
    dismissals: str = ""
    # Before and after a name in a question, which needs both.
    questions: str = ""
    whereabouts: str = ""

    @property
    def any_title(self) -> str:
        return ",".join([self.titles, *self.titles_by_kind.values()])


@dataclass(frozen=True, kw_only=True)
class Answers:
    """answers.toml: what callers say to a question."""

    # By the kinds of dialogue/answers.py. They are heard in any order, among `links` and unknown
    # words, so a list needs only the words that carry the meaning.
    phrases: dict[str, str] = field(default_factory=dict)
    # The same for words that have other uses, and so count only if little else is said.
    alone: dict[str, str] = field(default_factory=dict)
    languages: dict[str, str] = field(default_factory=dict)  # what asks for each, by its code
    links: str = ""
    denials: str = ""  # a no that the right name may follow
    corrections: str = ""  # between the two
    before_department: str = ""
    # Yes-or-no grammars for a daemon without a staff list. The first that its model can say is
    # used; an enrolled model may know very few words.
    grammars: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class NameRules:
    """names.toml: how the words of a staff list are read. Keys are in lower case."""

    # A list has names from anywhere, so every language's titles, links and abbreviations apply.
    titles: list[str] = field(default_factory=list)  # written before a name, and not said
    title_kinds: dict[str, str] = field(default_factory=dict)  # how each is written, unaccented
    links: list[str] = field(default_factory=list)  # as in "Ortega y Gasset"
    abbreviations: dict[str, str] = field(default_factory=dict)
    generations: dict[str, str] = field(default_factory=dict)  # "Jr."
    signs: dict[str, str] = field(default_factory=dict)  # "&"
    also_said: dict[str, str] = field(default_factory=dict)  # beside the reading as spelt
    last_surname_stands_alone: bool = False  # of several; the first always does
    reads_initialisms_as_words: bool = False  # as well as letter by letter


@dataclass(frozen=True, kw_only=True)
class Letters:
    """letters.toml: how a word is spelt aloud."""

    double: str = ""  # as in "double l"
    as_in: str = ""  # between a letter and a word that starts with it
    examples: str = ""  # such words, parted by spaces; any other will do too
    alphabet: str = ""  # those that may also stand alone for their letter
    # Respellings, or phones between slashes. A letter that is not here is read as a word.
    names: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Sounds:
    """pronunciation.toml: how words are said, beyond the model's lexicon."""

    marks_stress: bool = False  # dictionaries come in either case, with a digit after a vowel
    # Each is a pattern in phones parted by spaces, its replacement, and a cost in the search.
    accents: list[tuple[str, str, float]] = field(default_factory=list)  # of any word
    weak_sounds: list[tuple[str, str, float]] = field(default_factory=list)  # of a learnt one
    # For names, in the notation of decoder/lexicon/rewrite.py, with phones joined by "_".
    own_origin: str = ""  # this language's name in models/origins.toml
    borrowed: str = ""  # from the IPA of a name's own language
    name_accents: str = ""  # from this language's own readings
