"""Read every file that a manifest names, and hold it against its checksum. Nothing is written."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from burstlock.decoder.model.errors import CaptureError

from .checksums import Checksum, FileRecord, resolved, status_of
from .manifest import DONE, Entry
from .progress import bar_of_bytes


def verify(entries: Sequence[Entry], folder: Path, quiet: bool) -> list[list[str]]:
    """What is wrong with each capture."""
    sizes = {record.path: record.size for entry in entries for record in _records(entry)}
    with bar_of_bytes(sum(sizes.values()), quiet) as bar:
        sums: dict[str, str] = {}
        return [list(_faults(entry, folder, sums, bar.update)) for entry in entries]


def _records(entry: Entry) -> list[FileRecord]:
    return [*entry.decode.inputs, *entry.decode.outputs] if entry.decode else []


def _faults(entry: Entry, folder: Path, sums: dict[str, str], progress: Callable[[int], object]) -> Iterator[str]:
    if entry.state != DONE:
        yield f"not decoded: {entry.error}" if entry.error else "not decoded yet"
    for record in _records(entry):
        path = resolved(folder, record.path)
        role = "output" if record.path in entry.written else "input"
        if status_of(path) is None:
            yield f"the {role} {path.name} is missing"
            continue
        try:
            sums[record.path] = sums.get(record.path) or Checksum(path).finish(folder, progress).sha256
        except CaptureError as error:
            yield str(error)
            continue
        if sums[record.path] != record.sha256:
            yield f"the {role} {path.name} does not match its checksum"
