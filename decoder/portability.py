"""What differs between Windows and POSIX systems: locks, pipes, consoles, renaming and the rules for names.

Other modules call these, and do not ask which system they are on. The command line imports this for `--help`, so it
uses only the standard library.
"""

import contextlib
import errno
import glob
import io
import os
import re
import select
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _KERNEL32 = ctypes.WinDLL("kernel32")
else:
    import fcntl

IS_WINDOWS = sys.platform == "win32"
# Ctrl-C, a request to stop, a closed terminal, and Windows' Ctrl-Break.
ENDING_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
)
BINARY: int = getattr(os, "O_BINARY", 0)  # without this flag, Windows writes two bytes for each line feed

_PIPE_BYTES = 1 << 20  # the most that Linux grants without privilege
_LOCK_POLL_S = 0.1
_SHORTEST_SLEEP_S = 0.001
_LONGEST_SLEEP_S = 0.02
# Virus scanners and indexers open a new file for a moment, and meanwhile Windows will not rename it.
_RENAME_WAITS_S = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
_SHARING_VIOLATION = 32  # Windows' error for a file that is open elsewhere
_OPEN_FOLDER = 0x2000  # _O_OBTAIN_DIR of Windows' C library
_STANDARD_STREAMS = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
# These rules are from Microsoft's "Naming Files, Paths, and Namespaces".
_MAX_PATH = 260
_LONG_PREFIX = "\\\\?\\"
_FORBIDDEN_CHARACTER = re.compile(r'[<>:"|?*\0-\x1f]')
_DEVICE_NAME = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_ROOM_FOR_CONTENTS = 100  # characters, for the names inside a work folder


def take_lock(descriptor: int, wait: bool) -> bool:
    """Lock a file until it is closed, or its process ends. Return False if the file system has no locks.

    Raises BlockingIOError or PermissionError if another process has the lock and this one is not to wait.
    """
    try:
        if sys.platform == "win32":
            while wait:  # the call that waits gives up after ten seconds
                with contextlib.suppress(PermissionError):
                    return take_lock(descriptor, wait=False)
                time.sleep(_LOCK_POLL_S)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except (BlockingIOError, PermissionError):
        raise
    except OSError:
        return False
    return True


def enlarge_pipe(descriptor: int) -> None:
    """Ask for a large pipe buffer, as the default 64 kB is three to four times slower. Other files are left alone."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def is_readable(descriptor: int, timeout_s: float) -> bool:
    """Wait until a read would return at once, with data or at the end. Return False if the time runs out first."""
    if sys.platform == "win32":  # where select takes only sockets
        handle = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor))
        waiting = wintypes.DWORD()
        started_s = time.perf_counter()
        # The call fails for a pipe whose sender has gone, and for what is not a pipe.
        while _KERNEL32.PeekNamedPipe(handle, None, 0, None, ctypes.byref(waiting), None) and not waiting.value:
            waited_s = time.perf_counter() - started_s
            if waited_s >= timeout_s:
                return False
            # A pipe may hold as little as 4 kB, so that to sleep whenever it is empty would hold the sender up.
            time.sleep(0 if waited_s < _SHORTEST_SLEEP_S else min(waited_s, _LONGEST_SLEEP_S))
        return True
    else:  # noqa: RET505 (mypy passes over another system's code only if it is in a branch)
        return bool(select.select([descriptor], [], [], timeout_s)[0])


def wait_for_end_of_input() -> None:
    """Wait until standard input, to which nothing more is written, is closed."""
    # On Windows a read that waits holds up all other use of the pipe, and loading a library makes use of it.
    while IS_WINDOWS and not is_readable(0, timeout_s=60):
        pass
    os.read(0, 1)


def write_some(descriptor: int, pieces: list[memoryview]) -> int:
    """Write from the start of the pieces in one call to the system, and return the count of bytes."""
    if sys.platform == "win32":
        try:
            return os.write(descriptor, pieces[0])
        except OSError as error:
            if error.errno == errno.EINVAL and stat.S_ISFIFO(os.fstat(descriptor).st_mode):
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise
    else:
        return os.writev(descriptor, pieces)


def is_terminal(descriptor: int) -> bool:
    if sys.platform == "win32":  # where isatty is true of any device, even NUL
        handle = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor))
        return bool(_KERNEL32.GetConsoleMode(handle, ctypes.byref(wintypes.DWORD())))
    else:  # noqa: RET505
        return os.isatty(descriptor)


def prepare_text_output() -> None:
    """Let any file's name be printed. Windows' console takes Unicode, but a redirected stream has a code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            use_utf8 = IS_WINDOWS and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if use_utf8 else None, errors="backslashreplace")


@contextlib.contextmanager
def on_console_interrupt(callback: Callable[[], None]) -> Iterator[None]:
    """On Windows, call `callback` in a new thread at Ctrl-C or Ctrl-Break, before any signal handler.

    There a signal does not wake a main thread that waits for another thread, so its handler might never run.
    """
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":

            @ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
            def handler(_event: int) -> bool:
                callback()
                return False  # the event goes on to Python, as a signal

            _KERNEL32.SetConsoleCtrlHandler(handler, True)
            stack.callback(_KERNEL32.SetConsoleCtrlHandler, handler, False)
        yield


