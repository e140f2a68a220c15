"""What an output folder holds, and what it was made from. docs/archives.md describes the JSON."""

import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, Self

from burstlock.decoder.analysis.report import event_counts
from burstlock.decoder.model.errors import CodedWarning, OutputError
from burstlock.decoder.portability import is_inside
from burstlock.decoder.write.files.output import finished_file
from burstlock.decoder.write.formats.codecs import OUTPUTS

from ..stored_json import as_json, check_size, from_plain, read_stored
from .checksums import FileRecord

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SUMMARY = "summary.csv"
INDEX = "index.html"
PAGE_SUFFIX = ".html"
FRAMEMD5_SUFFIX = ".framemd5"
# The states of an entry.
PENDING = "pending"
DONE = "done"
FAILED = "failed"


def is_derived(name: str) -> bool:
    """Tell whether an output can be made from a finished decode, without decoding the capture again."""
    return name.endswith((PAGE_SUFFIX, FRAMEMD5_SUFFIX))


@dataclass(kw_only=True)
class FinishedDecode:
    """A decode that came to its end."""

    version: str
    settings: dict[str, Any]
    inputs: list[FileRecord]  # the capture first
    outputs: list[FileRecord]
    finished: str = ""
    reason: str = ""  # why it was made
    frames: int = 0
    gap_frames: int = 0
    standard: str = ""
    snr_db: float | None = None
    events: int = 0
    event_counts: dict[str, int] | None = None  # burstlock 0.1.0 did not store them
    doubts: dict[str, float] = field(default_factory=dict)  # the time of the first doubt of each code, in seconds
    warnings: list[str] = field(default_factory=list)
    warning_codes: list[str] = field(default_factory=list)  # one for each warning

    @property
    def coded_warnings(self) -> list[CodedWarning]:
        codes = itertools.chain(self.warning_codes, itertools.repeat("uncoded"))
        return [CodedWarning(code, text) for code, text in zip(codes, self.warnings, strict=False)]

    def set_warnings(self, warnings: Iterable[CodedWarning]) -> None:
        distinct = list(dict.fromkeys(warnings))
        self.warnings = [str(warning) for warning in distinct]
        self.warning_codes = [warning.code for warning in distinct]

    def take_figures(self, report: Mapping[str, Any]) -> None:
        """Copy the figures of its report, so that every summary of the archive shows the same ones."""
        self.frames = report["frames"]
        self.standard = report["standard"]
        self.snr_db = report["snr_db"]
        self.event_counts = event_counts(report["events"])
        self.events = sum(self.event_counts.values())
        self.doubts = {}
        for doubt in report.get("doubts", []):
            self.doubts.setdefault(doubt["code"], doubt["time_s"])


@dataclass(kw_only=True)
class ManifestEntry:
    """One capture and one video of it. Every path is relative to the output folder."""

    name: str
    capture: str
    output: str | None = None  # as a job list gave it
    video: str
    report: str
    state: str = PENDING
    error: str | None = None
    decode: FinishedDecode | None = None  # the one whose files are in the folder
    claimed: list[str] = field(default_factory=list)  # names that files are being moved to
    incoming: list[FileRecord] = field(default_factory=list)  # those files

    @property
    def format(self) -> str:
        return self.video.rpartition(".")[2]

    @property
    def written(self) -> list[str]:
        return [each.path for each in self.decode.outputs] if self.decode else []

    @property
    def owned(self) -> list[str]:
        """The names that batches have given to this capture's files."""
        return [*self.written, *self.claimed]


@dataclass(kw_only=True)
class ArchiveManifest:
    """The content of manifest.json."""

    format_version: int = FORMAT_VERSION
    index: bool = False  # whether the index page is the batch's own
    summaries: list[FileRecord] = field(default_factory=list)  # the CSV file and the index page, as a batch wrote them
    captures: list[ManifestEntry]

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read a folder's manifest, or return an empty one if it has none. Raises OutputError."""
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
        """Replace the folder's manifest, whole or not at all. Raises OutputError."""
        lines = b",\n".join(as_json(entry) for entry in self.captures)
        head = as_json({"format_version": self.format_version, "index": self.index, "summaries": self.summaries})[:-1]
        data = head + b', "captures": [\n' + lines + b"\n]}\n"
        try:
            check_size(data)
        except ValueError as error:
            raise OutputError(f"{folder / MANIFEST} is full ({error}); give the rest another output folder") from None
        with finished_file(folder / MANIFEST, overwrite=True) as temporary:
            temporary.write_bytes(data)

    def files(self, folder: Path) -> set[Path]:
        """List all that batches have put into the folder."""
        names = [MANIFEST, *(record.path for record in self.summaries if record.path == SUMMARY)]
        names += [INDEX] if self.index else []
        names += [name for entry in self.captures for name in entry.owned]
        return {folder / name for name in names}

    def _check(self) -> None:
        """Raise ValueError unless the outputs lie inside the folder, since a batch replaces and removes them."""
        for entry in self.captures:
            inputs = [each.path for each in entry.decode.inputs] if entry.decode else [entry.capture]
            outputs = {entry.video, entry.report, *entry.owned}
            if entry.state not in (PENDING, DONE, FAILED) or not inputs or (entry.state == DONE and not entry.decode):
                raise ValueError(f"the state of {entry.name} does not fit its files")
            if PurePosixPath(entry.video).suffix not in OUTPUTS:
                raise ValueError(f"{entry.video!r} is not the name of a video")
            for name in (entry.capture, *inputs, *outputs):
                if b"\0" in os.fsencode(name) or (name in outputs and not is_inside(name)):
                    raise ValueError(f"{name!r} is not a file in its folder")
        if len({entry.video for entry in self.captures}) < len(self.captures):
            raise ValueError("two captures have one video")
