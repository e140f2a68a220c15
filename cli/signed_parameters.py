"""Command-line values that may be negative: a carrier's frequency, and an offset in time."""

from .parameters import RATE, TIME, _Quantity


class _Signed(_Quantity):
    def __init__(self, size: _Quantity, name: str, expected: str) -> None:
        self._size, self.name, self.expected = size, name, expected

    def read(self, text: str) -> float:
        sign, size = (text[0], text[1:].lstrip()) if text[:1] in ("+", "-", "\u2212") else ("+", text)
        if size.rstrip("kmghz ").strip("0") in ("", ".") and size.startswith("0"):
            return 0.0
        return self._size.read(size) * (1 if sign == "+" else -1)


FREQUENCY = _Signed(RATE, "frequency", "a frequency; write it as 38.9M, -2.25MHz or 250k")  # a bare 38.9 is in MHz
SIGNED_TIME = _Signed(TIME, "time", "a time; write it as 1.5, -120ms or -1:30")
