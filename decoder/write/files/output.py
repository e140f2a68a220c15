"""Check an output's name before the work, and commit the file to that name when it is whole."""

import contextlib
import errno
import itertools
import os
import stat
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from ...model.errors import OutputError, SettingsError
from ...portability import (
    file_status,
    flush_folder,
    is_same_file,
    link_or_rename,
    long_form,
    name_fault,
    replace_file,
    standard_descriptor,
)

_LONGEST_NAME_BYTES = 255
_DESCRIPTOR_NAMES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
_ADVICE = {
    errno.ENOSPC: "free some space or write to another drive",
    errno.EDQUOT: "free some space or write to another drive",
    errno.EFBIG: "write to a drive that takes larger files",
    errno.EPIPE: "the program that was reading it has stopped",
    errno.EBUSY: "close any program that has it open, or write elsewhere",
    errno.ENAMETOOLONG: "choose a shorter name",
}
# Suffixes by which people and programs know a format. Others, such as .txt, .log and .bin, promise nothing.
_FORMAT_SUFFIXES = {
    "video": "avi composite m4v mkv mov mp4 mpeg mpg mxf tbc ts webm y4m",
    "sound and samples": "aac cf32 cs16 cs8 cu8 f32 flac ldf lds m4a mp3 npy ogg s16 s8 u16 u8 wav",
    "pictures": "bmp gif jpeg jpg png svg tif tiff webp",
    "subtitles": "ass dfxp mcc sami sbv scc smi srt ssa stl sub t42 tti ttml vtt",
    "documents and tables": "csv db docx htm html json meta pdf toml tsv xlsx xml yaml yml",
    "archives": "7z bz2 gz tar xz zip zst",
}


