"""Look for wide-band FM video in IQ, as drones, amateurs and satellites send it, and measure how it was sent."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.ranks import median, percentile
from ..model.emphasis import EMPHASES, Emphasis
from ..model.standards import SCAN_625, STANDARDS
from ..sync.flywheel import NARROWEST_HSYNC_SHARE
from ..sync.slicing import find_pulses
from ..tuner.bands import Samples
from ..tuner.fm_receiver import FmChannel, FmReceiver
from ..tuner.recording import Recording
from .line_search import Sighting, search_lines
from .vision_carrier import SPECTRUM_BINS, spectrum

# All of these were tuned on the synth's and hacktv's FM, and on a drone's camera.
_LOOK_S = 14e-3
_TRIED_HALF_WIDTHS_HZ = (14e6, 7e6, 3e6)  # a satellite's channel, a drone's, and the core of a weak one
_SYNC_VIDEO_HZ = 1.5e6  # is enough for sync, and leaves out most of the noise, which rises with frequency
_VIDEO_HZ = 5.4e6  # holds any standard's chroma
_SOUND_BAND_HZ = (5.45e6, 6.6e6)  # of the subcarriers that a baseband capture's sound is taken from
_SOUND_PROMINENCE = 10.0  # over the median power of that band
_VIDEO_WITH_SOUND_HZ = 7.2e6
_ENVELOPE_CELL_S = 3e-6
_ENVELOPE_CELLS = 2000
_STEADY_ENVELOPE = 0.2  # r.m.s., of the mean power; AM has about this much with a black picture
_NEAR_THE_EDGE = 0.95  # of the way from the centre to where frequencies wrap round
_SPIKE_RANGE = (0.01, 0.7)  # of the carrier: what is less does no harm, and what is more is a fit to noise
_CLEARLY_FLATTER = 0.15  # sync heights
_EDGE_S = 0.3e-6  # from the middle of a sync edge to where it has settled, in any camera

# Gates from the leading edge of sync (ITU-R BT.470-6, table 1-1). The porch's is long enough to lose the burst.
_TIP_S = (2e-6, 3.5e-6)
_PORCH_S = (6e-6, 8.5e-6)
_AVERAGED_S = (-8e-6, 12e-6)
_MIDDLE_OF_VIDEO = (STANDARDS["pal"].white_v / STANDARDS["pal"].sync_v - 1) / 2  # in sync heights above blanking


@dataclass(frozen=True, eq=False)
class FoundFm:
    recording: Recording
    channel: FmChannel
    line_samples: float  # of the recording
    level: float  # the carrier's amplitude, in the capture's numbers
    overflow: float  # the share of the samples at which the frequency is at the edge of the recorded band
    start: int  # the sample at which it was seen
    earliest: int = 0  # from which a stream can still be read


def fm_at(recording: Recording, rate_hz: float, start: int, carrier_hz: float | None) -> FoundFm | None:
    """Return the FM video at sample `start`, if there is any. It is the strongest, or that about `carrier_hz`."""
    samples = recording.read(start, int(_LOOK_S * rate_hz))
    if len(samples) < 2 * SPECTRUM_BINS or not samples.any():
        return None
    for channel in _likely_channels(samples, rate_hz, carrier_hz):
        video_hz = _look(recording, channel, start)
        sightings = search_lines(_as_integers(video_hz))
        if sightings and sightings[0].sync_share >= NARROWEST_HSYNC_SHARE:
            line_samples = sightings[0].line_samples * channel.step
            channel = _measured(recording, channel, start, sightings[0])
            level = float(np.sqrt(np.mean(np.abs(samples - channel.spike) ** 2)))
            return FoundFm(recording, channel, line_samples, level, _overflow(samples, channel), start)
    return None


def has_steady_envelope(recording: Recording, rate_hz: float, start: int) -> bool:
    """Return whether the recording's power at sample `start` varies less than sync and a picture make it in AM."""
    cell = max(1, round(_ENVELOPE_CELL_S * rate_hz))
    samples = recording.read(start, _ENVELOPE_CELLS * cell)
    power = np.square(np.abs(samples[: len(samples) // cell * cell]), dtype=float).reshape(-1, cell).mean(axis=1)
    return len(power) > 0 and bool(power.std() < _STEADY_ENVELOPE * power.mean())


def _likely_channels(samples: Samples, rate_hz: float, carrier_hz: float | None) -> Iterator[FmChannel]:
    """Yield the channels to try, the widest first."""
    spike = _spike(samples)
    power = spectrum(samples - spike)
    hz = np.fft.fftfreq(len(power), 1 / rate_hz)
    for half_width_hz in dict.fromkeys(min(width, rate_hz / 2) for width in _TRIED_HALF_WIDTHS_HZ):
        centre_hz = carrier_hz
        if centre_hz is None:
            # The band that has the most power, weighted towards its middle. It cannot reach over the recording's edge.
            shape = np.maximum(1 - (np.fft.fftshift(hz) / half_width_hz) ** 2, 0)
            centre_hz = float(np.fft.fftshift(hz)[np.argmax(np.convolve(np.fft.fftshift(power), shape, "same"))])
        yield FmChannel(
            rate_hz=rate_hz, centre_hz=centre_hz, half_width_hz=half_width_hz, video_hz=_SYNC_VIDEO_HZ, spike=spike
        )


def _spike(samples: Samples) -> complex:
    """Return the recorder's own DC. It is the centre of the circle on which a carrier of constant size lies.

    The mean would not do, since the carrier may rest at 0 Hz.
    """
    points = samples[::7].astype(complex)
    size = float(np.sqrt(np.mean(np.abs(points) ** 2))) or 1.0
    points /= size
    terms = np.stack([2 * points.real, 2 * points.imag, np.ones(len(points))], axis=1)
    fit = np.linalg.lstsq(terms, np.abs(points) ** 2)[0]
    centre = complex(fit[0], fit[1])
    return size * centre if _SPIKE_RANGE[0] < abs(centre) < _SPIKE_RANGE[1] else 0


def _overflow(samples: Samples, channel: FmChannel) -> float:
    """Return the share of the samples whose frequency is so far from the channel's centre that it may wrap round."""
    if channel.has_if_filter:
        return 0.0
    carrier = samples - channel.spike
    turns = carrier[1:] * carrier[:-1].conj() * np.exp(-2j * np.pi * channel.centre_hz / channel.rate_hz)
    return float(np.mean(np.abs(np.angle(turns)) > _NEAR_THE_EDGE * np.pi))


def _look(recording: Recording, channel: FmChannel, start: int) -> NDArray[np.float32]:
    """Return some of the channel's video. It begins a little after `start`, before which a stream may be gone."""
    first = start // channel.step + round(SCAN_625.line_s * channel.composite_rate_hz)
    return FmReceiver(recording, channel).demodulated(first, int(_LOOK_S * channel.composite_rate_hz))


def _as_integers(video_hz: NDArray[np.float32]) -> NDArray[np.int16]:
    if not len(video_hz):
        return np.empty(0, np.int16)
    deviation_hz = video_hz - video_hz.mean()
    return np.asarray(deviation_hz * (30_000 / max(np.abs(deviation_hz).max(), 1)), np.int16)


def _measured(recording: Recording, rough: FmChannel, start: int, sighting: Sighting) -> FmChannel:
    """Return the channel with the centre, the widths and the de-emphasis that its line sync calls for."""
    rate_hz = rough.composite_rate_hz
    sign = -1 if sighting.inverted else 1
    narrow_hz = sign * _look(recording, rough, start)
    starts, widths = find_pulses(_as_integers(narrow_hz), sighting.line_samples)
    starts = starts[np.abs(widths / (sighting.sync_share * sighting.line_samples) - 1) < 0.25]
    offsets = np.arange(round(_AVERAGED_S[0] * rate_hz), round(_AVERAGED_S[1] * rate_hz))
    video_hz = sign * _look(recording, replace(rough, video_hz=_VIDEO_HZ), start)
    pulse = np.interp(starts[:, None] + offsets, np.arange(len(video_hz)), video_hz).mean(axis=0)
    tip, porch = _levels(pulse, offsets / rate_hz)
    emphasis = _flattening(pulse, offsets / rate_hz, rate_hz)

    centre_hz = sign * (porch + _MIDDLE_OF_VIDEO * (porch - tip))
    has_sound = _has_sound(recording, replace(rough, centre_hz=centre_hz), start)
    top_hz = _VIDEO_WITH_SOUND_HZ if has_sound else _VIDEO_HZ
    # Carson's rule. Pre-emphasis lifts edges and chroma above the swing from sync to white.
    swing_hz = (1 + _MIDDLE_OF_VIDEO) * (porch - tip)
    if emphasis:
        swing_hz = max(2 * swing_hz, percentile(np.abs(video_hz - sign * centre_hz), 99))
    return replace(rough, centre_hz=centre_hz, half_width_hz=swing_hz + top_hz, video_hz=top_hz, emphasis=emphasis)


def _levels(pulse: Floats, times_s: Floats) -> tuple[float, float]:
    """Return the levels of the tip and of the back porch."""
    tip, porch = (float(pulse[(times_s > first) & (times_s < last)].mean()) for first, last in (_TIP_S, _PORCH_S))
    return tip, porch


def _flattening(pulse: Floats, times_s: Floats, rate_hz: float) -> Emphasis | None:
    """Return the de-emphasis that makes a mean sync pulse's tip flat, or None if it is as flat without one."""
    hz = np.fft.rfftfreq(len(pulse), 1 / rate_hz)

    def unevenness(shaped: Floats) -> float:
        tip, porch = _levels(shaped, times_s)
        edge_s = times_s[np.argmax((times_s > -1e-6) & (shaped < (tip + porch) / 2))]
        errors = (shaped - tip) / (porch - tip)
        within = (times_s >= edge_s) & (times_s < _TIP_S[1])
        overshoot = -errors[within].min(initial=0)
        lag = errors[within & (times_s > edge_s + _EDGE_S)].max(initial=0)
        return float(overshoot + lag)

    scores = {
        emphasis: unevenness(np.fft.irfft(np.fft.rfft(pulse) / emphasis.response(hz), len(pulse)))
        for emphasis in EMPHASES.values()
    }
    best = min(scores, key=lambda emphasis: scores[emphasis])
    return best if scores[best] < unevenness(pulse) - _CLEARLY_FLATTER else None


def _has_sound(recording: Recording, channel: FmChannel, start: int) -> bool:
    """Return whether the demodulated signal has a sound subcarrier above its video."""
    wide = replace(channel, half_width_hz=_TRIED_HALF_WIDTHS_HZ[0], video_hz=_VIDEO_WITH_SOUND_HZ)
    video_hz = _look(recording, wide, start)
    if len(video_hz) < SPECTRUM_BINS or wide.composite_rate_hz < 2 * _SOUND_BAND_HZ[0] + 1e6:
        return False
    hz = np.fft.fftfreq(SPECTRUM_BINS, 1 / wide.composite_rate_hz)
    power = spectrum(video_hz - video_hz.mean())[(hz > _SOUND_BAND_HZ[0]) & (hz < _SOUND_BAND_HZ[1])]
    return bool(power.max() > _SOUND_PROMINENCE * median(power))
