"""What a decode found, and where. docs/report.md describes the JSON."""

import dataclasses
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..equalise.distortion import Stretch
from ..model.checkpoints import Checkpoints
from ..model.info import CaptureInfo
from ..model.settings import Settings
from .doubts import Doubt, Doubts
from .film import FilmSurvey
from .restoration import RestorationTotals, ghosts_of
from .signal_quality import SignalQuality

FORMAT_VERSION = 1


_PERIOD_S = 1.0  # of the measurements over time


@dataclass(kw_only=True)
class Event:
    """Something that happened in the capture. docs/report.md lists the kinds."""

    kind: str
    frame: int
    time_s: float  # from the capture's first sample
    sample: int
    duration_s: float = 0.0
    count: int = 1
    detail: str = ""


class Log:
    """What the stages of a decode write to, and a checkpoint keeps."""

    def __init__(self, info: CaptureInfo) -> None:
        self.info = info
        self.period_s = _PERIOD_S
        self.frames = 0
        self.leader_s = 0.0
        self.events: list[Event] = []
        self.doubts = Doubts()
        self.standards: Counter[str] = Counter()
        self.film = FilmSurvey()
        self.profile: dict[str, Any] | None = None
        self.statuses: list[dict[str, Any]] = []
        self.restoration = RestorationTotals()
        self.checkpoints: Checkpoints | None = None
        self._latest: dict[str, Event] = {}  # of each kind
        self._periods: list[dict[str, Any]] = []
        self._period: list[SignalQuality] = []
        self._period_start: tuple[int, float] | None = None
        self._period_dropouts = 0
        self._coming_dropouts = 0  # of the frame that comes next, which may begin another period

    @property
    def periods(self) -> list[dict[str, Any]]:
        return [*self._periods, *self._summed_period(self._period_dropouts + self._coming_dropouts)]

    def add_status(self, time_s: float, status: dict[str, Any]) -> None:
        """Note a chip's status at the frame that comes next, if that is new."""
        if not self.statuses or self.statuses[-1]["fields"] != status["fields"]:
            self.statuses.append({"frame": self.frames, "time_s": round(time_s, 6), **status})

    def add_frame(self, time_s: float, standard: str | None, qualities: list[SignalQuality]) -> None:
        if self._period_start is None or time_s >= self._period_start[1] + self.period_s - 1e-3:
            self._periods += self._summed_period(self._period_dropouts)
            self._period_dropouts = 0
            self._period, self._period_start = [], (self.frames, time_s)
        self._period += qualities
        self._period_dropouts += self._coming_dropouts
        self._coming_dropouts = 0
        self.frames += 1
        if standard:
            self.standards[standard] += 1

    def add_event(
        self, kind: str, time_s: float, *, duration_s: float = 0, count: int = 1, detail: str = "", join_s: float = -1
    ) -> None:
        """Note an event at the frame that comes next. It joins the last of its kind if that ended within `join_s`."""
        if kind == "dropouts":
            self._coming_dropouts += count
        sample = max(0, round(time_s * self.info.sample_rate))
        time_s, last = sample / self.info.sample_rate, self._latest.get(kind)
        if last and time_s - last.time_s - last.duration_s <= join_s:
            last.duration_s = max(last.duration_s, time_s + duration_s - last.time_s)
            last.count += count * (kind != "gap")
            return
        event = Event(
            kind=kind,
            frame=self.frames,
            time_s=time_s,
            sample=sample,
            duration_s=duration_s,
            count=count,
            detail=detail,
        )
        self._latest[kind] = event
        self.events.append(event)

    def snapshot(self) -> dict[str, Any]:
        return {
            "frames": self.frames,
            "leader_s": self.leader_s,
            "events": [dict(vars(event)) for event in self.events],
            "doubts": [dict(vars(doubt)) for doubt in self.doubts.spans],
            "film": self.film.at_checkpoint(),
            "standards": dict(self.standards),
            "statuses": list(self.statuses),
            "restoration": self.restoration.saved(),
            "periods": list(self._periods),
            "period": list(self._period),
            "period_start": self._period_start,
            "dropouts": [self._period_dropouts, self._coming_dropouts],
        }

    def keep(self, checkpoints: Checkpoints) -> None:
        """Have the decode leave checkpoints, and go on from the one that they resume. Call it before any frame."""
        self.checkpoints = checkpoints
        if not (snapshot := checkpoints.resumed.get("log")):
            return
        self.frames, self.leader_s = snapshot["frames"], snapshot["leader_s"]
        self.film = FilmSurvey(snapshot.get("film"))
        self.events = [Event(**event) for event in snapshot["events"]]
        self._latest = {event.kind: event for event in self.events}
        self.doubts = Doubts(Doubt(**doubt) for doubt in snapshot.get("doubts", ()))
        self.restoration = RestorationTotals(snapshot.get("restoration"))
        self.standards = Counter(snapshot["standards"])
        self.statuses, self._periods = list(snapshot["statuses"]), list(snapshot["periods"])
        self._period = [SignalQuality(*quality) for quality in snapshot["period"]]
        self._period_start = snapshot["period_start"]
        self._period_dropouts, self._coming_dropouts = snapshot.get("dropouts", (0, 0))  # 0.1.0 did not count them

    def _summed_period(self, dropouts: int) -> list[dict[str, Any]]:
        if self._period_start is None:
            return []
        medians = {name: median([getattr(quality, name) for quality in self._period]) for name in SignalQuality._fields}
        frame, time_s = self._period_start
        return [{"frame": frame, "time_s": round(time_s, 6), **medians, "dropouts": dropouts}]


