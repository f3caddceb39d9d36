"""Follow and steer a running daemon. Only the console loads NumPy or a model."""

from oido.clients.calls import HeldCall, answer_calls
from oido.clients.control import Control
from oido.clients.subscriber import Subscriber
from oido.errors import HungUp
from oido.keys import Keys

__all__ = ["Control", "HeldCall", "HungUp", "Keys", "Subscriber", "answer_calls"]
