"""Output files that appear under their names only when they are whole."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...model.errors import OutputError

_LONGEST_NAME_BYTES = 255
_DESCRIPTOR_NAMES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
_ADVICE = {
    errno.ENOSPC: "free some space or write to another drive",
    errno.EDQUOT: "free some space or write to another drive",
    errno.EFBIG: "write to a drive that takes larger files",
    errno.EPIPE: "the program that was reading it has stopped",
    errno.ENAMETOOLONG: "choose a shorter name",
}


def check_output(path: str | os.PathLike[str], overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise OutputError now, rather than after the work, if `path` cannot or must not be written."""
    path = Path(path)
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise unwritable(path, error) from error
    else:
        refuse_input(path, status, inputs)
        if stat.S_ISDIR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            kind = "folder" if stat.S_ISDIR(status.st_mode) else "disk"
            raise OutputError(f"{path} is a {kind}; name a file to write")
        if is_special(path):
            if not os.access(path, os.W_OK):
                raise OutputError(f"cannot write {path}: permission denied; choose another output")
            return
        if not overwrite:
            raise _exists(path)
    folder = path.resolve().parent
    if not folder.is_dir():
        raise OutputError(f"cannot write {path}: there is no folder {folder}; create it first")
    # Only trying tells: permission bits say nothing of read-only mounts, access lists or a file system's names.
    PendingFile(path).discard()


def refuse_input(name: str | Path, status: os.stat_result, inputs: Iterable[Path]) -> None:
    """Raise OutputError if the file with this `status` is one of the inputs, under whatever name."""
    for source in inputs:
        with contextlib.suppress(OSError):
            if os.path.samestat(status, source.stat()):
                raise OutputError(f"{name} is the input {source}; choose another output")


def is_special(path: Path) -> bool:
    """Whether `path` is a device, a FIFO or an open descriptor: something to write into, and never to replace."""
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    return str(path).startswith(_DESCRIPTOR_NAMES) or not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


@contextlib.contextmanager
def finished_file(path: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Yield a temporary name that becomes `path` if the block succeeds, and is removed if not.

    A special file is yielded as it is. An OSError in the block becomes OutputError.
    """
    path = Path(path)
    check_output(path, overwrite)
    pending = PendingFile(path)
    try:
        yield pending.temporary
        if not pending.publish(path, overwrite):
            raise _exists(path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        pending.discard()


class PendingFile:
    """An empty `NAME.EXT.xxxxxxxx.part` beside `path`, or `path` itself if that is special. Always absolute."""

    def __init__(self, path: Path) -> None:
        self.special = is_special(path)
        if self.special:
            self.temporary = path.absolute()
            return
        target = path.resolve()  # write through a symbolic link, on the drive that it leads to
        self.temporary = target.with_name(fitted_name(target.name, f".{os.urandom(4).hex()}.part"))
        try:
            self.temporary.touch(exist_ok=False)
        except OSError as error:
            raise unwritable(path, error) from error

    def publish(self, path: Path, overwrite: bool) -> bool:
        """Give the file its name. False if that is taken and may not be overwritten."""
        return self.special or _renamed(self.temporary, path, overwrite)

    def discard(self) -> None:
        """Remove the temporary file, if it is still there."""
        if not self.special:
            with contextlib.suppress(OSError):
                self.temporary.unlink()


def move_into_place(draft: Path, path: Path, overwrite: bool) -> None:
    """Give a whole file its name, which may be on another drive."""
    try:
        if not _renamed(draft, path, overwrite):
            raise _exists(path)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise unwritable(path, error) from error
        import shutil  # slow to import, and rarely needed

        with finished_file(path, overwrite) as temporary:
            shutil.copyfile(draft, temporary)
        draft.unlink()


def flush_to_disk(path: Path) -> None:
    """A file's content, or a folder's names where the system lets them be flushed."""
    is_folder = path.is_dir()
    with contextlib.suppress(*[OSError] * is_folder):
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _renamed(draft: Path, path: Path, overwrite: bool) -> bool:
    flush_to_disk(draft)  # or a power cut could leave the name on a file whose end never reached the disk
    target = path.resolve()
    if is_special(target) or target.is_dir():
        return False
    if not overwrite:
        try:
            os.link(draft, target)  # unlike a rename, this cannot replace a file
        except OSError:  # the name is taken, or the file system has no hard links
            if target.exists():
                return False
        else:
            draft.unlink(missing_ok=True)
            return True
    draft.replace(target)
    return True


def fitted_name(stem: str, ending: str) -> str:
    """`stem + ending`, with the stem cut short if the file system would find the name too long."""
    while stem and len(os.fsencode(stem + ending)) > _LONGEST_NAME_BYTES:
        stem = stem[:-1]
    return stem + ending


def unwritable(name: str | Path, error: OSError) -> OutputError:
    advice = _ADVICE.get(error.errno or 0, "check the folder and its permissions, or write elsewhere")
    return OutputError(f"cannot write {name}: {error.strerror or error}; {advice}")


def _exists(path: Path) -> OutputError:
    return OutputError(f"{path} exists already; give --overwrite to replace it, or choose another name")
