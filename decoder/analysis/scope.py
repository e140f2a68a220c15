"""One field of a capture as a waveform monitor and a spectrum analyser would show it."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.flow import Workers
from ..model.standards import STANDARDS
from ..read.samples import read_int16
from ..sync.fields import LINES_ABOVE, LINES_BELOW, SyncedField, find_fields
from ..sync.lines import Lines
from ..timebase.inputs import VideoInput
from ..timebase.measurements import measure_lines
from ..tuner.channel import folded
from ..tuner.receiver import Receiver

LINE_SPAN_S = (-2e-6, 66e-6)  # from 0H
_POINTS = 6400  # of a line: over twenty to a cycle of any subcarrier
_GUARD_S = 2e-6  # on either side, where the transform rings
_LOOKS = 8  # fields, in which a file must show a signal
_BINS = 2048


@dataclass(frozen=True, eq=False, kw_only=True)
class Spectrum:
    hz: Floats
    level_db: Floats  # of a steady tone: against white, or the samples' full scale
    marks_hz: dict[str, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class ScopeData:
    """Levels have the field's usual blanking at 0 and white at 1. No line is clamped, so hum and tilt show."""

    time_s: float
    sync_level: float  # the standard's
    lines: NDArray[np.float32]  # the picture's, each over LINE_SPAN_S
    field: NDArray[np.float32]  # the samples of its lines, from just before its field sync
    field_s: float
    field_lines: int
    spectrum: Spectrum
    recorded: Spectrum | None  # before the tuner, or the trap for a sound carrier


def scope_data(video: VideoInput, receiver: Receiver | None, time_s: float | None) -> ScopeData | None:
    """Show the first field with a signal near that time, if there is one. `receiver` is the capture's tuner."""
    rate_hz, line = video.info.sample_rate, video.reader.line_samples
    if (field := _field_at(video, None if time_s is None else time_s * rate_hz)) is None:
        return None
    measured = measure_lines(field, video.resampler, video.calibration)
    standard = video.standard if video.standard.scan is field.scan else STANDARDS[f"mono-{field.scan.lines}"]
    first = max(int(field.start - 4 * line), video.earliest)
    codes = np.zeros(int(max(field.times[-1], field.start + field.duration) + 4 * line) - first, np.int16)
    codes = codes[: read_int16(video.reader.source, video.reader.coding, first, codes)]
    gain = standard.sync_v / standard.white_v / np.median(measured.levels.height)
    codes = codes[: round(len(codes) // measured.timing.period * measured.timing.period)]
    samples = ((codes - np.median(measured.levels.blanking)) * gain).astype(np.float32)
    subcarrier_hz = STANDARDS[video.info.standard].subcarrier_hz
    marks_hz = {"colour": subcarrier_hz} if subcarrier_hz else {}
    starts = measured.timing.curve[0, LINES_ABOVE:-LINES_BELOW] - first
    return ScopeData(
        time_s=max(field.start, 0) / rate_hz,
        sync_level=-standard.sync_v / standard.white_v,
        lines=_lines(samples, starts, line / field.scan.line_s),
        field=samples,
        field_s=len(samples) / rate_hz,
        field_lines=round(len(samples) / measured.timing.period),
        spectrum=_spectrum(samples, rate_hz, marks_hz),
        recorded=_recorded(receiver, first / rate_hz, len(samples) / rate_hz, subcarrier_hz) if receiver else None,
    )


def _field_at(video: VideoInput, sample: float | None) -> SyncedField | None:
    line = video.reader.line_samples
    length = video.half_lines * line / 2
    start = video.earliest if sample is None else max(video.earliest, int(sample - 2 * length))
    stop, earlier = np.inf if sample is None else sample + _LOOKS * length, None
    with Workers(1) as workers:
        blocks = takewhile(lambda block: block.start < stop, video.reader.blocks(start, workers, release=False))
        for field in find_fields(Lines(blocks, line), video.standard.scan, video.half_lines):
            if field.has_signal and field.start > (sample or 0) - length / 2:
                return field
            earlier = field if field.has_signal else earlier
    return earlier


def _lines(samples: NDArray[np.float32], starts: Floats, rate_hz: float) -> NDArray[np.float32]:
    """Interpolated as the band-limited signal that it is, so that even four samples a cycle show a sine."""
    span_s = LINE_SPAN_S[1] - LINE_SPAN_S[0]
    count = round((span_s + 2 * _GUARD_S) * rate_hz)
    places = starts + (LINE_SPAN_S[0] - _GUARD_S) * rate_hz
    whole = np.floor(places).astype(int)
    spectra = np.fft.rfft(samples.take(whole[:, None] + np.arange(count), mode="clip"))
    spectra *= np.exp(2j * np.pi * np.outer(places - whole, np.fft.rfftfreq(count))).astype(np.complex64)
    points = round(_POINTS * count / rate_hz / span_s)
    skipped = round(_POINTS * _GUARD_S / span_s)
    return (np.fft.irfft(spectra, points)[:, skipped : skipped + _POINTS] * (points / count)).astype(np.float32)


def _spectrum(samples: NDArray[np.generic], rate_hz: float, marks_hz: dict[str, float]) -> Spectrum:
    """Welch's, with a Hann window. Real samples give the positive frequencies only."""
    window = np.hanning(_BINS)
    pieces = np.lib.stride_tricks.sliding_window_view(samples, _BINS)[:: max(_BINS // 2, len(samples) // 400)]
    power = np.mean(np.abs(np.fft.fft(pieces * window) / window.sum()) ** 2, axis=0)
    hz = np.fft.fftfreq(_BINS, 1 / rate_hz).astype(np.float64)
    if np.iscomplexobj(samples):
        hz, power = np.fft.fftshift(hz), np.fft.fftshift(power)
    else:
        hz, power = hz[1 : _BINS // 2], 4 * power[1 : _BINS // 2]
    shown = {name: mark for name, mark in marks_hz.items() if hz[0] <= mark <= hz[-1]}
    return Spectrum(hz=hz, level_db=10 * np.log10(power + 1e-20), marks_hz=shown)


def _recorded(receiver: Receiver, start_s: float, duration_s: float, subcarrier_hz: float) -> Spectrum:
    recording, channel, vision = receiver.recording, receiver.channel, receiver.channel.vision
    samples = recording.read(int(start_s * channel.rate_hz), int(duration_s * channel.rate_hz))
    offsets_hz = {"colour": subcarrier_hz, "sound": channel.system.sound_hz * channel.has_sound}
    marks_hz = {"vision": vision.hz} if vision else {}
    for name, offset_hz in offsets_hz.items():
        if 0 < offset_hz < channel.room_hz:
            hz = vision.hz + vision.side * offset_hz if vision else offset_hz
            marks_hz[name] = folded(hz, channel.rate_hz, recording.is_iq)[0]
    return _spectrum(samples / recording.full_scale, channel.rate_hz, marks_hz)
