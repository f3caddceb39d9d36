"""What callers say around a name. Each field lists phrases, parted by commas.

The Spanish requests follow the task in Castro's notes on HMMs.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Wording:
    greetings: str
    openings: tuple[tuple[str, ...], ...]  # each is a row of fields; "-" may be left out
    titles: str
    before_number: str
    closings: str
    cancel: str
    posts: dict[str, tuple[str, str, str]]  # before the post, the post, and after it
    owned_posts: dict[str, str]  # after "'s"
    # Around a name that is the caller's own.
    introductions: str
    signatures: str
    # Around the name of somebody who is not wanted.
    refusals: str
    dismissals: str
    # A question needs both of these.
    questions: str = ""
    whereabouts: str = ""


ENGLISH = Wording(
    greetings="hello, hi, hey, good morning, good afternoon, good evening, yes, yeah, okay, um, "
    "uh, sorry, excuse me",
    openings=(
        (
            "-, I'd like to, I would like to, I want to, I need to, can I, could I, may I, "
            "I wanted to, I'm trying to, I was hoping to",
            "-, please",
            "call, dial, ring, phone, reach, speak to, speak with, talk to, talk with, get hold of",
        ),
        (
            "-, can you, could you, would you",
            "-, please",
            "call, dial, ring, phone, get me, give me, connect me to, connect me with, "
            "put me through to, transfer me to",
        ),
        (
            "I need, I want, I'd like, I'm looking for, looking for, I'm calling for, calling for, "
            "can I have, could I have, may I have, can I get, could I get",
        ),
    ),
    titles="mister, missus, miss, ms, doctor, professor",
    before_number="extension, number, extension number",
    closings="please, thanks, thank you, if possible",
    cancel="cancel, never mind",
    posts={post: ("the", post, "of") for post in ("secretary", "boss", "office")},
    owned_posts={
        "secretary": "secretary, assistant",
        "boss": "boss, manager",
        "office": "office, desk, extension, line, phone",
    },
    introductions="this is, it's, it is, my name is, my name's, the name is, I'm, I am, "
    "you're speaking to, you're speaking with, on behalf of",
    signatures="speaking, here, calling, is calling, is my name, told me, asked me, said, called",
    refusals="not, don't, do not, never, didn't, anyone but, anybody but, except, other than, "
    "instead of, rather than, stop, no need",
    dismissals="is not, isn't, is wrong, no, no wait, stop",
    questions="is",
    whereabouts="there, available, in, around, free, in today, in the office, at work",
)

SPANISH = Wording(
    greetings="hola, buenos días, buenas tardes, buenas noches, buenas, buen día, sí, oiga, "
    "disculpe, perdone, por favor",
    openings=(
        (
            "deseo, desearía, me gustaría, quisiera, quiero, quería, puedo, podría, necesito, para",
            "hablar con",
        ),
        (
            "-, póngame, páseme, me pone, me pasa, me pasas, me pasaría, puede ponerme, "
            "puede pasarme, me puede pasar, me puede comunicar, ponme, pásame, comuníqueme, "
            "comunícame, me comunica",
            "con",
        ),
        (
            "se puede poner, llama a, llame a, llamar a, marca, busco a, estoy buscando a, "
            "pregunto por, está, se encuentra",
        ),
    ),
    titles="el señor, la señora, señor, señora, don, doña",
    before_number="el, el número, el teléfono, la extensión, extensión, número",
    closings="por favor, gracias, muchas gracias, si es posible",
    cancel="cancelar, cancela",
    posts={
        "secretary": ("el, la", "secretario, secretaria", "de, del"),
        "boss": ("el, la", "jefe, jefa", "de, del"),
        "office": ("el", "despacho", "de, del"),
        "": ("la", "extensión", "de, del"),
    },
    owned_posts={},
    introductions="soy, yo soy, habla, le habla, te habla, me llamo, mi nombre es, de parte de, "
    "aquí, le llama",
    signatures="al habla, al aparato, me dijo, me llamó, es mi nombre",
    refusals="no, nunca, menos, excepto, salvo, en vez de, en lugar de",
    dismissals="no",
)
WORDINGS = {"en": ENGLISH, "es": SPANISH}
