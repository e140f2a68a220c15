"""Replace a golden folder whole or not at all.

The new files are made elsewhere and then moved in beside the old ones, under names that follow from their content.
Replacing the manifest, which is one rename, switches from the old set to the new. Only then are the old ones removed.
"""

import contextlib
import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.write.files.locks import locked_folder
from burstlock.decoder.write.files.output import flush_to_disk, unwritable

from .manifest import NAME, OWN_FILE, GoldenError, Manifest, read_manifest

_STAGING = re.compile(r"\.golden-[0-9a-f]{8}\.part")
_FRAMES = re.compile(r"frames-[0-9a-f]{16}\.mkv")


def own_name(role: str, content: bytes, suffix: str) -> str:
    name = f"{role}-{hashlib.sha256(content).hexdigest()[:16]}"
    return name + suffix.lower() if OWN_FILE.fullmatch(name + suffix.lower()) else f"{name}.dat"


def manifest_to_replace(folder: Path) -> Manifest | None:
    """None if there is none that can be read. Raises an error unless the folder is golden, empty or absent."""
    try:
        return read_manifest(folder)
    except GoldenError:
        pass
    try:
        names = [path.name for path in folder.iterdir() if not path.name.startswith(".")]
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unwritable(folder, error) from error
    is_broken_golden = NAME in names and any(map(_FRAMES.fullmatch, names))
    if not is_broken_golden and not all(map(OWN_FILE.fullmatch, names)):
        raise OutputError(f"{folder} holds other files, and is not a golden folder; name a new or an empty folder")
    return None


class Staging:
    def __init__(self, folder: Path, path: Path) -> None:
        self._folder, self.path = folder, path

    def commit(self, manifest: Manifest) -> None:
        """The files that it lists are in `path`."""
        folder = self._folder
        (self.path / NAME).write_text(manifest.as_text(), encoding="ascii")
        for name in (*manifest.names, NAME):
            flush_to_disk(self.path / name)
        if not folder.exists():
            with contextlib.suppress(OSError):  # another update was first
                self.path.rename(folder)
                return
        with locked_folder(folder, wait=True):
            old = manifest_to_replace(folder)
            for name in manifest.names:
                (self.path / name).replace(folder / name)
            flush_to_disk(folder)
            (self.path / NAME).replace(folder / NAME)
            flush_to_disk(folder)
            # Frames that no manifest lists are those of an update that was killed at this point.
            stale = {path.name for path in folder.iterdir() if _FRAMES.fullmatch(path.name)}
            for name in (stale | (old.names if old else set())) - manifest.names:
                with contextlib.suppress(OSError):
                    (folder / name).unlink()


@contextlib.contextmanager
def staging_for(folder: Path) -> Iterator[Staging]:
    """What is not committed is removed at the end. An OSError in the block becomes OutputError."""
    try:
        target = folder.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            with locked_folder(target.parent, wait=True):
                _remove_abandoned(target.parent, target)
                path = _new_staging(target)
                stack.callback(shutil.rmtree, path, ignore_errors=True)
                stack.enter_context(locked_folder(path, wait=True))
            yield Staging(target, path)
    except OSError as error:
        raise unwritable(folder, error) from error


def _new_staging(folder: Path) -> Path:
    """Beside the folder, or in it where files could not be moved in: it may be a drive of its own."""
    name = f".golden-{os.urandom(4).hex()}.part"
    beside, inside = folder.parent / name, folder / name
    if not folder.exists():
        beside.mkdir()
        return beside
    inside.mkdir()
    try:
        return inside.rename(beside)
    except OSError:
        return inside


def _remove_abandoned(*folders: Path) -> None:
    for path in (path for folder in folders for path in folder.glob(".golden-*") if _STAGING.fullmatch(path.name)):
        with locked_folder(path, wait=False) as abandoned:
            if abandoned:
                shutil.rmtree(path, ignore_errors=True)