def standard_descriptor(path: Path) -> int | None:
    """Return the descriptor that a name such as /dev/stdout stands for, on a system that cannot open that name."""
    return _STANDARD_STREAMS.get(path.as_posix()) if IS_WINDOWS else None


def file_status(path: Path) -> os.stat_result:
    """Do as `Path.stat`, and take /dev/stdout and its kin on any system."""
    descriptor = standard_descriptor(path)
    return path.stat() if descriptor is None else os.fstat(descriptor)


def is_same_file(one: os.stat_result, other: os.stat_result) -> bool:
    """Do as `os.path.samestat`, except that Windows' pipes and devices, which are all numbered 0, are not the same."""
    return os.path.samestat(one, other) and (one.st_ino != 0 or stat.S_ISREG(one.st_mode))


def flush_folder(folder: Path) -> None:
    """Make the names in a folder safe from a power cut, if its file system allows that."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDWR | _OPEN_FOLDER if IS_WINDOWS else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` over `target`. If Windows refuses since either stays open, the OSError has EBUSY."""
    for wait_s in _RENAME_WAITS_S if IS_WINDOWS else ():
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait_s)
    try:
        source.replace(target)
    except PermissionError as error:
        # A target that is open gives "access denied", as one that is read-only does.
        if IS_WINDOWS and (getattr(error, "winerror", 0) == _SHARING_VIOLATION or os.access(target, os.W_OK)):
            raise OSError(errno.EBUSY, "it is in use, or access is denied") from error
        raise


def link_or_rename(source: Path, target: Path) -> None:
    """Give a file a new name, and never replace another. The old name may stay. Raises OSError."""
    if IS_WINDOWS:
        source.rename(target)  # which there does not replace
    else:
        os.link(source, target)


def windows_name_fault(name: str) -> str | None:
    """Say why Windows cannot have a plain file at this path, if it cannot. Some such names fail in silence there."""
    path = PureWindowsPath(name)
    for part in path.parts[1:] if path.anchor else path.parts:
        if match := _FORBIDDEN_CHARACTER.search(part):  # after a colon, the data would go to a hidden stream
            return f"Windows allows no {match[0]!r} in a name"
        if match := _DEVICE_NAME.fullmatch(part):
            return f"Windows keeps the name {match[1].upper()} for a device"
        if part != ".." and part.endswith((".", " ")):
            return "Windows drops a dot or a space from the end of a name"
    return None


def name_fault(path: Path) -> str | None:
    """Say why this system cannot have a plain file at `path`, if trying would not make that plain."""
    if sys.platform == "win32":
        full_name = os.path.abspath(path)  # noqa: PTH100 (it drops "..", as Windows does)
        if len(full_name) >= _MAX_PATH and not full_name.startswith(_LONG_PREFIX):
            ask = getattr(ctypes.WinDLL("ntdll"), "RtlAreLongPathsEnabled", None)
            if ask and not ask() & 0xFF:  # the answer is one byte
                return f"a path must be under {_MAX_PATH} characters unless Windows has long paths enabled"
        return windows_name_fault(str(path))
    else:  # noqa: RET505
        return None


def is_inside(name: str) -> bool:
    """Tell whether a name, written with /, leads only downward from the folder that it is joined to."""
    if IS_WINDOWS and re.search(r"[\\:]", name):
        return False
    return not {"", ".", ".."} & set(name.split("/"))


def long_form(path: Path) -> Path:
    """Spell a resolved path so that Windows' limit of 260 characters holds neither for it nor for what is put in it."""
    name = str(path)
    if not IS_WINDOWS or len(name) < _MAX_PATH - _ROOM_FOR_CONTENTS or name.startswith(_LONG_PREFIX):
        return path
    return Path(_LONG_PREFIX + ("UNC" + name[1:] if name.startswith("\\\\") else name))


def expand_wildcards(argument: str) -> list[str]:
    """List the files that an argument with * or ? stands for, on Windows, whose shells leave that to the program."""
    if not (IS_WINDOWS and re.search(r"[*?]", argument.removeprefix(_LONG_PREFIX))):
        return [argument]
    return sorted(glob.glob(argument.replace("[", "[[]"))) or [argument]  # noqa: PTH207 (the pattern may be absolute)


def has_folder(name: str) -> bool:
    """Tell whether a name has any of this system's separators in it."""
    return "/" in name or os.sep in name


def path_from(folder: Path, path: Path) -> Path | None:
    """Return the way from `folder` to a file, past any links to folders. There is none between Windows' drives."""
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
    except ValueError:
        return None


def sqlite_address(path: Path) -> str:
    """Name a file for SQLite, which takes the server in `Path.as_uri` of a Windows share for an error."""
    return "file:" + "".join(f"%{byte:02X}" for byte in os.fsencode(path.absolute()))
