"""A set's IF and sound circuits: what their quantities tell the tuner and the sound, and the status that they give."""

import math
from bisect import bisect_right
from dataclasses import replace
from itertools import groupby

import numpy as np

from ..dsp.fir import Floats
from ..model.circuits import QUANTITIES, USUAL_IFS_HZ, ChipModel, Circuits, Surroundings
from ..model.info import Reception
from ..model.settings import Sound, Tuning, wiring_of
from ..model.status import Status
from ..timebase.inputs import VideoInput
from ..tuner.adjustment import Adjustment
from ..tuner.channel import folded
from ..tuner.receiver import Receiver

FULL_SCALE_DBUV = 100  # a recording has no absolute level
WHITE_SHARE = 0.625  # of the peak carrier: blanking is at 75 %, and white at 12.5 % (BT.470-6 table 3)
_SHORTEST_S = 1e-3  # for which the tuner keeps an adjustment: each costs it a pass over the chunk
_LONGEST_FADE_S = QUANTITIES["volume_fade_ms"]["range"][1] / 1e3


class FrontEnd:
    """A chip's front end, in place of the `ideal` receiver. What the user has set in `tuning` and `sound` prevails."""

    def __init__(
        self,
        profile: ChipModel,
        surroundings: Surroundings,
        video: VideoInput,
        ideal: Receiver | None,
        tuning: Tuning,
        sound: Sound,
    ) -> None:
        self._profile, self._times_s = profile, profile.change_times_s()
        self._context = video.standard.name, wiring_of(video.settings)
        self._tuning, self._sound = tuning, sound
        self._channel = channel = ideal.channel if ideal else None
        self._if_hz = USUAL_IFS_HZ.get(surroundings.vision_if)
        self._nominal_hz = 0.0
        if ideal and channel and channel.vision:
            nominal_hz = self._if_hz or (channel.vision.hz if tuning.carrier_hz is None else tuning.carrier_hz)
            self._nominal_hz, _ = folded(nominal_hz, channel.rate_hz, ideal.recording.is_iq)
        # A file that is given is heard, unless the chip's switch can choose between it and a carrier.
        switched = sound.source == "auto" and "sound_input" in profile.quantities()
        self.hears_carrier = bool(channel and channel.holds_sound and (sound.from_carrier or switched))

    def circuits(self, time_s: float) -> Circuits:
        return self._profile.circuits(time_s, *self._context)

    def schedule(self, start_s: float, stop_s: float) -> list[tuple[float, Adjustment]]:
        changes_s = groupby(self._changes_s(start_s, stop_s), lambda time_s: time_s // _SHORTEST_S)
        found = [(time_s, self.adjustment(time_s)) for time_s in (start_s, *(max(each) for _, each in changes_s))]
        return [next(same) for _, same in groupby(found, lambda each: each[1])]

    def adjustment(self, time_s: float) -> Adjustment:
        """A recording at an IF is the chip's input. Any other comes through a tuner, which the AFT steers."""
        assert self._channel is not None
        c, tuning, system, through_tuner = self.circuits(time_s), self._tuning, self._channel.system, not self._if_hz
        de_emphasis_s = self._sound.de_emphasis_s
        if de_emphasis_s is None:
            de_emphasis_s = system.de_emphasis_s if system.positive else c.de_emphasis_us / 1e6 or system.de_emphasis_s
        return Adjustment(
            held_at_hz=c.aft_offset_hz if c.aft and through_tuner else None,
            nominal_hz=self._nominal_hz,
            fixed_slope=through_tuner,
            oscillator_hz=self._if_error_hz(c) + c.if_offset_hz,
            pull_in_hz=c.if_pull_in_hz or math.inf,
            agc=c.if_agc and tuning.agc,
            gain=c.video_level,
            deepest=c.overmodulation or math.inf,
            black_noise=(1 + WHITE_SHARE * c.black_noise, 1 - WHITE_SHARE * c.black_noise_clamp)
            if c.black_noise
            else None,
            trap=c.sound_trap and tuning.sound_trap,
            trap_hz=self._sound.carrier_hz or c.sound_trap_hz or None,
            sound_hz=self._sound_hz(c),
            de_emphasis_s=de_emphasis_s,
        )

    def with_if_status(self, status: Status, receiver: Receiver, reception: Reception, time_s: float) -> Status:
        """Add what the IF circuits can tell. `receiver` is the one that follows this front end's schedule."""
        assert receiver.channel.vision is not None
        c, error_hz = self.circuits(time_s), 0.0
        if reception.locked and c.aft:
            carrier_hz = receiver.state(time_s).carrier_hz
            detuning_hz = self.adjustment(time_s).detuning_hz(carrier_hz, receiver.channel.vision.side)
            error_hz = detuning_hz - self._if_error_hz(c) - c.aft_offset_hz
        return replace(
            status,
            if_lock=reception.locked,
            rf_agc=c.if_agc and FULL_SCALE_DBUV + reception.level_db > c.rf_agc_dbuv,
            aft_khz=round(error_hz / 1e3),
        )

    def gains(self, times_s: Floats, *, of_file: bool) -> Floats:
        """Return the gains of one source of sound, from its input to the loudspeaker."""
        start_s = times_s[0] - _LONGEST_FADE_S
        gains = np.full(len(times_s), self._gain(self.circuits(start_s), of_file))
        for time_s in self._changes_s(start_s, times_s[-1]):
            c = self.circuits(time_s)
            done = np.clip((times_s - time_s) / max(c.volume_fade_ms / 1e3, 1e-9), 0, 1)
            gains = gains * (1 - done) + self._gain(c, of_file) * done
        return gains

    def _changes_s(self, after_s: float, until_s: float) -> tuple[float, ...]:
        return self._times_s[bisect_right(self._times_s, max(after_s, 0)) : bisect_right(self._times_s, until_s)]

    def _if_error_hz(self, c: Circuits) -> float:
        """Return how far above the recording's IF the chip's is."""
        return c.if_hz - self._if_hz if c.if_hz and self._if_hz else 0.0

    def _sound_hz(self, c: Circuits) -> float | None:
        """Return the carrier that the FM detector pulls in to, or else its own frequency.

        AM has a detector of its own.
        """
        assert self._channel is not None
        system = self._channel.system
        if system.positive or not c.sound_hz:
            return None
        carriers_hz = filter(None, (system.sound_hz, system.second_sound_hz))  # the stronger one first
        return next((hz for hz in carriers_hz if abs(hz - c.sound_hz) <= c.sound_pull_in_hz), c.sound_hz)

    def _gain(self, c: Circuits, of_file: bool) -> float:
        if of_file:
            return c.volume * (c.sound_input != "carrier" or not self.hears_carrier)
        assert self._channel is not None
        system, sound = self._channel.system, self._sound
        if sound.source == "auto" and (c.sound_input == "external" or (c.sound_input == "wired" and sound.from_file)):
            return 0.0
        if system.positive:
            return c.volume
        own_hz = system.deviation_hz if sound.deviation_hz else c.fm_deviation_hz or system.deviation_hz
        return c.volume * c.fm_level * system.deviation_hz / own_hz
