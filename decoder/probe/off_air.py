"""Plan the decode of an off-air recording: the tuner, and then the composite signal that it gives."""

from dataclasses import replace

from ..model.errors import CodedWarning, code_of
from ..model.info import CaptureInfo
from ..model.settings import Settings, Sound, Tuning
from ..model.standards import STANDARDS
from ..sound.broadcast import BroadcastTrack
from ..timebase.inputs import VideoInput
from ..tuner.channel import Channel, folded
from ..tuner.receiver import Receiver
from ..tuner.video_filter import TRANSITION_HZ
from ..tuner.vision import PEAK_CODE
from .channel_search import Found
from .plan import make_plan
from .tuned import Tuned

TWO_LANGUAGES = CodedWarning("two-languages", "the sound has two languages, one on each side; --language chooses one")
_LOWEST_SUBCARRIER_HZ = {525: STANDARDS["pal-m"].subcarrier_hz, 625: STANDARDS["pal"].subcarrier_hz}
_CHROMA_HZ = 0.3e6  # above its subcarrier, for colour to be whole


def receive(found: Found, tuning: Tuning, sound: Sound) -> tuple[Receiver, BroadcastTrack | None]:
    channel = found.channel
    system = found.channel.system
    if not (sound.from_carrier and channel.holds_sound):
        return Receiver(found.recording, channel, tuning, None, found.earliest), None
    de_emphasis_s = system.de_emphasis_s if sound.de_emphasis_s is None else sound.de_emphasis_s
    receiver = Receiver(found.recording, channel, tuning, de_emphasis_s, found.earliest)
    return receiver, BroadcastTrack(receiver, sound.deviation_hz or system.deviation_hz, sound.language)


def plan_off_air(found: Found, settings: Settings, tuning: Tuning, sound: Sound) -> Tuned:
    """Return the plan of a recording in which this channel was found."""
    recording = found.recording
    channel = found.channel
    vision = found.channel.vision
    assert vision is not None
    warnings = _notes(found, sound)
    if not tuning.aft and tuning.carrier_hz is not None:
        vision = replace(vision, hz=folded(tuning.carrier_hz, channel.rate_hz, recording.is_iq)[0])
    # The tuner is set by the modulation that is there. A choice that contradicts it turns the picture over.
    positive = found.seen.positive
    system = channel.system if channel.system.positive == positive else found.seen
    channel = replace(channel, system=system, vision=replace(vision, positive=positive))
    receiver, track = receive(replace(found, channel=channel), tuning, sound)

    # The user's levels and the ones that are reported are amplitudes of the carrier, in the capture's numbers.
    unit = (1 if positive else -1) * vision.peak * (1 if recording.is_iq else 2) / PEAK_CODE
    inner = replace(
        settings,
        sample_type=None,
        channel=None,
        rate_hz=receiver.rate_hz,
        inverted=None if settings.inverted is None else settings.inverted == positive,
        blanking_level=None if settings.blanking_level is None else settings.blanking_level / unit,
        white_level=None if settings.white_level is None else settings.white_level / unit,
    )
    plan = make_plan(
        receiver.as_source(), inner, channel.rate_hz, first_byte=2 * receiver.grid.composite_samples(found.start)
    )
    if settings.white_level is None:
        plan = _with_gain(plan, channel, tuning)
    length = recording.length
    info = replace(
        plan.info,
        sample_type=recording.type_name,
        channels=1 if recording.is_iq else recording.source.channels,
        channel=recording.channel or 0,
        sample_rate=channel.rate_hz,
        duration_s=None if length is None else length / channel.rate_hz,
        inverted=plan.info.inverted == positive,
        sync_level=plan.info.sync_level * unit,
        blanking_level=plan.info.blanking_level * unit,
        white_level=plan.info.white_level * unit,
        sound_carrier_hz=system.sound_hz if channel.has_sound or track else None,
        warnings=(*warnings, *_narrow_band(channel, plan.info, sound), *plan.info.warnings),
    )
    tuned = Tuned(plan, info, receiver, track, tuning.carrier_hz, found.start / channel.rate_hz + 0.02)
    reception = tuned.reception(tuned.seen_s)
    if reception and reception.sound == "two-language" and sound.language == "both":
        info = replace(info, warnings=(*info.warnings, TWO_LANGUAGES))
    return replace(tuned, info=replace(info, reception=reception))


def _with_gain(plan: VideoInput, channel: Channel, tuning: Tuning) -> VideoInput:
    """The decoder's own gain follows sync, which would undo these settings, and is no measure of white in system L."""
    if tuning.agc and tuning.video_gain == 1 and not channel.system.positive:
        return plan
    info = plan.info
    standard = plan.standard
    white = PEAK_CODE if channel.system.positive else info.white_level
    height = (white - info.blanking_level) * standard.sync_v / standard.white_v / tuning.video_gain
    calibration = replace(plan.calibration, sync_height=height, follow_sync=False)
    kept = tuple(warning for warning in info.warnings if code_of(warning) != "sync-crushed")
    return replace(plan, calibration=calibration, info=replace(info, white_level=white, warnings=kept))


def _notes(found: Found, sound: Sound) -> list[CodedWarning]:
    channel = found.channel
    system = found.channel.system
    seen = found.seen
    if system.positive != seen.positive:
        kind = "positive" if seen.positive else "negative"
        message = f"the system is set to {system.name}, but the modulation is {kind}; it is received as {seen.name}"
        return [CodedWarning("system-contradicted", message)]
    if system.sound_hz != seen.sound_hz:
        message = (
            f"the sound carrier is set to {system.sound_hz / 1e6:g} MHz (system {system.name}), but the signal has it"
            f" at {seen.sound_hz / 1e6:g} MHz (system {seen.name})"
        )
        return [CodedWarning("sound-carrier-contradicted", message)]
    if channel.holds_sound and not channel.has_sound and sound.from_carrier:
        message = f"no sound carrier was found; the sound is silent unless system {system.name}'s appears"
        return [CodedWarning("no-sound-carrier", f"{message} (see --system)")]
    return []


def _narrow_band(channel: Channel, info: CaptureInfo, sound: Sound) -> list[CodedWarning]:
    subcarrier_hz = STANDARDS[info.standard].subcarrier_hz or _LOWEST_SUBCARRIER_HZ[info.lines]
    lacking = []
    if channel.room_hz - TRANSITION_HZ < subcarrier_hz + _CHROMA_HZ and not channel.holds_sound:
        lacking.append("colour" if info.standard.startswith("mono") else "all of the colour")
    if not channel.holds_sound and sound.from_carrier:
        lacking.append("sound")
    if not lacking:
        return []
    message = (
        f"the band ends {channel.room_hz / 1e6:.2f} MHz from the vision carrier, too narrow for {' or '.join(lacking)};"
        " record at a higher rate, with the carrier about 1.5 MHz from one edge"
    )
    return [CodedWarning("band-too-narrow", message)]
