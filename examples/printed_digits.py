"""ECGI on pictures: learns printed digits from their outlines. It needs the 'plot' extra."""

import random

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from oido.training.ecgi import Classifier

# Rows and columns, clockwise from east.
DIRECTIONS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
FONTS = ("DejaVu Sans", "DejaVu Serif", "DejaVu Sans Mono", "STIXGeneral")
CELLS = 24


def picture(digit: str, chance: random.Random) -> np.ndarray:
    """Print the digit in some font and size, slightly turned, on a coarse grid."""
    font = FontProperties(family=[chance.choice(FONTS)], weight="bold")
    shape = TextPath((0, 0), digit, size=chance.uniform(19, 22), prop=font)
    placed = Affine2D().rotate_deg(chance.uniform(-6, 6)).translate(4 + chance.random(), 3)
    rows, columns = np.indices((CELLS, CELLS))
    points = np.column_stack((columns.ravel(), CELLS - 1 - rows.ravel()))
    inside = shape.transformed(placed).contains_points(points)
    ink = np.pad(inside.reshape(CELLS, CELLS), 2)
    ink |= np.roll(ink, 1, axis=0)  # thickened, so that hairlines do not break
    return np.asarray(ink | np.roll(ink, 1, axis=1))


def contour(ink: np.ndarray) -> list[int]:
    """Follow the outer edge from the top left, noting the direction of each step."""
    row, column = start = tuple(np.argwhere(ink)[0])
    codes = [0]
    while len(codes) == 1 or (row, column) != start:
        turns = ((codes[-1] + turn) % 8 for turn in range(6, 14))
        codes.append(
            next(d for d in turns if ink[row + DIRECTIONS[d][0], column + DIRECTIONS[d][1]])
        )
        row, column = row + DIRECTIONS[codes[-1]][0], column + DIRECTIONS[codes[-1]][1]
    return codes[1:]


def main() -> None:
    chance, classifier = random.Random(0), Classifier(range(8), criterion="maxA")
    for digit in "0123456789" * 8:
        classifier.learn(digit, contour(picture(digit, chance)))
    tests = "0123456789" * 3
    right = sum(classifier.classify(contour(picture(digit, chance))) == digit for digit in tests)
    print(f"{right} of {len(tests)} new digits are read rightly.")


if __name__ == "__main__":
    main()
