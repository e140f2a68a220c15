"""Say what a capture is, where its picture begins, and whether it needs a look."""

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import Any

from burstlock.decoder import Capture, CaptureInfo
from burstlock.decoder.model.errors import CodedWarning, NoFrameError

from .callbacks import OnWarning, WarningLog
from .decoding import CaptureSource, Decoding, Span
from .pages.concerns import concerns_of, named
from .pages.history import History, QualityReading
from .text import clock, counted, facts_of


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The result of `info`. Times count from the capture's first sample."""

    info: CaptureInfo  # with the standard, the levels and the measures as they are at `measured_at_s`
    picture_start_s: float | None  # of the first frame; None if there is none, or a stream was read from a later start
    measured_at_s: float | None  # None for the first fields of video
    concerns: list[str]  # what needs a look, the gravest first, without the warnings
    warnings: tuple[CodedWarning, ...]

    @property
    def is_good(self) -> bool:
        return not (self.concerns or self.warnings)

    @property
    def verdict(self) -> str:
        """The verdict on the fields that were measured, for people."""
        if self.is_good:
            return "good: ready to decode"
        reasons = [*self.concerns, counted(len(self.warnings), "warning")] if self.warnings else self.concerns
        return f"needs a look: {'; '.join(reasons)}"

    def facts(self) -> dict[str, str]:
        """Return the lines that `burstlock info` prints, by their labels."""
        facts = facts_of(self.info)
        if self.picture_start_s is not None:
            facts["Picture"] = f"begins at {clock(self.picture_start_s)}"
        if self.measured_at_s is not None:
            facts["Measured"] = f"at {clock(self.measured_at_s)}"
        return facts | {"Verdict": self.verdict}

    def as_dict(self) -> dict[str, Any]:
        """Return what `burstlock info --json` prints: a report's `capture`, and four keys more."""
        return dataclasses.asdict(self.info) | {
            "picture_start_s": self.picture_start_s,
            "measured_at_s": self.measured_at_s,
            "concerns": self.concerns,
            "verdict": "good" if self.is_good else "needs a look",
        }


def info(
    capture: CaptureSource, decoding: Decoding | None = None, *, start_s: float = 0.0, warn: OnWarning | None = None
) -> Diagnosis:
    """Measure a few fields of a capture, the first that it has from `start_s` on, and judge them.

    Raises CaptureError if it cannot be read or has no video from there on, and SettingsError.
    """
    log = WarningLog(warn)
    start_s = Span(start_s).start_s
    with (decoding or Decoding()).open(capture) as opened:
        found = opened.info
        picture_start_s = _first_frame_s(opened) if opened.seekable or not start_s else None
        measured_at_s = None
        if start_s > (picture_start_s or 0):
            measured_at_s, found = opened.info_from(start_s)
    log.add_all(found.warnings)
    concerns = _concerns_of(found)
    if picture_start_s is None and measured_at_s is None:
        concerns.insert(0, "it gives no frame")
    return Diagnosis(
        info=found,
        picture_start_s=picture_start_s,
        measured_at_s=measured_at_s and round(measured_at_s, 6),
        concerns=concerns,
        warnings=log.warnings,
    )


def _first_frame_s(capture: Capture) -> float | None:
    """Ask a decode, so that the time is the one which a report gives for the end of the leader."""
    with contextlib.suppress(NoFrameError):
        for frame in capture.frames():
            return round(frame.time_s, 6)
    return None


def _concerns_of(found: CaptureInfo) -> list[str]:
    """Judge the measures by the scale that pages use."""
    history = History(
        name=found.name,
        standard=found.standard,
        length_s=found.duration_s,
        measured_s=0,
        readings=[QualityReading(0, found.snr_db, found.jitter_ns, found.burst_db)],
        incidents=[],
        warnings=[],
    )
    return named(concerns_of(history))
