"""Tell what kind of capture this is: composite video, with a sound carrier or without, or IQ, or a real IF.

The search for a channel and the tuner are imported only for a capture that may need them.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.errors import CaptureError
from ..model.sample_types import IQ_TYPES, SAMPLE_TYPES
from ..model.settings import Settings, Sound, Tuning
from ..read.samples import Coding
from ..read.source import Source
from ..tuner.recording import Recording
from .baseband_sound import with_any_sound
from .finder import find_video
from .plan import plan_for
from .tuned import Tuned

if TYPE_CHECKING:
    from .channel_search import Found
    from .fm_search import FoundFm


class _OffAirError(Exception):
    """Ends the search for composite video."""

    def __init__(self, tuned: Tuned) -> None:
        self.tuned = tuned


def tune(source: Source, settings: Settings, tuning: Tuning, sound: Sound) -> Tuned:
    """Raises CaptureError if the capture holds no video."""
    layout = source.layout
    if layout.luma:
        raise CaptureError(f"{source.name} is only the chroma of {layout.luma}; name that, and both are read")
    if layout.chroma and settings.chroma is None and settings.cb is None:
        settings = replace(settings, chroma=layout.chroma)
    if layout.setup_ire is not None and settings.setup_ire is None:
        settings = replace(settings, setup_ire=layout.setup_ire)
    tuned = _tune(source, settings, tuning, sound)
    warnings = (*source.warnings, *tuned.info.warnings)
    return replace(tuned, info=replace(tuned.info, container=layout.container, warnings=warnings))


def _tune(source: Source, settings: Settings, tuning: Tuning, sound: Sound) -> Tuned:
    if recording := _stated_iq(source, settings):
        from .iq_or_if import iq_search

        return _received(iq_search(recording, settings, tuning, sound).first(), settings, tuning, sound)

    def try_off_air(coding: Coding, start: int, earliest: int) -> None:
        from .iq_or_if import channel_at

        if found := channel_at(Recording(source, coding.sample_type, coding.channel), start, settings, tuning, sound):
            found = replace(found, earliest=-(-earliest // found.recording.bytes_per_sample))
            raise _OffAirError(_received(found, settings, tuning, sound))

    try:
        # A carrier near the centre turns so slowly that either of I and Q may pass for composite video.
        if source.sample_type and source.channels == 2 and settings.channel is None:
            from .iq_or_if import in_quadrature

            if in_quadrature(source):
                try_off_air(Coding(source.sample_type), 0, 0)
        find = find_video(source, settings, otherwise=try_off_air)
    except _OffAirError as off_air:
        return off_air.tuned
    plan = plan_for(source, settings, find)
    # Fields have no sound in them, though the harmonics of a LaserDisc's pilot would pass for its carrier.
    if source.layout.time_base_corrected:
        return Tuned(plan, plan.info)
    return with_any_sound(plan, find, tuning, sound)


def _received(found: "Found | FoundFm", settings: Settings, tuning: Tuning, sound: Sound) -> Tuned:
    """Put the tuner that this channel needs before it. A plain decode does not wait for these imports."""
    from .fm_search import FoundFm
    from .fm_video import plan_fm
    from .off_air import plan_off_air

    if isinstance(found, FoundFm):
        return plan_fm(found, settings, tuning, sound)
    return plan_off_air(found, settings, tuning, sound)


def _stated_iq(source: Source, settings: Settings) -> Recording | None:
    if settings.sample_type in IQ_TYPES:
        return Recording(source, IQ_TYPES[settings.sample_type], None)
    if source.is_iq and source.sample_type and settings.channel is None:
        return Recording(source, SAMPLE_TYPES[settings.sample_type or source.sample_type.name], None)
    return None
