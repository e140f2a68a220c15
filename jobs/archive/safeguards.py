"""Hold files against their checksums, and decide whether an earlier decode may be replaced.

A video may be the only good copy of a tape. So unless the user says to replace it, it is replaced only if it could be
made again: every recording that it was made from is as it was, and nobody has changed any of its own files.
"""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from burstlock.decoder.model.errors import CaptureError

from .checksums import Checksum, FileRecord, relative_name, resolved, status_of
from .manifest import FinishedDecode, ManifestEntry, is_derived
from .options import RECORDING_OPTIONS, SETTING_FILE_OPTIONS
from .results import FileFault, FileRole
from .state_directory import Suspects


@dataclass(kw_only=True)
class Baseline:
    """The files that a capture's decode depends on and would replace, with the checksums that they should have.

    Each record has the name that its file has now.
    """

    recordings: list[FileRecord] = field(default_factory=list)
    setting_files: list[FileRecord] = field(default_factory=list)
    outputs: list[FileRecord] = field(default_factory=list)

    @property
    def inputs(self) -> list[FileRecord]:
        return [*self.recordings, *self.setting_files]

    def has_output(self, suffix: str) -> bool:
        return any(record.path.endswith(suffix) for record in self.outputs)

    def files(self) -> Iterator[tuple[FileRole, FileRecord]]:
        yield from (("recording", record) for record in self.recordings)
        yield from (("setting file", record) for record in self.setting_files)
        yield from (("output", record) for record in self.outputs)


def baseline_of(
    entry: ManifestEntry, inputs: Sequence[Path], setting_files: Collection[Path], folder: Path
) -> Baseline:
    """Work out the baseline of an entry, whose decode would now read `inputs`. The capture is the first of those."""
    baseline = Baseline(outputs=list(_outputs_in_place(entry, folder)))
    if entry.decode is None:
        return baseline
    for record, path in _present_names(entry.decode, inputs, folder):
        if path in setting_files:
            baseline.setting_files.append(replace(record, path=relative_name(path, folder)))
        elif path in inputs or (not os.path.lexists(path) and is_recording(record, entry.decode)):
            baseline.recordings.append(replace(record, path=relative_name(path, folder)))
    return baseline


def is_recording(record: FileRecord, decode: FinishedDecode) -> bool:
    """Tell whether an input was the capture, a further recording that a setting named, or a sidecar file of one."""
    if record.path in _named(decode, SETTING_FILE_OPTIONS):
        return False
    stems = (
        PurePosixPath(name).stem.casefold() for name in (decode.inputs[0].path, *_named(decode, RECORDING_OPTIONS))
    )
    return PurePosixPath(record.path).name.casefold().startswith(tuple(stems))


def refusal(faults: Iterable[FileFault]) -> str | None:
    """Say why these faults forbid another decode, if they do."""
    for fault in faults:
        if fault.role == "recording":
            return (
                f"{fault}, so the video and the checksum are kept; restore {fault.path.name},"
                " or give --overwrite to decode the capture as it is now"
            )
        if fault.role == "output" and fault.kind != "missing":
            return f"{fault}, and is kept in case it was edited; move it away, or give --overwrite to replace it"
    return None


def as_reason(fault: FileFault) -> str:
    """Say why a fault causes another decode."""
    return f"{fault.path.name} {'is missing' if fault.kind == 'missing' else 'changed'}"


def fault_by_size(role: FileRole, record: FileRecord, folder: Path) -> FileFault | None:
    """Find what is wrong with a file without reading it."""
    path = resolved(folder, record.path)
    status = status_of(path)
    if status is None:
        return FileFault(path=path, role=role, kind="missing")
    if status.st_size != record.size:
        return FileFault(path=path, role=role, kind="changed", detail=f"{status.st_size:,} bytes, not {record.size:,}")
    return None


def looks_unchanged(record: FileRecord, folder: Path) -> bool:
    """Tell whether a file can be trusted without reading it."""
    return record.is_untouched(resolved(folder, record.path)) and record not in Suspects(folder)


class Auditor:
    """Reads files, each at most once, and holds them against their records. `on_read` is told each piece's size."""

    def __init__(self, folder: Path, on_read: Callable[[int], object]) -> None:
        self._folder = folder
        self._on_read = on_read
        self._suspects = Suspects(folder)
        self.read: dict[str, FileRecord] = {}  # each file that has been read, as it is now

    def fault(self, role: FileRole, record: FileRecord) -> FileFault | None:
        """Check one file. If it is wrong and looks right, note that for the next batch."""
        if fault := fault_by_size(role, record, self._folder):
            return fault
        path = resolved(self._folder, record.path)
        try:
            if record.path not in self.read:
                self.read[record.path] = Checksum(path).finish(self._folder, self._on_read)
        except CaptureError as error:
            cause = getattr(error.__cause__, "strerror", None) or "it changed while it was read"
            fault = FileFault(path=path, role=role, kind="unreadable", detail=cause.lower())
        else:
            if self.read[record.path].sha256 != record.sha256:
                fault = FileFault(path=path, role=role, kind="changed")
        if fault is None:
            self._suspects.discard(record)
        elif record.is_untouched(path):
            self._suspects.add(record)
        return fault

    def restamped(self, record: FileRecord) -> FileRecord:
        """Give a record its file's present stamp, if the file was read and found right."""
        now = self.read.get(record.path)
        return now if now and now.sha256 == record.sha256 else record


def _outputs_in_place(entry: ManifestEntry, folder: Path) -> Iterator[FileRecord]:
    """A batch that was killed while it committed a decode has left some files of the old one and some of the new."""
    records = {record.path: record for record in (entry.decode.outputs if entry.decode else [])}
    incoming = {record.path: record for record in entry.incoming}
    for name in entry.claimed:
        if name not in incoming:  # burstlock 0.1.0 noted only the name, so nothing can be said of the file
            records.pop(name, None)
        elif name not in records or incoming[name].is_unmodified(folder / name):
            records[name] = incoming[name]
    for name, record in records.items():
        if os.path.lexists(folder / name) or not is_derived(name):
            yield record


def _present_names(decode: FinishedDecode, inputs: Sequence[Path], folder: Path) -> list[tuple[FileRecord, Path]]:
    """Pair each input of an earlier decode with the file that it is now, which may have moved or been renamed."""
    capture, *others = decode.inputs
    earlier_folder = resolved(folder, capture.path).parent
    unmatched = list(inputs[1:])
    pairs = [(capture, inputs[0])]
    left = []
    for record in others:
        earlier = resolved(folder, record.path)
        with_capture = resolved(inputs[0].parent, relative_name(earlier, earlier_folder))
        if path := next((each for each in (earlier, with_capture) if each in unmatched), None):
            unmatched.remove(path)
            pairs.append((record, path))
        else:
            left.append((record, with_capture if os.path.lexists(with_capture) else earlier))
    for record, path in left:
        renamed = (each for each in unmatched if (status := status_of(each)) and status.st_size == record.size)
        if not os.path.lexists(path) and (found := next(renamed, None)):
            unmatched.remove(found)
            pairs.append((record, found))
        else:
            pairs.append((record, path))
    return pairs


def _named(decode: FinishedDecode, options: Iterable[str]) -> list[str]:
    """List the files that some of a decode's settings name."""
    values = [decode.settings[option] for option in options if option in decode.settings]
    names = [str(name) for value in values for name in (value if isinstance(value, list) else [value])]
    return [name.removeprefix("./") for name in names if not name.isdecimal()]
