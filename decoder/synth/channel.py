"""What cables, amplifiers and capture cards do to the samples. Each stage may change its blocks in place."""

import math

import numpy as np

from ..model.standards import standard_named
from .blocks import Blocks, numbered, overlapping
from .grid import Floats
from .sampler import BLOCK_SAMPLES
from .seeds import random_for
from .signal import Signal

_NOISE_REFERENCE_V, _NOISE_BAND_HZ = 0.7, 5e6
_HUNTING_HZ = 1.7
_SETTLING_S = 20e-6  # for the longest cable's response, and the tails of a delay between samples
_USUAL_MEAN_V = 0.2  # the coupling capacitor's charge at the start
_VHS_SYNC_TIP_HZ, _VHS_HZ_PER_V, _VHS_CARRIER_V = {625: 3.8e6, 525: 3.4e6}, 1e6, 0.4  # IEC 60774-1


def as_head_fm(blocks: Blocks, signal: Signal) -> Blocks:
    standard, cycles = standard_named(signal.standard), 0.0
    for block in blocks:
        hz = _VHS_SYNC_TIP_HZ[standard.scan.lines] + _VHS_HZ_PER_V * (block + standard.sync_v)
        phase = cycles + np.cumsum(hz, dtype=np.float64) / signal.rate_hz
        cycles = phase[-1] % 1
        yield (_VHS_CARRIER_V * np.sin(2 * np.pi * phase)).astype(np.float32)


def through_cable(blocks: Blocks, signal: Signal) -> Blocks:
    """Add the ghost and the roll-off, by overlap-save with their exact analogue response."""
    margin = math.ceil((abs(signal.ghost_delay_s) + _SETTLING_S) * signal.rate_hz)
    size = 1 << (BLOCK_SAMPLES // 2 + 4 * margin).bit_length()
    hz = np.fft.rfftfreq(size, 1 / signal.rate_hz)
    echo = 1 + signal.ghost_gain * np.exp(-2j * np.pi * hz * signal.ghost_delay_s)
    response = (echo / (1 + 1j * hz / (signal.cable_hz or math.inf))).astype(np.complex64)

    def filtered(piece: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(piece, size) * response)[margin : len(piece) - margin].astype(np.float32)

    yield from map(filtered, overlapping(blocks, size, margin))


def with_hum(blocks: Blocks, signal: Signal) -> Blocks:
    for first, block in numbered(blocks):
        block += signal.hum_v * _tone(signal.hum_hz, first, len(block), signal.rate_hz)
        yield block


def with_noise(blocks: Blocks, signal: Signal) -> Blocks:
    random = random_for(signal, "noise")
    rms_v = _NOISE_REFERENCE_V * 10 ** (-(signal.noise_db or 0) / 20) * math.sqrt(signal.rate_hz / 2 / _NOISE_BAND_HZ)
    for block in blocks:
        block += rms_v * random.standard_normal(len(block), np.float32)
        yield block


def with_clipped_sync(blocks: Blocks, signal: Signal) -> Blocks:
    floor_v = -standard_named(signal.standard).sync_v * (signal.sync_clip or 0)
    return (np.maximum(block, floor_v) for block in blocks)


def with_changing_gain(blocks: Blocks, signal: Signal) -> Blocks:
    for first, block in numbered(blocks):
        gains = np.ones_like(block)
        for time_s, gain in sorted(signal.gain_steps):
            gains[max(round(time_s * signal.rate_hz) - first, 0) :] = gain
        block *= gains * (1 + signal.hunting_gain * _tone(_HUNTING_HZ, first, len(block), signal.rate_hz))
        yield block


def ac_coupled(blocks: Blocks, signal: Signal) -> Blocks:
    """Apply a first-order high-pass. Its recursion is a running sum once each sample is weighted by its age."""
    decay = 2 * np.pi * (signal.ac_coupling_hz or 0) / signal.rate_hz
    weights, charge_v = np.exp(decay * np.arange(1, BLOCK_SAMPLES + 1)), _USUAL_MEAN_V
    for block in blocks:
        for start in range(0, len(block), BLOCK_SAMPLES):
            piece = block[start : start + BLOCK_SAMPLES]
            ages = weights[: len(piece)]
            charges_v = (charge_v - math.expm1(-decay) * np.cumsum(piece * ages)) / ages
            piece -= charges_v
            charge_v = charges_v[-1]
        yield block


def _tone(hz: float, first: int, count: int, rate_hz: float) -> Floats:
    step = hz / rate_hz
    tone: Floats = np.sin(2 * np.pi * (first * step % 1 + step * np.arange(count, dtype=np.float32)))
    return tone
