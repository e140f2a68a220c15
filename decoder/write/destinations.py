"""The names of a decode's files: the video and its numbered successors, and the files that go with each."""

import copy
import itertools
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from ..model.errors import OutputError, SettingsError
from ..portability import is_terminal
from ..read import sidecars
from .files.output import check_output, check_suffix, fitted_name, is_special, refuse_input
from .formats.codecs import CVBS, PNG, SOUND_ROLES, TBC, choose_captioning, choose_encoding
from .settings import WriterSettings

STANDARD_OUTPUT = "standard output"
# The roles of the files that may go with a video.
SIDE_ROLES = ("chroma", "metadata", "database", "dropouts", *SOUND_ROLES, "captions", "teletext")
_NUMBER_PATTERN = re.compile(r"%(0[1-9])?d")
_PNG_DIGITS = 6

Roles = dict[str, Path]  # names by role: "video", and any of SIDE_ROLES


class Destination:
    """The files that frames are written to. `output` is the video's name, or "-" for standard output.

    `report` is a further name that none of them may have. `live` says that the frames cannot be decoded again.
    Raises SettingsError or OutputError if the names and the settings do not go together.
    """

    def __init__(
        self,
        output: str | os.PathLike[str],
        settings: WriterSettings,
        *,
        overwrite: bool,
        inputs: Iterable[Path],
        report: Path | None = None,
        live: bool = False,
    ) -> None:
        self.path = None if os.fspath(output) == "-" else Path(output)
        self.name = STANDARD_OUTPUT if self.path is None else str(self.path)
        self.is_stream = self.path is None or is_special(self.path)
        self.settings = settings
        self.overwrite = overwrite
        self.report = report
        self.live = live
        suffix = (self.path and self.path.suffix) or (".y4m" if self.is_stream else "")
        encoding = choose_encoding(
            self.name, suffix, settings.codec, settings.quality, settings.interlaced, settings.deinterlacer
        )
        self.encoding = replace(encoding, tags=settings.tags, live=live)
        given = {"captions": settings.captions, "teletext": settings.teletext}
        self.beside = {role: Path(name) for role, name in given.items() if name}
        self.captioning = choose_captioning(self.beside.get("captions"), settings.caption_channel)
        self._inputs = tuple(inputs)
        if settings.split_s is not None and (self.is_stream or encoding.container is PNG):
            raise SettingsError(f"{self.name} cannot be split at gaps; write video files, or leave --split out")

    def names(self, number: int) -> Roles:
        """Return the names of the first part, from 1, or a later one's: NAME-2.EXT. A pipe keeps its name."""
        given = ({"video": self.path} if self.path else {}) | self.beside
        names = {role: _numbered(path, number) for role, path in given.items()}
        if self.encoding.container is TBC:
            video = names["video"]
            names["metadata"] = video.with_name(f"{video.name}.json")
            names["database"] = video.with_name(f"{video.name}.db")
            names["chroma"] = video.with_name(f"{video.stem}_chroma{video.suffix}")
        elif self.encoding.container is CVBS:
            video = names["video"]
            endings = {"metadata": sidecars.CVBS_META, "dropouts": sidecars.CVBS_DROPOUTS}
            endings.update(zip(SOUND_ROLES, sidecars.CVBS_SOUND, strict=False))
            if chroma := sidecars.CHROMA_ENDINGS.get(video.suffix.lower()):
                endings["chroma"] = chroma
            names |= {role: video.with_name(video.stem + ending) for role, ending in endings.items()}
        return names

    def plain_files(self, number: int = 1) -> list[Path]:
        """List a part's names, without those of pipes and devices."""
        return [path for path in self.names(number).values() if not is_special(path)]

    def existing_files(self, number: int) -> list[Path]:
        """List the files that writing a part might replace."""
        if self.encoding.container is not PNG:
            return [path for path in self.plain_files(number) if path.exists()]
        return [*self._existing_frames(), *(path for path in self.beside.values() if path.is_file())]

    def marked(self, mark: str) -> Self:
        """Return the same destination with this text before the suffix of each file's name."""
        other = copy.copy(self)
        other.path = self.path and _marked(self.path, mark)
        other.beside = {role: _marked(path, mark) for role, path in self.beside.items()}
        return other

    def frame_name(self, number: int) -> Path:
        """Return the name of a PNG frame, from 0."""
        assert self.path is not None
        before, digits, after = self._frame_pattern
        return self.path.with_name(f"{before}{number:0{digits}}{after}")

    def check(self) -> None:
        """Raise an error now, rather than after the work, if a file cannot or must not be written."""
        names = self._first_names()
        if self.path is None:
            self._check_standard_output()
        elif self.is_stream and self.encoding.container in (TBC, CVBS, PNG):
            raise OutputError(f"{self.path} is not a file, and this format is several; name a file to write")
        elif self.encoding.container.quicktime and self.is_stream and self.path.is_fifo():
            raise OutputError(f"{self.path} is a pipe, which this format cannot be written to; use .mkv or .y4m")
        if self.encoding.container is PNG:
            names["video"] = self.frame_name(0)
            for path in self._existing_frames():
                check_output(path, self.overwrite, self._inputs)
        _check_distinct(names if self.path else {"video": Path("/dev/stdout")} | names)
        for path in names.values():
            check_output(path, self.overwrite, self._inputs)
        if "teletext" in names:
            check_suffix(names["teletext"], "teletext is written as T42 packets", [".t42"])
        if self.report:
            check_suffix(self.report, "the report is JSON", [".json"])
        if self.encoding.codec is not None:
            from .formats.compressor import check_available  # PyAV is slow to import, and YUV4MPEG2 does without it

            check_available(self.encoding.codec, self.name)

    def free_number(self, after: int) -> int:
        """Return the next number whose names may all be taken. Even 1 may have been used since `check`."""
        if self.is_stream or self.encoding.container is PNG:
            return 1
        return next(filter(self._is_free, itertools.count(after + 1)))

    def _first_names(self) -> Roles:
        return self.names(1) | ({"report": self.report} if self.report else {})

    def _is_free(self, number: int) -> bool:
        if number == 1:
            return all(map(self._may_take, self.names(1).values()))
        first = self._first_names()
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

    def _existing_frames(self) -> list[Path]:
        assert self.path is not None
        before, _, after = self._frame_pattern
        numbered = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}")
        matches = {path: numbered.fullmatch(path.name) for path in sorted(self.path.parent.glob("*"))}
        return [path for path, match in matches.items() if match and path == self.frame_name(int(match[1]))]

    def _check_standard_output(self) -> None:
        try:
            status = os.fstat(sys.stdout.fileno())
        except (AttributeError, OSError, ValueError):
            raise OutputError("standard output is not open for video; name a file to write") from None
        if is_terminal(sys.stdout.fileno()):
            raise OutputError("standard output is a terminal; pipe it to a player or an encoder, or name a file")
        refuse_input(self.name, status, self._inputs)


class _Pattern(NamedTuple):
    before: str
    digits: int
    after: str


def _numbered(path: Path, number: int) -> Path:
    return path if number == 1 else _marked(path, f"-{number}")


def _marked(path: Path, mark: str) -> Path:
    return path if is_special(path) else path.with_name(fitted_name(path.stem, mark + path.suffix))


def _check_distinct(names: Roles) -> None:
    seen: dict[str, str] = {}
    for role, path in names.items():
        if str(path) == "-":
            raise SettingsError(f"the {role} needs a file name; for standard output, give /dev/stdout")
        if (other := seen.setdefault(os.path.realpath(path), role)) != role:
            raise SettingsError(f"{path} cannot be both the {other} and the {role}; choose another name")
