"""What a batch, its dry run and its verification return. Every path here is absolute."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from burstlock.decoder.model.errors import CodedWarning

# "check" reads files again, and ends as "skip" if their checksums hold.
Action: TypeAlias = Literal["decode", "check", "skip", "fail"]
# A recording is the capture, or its sound, chroma or metadata. A setting file is a profile, a dump or an overlay.
FileRole: TypeAlias = Literal["recording", "setting file", "output"]


@dataclass(frozen=True, kw_only=True)
class PlannedCapture:
    """What a batch is going to do with one capture."""

    name: str  # its place in the mirrored tree, as "1994/holiday.u8"
    capture: Path
    other_inputs: tuple[Path, ...]  # its sidecar files, and the files that its settings name
    video: Path
    action: Action
    reason: str  # for people
    again: bool  # whether an earlier decode of it is in the output folder


@dataclass(frozen=True, kw_only=True)
class BatchPlan:
    """What a batch is going to do."""

    folder: Path
    captures: tuple[PlannedCapture, ...]
    passed_over: tuple[str, ...]  # the names of the files in the folders that belong to no capture
    of_other_versions: int  # how many captures `redo_older` would add to those that are decoded

    @property
    def ok(self) -> bool:
        """Whether no capture is bound to fail."""
        return all(each.action != "fail" for each in self.captures)


@dataclass(frozen=True, kw_only=True)
class CaptureResult:
    """What became of one capture. The files and figures of a failed one are those of its earlier decode, if any."""

    name: str
    capture: Path
    status: Literal["decoded", "skipped", "failed"]
    reason: str  # why it was decoded or skipped, or why it failed
    again: bool = False  # whether this run replaced an earlier decode
    videos: tuple[Path, ...] = ()  # more than one if it was split, or is PNG frames
    report: Path | None = None
    side_files: tuple[Path, ...] = ()  # every other file that was made of it
    frames: int = 0  # as its report counts them
    gap_frames: int = 0  # those of `frames` that splitting left out of the videos
    resumed_frames: int = 0  # those of `frames` that an earlier, stopped run had decoded
    standard: str = ""
    snr_db: float | None = None
    events: Mapping[str, int] = field(default_factory=dict)  # how many of each kind, without the leader
    # Where the decoder thinks that its picture is wrong: the time of the first doubt of each code, in seconds.
    doubts: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[CodedWarning, ...] = ()  # of its decode, whichever run made that


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    """What a batch did."""

    folder: Path
    captures: tuple[CaptureResult, ...]
    passed_over: tuple[str, ...]
    manifest: Path
    summary: Path | None  # the CSV file. It is None, like the index page, if it could not be written.
    index: Path | None
    warnings: tuple[CodedWarning, ...]  # of this run

    @property
    def failed(self) -> tuple[CaptureResult, ...]:
        return tuple(each for each in self.captures if each.status == "failed")

    @property
    def ok(self) -> bool:
        """Whether every capture is decoded or unchanged."""
        return not self.failed


@dataclass(frozen=True, kw_only=True)
class FileFault:
    """A file is not as the manifest has it."""

    path: Path
    role: FileRole
    kind: Literal["missing", "changed", "unreadable"]
    detail: str = ""  # the sizes if they differ, or the system's error

    def __str__(self) -> str:
        verbs = {"missing": "is missing", "changed": "does not match its checksum", "unreadable": "cannot be read"}
        text = f"the {'output' if self.role == 'output' else 'input'} {self.path.name} {verbs[self.kind]}"
        return f"{text} ({self.detail})" if self.detail else text


@dataclass(frozen=True, kw_only=True)
class VerifiedCapture:
    """How one capture's files compare with the manifest."""

    name: str
    faults: tuple[FileFault, ...] = ()
    not_decoded: str | None = None  # why it has no video, if it has none

    @property
    def ok(self) -> bool:
        return not self.faults and self.not_decoded is None


@dataclass(frozen=True, kw_only=True)
class ArchiveVerification:
    """How an output folder compares with its manifest."""

    captures: tuple[VerifiedCapture, ...]
    warnings: tuple[CodedWarning, ...]

    @property
    def ok(self) -> bool:
        """Whether every capture is decoded, and every file matches its checksum."""
        return all(each.ok for each in self.captures)
