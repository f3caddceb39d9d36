"""The shipped models, example grammars and the demo's recordings."""

from pathlib import Path

FOLDER = Path(__file__).parent
SHIPPED = tuple(sorted(path.stem for path in FOLDER.glob("*.oido")))  # each is a language's code
