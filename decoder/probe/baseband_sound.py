"""A sound carrier that a demodulator has left in composite video is trapped, and gives the sound."""

from dataclasses import replace

from ..model.errors import CodedWarning, code_of
from ..model.settings import Sound, Tuning
from ..model.standards import STANDARDS
from ..timebase.inputs import VideoInput
from ..tuner.recording import Recording
from .converter import to_capture
from .finder import Find
from .folding import SOUND_FOLDED
from .plan import make_plan
from .sound_carriers import Quiet, channel_of, chosen_system, sound_offsets, system_with
from .tuned import Tuned

_WEAKEST_OF_SYNC = 0.005  # a carrier of 1 % of the sync height, half of which lies at negative frequencies
_QUIET_FIELDS = 3
_QUIET_LINES = 7  # around the vsync, where there is no burst (BT.470-6 table 2, item 2.17)


def with_any_sound(plan: VideoInput, find: Find, tuning: Tuning, sound: Sound) -> Tuned:
    """Put a tuner before the composite signal if it holds a sound carrier, and else leave `plan` as it is."""
    info = plan.info
    if SOUND_FOLDED in map(code_of, info.warnings):  # it may have come to lie where another system has its own
        return Tuned(plan, info)
    coding = plan.reader.coding
    recording = Recording(plan.reader.source, coding.sample_type, coding.channel)
    line = find.line_samples
    first_line = find.scan.field_sync_line - 3
    starts = [int(field.start + first_line * line) for field in find.fields if field.synced]
    stretches = [recording.read(start, int(_QUIET_LINES * line)) for start in starts if start >= find.earliest]
    stretches = [stretch - stretch.mean() for stretch in stretches[:_QUIET_FIELDS] if len(stretch) > 6 * line]
    if not stretches:
        return Tuned(plan, info)
    sync_height = abs(to_capture(coding, plan.calibration.sync_height) - to_capture(coding, 0))
    quiet = Quiet(stretches, plan.rate_hz, _WEAKEST_OF_SYNC * sync_height)
    # No system has its sound inside its chroma; what lies there is a subcarrier that leaks.
    offsets_hz = [hz for hz in sound_offsets(False) if hz > STANDARDS[info.standard].subcarrier_hz + 0.5e6]
    sound_hz = quiet.strongest(offsets_hz, plan.rate_hz / 2)
    if sound_hz is None and sound.carrier_hz is None and tuning.system is None:
        return Tuned(plan, info)
    seen = system_with(sound_hz, info.lines, False)
    channel = channel_of(quiet, chosen_system(seen, info.lines, tuning, sound), None)
    if not channel.has_sound:
        note = f"the capture is baseband video, with no sound carrier at {channel.system.sound_hz / 1e6:g} MHz"
        return Tuned(plan, replace(info, warnings=(*info.warnings, CodedWarning("no-sound-carrier", note))))

    # The tuner is imported only here, so that a plain decode starts sooner.
    from .channel_search import Found
    from .off_air import receive

    receiver, track = receive(Found(recording, channel, seen, info.lines, 0, find.earliest), tuning, sound)
    inner = replace(plan.settings, sample_type=None, channel=None)
    trapped = make_plan(receiver.as_source(), inner, plan.rate_hz, first_byte=4 * max(0, int(find.fields[0].start)))
    own = replace(
        trapped.info,
        sample_type=info.sample_type,
        channels=info.channels,
        channel=info.channel,
        clipped=info.clipped,
        weak=info.weak,
        warnings=info.warnings,
        sound_carrier_hz=channel.system.sound_hz,
    )
    return Tuned(trapped, own, receiver, track)
