"""What a decode found, and where. docs/report.md describes the JSON."""

import dataclasses
import statistics
from collections import Counter
from dataclasses import dataclass
from typing import Any

from .health import Health
from .info import CaptureInfo

FORMAT_VERSION = 1
_PERIOD_S = 1.0  # of the measurements over time


@dataclass(kw_only=True)
class Event:
    kind: str
    frame: int
    time_s: float  # from the capture's first sample
    sample: int
    duration_s: float = 0.0
    count: int = 1
    detail: str = ""


class Report:
    """Grows as the frames are taken, and is whole after the last."""

    def __init__(self, info: CaptureInfo, separator: str) -> None:
        self.frames = 0
        self.leader_s = 0.0
        self.events: list[Event] = []
        self._info, self._separator = info, separator
        self._standards: Counter[str] = Counter()
        self._open: dict[str, Event] = {}
        self._periods: list[dict[str, Any]] = []
        self._period: list[Health] = []
        self._period_start: tuple[int, float] | None = None
        self._profile: dict[str, Any] | None = None
        self._statuses: list[dict[str, Any]] = []

    @property
    def standard(self) -> str:
        """That of most frames."""
        return self._standards.most_common(1)[0][0] if self._standards else self._info.standard

    def as_dict(self) -> dict[str, Any]:
        """The report as `--report` writes it."""
        periods = [*self._periods, *self._summed_period()]
        return {
            "format_version": FORMAT_VERSION,
            "standard": self.standard,
            "sample_rate": self._info.sample_rate,
            "frames": self.frames,
            "separator": self._separator,
            "leader_s": round(self.leader_s, 6),
            **{name: _middle([period[name] for period in periods]) for name in Health._fields},
            "capture": dataclasses.asdict(self._info) | {"warnings": list(self._info.warnings)},
            "events": [_rounded(event) for event in self.events],
            "over_time": periods,
            **({"profile": self._profile | {"status": list(self._statuses)}} if self._profile else {}),
        }

    def _add_status(self, time_s: float, status: dict[str, Any]) -> None:
        """A chip's status at the frame that comes next, if that is new."""
        if not self._statuses or self._statuses[-1]["fields"] != status["fields"]:
            self._statuses.append({"frame": self.frames, "time_s": round(time_s, 6), **status})

    def _add_frame(self, time_s: float, standard: str | None, healths: list[Health]) -> None:
        if self._period_start is None or time_s >= self._period_start[1] + _PERIOD_S - 1e-3:
            self._periods += self._summed_period()
            self._period, self._period_start = [], (self.frames, time_s)
        self._period += healths
        self.frames += 1
        if standard:
            self._standards[standard] += 1

    def _add_event(
        self, kind: str, sample: float, *, duration_s: float = 0, count: int = 1, detail: str = "", join_s: float = -1
    ) -> None:
        """At the frame that comes next. It joins the last of its kind if that ended within `join_s`."""
        sample = max(0, round(sample))
        time_s, last = sample / self._info.sample_rate, self._open.get(kind)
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
        self._open[kind] = event
        self.events.append(event)

    def _summed_period(self) -> list[dict[str, Any]]:
        if self._period_start is None:
            return []
        medians = {name: _middle([getattr(health, name) for health in self._period]) for name in Health._fields}
        return [{"frame": self._period_start[0], "time_s": round(self._period_start[1], 6), **medians}]


def _middle(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(statistics.median(known), 1) if known else None


def _rounded(event: Event) -> dict[str, Any]:
    return dataclasses.asdict(event) | {"time_s": round(event.time_s, 6), "duration_s": round(event.duration_s, 6)}
