"""A capture's condition over time, as a decode's report tells it."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from burstlock.decoder.analysis.report import FORMAT_VERSION, median
from burstlock.decoder.model.errors import SettingsError

from ..stored_json import read_stored

_LARGEST = 1e12


class Reading(NamedTuple):
    time_s: float
    snr_db: float | None
    jitter_ns: float | None
    burst_db: float | None


class Incident(NamedTuple):
    kind: str
    time_s: float
    duration_s: float
    times: int
    detail: str


@dataclass(frozen=True, kw_only=True)
class History:
    name: str
    standard: str
    length_s: float | None  # of the whole capture
    measured_s: float  # of frames that were decoded
    readings: list[Reading]
    incidents: list[Incident]
    warnings: list[str]
    sampled: bool = False  # only stretches of it were decoded

    @classmethod
    def of(cls, report: Any) -> Self:
        """Raises KeyError, TypeError or OverflowError if it is not a report."""
        capture, readings = report["capture"], _list(report["over_time"])
        frames_a_second = max(_number(capture["field_rate_hz"]), 1) / (1 if capture["progressive"] else 2)
        first_s, last_s = (_number(each["time_s"]) for each in (readings[0], readings[-1])) if readings else (0, 0)
        last_frames = _number(report["frames"]) - (_number(readings[-1]["frame"]) if readings else 0)
        return cls(
            name=_text(capture["name"]),
            standard=_text(report["standard"]),
            length_s=_optional(capture["duration_s"]),
            measured_s=abs(last_s - first_s + last_frames / frames_a_second),
            readings=[
                Reading(_number(each["time_s"]), *(_optional(each[name]) for name in Reading._fields[1:]))
                for each in readings
            ],
            incidents=[_incident(each) for each in _list(report["events"])],
            warnings=[_text(each) for each in _list(capture["warnings"])],
        )

    @property
    def span_s(self) -> tuple[float, float]:
        """From the first thing known to the last."""
        starts = [each.time_s for each in self.readings] + [each.time_s for each in self.incidents] or [0.0]
        ends = [each.time_s + each.duration_s for each in self.incidents]
        first_frame_s = self.readings[0].time_s if self.readings else 0.0
        end_s = max(*starts, *ends, first_frame_s + self.measured_s)
        return min(starts), max(end_s, min(starts) + 0.02)

    def values(self, measure: str) -> list[float]:
        return [value for reading in self.readings if (value := getattr(reading, measure)) is not None]

    def usual(self, measure: str) -> float | None:
        return median([*self.values(measure)])


def read_history(path: Path) -> History:
    """From the file that `decode --report` wrote. Raises SettingsError or LaterVersionError."""
    try:
        return History.of(read_stored(path, FORMAT_VERSION))
    except ValueError as error:
        cause = str(error)
    except KeyError as error:
        cause = f"{error} is missing"
    except (TypeError, OverflowError):
        cause = "it holds values of the wrong kind"
    raise SettingsError(f"{path} is not a decode's report: {cause}; name the file that `decode --report` wrote")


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
