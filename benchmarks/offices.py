"""Random staff lists, and requests for the people in them."""

import random
from dataclasses import dataclass
from pathlib import Path

from oido.languages import numbers_of

_FIRST = {
    "en": "James Mary Robert Patricia John Jennifer Michael Linda David Elizabeth William Barbara "
    "Richard Susan Joseph Jessica Thomas Sarah Charles Karen Daniel Nancy Matthew Betty Anthony "
    "Helen Mark Sandra Donald Donna Steven Carol Paul Ruth Andrew Sharon Kevin Laura Brian Emily "
    "George Amy Edward Angela Peter Rachel Henry Olivia Frank Alice",
    "es": "Andrés Antonio Carlos David Felipe Germán Guillermo Ignacio Javier Jorge José Juan Luis "
    "Manuel Mariano Mario Miguel Pablo Raúl Víctor Ana Antonia Isabel Luisa María Paz Carmen Elena "
    "Lucía Marta Sofía Teresa Pilar Rosa Beatriz Cristina Diego Alberto Fernando Sergio Ramón "
    "Enrique Silvia Patricia Raquel Nuria Alicia Irene Óscar Rubén",
}
_LAST = {
    "en": "Smith Johnson Williams Brown Jones Miller Davis Wilson Anderson Taylor Moore Jackson "
    "Martin Lee Thompson White Harris Clark Lewis Robinson Walker Young Allen King Wright Scott "
    "Hill Green Adams Baker Nelson Carter Mitchell Roberts Turner Phillips Campbell Parker Evans "
    "Collins Stewart Morris Rogers Reed Cook Morgan Bell Murphy Bailey Cooper Howard Ward Cox "
    "Peterson Gray Watson Brooks Kelly Sanders Price Bennett Wood Barnes Ross Henderson Coleman "
    "Jenkins Perry Powell Patterson Hughes Washington Butler Simmons Foster Bryant Russell Griffin",
    "es": "Aliaga Badenas Castaño Castellanos Espósito García Gómez Granada Ibáñez Iborra Jiménez "
    "Lobo López Martínez Marzal Palomar Pelayo Sanz Toledo Ventura Vilar Vizcaíno Yagüe Zarco "
    "Rodríguez González Fernández Sánchez Pérez Ruiz Díaz Moreno Muñoz Álvarez Romero Alonso "
    "Gutiérrez Navarro Torres Domínguez Vázquez Ramos Gil Ramírez Serrano Blanco Molina Morales "
    "Suárez Ortega Delgado Castro Ortiz Rubio Marín Núñez Iglesias Medina Garrido Cortés Castillo "
    "Santos Lozano Guerrero Cano Prieto Méndez Cruz Calvo Gallego Vidal León Herrera Márquez",
}
_FOR_PEOPLE = {
    "en": "{}|call {}|call {} please|can I speak to {}|I'd like to speak to {} please|"
    "put me through to {}|connect me to {}|get me {}",
    "es": "póngame con {} por favor|quiero hablar con {}|por favor páseme con {}|se puede poner {}|"
    "quisiera hablar con el despacho de {}|me pone con la extensión de {}|"
    "me gustaría hablar con {}|{}",
}
_FOR_NUMBERS = {
    "en": "extension {}|call extension {}|dial {}|extension {} please",
    "es": "póngame con la extensión {}|quiero hablar con el {}|"
    "me pasa con el número {} por favor|extensión {}",
}
# None of these is among the voices of the training.
VOICES = {
    "en": ("rms", "rms", "rms", "en-us+m3", "en-us+f2", "en-gb+m7", "en-us+f4"),
    "es": ("es+m3", "es+f2", "es-419+m7", "es-419+f4", "es+m5", "es-419+f2"),
}


@dataclass(frozen=True)
class Office:
    """Its names come from the first two thirds of the lists; strangers' from the rest."""

    language: str
    staff: dict[str, str]  # name to extension

    @classmethod
    def draw(cls, language: str, size: int, chance: random.Random) -> "Office":
        first, last = (_split(names[language])[0] for names in (_FIRST, _LAST))
        names = chance.sample([f"{a} {b}" for a in first for b in last], size)
        return cls(
            language,
            dict(zip(names, map(str, chance.sample(range(1000, 10_000), size)), strict=True)),
        )

    def write(self, path: Path) -> Path:
        path.write_text("name,extension\n" + "".join(f"{n},{e}\n" for n, e in self.staff.items()))
        return path

    def request(self, chance: random.Random) -> tuple[str, str]:
        """Return a sentence and the extension that it asks for."""
        name, extension = chance.choice(list(self.staff.items()))
        if chance.random() < 0.3:
            groups = [extension[:2], extension[2:]] if chance.random() < 0.5 else [*extension]
            groups = [
                part for group in groups for part in ([*group] if group[0] == "0" else [group])
            ]
            words = (
                word for group in groups for word in numbers_of(self.language).in_words(int(group))
            )
            return self._phrase(_FOR_NUMBERS, " ".join(words), chance), extension
        everybody = " ".join(self.staff).split()
        forms = [name, name, *(part for part in name.split() if everybody.count(part) == 1)]
        return self._phrase(_FOR_PEOPLE, chance.choice(forms), chance), extension

    def request_for_stranger(self, chance: random.Random) -> str:
        """The first name, the surname or both may be somebody else's."""
        name = next(iter(self.staff))
        while name in self.staff:
            name = " ".join(
                chance.choice(chance.choice(_split(n[self.language]))) for n in (_FIRST, _LAST)
            )
        return self._phrase(_FOR_PEOPLE, name, chance)

    def _phrase(self, patterns: dict[str, str], target: str, chance: random.Random) -> str:
        return chance.choice(patterns[self.language].split("|")).format(target)


def _split(names: str) -> tuple[list[str], list[str]]:
    words = names.split()
    return [w for n, w in enumerate(words) if n % 3], words[::3]


def lexicon_names(words: list[str], size: int, chance: random.Random) -> dict[str, str]:
    """A large staff in which a first name is shared by five, and a surname by hardly any."""
    first = chance.sample(words, max(1, size // 5))
    return {
        f"{chance.choice(first)} {last}": str(1000 + n)
        for n, last in enumerate(chance.sample(words, size))
    }
