"""Set each line's clamp level and gain, and the field's set-up."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.smoothing import median, noise_of
from ..model.standards import SCAN_525, SCAN_625, STANDARDS, Standard, monochrome
from ..sync.fields import LINES_ABOVE, LINES_BELOW, SyncedField
from . import agc
from .blanking import Blanking, porch_noise_gain
from .clamp import Clamped
from .picture_levels import measure_picture
from .references import Calibration, Reading, lacks_setup, most_alike

# Pairs of lines whose picture is sampled: to watch a field that is as usual, to weigh one that is not, and to probe.
_WATCHED_PAIRS = 6
_PAIRS = 12
_PROBED_PAIRS = 48
_TOP_MARGIN_LINES = 4  # clear of data lines
_BOTTOM_MARGIN_LINES = 8  # clear of the head switch and of Macrovision
_LEAST_NOISE = 0.004  # sync heights, or about 57 dB
_ROUNDING_NOISE = 0.6  # twice what rounding to whole numbers gives
_WHITE_HEIGHTS = {scan.lines: monochrome(scan).white_v / monochrome(scan).sync_v for scan in (SCAN_525, SCAN_625)}

# BT.1700 lets System M's black lie at blanking or at 7.5 IRE. Each standard's twin is the one that has it at blanking.
_WITHOUT_SETUP = {
    name: STANDARDS["ntsc-j"] if name == "ntsc" else replace(standard, setup=0.0)
    for name, standard in STANDARDS.items()
    if standard.setup
}


class Levels(NamedTuple):
    """A field's levels, in the units of the 16-bit samples. Each series has one value a line."""

    valid: NDArray[np.bool_]  # the line's blanking can be trusted
    tip: Floats
    porch: Floats
    blanking: Floats  # as `porch`, unless the user has fixed it or the signal has no porch
    tilt: Floats  # of blanking, over the line
    height: Floats  # of sync, as it would be if it were in proportion to the picture
    noise: float  # r.m.s. of a pixel, in sync heights
    valid_share: float = 0.0
    gain_steps: bool = False
    reading: Reading | None = None  # None without a signal
    picture_range: tuple[float, float] = (0.0, 0.0)  # its floor and its peak at this gain, as shares of white
    lacks_setup: bool | None = None  # None if the standard is to say
    # For the probe.
    tips_silent: bool = False  # they have far less noise than the porch, as when they are clipped
    porch_lift: float = 0.0  # as `agc.porch_lift`


class _Setting(NamedTuple):
    """How a field's gain and clamp depart from what its sync and its porch say."""

    true_height: float
    is_fixed: bool = False  # sync does not show how the gain varies down the field
    on_tips: bool = False  # blanking lies `true_height` above the tips, since there is no porch to clamp to
    lacks_setup: bool | None = None


