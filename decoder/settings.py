"""What a decode can be told. Free of NumPy, so that the command line can check it quickly."""

import math
import os
from dataclasses import dataclass

from .errors import SettingsError
from .io.sample_types import sample_type_named
from .standards import standard_named

SEPARATORS = ("trap", "2d", "3d")
RATE_RANGE_HZ = (4e6, 250e6)
MOST_THREADS = 256
_MOST_SETUP_IRE = 25
_DEFAULT_THREADS = 8  # at most: each needs memory, and more would only wait for the writer


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Whatever is left at None is found from the signal."""

    sample_type: str | None = None  # u8, s16, f32 and so on
    channel: int | None = None  # of a capture that has several, from 0
    rate_hz: float | None = None
    inverted: bool | None = None  # True if sync points up
    blanking_level: float | None = None  # in the capture's own numbers; fixing it turns the clamp off
    white_level: float | None = None  # in the capture's own numbers; fixing it turns the automatic gain off
    standard: str | None = None
    setup_ire: float | None = None  # black above blanking, which is removed
    separator: str = "3d"
    conceal_dropouts: bool = True
    threads: int | None = None  # the result does not depend on it

    def __post_init__(self) -> None:
        if self.sample_type is not None:
            object.__setattr__(self, "sample_type", sample_type_named(self.sample_type).name)
        if self.standard is not None:
            object.__setattr__(self, "standard", standard_named(self.standard).name)
        object.__setattr__(self, "separator", str(self.separator).strip().lower())
        if self.separator not in SEPARATORS:
            raise SettingsError(f"there is no separator {self.separator!r}; choose from {', '.join(SEPARATORS)}")
        _check("the sample rate in MS/s", self.rate_hz and self.rate_hz / 1e6, *(hz / 1e6 for hz in RATE_RANGE_HZ))
        _check("the set-up in IRE", self.setup_ire, 0, _MOST_SETUP_IRE)
        _check("the number of threads", self.threads, 1, MOST_THREADS)
        for level in (self.blanking_level, self.white_level):
            if level is not None and not math.isfinite(level):
                raise SettingsError(f"a level of {level} is not a number that a capture holds; see `burstlock info`")

    @property
    def thread_count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or min(cores or 1, _DEFAULT_THREADS)


def _check(what: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise SettingsError(f"{what} is {value:g}, which is out of range; choose from {least:g} to {most:g}")
