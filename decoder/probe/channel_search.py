"""Search a recording for a television channel, past any leader."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..dsp.fir import Floats
from ..model.errors import CaptureError
from ..model.settings import Sound, Tuning
from ..model.standards import SCAN_525, SCAN_625
from ..model.systems import SYSTEMS, System
from ..tuner.bands import Samples
from ..tuner.channel import Channel, Vision, folded
from ..tuner.demodulator import WEAKEST
from ..tuner.recording import Recording, steady_level
from ..tuner.vision import PULL_IN_HZ
from .fm_search import FoundFm, fm_at, has_steady_envelope
from .rates import capture_rate
from .scans import refuse_by_line_rate
from .sound_carriers import Quiet, channel_of, chosen_system, sound_offsets, system_with
from .vision_carrier import SPECTRUM_BINS, Confirmed, Sighted, candidates, confirm, sightings, spectrum

_LOOK_S = 0.045  # holds two field syncs
_GUESSED_RATE_HZ = 40e6
_EVERY_LOOK = 64  # of a file; after that the strides grow
_KEPT_BYTES = 1 << 26  # of a stream, before the place that is being examined
_LATER_LOOKS = (0.25, 0.5, 0.75)  # into a file, for a sound carrier that it opens without
_RATE_TOLERANCE = 0.03
_FM_RATE_TOLERANCE = 0.04  # its scan is not known yet, and the two differ by 0.7 %
_OWN_SIDEBANDS_HZ = 0.5e6
_AT_ZERO_HZ = 1500  # a carrier this near cannot be told from the receiver's spike
_SIDEBAND_HZ = (0.9e6, 4e6)
_CLEARLY_DB = 3
_LEAST_VESTIGE_HZ = 0.75e6


@dataclass(frozen=True, eq=False)
class Found:
    recording: Recording
    channel: Channel
    seen: System  # whatever the user has chosen
    lines: int
    start: int  # the sample at which it was seen
    earliest: int = 0  # from which a stream can still be read


class ChannelSearch:
    def __init__(self, recording: Recording, rate_hz: float | None, tuning: Tuning, sound: Sound) -> None:
        self._recording = recording
        self._rate_hz = rate_hz
        self._tuning = tuning
        self._sound = sound

    def first(self, begin: int = 0) -> Found | FoundFm:
        """Return the first channel from sample `begin` on. Raises CaptureError if there is none."""
        recording = self._recording
        source = self._recording.source
        for start in self._starts(begin):
            earliest = 0 if source.seekable else max(0, start - _KEPT_BYTES // recording.bytes_per_sample)
            source.release(earliest * recording.bytes_per_sample)
            if not len(recording.read(start, 1)):
                break
            if found := self.at(start):
                return replace(found, earliest=earliest)
        near = "" if self._tuning.carrier_hz is None else f" near {self._tuning.carrier_hz / 1e6:g} MHz"
        raise CaptureError(
            f"{source.name} has no television carrier{near} in its band; check the receiver's tuning and gain, the"
            f" sample type ({recording.type_name}), and that it lasts at least 40 ms"
        )

    def at(self, start: int) -> Found | FoundFm | None:
        """Return the channel at sample `start`, if there is one: a broadcast with its vision carrier, or else FM."""
        # The AM receiver's filter turns FM into AM, so what has a steady envelope is tried as FM first.
        is_steady = self._recording.is_iq and has_steady_envelope(self._recording, self._rate_hz or 0, start)
        if is_steady and (fm := self._look_for_fm(start)):
            return fm
        found = self._look(start)
        if found is None:
            return None if is_steady else self._look_for_fm(start)
        length = self._recording.length
        if length and found.channel.room_hz > min(sound_offsets(False)) and not found.channel.has_sound:
            later = ChannelSearch(self._recording, found.channel.rate_hz, self._tuning, self._sound)
            for share in _LATER_LOOKS if length > found.channel.rate_hz else ():
                other = later._look(int(share * length))
                if other and other.channel.has_sound and _same_carrier(found.channel.vision, other.channel.vision):
                    return replace(other, channel=replace(other.channel, vision=found.channel.vision), start=start)
        return found

    def _look_for_fm(self, start: int) -> FoundFm | None:
        """FM needs IQ of a known rate. A system that the user has named is one of AM."""
        if not self._recording.is_iq or self._rate_hz is None or self._tuning.system:
            return None
        found = fm_at(self._recording, self._rate_hz, start, self._tuning.carrier_hz)
        if found:
            self._check_rate(found.line_samples / SCAN_625.line_s, _FM_RATE_TOLERANCE)
        return found

    def _check_rate(self, by_lines_hz: float, tolerance: float) -> None:
        """Raise CaptureError if the rate that was given is not the one that the lines suggest."""
        if self._rate_hz and abs(by_lines_hz / self._rate_hz - 1) > tolerance:
            raise CaptureError(
                f"{self._recording.source.name} is said to have {self._rate_hz / 1e6:g} MS/s, but its television lines"
                f" suggest {by_lines_hz / 1e6:.4g} MS/s; give the right --rate"
            )

    def _starts(self, start: int) -> Iterator[int]:
        stride = int(_LOOK_S * (self._rate_hz or _GUESSED_RATE_HZ) / 2)
        for number in count():
            yield start
            growth = max(0, number - _EVERY_LOOK) // 16 if self._recording.source.seekable else 0
            start += stride << min(growth, 7)

    def _look(self, start: int) -> Found | None:
        recording = self._recording
        rate_hz = self._rate_hz or _GUESSED_RATE_HZ
        samples = recording.read(start, int(_LOOK_S * rate_hz))
        if len(samples) < 2 * SPECTRUM_BINS:
            return None
        power = spectrum(samples)
        spike = steady_level(samples)
        frequencies = np.fft.fftfreq(SPECTRUM_BINS)
        allowed = np.ones(SPECTRUM_BINS, bool) if recording.is_iq else frequencies > _OWN_SIDEBANDS_HZ / rate_hz
        if self._tuning.carrier_hz is not None and self._rate_hz:
            wanted_hz, _ = folded(self._tuning.carrier_hz, rate_hz, recording.is_iq)
            allowed &= np.abs(frequencies * rate_hz - wanted_hz) < PULL_IN_HZ
        for frequency in candidates(power, allowed, _OWN_SIDEBANDS_HZ / rate_hz):
            removed = 0 if abs(frequency) * rate_hz < _AT_ZERO_HZ else spike
            clean = samples - removed
            for sighted in sightings(clean, frequency, rate_hz):
                if self._rate_hz is None:
                    clean = recording.read(start, int(_LOOK_S / SCAN_625.line_s * sighted.line)) - removed
                if confirmed := confirm(clean, sighted):
                    return self._found(clean, power, removed, sighted, confirmed, start)
        return None

    def _found(
        self, samples: Samples, power: Floats, spike: complex, sighted: Sighted, confirmed: Confirmed, start: int
    ) -> Found:
        recording = self._recording
        known_hz = self._rate_hz or capture_rate(sighted.line / SCAN_625.line_s, recording.source.rate_hint_hz, False)
        scan = confirmed.scan or min(SCAN_625, SCAN_525, key=lambda scan: abs(sighted.line / scan.line_s - known_hz))
        by_lines_hz = capture_rate(sighted.line / scan.line_s, recording.source.rate_hint_hz, False)
        rate_hz = self._rate_hz or by_lines_hz
        if self._rate_hz:
            refuse_by_line_rate(recording.source.name, self._rate_hz / sighted.line)
        self._check_rate(by_lines_hz, _RATE_TOLERANCE)
        hz = confirmed.frequency * rate_hz
        positive = sighted.positive
        peak = confirmed.blanking / SYSTEMS["L"].blanking if positive else confirmed.tip
        rooms = {1: rate_hz / 2 - hz, -1: hz + rate_hz / 2 * recording.is_iq}
        stretches = [samples[span] for span in confirmed.quiet]
        quiet = {side: Quiet(stretches, rate_hz, WEAKEST * peak, hz, side) for side in rooms}
        offsets_hz = sound_offsets(positive)
        sounds_hz = {side: quiet[side].strongest(offsets_hz, rooms[side]) for side in rooms}
        side = _side(sounds_hz, scan.lines, power, hz, rate_hz, rooms)
        if recording.is_iq and not sounds_hz[side]:  # a receiver with a poor filter folds it in from the other edge
            sounds_hz[side] = quiet[side].strongest(offsets_hz, rate_hz - _LEAST_VESTIGE_HZ)
            if sounds_hz[side]:
                rooms = {side: rate_hz - _LEAST_VESTIGE_HZ, -side: _LEAST_VESTIGE_HZ}
        seen = system_with(sounds_hz[side], scan.lines, positive)
        system = chosen_system(seen, scan.lines, self._tuning, self._sound)
        vision = Vision(
            hz=hz,
            side=side,
            positive=system.positive,
            peak=peak,
            spike=spike,
            room_hz=rooms[side],
            vestige_room_hz=rooms[-side],
        )
        if not sounds_hz[side] and system.positive == positive:
            seen = system  # nothing speaks against it
        return Found(recording, channel_of(quiet[side], system, vision), seen, scan.lines, start)


def _same_carrier(one: Vision | None, other: Vision | None) -> bool:
    return bool(one and other and one.side == other.side and abs(one.hz - other.hz) < PULL_IN_HZ)


def _side(
    sounds_hz: dict[int, float | None], lines: int, power: Floats, hz: float, rate_hz: float, rooms: dict[int, float]
) -> int:
    """Find where the full sideband is: with the sound, or else where the power is, or else where there is more room."""
    heard = [side for side, sound_hz in sounds_hz.items() if sound_hz]
    usual = [side for side in heard if system_with(sounds_hz[side], lines, False).lines == lines]
    for sides in (usual, heard):
        if len(sides) == 1:
            return sides[0]
    offsets_hz = np.arange(_SIDEBAND_HZ[0], min(_SIDEBAND_HZ[1], *rooms.values()), rate_hz / len(power))
    if len(offsets_hz) > 16:
        upper, lower = (power[np.rint((hz + side * offsets_hz) / rate_hz * len(power)).astype(int)] for side in (1, -1))
        ratio_db = 10 * float(np.mean(np.log10((upper + 1e-30) / (lower + 1e-30))))
        if abs(ratio_db) > _CLEARLY_DB:
            return 1 if ratio_db > 0 else -1
    return max(rooms, key=lambda side: (round(rooms[side], -4), side))
