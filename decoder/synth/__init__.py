"""Test signals in every standard, and the faults of tapes, cables, consoles and capture cards. See docs/synth.md."""

from .card import read_field_counter
from .generator import generate, render
from .sent import sent_frame
from .signal import Signal
from .timeline import Field, fields

__all__ = ["Field", "Signal", "fields", "generate", "read_field_counter", "render", "sent_frame"]
