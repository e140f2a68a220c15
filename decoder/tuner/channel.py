"""Where a television channel lies in a recording, and the grid on which the tuner works through it."""

import math
from dataclasses import dataclass
from typing import Self

from ..model.systems import NICAM_HALF_WIDTH_HZ, System

SOUND_HALF_WIDTH_HZ = 80e3  # the deviation and the highest tone, with some room
KEYS_A_KNOT = 3
KNOTS_A_TONE = 6

_KEY_RATE_HZ = 1.2e6  # resolves a sync pulse
_CHUNK_S = 20e-3
_MARGIN_S = 1.4e-3
_LEAST_RATE_HZ, _AMPLE_RATE_HZ, _OVERSAMPLING = 8e6, 16e6, 2.3  # of the composite signal
_WIDEST_VIDEO_HZ = 6.4e6
_LOWEST_TRAP_HZ = 1.5e6


def folded(carrier_hz: float, rate_hz: float, is_iq: bool) -> tuple[float, int]:
    """Return where sampling puts a frequency, and -1 if that turns the spectrum over."""
    hz = (carrier_hz + rate_hz / 2) % rate_hz - rate_hz / 2
    return (hz, 1) if is_iq or hz >= 0 else (-hz, -1)


@dataclass(frozen=True, kw_only=True)
class Vision:
    """A vision carrier, as the probe found it."""

    hz: float  # in the samples
    side: int  # 1 if the full sideband is the upper one, otherwise -1
    positive: bool
    peak: float  # the carrier's amplitude at 100 %, in the capture's numbers
    spike: complex  # the receiver's own DC
    room_hz: float  # from the carrier to the edge of the recorded band, on the full sideband's side
    vestige_room_hz: float


@dataclass(frozen=True, kw_only=True)
class Channel:
    rate_hz: float
    system: System
    vision: Vision | None  # None for a baseband capture
    has_sound: bool  # the first sound carrier was there at the start
    has_second_sound: bool
    has_nicam: bool

    @property
    def room_hz(self) -> float:
        return self.vision.room_hz if self.vision else self.rate_hz / 2

    @property
    def holds_sound(self) -> bool:
        return self.system.sound_hz + SOUND_HALF_WIDTH_HZ < self.room_hz

    def stop_hz(self, trapped: bool, trap_hz: float | None = None) -> float:
        """Return the frequency from which the picture's filter lets nothing through.

        The trap is at the sound carrier, or at `trap_hz`.
        """
        system = self.system
        stops = [self.room_hz, _WIDEST_VIDEO_HZ if trapped else 1.2 * _WIDEST_VIDEO_HZ]
        if trapped:
            stops.append(max(trap_hz or system.sound_hz, _LOWEST_TRAP_HZ) - system.deviation_hz - 15e3)
        if trapped and self.has_nicam and system.nicam_hz:
            stops.append(system.nicam_hz - NICAM_HALF_WIDTH_HZ)
        return min(stops)


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Steps, in the recording's samples. The envelope is read at keys, the carriers at knots, the sound at tones."""

    key: int
    chunk: int
    margin: int  # is read on either side of a chunk
    up: int  # the composite signal has up / down samples for each of the recording's
    down: int

    @classmethod
    def of(cls, channel: Channel, stop_hz: float) -> Self:
        rate_hz = channel.rate_hz
        up = 1
        down = 1
        if channel.vision:
            up = math.ceil(max(_OVERSAMPLING * stop_hz, _LEAST_RATE_HZ) / rate_hz)
            down = max(1, int(rate_hz / _AMPLE_RATE_HZ))
        key = max(1, round(rate_hz / _KEY_RATE_HZ))
        unit = math.lcm(key * KEYS_A_KNOT * KNOTS_A_TONE, down)
        chunk, margin = (math.ceil(seconds * rate_hz / unit) * unit for seconds in (_CHUNK_S, _MARGIN_S))
        return cls(key=key, chunk=chunk, margin=margin, up=up, down=down)

    @property
    def knot(self) -> int:
        return self.key * KEYS_A_KNOT

    @property
    def tone(self) -> int:
        return self.knot * KNOTS_A_TONE

    @property
    def span(self) -> int:
        return self.chunk + 2 * self.margin

    def composite_samples(self, samples: int) -> int:
        return samples * self.up // self.down
