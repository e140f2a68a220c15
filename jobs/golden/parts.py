"""Golden frames into their files, and out again, a few at a time."""

import contextlib
import dataclasses
import hashlib
from collections.abc import Generator, Iterable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from burstlock.decoder.model.errors import CaptureError, OutputError
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.read.video_reader import VideoReader
from burstlock.decoder.write.formats.frame_store import store_frames

from .manifest import MOST_PARTS, NAME, Manifest, Part, broken
from .staging import own_name

_BOTTOM_FIELD_FIRST = (1, 0)  # an origin on an odd row


class _Tally:
    def __init__(self) -> None:
        self.frames, self.digest = 0, hashlib.sha256()

    def of(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        for frame in frames:
            self.frames += 1
            for plane in (frame.y, frame.cb, frame.cr):
                self.digest.update(np.ascontiguousarray(plane, "<u2").data)
            yield frame


def write_parts(folder: Path, frames: Iterable[Frame]) -> list[Part]:
    parts: list[Part] = []
    runs = groupby(frames, lambda frame: (frame.y.shape, frame.progressive, frame.top_field_first))
    for ((height, width), progressive, top_field_first), run in runs:
        if len(parts) == MOST_PARTS:
            raise OutputError(f"the frames change size or scan over {MOST_PARTS} times; store less, with --duration")
        tally, unnamed = _Tally(), folder / "frames.mkv"
        store_frames(unnamed, tally.of(run))
        part = Part(
            file="",
            frames=tally.frames,
            width=width,
            height=height,
            progressive=progressive,
            top_field_first=top_field_first,
            sha256=tally.digest.hexdigest(),
        )
        parts.append(dataclasses.replace(part, file=own_name("frames", repr(part).encode(), ".mkv")))
        unnamed.replace(folder / parts[-1].file)
    return parts


def check_present(folder: Path, manifest: Manifest) -> None:
    for name in sorted(manifest.names):
        if not (folder / name).is_file():
            raise broken(folder / name, f"{NAME} lists this file, but it is missing")


def read_parts(folder: Path, manifest: Manifest) -> Generator[Frame, None, None]:
    """Raises GoldenError, at the latest after a part's last frame, if its frames are not those that were stored."""
    number = 0
    for part in manifest.parts:
        path, tally = folder / part.file, _Tally()
        origin = None if part.top_field_first else _BOTTOM_FIELD_FIRST
        try:
            with path.open("rb") as file, contextlib.closing(VideoReader(file, str(path))) as video:
                for frame in tally.of(video.frames()):
                    if frame.y.shape != (part.height, part.width) or tally.frames > part.frames:
                        raise broken(path, f"its frames are not the {part.frames} of {part.width}x{part.height} listed")
                    yield dataclasses.replace(frame, number=number, progressive=part.progressive, origin=origin)
                    number += 1
        except OSError as error:
            raise broken(path, str(error.strerror).lower()) from error
        except CaptureError as error:
            raise broken(path, "it is damaged, or is not a video") from error
        if tally.frames < part.frames:
            raise broken(path, f"it ends after {tally.frames} of its {part.frames} frames")
        if tally.digest.hexdigest() != part.sha256:
            raise broken(path, "it is damaged: its frames do not have their checksum")
