"""Moving pictures to train on: a mosaic of shots, each from a film or a drawn scene, with its own motion and cuts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scenes import Random, Size, any_colour, canvas, draw_print, mask

from burstlock.decoder.model.standards import WIDTH

Shot = Callable[[int], Image.Image]  # from the number of a picture
TILES_ACROSS = 2
TILES_DOWN = 3
_SPARE = (160, 80)  # columns and rows of a canvas that lie outside its tile, for motion
_FILM_SIZE = {"width": 960, "height": 576}
_FILM_PICTURES = 120


@dataclass(frozen=True)
class Library:
    photographs: Sequence[Image.Image]
    films: Sequence[Sequence[Image.Image]]


def read_film(path: Path) -> list[Image.Image]:
    with av.open(str(path)) as container:
        frames = islice(container.decode(video=0), _FILM_PICTURES)
        return [frame.to_image(interpolation="BICUBIC", **_FILM_SIZE) for frame in frames]


def footage(library: Library, height: int, shown: Sequence[int], rng: Random) -> list[NDArray[np.uint8]]:
    """R'G'B' for each field, which shows the picture that `shown` names."""
    whole = rng.random() < 0.12
    size = (WIDTH, height) if whole else (WIDTH // TILES_ACROSS, height // TILES_DOWN)
    pictures = [Image.new("RGB", (WIDTH, height)) for _ in shown]
    for top in range(0, height, size[1]):
        for left in range(0, WIDTH, size[0]):
            shot = _film(library, size, len(shown), rng) if whole else _edited(library, size, len(shown), rng)
            drawn = {number: shot(number) for number in sorted(set(shown))}
            for picture, number in zip(pictures, shown, strict=True):
                picture.paste(drawn[number], (left, top))
    if rng.random() < 0.35:
        _add_captions(pictures, rng)
    return [np.asarray(picture) for picture in pictures]


def _edited(library: Library, size: Size, count: int, rng: Random) -> Shot:
    """One shot, or two that are joined by a cut, a dissolve or a fade."""
    first = _shot(library, size, count, rng)
    if rng.random() < 0.55:
        return first
    kind = rng.choice(["cut", "dissolve", "fade"], p=[0.7, 0.15, 0.15])
    plain = Image.new("RGB", size, int(rng.choice([0, 0xFFFFFF])))
    second = (lambda _: plain) if kind == "fade" else _shot(library, size, count, rng)
    middle = rng.integers(count // 4, count - count // 4) + 0.5
    length = 1 if kind == "cut" else rng.uniform(8, 40)

    def shot(number: int) -> Image.Image:
        share = 0.5 + (number - middle) / length
        if 0 < share < 1:
            return Image.blend(first(number), second(number), share)
        return first(number) if share <= 0 else second(number)

    return shot


def _shot(library: Library, size: Size, count: int, rng: Random) -> Shot:
    if rng.random() < 0.36:
        back = _film(library, size, count, rng)
        layered = rng.random() < 0.1
    else:
        layered = rng.random() < 0.45
        back = _camera(_drawn(library, size, rng), size, count, 0.55 if layered else 0.15, rng)
    if layered:
        front = _drawn(library, size, rng)
        front.putalpha(Image.fromarray((255 * mask(front.size, rng)[0]).astype(np.uint8)))
        back = _layered(back, _camera(front, size, count, 0.1, rng))
    return _with_particles(back, size, rng) if rng.random() < 0.14 else back


def _drawn(library: Library, size: Size, rng: Random) -> Image.Image:
    planes = canvas(library.photographs, (size[0] + _SPARE[0], size[1] + _SPARE[1]), rng)
    return Image.fromarray(np.rint(255 * planes.transpose(1, 2, 0)).astype(np.uint8))


def _film(library: Library, size: Size, count: int, rng: Random) -> Shot:
    film = library.films[rng.integers(len(library.films))]
    step = int(rng.choice([1, 1, 1, 2]))
    chosen = film[rng.integers(len(film) - step * count + 1) :: step][:count][:: rng.choice([1, -1])]
    room = np.array(chosen[0].size)
    extent = np.array(size) * rng.uniform(1, min(*(room / size), 2.4))
    corner = rng.uniform(0, room - extent)
    return lambda number: chosen[number].resize(size, Image.Resampling.LANCZOS, (*corner, *(corner + extent)))


def _camera(picture: Image.Image, size: Size, count: int, still: float, rng: Random) -> Shot:
    """A view that stands, or pans, perhaps while it zooms or shakes. A quick pan swings back at the canvas's edge."""
    times = np.arange(count)[:, None] - count / 2
    places = np.zeros((count, 2))
    zooms = np.ones((count, 1))
    if rng.random() >= still:
        speed = np.exp(rng.uniform(np.log(0.1), np.log(16)))
        angle = rng.uniform(0, 2 * np.pi)
        velocity = speed * np.array([np.cos(angle), np.sin(angle) * rng.choice([0, 0.3, 0.6, 1])])
        places += times * (np.rint(velocity) if rng.random() < 0.2 else velocity)
        if rng.random() < 0.2:
            places += np.cumsum(rng.normal(0, rng.uniform(0.1, 1), (count, 2)), axis=0)
        if rng.random() < 0.2:
            zooms += np.clip(times * rng.normal(0, 0.005), -0.15, 0.15)
    extents = zooms * size
    room = np.array(picture.size) - extents
    corners = room - np.abs((room / 2 + places) % (2 * room) - room)
    boxes = np.hstack([corners, np.minimum(corners + extents, picture.size)])
    return lambda number: picture.resize(size, Image.Resampling.LANCZOS, tuple(boxes[number]))


def _layered(back: Shot, front: Shot) -> Shot:
    def shot(number: int) -> Image.Image:
        picture = back(number)
        layer = front(number)
        picture.paste(layer, mask=layer)
        return picture

    return shot


def _with_particles(back: Shot, size: Size, rng: Random) -> Shot:
    """Small fast things, which must not be taken for streaks: balls, rain, snow and sparks."""
    count = int(np.exp(rng.uniform(0.5, 4.5)))
    starts = rng.uniform(0, size, (count, 2))
    velocities = rng.normal(0, 14, 2) + rng.normal(0, rng.uniform(1, 15), (count, 2))
    widths = np.rint(rng.uniform(2, 5 + 30 / count, count)).astype(int)
    shutter = rng.uniform(0, 0.7)
    colour = (255, 255, 255) if rng.random() < 0.5 else any_colour(rng)

    def shot(number: int) -> Image.Image:
        picture = back(number)
        draw = ImageDraw.Draw(picture)
        for place, velocity, width in zip((starts + number * velocities) % size, velocities, widths, strict=True):
            draw.line([*place, *(place + shutter * velocity)], colour, int(width))
            draw.circle(tuple(place), width / 2, colour)
        return picture

    return shot


def _add_captions(pictures: Sequence[Image.Image], rng: Random) -> None:
    """Print that stands, crawls or rolls at the rate of the fields, whatever the pictures under it do."""
    layer = Image.new("L", (2 * WIDTH, int(rng.integers(30, 130))))
    draw_print(ImageDraw.Draw(layer), 255, (0, 0, layer.width, layer.height - 20), rng)
    velocity = [(0, 0), (-int(rng.integers(1, 9)), 0), (0, -int(rng.integers(1, 4)))][rng.integers(3)]
    top = int(rng.integers(pictures[0].height - layer.height))
    ink = any_colour(rng)
    for field, picture in enumerate(pictures):
        picture.paste(ink, (field * velocity[0], top + field * velocity[1]), layer)
