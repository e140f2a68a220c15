"""The stages of `--restore`, in their order: measure each field, realign it, and take its noise and streaks away."""

import math
import statistics
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..dsp.buffers import recycled
from ..dsp.flow import middle
from ..model.frame import LUMA_CODES, Codes
from ..model.restoration import Restored
from ..model.standards import SCAN_625, Scan
from ..picture.field_picture import FieldPicture
from .colour_shift import ColourShift, best_shift, edge_matches
from .head_switch import bridged, torn_rows
from .layouts import DENOISER
from .mixer import MixerLayout, Neighbourhood, mix
from .motion import warped
from .neighbours import (
    MOTION_STAGES,
    Motion,
    PictureStage,
    SearchLevels,
    ToFloats,
    Window,
    far_vectors,
    neighbour,
    neighbourhood,
)
from .noise import Slips, noise_codes, row_slips
from .planes import FloatField, Floats, vector

# Less than these is left alone, and twice as much is corrected in full. They were tuned on the clean training clips,
# whose content alone makes the measurements stray so far.
_LEAST_JITTER_PIXELS = 0.05
_LEAST_SHIFT = ColourShift(pixels=0.8, rows=0.2)
_LEAST_NOISES = (1.7, 10.0, 2.5)  # in codes: of the blanking (54 dB), and of the picture's luma and colour
_OWN_SHARE_OF_SLIP = 2 / 3  # of its variance: a row is measured against the mean of two others, which jitter too
# A correction is a streak's where it exceeds so many codes and so many times the noise. Tuned on the training clips.
_LEAST_STREAK_CODES = 30
_LEAST_STREAK_NOISES = 3
# The most that the training clips had: codes of noise, and lines of a field by which colour was low.
_MOST_LUMA_NOISE = 48
_MOST_CHROMA_NOISE = 24
_MOST_LOW_LINES = {525: 1.4, 625: 2.5}


def restoring_stages(strength: float, left_out: Collection[str]) -> list[PictureStage]:
    """`left_out` holds any of `RESTORATION_PARTS`."""
    return [
        MendHeadSwitch(acts="head-switch" not in left_out),
        *MOTION_STAGES,
        MeasureFaults(),
        Realign(rows="jitter" not in left_out, colour="colour-shift" not in left_out),
        ToFloats(),
        Denoise(strength, noise="noise" not in left_out, streaks="streaks" not in left_out),
    ]


class FieldFaults(NamedTuple):
    """Side data: what one field shows of the recording's faults. None where it shows nothing."""

    noise: tuple[float, float] | None  # of luma and of chroma, in codes
    slips: Slips | None
    edge_matches: Floats | None


@dataclass(frozen=True)
class MendHeadSwitch:
    """Replace the torn line, before it can mislead the motion search. This begins the field's record, `Restored`."""

    acts: bool
    reach = 0

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        rows = torn_rows(own.planes[0]) if self.acts and own.has_signal and not own.progressive else range(0)
        if rows:
            own = own.changed(planes=tuple(bridged(plane, rows) for plane in own.planes))
        return own.with_side_data(Restored(torn_lines=len(rows)))


@dataclass(frozen=True)
class MeasureFaults:
    """Compare the field with those of its own parity on either side, and its colour with its luma."""

    reach = 2

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        floats = own.side_data[FloatField]
        lumas = []
        chromas = []
        for distance in (-2, 2):
            if other := neighbour(window, distance):
                vectors = own.side_data[Motion].vectors[distance]
                rows_down = (own.parity - other.parity) / 2
                lumas.append(warped(other.side_data[FloatField].luma, vectors, is_chroma=False, rows_down=rows_down))
                chromas.append(warped(other.side_data[FloatField].chroma, vectors, is_chroma=True, rows_down=rows_down))
        noise = None
        if lumas:
            noise = (
                noise_codes(floats.luma, lumas, is_chroma=False),
                noise_codes(floats.chroma, chromas, is_chroma=True),
            )
        slips = row_slips(floats.luma, lumas[0], lumas[1], noise[0]) if noise and len(lumas) == 2 else None
        matches = None
        if own.has_signal and own.parity == 0:
            matches = edge_matches(own.planes, own.side_data[SearchLevels].levels, own.progressive)
        return own.changed(side_data=own.side_data.without(FloatField).plus(FieldFaults(noise, slips, matches)))


