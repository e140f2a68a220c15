"""A folder for unfinished files, with the lock that keeps other processes out of it."""

import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Callable, Iterator
from pathlib import Path

from ...model.errors import OutputError
from ...portability import IS_WINDOWS, long_form, take_lock
from .output import fitted_name, make_folders, remove_empty_folders, unwritable

LOCK_NAME = "burstlock.lock"
_ATTEMPTS = 100  # each run that ends just then removes the folder or its lock, and this one must try again


class BusyError(OutputError):
    """Another process holds the work folder."""


class WorkFolder:
    """A folder that one process at a time may work in. The system lets go of the lock however the process ends.

    `output` names what is being written, for messages. `is_own` tells by a name in the folder whether that file may be
    removed; give it when the folder's name is one that a user might have chosen too.
    """

    def __init__(self, path: Path, output: str | Path, is_own: Callable[[str], object] = bool) -> None:
        self.path = path
        self.is_claimed = False
        self.is_locked = False  # some network drives have no locks, and there a claim keeps nobody out
        self._output = output
        self._is_own = is_own
        self._lock: int | None = None
        self._made_parents: list[Path] = []

    def claim(self, *, wait: bool = False) -> None:
        """Make the folder if need be, and lock it. What an earlier process left in it stays.

        Raises BusyError if another process has it and this one is not to wait, and OSError if it cannot be made.
        """
        for _ in range(_ATTEMPTS):
            with contextlib.suppress(FileNotFoundError):
                self._made_parents += make_folders(self.path.parent)
                self._make_folder()
                if self._open_and_lock(wait):
                    self.is_claimed = True
                    return
        raise OSError(errno.ENOENT, os.strerror(errno.ENOENT), str(self.path))

    def names(self) -> list[str]:
        """List its own files and folders, without the lock."""
        try:
            return [path.name for path in self.path.iterdir() if path.name != LOCK_NAME and self._is_own(path.name)]
        except OSError:
            return []

    def clear(self) -> None:
        """Remove its own files and folders, and keep the claim. Raises OSError."""
        for path in (self.path / name for name in self.names()):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def release(self) -> None:
        """Let go of the folder. If nothing is left in it, it goes, with the empty parents that were made for it."""
        if not self.is_claimed:
            return
        is_empty = not self.names()
        if is_empty:
            self._remove_lock_file()  # while it is held, so that a process that waits for it sees that it has gone
        if self._lock is not None:
            os.close(self._lock)
        self._lock = None
        self.is_claimed = False
        self.is_locked = False
        if is_empty:
            if IS_WINDOWS:  # which cannot remove an open file
                self._remove_lock_file()
            remove_empty_folders([*self._made_parents, self.path])

    def remove(self) -> None:
        """Clear the folder as far as that can be done, and release it."""
        if self.is_claimed:
            with contextlib.suppress(OSError):
                self.clear()
            self.release()

    def _make_folder(self) -> None:
        """Raise FileNotFoundError if another process removes it just then; `mkdir` would say that it exists."""
        try:
            self.path.mkdir()
        except FileExistsError:
            if not stat.S_ISDIR(self.path.stat().st_mode):
                raise

    def _open_and_lock(self, wait: bool) -> bool:
        """Return False if the lock's file was replaced while this process waited for it."""
        descriptor = os.open(self.path / LOCK_NAME, os.O_RDWR | os.O_CREAT, 0o666)
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(os.close, descriptor)
            try:
                is_locked = take_lock(descriptor, wait)
            except (BlockingIOError, PermissionError):  # the second is how Windows and SMB say it
                raise BusyError(
                    f"another burstlock is writing {self._output}; wait for it, or choose another name"
                ) from None
            if is_locked and not os.path.samestat(os.fstat(descriptor), (self.path / LOCK_NAME).stat()):
                return False
            on_failure.pop_all()
        self._lock = descriptor
        self.is_locked = is_locked
        return True

    def _remove_lock_file(self) -> None:
        with contextlib.suppress(OSError):
            (self.path / LOCK_NAME).unlink()


@contextlib.contextmanager
def claimed(path: Path, output: str | Path, *, wait: bool = False, keep: bool = False) -> Iterator[WorkFolder]:
    """Hold the work folder at `path` for a block. What the block leaves in it is removed, unless `keep` is given.

    Raises BusyError as `WorkFolder.claim` does, and OutputError if the folder cannot be made.
    """
    folder = WorkFolder(path, output)
    try:
        folder.claim(wait=wait)
    except OSError as error:
        raise unwritable(output, error) from error
    try:
        yield folder
    finally:
        if keep:
            folder.release()
        else:
            folder.remove()


def path_beside(output: Path, ending: str) -> Path:
    """Return the output's name with this ending. Past a symbolic link, it is on the drive that the link leads to."""
    target = Path(os.path.realpath(output))
    return long_form(target.with_name(fitted_name(target.name, ending)))
