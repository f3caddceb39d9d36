"""Frames to words. Compile a `Grammar`, give it to a `Recognizer`, and feed that audio."""

from oido.decoder.grammar import Grammar
from oido.decoder.model import Model
from oido.decoder.model_file import load_model
from oido.decoder.recognizer import Recognizer

__all__ = ["Grammar", "Model", "Recognizer", "load_model"]
