"""Frames to words. Compile a `Grammar`, give it to a `Recognizer`, and feed that audio."""

from oido.config import Waits
from oido.decoder.acoustic.model import Model
from oido.decoder.compiled import Grammar
from oido.decoder.models.model_file import load_model
from oido.decoder.recognizer import Recognizer

__all__ = ["Grammar", "Model", "Recognizer", "Waits", "load_model"]
