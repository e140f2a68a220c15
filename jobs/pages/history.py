"""A capture's condition over time, as a decode's report tells it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from burstlock.decoder.analysis.report import FORMAT_VERSION, event_counts, median
from burstlock.decoder.model.errors import SettingsError

from ..stored_json import read_stored

_LARGEST = 1e12


class QualityReading(NamedTuple):
    """The measures of one period of the report, which is usually a second."""

    time_s: float
    snr_db: float | None
    jitter_ns: float | None
    burst_db: float | None
    dropouts_a_second: float | None = None  # None in a report that does not count them


class Incident(NamedTuple):
    """An event of the report, which may stand for several that were joined."""

    kind: str
    time_s: float
    duration_s: float
    times: int
    detail: str


@dataclass(frozen=True, kw_only=True)
class History:
    """What pages and verdicts need of a report, with every value's type checked."""

    name: str
    standard: str
    length_s: float | None  # of the whole capture
    measured_s: float  # of frames that were decoded
    frames: int = 0  # that were decoded
    readings: list[QualityReading]
    incidents: list[Incident]
    warnings: list[str]
    doubts_s: list[tuple[float, float]] = field(default_factory=list)  # from when to when the picture is probably wrong
    sampled: bool = False  # only stretches of it were decoded

    @classmethod
    def of(cls, report: Any) -> Self:
        """Read a report as `Report.as_dict` gives it. Raises KeyError, TypeError or OverflowError if it is not one."""
        capture = report["capture"]
        readings = _list(report["over_time"])
        frames_a_second = max(_number(capture["field_rate_hz"]), 1) / (1 if capture["progressive"] else 2)
        first_s, last_s = (_number(each["time_s"]) for each in (readings[0], readings[-1])) if readings else (0, 0)
        frames = _number(report["frames"])
        last_frames = frames - (_number(readings[-1]["frame"]) if readings else 0)
        # The last period is cut short, and a rate over it alone would make too much of one dropout.
        period_s = abs(last_s - first_s) / (len(readings) - 1) if len(readings) > 1 else last_frames / frames_a_second
        return cls(
            name=_text(capture["name"]),
            standard=_text(report["standard"]),
            length_s=_optional(capture["duration_s"]),
            measured_s=abs(last_s - first_s + last_frames / frames_a_second),
            frames=int(frames),
            readings=[_reading(each, max(period_s, 1 / frames_a_second)) for each in readings],
            incidents=[_incident(each) for each in _list(report["events"])],
            warnings=[_text(each) for each in _list(capture["warnings"])],
            doubts_s=[_span_s(each) for each in _list(report.get("doubts", []))],
        )

    @property
    def span_s(self) -> tuple[float, float]:
        """The times of the first thing that is known and of the last."""
        starts = [each.time_s for each in self.readings] + [each.time_s for each in self.incidents] or [0.0]
        ends = [each.time_s + each.duration_s for each in self.incidents]
        first_frame_s = self.readings[0].time_s if self.readings else 0.0
        end_s = max(*starts, *ends, first_frame_s + self.measured_s)
        return min(starts), max(end_s, min(starts) + 0.02)

    @property
    def event_counts(self) -> dict[str, int]:
        """How often each kind of event occurred, as a decode's summary counts them."""
        return event_counts({"kind": each.kind, "count": each.times} for each in self.incidents)

    @property
    def thickest_dropouts(self) -> QualityReading | None:
        """The first reading that has the most dropouts, if any has some."""
        having = (reading for reading in self.readings if reading.dropouts_a_second)
        return max(having, key=lambda reading: reading.dropouts_a_second or 0, default=None)

    def values(self, measure: str) -> list[float]:
        return [value for reading in self.readings if (value := getattr(reading, measure)) is not None]

    def usual(self, measure: str) -> float | None:
        """Return the median of one of a reading's measures, such as "snr_db"."""
        return median([*self.values(measure)])


def read_history(report: Path | Mapping[str, Any]) -> History:
    """Read the file that `decode --report` wrote, or its content. Raises SettingsError or LaterVersionError."""
    try:
        return History.of(read_stored(report, FORMAT_VERSION) if isinstance(report, Path) else report)
    except ValueError as error:
        cause = str(error)
    except KeyError as error:
        cause = f"{error} is missing"
    except (TypeError, OverflowError):
        cause = "it holds values of the wrong kind"
    name = report if isinstance(report, Path) else "what was given"
    raise SettingsError(f"{name} is not a decode's report: {cause}; name the file that `decode --report` wrote")


def _reading(period: Any, period_s: float) -> QualityReading:
    measures = {name: _optional(period[name]) for name in ("snr_db", "jitter_ns", "burst_db")}
    dropouts = _optional(period.get("dropouts"))
    rate = None if dropouts is None else abs(dropouts) / period_s
    return QualityReading(_number(period["time_s"]), **measures, dropouts_a_second=rate)


def _span_s(doubt: Any) -> tuple[float, float]:
    time_s = _number(doubt["time_s"])
    return time_s, time_s + abs(_number(doubt["duration_s"]))


def _incident(event: Any) -> Incident:
    time_s, duration_s, times = (abs(_number(event[key])) for key in ("time_s", "duration_s", "count"))
    return Incident(_text(event["kind"]), time_s, duration_s, int(times), _text(event["detail"]))


def _number(value: object) -> float:
    if not isinstance(value, int | float) or not math.fabs(value) < _LARGEST:
        raise TypeError(value)
    return float(value)


def _optional(value: object) -> float | None:
    return None if value is None else _number(value)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    return value


def _list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError(value)
    return value
