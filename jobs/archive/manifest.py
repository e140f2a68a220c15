"""What an output folder holds, and what it was made from. docs/archives.md describes the JSON."""

import os
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, Self

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.write.files.output import finished_file
from burstlock.decoder.write.formats.codecs import OUTPUTS

from ..stored_json import as_json, check_size, from_plain, read_stored
from .checksums import FileRecord

FORMAT_VERSION = 1
MANIFEST, INDEX = "manifest.json", "index.html"
PENDING, DONE, FAILED = "pending", "done", "failed"


@dataclass(kw_only=True)
class Decode:
    """One that came to its end."""

    version: str
    settings: dict[str, Any]
    inputs: list[FileRecord]  # the capture first
    outputs: list[FileRecord]
    finished: str = ""
    frames: int = 0
    standard: str = ""
    snr_db: float | None = None
    events: int = 0
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Entry:
    name: str
    capture: str  # like every path here, from the output folder
    output: str | None = None  # as a job list gave it
    video: str
    report: str
    state: str = PENDING
    error: str | None = None
    decode: Decode | None = None  # the one whose files are in the folder
    claimed: list[str] = field(default_factory=list)  # names that files are being moved to

    @property
    def format(self) -> str:
        return self.video.rpartition(".")[2]

    @property
    def written(self) -> list[str]:
        return [each.path for each in self.decode.outputs] if self.decode else []

    @property
    def owned(self) -> list[str]:
        """The files that a batch may replace for this capture."""
        return [*self.written, *self.claimed]


@dataclass(kw_only=True)
class Manifest:
    format_version: int = FORMAT_VERSION
    index: bool = False  # whether the index page is the batch's own
    captures: list[Entry]

    @classmethod
    def read(cls, folder: Path) -> Self:
        """An empty one if the folder has none. Raises OutputError."""
        path = folder / MANIFEST
        if not os.path.lexists(path):
            return cls(captures=[])
        try:
            manifest = from_plain(cls, read_stored(path, FORMAT_VERSION))
            manifest._check()
        except UnicodeEncodeError as error:
            raise OutputError(
                f"{path} names {error.object!a}, which no file can be called in this locale; set LANG=C.UTF-8"
            ) from None
        except ValueError as error:
            raise OutputError(
                f"{path} is not a batch's manifest: {error}; restore it, move it away, or choose another folder"
            ) from None
        return manifest

    def write(self, folder: Path) -> None:
        """Whole or not at all. Raises OutputError."""
        lines = b",\n".join(as_json(entry) for entry in self.captures)
        head = as_json({"format_version": self.format_version, "index": self.index})[:-1]
        data = head + b', "captures": [\n' + lines + b"\n]}\n"
        try:
            check_size(data)
        except ValueError as error:
            raise OutputError(f"{folder / MANIFEST} is full ({error}); give the rest another output folder") from None
        with finished_file(folder / MANIFEST, overwrite=True) as temporary:
            temporary.write_bytes(data)

    def files(self, folder: Path) -> set[Path]:
        """All that batches have put into the folder."""
        names = [MANIFEST, *[INDEX] * self.index, *(name for entry in self.captures for name in entry.owned)]
        return {folder / name for name in names}

    def _check(self) -> None:
        """The files that it names get replaced and removed, so they must lie in the folder."""
        for entry in self.captures:
            inputs = [each.path for each in entry.decode.inputs] if entry.decode else [entry.capture]
            outputs = {entry.video, entry.report, *entry.owned}
            if entry.state not in (PENDING, DONE, FAILED) or not inputs or (entry.state == DONE and not entry.decode):
                raise ValueError(f"the state of {entry.name} does not fit its files")
            if PurePosixPath(entry.video).suffix not in OUTPUTS:
                raise ValueError(f"{entry.video!r} is not the name of a video")
            for name in (entry.capture, *inputs, *outputs):
                if b"\0" in os.fsencode(name) or (name in outputs and {"", ".", ".."} & set(name.split("/"))):
                    raise ValueError(f"{name!r} is not a file in its folder")
        if len({entry.video for entry in self.captures}) < len(self.captures):
            raise ValueError("two captures have one video")
