"""Look for a television channel in a capture that is known to be IQ, or that may be IQ or a real IF."""

from dataclasses import replace

import numpy as np

from ..model.errors import CaptureError
from ..model.settings import IQ_RATE_RANGE_HZ, Settings, Sound, Tuning
from ..model.standards import SCAN_625
from ..read.source import Source
from ..tuner.recording import Recording
from .channel_search import ChannelSearch, Found
from .fm_search import FoundFm, fm_at
from .vision_carrier import spectrum

_BALANCE_SAMPLES = 1 << 15
_MIRROR = 0.02  # of the carrier's power


def iq_search(recording: Recording, settings: Settings, tuning: Tuning, sound: Sound) -> ChannelSearch:
    """Begin a search for a channel in IQ, whose rate must be known."""
    name = recording.source.name
    rate_hz = settings.rate_hz or recording.source.rate_hint_hz
    if rate_hz is None:
        raise CaptureError(f"{name} holds IQ samples, which do not state their rate; give it, as in --rate 20e6")
    if not IQ_RATE_RANGE_HZ[0] <= rate_hz <= IQ_RATE_RANGE_HZ[1]:
        raise CaptureError(
            f"{name} is IQ at {rate_hz / 1e6:g} MS/s, but television needs {IQ_RATE_RANGE_HZ[0] / 1e6:g} to"
            f" {IQ_RATE_RANGE_HZ[1] / 1e6:g} MS/s; check --rate"
        )
    return ChannelSearch(recording, rate_hz, tuning, sound)


def channel_at(real: Recording, start: int, settings: Settings, tuning: Tuning, sound: Sound) -> Found | FoundFm | None:
    """Return the channel at sample `start` of a capture that has no composite video, read as a real IF or as IQ."""
    source = real.source
    iq = replace(real, channel=None)
    rate_hz = settings.rate_hz or source.rate_hint_hz
    iq_rate_hz = rate_hz if rate_hz and IQ_RATE_RANGE_HZ[0] <= rate_hz <= IQ_RATE_RANGE_HZ[1] else None
    is_pair = source.channels == 2 and settings.channel is None and real.channel == 0
    if is_pair and in_quadrature(source, start) and (found := ChannelSearch(iq, iq_rate_hz, tuning, sound).at(start)):
        return found
    # Without a rate, the lines give it; and then the user's IF can be found.
    found = ChannelSearch(real, None, tuning, sound).at(start)
    if not isinstance(found, Found):
        return _interleaved_fm(iq, iq_rate_hz, start // 2, tuning) if source.channels == 1 and iq_rate_hz else None
    if source.channels == 1 and _has_mirror(found):
        return iq_search(iq, settings, tuning, sound).at(start // 2)
    if settings.rate_hz or tuning.carrier_hz is not None:
        return ChannelSearch(real, settings.rate_hz or found.channel.rate_hz, tuning, sound).first(start)
    return found


def _interleaved_fm(iq: Recording, rate_hz: float, start: int, tuning: Tuning) -> FoundFm | None:
    """Return the FM video of a file whose name does not say that it is IQ.

    A tape head's signal, read as IQ, may have sync in its frequency too, but its lines then seem half as long.
    """
    found = fm_at(iq, rate_hz, start, tuning.carrier_hz)
    return found if found and abs(found.line_samples / (SCAN_625.line_s * rate_hz) - 1) < 0.1 else None


def in_quadrature(source: Source, start: int = 0) -> bool:
    """Say whether two channels are as strong as each other and unrelated, as I and Q are."""
    assert source.sample_type is not None
    samples = Recording(source, source.sample_type, None).read(start, _BALANCE_SAMPLES).astype(complex)
    samples -= samples.mean() if len(samples) else 0
    return bool(abs((samples**2).sum()) < 0.5 * (np.abs(samples) ** 2).sum())


def _has_mirror(found: Found) -> bool:
    """Interleaved I and Q, read as one real signal, show every line again as far below half of the rate."""
    assert found.channel.vision is not None
    power = spectrum(found.recording.read(found.start, 1 << 18))
    line = round(found.channel.vision.hz / found.channel.rate_hz * len(power))
    mirror = len(power) // 2 - line
    near = np.take(power, np.arange(mirror - 12, mirror + 13), mode="wrap")
    return abs(mirror - line) > 12 and bool(near[12] > _MIRROR * power[line] and near[12] > 0.6 * near.max())
