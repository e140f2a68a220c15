"""What was asked for, on the command line and in job lists: folders and files, each with its settings."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from burstlock.decoder.model.errors import CodedWarning, SettingsError
from burstlock.decoder.portability import is_inside, name_fault
from burstlock.profiles.limits import check_size
from burstlock.profiles.names import key, number
from burstlock.profiles.tables import Table, check_version
from burstlock.profiles.text import read_lines

from ..option_tables import path_in, values_from
from ..options import Values
from .options import BATCH_OPTIONS, SUFFIX_FORMATS, layered

FORMAT_VERSION = 1  # of a job list
MOST_LIST_BYTES = 4 << 20
MOST_CAPTURES = 20_000
_SPELLINGS = {"captures": "capture", "setting": "settings", "defaults": "settings", "formatversion": "format_version"}


@dataclass(frozen=True, kw_only=True)
class ListedPath:
    """A folder or a file that was asked for."""

    path: Path  # absolute
    name: PurePosixPath = field(default_factory=PurePosixPath)  # its place in the mirrored tree
    output: str | None = None  # a name that was chosen for it, without the suffix
    shared: Values = field(default_factory=dict)  # the settings of its job list
    own: Values = field(default_factory=dict)
    origin: str = ""  # the job list and the entry


@dataclass(frozen=True, kw_only=True)
class CaptureJob:
    """One capture that is to give one video."""

    capture: Path  # absolute
    name: PurePosixPath  # its place in the mirrored tree
    output: str | None = None  # a name that was chosen for its video, without the suffix
    values: Values = field(default_factory=dict)  # of the settings that were given
    origin: str = ""  # the job list and the entry that asked for it
    named: bool = False  # by itself, not as a file in a folder
    error: str | None = None  # why it cannot be decoded
    warnings: tuple[CodedWarning, ...] = ()


def read_sources(arguments: Sequence[str]) -> tuple[list[ListedPath], list[str]]:
    """Return the folders and files that are named, and the job lists' patterns of files to leave out."""
    if "-" in arguments or "" in arguments:
        raise SettingsError("a batch cannot read standard input or an empty name; name folders, files or a job list")
    lists = [each for each in arguments if each.lower().endswith(".toml") and not os.path.isdir(each)]  # noqa: PTH112
    sources = _mirrored([ListedPath(path=_absolute(each)) for each in arguments if each not in lists])
    patterns: list[str] = []
    for name in dict.fromkeys(lists):
        listed, excluded = read_job_list(Path(name))
        sources += listed
        patterns += excluded
    return sources, patterns


def read_job_list(path: Path) -> tuple[list[ListedPath], list[str]]:
    """Do the same for one job list. Raises SettingsError, which names the file and the line."""
    table = _parsed(path)
    folder = _absolute(path).parent
    names = {_SPELLINGS.get(key(name), key(name)): name for name in table.values}
    if "format_version" in names:
        with table.at(names["format_version"]):
            check_version(number(str(table.values[names["format_version"]])), FORMAT_VERSION)
    for meant, name in names.items():
        if meant not in ("format_version", "exclude", "settings", "capture"):
            table.fail(name, f"{name!r} means nothing here; settings go under [settings] or a [[capture]]")
    if len(names) < len(table.values):
        table.fail("", "a table's name is spelled in two ways; write [settings] and [[capture]]")
    if not table.values.get(captures := names.get("capture", "")):
        table.fail("", 'no capture is listed; add the lines [[capture]] and path = "tape.u8"')
    if not isinstance(table.values[captures], list):
        table.fail(captures, "each capture needs the heading [[capture]], with two brackets")
    if len(table.values[captures]) > MOST_CAPTURES:
        table.fail(captures, f"over {MOST_CAPTURES:,} captures are listed; run a batch for each part")
    shared = _settings(table.table(names.get("settings", "settings")), folder)
    sources = [_source(each, path, folder, shared, n) for n, each in enumerate(table.array(captures), 1)]
    inside = [each for each in sources if each.path.is_relative_to(folder)]
    inside = [replace(each, name=PurePosixPath(*each.path.relative_to(folder).parts)) for each in inside]
    outside = _mirrored([each for each in sources if not each.path.is_relative_to(folder)])
    exclude = names.get("exclude", "exclude")
    patterns = [one] if isinstance(one := table.values.get(exclude), str) else list(table.items(exclude, str))
    return inside + outside, patterns


