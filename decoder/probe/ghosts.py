"""Measure each recording's ghosts and roll-off for `--restore`, and put the equaliser before sync if there are any.

A file is looked at in places that depend only on the file, so that a seek and a resume give the same samples.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..equalise.distortion import Distortion, Stretch
from ..equalise.equaliser import Equaliser
from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES, SampleType
from ..model.standards import STANDARDS
from ..read.source import Source
from ..sync.fields import fields_at
from ..timebase.inputs import VideoInput
from ..tuner.recording import Recording
from .echoes import find_echoes, find_roll_off
from .field_sync import FieldSync, mean_field_sync, pooled
from .finder import find_video
from .plan import plan_for
from .tuned import Tuned

# A look costs about as much as restoring two fields.
_LOOK_FIELDS = 16
_FIELDS_APART = 250
_FEWEST_LOOKS = 4  # if the capture is long enough to hold them
_MOST_LOOKS = 64
_GLANCE_FIELDS = 2  # are enough to say which of two recordings a place belongs to
# Tape has more jitter than this. Its burst says nothing of its luma's band, since colour is recorded apart.
_STEADY_JITTER_NS = 25.0


class _Look(NamedTuple):
    place: int  # the sample at which it begins
    sync: FieldSync


def with_equaliser(tuned: Tuned) -> Tuned:
    """Return the capture with any distortion cancelled. Its `info` stays that of the signal as it was received."""
    video = tuned.plan
    if _sample_type(video) is None:
        return tuned
    stretches = _stretches(video)
    if all(stretch.distortion.is_none for stretch in stretches):
        return tuned
    plan = _planned(video, stretches, round(video.probed_at), whole=True)
    plan = replace(
        plan,
        settings=video.settings,
        resampler=video.resampler,  # its traps go by the recording's own rate, which a tuner may have changed
        earliest=max(plan.earliest, video.earliest),
        keep_leader=video.keep_leader,
    )
    return replace(tuned, plan=plan, equalised=tuple(stretches))


def _sample_type(video: VideoInput) -> SampleType | None:
    """Choose floats, which neither round nor clip, unless other inputs are read in the luma's type and scale."""
    settings = video.settings
    if settings.chroma is None and settings.cb is None:
        return SAMPLE_TYPES["f32"]
    own = video.reader.coding.sample_type
    return own if video.reader.source.channels == 1 and own.size == np.dtype(own.dtype).itemsize else None


def _stretches(video: VideoInput) -> list[Stretch]:
    recordings: list[list[_Look]] = []
    for place in _places(video):
        if sync := _field_sync_at(video, place, _LOOK_FIELDS):
            if not (recordings and sync.is_like(pooled([look.sync for look in recordings[-1]]))):
                recordings.append([])
            recordings[-1].append(_Look(place, sync))
    stretches: list[Stretch] = []
    for number, looks in enumerate(recordings):
        distortion = _distortion(video, looks)
        if not stretches:
            stretches.append(Stretch(0, distortion))
        elif distortion != stretches[-1].distortion:
            change = _change_between(video, recordings[number - 1][-1], looks[0])
            stretches.append(Stretch(max(change / video.rate_hz, stretches[-1].start_s), distortion))
    return stretches


def _places(video: VideoInput) -> list[int]:
    """Spread the looks from the first video to the end. A stream has only the first."""
    reader = video.reader
    first = max(round(video.probed_at), video.earliest)
    if reader.source.size is None:
        return [first]
    look_samples = _LOOK_FIELDS * _field_samples(video)
    room = reader.source.size // reader.bytes_per_sample - first
    fewest = min(_FEWEST_LOOKS, round(room / look_samples))
    count = min(max(int(room / _field_samples(video) / _FIELDS_APART), fewest, 1), _MOST_LOOKS)
    return [round(place) for place in np.linspace(first, first + max(room - look_samples, 0), count)]


def _field_samples(video: VideoInput) -> float:
    return video.half_lines * video.reader.line_samples / 2


def _field_sync_at(video: VideoInput, place: int, count: int) -> FieldSync | None:
    fields = fields_at(video.reader, place, video.standard.scan, video.half_lines, count)
    return mean_field_sync(fields, video.resampler, video.reader.line_samples)


def _distortion(video: VideoInput, looks: Sequence[_Look]) -> Distortion:
    sync = pooled([look.sync for look in looks])
    ghosts = Distortion(find_echoes(sync))
    if video.reader.source.layout.time_base_corrected or video.settings.chroma is not None:
        return ghosts
    try:  # the ghosts falsify the burst's level and the jitter, so these are measured without them
        info = _planned(video, [Stretch(0, ghosts)], looks[len(looks) // 2].place, whole=False).info
    except CaptureError:
        return ghosts
    standard = STANDARDS[info.standard]
    if info.burst_db is None or standard.colour == "secam" or info.jitter_ns > _STEADY_JITTER_NS:
        return ghosts
    return ghosts._replace(roll_off=find_roll_off(sync, ghosts.echoes, -info.burst_db, standard.subcarrier_hz))


def _change_between(video: VideoInput, earlier: _Look, later: _Look) -> int:
    """Find the sample at which one recording gives way to the next, by halving. A gap between them will do."""
    field_samples = _field_samples(video)
    start = earlier.place
    stop = later.place + round(_LOOK_FIELDS / 2 * field_samples)
    while stop - start > field_samples / 2:
        place = (start + stop) // 2
        sync = _field_sync_at(video, place, _GLANCE_FIELDS)
        if sync and sync.distance(earlier.sync) < sync.distance(later.sync):
            start = place
        else:
            stop = place
    return stop


def _planned(video: VideoInput, stretches: Sequence[Stretch], place: int, *, whole: bool) -> VideoInput:
    """Probe the equalised signal anew from this sample on, since ghosts falsify the clamp and the gain."""
    source = _equalised(video, stretches)
    assert source.sample_type is not None
    settings = replace(video.settings, sample_type=None, channel=None)
    found = find_video(source, settings, first_byte=max(place, 0) * source.sample_type.size)
    return plan_for(source, settings, found, whole=whole)


def _equalised(video: VideoInput, stretches: Sequence[Stretch]) -> Source:
    reader = video.reader
    sample_type = _sample_type(video)
    assert sample_type is not None
    return Equaliser(
        Recording(reader.source, reader.coding.sample_type, reader.coding.channel),
        stretches,
        sample_type,
        rate_hz=video.rate_hz,
        level=video.info.blanking_level,
        earliest=max(video.earliest - reader.history(), 0),
    ).as_source()
