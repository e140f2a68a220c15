"""Where the files of each part are while they are written, and how they come by their names.

What can be decoded again is staged in a work folder, and named only when it is whole. A recording from a pipe or a
device cannot be made again, so it is written in place, where it is found whatever stops the process.
"""

import contextlib
import filecmp
import itertools
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .destinations import SIDE_ROLES, Destination
from .files import checkpoint
from .files.appending import StaleWorkError
from .files.checkpoint import CheckpointFile
from .files.output import commit, flush_to_disk, is_special, make_folders
from .files.work_folder import WorkFolder, path_beside
from .formats.codecs import ASPECTS, PNG

_TEMPORARY_FILE = re.compile(r"(?P<part>\d+)\.(?P<role>[a-z_]+)(\.\d+)?")
_ROLES = ("video", "journal", *SIDE_ROLES)


@dataclass(kw_only=True)
class PartStatistics:
    """What a part holds. A part is one video file, or all the PNG frames, with the files that go with it."""

    first_frame: int  # of the decode
    time_s: float
    ends: str = ""  # why: "gap", "scan", "format" or "error", unless the frames ran out
    sizes: dict[str, int] = field(default_factory=dict)  # of its files by role, once they are finished
    frames: int = 0
    fields: int = 0  # the periods that its frames last
    stills: int = 0  # the PNG files that it has, once it is finished
    frames_with_signal: int = 0
    anamorphic_frames: int = 0
    has_captions: bool = False  # in its file of them
    caption_channels: list[str] = field(default_factory=list)  # those that its frames have captions on
    has_teletext: bool = False
    adds_chroma: bool = False  # the luma and the chroma of a Y/C capture are added up in one file
    marked_anamorphic: bool = False
    timecode: str | None = None  # of its first picture

    @property
    def aspect(self) -> str:
        return ASPECTS[self.marked_anamorphic]


class _File(NamedTuple):
    role: str
    written: Path
    target: Path


class Storage(ABC):
    """Parts are known by their index, from 1. A part's names have a number, which passes over names that are taken."""

    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self.numbers: list[int] = []
        self.videos: list[Path] = []  # the finished videos, or PNG frames
        self.side_files: list[Path] = []  # the finished files that go with them
        self.checkpoint: CheckpointFile | None = None  # if a later run can resume the work
        self.has_failed = False  # the frames have stopped coming because of an error
        self._committed = 0

    def path(self, index: int, role: str, frame: int | None = None) -> Path:
        """Return the absolute name under which a part's file, or one of its PNG frames, is to be written."""
        target = self.destination.names(1).get(role)
        if target and frame is None and is_special(target):  # a pipe or a device is written into directly
            return target.absolute()
        return self._path(index, role, frame)

    def choose_numbers(self, count: int) -> None:
        """Settle the names of the first `count` parts."""
        while len(self.numbers) < count:
            self.numbers.append(self.destination.free_number(max(self.numbers, default=0)))

    def commit(self, parts: Sequence[PartStatistics]) -> None:
        """Give the finished parts their names, if they do not have them yet."""
        self.choose_numbers(len(parts))
        for index in range(self._committed + 1, len(parts) + 1):
            for file in self._files(index, parts[index - 1], self.numbers[index - 1]):
                name = file.target if is_special(file.target) else self._commit(file, parts[index - 1])
                if name:
                    (self.videos if file.role == "video" else self.side_files).append(name)
            self._committed = index

    @abstractmethod
    def begin(self, index: int) -> None:
        """Make room for a part. Raises OSError."""

    @abstractmethod
    def abandon(self) -> None:
        """Remove the unfinished files that are of no use to anyone."""

    @abstractmethod
    def close(self) -> None:
        """Let go of everything. Nothing may be written afterwards."""

    @abstractmethod
    def _path(self, index: int, role: str, frame: int | None) -> Path: ...

    @abstractmethod
    def _commit(self, file: _File, part: PartStatistics) -> Path | None:
        """Return the name that the file has now, or None if there is no file."""

    def _files(self, index: int, part: PartStatistics, number: int) -> Iterator[_File]:
        """List a part's files. The video comes last, so that it never has its name before the others do."""
        names = self.destination.names(number)
        for role in sorted(part.sizes, key=lambda role: role == "video"):
            yield _File(role, self.path(index, role), names[role])
        if self.destination.encoding.container is PNG:
            for frame in range(part.stills if self.destination.encoding.deinterlacer else part.frames):
                yield _File("video", self.path(index, "video", frame), self.destination.frame_name(frame))


