"""Put a chip's IF and sound circuits in place of the ideal receiver, with which the capture was probed."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..model.circuits import FRONT_END, USUAL_IFS_HZ, ChipModel, Surroundings
from ..model.errors import CodedWarning, code_of
from ..model.settings import Sound, Tuning, wiring_of
from ..sound.broadcast import BroadcastTrack
from ..sync.blocks import Reader
from ..tuner.channel import folded
from ..tv.front_end import FrontEnd
from ..tv.idle import idle_quantities
from .tuned import Tuned

_NEAR_IF_HZ = 0.5e6
_FAINTEST = 10 ** (-60 / 20)


def with_front_end(
    chip: ChipModel, tuned: Tuned, tuning: Tuning, sound: Sound, surroundings: Surroundings | None = None
) -> Tuned:
    """Put the chip into its set. Its surroundings are those that the probe has found, unless they are given."""
    surroundings = surroundings or Surroundings(
        tv_system=tuned.receiver.channel.system.name if tuned.receiver else "none",
        vision_if=_usual_if(tuned, tuning),
        sound_from="file" if sound.from_file and not tuned.plan.settings.other_inputs else "carrier",
    )
    chip = chip.within(surroundings)
    if quantities := chip.quantities() & FRONT_END:
        front_end = FrontEnd(chip, surroundings, tuned.plan, tuned.receiver, tuning, sound)
        tuned = _received_by(front_end, tuned, sound, fixed_gain=bool(quantities & {"video_level", "if_agc"}))
    settings = replace(tuned.plan.settings, profile=chip)
    standard = tuned.plan.standard
    has_sound = tuned.track is not None or sound.from_file
    idle = idle_quantities(settings, standard, off_air=tuned.receiver is not None, has_sound=has_sound)
    warnings = chip.idle_settings(idle, tuned.seen_s, standard.name, wiring_of(settings))
    info = replace(tuned.info, warnings=(*tuned.info.warnings, *warnings))
    return replace(tuned.with_settings(settings), info=info)


def _usual_if(tuned: Tuned, tuning: Tuning) -> str:
    """Return the usual IF that a real recording may have been at before it was sampled."""
    receiver = tuned.receiver
    if receiver is None or receiver.channel.vision is None or receiver.recording.is_iq:
        return "none"
    vision, errors_hz = receiver.channel.vision, {"none": _NEAR_IF_HZ}
    for name, hz in USUAL_IFS_HZ.items():
        sampled_hz, sign = folded(hz, receiver.channel.rate_hz, False)
        if sign * vision.side < 0 and abs((tuning.carrier_hz or hz) - hz) < 2 * _NEAR_IF_HZ:
            errors_hz[name] = abs(sampled_hz - vision.hz)
    return min(errors_hz, key=lambda name: errors_hz[name])


def _received_by(front_end: FrontEnd, tuned: Tuned, sound: Sound, *, fixed_gain: bool) -> Tuned:
    faders = partial(front_end.gains, of_file=False), partial(front_end.gains, of_file=True)
    tuned, plan, info = replace(tuned, faders=faders, front_end=front_end), tuned.plan, tuned.info
    if tuned.receiver:
        receiver, track = tuned.receiver.adjusted(front_end.schedule, with_sound=front_end.hears_carrier), None
        if front_end.hears_carrier:
            deviation_hz = sound.deviation_hz or receiver.channel.system.deviation_hz
            track = BroadcastTrack(receiver, deviation_hz, sound.language, mono=front_end.circuits(0).mono)
        plan = replace(plan, reader=Reader(receiver.as_source(), plan.reader.coding, plan.reader.line_samples))
        if fixed_gain and receiver.channel.vision:  # a set has no AGC after its detector
            plan = replace(plan, calibration=replace(plan.calibration, follow_sync=False))
        if vision := receiver.channel.vision:
            plan = replace(plan, keep_leader=bool(front_end.adjustment(tuned.seen_s).beat_hz(vision.hz, vision.side)))
        tuned = replace(tuned, plan=plan, receiver=receiver, track=track)
        info = replace(info, reception=tuned.reception(tuned.seen_s))
    one_sided = tuned.track is not None and tuned.track.channels == 1
    kept = (warning for warning in info.warnings if not (one_sided and code_of(warning) == "two-languages"))
    return replace(tuned, info=replace(info, warnings=(*_notes(front_end, tuned, sound), *kept)))


def _notes(front_end: FrontEnd, tuned: Tuned, sound: Sound) -> list[CodedWarning]:
    """Warn of what a set that begins so would not show or play."""
    advice, time_s = "; see its fields with `burstlock profiles show`", tuned.seen_s
    if tuned.receiver:
        channel, adjustment = tuned.receiver.channel, front_end.adjustment(time_s)
        if channel.vision and (beat_hz := adjustment.beat_hz(channel.vision.hz, channel.vision.side)):
            message = f"the chip's IF is {abs(beat_hz) / 1e6:.3g} MHz from the vision carrier, and cannot lock"
            return [CodedWarning("chip-if-unlocked", message + advice)]
        there_hz = channel.system.sound_hz, channel.system.second_sound_hz if channel.has_second_sound else None
        if tuned.track and channel.has_sound and adjustment.sound_hz and adjustment.sound_hz not in there_hz:
            message = (
                f"the chip listens at {adjustment.sound_hz / 1e6:.3g} MHz, but system {channel.system.name} has its"
                f" sound at {channel.system.sound_hz / 1e6:g} MHz"
            )
            return [CodedWarning("chip-sound-mistuned", message + advice)]
    sources = [of_file for of_file, there in ((False, tuned.track), (True, sound.from_file)) if there]
    if sources and all(front_end.gains(np.array([time_s]), of_file=of_file)[0] < _FAINTEST for of_file in sources):
        return [CodedWarning("chip-silent", f"the chip's volume, mute or audio switch leaves the sound silent{advice}")]
    return []