@dataclass(frozen=True)
class Realign:
    """Judge the faults over a third of a second, and put the field's rows and its colour back in their places."""

    rows: bool
    colour: bool
    reach = 8

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        nearby = [neighbour(window, distance) for distance in range(-self.reach, self.reach + 1)]
        faults = [other.side_data[FieldFaults] for other in nearby if other]
        noises = [each.noise for each in faults if each.noise] or [(0.0, 0.0)]
        luma_noise, chroma_noise = map(statistics.median, zip(*noises, strict=True))
        slips = self._slips(own, faults)
        shift = self._colour_shift(faults)
        y, cb, cr = own.planes
        colour_slips = (slips + np.float32(shift.pixels)) / 2
        planes = _shifted(y, slips, 0), _shifted(cb, colour_slips, shift.rows), _shifted(cr, colour_slips, shift.rows)
        restored = own.side_data[Restored]._replace(
            luma_noise=luma_noise,
            chroma_noise=chroma_noise,
            colour_late_pixels=shift.pixels,
            colour_low_lines=shift.rows,
            jitter_pixels=float(np.sqrt(np.mean(slips**2))),
        )
        return own.changed(planes=planes).with_side_data(restored)

    def _slips(self, own: FieldPicture, faults: list[FieldFaults]) -> Floats:
        slips = own.side_data[FieldFaults].slips
        if slips is None or not self.rows:
            return np.zeros(len(own.planes[0]), np.float32)
        power = max(statistics.median(each.slips.jitter_power for each in faults if each.slips), 1e-9)
        share = _OWN_SHARE_OF_SLIP * _certainty(math.sqrt(power), _LEAST_JITTER_PIXELS)
        return slips.pixels * (share * power / (power + slips.variances))

    def _colour_shift(self, faults: list[FieldFaults]) -> ColourShift:
        matches = [each.edge_matches for each in faults if each.edge_matches is not None]
        if not matches or not self.colour:
            return ColourShift()
        found = best_shift(np.sum(matches, axis=0))
        # A delay line can only lower colour. Where it seems to be high, the picture's own edges have misled the match.
        found = found._replace(rows=max(found.rows, 0.0))
        return ColourShift(*(each * _certainty(each, least) for each, least in zip(found, _LEAST_SHIFT, strict=True)))


@dataclass(frozen=True)
class Denoise:
    """Mix the field with the four before it and the four after it.

    A strength under 1 keeps that share of the correction. One over 1 tells the network of so much more noise.
    """

    strength: float
    noise: bool
    streaks: bool
    reach = 4

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        side_data = own.side_data.without(FloatField, SearchLevels, Motion, FieldFaults)
        if not (own.has_signal and self.strength and (self.noise or self.streaks)):
            return own.changed(side_data=side_data)
        planes = mix(*self.prepared(window))
        restored = side_data[Restored]
        noise_share = min(self.strength, 1) * _noisiness(own, self.strength) if self.noise else 0
        streak_share = min(self.strength, 1) if self.streaks else 0
        noises = (restored.luma_noise, restored.chroma_noise, restored.chroma_noise)
        streaks = [
            vector.scale_correction(
                old, new, _LEAST_STREAK_CODES + _LEAST_STREAK_NOISES * noise, noise_share, streak_share
            )
            for old, new, noise in zip(own.planes, planes, noises, strict=True)
        ]
        restored = restored._replace(
            streaks=streaks[0] if self.streaks else 0,
            finishing_strength=self.strength if noise_share == streak_share == 1 else 0,
        )
        return own.changed(planes=planes, side_data=side_data.plus(restored))

    def prepared(self, window: Window) -> tuple[MixerLayout, Neighbourhood]:
        own = middle(window)
        context = [own.scan is SCAN_625, *noise_context(own.side_data[Restored], own.scan, max(self.strength, 1))]
        return DENOISER, neighbourhood(window, far_vectors(window), context)


def _noisiness(picture: FieldPicture, strength: float) -> float:
    """From 0 for a clean signal, whose pictures keep their own grain, to 1 for one that is surely noisy.

    The noise of the blanking tells, unless a time-base corrector has renewed that. Then only the picture can.
    """
    restored = picture.side_data[Restored]
    measures = (picture.noise * LUMA_CODES, restored.luma_noise, restored.chroma_noise)
    return max(_certainty(max(strength, 1) * each, least) for each, least in zip(measures, _LEAST_NOISES, strict=True))


def noise_context(restored: Restored, scan: Scan, strength: float) -> list[float]:
    """What a network is told of a recording, within the range that it has learnt.

    Colour that was low has been through combs, which have blurred it as much as they lowered it.
    """
    noises = (
        min(strength * restored.luma_noise, _MOST_LUMA_NOISE),
        min(strength * restored.chroma_noise, _MOST_CHROMA_NOISE),
    )
    low_lines = min(max(restored.colour_low_lines, 0), _MOST_LOW_LINES[scan.lines])
    return [*(math.log2(noise + 1) / 2 - 1.5 for noise in noises), low_lines]


def _certainty(value: float, least: float) -> float:
    return min(max(abs(value) / least - 1, 0), 1)


def _shifted(codes: Codes, pixels: Floats, rows_down: float) -> Codes:
    if not rows_down and not pixels.any():
        return codes
    shifted: Codes = recycled(codes.shape, np.uint16)
    vector.shift_rows(codes, pixels, rows_down, shifted)
    return shifted
