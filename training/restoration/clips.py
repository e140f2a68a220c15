"""Send footage through the synth and the decoder, and keep what came out beside the whole pictures that went in."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scenes import Random
from scipy import fft, ndimage

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.model.errors import CaptureError
from burstlock.decoder.model.frame import BLACK_CODES, CHROMA_CODES, LUMA_CODES
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS, WIDTH
from burstlock.decoder.synth import Signal, render
from burstlock.decoder.synth.components import TO_YCBCR, band_gains

from .footage import Library, footage

FIELDS = 22
_STANDARDS = {"pal": 0.46, "ntsc": 0.46, "secam": 0.08}
_PADDING = 24  # pixels on each side of a row, while it is filtered
_RESPONSE_BINS = 10  # over which a measured response is smoothed: 0.2 MHz
_CODES = np.array([LUMA_CODES, CHROMA_CODES, CHROMA_CODES], np.float32)[:, None, None]
_FITTED = np.s_[:, 16:-16, 40:680]


class Clip(NamedTuple):
    """Ten-bit codes, with each row's Y' and then its Cb and Cr side by side. Even fields are top fields."""

    fields: NDArray[np.uint16]  # (field, rows / 2, 1440), as decoded
    truth: NDArray[np.float16]  # (field, rows, 1440), less the codes of black
    shown: NDArray[np.int64]  # the picture that each field shows: film shows one for two or three fields
    standard: NDArray[np.str_]
    kind: NDArray[np.str_]  # clean, noisy or tape

    def save(self, path: Path) -> None:
        np.savez(path, **self._asdict())

    @classmethod
    def load(cls, path: Path) -> "Clip":
        with np.load(path) as stored:
            return cls(**stored)


def make_clip(library: Library, kind: str, rng: Random) -> Clip | None:
    """None if the decoder lost its way in the signal, so that its fields cannot be matched with the pictures."""
    name = str(rng.choice(list(_STANDARDS), p=list(_STANDARDS.values())))
    standard = STANDARDS[name]
    fields_a_picture = rng.choice([2, 2.5]) if rng.random() < (0.25 if kind == "clean" else 0.15) else 1
    shown = ((np.arange(FIELDS) + rng.integers(5)) / fields_a_picture).astype(int)
    shown -= shown[0]
    pictures = footage(library, standard.scan.height, shown.tolist(), rng)
    softness = rng.choice([rng.uniform(0.09, 0.18), rng.uniform(0, 0.25)])
    pictures = [_softened(picture, softness) for picture in pictures]
    faults = _faults(kind, name, rng)
    signal = Signal(
        standard=name,
        frames=FIELDS // 2 + 2,
        pattern=lambda field: pictures[np.clip(field - 2, 0, FIELDS - 1)],
        seed=int(rng.integers(1 << 30)),
        **faults,
    )
    separator = "2d" if rng.random() < 0.06 else "3d"
    settings = Settings(standard=name, rate_hz=signal.rate_hz, separator=separator, threads=1)
    try:
        with open_capture(render(signal), settings) as capture:
            frame_s = float(2 / standard.scan.field_rate_hz)
            frames = [frame for frame in capture if 0.5 < frame.time_s / frame_s < FIELDS // 2 + 0.5]
    except CaptureError:
        return None
    if len(frames) != FIELDS // 2 or any(frame.progressive for frame in frames):
        return None
    fields = np.stack([np.hstack([frame.y, frame.cb, frame.cr])[parity::2] for frame in frames for parity in (0, 1)])
    gains = band_gains(signal, standard, fft.rfftfreq(WIDTH + 2 * _PADDING, 1 / PIXEL_RATE_HZ))
    truth = np.stack([_as_sent(picture, gains) for picture in pictures])
    _match_levels(truth, fields)
    return Clip(fields, truth.astype(np.float16), shown, np.array(name), np.array(kind))


def _softened(picture: NDArray[np.uint8], softness: float) -> NDArray[np.float32]:
    """A camera blurs its rows a little, so that they do not twitter."""
    rgb = picture * np.float32(0.94 / 255) + np.float32(0.03)
    rgb[1:-1] += np.float32(softness) * (rgb[:-2] + rgb[2:] - 2 * rgb[1:-1])
    return rgb


def _faults(kind: str, standard: str, rng: Random) -> dict[str, Any]:
    if kind != "tape":
        return {
            "luma_bandwidth_hz": {"pal": 5.2e6, "ntsc": 4.3e6, "secam": 3e6}[standard] * rng.uniform(0.8, 1.05),
            "chroma_bandwidth_hz": rng.uniform(0.8e6, 1.4e6),
            "noise_db": rng.uniform(48, 70) if kind == "clean" else rng.uniform(24, 44),
        }
    wear = rng.uniform(0, 1)
    faults = {
        "luma_bandwidth_hz": rng.uniform(1.9e6, 3e6),
        "chroma_bandwidth_hz": rng.uniform(0.33e6, 0.6e6),
        "carrier_to_noise_db": 33 - 16 * wear,
        "streaks_per_frame": rng.choice([0, 3, 40, 120]) * rng.uniform(0.3, 1),
        "noise_canceller_v": rng.uniform(0, 0.04) * (rng.random() < 0.25),
        "dropouts_per_frame": rng.choice([0, 0, 3]),
        "wow_s": rng.uniform(0, 20e-6),
        "flutter_s": rng.uniform(0, 4e-6),
        "jitter_s": rng.uniform(0, 30e-9) * (rng.random() < 0.3),
        "noise_db": rng.uniform(42, 60),
    }
    if standard == "secam":
        return faults | {"noise_db": rng.uniform(32, 46)}
    return faults | {
        "crystal_offset_hz": rng.uniform(-100, 100),
        "chroma_noise_db": 37 - 12 * wear + rng.normal(0, 2.5),
        "chroma_delay_s": rng.uniform(-100e-9, 600e-9),
        "chroma_combs": int(rng.choice([0, 1, 2, 3], p=[0.1, 0.45, 0.38, 0.07])),
    }


def _as_sent(rgb: NDArray[np.float32], gains: NDArray[np.float32]) -> NDArray[np.float32]:
    planes = np.pad(np.moveaxis(TO_YCBCR @ rgb.transpose(0, 2, 1), 1, 0), ((0, 0), (0, 0), (_PADDING,) * 2), "edge")
    y, cb, cr = fft.irfft(fft.rfft(planes) * (gains[:, None] * _CODES))[..., _PADDING:-_PADDING]
    return np.hstack([y, cb[:, ::2], cr[:, ::2]])


def luma_response(clip: Clip) -> NDArray[np.float32]:
    """The gain from the truth to the decode at each frequency of a row's spectrum.

    A cassette and the separator both soften noisy luma. The truth is softened alike, or the networks would learn to
    sharpen every noisy signal.
    """
    window = np.hanning(WIDTH).astype(np.float32)
    sent, decoded = (
        fft.rfft((rows - rows.mean(axis=2, keepdims=True)) * window)
        for rows in (
            clip.truth[2::6, 16:-16:2, :WIDTH].astype(np.float32),
            clip.fields[2::6, 8:-8, :WIDTH].astype(np.float32),
        )
    )
    power = (np.abs(sent) ** 2).sum(axis=(0, 1))
    gains = (decoded * sent.conj()).real.sum(axis=(0, 1)) / (power + 1e-6 * power.mean())
    smoothed = ndimage.gaussian_filter1d(np.clip(gains, 0, 1.1), _RESPONSE_BINS, mode="mirror")
    return (smoothed / smoothed[0]).astype(np.float32)


def black_row() -> NDArray[np.float32]:
    return np.repeat(np.array(BLACK_CODES, np.float32), [WIDTH, WIDTH // 2, WIDTH // 2])


def _match_levels(truth: NDArray[np.float32], fields: NDArray[np.uint16]) -> None:
    """Give the truth the decode's own gain, black level, position and hue, which no network is meant to correct."""
    sent = truth[::4, ::2]
    decoded = fields[::4] - black_row()
    luma = sent[..., :WIDTH]
    terms = np.stack([term[_FITTED].ravel() for term in (luma, np.gradient(luma, axis=2), np.ones_like(luma))])
    gain, shift, black = np.linalg.solve(terms @ terms.T, terms @ decoded[..., :WIDTH][_FITTED].ravel())
    truth[..., :WIDTH] = gain * truth[..., :WIDTH] + shift * np.gradient(truth[..., :WIDTH], axis=2) + black

    def block_colours(rows: NDArray[np.float32]) -> NDArray[np.complex64]:
        means = rows[:, :, WIDTH:].reshape(len(rows), -1, 48, 2, 6, 60).mean(axis=(2, 5))[..., 1:-1]
        return means[:, :, 0] + 1j * means[:, :, 1]

    colours = block_colours(sent)
    turn = np.vdot(colours, block_colours(decoded)) / np.vdot(colours, colours)
    cb, cr = np.split(truth[..., WIDTH:], 2, axis=2)
    cb[:], cr[:] = turn.real * cb - turn.imag * cr, turn.imag * cb + turn.real * cr
