"""Test signals in every standard, and the faults of tapes, cables, consoles and capture cards. See docs/synth.md."""

from .broadcast import Broadcast
from .card import read_field_counter
from .generator import generate, render
from .sent import sent_frame
from .signal import Signal
from .timeline import Field, fields
from .transmitter import transmit

__all__ = [
    "Broadcast",
    "Field",
    "Signal",
    "fields",
    "generate",
    "read_field_counter",
    "render",
    "sent_frame",
    "transmit",
]
