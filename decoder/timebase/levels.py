"""The back-porch clamp, and the gain that the sync height sets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.smoothing import median, noise_of
from .blanking import Blanking, porch_noise_gain
from .clamp import follow_levels


@dataclass(frozen=True)
class Calibration:
    """What the probe or the user says of levels, in the units of the 16-bit samples."""

    sync_height: float = 1.0  # usual, and true: used where there is no signal
    follow_sync: bool = True  # False if the gain is fixed at `sync_height`
    sync_stretch: float = 1.0  # the true height over the measured one, where tips are crushed
    blanking: float | None = None  # fixed, in place of the clamp


class Levels(NamedTuple):
    """One value a line."""

    valid: NDArray[np.bool_]  # the line's blanking can be trusted
    tip: Floats
    porch: Floats
    blanking: Floats  # as `porch`, unless the user has fixed it
    tilt: Floats  # of blanking, over the line
    height: Floats  # of sync, as it would be if the gain were right and the tips whole
    noise: float  # r.m.s. of a pixel, in sync heights
    gain_steps: bool = False
    tips_silent: bool = False  # they have far less noise than the porch, as when they are clipped


def measure_levels(blanking: Blanking, found: NDArray[np.bool_], calibration: Calibration) -> Levels:
    clamped = follow_levels(blanking.tip, blanking.porch, blanking.bare_porches, blanking.hiss, blanking.bursts, found)
    valid, tip, porch, tilt, height = clamped.valid, clamped.tip, clamped.porch, clamped.tilt, clamped.height
    usual, hiss, gain_steps = clamped.usual_height, clamped.tip_noise, clamped.gain_steps
    porch_hiss = clamped.porch_noise / porch_noise_gain()
    silent = hiss < porch_hiss / 4
    true = usual * calibration.sync_stretch if calibration.follow_sync else calibration.sync_height
    fixed = calibration.blanking
    return Levels(
        valid=valid,
        tip=tip,
        porch=porch,
        blanking=porch if fixed is None else np.full(len(porch), fixed),
        tilt=tilt if fixed is None else np.zeros(len(porch)),
        height=height * calibration.sync_stretch if calibration.follow_sync else np.full(len(porch), true),
        noise=(porch_hiss if silent else hiss) / true,
        gain_steps=gain_steps,
        tips_silent=silent and porch_hiss > max(0.004 * usual, 0.6),  # more than rounding to whole numbers gives
    )


def levels_without_signal(blanking: Blanking, calibration: Calibration) -> Levels:
    """As in a television, snow and silence sit at black."""
    count = len(blanking.porch)
    every = np.ones(count, bool)
    porch, height = np.full(count, median(blanking.porch, every)), np.full(count, calibration.sync_height)
    clamped = porch if calibration.blanking is None else np.full(count, calibration.blanking)
    noise = noise_of(blanking.hiss, every) / calibration.sync_height
    return Levels(~every, porch - height, porch, clamped, np.zeros(count), height, noise)
