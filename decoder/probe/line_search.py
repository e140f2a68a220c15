"""Look for line sync in a run of samples, at any rate and either way up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.settings import RATE_RANGE_HZ
from ..model.standards import SCAN_625
from ..sync.slicing import find_pulses

_LINES = 100  # are looked at
_FEWEST_LINES = 24
_RUNG = 1.3  # the slicer works when its idea of a line is this far out
_LEAST_SCORE = 0.3  # like the other thresholds here, it was tuned on the synth's faults
SYNC_SHARE = SCAN_625.sync_s / SCAN_625.line_s
SEARCHED_SAMPLES = 1 << 20


class Sighting(NamedTuple):
    """Evenly spaced pulses that may be line sync."""

    line_samples: float
    inverted: bool
    score: float = 0  # about the share of lines that had a pulse, less if its width is wrong
    sync_share: float = 0  # of a line


def search_lines(samples: NDArray[np.int16]) -> list[Sighting]:
    """Return the best sighting for each polarity that has one, the better first.

    A white bar upside down can pass for sync.
    """
    shortest, longest = (hz * SCAN_625.line_s for hz in RATE_RANGE_HZ)
    guesses = shortest * _RUNG ** np.arange(np.log(longest / shortest) / np.log(_RUNG) + 1)
    found = []
    for inverted, signal in ((False, samples), (True, ~samples)):
        tried = [_try(signal[: int(_LINES * guess)], guess, inverted) for guess in guesses]
        best = max(tried, key=lambda sighting: sighting.score)
        if best.score > _LEAST_SCORE:
            found.append(_try(signal[: int(2 * _LINES * best.line_samples)], best.line_samples, inverted))
    return sorted(
        (sighting for sighting in found if sighting.score > _LEAST_SCORE), key=lambda sighting: -sighting.score
    )


def _try(samples: NDArray[np.int16], guess: float, inverted: bool) -> Sighting:
    """Return what the slicer finds if lines are about `guess` samples long. Its score is 0 if that is not sync."""
    nothing = Sighting(guess, inverted)
    if len(samples) < _FEWEST_LINES * guess:
        return nothing
    starts, widths = find_pulses(samples, guess)
    usual = np.sort(widths)[len(widths) * 3 // 4] if len(widths) else 0
    # Noise makes narrow pulses too, so those count only if there are no wider ones.
    narrowest = 0.55 * SYNC_SHARE * guess if len(widths) > 1.5 * len(samples) / guess else 0.6 * usual
    kept = (widths > narrowest) & (widths < 2 * SYNC_SHARE * guess)
    gaps = np.diff(starts[kept])
    starts = starts[kept][1:]
    widths = widths[kept][1:]
    if len(gaps) < _FEWEST_LINES / 2:
        return nothing
    period = np.sort(gaps)[len(gaps) // 2]
    even = np.abs(gaps - period) < 0.015 * period
    if not guess / _RUNG < period < guess * _RUNG:
        return nothing
    share = float(widths[even].mean() / period)
    score = even.sum() * period / len(samples) * (1 - min(abs(np.log(share / SYNC_SHARE)), 0.5))
    # Sync has a porch at one level on either side. The edge of a white bar seldom has.
    places = starts[even] + np.outer([-0.6e-6, 0, 0.6e-6], np.full(even.sum(), period / SCAN_625.line_s))
    places += np.outer([0, 0.5, 1], widths[even])
    # Over two cycles of a LaserDisc's pilot, which is the same on every line.
    spread = places[..., None] + np.linspace(-0.24e-6, 0.24e-6, 9) * period / SCAN_625.line_s
    front, tip, back = samples[spread.astype(int).clip(0, len(samples) - 1)].mean(axis=(1, 2))
    if min(front, back) - tip < 0.2 * samples[::11].std():  # the trough of a tone
        return nothing
    score *= 1 if abs(front - back) < min(front, back) - tip else 0.55
    return Sighting(float(gaps[even].mean()), inverted, float(score), share)
