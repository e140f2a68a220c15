"""Send scenes through an encoder and an imperfect channel, and record what the decoder's own kernels see of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from pixel_art import pixel_scene
from scenes import COLUMNS, ROWS, Random, scene
from scipy import fft, special

from burstlock.decoder.colour import adaptive
from burstlock.decoder.colour.carrier import FREQUENCY, PHASE, SWITCH, new_carrier
from burstlock.decoder.colour.filters import demodulator
from burstlock.decoder.dsp.kernels import vector
from burstlock.decoder.dsp.kernels.lanes import MARGIN, PIXELS, SAMPLES, SITES, new_plane, to_lines, to_plane
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS, Standard

LINES = 32
KEPT = slice(2, LINES - 2)  # the lines that have all their neighbours
FIELDS = (-4, -2, -1, 0, 1, 2, 4)
VARIANTS = {"pal": {"pal": 0.66, "pal-m": 0.2, "pal-n": 0.07, "pal-60": 0.07}, "ntsc": {"ntsc": 0.92, "ntsc-443": 0.08}}
_PIXEL_ART = {"ntsc": 0.55, "pal": 0.35}  # the share of a console's scenes; the others are like a camera's
_HZ = fft.fftfreq(COLUMNS, 1 / PIXEL_RATE_HZ)
_X = np.arange(COLUMNS)


class Example(NamedTuple):
    """Lines of one field. U and V come before the sample, as (line, ..., 2, sample)."""

    features: NDArray[np.float16]  # (line, feature, site)
    context: NDArray[np.float16]
    bands: NDArray[np.float16]  # the line's own baseband, then each neighbour's less that
    switch: NDArray[np.float16]
    chroma: NDArray[np.float16]  # as sent
    not_luma: NDArray[np.float16]  # all that the band holds besides the luma that was sent


class Channel:
    """One random way from the studio to the capture."""

    def __init__(self, standard: Standard, rng: Random, *, console: bool) -> None:
        self.standard, self.rng = standard, rng
        tape = not console and rng.random() < 0.15
        self.progressive = console or (not tape and rng.random() < 0.1)
        self.cycles = standard.subcarrier_hz * standard.scan.line_s
        if self.progressive and rng.random() < 0.6:
            self.cycles = round(self.cycles * 3 + rng.uniform(-2, 2)) / 3
        if console and rng.random() < 0.45:  # whole cycles above all, which leave a comb nothing to compare
            self.cycles = round(self.cycles) + rng.choice([0, 0, 0, 0, 0.5, rng.random()])
        self.unlocked = tape or standard.name in ("pal-60", "ntsc-443") or rng.random() < 0.03
        self.cycles += rng.normal(0, 0.1) * self.unlocked
        self.field_lines = standard.scan.lines // 2 + int(rng.integers(2))
        self.blur = rng.choice([rng.uniform(0.4, 0.7), rng.uniform(0.1, 0.9)])
        top = 5.8e6 if standard.scan.lines == 625 else 5.2e6
        luma_hz = rng.uniform(2.3e6, 3.4e6) if tape else rng.uniform(top - (1.1e6 if rng.random() < 0.8 else 2e6), top)
        chroma_hz = rng.uniform(0.35e6, 0.7e6) if tape else rng.choice([1.3e6, rng.uniform(0.6e6, 1.9e6)])
        self.luma = _edge(luma_hz, rng.uniform(0.15e6, 0.4e6))
        self.chroma = (0.5 ** ((_HZ / chroma_hz) ** 2 / 2)).astype(np.float32)
        response = _edge(6.6e6, 0.4e6).astype(complex)
        if rng.random() < 0.2:
            response *= _edge(standard.subcarrier_hz + rng.uniform(0.7e6, 1.6e6), 0.3e6)
        if rng.random() < 0.2:
            response /= 1 + 1j * _HZ / rng.uniform(2e6, 8e6)
        self.response = response.astype(np.complex64)
        self.at_subcarrier = complex(response[np.abs(_HZ - standard.subcarrier_hz).argmin()])
        snr_db = rng.uniform(56, 70) if rng.random() < 0.5 else 54 - 42 * rng.random() ** 1.7
        self.noise = 10 ** (-(min(snr_db, rng.uniform(36, 52)) if tape else snr_db) / 20)
        tilt = (0.3 + np.abs(_HZ) / 5e6) ** rng.choice([0, 0, rng.uniform(-1, 1)])
        self.noise_shape = (tilt * _edge(6.6e6, 0.4e6)).astype(np.float32)
        self.jitter = np.exp(rng.uniform(-5.5, -2)) * (tape or rng.random() < 0.2) + min(self.noise, 0.05)
        # The decoder takes most of a steady phase error out beforehand, but not one that goes with luma.
        skewed = standard.colour == "pal" and rng.random() < 0.2
        self.phase_error, self.differential_phase = rng.normal(0, (0.06, 0.3)) * skewed
        self.phase_noise = 0.002 + min(self.noise, 0.04) * rng.uniform(0, 1.5) + tape * rng.uniform(0, 0.02)
        self.phase_noise += rng.uniform(0, 0.2) * (rng.random() < 0.04)
        self.start = rng.random(), int(rng.integers(2))

    def send(self, yuv: NDArray[np.float32], field: int, parity: int) -> tuple[NDArray[np.float32], ...]:
        """A field's composite lines, its carrier, and the luma and chroma that are in it."""
        rng, scan = self.rng, self.standard.scan
        taps = np.exp(-0.5 * (np.arange(-2, 3) / self.blur) ** 2).astype(np.float32)
        lines = sum(tap * yuv[:, parity + i :: 2][:, :LINES] for i, tap in enumerate(taps / taps.sum()))
        for _ in range(rng.poisson(0.12)):  # dropouts, and the data lines above the picture
            line, start = rng.integers(LINES), rng.integers(COLUMNS)
            part = lines[:, line, start : start + int(rng.exponential(200))]
            part[0], part[1:] = rng.uniform(-0.5, 1.3) * (rng.random(part.shape[1]) < rng.choice([0.5, 1])), 0
        late = rng.normal(0, self.jitter, (LINES, 1)) / PIXEL_RATE_HZ
        delay = np.exp(2j * np.pi * (late * _HZ).astype(np.float32))
        luma = fft.ifft(fft.fft(lines[0]) * (self.luma * self.response) * delay).real
        chroma = fft.ifft(fft.fft(lines[1] + 1j * lines[2]) * self.chroma * delay)

        first = field * self.field_lines if self.progressive else (field * scan.lines + parity) // 2
        number = first + np.arange(LINES)
        phase = (self.start[0] + self.cycles * number + self.unlocked * rng.random()) % 1
        switch = 1 - 2 * ((number + self.start[1]) % 2) * (self.standard.colour == "pal")
        step = self.cycles / scan.line_pixels
        error = rng.normal(0, self.phase_noise, LINES)
        wave = np.outer(np.exp(1j * (2 * np.pi * phase + error)), np.exp(2j * np.pi * step * _X)).astype(np.complex64)
        skew = np.float32(self.phase_error) + np.float32(self.differential_phase) * (luma - np.float32(0.4))
        wave *= np.cos(skew) + 1j * np.sin(skew)
        sent = (chroma.real + 1j * switch[:, None].astype(np.float32) * chroma.imag) * wave
        noise = rng.standard_normal((LINES, COLUMNS), np.float32) * np.float32(self.noise)
        rest = fft.ifft(fft.fft(sent) * (self.response * (_HZ > 0)) + fft.fft(noise) * self.noise_shape).real

        carrier = new_carrier(LINES)
        carrier[PHASE] = phase + np.angle(self.at_subcarrier) / (2 * np.pi)
        carrier[FREQUENCY] = 3 * step % 1
        carrier[SWITCH] = switch
        chroma = (chroma * np.cos(skew))[:, :PIXELS:3] * abs(self.at_subcarrier)
        return luma + rest, carrier, rest, np.stack([chroma.real, chroma.imag], 1)


