"""Write frames to a video file or a pipe, in a thread beside the decoder."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Self

from ..model.errors import SettingsError
from ..model.frame import MOST_SOUND_CHANNELS, Frame
from .destinations import STANDARD_OUTPUT, Destination
from .files.old_work_folder import WorkFolder
from .files.output import is_special, unwritable
from .formats.codecs import ASPECTS, PNG, TBC, choose_encoding
from .publishing import Publisher
from .recorder import Recorder
from .splitting import Pause
from .writing_thread import AbandonedError, WritingThread

_STALLED_READER_S = 0.5  # how long an abandoned decode waits for a pipe whose reader may never read again
_LEAST_SIDE = 16  # pixels or rows


class VideoWriter:
    """A context manager that writes frames to `path`, whose suffix chooses the format; "-" is YUV4MPEG2 on stdout.

    `quality` is the constant rate factor of h264 and h265. `interlaced` keeps the fields of an MP4, which is
    otherwise deinterlaced. `aspect`, "4:3" or "16:9", overrides the frames' own. `captions` names an .scc, .srt or
    .vtt file for `caption_channel`, which is "cc1" unless it is given, and `teletext` a .t42 file.
    A gap of `split_s` or more is left out, and begins another file.

    No file in `inputs` is ever replaced. A file gets its name when it is whole: leaving the block by an exception
    removes the one in hand, and with no frames there is no file. A video has sound if its first frame has.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        codec: str | None = None,
        quality: int | None = None,
        interlaced: bool = False,
        aspect: str | None = None,
        captions: str | os.PathLike[str] | None = None,
        caption_channel: str | None = None,
        teletext: str | os.PathLike[str] | None = None,
        split_s: float | None = None,
        overwrite: bool = False,
        inputs: Iterable[Path] = (),
    ) -> None:
        file = None if os.fspath(path) == "-" else Path(path)
        suffix = (file.suffix or (".y4m" if is_special(file) else "")) if file else ".y4m"
        encoding = choose_encoding(os.fspath(path) if file else STANDARD_OUTPUT, suffix, codec, quality, interlaced)
        beside = {role: Path(name) for role, name in (("captions", captions), ("teletext", teletext)) if name}
        self._destination = destination = Destination(file, encoding, beside, overwrite, inputs, caption_channel)
        _check_choices(destination, aspect, split_s)
        self._aspect = aspect
        files = (name for name in destination.names(1).values() if not is_special(name))
        self._work = WorkFolder(next(files, Path("burstlock")))  # without files it is never made
        self._publisher = Publisher(destination, self._work)
        self._recorder = Recorder(destination, self._work, split_s, self._part_finished)
        self.paths: list[Path] = self._publisher.videos  # the finished videos, or PNG frames
        self.side_paths: list[Path] = self._publisher.side_files  # the finished files that go with them
        self._thread = WritingThread(self._record)
        self._prepare()

    def write(self, frame: Frame) -> None:
        """Queue a frame, whose planes must not be changed afterwards. Raises OutputError if an earlier one failed."""
        self._thread.put(self._checked(frame))

    def close(self) -> None:
        """Write the frames that are queued, and finish the file."""
        try:
            self._drain()
        finally:
            self._work.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            self._stop(abandon=True)
            self._work.close()

    def _prepare(self) -> None:
        self._destination.check()

    def _part_finished(self) -> None:
        if self._thread.abandoned:
            raise AbandonedError
        if not self._work.is_claimed:  # or a resumed decode would find its own files in its way
            self._publisher.publish(self._recorder.finished)

    def _checked(self, frame: Frame) -> Frame:
        _check_raster(frame)
        if self._destination.encoding.container is TBC and not frame.tbc_fields:
            raise ValueError("a .tbc needs frames that were decoded with Settings(tbc_fields=True)")
        return replace(frame, wide_screen=self._aspect) if self._aspect else frame

    def _drain(self) -> None:
        try:
            self._stop(abandon=False)
        except BaseException:  # Ctrl-C while the encoder drains
            self._stop(abandon=True)
            raise
        self._thread.check()

    def _stop(self, *, abandon: bool) -> None:
        self._thread.end(abandon=abandon)
        if not self._thread.started:
            self._recorder.close()
            return
        if abandon and not self._work.is_claimed:
            self._work.remove()  # at once, in case a second Ctrl-C cuts the wait short
        self._thread.wait(_STALLED_READER_S if abandon and self._destination.is_stream else None)

    def _record(self, items: Iterator[Frame | Pause]) -> None:
        try:
            try:
                self._recorder.record(items)
            finally:
                self._recorder.close()
        except BaseException as error:
            if not self._work.is_claimed:
                self._work.remove()
            if isinstance(error, OSError):
                raise unwritable(self._destination.name, error) from error
            raise


def _check_choices(destination: Destination, aspect: str | None, split_s: float | None) -> None:
    if aspect not in (None, *ASPECTS):
        raise SettingsError(f"there is no aspect {aspect!r}; choose from {', '.join(ASPECTS)}")
    if split_s is None:
        return
    if not 0 < split_s < math.inf:
        raise SettingsError(f"a gap to split at must last more than 0 s, not {split_s:g}")
    if destination.is_stream or destination.encoding.container is PNG:
        raise SettingsError(f"{destination.name} cannot be split at gaps; write video files, or leave --split out")


def _check_raster(frame: Frame) -> None:
    shapes = [plane.shape for plane in (frame.y, frame.cb, frame.cr)]
    height, width = shapes[0] if frame.y.ndim == 2 else (0, 0)
    if min(height, width) < _LEAST_SIDE or width % 2 or shapes[1:] != [(height, width // 2)] * 2:
        raise ValueError(f"planes of {shapes} are not a 4:2:2 raster")
    if frame.sound is not None and not (frame.sound.ndim == 2 and 1 <= frame.sound.shape[1] <= MOST_SOUND_CHANNELS):
        raise ValueError(f"sound shaped {frame.sound.shape} is not (samples, 1 to {MOST_SOUND_CHANNELS} channels)")
