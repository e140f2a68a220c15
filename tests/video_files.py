"""Frames for the writers' tests, and the files read back."""

from fractions import Fraction

import av
import numpy as np

from burstlock.decoder.model.frame import Frame
from burstlock.decoder.write.video import VideoWriter

FIELD_RATES_HZ = {576: Fraction(50), 480: Fraction(60000, 1001)}


def frame_of(y, cb=None, cr=None, *, progressive=False, rate_hz=None, time_s=0.0):
    grey = np.full((len(y), 360), 512, np.uint16)
    return Frame(
        y=y,
        cb=grey if cb is None else cb,
        cr=grey if cr is None else cr,
        number=0,
        time_s=time_s,
        standard="pal" if len(y) == 576 else "ntsc",
        field_rate_hz=rate_hz or FIELD_RATES_HZ[len(y)],
        progressive=progressive,
    )


def striped(top, bottom, height=480, width=720):
    """A plane whose two fields are each of one level."""
    plane = np.full((height, width), top, np.uint16)
    plane[1::2] = bottom
    return plane


def flat_frame(height=480, **details):
    return frame_of(striped(400, 400, height), **details)


def noise_frame(seed, height=480, *, progressive=False):
    rng = np.random.default_rng(seed)
    planes = [rng.integers(0, 1024, (height, width), np.uint16) for width in (720, 360, 360)]
    if progressive:
        planes = [plane[::2].repeat(2, axis=0) for plane in planes]
    return frame_of(*planes, progressive=progressive)


def numbered_fields(kinds, height=480):
    """A frame for each "i" (interlaced) or "p" (progressive), and the level of each field, which rises with time."""
    frames, levels = [], []
    for kind in kinds:
        own = [100 + 48 * (len(levels) + field) for field in range(2 if kind == "i" else 1)]
        frames.append(frame_of(striped(own[0], own[-1], height), progressive=kind == "p"))
        levels += own
    return frames, levels


def write_video(path, frames, **options):
    with VideoWriter(path, **options) as writer:
        for frame in frames:
            writer.write(frame)
    return writer.paths


def read_pictures(path):
    """Each frame's planes, as ten-bit codes."""
    with path.open("rb") as file, av.open(file) as container:
        return [_planes(frame) for frame in container.decode(video=0)]


def _planes(frame):
    dtype, scale = ("<u2", 1) if frame.format.name == "yuv422p10le" else ("u1", 4)
    rows = [np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes]
    return [plane.astype(np.int16) * scale for plane in rows]


def holds_exactly(pictures, frames):
    return len(pictures) == len(frames) and all(
        np.array_equal(got, wanted)
        for picture, frame in zip(pictures, frames, strict=True)
        for got, wanted in zip(picture, (frame.y, frame.cb, frame.cr), strict=True)
    )


def sized_frame(width=64, height=32, standard="pal", row=44, fields=(400, 400), **details):
    """A frame whose first row is `row` of the full raster, with the levels of its earlier and its later field."""
    grey = np.full((height, width // 2), 512, np.uint16)
    y = striped(*(fields[::-1] if row % 2 else fields), height, width)
    given = {"number": 0, "time_s": 0.0, "field_rate_hz": FIELD_RATES_HZ[576 if standard == "pal" else 480]} | details
    return Frame(y=y, cb=grey, cr=grey, standard=standard, origin=(row, 0), **given)
