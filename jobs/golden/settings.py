"""Which options a golden folder keeps, with copies of the files that they name."""

import json
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from burstlock.cli.option_tables import (
    Parameters,
    Values,
    default_values,
    files_named,
    parameters_of,
    table_from,
    values_from,
)
from burstlock.cli.picture_options import picture_options, settings_from
from burstlock.cli.reception_options import tuning_options
from burstlock.cli.signal_options import signal_options
from burstlock.decoder.model.errors import SettingsError
from burstlock.profiles.definitions import built_in, is_definition
from burstlock.profiles.names import key
from burstlock.profiles.profile_files import statements
from burstlock.profiles.text import read_lines

from .manifest import NAME, Manifest, broken
from .staging import own_name

SPAN = ("start", "duration")
_OTHER_CAPTURES = ("chroma", "cb", "cr", "other_inputs")
_MOST_FILE_BYTES = 256 << 20


class KeptOptions:
    """The picture's options, the standard and the span are kept. Those that say how one capture is read are not."""

    def __init__(self, command: Parameters) -> None:
        picture = {option.name for option in parameters_of(picture_options)}
        capture = {option.name for stack in (signal_options, tuning_options) for option in parameters_of(stack)}
        kept = picture.difference(_OTHER_CAPTURES) | {"standard", *SPAN}
        self._kept = [option for option in command if option.name in kept]
        self._of_capture = [option for option in command if option.name in (picture | capture) - kept]

    def table(self, values: Values, folder: Path | None = None) -> dict[str, Any]:
        return table_from(values, self._kept, folder)

    def capture_table(self, values: Values) -> dict[str, Any]:
        return table_from(values, self._of_capture, Path())

    def stored(self, folder: Path, manifest: Manifest) -> Values:
        """Raises GoldenError."""
        try:
            values = values_from(manifest.settings, self._kept, folder)
            for path in files_named(values, self._kept):
                if path.parent != folder.absolute() or path.name not in manifest.files:
                    raise SettingsError(f"its settings name {path}, which is not one of its files")
            picture = {name: value for name, value in values.items() if name not in SPAN}
            settings_from(default_values(parameters_of(picture_options)) | picture)
            if values.get("duration") == 0:
                raise SettingsError("the duration is 0")
        except SettingsError as error:
            raise broken(folder / NAME, str(error).partition(";")[0]) from None
        return values

    def copy_files(self, values: Values, folder: Path) -> Values:
        """Put the files that the kept options name into `folder`, and return values that name the copies."""
        copied = dict(values)
        for option in self._kept:
            name = str(option.name)
            if paths := files_named(values, [option]):
                copy = _copy_profile if name == "profile" else _copy
                copies = tuple(str(folder / copy(path, name.replace("_", "-"), folder)) for path in paths)
                copied[name] = copies if option.multiple else copies[0]
        return copied


def overridden(values: Values, stored: Values, context: click.Context) -> Values:
    """An option on the command line replaces the stored one, except that --set adds to it."""
    given = {name for name in values if context.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT}
    assignments = (*stored.get("assignments", ()), *values["assignments"])
    return values | {name: value for name, value in stored.items() if name not in given} | {"assignments": assignments}


def as_typed(table: Mapping[str, Any]) -> str:
    words = []
    for flag, value in table.items():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, bool):
                words.append(f"--{flag}" if each else "--not-inverted" if flag == "inverted" else f"--no-{flag}")
            else:
                words += [f"--{flag}", f"{each:.10g}" if isinstance(each, float) else str(each)]
    return shlex.join(words)


def _copy(path: Path, role: str, folder: Path, content: bytes | None = None) -> str:
    try:
        if not path.is_file() or path.stat().st_size > _MOST_FILE_BYTES:
            raise SettingsError(f"{path} cannot be kept; name a plain file of at most {_MOST_FILE_BYTES >> 20} MB")
        content = content or path.read_bytes()
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}; check its permissions") from None
    name = own_name(role, content, path.suffix)
    (folder / name).write_bytes(content)
    return name


def _copy_profile(path: Path, role: str, folder: Path) -> str:
    """A profile file may name a chip's definition and a register dump. Its copy names copies of them."""
    if not path.is_file() or is_definition(lines := read_lines(path)):
        return _copy(path, role, folder)
    said, edited = list(statements(path, lines)), list(lines)
    for name, each in {key(each.name): each for each in said if not each.section}.items():
        value = str(each.value).strip() if name == "chip" else str(each.value)
        if name != "registers" and (name != "chip" or (value == Path(value).stem and built_in(value))):
            continue
        copy = _copy(path.parent / value, name, folder)
        shared = sum(other.line == each.line for other in said) > 1  # then it stays, and the later statement counts
        edited[each.line - 1] = f"{edited[each.line - 1]}\n" * shared + f"{name} = {json.dumps(copy)}"
    return _copy(path, role, folder, None if edited == lines else "\n".join(edited).encode())
