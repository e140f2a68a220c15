"""The back-porch clamp, and the gain that the sync height sets."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..fir import Floats
from ..smoothing import median, noise_of, running_median, smooth
from .blanking import Blanking, porch_noise_gain
from .curves import rises

_LEAST_STEP = 0.04  # sync heights
_LONGEST_STEP_LINES = 24
_GAIN_STIFFNESS = 1e6  # follows nothing faster than about 200 lines a cycle


@dataclass(frozen=True)
class Calibration:
    """What the probe or the user says of levels, in the units of the 16-bit samples."""

    sync_height: float = 1.0  # usual, and true: used where there is no signal
    follow_sync: bool = True  # False if the gain is fixed at `sync_height`
    sync_stretch: float = 1.0  # the true height over the measured one, where tips are crushed
    blanking: float | None = None  # fixed, in place of the clamp


@dataclass(frozen=True, eq=False)
class Levels:
    """One value a line."""

    sound: NDArray[np.bool_]  # the line's blanking can be trusted
    tip: Floats
    porch: Floats
    blanking: Floats  # as `porch`, unless the user has fixed it
    tilt: Floats  # of blanking, over the line
    height: Floats  # of sync, as it would be if the gain were right and the tips whole
    noise: float  # r.m.s. of a pixel, in sync heights
    gain_steps: bool = False
    tips_silent: bool = False  # they have far less noise than the porch, as when they are clipped


def measure_levels(blanking: Blanking, found: NDArray[np.bool_], calibration: Calibration) -> Levels:
    heights = blanking.porch - blanking.tip
    usual = max(median(heights, found), 1e-3)
    noise = noise_of(heights, found)
    # Macrovision lifts the porch of a dozen lines, and a dropout may fall anywhere.
    sound = found & (np.abs(heights - running_median(heights, found, 33)) <= 5 * noise + 0.03 * usual)
    height, gain_steps = _sync_height(blanking, heights, sound, noise, usual)
    np.maximum(height, 0.1 * usual, out=height)
    porch, steps = smooth(blanking.porch, sound, noise_of(blanking.porch, sound), _LEAST_STEP * usual, softest=16)

    hiss = noise_of(blanking.hiss, sound)
    # Clipped tips are silent. Four lines apart, what the burst leaks into the porch is the same.
    porch_hiss = noise_of(blanking.porch, sound, 4) / porch_noise_gain()
    silent = hiss < porch_hiss / 4
    true = (
        height * calibration.sync_stretch if calibration.follow_sync else np.full(len(height), calibration.sync_height)
    )
    clamped = porch if calibration.blanking is None else np.full(len(porch), calibration.blanking)
    return Levels(
        sound=sound,
        tip=porch - height,
        porch=porch,
        blanking=clamped,
        tilt=rises(clamped, steps),
        height=true,
        noise=(porch_hiss if silent else hiss) / median(true, found),
        tips_silent=silent and porch_hiss > 0.004 * usual,
        gain_steps=gain_steps,
    )


def _sync_height(
    blanking: Blanking, heights: Floats, sound: NDArray[np.bool_], noise: float, usual: float
) -> tuple[Floats, bool]:
    """The smoothed height, and whether the gain steps.

    The fit is stiff, since a ghost or a tape makes the height vary with the picture, which is no change of gain.
    For the same reason a step counts only if it is the field's one step, and any burst takes it too.
    """
    height, steps = smooth(heights, sound, noise, _LEAST_STEP * usual, softest=_GAIN_STIFFNESS)
    where = steps.nonzero()[0]
    if len(where) == 0:
        return height, False
    lines = np.arange(len(steps))
    before, after = sound & (lines < where[0]), sound & (lines >= where[-1])
    if where[-1] - where[0] <= _LONGEST_STEP_LINES and before.any() and after.any():
        sizes = np.abs(blanking.bursts).max(axis=0)
        was, now = sizes[before].mean(), sizes[after].mean()
        rise = height[where[-1]] / max(height[where[0] - 1], 0.1 * usual) - 1
        if min(was, now) < 0.1 * usual or (now / was - 1) * rise > rise * rise / 2:
            return height, True
    near = sound & (np.abs(heights - usual) <= 3 * noise + _LEAST_STEP / 2 * usual)
    return smooth(heights, near if near.sum() > 8 else sound, noise, np.inf, softest=1e8)[0], False


def levels_without_signal(blanking: Blanking, calibration: Calibration) -> Levels:
    """As in a television, snow and silence sit at black."""
    count = len(blanking.porch)
    every = np.ones(count, bool)
    porch, height = np.full(count, median(blanking.porch, every)), np.full(count, calibration.sync_height)
    clamped = porch if calibration.blanking is None else np.full(count, calibration.blanking)
    noise = noise_of(blanking.hiss, every) / calibration.sync_height
    return Levels(~every, porch - height, porch, clamped, np.zeros(count), height, noise)