def control_levels(
    field: SyncedField, blanking: Blanking, clamped: Clamped, jitter_pixels: float, calibration: Calibration
) -> Levels:
    """Decide the levels of a field that has a signal, from its blanking, its picture and the references."""
    porch_noise = clamped.porch_noise / porch_noise_gain()
    silent = clamped.tip_noise < porch_noise / 4
    noise = porch_noise if silent else clamped.tip_noise
    measured = clamped.usual_height
    lines = field.scan.lines
    white_heights = _WHITE_HEIGHTS[lines]
    steady = calibration.steady
    is_usual = steady is not None and not clamped.sags and agc.agrees_with(steady, measured, clamped.burst)
    picture = measure_picture(
        field.blocks,
        blanking.times,
        clamped.porch,
        clamped.height,
        clamped.valid,
        (LINES_ABOVE + _TOP_MARGIN_LINES, len(field.times) - LINES_BELOW - _BOTTOM_MARGIN_LINES),
        _WATCHED_PAIRS if is_usual else _PAIRS if calibration.references else _PROBED_PAIRS,
        field.scan.first_pixel,
        blanking.pixel,
        white_heights,
        noise / measured / white_heights,
    )
    reading = Reading(field.start, lines, measured, clamped.sags, clamped.burst, noise, jitter_pixels, picture)
    if steady and is_usual and picture.peak < agc.TOO_BRIGHT:  # nearly every field goes this short way
        return Levels(
            clamped.valid,
            clamped.tip,
            clamped.porch,
            clamped.porch,
            clamped.tilt,
            clamped.height,
            noise / measured,
            clamped.valid_share,
            clamped.gain_steps,
            reading,
            (picture.floor, picture.peak),
            steady.lacks_setup if calibration.follow_setup else None,
        )

    lift = 0.0
    if agc.may_lack_porch(reading):
        front_porch = median(blanking.bare_porches[0] - clamped.porch, clamped.valid) / measured
        lift = agc.porch_lift(reading, front_porch, white_heights)
    setting = _setting(reading, lift, calibration)
    true = setting.true_height if calibration.follow_sync else calibration.sync_height
    count = len(clamped.porch)
    level = clamped.tip + setting.true_height if setting.on_tips else clamped.porch
    if calibration.blanking is not None:
        level = np.full(count, calibration.blanking)
    raised = 0.0 if level is clamped.porch else median(clamped.porch - level, clamped.valid) / white_heights
    follows_sync = calibration.follow_sync and not setting.is_fixed
    return Levels(
        valid=clamped.valid,
        tip=clamped.tip,
        porch=clamped.porch,
        blanking=level,
        tilt=clamped.tilt if level is clamped.porch else np.zeros(count),
        height=clamped.height * (true / measured) if follows_sync else np.full(count, true),
        noise=noise / true,
        valid_share=clamped.valid_share,
        gain_steps=clamped.gain_steps,
        reading=reading,
        picture_range=((picture.floor * measured + raised) / true, (picture.peak * measured + raised) / true),
        lacks_setup=setting.lacks_setup if calibration.follow_setup else None,
        tips_silent=silent and not calibration.references and _are_porches_noisy(blanking, clamped, porch_noise),
        porch_lift=lift,
    )


def _setting(reading: Reading, lift: float, calibration: Calibration) -> _Setting:
    around = calibration.references_around(reading)
    if not around:
        return _Setting(reading.sync_height)
    reference = most_alike(reading, around)
    without_setup = lacks_setup(reading, around)
    if agc.may_lack_porch(reading) and (lift or not reference.has_porch):
        height = reading.sync_height * (1 - lift) if reference.has_porch else reference.true_height
        return _Setting(height, is_fixed=True, on_tips=True, lacks_setup=without_setup)
    if reference.tips_clipped:
        return _Setting(reference.true_height, is_fixed=True, lacks_setup=without_setup)
    return _Setting(agc.true_height(reading, reference), lacks_setup=without_setup)


def _are_porches_noisy(blanking: Blanking, clamped: Clamped, back_porch_noise: float) -> bool:
    """An unsteady burst upsets the back porch of a signal that has no noise, so the front porch must have some too."""
    least = max(_LEAST_NOISE * clamped.usual_height, _ROUNDING_NOISE)
    return back_porch_noise > least and noise_of(blanking.bare_porches[0], clamped.valid) > back_porch_noise / 10


def levels_without_signal(blanking: Blanking, calibration: Calibration) -> Levels:
    """Put snow and silence at black, as a television does."""
    count = len(blanking.porch)
    every = np.ones(count, bool)
    porch = np.full(count, median(blanking.porch, every))
    height = np.full(count, calibration.sync_height)
    clamped = porch if calibration.blanking is None else np.full(count, calibration.blanking)
    noise = noise_of(blanking.hiss, every) / calibration.sync_height
    return Levels(~every, porch - height, porch, clamped, np.zeros(count), height, noise)


def with_setup(standard: Standard, votes: Iterable[bool | None]) -> Standard:
    """Give a standard of System M the set-up that most of these fields' `lacks_setup` ask for."""
    name = "ntsc" if standard.name == "ntsc-j" else standard.name
    if name not in _WITHOUT_SETUP:
        return standard
    cast = [vote for vote in votes if vote is not None]
    if not cast:
        return standard
    return _WITHOUT_SETUP[name] if 2 * sum(cast) > len(cast) else STANDARDS[name]
