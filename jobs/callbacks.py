"""How every job tells its caller of progress and of warnings. A job prints nothing itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from burstlock.decoder.model.errors import CodedWarning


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


class WarningLog:
    """Collects a job's warnings for its result, and passes each on to the caller as it arises."""

    def __init__(self, warn: OnWarning | None = None) -> None:
        self._warn = warn
        self.warnings: tuple[CodedWarning, ...] = ()

    def __call__(self, warning: CodedWarning) -> None:
        self.warnings += (warning,)
        if self._warn:
            self._warn(warning)