class Report:
    """What a decode found. It grows as the frames are taken, and is whole after the last."""

    def __init__(
        self, info: CaptureInfo, separator: str, settings: Settings | None = None, equalised: Sequence[Stretch] = ()
    ) -> None:
        self.log = Log(info)  # for the decoder's own stages
        self._separator = separator
        self._settings = settings or Settings()
        self._equalised = equalised

    @property
    def frames(self) -> int:
        return self.log.frames

    @property
    def leader_s(self) -> float:
        return self.log.leader_s

    @property
    def events(self) -> list[Event]:
        return self.log.events

    @property
    def doubts(self) -> list[Doubt]:
        """The spans in which the picture is probably wrong."""
        return self.log.doubts.lasting(self.log.frames)

    @property
    def standard(self) -> str:
        """That of most frames."""
        log = self.log
        return log.standards.most_common(1)[0][0] if log.standards else log.info.standard

    def as_dict(self) -> dict[str, Any]:
        """Return the report as `--report` writes it."""
        log, periods = self.log, self.log.periods
        return {
            "format_version": FORMAT_VERSION,
            "standard": self.standard,
            "sample_rate": log.info.sample_rate,
            "frames": log.frames,
            "separator": self._separator,
            "leader_s": round(log.leader_s, 6),
            **{name: median([period[name] for period in periods]) for name in SignalQuality._fields},
            "capture": dataclasses.asdict(log.info) | {"warnings": list(log.info.warnings)},
            **({"film": film} if (film := log.film.as_dict()) else {}),
            "events": [_rounded(event) for event in log.events],
            **({"doubts": [_rounded(doubt) for doubt in doubts]} if (doubts := self.doubts) else {}),
            "over_time": periods,
            **({"restoration": self._restoration()} if self._settings.restore else {}),
            **({"profile": log.profile | {"status": list(log.statuses)}} if log.profile else {}),
        }

    def _restoration(self) -> dict[str, Any]:
        return self.log.restoration.as_dict(self._settings) | {"ghosts": ghosts_of(self._equalised)}


def _rounded(event: Event | Doubt) -> dict[str, Any]:
    return dataclasses.asdict(event) | {"time_s": round(event.time_s, 6), "duration_s": round(event.duration_s, 6)}


def event_counts(events: Iterable[Mapping[str, Any]]) -> dict[str, int]:
    """Count a stored report's events by kind, the commonest first. Every summary takes its counts from here.

    Events that were joined count as many times as they occurred. The leader is no fault, and does not count.
    """
    counts: Counter[str] = Counter()
    for event in events:
        if event["kind"] != "leader":
            counts[event["kind"]] += event["count"]
    return dict(counts.most_common())


def median(values: list[float | None]) -> float | None:
    """Return the median of those that are known, to a tenth, and never minus zero."""
    known = [value for value in values if value is not None]
    return round(statistics.median(known), 1) + 0.0 if known else None
