"""What the probe tells the user: settings that the signal contradicts, and what is wrong with the capture."""

from collections.abc import Callable, Sequence

import numpy as np

from ..dsp.ranks import median
from ..model.errors import CaptureError, CodedWarning, clock
from ..model.settings import Settings
from ..model.standards import PIXEL_RATE_HZ, Standard
from ..read.samples import Coding
from ..read.source import Source
from ..timebase.blanking import BURST_GATES_HZ
from ..timebase.measurements import LineMeasurements
from ..timebase.references import Calibration, Reference
from .converter import is_at_limit
from .finder import Find
from .gain import has_noise
from .sample_type import EXAMINED_BYTES, GROUP_BYTES, guess_type
from .survey import Look

RATE_TOLERANCE = 0.01
CLIPPED = ("sync-clipped", "peaks-clipped")
WEAK = "signal-weak"
_FEWEST_STEPS = 48  # of the converter, from blanking to white; their rounding alone leaves 44 dB
# Shares of a line, tuned on the synth's omitted samples.
_LEAST_OMITTED = 0.025
_FASTEST_SOURCE = 0.04
_MOST_OMITTED = 0.12
_CLIPPED_PEAKS = 0.002  # of the samples


def contradictions(source: Source, settings: Settings, found: Find, rate_hz: float) -> list[CodedWarning]:
    """Warn of each setting, and of a file's suffix, that the signal contradicts."""
    warnings = []
    kind = found.coding.sample_type
    if settings.sample_type:
        data = np.empty(EXAMINED_BYTES, np.uint8)
        offset = max(0, int(found.fields[0].start)) * kind.size // GROUP_BYTES * GROUP_BYTES
        seen = source.sample_type or guess_type(data[: source.read_into(offset, data)], kind)
        if seen != kind:
            message = f"the sample type is set to {kind.name}, but the capture looks like {seen.name}"
            warnings.append(CodedWarning("sample-type-contradicted", message))
    elif not source.sample_type and source.suffix_type not in (None, kind):
        message = f"the file's name says {source.suffix_type.name}, but it holds {kind.name} and is read as that"
        warnings.append(CodedWarning("suffix-contradicted", message))
    if settings.rate_hz and abs(settings.rate_hz / rate_hz - 1) >= RATE_TOLERANCE:
        message = (
            f"the rate is set to {settings.rate_hz / 1e6:g} MS/s, but the signal's lines suggest {rate_hz / 1e6:g} MS/s"
        )
        warnings.append(CodedWarning("rate-contradicted", message))
    if settings.inverted not in (None, found.coding.inverted):
        set_to, seen_as = ("inverted", "down") if settings.inverted else ("normal", "up")
        message = f"the polarity is set to {set_to}, but the signal's sync pulses point {seen_as}"
        warnings.append(CodedWarning("polarity-contradicted", message))
    return warnings


def check_metadata(source: Source, found: Find) -> None:
    """Fields that were cut at the wrong width would give a picture that breaks up twice a frame."""
    if (stated := source.layout.stated_line) and abs(found.line_samples - stated[0]) > 0.5:
        raise CaptureError(
            f"{stated[1]} does not fit {source.name}: it states lines of {stated[0]} samples, but they have"
            f" {found.line_samples:.0f}; check that they belong together"
        )


def level_faults(looks: Sequence[Look], calibration: Calibration, coding: Coding, rate_hz: float) -> list[CodedWarning]:
    """Warn once of each fault of level that any look shows, with its time unless the capture opens with it."""
    faults: dict[str, Callable[[Look, Reference], str | None]] = {
        "sync-clipped": _clipped_sync,
        "peaks-clipped": lambda look, reference: _clipped_peaks(look, reference, coding),
        WEAK: lambda look, reference: _few_steps(look, reference, coding),
    }
    if calibration.follow_sync:
        faults |= {"sync-crushed": _crushed_sync, "no-back-porch": _missing_porch}
    warnings = []
    for code, fault in faults.items():
        for look, reference in zip(looks, calibration.references, strict=True):
            if message := fault(look, reference):
                when = "" if look is looks[0] else f"at {clock(look.reading.place / rate_hz)} "
                warnings.append(CodedWarning(code, when + message))
                break
    return warnings


