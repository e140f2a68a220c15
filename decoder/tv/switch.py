"""A chip's source switch: which capture it shows when. All the captures begin at the same moment."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby

from ..capture import open_capture
from ..model.errors import CaptureError
from ..model.settings import Settings, wiring_of
from ..probe.plan import Plan


def selections(
    plan: Plan, start_s: float, duration_s: float | None, owned: ExitStack
) -> Iterator[tuple[Plan, float, float | None]]:
    """The plan, start and duration of each span. The first capture feeds every input that has none of its own."""
    settings, profile = plan.settings, plan.settings.profile
    if profile is None or not settings.other_inputs:
        yield plan, start_s, duration_s
        return
    # What the user has said of the first capture's samples need not hold for the others.
    theirs = Settings(
        profile=profile,
        controls=settings.controls,
        overlay=settings.overlay,
        separator=settings.separator,
        setup_ire=settings.setup_ire,
        conceal_dropouts=settings.conceal_dropouts,
        raster=settings.raster,
        crop=settings.crop,
        mask=settings.mask,
        chroma_shift_lines=settings.chroma_shift_lines,
        captions=settings.captions,
        teletext=settings.teletext,
        tbc_fields=settings.tbc_fields,
        threads=settings.threads,
    )
    others = (owned.enter_context(open_capture(other, theirs))._plan for other in settings.other_inputs)
    # The chip's registers and the status of its IF go by the first capture, whichever is shown.
    plans = [plan, *(replace(other, settings=replace(other.settings, profile=profile)) for other in others)]

    def selected(time_s: float) -> int:
        number = round(profile._circuits(time_s, plan.standard.name, wiring_of(settings)).source) - 1
        return number if number < len(plans) else 0

    stop_s = start_s + (duration_s or math.inf)
    times_s = [start_s, *(time_s for time_s in profile._change_times_s() if start_s < time_s < stop_s)]
    spans = [(number, next(times)) for number, times in groupby(times_s, selected)]
    for number, each in enumerate(plans):
        if not each.reader.source.seekable and [shown for shown, _ in spans].count(number) > 1:
            raise CaptureError(f"{each.info.name} is a stream, which the switch cannot return to; save it to a file")
    for (number, from_s), to_s in zip(spans, [*(time_s for _, time_s in spans[1:]), stop_s], strict=True):
        if from_s < (plans[number].info.duration_s or math.inf):
            yield plans[number], from_s, to_s - from_s if to_s < math.inf else None
