"""The names of a decode's files: the video and its numbered successors, and the files that go with each."""

import itertools
import os
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from ..model.errors import OutputError, SettingsError
from .files.output import check_output, fitted_name, is_special, refuse_input
from .formats.codecs import PNG, TBC, TELETEXT_SUFFIXES, Encoding, checked_suffix, choose_captioning

STANDARD_OUTPUT = "standard output"
_NUMBER_PATTERN = re.compile(r"%(0[1-9])?d")
_PNG_DIGITS = 6

Roles = dict[str, Path]  # video, and any of chroma, metadata, captions, teletext and report


class Destination:
    """`path` is None for standard output. Raises OutputError from `check` if a file cannot or must not be written."""

    def __init__(
        self,
        path: Path | None,
        encoding: Encoding,
        beside: Mapping[str, Path],
        overwrite: bool,
        inputs: Iterable[Path],
        caption_channel: str | None = None,
    ) -> None:
        self.path, self.encoding, self.overwrite = path, encoding, overwrite
        self.name = STANDARD_OUTPUT if path is None else str(path)
        self.is_stream = path is None or is_special(path)
        self.beside = dict(beside)
        self.captioning = choose_captioning(beside.get("captions"), caption_channel)
        if "teletext" in beside:
            checked_suffix(beside["teletext"], "teletext", TELETEXT_SUFFIXES)
        self._inputs = tuple(inputs)

    def names(self, number: int) -> Roles:
        """Those of the first part, from 1, or of a later one: NAME-2.EXT. A pipe or a device keeps its name."""
        given = ({"video": self.path} if self.path else {}) | self.beside
        names = {role: path if role == "report" else _numbered(path, number) for role, path in given.items()}
        if self.encoding.container is TBC:
            video = names["video"]
            names["metadata"] = video.with_name(f"{video.name}.json")
            names["chroma"] = video.with_name(f"{video.stem}_chroma{video.suffix}")
        return names

    def frame_name(self, number: int) -> Path:
        """Of a PNG frame."""
        assert self.path is not None
        before, digits, after = self._frame_pattern
        return self.path.with_name(f"{before}{number:0{digits}}{after}")

    def check(self) -> None:
        names = self.names(1)
        if self.path is None:
            self._check_standard_output()
        elif self.is_stream and self.encoding.container in (TBC, PNG):
            raise OutputError(f"{self.path} is not a file, and this format is several; name a file to write")
        elif self.encoding.container.quicktime and self.is_stream and self.path.is_fifo():
            raise OutputError(f"{self.path} is a pipe, which this format cannot be written to; use .mkv or .y4m")
        if self.encoding.container is PNG:
            names["video"] = self.frame_name(0)
            self._check_frames()
        _check_distinct(names if self.path else {"video": Path("/dev/stdout")} | names)
        for path in names.values():
            check_output(path, self.overwrite, self._inputs)
        if self.encoding.codec is not None:
            from .formats.compressor import check_available  # PyAV is slow to import, and YUV4MPEG2 does without it

            check_available(self.encoding.codec, self.name)

    def free_number(self, after: int) -> int:
        """The next whose names may all be taken. The first is passed over only if another program has used it since."""
        if self.is_stream or self.encoding.container is PNG:
            return 1
        return next(filter(self._is_free, itertools.count(after + 1)))

    def _is_free(self, number: int) -> bool:
        if number == 1:
            return all(map(self._may_take, self.names(1).values()))
        first = self.names(1)
        spoken_for = set(map(os.path.realpath, first.values()))
        paths = (path for role, path in self.names(number).items() if path != first[role])
        return all(self._may_take(p) and not is_special(p) and os.path.realpath(p) not in spoken_for for p in paths)

    @property
    def _frame_pattern(self) -> "_Pattern":
        assert self.path is not None
        name = self.path.name
        if match := _NUMBER_PATTERN.search(name):
            return _Pattern(name[: match.start()], int(match[1] or 1), name[match.end() :])
        return _Pattern(f"{self.path.stem}-", _PNG_DIGITS, self.path.suffix)

    def _may_take(self, path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        try:
            check_output(path, self.overwrite, self._inputs)
        except OutputError:
            return False
        return True

    def _check_frames(self) -> None:
        assert self.path is not None
        before, _, after = self._frame_pattern
        numbered = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}")
        for path in sorted(self.path.parent.glob("*")):
            if (match := numbered.fullmatch(path.name)) and path == self.frame_name(int(match[1])):
                check_output(path, self.overwrite, self._inputs)

    def _check_standard_output(self) -> None:
        try:
            status = os.fstat(sys.stdout.fileno())
        except (AttributeError, OSError, ValueError):
            raise OutputError("standard output is not open for video; name a file to write") from None
        if sys.stdout.isatty():
            raise OutputError("standard output is a terminal; pipe it to a player or an encoder, or name a file")
        refuse_input(self.name, status, self._inputs)


class _Pattern(NamedTuple):
    before: str
    digits: int
    after: str


def _numbered(path: Path, number: int) -> Path:
    if number == 1 or is_special(path):
        return path
    return path.with_name(fitted_name(path.stem, f"-{number}{path.suffix}"))


def _check_distinct(names: Roles) -> None:
    seen: dict[str, str] = {}
    for role, path in names.items():
        if str(path) == "-":
            raise SettingsError(f"the {role} needs a file name; for standard output, give /dev/stdout")
        if (other := seen.setdefault(os.path.realpath(path), role)) != role:
            raise SettingsError(f"{path} cannot be both the {other} and the {role}; choose another name")