def _parsed(path: Path) -> Table:
    lines = read_lines(path)
    check_size(path, lines, MOST_LIST_BYTES, "a job list")
    try:  # a file's name may have the curly quotes and dashes that are elsewhere a word processor's doing
        return Table.parse(str(path), read_lines(path, as_typed=True))
    except SettingsError:
        pass
    try:
        return Table.parse(str(path), lines)
    except SettingsError as error:
        if re.search(r"\\|hex value", str(error).rpartition("not TOML")[2]):
            raise SettingsError(f"{error}; write a path with / or between single quotes") from None
        raise


def _settings(table: Table, folder: Path, *others: str) -> Values:
    values: Values = {}
    for name, value in table.values.items():
        if name not in others:
            with table.at(name):
                given = values_from({name: value}, BATCH_OPTIONS, folder)
            if given.keys() & values.keys():
                table.fail(name, f"{name!r} is given twice; keep one")
            values |= given
    return values


def _source(table: Table, job_list: Path, folder: Path, shared: Values, count: int) -> ListedPath:
    names = {key(name): name for name in table.values}
    path_key = names.get("path", "path")
    output_key = names.get("output", "output")
    path = table.get(path_key, str)
    if re.search(r"[\0-\x1f]", path) and ("\0" in path or not os.path.lexists(path_in(folder, path))):
        table.fail(path_key, f"{path!r} has a control character; write a path with / or between single quotes")
    if not path.strip():
        table.fail(path_key, 'the path is empty; for this folder, write "."')
    own = _settings(table, folder, path_key, output_key)
    output = None
    if output_key in table.values:
        name = PurePosixPath(table.get(output_key, str).strip().replace("\\", "/"))
        if not is_inside(str(name)) or any(part.startswith(".") or "\0" in part for part in name.parts):
            table.fail(output_key, f"{str(name)!r} is not a name inside the output folder; write it as 1994/wedding")
        if fault := name_fault(Path(name)):
            table.fail(output_key, f"{fault}; choose another")
        if (suffix := name.suffix[1:].lower()) in SUFFIX_FORMATS:
            name = name.with_suffix("")
            own = layered(own, {"format": suffix})
        output = str(name)
    origin = f"{job_list}, capture {count}"
    return ListedPath(path=_absolute(path_in(folder, path)), output=output, shared=shared, own=own, origin=origin)


def _absolute(name: str | Path) -> Path:
    """Resolve any links to folders. A link to a file keeps its own name."""
    path = Path(name).absolute()
    if os.path.isdir(path) or path.name in ("", ".."):  # noqa: PTH112 (it never raises)
        return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent)) / path.name


def _mirrored(sources: list[ListedPath]) -> list[ListedPath]:
    """Name each source from the root of the tree, which is a lone folder itself, or the nearest that holds all."""
    paths = {each.path for each in sources}
    there = {path for path in paths if os.path.lexists(path)} or paths
    if not there:
        return []
    folders = [path if len(there) == 1 and os.path.isdir(path) else path.parent for path in there]  # noqa: PTH112
    if len({folder.anchor.lower() for folder in folders}) == 1:
        root = Path(os.path.commonpath(folders))
        names = {path: path.relative_to(root).parts for path in there}
    else:  # they are on several of Windows' drives, and each drive becomes a folder
        names = {path: (*re.findall(r"[^\\:?]+", path.drive), *path.parts[1:]) for path in there}
    return [replace(each, name=PurePosixPath(*names.get(each.path, [each.path.name]))) for each in sources]
