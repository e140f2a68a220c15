"""What the probe finds of any capture, with a tuner or without."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from ..equalise.distortion import Stretch
from ..model.info import CaptureInfo, Reception
from ..model.settings import Settings
from ..model.status import Status
from ..timebase.inputs import VideoInput
from ..tuner.channel import folded

if TYPE_CHECKING:
    from ..sound.broadcast import BroadcastTrack
    from ..sound.mixer import Fader
    from ..tuner.receiver import Receiver
    from ..tv.front_end import FrontEnd


@dataclass(frozen=True, eq=False)
class Tuned:
    """A capture's plan, and what lies between the capture and the composite signal that the plan is for."""

    plan: VideoInput
    info: CaptureInfo  # of the capture itself
    receiver: "Receiver | None" = None
    track: "BroadcastTrack | None" = None
    expected_hz: float | None = None  # the vision carrier, as the user counts it
    seen_s: float = 0.0  # when the carrier was found
    faders: "tuple[Fader | None, Fader | None]" = (None, None)  # a chip's, for the carrier's sound and for a file's
    front_end: "FrontEnd | None" = None  # a chip's
    equalised: tuple[Stretch, ...] = ()  # what is cancelled in each recording, if anything is

    def with_settings(self, settings: Settings) -> Self:
        """Return the same capture with other settings, which must be such as the probe does not depend on."""
        return replace(self, plan=replace(self.plan, settings=settings))

    def status_bits(self, status: Status, time_s: float) -> dict[str, Any]:
        """Give the chip's read-back registers, from the state of its video circuits and of its IF."""
        chip = self.plan.settings.profile
        assert chip is not None
        if self.front_end and self.receiver and (reception := self.reception(time_s)):
            status = self.front_end.with_if_status(status, self.receiver, reception, time_s)
        return chip.status_bits(status)

    def reception(self, time_s: float) -> Reception | None:
        receiver = self.receiver
        if receiver is None or receiver.channel.vision is None:
            return None
        channel, vision, recording = receiver.channel, receiver.channel.vision, receiver.recording
        state = receiver.state(time_s)
        expected_hz = vision.hz if self.expected_hz is None else self.expected_hz
        sampled_hz, sign = folded(expected_hz, channel.rate_hz, recording.is_iq)
        error_hz = sign * (state.carrier_hz - sampled_hz) if state.locked else 0.0
        level = state.peak * (1 if recording.is_iq else 2) / recording.full_scale
        return Reception(
            system=channel.system.name,
            iq=recording.is_iq,
            carrier_hz=expected_hz + error_hz,
            sideband="upper" if sign * vision.side > 0 else "lower",
            aft_error_hz=error_hz,
            level_db=20 * math.log10(max(level, 1e-15)),
            locked=state.locked and not receiver.adjustment(time_s).beat_hz(state.carrier_hz, vision.side),
            sound=self.track.mode(time_s) if self.track else None,
        )
