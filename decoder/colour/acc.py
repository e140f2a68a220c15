"""Automatic colour control: the burst's level over several fields, and each line's departure from it.

A VCR's two heads give different levels of chroma, and each sags along its track. The burst goes the same way.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median

import numpy as np

from .burst import Lock
from .carrier import GAIN

# These were tuned on the scorecard's noisy signals and on real LaserDiscs, whose gain must stay as it is.
_UNSEEN = 0.015  # r.m.s. of the saturation down a field
_NOISE_LEFT = 0.25  # of one burst's, once the envelope is smoothed
_MOST_GAIN = 4  # either way


def with_acc(lock: Lock, fields: Sequence[tuple[int, Lock]]) -> Lock:
    """Return `lock` with the amplitude of the `fields` around it, and the gain that brings each line to that.

    `fields` are each field's number and lock, this one's among them.
    """
    amplitude = _usual_amplitude(fields)
    bursts = lock.bursts
    if bursts is None or not amplitude > 0:
        return replace(lock, amplitude=amplitude)
    size = math.hypot(bursts.mean - amplitude, bursts.unevenness) / amplitude
    # It fades in, so that nothing flickers at the threshold.
    share = min(2 * size / (_UNSEEN + _NOISE_LEFT * bursts.noise / amplitude) - 2, 1)
    if not share > 0:
        return replace(lock, amplitude=amplitude)
    carrier = lock.carrier.copy()
    carrier[GAIN] = 1 / np.clip(1 + share * (bursts.envelope / amplitude - 1), 1 / _MOST_GAIN, _MOST_GAIN)
    return replace(lock, carrier=carrier, amplitude=amplitude)


def _usual_amplitude(fields: Sequence[tuple[int, Lock]]) -> float:
    """Return the median. Where two heads differ that would go to and fro, so then it is the mean of theirs."""
    every = [lock.amplitude for _, lock in fields]
    if max(every) < min(every) * (1 + _UNSEEN):
        return median(every)
    heads = [[lock.amplitude for number, lock in fields if number % 2 == head] for head in (0, 1)]
    levels = [median(amplitudes) for amplitudes in heads if amplitudes]
    if max(levels) > min(levels) * (1 + _UNSEEN):
        return fmean(levels)
    return median(every)
