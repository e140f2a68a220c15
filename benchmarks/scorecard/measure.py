"""Compare a decoded video with the pictures that were sent."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from scipy import fft, ndimage, optimize, signal

from .cases import SCENE_FRAMES, Case
from .scenes import TO_RGB
from .transmit import MODES, PIXEL_RATE, TONE_HZ

ROWS, COLUMNS = slice(12, -12), slice(20, 680)
CEILING_DB = 45  # one perfect scene must not hide a poor one


@dataclass
class Score:
    psnr: float  # R'G'B', mean of the scenes, after the offsets and gains below are taken out
    scenes: dict[str, float]
    frames_lost: int
    shift_px: float  # from the BT.601 position
    shift_rows: int
    luma_gain: float
    black: float
    chroma_gain: float
    hue_deg: float


def read_video(path: Path, pixel_rate: float = PIXEL_RATE) -> np.ndarray:
    """Read limited-range video as (frame, row, column, Y'CbCr) at 13.5 MHz."""
    frames = []
    with av.open(str(path)) as container:
        for frame in container.decode(video=0):
            bits = frame.format.components[0].bits
            planes = []
            for index, plane in enumerate(frame.planes):
                codes = np.frombuffer(plane, "<u2" if bits > 8 else "u1").reshape(plane.height, -1)
                codes = codes[:, : plane.width].astype(np.float32) / 2 ** (bits - 8)
                values = (codes - 128) / 224 if index else (codes - 16) / 219
                if plane.height < frame.height:  # 4:2:0, whose rows lie between those of luma
                    values = ndimage.zoom(values, (2, 1), order=3, mode="nearest", grid_mode=True)
                up = Fraction(PIXEL_RATE / pixel_rate * frame.width / plane.width).limit_denominator(2000)
                planes.append(signal.resample_poly(values, up.numerator, up.denominator, 1, ("kaiser", 6.0)))
            frames.append(np.stack([plane[:, : planes[0].shape[1]] for plane in planes], -1))
    return np.stack(frames)


def score(video: np.ndarray, truth: Path, case: Case) -> Score:
    with np.load(truth) as stored:
        sent, names = stored["pictures"].astype(np.float32), list(stored["scenes"])
    if case.progressive and video.shape[1] > 400:
        video = video[:, ::2]
    per_scene = len(sent) // len(names)
    # With every scene there, score away from the cuts; otherwise score nearly everything.
    wanted = [
        n
        for n in range(2, len(sent) - 2)
        if n not in case.damaged and (case.scenes is not None or 4 <= n % SCENE_FRAMES < 8)
    ]
    first, dy, dx = _align(video, sent, wanted[4] if case.scenes is None else wanted[2])
    missing = [n for n in wanted if not 0 <= n - first < len(video)]
    if missing:
        raise ValueError(f"{len(video)} frames for {len(sent)} sent")
    got = np.stack([moved(video[n - first], dy, dx, sent.shape[1:3]) for n in wanted])
    want = sent[wanted][:, ROWS, COLUMNS]
    luma_gain, black, chroma = levels(got, want)
    colour = (got[..., 1] + 1j * got[..., 2]) / chroma
    error = np.stack([(got[..., 0] - black) / luma_gain, colour.real, colour.imag], -1) - want
    power = ((error.astype(np.float32) @ TO_RGB.T) ** 2).mean(axis=(1, 2, 3))
    owner = np.array(wanted) // per_scene
    scenes = {str(name): float(-10 * np.log10(power[owner == i].mean())) for i, name in enumerate(names)}
    return Score(
        psnr=float(np.minimum(list(scenes.values()), CEILING_DB).mean()),
        scenes=scenes,
        frames_lost=len(sent) - 1 - len(video),
        shift_px=dx - MODES[case.mode].picture_start,
        shift_rows=dy,
        luma_gain=luma_gain,
        black=black,
        chroma_gain=abs(chroma),
        hue_deg=float(np.degrees(np.angle(chroma))),
    )


def tone_sinad(path: Path) -> float:
    """The test tone against everything else in the sound track, in dB."""
    with av.open(str(path)) as container:
        rate = container.streams.audio[0].rate
        mono = av.AudioResampler("fltp", "mono", rate)
        x = np.concatenate([f.to_ndarray()[0] for got in container.decode(audio=0) for f in mono.resample(got)])
    hz, power = signal.periodogram(x[len(x) // 4 : -len(x) // 8], rate, ("kaiser", 14))
    tone = abs(hz - TONE_HZ) < 20
    return float(10 * np.log10(power[tone].sum() / power[~tone & (hz > 40) & (hz < 15000)].sum()))


def moved(frame: np.ndarray, dy: int, dx: float, shape: tuple[int, ...]) -> np.ndarray:
    spectrum = fft.rfft(frame, 1024, axis=1)
    ramp = np.exp(2j * np.pi * dx * np.arange(513) / 1024).astype(np.complex64)
    moved = fft.irfft(spectrum * ramp[:, None], axis=1)
    return moved[(np.arange(shape[0]) + dy) % len(frame), : shape[1]][ROWS, COLUMNS]


def _align(video: np.ndarray, sent: np.ndarray, probe: int) -> tuple[int, int, float]:
    """Find which sent frame the video starts with, and the picture's offset in rows and pixels."""

    def edges(picture: np.ndarray) -> np.ndarray:
        luma = picture[..., 0]
        return fft.rfft2(np.diff(luma, axis=1)[16:-16, 40:660], (640, 1024))

    candidates = []
    for first in range(min(4, probe + 1)):
        match = fft.irfft2(edges(video[probe - first]) * edges(sent[probe]).conj())
        dy, dx = np.unravel_index(match.argmax(), match.shape)
        dy, dx = int(dy + 320) % 640 - 320, int(dx + 512) % 1024 - 512
        if abs(dy) > 12 or abs(dx) > 40:
            continue

        def misfit(shift: float, first: int = first, dy: int = dy, number: int = probe) -> float:
            got = moved(video[number - first], dy, shift, sent.shape[1:3])[..., 0].ravel()
            return 1 - np.corrcoef(got, sent[number][ROWS, COLUMNS, 0].ravel())[0, 1]

        fit = optimize.minimize_scalar(misfit, bounds=(dx - 1, dx + 1), options={"xatol": 2e-3})
        # A pan one frame late looks like a shift, so a frame of a later scene has a say too.
        later = min(probe + 2 * len(sent) // 5, len(video) - 1)
        candidates.append((fit.fun + misfit(fit.x, number=later), first, dy, float(fit.x)))
    if not candidates:
        raise ValueError("the picture is not the one that was sent")
    return min(candidates)[1:]


def levels(got: np.ndarray, want: np.ndarray) -> tuple[float, float, complex]:
    """Fit on 8 x 20 block means, so that lost detail does not count as lost gain."""

    def blocks(x: np.ndarray) -> np.ndarray:
        x = x[:, : x.shape[1] // 8 * 8].astype(np.float64)
        return x.reshape(len(x), -1, 8, 33, 20, 3).mean(axis=(2, 4)).reshape(-1, 3)

    got, want = blocks(got), blocks(want)
    gain, black = np.polyfit(want[:, 0], got[:, 0], 1)
    sent, seen = want[:, 1] + 1j * want[:, 2], got[:, 1] + 1j * got[:, 2]
    chroma = complex(np.vdot(sent, seen) / np.vdot(sent, sent))
    return float(gain), float(black), chroma if abs(chroma) > 0.05 else 0.05