def _clipped_sync(_: Look, reference: Reference) -> str | None:
    if not reference.tips_clipped:
        return None
    return "the sync tips are clipped: lower the card's gain, or move its offset, and capture again"


def _clipped_peaks(look: Look, reference: Reference, coding: Coding) -> str | None:
    samples = look.samples
    if samples.share_highest < _CLIPPED_PEAKS or not is_at_limit(coding, samples.highest, look.sync_height):
        return None
    if not has_noise(look) and samples.highest - look.blanking > 0.98 * _white_span(look, reference):
        return None  # it was computed so that white fills the range
    return "the brightest parts are clipped, and their detail is lost: lower the card's gain"


def _few_steps(look: Look, reference: Reference, coding: Coding) -> str | None:
    if coding.sample_type.limits is None or not look.samples.step:
        return None
    steps = _white_span(look, reference) / look.samples.step
    if steps >= _FEWEST_STEPS:
        return None
    return f"the signal is weak, with {steps:.0f} steps from black to white: raise the card's gain"


def _crushed_sync(_: Look, reference: Reference) -> str | None:
    if reference.stretch <= 1:
        return None
    return (
        f"sync has only {1 / reference.stretch:.0%} of its height, so the gain is set from the picture and the burst;"
        " --white-level sets it"
    )


def _missing_porch(_: Look, reference: Reference) -> str | None:
    if reference.has_porch:
        return None
    return "the lines have no back porch, so black is reckoned from the sync tips; --blanking-level sets it"


def _white_span(look: Look, reference: Reference) -> float:
    return reference.true_height * look.standard.white_v / look.standard.sync_v


def short_lines(measured: LineMeasurements, standard: Standard) -> list[CodedWarning]:
    """Warn of short lines.

    A card that leaves out part of every line makes the line short, and so the burst seem slow against it.
    """
    blanking = measured.blanking
    valid = measured.levels.valid
    gate = int(np.argmax(np.abs(blanking.bursts * valid).sum(axis=1)))
    bursts = blanking.bursts[gate] * valid
    power = np.vdot(bursts, bursts).real
    if standard.colour == "secam" or not power > valid.sum() * (0.15 * median(measured.levels.height)) ** 2:
        return []
    error = np.vdot(bursts, blanking.burst_slopes[gate]).imag / power * 1e6 / (2 * np.pi) / BURST_GATES_HZ[gate]
    if not -_MOST_OMITTED < error < -_LEAST_OMITTED or (error > -_FASTEST_SOURCE and _has_whole_blanking(measured)):
        return []
    missing = -error / (1 + error) * blanking.pixel * PIXEL_RATE_HZ * measured.field.scan.line_s
    message = (
        f"each line is about {round(missing, -1):.0f} samples too short for its subcarrier: the capture card seems to"
        " leave out part of the blanking, which spoils the colour and the picture's width; check its driver's mode"
    )
    return [CodedWarning("lines-short", message)]


def _has_whole_blanking(measured: LineMeasurements) -> bool:
    """Say whether sync has its width and the picture keeps off the porch, as in a source that only runs fast."""
    levels = measured.levels
    sync_s = median(measured.field.widths[levels.valid]) / measured.blanking.pixel / PIXEL_RATE_HZ
    _, breezeway, after_burst = measured.blanking.bare_porches
    intrusion = median(np.abs(after_burst - breezeway)[levels.valid]) / median(levels.height)
    return sync_s > 0.85 * measured.field.scan.sync_s and intrusion < 0.15 + 2 * levels.noise
