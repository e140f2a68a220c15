"""How every job tells its caller of progress and of warnings. A job prints nothing itself."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from burstlock.decoder.model.errors import CodedWarning, code_of

if TYPE_CHECKING:
    from burstlock.decoder import Frame


@dataclass(frozen=True)
class Progress:
    """A job has done `done` of `total`. The total is None while it is unknown, and it may change as the job goes on."""

    done: float
    total: float | None
    unit: str  # such as "frames", "s" (of signal) or "bytes"

    @property
    def share(self) -> float | None:
        """The part that is done, from 0 to 1, or None if the total is unknown."""
        return min(self.done / self.total, 1.0) if self.total else None


# Both are called in the thread that called the job. An exception that they raise stops the job.
OnProgress: TypeAlias = Callable[[Progress], object]
OnWarning: TypeAlias = Callable[[CodedWarning], object]


def with_progress(
    frames: "Iterable[Frame]", start_s: float, total_s: float | None, progress: OnProgress | None
) -> "Iterator[Frame]":
    """Yield the frames, and tell `progress` how many seconds of signal since `start_s` each one completes."""
    for frame in frames:
        if progress:
            fields = 1 if frame.progressive else 2
            done_s = max(frame.time_s + fields / float(frame.field_rate_hz) - start_s, 0.0)
            progress(Progress(min(done_s, total_s or done_s), total_s, "s"))
        yield frame


class WarningLog:
    """Collects a job's warnings for its result, and passes each on to the caller as it arises."""

    def __init__(self, warn: OnWarning | None = None) -> None:
        self._warn = warn
        self.warnings: tuple[CodedWarning, ...] = ()

    def __call__(self, warning: CodedWarning) -> None:
        self.warnings += (warning,)
        if self._warn:
            self._warn(warning)

    def add_all(self, warnings: Iterable[str]) -> None:
        """Take those of a capture's warnings that have not been told yet."""
        for warning in warnings:
            if warning not in self.warnings:
                self(CodedWarning(code_of(warning), warning))
