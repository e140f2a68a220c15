"""Which options a golden folder keeps, with copies of the files that they name."""

import json
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import SettingsError
from burstlock.profiles.definitions import built_in, is_definition
from burstlock.profiles.names import key
from burstlock.profiles.profile_files import statements
from burstlock.profiles.text import read_lines

from ..decoding import Decoding, Span
from ..option_tables import checked_values, files_named, table_from, values_from
from ..options import PICTURE_OPTIONS, SIGNAL_OPTIONS, SPAN_OPTIONS, THREAD_OPTIONS, TUNING_OPTIONS, Values
from .folder import MANIFEST_NAME, GoldenManifest, broken, name_by_content

SPAN_NAMES = tuple(option.name for option in SPAN_OPTIONS)
_OTHER_CAPTURES = ("chroma", "cb", "cr", "input")
_MOST_FILE_BYTES = 256 << 20

# The span, the picture's options and the standard are kept. Those that say how one capture is read are only noted.
_KEPT = (
    *SPAN_OPTIONS,
    *(option for option in PICTURE_OPTIONS if option.name not in _OTHER_CAPTURES),
    *(option for option in SIGNAL_OPTIONS if option.name == "standard"),
)
_NOTED = tuple(option for option in (*PICTURE_OPTIONS, *SIGNAL_OPTIONS, *TUNING_OPTIONS) if option not in _KEPT)


def given_values(options: Mapping[str, object] | None) -> Values:
    """Check the options that a caller gave. Raises SettingsError."""
    values = checked_values(options or {}, (*_KEPT, *_NOTED, *THREAD_OPTIONS))
    if values.get("duration") == 0:
        raise SettingsError("--duration must be more than 0")
    return values


def stored_values(folder: Path, manifest: GoldenManifest) -> Values:
    """Read and check the options that a folder keeps. Raises GoldenError."""
    try:
        values = values_from(manifest.settings, _KEPT, folder)
        for path in files_named(values, _KEPT):
            if path.parent != folder.absolute() or path.name not in manifest.files:
                raise SettingsError(f"its settings name {path}, which is not one of its files")
        Decoding.from_options(values)
        Span.from_options(values)
    except SettingsError as error:
        raise broken(folder / MANIFEST_NAME, str(error).partition(";")[0]) from None
    return values


def combined(stored: Values, given: Values) -> Values:
    """Let each given option replace the stored one, except that `set` adds to it. An end becomes a duration."""
    values = stored | given | {"set": (*stored.get("set", ()), *given.get("set", ()))}
    if "end" in given:
        values["duration"] = Span.from_options(values | {"duration": given.get("duration")}).duration_s
        del values["end"]
    return values


def kept_table(values: Values, folder: Path | None = None) -> dict[str, Any]:
    """Return the options that a folder keeps, as plain data. File names are relative to `folder`, or absolute."""
    return table_from(values, _KEPT, folder)


def noted_table(values: Values) -> dict[str, Any]:
    """Return the options that say how one capture is read, as plain data."""
    return table_from(values, _NOTED, Path())


def copy_files(values: Values, folder: Path) -> Values:
    """Put the files that the kept options name into `folder`, and return values that name the copies."""
    copied = dict(values)
    for option in _KEPT:
        if paths := files_named(values, [option]):
            copy = _copy_profile if option.name == "profile" else _copy
            copies = tuple(str(folder / copy(path, option.name, folder)) for path in paths)
            copied[option.name] = copies if option.multiple else copies[0]
    return copied


def as_typed(table: Mapping[str, Any]) -> str:
    """Spell a table of options as it would be typed on the command line."""
    opposites = {option.name: option.opposite for option in (*_KEPT, *_NOTED)}
    words = []
    for name, value in table.items():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, bool):
                words.append(f"--{name}" if each else f"--{opposites.get(name) or f'no-{name}'}")
            else:
                words += [f"--{name}", f"{each:.10g}" if isinstance(each, float) else str(each)]
    return shlex.join(words)


def _copy(path: Path, role: str, folder: Path, content: bytes | None = None) -> str:
    try:
        if not path.is_file() or path.stat().st_size > _MOST_FILE_BYTES:
            raise SettingsError(f"{path} cannot be kept; name a plain file of at most {_MOST_FILE_BYTES >> 20} MB")
        content = content or path.read_bytes()
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}; check its permissions") from None
    name = name_by_content(role, content, path.suffix)
    (folder / name).write_bytes(content)
    return name


def _copy_profile(path: Path, role: str, folder: Path) -> str:
    """A profile file may name a chip's definition and a register dump. Its copy names copies of them."""
    if not path.is_file() or is_definition(lines := read_lines(path)):
        return _copy(path, role, folder)
    said = list(statements(path, lines))
    edited = list(lines)
    for name, each in {key(each.name): each for each in said if not each.section}.items():
        value = str(each.value).strip() if name == "chip" else str(each.value)
        if name != "registers" and (name != "chip" or (value == Path(value).stem and built_in(value))):
            continue
        copy = _copy(path.parent / value, name, folder)
        is_shared = sum(other.line == each.line for other in said) > 1  # then it stays, and the later statement counts
        kept = f"{edited[each.line - 1]}\n" if is_shared else ""
        edited[each.line - 1] = f"{kept}{name} = {json.dumps(copy)}"
    return _copy(path, role, folder, None if edited == lines else "\n".join(edited).encode())
