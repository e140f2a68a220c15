"""Options as a table of TOML or JSON, whose keys are their long names, and back again."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.portability import has_folder, path_from

from .option_kinds import CHIP_OR_FILE, FILE, FILE_OR_CHANNEL, FLAG, FREQUENCY, OUTPUT_FILE, RATE
from .options import TAG_OPTIONS, Option, Values

_MOST_DOTS = 4  # in the name of a chip's field
_LEAST_PLAIN_HZ = 1000  # a bare number below this is read as megahertz


def values_from(table: Mapping[str, Any], options: Iterable[Option], folder: Path) -> Values:
    """Read the values of the options that a table gives. Its file names are relative to `folder`.

    Raises SettingsError, which names the key; the caller knows the file.
    """
    from burstlock.profiles.names import key, nearest  # imported here for a quick start

    by_name = {name: option for option in options for name in (option.name, option.opposite) if name}
    spellings = {key(name): name for name in by_name}
    values: Values = {}
    for written, value in table.items():
        if (name := spellings.get(key(written))) is None:
            raise SettingsError(f"there is no setting {written!r}; {nearest(written, by_name)}")
        option = by_name[name]
        if option.name in values:
            raise SettingsError(f"{written!r} is given twice; keep one")
        values[option.name] = _value(option, name, value, folder)
    return values


def checked_values(given: Mapping[str, object], options: Iterable[Option]) -> Values:
    """Check values that a program gives by the options' long names, and leave out those that are None.

    Text is read as on the command line, and a number is in seconds or hertz. Raises SettingsError.
    """
    from burstlock.profiles.names import nearest  # imported here for a quick start

    by_name = {option.name: option for option in options}
    values: Values = {}
    for name, value in given.items():
        if (option := by_name.get(name.replace("_", "-"))) is None:
            raise SettingsError(f"there is no option {name!r}; {nearest(name, by_name)}")
        if option.multiple and isinstance(value, dict):
            values[option.name] = tuple(_assignments(name, value))
        elif option.multiple and isinstance(value, list | tuple):
            values[option.name] = tuple(_checked(option, item) for item in value)
        elif value is not None:
            values[option.name] = (_checked(option, value),) if option.multiple else _checked(option, value)
    return values


def table_from(values: Mapping[str, Any], options: Iterable[Option], folder: Path | None = None) -> dict[str, Any]:
    """Make plain data of the values that are not the defaults. File names are relative to `folder`, or absolute."""
    table = {}
    for option in options:
        if values.get(option.name) in (None, (), "", option.default):
            continue
        items = [_stored(option, item, folder) for item in _items(option, values[option.name])]
        table[option.name] = items if option.multiple else items[0]
    return table


def files_named(values: Mapping[str, Any], options: Iterable[Option]) -> list[Path]:
    """List the files that the values of these options name."""
    given = [option for option in options if values.get(option.name) is not None]
    return [Path(item) for option in given for item in _items(option, values[option.name]) if _names_file(option, item)]


def path_in(folder: Path, name: str) -> str:
    """Find a file that was named in a file in `folder`, perhaps with ~, stray spaces or Windows' separators."""
    readings = (name, name.strip(), name.strip().replace("\\", "/"))
    paths = [str(folder.absolute() / os.path.expanduser(each)) for each in readings]  # noqa: PTH111 (it never raises)
    return next((path for path in paths if os.path.lexists(path)), paths[1])


def _items(option: Option, value: Any) -> Iterable[Any]:
    return value if option.multiple else [value]


def _checked(option: Option, value: object) -> Any:
    if _is_blank_tag(option, value):
        return ""
    text = _text(option.name, value)
    is_hertz = option.kind in (RATE, FREQUENCY) and isinstance(value, int | float)
    try:
        return option.kind.read(f"{text}Hz" if is_hertz else text)
    except SettingsError as error:
        raise SettingsError(f"{option.name}: {error}") from None


def _value(option: Option, name: str, value: Any, folder: Path) -> Any:
    if not option.multiple:
        item = _item(option, name, value, folder)
        return not item if option.kind is FLAG and name == option.opposite else item
    if isinstance(value, dict):
        value = _assignments(name, value)
    return tuple(_item(option, name, each, folder) for each in (value if isinstance(value, list) else [value]))


def _item(option: Option, name: str, value: Any, folder: Path) -> Any:
    if _is_blank_tag(option, value):
        return ""
    text = _text(name, value)
    if _names_file(option, text, folder):
        return path_in(folder, text)
    try:
        return option.kind.read(text.strip())
    except SettingsError as error:
        raise SettingsError(f"{name}: {error}") from None


def _assignments(name: str, table: dict[str, Any]) -> list[str]:
    """Write a table such as that of set = { HUE = 40 } as on the command line."""
    return [f"{field}={_text(name, each)}" for field, each in _flattened(table)]


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Put dotted names together again: to TOML, H.PHASE is the key PHASE of a table H."""
    for name, value in table.items():
        if isinstance(value, dict) and prefix.count(".") < _MOST_DOTS:
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_blank_tag(option: Option, value: object) -> bool:
    """A list that was made from a catalogue has blank cells. Such a tag is not written."""
    return option in TAG_OPTIONS and isinstance(value, str) and not value.strip()


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 64:
        raise SettingsError(f"{name} is too large")
    if not isinstance(value, str | int | float | datetime.time | datetime.date | os.PathLike):
        raise SettingsError(f"{name} must be one number or text, not {type(value).__name__.replace('dict', 'table')}")
    if not (text := str(value)).strip() or "\0" in text:
        raise SettingsError(f"{name} needs a value, not {text!r}")
    return text


def _names_file(option: Option, value: object, folder: Path = Path()) -> bool:
    text = str(value).strip()
    if option.kind is FILE_OR_CHANNEL:
        return not text.isdecimal()
    if option.kind is CHIP_OR_FILE:
        from burstlock.profiles.definitions import built_in  # imported here for a quick start

        if Path(text).suffix or has_folder(text):
            return True
        return built_in(text) is None and os.path.lexists(folder / text)
    return option.kind in (FILE, OUTPUT_FILE)


def _stored(option: Option, value: Any, folder: Path | None) -> Any:
    """Spell one value so that it is read back as the same."""
    if _names_file(option, value):
        return _file_name(value, folder)
    if option.kind in (RATE, FREQUENCY) and 0 < abs(value) < _LEAST_PLAIN_HZ:
        return f"{value}Hz"
    return value


def _file_name(value: str | Path, folder: Path | None) -> str:
    path = Path(value).absolute()
    if folder is None or (relative := path_from(folder, path)) is None:
        return str(path)
    name = relative.as_posix()
    return name if "." in name[1:] and not name.startswith("~") else f"./{name}"  # not a chip, a channel or a home