def _edge(hz: float, width_hz: float) -> NDArray[np.float32]:
    return special.ndtr((hz - np.abs(_HZ)) / width_hz).astype(np.float32)


def example(photographs: Sequence[Image.Image], colour: str, seed: Sequence[int], *, console: bool) -> Example:
    """Make one example. A console's is progressive, has all its neighbours, and often shows pixels."""
    rng = np.random.default_rng(seed)
    standard = STANDARDS[rng.choice(list(VARIANTS[colour]), p=list(VARIANTS[colour].values()))]
    channel, own_parity, film = Channel(standard, rng, console=console), int(rng.integers(2)), rng.random() < 0.15
    times = [field - (field + own_parity) % 2 * film for field in FIELDS]
    first, last = (rng.integers(-3, 1), 4) if rng.random() < 0.08 else (-4, 4)
    first, last = (-last, -first) if rng.random() < 0.5 else (first, last)
    if console:
        first, last = -4, 4
    if console and rng.random() < _PIXEL_ART[colour]:
        channel.blur = 0.1
        pictures = pixel_scene(FIELDS, rng)
    else:
        pictures = scene(photographs, times, rng)
    assert ROWS >= 2 * LINES + 4

    def baseband(lines: NDArray[np.float32], carrier: NDArray[np.float32]) -> NDArray[np.float32]:
        composite = to_plane(np.pad(lines[:, :PIXELS], ((0, 0), (MARGIN, MARGIN))))
        return adaptive.demodulated(composite, carrier, demodulator(standard.subcarrier_hz))

    window: list[adaptive.Band | None] = [None] * (2 * adaptive.FIELD_REACH + 1)
    for field, yuv in zip(FIELDS, pictures, strict=True):
        if not first <= field <= last:
            continue
        parity = 0 if channel.progressive else (field + own_parity) % 2
        composite, carrier, rest, chroma = channel.send(yuv, field + own_parity, parity)
        window[field + adaptive.FIELD_REACH] = adaptive.Band(baseband(composite, carrier), carrier, parity)
        if field == 0:
            truth = carrier[SWITCH], chroma, _samples(baseband(rest, carrier))

    members = adaptive.members(window)
    conditioning = adaptive.context(channel.noise * rng.lognormal(0, 0.3), standard.subcarrier_hz)
    return Example(*(part[KEPT].astype(np.float16) for part in (*seen_by_network(members, conditioning), *truth)))


def seen_by_network(
    members: list[adaptive.Member], conditioning: tuple[float, float]
) -> tuple[NDArray[np.float32], ...]:
    """Return the features, the context and the bands of every line, as an `Example` has them."""
    lines = members[0][1].shape[1]
    features, context = new_plane(lines, SITES * (5 * len(members) - 1)), new_plane(lines, len(members) + 1)
    vector.Neighbourhood(members, conditioning).describe(features, context)
    bands = np.stack([np.roll(_samples(plane), -below, 0) for plane, _, below in members], 1)
    bands[:, 1:] -= bands[:, :1]
    return to_lines(features).reshape(lines, SITES, -1).swapaxes(1, 2), to_lines(context), bands


def _samples(baseband: NDArray[np.float32]) -> NDArray[np.float32]:
    lines = to_lines(baseband)
    return lines.reshape(len(lines), SITES, -1)[..., :4].reshape(len(lines), SAMPLES, 2).swapaxes(1, 2)
