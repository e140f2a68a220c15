"""The kinds of value that options take, and how each is read from text as people type it."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from burstlock.decoder.model.errors import SettingsError

_NUMBER = r"[\d.]+(?:e[+-]?\d+)?"
_RATE = re.compile(rf"(?P<number>{_NUMBER})\s*(?P<prefix>[kmg]?)(?P<unit>hz|sps|s/s|sa/s)?")
_PREFIX_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
_LARGEST_BARE_MEGASAMPLES = 1000
_UNITS_S = {"h": 3600.0, "min": 60.0, "m": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6}
_TIME_TERM = re.compile(rf"({_NUMBER})\s*(us|ms|s|min|m|h)\s*")
_CLOCK = re.compile(r"(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]?\d(?:\.\d*)?)")
_TRUE = ("1", "true", "t", "yes", "y", "on")
_FALSE = ("0", "false", "f", "no", "n", "off")


@dataclass(frozen=True)
class Kind:
    """A kind of value. `parse` raises ValueError for text that is not `expected`."""

    name: str  # which stands for the value in a command's help
    expected: str
    parse: Callable[[str], Any]
    choices: tuple[str, ...] = ()

    def read(self, text: str) -> Any:
        """Return the value that the text stands for, or raise SettingsError."""
        try:
            return self.parse(text)
        except (ValueError, OverflowError):
            raise SettingsError(f"{text!r} is not {self.expected}") from None


def choice(names: Iterable[str]) -> Kind:
    """Make the kind whose value is one of these names, in any case."""
    by_lower_case = {name.lower(): name for name in names}
    choices = tuple(by_lower_case.values())

    def parse(text: str) -> str:
        if text.strip().lower() not in by_lower_case:
            raise ValueError(text)
        return by_lower_case[text.strip().lower()]

    return Kind("choice", f"one of {', '.join(map(repr, choices))}", parse, choices)


def _flag(text: str) -> bool:
    word = text.strip().lower()
    if word not in _TRUE + _FALSE:
        raise ValueError(text)
    return word in _TRUE


def _count(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return int(text)


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise ValueError(number)
    return number


def _rate_hz(text: str) -> float:
    match = _RATE.fullmatch(text.strip().lower())
    if match is None or (number := float(match["number"])) == 0:
        raise ValueError(text)
    bare = not match["prefix"] and not match["unit"] and number < _LARGEST_BARE_MEGASAMPLES
    exponent = _PREFIX_EXPONENTS["m" if bare else match["prefix"]]
    # Fifteen digits undo the product's rounding, so that 28.636M is exactly 28636000.
    return _finite(float(f"{number * 10**exponent:.15g}"))


def _time_s(text: str) -> float:
    text = text.strip().lower()
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return _finite(3600 * hours + 60 * minutes + seconds)
    if re.fullmatch(_NUMBER, text):
        return _finite(float(text))
    terms = [(float(number), _UNITS_S[unit]) for number, unit in _TIME_TERM.findall(text)]
    units_s = [unit_s for _, unit_s in terms]
    if not terms or _TIME_TERM.sub("", text) or units_s != sorted(set(units_s), reverse=True):
        raise ValueError(text)
    return _finite(sum(number * unit_s for number, unit_s in terms))


def _signed(parse_size: Callable[[str], float]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        text = text.strip().lower()
        is_negative = text.startswith(("-", "\N{MINUS SIGN}"))
        size = text[1:].lstrip() if is_negative or text.startswith("+") else text
        if size.startswith("0") and size.rstrip("kmghz ").strip("0") in ("", "."):
            return 0.0
        return -parse_size(size) if is_negative else parse_size(size)

    return parse


TEXT = Kind("text", "text", str)
FLAG = Kind("flag", "a valid boolean; write true or false", _flag)
INTEGER = Kind("integer", "a valid integer", int)
COUNT = Kind("integer", "a whole number from 0 on", _count)
NUMBER = Kind("float", "a valid float", float)
# Rates and frequencies are read as hertz. A bare number below 1000 is in millions.
RATE = Kind("rate", "a sample rate; write it as 40M, 28.636MHz or 40e6", _rate_hz)
FREQUENCY = Kind("frequency", "a frequency; write it as 38.9M, -2.25MHz or 250k", _signed(_rate_hz))
# Times are read as seconds.
TIME = Kind("time", "a time; write it as 90, 1:30, 1m30s, 1:02:03.5 or 500ms", _time_s)
SIGNED_TIME = Kind("time", "a time; write it as 1.5, -120ms or -1:30", _signed(_time_s))
# Files' names stay text. In a stored table they are relative to the table's folder.
FILE = Kind("file", "a file to read", str)
FILE_OR_CHANNEL = Kind("file|n", "a file or a channel's number", str)
CHIP_OR_FILE = Kind("chip|file", "a chip or a profile file", str)
OUTPUT_FILE = Kind("file", "a file to write", str)
