"""Stretches where the signal is missing: dropouts, gaps, lost buffers, leader and trailer."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ..model.standards import standard_named
from .blocks import Blocks, numbered, part
from .grid import Floats
from .sampler import BLOCK_SAMPLES
from .seeds import random_for
from .signal import Signal, Span

_DROPOUT_LEVELS_V, _DROPOUT_NOISE_V = (-0.42, 0.95), 0.03  # an FM demodulator with no carrier runs to either rail
_DROPOUT_SHORTEST_S, _DROPOUT_TYPICAL_S, _DROPOUT_LONGEST_S = 1e-6, 8e-6, 40e-6
_SNOW_MEAN_V, _SNOW_RMS_V = 0.1, 0.2


def with_dropouts(blocks: Blocks, signal: Signal) -> Blocks:
    random = random_for(signal, "dropout levels")
    spans = heapq.merge(sorted(signal.dropouts), _random_dropouts(signal), [(math.inf, 0.0)])
    coming = next(spans)
    begun: list[tuple[Span, float]] = []
    for first, block in numbered(blocks):
        begun = [(span, level_v) for span, level_v in begun if part(first, *span, signal.rate_hz).stop]
        while coming[0] * signal.rate_hz < first + len(block):
            begun.append((coming, random.choice(_DROPOUT_LEVELS_V)))
            coming = next(spans)
        for span, level_v in begun:
            lost = block[part(first, *span, signal.rate_hz)]
            lost[:] = random.normal(level_v, _DROPOUT_NOISE_V, len(lost))
        yield block


def _random_dropouts(signal: Signal) -> Iterator[Span]:
    random, time_s = random_for(signal, "dropouts"), 0.0
    frame_s = float(2 / standard_named(signal.standard).scan.field_rate_hz)
    while signal.dropouts_per_frame:
        time_s += random.exponential(frame_s / signal.dropouts_per_frame)
        yield time_s, min(_DROPOUT_SHORTEST_S + random.exponential(_DROPOUT_TYPICAL_S), _DROPOUT_LONGEST_S)


def with_gaps(blocks: Blocks, signal: Signal) -> Blocks:
    random = random_for(signal, "gaps")
    for first, block in numbered(blocks):
        for span in signal.gaps:
            lost = block[part(first, *span, signal.rate_hz)]
            lost[:] = _filling(signal, random, len(lost))
        yield block


def without_lost_samples(blocks: Blocks, signal: Signal) -> Blocks:
    """Leave out the lost buffers, and what comes before the capture's start."""
    for first, block in numbered(blocks):
        kept = np.ones(len(block), bool)
        for span in ((0.0, signal.start_s), *signal.lost_buffers):
            kept[part(first, *span, signal.rate_hz)] = False
        if kept.any():
            yield block if kept.all() else block[kept]


def with_leader_and_trailer(blocks: Blocks, signal: Signal) -> Blocks:
    random = random_for(signal, "leader")

    def nothing(duration_s: float) -> Blocks:
        for left in range(round(duration_s * signal.rate_hz), 0, -BLOCK_SAMPLES):
            yield _filling(signal, random, min(left, BLOCK_SAMPLES))

    yield from nothing(signal.leader_s)
    yield from blocks
    yield from nothing(signal.trailer_s)


def _filling(signal: Signal, random: np.random.Generator, count: int) -> Floats:
    if signal.filling == "silence":
        return np.zeros(count, np.float32)
    return _SNOW_MEAN_V + _SNOW_RMS_V * random.standard_normal(count, np.float32)