def check_output(path: str | os.PathLike[str], overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise OutputError now, rather than after the work, if `path` cannot or must not be written.

    Its folder may be missing, since that is made when the file is written.
    """
    path = Path(path)
    # Windows opens NUL and the like by their bare names. With a suffix, they are surely meant as files.
    if (fault := name_fault(path)) and (path.suffix or not is_special(path)):
        raise OutputError(f"cannot write {path}: {fault}; choose another name")
    try:
        status = file_status(path)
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
            if standard_descriptor(path) is None and not os.access(path, os.W_OK):
                raise OutputError(f"cannot write {path}: permission denied; choose another output")
            return
        if not overwrite:
            raise exists_already(path)
    target = path.resolve()
    folder = next(parent for parent in target.parents if os.path.lexists(parent))
    if not folder.is_dir():
        raise OutputError(f"cannot write {path}: {folder} is not a folder; choose another name")
    # Only trying tells: permission bits say nothing of read-only mounts, access lists or a file system's names.
    try:
        _new_temporary_file(folder / target.name).unlink()
    except OSError as error:
        raise unwritable(path, error) from error


def check_suffix(path: str | os.PathLike[str], content: str, suffixes: Collection[str]) -> None:
    """Raise SettingsError if the name's suffix is that of another format. `content` is as "the report is JSON"."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes and any(suffix[1:] in known.split() for known in _FORMAT_SUFFIXES.values()):
        raise SettingsError(f"{path} is named as {suffix}, but {content}; end its name in {' or '.join(suffixes)}")


def refuse_input(name: str | Path, status: os.stat_result, inputs: Iterable[Path]) -> None:
    """Raise OutputError if the file with this `status` is one of the inputs, under whatever name."""
    for source in inputs:
        with contextlib.suppress(OSError):
            if is_same_file(status, file_status(source)):
                raise OutputError(f"{name} is the input {source}; choose another output")


def is_special(path: Path) -> bool:
    """Tell whether `path` is a device, a FIFO or an open descriptor: something to write into, and never to replace."""
    try:
        mode = file_status(path).st_mode
    except OSError:
        return False
    return path.as_posix().startswith(_DESCRIPTOR_NAMES) or not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


@contextlib.contextmanager
def finished_file(path: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Yield the absolute name of an empty temporary file, which is committed to `path` if the block succeeds.

    If the block fails, the file is removed. A special file is written into. An OSError becomes OutputError.
    """
    path = Path(path)
    check_output(path, overwrite)
    with as_output_error(path), contextlib.ExitStack() as on_failure:
        if is_special(path):
            with _kept_whole(path) as name:
                yield name
            return
        target = path.resolve()  # write through a symbolic link, on the drive that it leads to
        on_failure.callback(remove_empty_folders, make_folders(target.parent))
        temporary = _new_temporary_file(target)
        on_failure.callback(temporary.unlink, missing_ok=True)
        yield temporary
        commit(temporary, path, overwrite)
        on_failure.pop_all()


def commit(temporary: Path, path: Path, overwrite: bool) -> None:
    """Give a whole file its name, which may be on another drive or in a folder that is still missing.

    Whatever happens meanwhile, a power cut included, the name has the old file or the new one. Raises OutputError.
    """
    with as_output_error(path):
        try:
            _rename(temporary, path, overwrite)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            import shutil  # imported here for a quick start

            with finished_file(path, overwrite) as copy:
                shutil.copyfile(temporary, copy)
            temporary.unlink()


def flush_to_disk(path: Path) -> None:
    """Flush a file's content, or a folder's names where the system lets them be flushed."""
    if path.is_dir():
        flush_folder(path)
        return
    descriptor = os.open(path, os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folders(folder: Path) -> list[Path]:
    """Make a folder and its parents, and return those that were missing, the outermost first."""
    missing = list(itertools.takewhile(lambda each: not os.path.lexists(each), (folder, *folder.parents)))
    if missing:
        folder.mkdir(parents=True, exist_ok=True)
    return missing[::-1]


def remove_empty_folders(folders: Sequence[Path]) -> None:
    """Undo `make_folders`, as far as nothing has been put into them."""
    for folder in reversed(folders):
        with contextlib.suppress(OSError):
            folder.rmdir()


def fitted_name(stem: str, ending: str) -> str:
    """Return `stem + ending`, with the stem cut short if the file system would find the name too long."""
    while stem and len(os.fsencode(stem + ending)) > _LONGEST_NAME_BYTES:
        stem = stem[:-1]
    return stem + ending


@contextlib.contextmanager
def as_output_error(name: str | Path) -> Iterator[None]:
    """Turn an OSError in the block into an OutputError about the output of this name."""
    try:
        yield
    except OSError as error:
        raise unwritable(name, error) from error


def unwritable(name: str | Path, error: OSError) -> OutputError:
    advice = _ADVICE.get(error.errno or 0, "check the folder and its permissions, or write elsewhere")
    return OutputError(f"cannot write {name}: {error.strerror or error}; {advice}")


def exists_already(path: Path) -> OutputError:
    return OutputError(f"{path} exists already; give --overwrite to replace it, or choose another name")


@contextlib.contextmanager
def _kept_whole(special: Path) -> Iterator[Path]:
    """Yield a name by which to write to a special file. Opening /dev/stdout would empty a log that it leads to."""
    descriptor = standard_descriptor(special)
    if descriptor is None and not (special.is_file() and special.stat().st_size):
        yield special.absolute()
        return
    import shutil  # these two are imported here for a quick start
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        yield (temporary := Path(folder, "appended"))
        with (
            temporary.open("rb") as content,
            special.open("ab") if descriptor is None else open(descriptor, "wb", closefd=False) as file,
        ):
            shutil.copyfileobj(content, file)


def _new_temporary_file(target: Path) -> Path:
    temporary = long_form(target.with_name(fitted_name(target.name, f".{os.urandom(4).hex()}.part")))
    temporary.touch(exist_ok=False)
    return temporary


def _rename(temporary: Path, path: Path, overwrite: bool) -> None:
    flush_to_disk(temporary)  # or a power cut could leave the name on a file whose end never reached the disk
    target = path.resolve()
    if is_special(target) or target.is_dir():
        raise OutputError(f"{path} is not a plain file, and cannot be replaced; choose another name")
    make_folders(target.parent)
    if not overwrite:
        try:
            link_or_rename(temporary, target)
        except OSError:  # the name is taken, or the file system has no hard links
            if target.exists():
                raise exists_already(path) from None
        else:
            temporary.unlink(missing_ok=True)
            return
    replace_file(temporary, target)
