"""A golden folder: golden.json, which says what it holds, and the way to replace it whole or not at all.

New files are made in a hidden work folder, and then put beside the old ones under names that follow from their content.
Replacing golden.json, which is one rename, switches from the old set to the new. Only then are the old ones removed.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import BurstlockError, OutputError
from burstlock.decoder.write.files.output import as_output_error, commit, flush_to_disk, is_special, unwritable
from burstlock.decoder.write.files.work_folder import claimed

from ..stored_json import from_plain, read_stored

FORMAT_VERSION = 1
MANIFEST_NAME = "golden.json"
MOST_FRAME_FILES = 50_000

_FORMAT = "burstlock golden frames"
_OWN_FILE = re.compile(r"[a-z0-9-]+-[0-9a-f]{16}\.[a-z0-9]{1,8}")
_FRAME_FILE = re.compile(r"frames-[0-9a-f]{16}\.mkv")
_WORK_FOLDER = ".burstlock.part"  # inside, because the golden folder may be a drive of its own
_MOST_BYTES = 16 << 20


class GoldenError(BurstlockError):
    """A golden folder cannot be used."""


@dataclass(frozen=True, kw_only=True)
class FrameFile:
    """A run of frames of one size and scan, in one file."""

    file: str
    frames: int
    width: int
    height: int
    progressive: bool
    top_field_first: bool
    sha256: str  # of the planes


@dataclass(frozen=True, kw_only=True)
class GoldenManifest:
    """The content of golden.json."""

    made_by: str
    source: str
    from_video: bool
    settings: dict[str, Any]  # options that a comparison uses again
    capture_options: dict[str, Any]  # those that it does not
    files: list[str]  # that the settings need
    parts: list[FrameFile]

    @property
    def frames(self) -> int:
        return sum(part.frames for part in self.parts)

    @property
    def names(self) -> set[str]:
        """The names of all the files that it lists."""
        return {*self.files, *(part.file for part in self.parts)}

    def as_text(self) -> str:
        whole = {"format": _FORMAT, "format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        return json.dumps(whole, indent=2) + "\n"


def broken(path: Path, cause: str) -> GoldenError:
    return GoldenError(f"{path}: {cause}; restore the golden folder, or make it again with --update")


def read_manifest(folder: Path) -> GoldenManifest:
    """Read a folder's golden.json. Raises GoldenError or LaterVersionError."""
    path = folder / MANIFEST_NAME
    if not os.path.lexists(path):
        there = "is not a folder" if os.path.lexists(folder) else "does not exist"
        what = f"has no {MANIFEST_NAME}" if os.path.isdir(folder) else there  # noqa: PTH112 (it never raises)
        raise GoldenError(f"{folder} {what}; name a golden folder, or make one with --update")
    try:
        stored = read_stored(path, FORMAT_VERSION, _MOST_BYTES)
        if stored.get("format") != _FORMAT:
            raise GoldenError(f"{path} does not describe burstlock's golden frames; name another folder")
        manifest = from_plain(GoldenManifest, stored)
        _check(manifest)
    except ValueError as error:
        raise broken(path, str(error)) from None
    return manifest


def _check(manifest: GoldenManifest) -> None:
    if not 0 < len(manifest.parts) <= MOST_FRAME_FILES:
        raise ValueError(f"it lists {len(manifest.parts)} parts, not 1 to {MOST_FRAME_FILES}")
    for number, part in enumerate(manifest.parts):
        if not all(0 < count < 1 << 40 for count in (part.frames, part.width, part.height)):
            raise ValueError(f"parts[{number}] has no frames, or no size")
    for name in sorted(manifest.names):
        if not _OWN_FILE.fullmatch(name):
            raise ValueError(f"{name[:60]!r} is not the name of a file in a golden folder")


def name_by_content(role: str, content: bytes, suffix: str) -> str:
    """Name a file of a golden folder. New files can then stand beside the old until the manifest is replaced."""
    name = f"{role}-{hashlib.sha256(content).hexdigest()[:16]}"
    return name + suffix.lower() if _OWN_FILE.fullmatch(name + suffix.lower()) else f"{name}.dat"


def manifest_to_replace(folder: Path) -> GoldenManifest | None:
    """Return the folder's manifest if it can be read. Raises an error unless the folder is golden, empty or absent."""
    with contextlib.suppress(GoldenError):
        return read_manifest(folder)
    try:
        names = [path.name for path in folder.iterdir() if not path.name.startswith(".")]
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unwritable(folder, error) from error
    is_broken_golden = MANIFEST_NAME in names and any(map(_FRAME_FILE.fullmatch, names))
    if not is_broken_golden and not all(map(_OWN_FILE.fullmatch, names)):
        raise OutputError(f"{folder} holds other files, and is not a golden folder; name a new or an empty folder")
    return None


@contextlib.contextmanager
def work_folder_in(folder: Path) -> Iterator[Path]:
    """Yield an empty folder for the new files, once any other update has ended. An OSError becomes OutputError."""
    with as_output_error(folder), claimed(folder.resolve() / _WORK_FOLDER, folder, wait=True) as work:
        work.clear()
        yield work.path


def commit_folder(work: Path, folder: Path, manifest: GoldenManifest) -> None:
    """Replace the golden folder's files by those that `manifest` lists, which are in the work folder."""
    old = manifest_to_replace(folder)
    (work / MANIFEST_NAME).write_text(manifest.as_text(), encoding="ascii")
    for names in (manifest.names, [MANIFEST_NAME]):
        for name in names:
            if (folder / name).is_symlink() or is_special(folder / name):
                (folder / name).unlink()  # what it leads to is not this folder's to replace
            commit(work / name, folder / name, overwrite=True)
        flush_to_disk(folder)
    # Frames that no manifest lists are those of an update that was killed at this point.
    frame_files = {path.name for path in folder.iterdir() if _FRAME_FILE.fullmatch(path.name)}
    for name in (frame_files | (old.names if old else set())) - manifest.names:
        with contextlib.suppress(OSError):
            (folder / name).unlink()
