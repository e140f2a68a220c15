"""Locks that the system lets go of when their process ends, however that happens."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path


def take_lock(descriptor: int, *, wait: bool) -> bool:
    """False if the file system has no locks. Raises BlockingIOError if another has it, unless told to wait."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except (BlockingIOError, PermissionError) as error:  # the second is how Windows and SMB say it
        raise BlockingIOError(*error.args) from None
    except OSError:
        return False
    return True


@contextlib.contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[bool]:
    """`take_lock` for a file, which is made if need be."""
    with path.open("ab") as file:
        yield take_lock(file.fileno(), wait=wait)


@contextlib.contextmanager
def locked_folder(path: Path, *, wait: bool) -> Iterator[bool]:
    """Yields whether this process now holds the lock. Windows has none for folders."""
    with contextlib.ExitStack() as stack:
        held = False
        with contextlib.suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            held = take_lock(descriptor, wait=wait)
        yield held
