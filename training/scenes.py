"""Short moving scenes: strips of photographs, textures, print and gratings that pan, cross each other and cut."""

import string
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import fft

from burstlock.decoder.dsp.fir import low_pass

Picture = NDArray[np.float32]  # (channel, row, column)
Random = np.random.Generator
Size = tuple[int, int]  # columns, rows

ROWS, COLUMNS = 68, 768  # of a frame's strip
_SPARE_ROWS, _SPARE_COLUMNS = 24, 64  # for motion, on each side
_CANVAS = (COLUMNS + 2 * _SPARE_COLUMNS, ROWS + 2 * _SPARE_ROWS)
_TO_YUV = np.array([[0.299, 0.587, 0.114], [-0.14714, -0.28887, 0.43601], [0.61498, -0.51497, -0.10001]], np.float32)


def read_pictures(folder: Path) -> list[Image.Image]:
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in Image.registered_extensions())
    return [Image.open(path).convert("RGB") for path in paths]


def scene(photographs: Sequence[Image.Image], times: Sequence[float], rng: Random) -> list[Picture]:
    """Y'UV strips at these times, in fields."""
    shots = _shot(photographs, times, rng)
    if rng.random() < 0.14:
        cut, after = rng.uniform(-4, 4), rng.random() < 0.5
        length = rng.choice([20, rng.uniform(1, 5)])  # of each shot, where two flash by turns
        others = zip(times, shots, _shot(photographs, times, rng), strict=True)
        shots = [b if (t - cut) // length % 2 == after else a for t, a, b in others]
    if rng.random() < 0.15:
        window = _window(rng)
        shots = [shot * window for shot in shots]
    if rng.random() < 0.08:
        fade = rng.normal(0, 0.03)
        shots = [shot * np.float32(1 + fade * t) for t, shot in zip(times, shots, strict=True)]
    if rng.random() < 0.15:
        grain = np.float32(rng.uniform(0.002, 0.02))
        shots = [shot + grain * rng.standard_normal((rng.choice([1, 3]), ROWS, COLUMNS), np.float32) for shot in shots]
    matrix = _TO_YUV * np.array([[1], [0], [0]], np.float32) if rng.random() < 0.04 else _TO_YUV
    return [np.tensordot(matrix, np.clip(shot, 0, 1), 1) for shot in shots]


def _window(rng: Random) -> Picture:
    """Black borders, which stand still: blanking, a letterbox or a pillarbox."""
    window = np.zeros((1, ROWS, COLUMNS), np.float32)
    top, bottom = rng.choice([0, 0, rng.integers(ROWS // 2)], 2)
    window[:, top : ROWS - bottom, rng.integers(14, 110) : -rng.integers(38, 130)] = 1
    return window


def _shot(photographs: Sequence[Image.Image], times: Sequence[float], rng: Random) -> list[Picture]:
    layered = rng.random() < 0.35
    back, speed = canvas(photographs, _CANVAS, rng), _speed(rng, still=0.6 if layered else 0.2)
    shots = [_moved(back, speed * t) for t in times]
    if layered:
        front, speed = np.concatenate([canvas(photographs, _CANVAS, rng), mask(_CANVAS, rng)]), _speed(rng, still=0.1)
        for shot, t in zip(shots, times, strict=True):
            layer = _moved(front, speed * t)
            shot += layer[3] * (layer[:3] - shot)
    return shots


def _speed(rng: Random, still: float) -> NDArray[np.float64]:
    """Rows and pixels a field."""
    if rng.random() < still:
        return np.zeros(2)
    size, angle = np.exp(rng.uniform(np.log(0.15), np.log(12))), rng.uniform(0, 2 * np.pi)
    speed = size * np.array([np.sin(angle) * rng.choice([0, 0.3, 0.3, 0.6]), np.cos(angle)])
    speed = np.clip(speed, (-4, -12), (4, 12))
    return np.rint(speed) if rng.random() < 0.25 else speed


def _moved(picture: Picture, by: NDArray[np.float64]) -> Picture:
    for axis, spare, size, shift in ((1, _SPARE_ROWS, ROWS, by[0]), (2, _SPARE_COLUMNS, COLUMNS, by[1])):
        whole, fraction = divmod(spare + shift, 1)
        offsets = np.arange(-2, 4) if fraction else np.zeros(1, int)
        taps = low_pass(offsets - fraction, 0.5, 3.2, 3.5).astype(np.float32)
        lines = picture.swapaxes(0, axis)
        picture = sum(tap * lines[int(whole) + i :][:size] for i, tap in zip(offsets, taps, strict=True)).swapaxes(
            0, axis
        )
    return picture


def canvas(photographs: Sequence[Image.Image], size: Size, rng: Random) -> Picture:
    kind = rng.random()
    if kind < 0.6:
        return _photograph(photographs, size, rng)
    if kind < 0.71:
        return _texture(size, rng)
    return _graphics(size, rng) if kind < 0.91 else _grating(size, rng)


def _planes(image: Image.Image) -> Picture:
    return np.ascontiguousarray(np.atleast_3d(np.asarray(image, np.float32) / 255).transpose(2, 0, 1))


def _photograph(photographs: Sequence[Image.Image], size: Size, rng: Random) -> Picture:
    image = photographs[rng.integers(len(photographs))]
    if rng.random() < 0.5:
        image = image.transpose(Image.Transpose(int(rng.integers(7))))
    # From a size that about fills the screen, smaller for more detail and larger for less.
    scale = 768 / max(image.size) * (1 if rng.random() < 0.4 else np.exp(rng.uniform(-0.6, 0.5)))
    rows = min(size[1] / scale, image.height)
    top = rng.integers(int(image.height - rows) + 1)
    scaled = (round(image.width * scale), size[1])
    rgb = _planes(image.resize(scaled, Image.Resampling.LANCZOS, (0, top, image.width, top + rows)))
    rgb = np.pad(rgb, ((0, 0), (0, 0), (0, max(0, size[0] - scaled[0]))), "symmetric")[..., : size[0]]
    if rng.random() < 0.5:
        rgb = rgb[rng.permutation(3)]
    grey = rgb.mean(axis=0)
    saturation, gain = rng.choice([1, rng.uniform(1, 3)]), rng.uniform(0.6, 1.2)
    return np.clip(gain * (grey + saturation * (rgb - grey)), 0, 1).astype(np.float32)


def _texture(size: Size, rng: Random) -> Picture:
    """Like gravel or leaves: detail everywhere, and colour that has a size of its own."""
    cycles = np.hypot(fft.fftfreq(size[1])[:, None] * rng.lognormal(0, 0.3), fft.rfftfreq(size[0]))

    def noise(planes: int, least_blur: float, most_blur: float, depth: float) -> Picture:
        blur = np.exp(rng.uniform(np.log(least_blur), np.log(most_blur)))
        shape = np.exp(-2 * (np.pi * blur * cycles) ** 2) / (cycles + 0.01) ** rng.uniform(0, 1.2)
        white = rng.standard_normal((planes, *size[::-1]), np.float32)
        shaped = fft.irfft2(fft.rfft2(white) * shape.astype(np.float32))
        return depth * shaped / shaped.std()

    ground = 0.5 + (np.array(any_colour(rng)) / 255 - 0.5) * rng.uniform(0, 0.6)
    detail = noise(1, 0.3, 1.6, rng.uniform(0.03, 0.2)) + noise(3, 1.5, 14, 0.2 * rng.random() ** 1.5)
    return np.clip(ground[:, None, None] + detail, 0, 1).astype(np.float32)


def any_colour(rng: Random) -> tuple[int, ...]:
    kind = rng.random()
    if kind < 0.25:
        return (int(rng.choice([0, 255, rng.integers(256)])),) * 3
    if kind < 0.7:
        return tuple(int(x) for x in rng.integers(2, size=3) * rng.integers(130, 225) + rng.integers(30))
    return tuple(int(x) for x in rng.integers(256, size=3))


def draw_print(draw: ImageDraw.ImageDraw, ink: tuple[int, ...] | int, box: Sequence[int], rng: Random) -> None:
    size = int(np.exp(rng.uniform(np.log(9), np.log(44))))
    draw.fontmode = "1" if rng.random() < 0.5 else "L"
    font, bold = ImageFont.load_default(size), int(rng.random() < 0.2)
    for top in range(box[1], box[3], int(size * rng.uniform(1.1, 1.8))):
        text = "".join(rng.choice(list(string.ascii_letters + "0123456789" + " " * 10), 2 * (box[2] - box[0]) // size))
        draw.text((box[0], top), text, ink, font, stroke_width=bold)


def _graphics(size: Size, rng: Random) -> Picture:
    image = Image.new("RGB", size, any_colour(rng))
    draw = ImageDraw.Draw(image)
    for _ in range(rng.integers(3, 14)):
        left, top = rng.integers(-60, size[0]), rng.integers(-40, size[1])
        box = [int(x) for x in (left, top, left + rng.integers(4, 400), top + rng.integers(2, 120))]
        (draw.rectangle if rng.random() < 0.7 else draw.ellipse)(box, any_colour(rng))
        if rng.random() < 0.6:
            draw_print(draw, any_colour(rng), box, rng)
        if rng.random() < 0.3:
            draw.line([int(x) for x in rng.integers(0, size * 2)], any_colour(rng), int(rng.integers(1, 4)))
    return _planes(image)


def _grating(size: Size, rng: Random) -> Picture:
    y, x = np.mgrid[: size[1], : size[0]].astype(np.float32)
    across, down = rng.uniform(-0.45, 0.45, 2), rng.uniform(-0.35, 0.35, 3) * (rng.random() < 0.8)
    turns = across[0] * x + (across[1] - across[0]) * x * x / (2 * size[0])
    turns += y * (down[0] + down[1] * y / 400 + down[2] * (rng.random() < 0.5) * (x / size[0] - 0.5) / 2)
    ground = 0.5 + (np.array(any_colour(rng)) / 255 - 0.5) * rng.choice([0, 0.5])
    wave = rng.uniform(0.05, 0.45) * np.cos(2 * np.pi * turns)
    return np.clip(ground[:, None, None] + wave, 0, 1).astype(np.float32)


def mask(size: Size, rng: Random) -> Picture:
    image = Image.new("L", size)
    draw = ImageDraw.Draw(image)
    for _ in range(rng.integers(1, 5)):
        left, top = rng.integers(-60, size[0]), rng.integers(-100, size[1] - 30)
        box = [int(x) for x in (left, top, left + rng.integers(20, 300), top + rng.integers(60, 240))]
        if rng.random() < 0.2:
            draw_print(draw, 255, box, rng)
        else:
            (draw.rectangle if rng.random() < 0.3 else draw.ellipse)(box, 255)
    return _planes(image)
