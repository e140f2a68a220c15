"""A chip's source switch: which capture it shows when. All the captures begin at the same moment."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ..model.circuits import ChipModel
from ..model.errors import CaptureError
from ..model.settings import wiring_of
from ..timebase.inputs import VideoInput


class Selection(NamedTuple):
    """A span in which the switch stays at one input."""

    input: int  # from 0
    start_s: float
    duration_s: float | None


def selections(
    chip: ChipModel, videos: Sequence[VideoInput], start_s: float, duration_s: float | None
) -> list[Selection]:
    """Cut a span where the switch moves. The first capture feeds every input that has none of its own."""
    first = videos[0]

    def selected(time_s: float) -> int:
        number = round(chip.circuits(time_s, first.standard.name, wiring_of(first.settings)).source) - 1
        return number if number < len(videos) else 0

    stop_s = start_s + (duration_s or math.inf)
    times_s = [start_s, *(time_s for time_s in chip.change_times_s() if start_s < time_s < stop_s)]
    numbers, starts_s = zip(*((number, next(times)) for number, times in groupby(times_s, selected)), strict=True)
    for number, video in enumerate(videos):
        if not video.reader.source.seekable and numbers.count(number) > 1:
            raise CaptureError(f"{video.info.name} is a stream, which the switch cannot return to; save it to a file")
    return [
        Selection(number, from_s, to_s - from_s if to_s < math.inf else None)
        for number, from_s, to_s in zip(numbers, starts_s, [*starts_s[1:], stop_s], strict=True)
        if from_s < (videos[number].info.duration_s or math.inf)
    ]