class StagedFiles(Storage):
    """Files in `NAME.xxxxxxxx.part`, which is this run's alone, or after `make_resumable` in `NAME.part`."""

    def __init__(self, destination: Destination) -> None:
        super().__init__(destination)
        self._first_file = next(iter(destination.plain_files()), Path("burstlock"))  # without one, no folder is made
        self.folder = self._folder_ending(f".{os.urandom(4).hex()}.part")

    def make_resumable(self) -> bool:
        """Take the folder that a later run will find, if it can be made and locked. Raises BusyError."""
        folder = self._folder_ending(".part")
        with contextlib.suppress(OSError):
            folder.claim()
        if not folder.is_locked:
            folder.release()
            return False
        self.folder = folder
        self.checkpoint = CheckpointFile(folder)
        return True

    @property
    def has_checkpoint(self) -> bool:
        return self.checkpoint is not None and self.checkpoint.exists()

    def save(self, state: dict[str, Any], finished: int) -> None:
        """Save a checkpoint in the background, if the work is resumable. So many parts are finished."""
        if self.checkpoint:
            self.checkpoint.save(state, afterwards=lambda: self._remove_journals(finished))

    def check_files(self, parts: Sequence[PartStatistics]) -> None:
        """Raise StaleWorkError if a file of these parts is neither in the folder nor, by its chosen name, in place."""
        for index, part in enumerate(parts, 1):
            is_named = index <= len(self.numbers)
            for role, temporary, target in self._files(index, part, self.numbers[index - 1] if is_named else 1):
                path = target if is_named and not temporary.exists() else temporary
                if not path.is_file() or part.sizes.get(role) not in (None, path.stat().st_size):
                    raise StaleWorkError(f"{temporary} is missing or has changed")

    def clear(self) -> None:
        """Remove what is in the folder, beginning with the checkpoint. Raises OSError."""
        if self.checkpoint:
            self.checkpoint.remove()
        self.folder.clear()

    def begin(self, index: int) -> None:
        if not self.folder.is_claimed and self.destination.plain_files():
            self.folder.claim()

    def abandon(self) -> None:
        if self.folder.is_claimed and not self.checkpoint:
            with contextlib.suppress(OSError):
                self.folder.clear()

    def close(self) -> None:
        """Let go of the folder. It stays only if there is something to resume."""
        if self.checkpoint:
            self.checkpoint.close()
        if self.has_checkpoint:
            self.folder.release()
        else:
            self.folder.remove()

    def _folder_ending(self, ending: str) -> WorkFolder:
        return WorkFolder(path_beside(self._first_file, ending), self._first_file, self._is_own)

    def _is_own(self, name: str) -> bool:
        match = _TEMPORARY_FILE.fullmatch(name)
        return match["role"] in _ROLES if match else name in (checkpoint.NAME, checkpoint.TEMPORARY_NAME)

    def _path(self, index: int, role: str, frame: int | None) -> Path:
        return self.folder.path / (f"{index}.{role}" if frame is None else f"{index}.{role}.{frame}")

    def _commit(self, file: _File, part: PartStatistics) -> Path:
        overwrite = self.destination.overwrite
        if self.has_checkpoint and file.target.is_file():  # an earlier run may have been stopped after this commit
            if not file.written.exists():
                return file.target
            if not overwrite and filecmp.cmp(file.written, file.target):  # or in the middle of it
                file.written.unlink()
                return file.target
        commit(file.written, file.target, overwrite)
        return file.target

    def _remove_journals(self, finished: int) -> None:
        for match in filter(None, map(_TEMPORARY_FILE.fullmatch, self.folder.names())):
            if match["role"] == "journal" and int(match["part"]) <= finished:
                (self.folder.path / match[0]).unlink()


class FilesInPlace(Storage):
    """Files that have their names from their first byte, and are never removed.

    A part that is to replace older files is written as `NAME.new.EXT`, and keeps that name unless it is finished.
    """

    def __init__(self, destination: Destination) -> None:
        super().__init__(destination)
        self._written_to: list[Destination] = []  # for each part

    def begin(self, index: int) -> None:
        self.choose_numbers(index)
        marks = itertools.chain(["", ".new"], (f".new{count}" for count in itertools.count(2)))
        candidates = map(self.destination.marked, marks)
        self._written_to.append(next(each for each in candidates if not each.existing_files(self.numbers[-1])))
        for path in self._written_to[-1].plain_files(self.numbers[-1]):
            make_folders(path.resolve().parent)

    def abandon(self) -> None:
        """Keep everything."""

    def close(self) -> None:
        """Nothing is held."""

    def _path(self, index: int, role: str, frame: int | None) -> Path:
        destination = self._written_to[index - 1]
        name = destination.names(self.numbers[index - 1])[role] if frame is None else destination.frame_name(frame)
        return name.absolute()

    def _commit(self, file: _File, part: PartStatistics) -> Path | None:
        if not file.written.exists():
            return None
        if part.ends == "error" or (self.has_failed and not part.ends):
            if file.written.stat().st_size:
                return file.target.with_name(file.written.name)
            file.written.unlink()
            return None
        if file.written == file.target.absolute():
            flush_to_disk(file.written)
        else:
            commit(file.written, file.target, self.destination.overwrite)
        return file.target
