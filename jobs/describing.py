"""Say what a capture is, where its picture begins, and whether it needs a look."""

import contextlib
import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any

from burstlock.decoder import Capture, CaptureInfo
from burstlock.decoder.analysis.film import RUN_FRAMES, FilmSurvey
from burstlock.decoder.model.errors import CodedWarning, NoFrameError

from .callbacks import OnWarning, WarningLog
from .decoding import CaptureSource, Decoding, Span
from .pages.concerns import concerns_of, named
from .pages.history import History, QualityReading
from .text import clock, counted, facts_of

_MOST_FILM_RUNS = 5
_FILM_RUN_S = 0.5
_FILM_RUNS_APART_S = 2.0  # at least


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The result of `info`. Times count from the capture's first sample."""

    info: CaptureInfo  # with the standard, the levels and the measures as they are at `measured_at_s`
    picture_start_s: float | None  # of the first frame; None if there is none, or a stream was read from a later start
    measured_at_s: float | None  # None for the first fields of video
    concerns: list[str]  # what needs a look, the gravest first, without the warnings
    warnings: tuple[CodedWarning, ...]
    film: dict[str, Any] | None = None  # as in a report, if the frames that were sampled are film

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
        if self.film:
            facts["Film"] = (
                f"{self.film['pulldown']} pulldown in {self.film['share']:.0%} of the motion sampled; see --film"
            )
        if self.picture_start_s is not None:
            facts["Picture"] = f"begins at {clock(self.picture_start_s)}"
        if self.measured_at_s is not None:
            facts["Measured"] = f"at {clock(self.measured_at_s)}"
        return facts | {"Verdict": self.verdict}

    def as_dict(self) -> dict[str, Any]:
        """Return what `burstlock info --json` prints: a report's `capture`, and five keys more."""
        return dataclasses.asdict(self.info) | {
            "picture_start_s": self.picture_start_s,
            "measured_at_s": self.measured_at_s,
            "film": self.film,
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
        film = FilmSurvey()
        picture_start_s = None
        if opened.seekable or not start_s:
            picture_start_s = _first_frame_s(opened, 0.0, FilmSurvey() if start_s else film)
        measured_at_s = None
        if start_s > (picture_start_s or 0):
            measured_at_s, found = opened.info_from(start_s)
        if opened.seekable and picture_start_s is not None:
            for time_s in [measured_at_s or picture_start_s] if start_s else _later_runs(found, picture_start_s):
                _first_frame_s(opened, time_s, film)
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
        film=film.as_dict(),
    )


def _first_frame_s(capture: Capture, start_s: float, film: FilmSurvey) -> float | None:
    """Decode a run of frames for the survey, and return the time of the first, as a report gives the leader's end."""
    first_s = None
    with contextlib.suppress(NoFrameError):
        for frame in itertools.islice(capture.frames(start_s, _FILM_RUN_S if start_s else None), RUN_FRAMES):
            first_s = round(frame.time_s, 6) if first_s is None else first_s
            film.add(frame)
    film.end_run()
    return first_s


def _later_runs(found: CaptureInfo, first_s: float) -> list[float]:
    """Spread some more runs over a file, whose opening may be a still or a distributor's video."""
    length_s = (found.duration_s or 0) - first_s
    count = min(int(length_s / _FILM_RUNS_APART_S) + 1, _MOST_FILM_RUNS)
    return [first_s + length_s * number / count for number in range(1, count)]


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
