"""Plan the decode of wide-band FM video: the receiver, and then the composite signal that it gives."""

import math
from dataclasses import replace

from ..model.errors import CodedWarning
from ..model.info import Reception
from ..model.settings import Settings, Sound, Tuning
from ..tuner.fm_receiver import FmReceiver
from .baseband_sound import with_any_sound
from .finder import find_video
from .fm_search import FoundFm
from .plan import plan_for
from .tuned import Tuned

_HARMFUL_OVERFLOW = 1e-4  # of the samples, which is one in about every ten lines


def plan_fm(found: FoundFm, settings: Settings, tuning: Tuning, sound: Sound) -> Tuned:
    """Return the capture's plan. Its levels, and the user's, are frequencies from the recording's centre in hertz."""
    recording = found.recording
    channel = found.channel
    source = FmReceiver(recording, channel, found.earliest).as_source()
    assert source.sample_type is not None
    inner = replace(settings, sample_type=None, channel=None, rate_hz=channel.composite_rate_hz)
    find = find_video(source, inner, first_byte=found.start // channel.step * source.sample_type.size)
    tuned = with_any_sound(plan_for(source, inner, find), find, tuning, sound)
    reception = Reception(
        system=f"FM with the pre-emphasis of {channel.emphasis.name}" if channel.emphasis else "FM",
        iq=True,
        carrier_hz=channel.centre_hz,
        sideband="both",
        aft_error_hz=0.0,
        level_db=20 * math.log10(found.level / recording.full_scale),
        locked=True,
        sound="mono" if tuned.track else None,
    )
    info = replace(
        tuned.info,
        sample_type=recording.type_name,
        sample_rate=channel.rate_hz,
        duration_s=None if recording.length is None else recording.length / channel.rate_hz,
        reception=reception,
        warnings=(*_band_warnings(found), *tuned.info.warnings),
    )
    return replace(tuned, info=info)


def _band_warnings(found: FoundFm) -> list[CodedWarning]:
    if found.overflow < _HARMFUL_OVERFLOW:
        return []
    message = (
        f"the FM signal reaches the edges of the {found.channel.rate_hz / 1e6:g} MHz that were recorded, or is nearly"
        " lost in noise, so the picture has streaks; record at a higher rate, or with a better aerial"
    )
    return [CodedWarning("fm-overflow", message)]
