"""What the probe tells the user: settings that the signal contradicts, and what is wrong with the capture."""

from typing import NamedTuple

import numpy as np

from ..colour.killer import BurstDetection
from ..dsp.ranks import median
from ..model.errors import CaptureError, CodedWarning
from ..model.settings import Settings
from ..model.standards import PIXEL_RATE_HZ
from ..read.samples import Coding
from ..read.source import Source
from ..timebase.blanking import BURST_GATES_HZ
from ..timebase.levels import Calibration
from .finder import Find
from .gain import Measured, to_capture
from .sample_type import EXAMINED_BYTES, GROUP_BYTES, guess_type

RATE_TOLERANCE = 0.01
_FEWEST_STEPS = 48  # of the converter, from blanking to white
_CLIPPED_PEAKS = 0.002  # of the samples
_LIFT_OF_CUT_TIPS = 0.15  # sync heights: with half their noise cut off, the tips' mean stands above the limit


def contradictions(source: Source, settings: Settings, found: Find, rate_hz: float) -> list[str]:
    warnings = []
    kind = found.coding.sample_type
    if settings.sample_type:
        data = np.empty(EXAMINED_BYTES, np.uint8)
        offset = max(0, int(found.fields[0].start)) * kind.size // GROUP_BYTES * GROUP_BYTES
        seen = source.sample_type or guess_type(data[: source.read_into(offset, data)], kind)
        if seen != kind:
            warnings.append(f"the sample type is set to {kind.name}, but the capture looks like {seen.name}")
    elif not source.sample_type and source.suffix_type not in (None, kind):
        warnings.append(f"the file's name says {source.suffix_type.name}, but it holds {kind.name} and is read as that")
    if settings.rate_hz and abs(settings.rate_hz / rate_hz - 1) >= RATE_TOLERANCE:
        warnings.append(
            f"the rate is set to {settings.rate_hz / 1e6:g} MS/s, but the signal's lines suggest {rate_hz / 1e6:g} MS/s"
        )
    if settings.inverted not in (None, found.coding.inverted):
        set_to, seen_as = ("inverted", "down") if settings.inverted else ("normal", "up")
        warnings.append(f"the polarity is set to {set_to}, but the signal's sync pulses point {seen_as}")
    return warnings


def check_metadata(source: Source, found: Find) -> None:
    """Fields that were cut at the wrong width would give a picture that breaks up twice a frame."""
    if (stated := source.layout.stated_line) and abs(found.line_samples - stated[0]) > 0.5:
        raise CaptureError(
            f"{stated[1]} does not fit {source.name}: it states lines of {stated[0]} samples, but they have"
            f" {found.line_samples:.0f}; check that they belong together"
        )


def tips_at_limit(coding: Coding, measured: Measured) -> bool:
    """Whether the lowest samples are at the converter's limit, and are sync tips rather than a dropout."""
    lift = (measured.blanking - measured.lowest) / measured.sync_height - 1
    return lift < _LIFT_OF_CUT_TIPS and _at_limit(coding, measured.lowest, measured.sync_height)


def _at_limit(coding: Coding, level: float, sync_height: float) -> bool:
    """Whether a level is at an end of the converter's range, which may have fewer bits than the sample."""
    if coding.sample_type.limits is None:
        return False
    own = to_capture(coding, level)
    height = abs(to_capture(coding, level + sync_height) - own)
    ends = [*coding.sample_type.limits]
    if coding.sample_type.size == 2:
        ends += (0, 1023, 4095, -512, 511, -2048, 2047) if height < 4096 else (0,)
    return min(abs(own - end) for end in ends) < 0.02 * height


class Faults(NamedTuple):
    clipped: bool
    weak: bool
    warnings: tuple[str, ...]

    @staticmethod
    def of(coding: Coding, measured: Measured, calibration: Calibration, tips_clipped: bool, span: float) -> "Faults":
        """`span` is from blanking to white, in the units of the 16-bit samples."""
        warnings = []
        peaks_clipped = measured.clipped_high > _CLIPPED_PEAKS and _at_limit(
            coding, measured.highest, measured.sync_height
        )
        if tips_clipped:
            warnings.append("the sync tips are clipped: lower the card's gain, or move its offset, and capture again")
        if peaks_clipped:
            warnings.append("the brightest parts are clipped, and their detail is lost: lower the card's gain")
        if calibration.sync_stretch != 1 and (calibration.follow_sync or tips_clipped):
            warnings.append(
                CodedWarning(
                    "sync-crushed",
                    f"sync has only {1 / calibration.sync_stretch:.0%} of its height, so the gain is set from the"
                    " picture and the burst; --white-level sets it",
                )
            )
        steps = abs(to_capture(coding, span) - to_capture(coding, 0)) / measured.step
        weak = coding.sample_type.limits is not None and steps < _FEWEST_STEPS
        if weak:
            warnings.append(f"the signal is weak, with {steps:.0f} steps from black to white: raise the card's gain")
        return Faults(tips_clipped or peaks_clipped, weak, tuple(warnings))


def short_lines(evidence: list[BurstDetection]) -> list[str]:
    """A card that leaves out part of every line makes the line short, and so the burst seem slow against it."""
    blanking = evidence[0].measured.blanking
    sound = evidence[0].measured.levels.valid
    gate = int(np.argmax(np.abs(blanking.bursts * sound).sum(axis=1)))
    bursts = blanking.bursts[gate] * sound
    power = np.vdot(bursts, bursts).real
    if not power > sound.sum() * (0.15 * median(evidence[0].measured.levels.height)) ** 2:
        return []
    if any(e.lock and e.lock.standard.colour == "secam" for e in evidence):
        return []
    error = np.vdot(bursts, blanking.burst_slopes[gate]).imag / power * 1e6 / (2 * np.pi) / BURST_GATES_HZ[gate]
    if not -0.12 < error < -0.025:
        return []
    missing = -error / (1 + error) * blanking.pixel * PIXEL_RATE_HZ * evidence[0].measured.field.scan.line_s
    return [
        f"each line is about {round(missing, -1):.0f} samples too short for its subcarrier: the capture card seems to"
        " leave out part of the blanking, which spoils the colour and the picture's width; check its driver's mode"
    ]
