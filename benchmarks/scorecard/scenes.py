"""Moving test pictures on the 13.5 MHz grid, band-limited as a studio would send them."""

from collections.abc import Callable
from functools import cache
from itertools import islice
from pathlib import Path

import av
import numpy as np
from scipy import ndimage, signal
from skimage import data

WIDTH = 720
TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
TO_RGB = np.linalg.inv(TO_YCC)

# A scene maps (time in fields, height) to an R'G'B' picture in 0..1.
Scene = Callable[[int, int], np.ndarray]


def canvas(picture: np.ndarray) -> np.ndarray:
    """Mirror a photograph out to 1400 x 900, pixel for pixel, so that it keeps its detail."""
    rgb = picture[:900, :1400, :3].astype(np.float32) / 255
    return np.pad(rgb, ((0, 900 - rgb.shape[0]), (0, 1400 - rgb.shape[1]), (0, 0)), "symmetric")


def pan(picture: np.ndarray, dx: float, dy: float) -> Scene:
    """Move a photograph by (dx, dy) pixels a field."""
    big = canvas(picture)

    def scene(t: int, height: int) -> np.ndarray:
        (x, fx), (y, fy) = divmod(dx * t, 1), divmod(dy * t, 1)
        window = big[int(y) : int(y) + height, int(x) : int(x) + WIDTH]
        if not fx and not fy:
            return window
        planes = [ndimage.shift(window[..., c], (-fy, -fx), mode="mirror") for c in range(3)]
        return np.stack(planes, -1)

    return scene


def objects(back: np.ndarray, front: np.ndarray) -> Scene:
    """Two discs cut from one photograph cross another that stands still."""
    still, moving = canvas(back), canvas(front)

    def scene(t: int, height: int) -> np.ndarray:
        out = still[:height, :WIDTH].copy()
        y, x = np.mgrid[-90:90, -90:90]
        mask = np.clip(88 - np.hypot(x, y), 0, 1)[..., None].astype(np.float32)
        for left, top, source in ((60 + 5 * t, 60 + t, 40), (480 - 2 * t, 250, 200)):
            patch = out[top : top + 180, left : left + 180]
            patch += mask * (moving[source : source + 180, 150:330] - patch)
        return out

    return scene


def captions(speed: int) -> Scene:
    """Saturated print on saturated ground; the lower half crawls."""
    ink = np.pad(data.page() < 110, ((0, 709), (0, 1016)), "wrap")[..., None]
    colours = np.array([[3, 3, 0], [0, 0, 3], [3, 0, 0], [0, 3, 3], [3, 3, 3], [0, 2, 0]]) / 4 + 0.1
    band = np.arange(900) // 48
    page = np.where(ink, colours[band % 6][:, None], colours[(band + 1) % 6][:, None])

    def scene(t: int, height: int) -> np.ndarray:
        half = height // 2
        lower = page[half:height, speed * t : speed * t + WIDTH]
        return np.concatenate([page[:half, :WIDTH], lower]).astype(np.float32)

    return scene


def zone_plate(t: int, height: int) -> np.ndarray:
    """A drifting grey zone plate: any colour in the result is cross-colour."""
    y, x = np.mgrid[:height, :WIDTH]
    phase = np.pi * ((x - 360) ** 2 * 0.8 / 720 + (y - height / 2) ** 2 * 0.5 / height) + 0.3 * t
    return np.repeat(0.5 + 0.3 * np.cos(phase)[..., None], 3, -1).astype(np.float32)


def footage(path: Path, first: int) -> Scene:
    """A film from its frame `first`, one frame to each field. A large one is scaled down to 576 rows."""

    @cache
    def frames() -> list[np.ndarray]:
        with av.open(str(path)) as container:
            chosen = list(islice(container.decode(video=0), first, first + 24))
        scale = min(1, 576 / chosen[0].height)
        size = {"width": round(chosen[0].width * scale), "height": round(chosen[0].height * scale)}
        return [frame.to_ndarray(format="rgb24", interpolation="LANCZOS", **size) for frame in chosen]

    return lambda t, height: canvas(frames()[t])[:height, :WIDTH]


def standard_scenes() -> dict[str, Scene]:
    return {
        "still": pan(data.stereo_motorcycle()[0], 0, 0),
        "slow-pan": pan(data.coffee(), 0.6, 0.2),
        "fast-pan": pan(data.astronaut(), 5.3, 1.4),
        "objects": objects(data.rocket(), data.chelsea()),
        "captions": captions(3),
        "zone-plate": zone_plate,
    }


def progressive_pictures(scene: Scene, fields: int, height: int, luma_hz: float, chroma_hz: float) -> np.ndarray:
    """Every row at the time of each field, as (field, row, column, Y'CbCr)."""
    luma_taps = signal.firwin(41, luma_hz, fs=13.5e6)
    chroma_sigma = 0.1325 * 13.5e6 / chroma_hz  # a Gaussian, 3 dB down at chroma_hz
    pictures = np.empty((fields, height, WIDTH, 3), np.float32)
    for field, picture in enumerate(pictures):
        rows = ndimage.gaussian_filter1d((0.04 + 0.92 * scene(field, height)) @ TO_YCC.T, 0.55, axis=0)
        picture[..., 0] = ndimage.convolve1d(rows[..., 0], luma_taps, axis=1)
        picture[..., 1:] = ndimage.gaussian_filter1d(rows[..., 1:], chroma_sigma, axis=1)
    return pictures


def woven(pictures: np.ndarray) -> np.ndarray:
    """Frames, top field first."""
    frames = pictures[0::2].copy()
    frames[:, 1::2] = pictures[1::2, 1::2]
    return frames


def interlaced_frames(scene: Scene, count: int, height: int, luma_hz: float, chroma_hz: float) -> np.ndarray:
    return woven(progressive_pictures(scene, 2 * count, height, luma_hz, chroma_hz))
