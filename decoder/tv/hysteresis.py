"""Circuits that let go later than they take hold: the colour killer, the subcarrier loop and the line loop.

Between its two limits such a circuit stays as it was. To find out how it was, the decoder looks back through the
capture at fixed places, and keeps no running state. So a seek, a resume and any number of threads agree.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

Verdict = bool | None  # of one field: the circuit is on, or off, or stays as it was

_STRIDE_FIELDS = 4  # between the places; the stage's own window covers the fields since the last of them
_MOST_PLACES = 512  # about 40 s, which bounds the time that a seek takes


def verdict(error: float, takes_hold: float, lets_go: float) -> Verdict:
    """Judge an error against the limit up to which the circuit takes hold, and that beyond which it lets go."""
    if error <= takes_hold:
        return True
    return None if error <= lets_go else False


class Verdicts(NamedTuple):
    """What one field does to each circuit."""

    colour: Verdict
    subcarrier: Verdict
    lines: Verdict


# A capture joins a programme whose colour is on, and its loops have yet to pull in.
_AT_FIRST = Verdicts(colour=True, subcarrier=False, lines=False)


class Hysteresis:
    """`verdicts_at` judges the first field after a sample. It is None for a stream, which cannot be read again."""

    def __init__(self, verdicts_at: Callable[[int], Verdicts] | None, first_sample: int, field_samples: float) -> None:
        self._verdicts_at = verdicts_at and lru_cache(2 * _MOST_PLACES)(verdicts_at)
        self._first_sample = first_sample
        self._stride = _STRIDE_FIELDS * field_samples

    def states(self, latest_first: Iterable[Verdicts], earliest_sample: float) -> Verdicts:
        """Settle each circuit by the latest field that has a say. The given fields go back to `earliest_sample`."""
        settled = Verdicts(None, None, None)
        for earlier in chain(latest_first, self._before(earliest_sample), [_AT_FIRST]):
            settled = Verdicts(*(old if new is None else new for new, old in zip(settled, earlier, strict=True)))
            if None not in settled:
                break
        return settled

    def _before(self, sample: float) -> Iterable[Verdicts]:
        if self._verdicts_at is None:
            return ()
        latest = int((sample - self._first_sample) / self._stride - 0.5)
        places = range(latest + 1)[-_MOST_PLACES:]
        return map(self._verdicts_at, (self._first_sample + int(place * self._stride) for place in reversed(places)))
