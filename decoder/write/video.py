"""The public writer of video files and pipes."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from ..model.frame import Frame
from .destinations import Destination
from .settings import WriterSettings
from .storage import FilesInPlace, StagedFiles
from .writer import Writer


class VideoWriter:
    """A context manager that writes frames to `path`, whose suffix chooses the format; "-" is YUV4MPEG2 on stdout.

    `quality` is the constant rate factor of h264 and h265. `interlaced` keeps the fields of an MP4, which is
    otherwise deinterlaced; `deinterlace`, "best" or "fast", chooses how, and makes any format progressive. `aspect`,
    "4:3" or "16:9", overrides the frames' own. `title`, `date` and `notes` become the video's tags.
    `film` undoes the pulldown. A gap of `split_s` or more is left out, and begins another file.

    `captions` names an .scc, .srt or .vtt file for `caption_channel`, which is "cc1" unless it is given, and `teletext`
    a .t42 file. They need frames that were decoded with `Settings(captions=True)` or `Settings(teletext=True)`; other
    frames get a UserWarning.

    No file in `inputs` is ever replaced. A file gets its name when it is whole: leaving the block by an exception
    removes the one in hand, and with no frames there is no file. Give `live` for frames that cannot be decoded again:
    the files then have their names from the start, play wherever they are cut off, and are finished by an exception
    too. A video has sound if its first frame has.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        codec: str | None = None,
        quality: int | None = None,
        interlaced: bool = False,
        deinterlace: str | None = None,
        film: bool = False,
        aspect: str | None = None,
        title: str | None = None,
        date: str | None = None,
        notes: str | None = None,
        captions: str | os.PathLike[str] | None = None,
        caption_channel: str | None = None,
        teletext: str | os.PathLike[str] | None = None,
        split_s: float | None = None,
        overwrite: bool = False,
        inputs: Iterable[Path] = (),
        live: bool = False,
    ) -> None:
        settings = WriterSettings(
            codec=codec,
            quality=quality,
            interlaced=interlaced,
            deinterlace=deinterlace,
            film=film,
            aspect=aspect,
            title=title,
            date=date,
            notes=notes,
            captions=captions,
            caption_channel=caption_channel,
            teletext=teletext,
            split_s=split_s,
        )
        destination = Destination(path, settings, overwrite=overwrite, inputs=inputs, live=live)
        destination.check()
        storage = FilesInPlace(destination) if live else StagedFiles(destination)
        self.paths: list[Path] = storage.videos  # the finished videos, or PNG frames
        self.side_paths: list[Path] = storage.side_files  # the finished files that go with them
        self._writer = Writer(storage)
        self._unchecked = dict(destination.beside)

    def write(self, frame: Frame) -> None:
        """Queue a frame, whose planes must not be changed afterwards. Raises OutputError if an earlier one failed."""
        for role, name in self._unchecked.items():
            if role in frame.unread and not (any(frame.captions) if role == "captions" else frame.teletext):
                cause = f"the frames were decoded without {role}, so {name} will have none"
                warnings.warn(f"{cause}; open the capture with Settings({role}=True)", stacklevel=2)
        self._unchecked.clear()
        self._writer.write(frame)

    def close(self) -> None:
        """Write the frames that are queued, and finish the file."""
        with self._writer:
            self._writer.finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            self._writer.close()
