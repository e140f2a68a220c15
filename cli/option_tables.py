"""Command-line options as a table of TOML or JSON, whose keys are their long names, and back again."""

import datetime
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from burstlock.decoder.model.errors import SettingsError

Parameters = Sequence[click.Parameter]
Values = dict[str, Any]  # as a command's function gets them, by the names of its arguments


def parameters_of(decorator: Callable[[Any], Any]) -> list[click.Parameter]:
    """Those that a decorator such as `picture_options` gives to a command."""
    return click.command()(decorator(lambda: None)).params


def default_values(parameters: Parameters) -> Values:
    """As from a command line that has none of the options."""
    return _parsed([option for option in _options(parameters) if not option.required], [])


def values_from(table: Mapping[str, Any], parameters: Parameters, folder: Path) -> Values:
    """The values of those options that the table gives. Its file names are relative to `folder`.

    Raises SettingsError, which names the key; the caller knows the file.
    """
    from burstlock.profiles.names import key, nearest

    flags = {flag[2:]: option for option in _options(parameters) for flag in _long_flags(option)}
    spellings = {key(flag): flag for flag in flags}
    values: Values = {}
    for written, value in table.items():
        if (flag := spellings.get(key(written))) is None:
            raise SettingsError(f"there is no setting {written!r}; {nearest(written, flags)}")
        option = flags[flag]
        if option.name in values:
            raise SettingsError(f"{written!r} is given twice; keep one")
        values[str(option.name)] = _value(option, flag, value, folder)
    return values


def table_from(values: Mapping[str, Any], parameters: Parameters, folder: Path | None = None) -> dict[str, Any]:
    """Plain data for the values that are not the defaults. File names are relative to `folder`, or else absolute."""
    options = _options([each for each in parameters if each.name in values])
    defaults, table = default_values(options), {}
    for option in options:
        name = str(option.name)
        if values[name] == defaults.get(name):
            continue
        items = [
            _file_name(item, folder) if _names_file(option, item) else _plain(option, item)
            for item in _items(option, values[name])
        ]
        table[_long_flags(option)[0][2:]] = items if option.multiple else items[0]
    return table


def files_named(values: Mapping[str, Any], parameters: Parameters) -> list[Path]:
    options = _options([each for each in parameters if values.get(str(each.name)) is not None])
    return [Path(item) for each in options for item in _items(each, values[str(each.name)]) if _names_file(each, item)]


def _options(parameters: Parameters) -> list[click.Option]:
    return [each for each in parameters if isinstance(each, click.Option) and each.expose_value and _long_flags(each)]


def _long_flags(option: click.Option) -> list[str]:
    return [flag for flag in (*option.opts, *option.secondary_opts) if flag.startswith("--")]


def _items(option: click.Option, value: Any) -> Iterable[Any]:
    return value if option.multiple else [value]


def _parsed(options: Parameters, arguments: list[str]) -> Values:
    return click.Command(None, params=list(options), add_help_option=False).make_context(None, arguments).params


def _value(option: click.Option, flag: str, value: Any, folder: Path) -> Any:
    try:
        if option.is_bool_flag:
            return click.BOOL(_text(flag, value).strip()) != (f"--{flag}" in option.secondary_opts)
        return _parsed([option], list(_arguments(option, flag, value, folder)))[str(option.name)]
    except click.ClickException as error:
        raise SettingsError(f"{flag}: {error.message.rstrip('.')}") from None


def _arguments(option: click.Option, flag: str, value: Any, folder: Path) -> Iterator[str]:
    if option.multiple and isinstance(value, dict):  # set = { HUE = 40 }
        value = [f"{name}={_text(flag, each)}" for name, each in _flattened(value)]
    for item in value if option.multiple and isinstance(value, list) else [value]:
        texts = [_text(flag, part) for part in (item if option.nargs > 1 and isinstance(item, list) else [item])]
        if len(texts) != option.nargs:
            raise SettingsError(f"{flag} needs a list of {option.nargs} values")
        yield f"--{flag}"
        yield from (path_in(folder, text) if _names_file(option, text, folder) else text.strip() for text in texts)


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """To TOML, H.PHASE is the key PHASE of a table H."""
    for name, value in table.items():
        if isinstance(value, dict) and prefix.count(".") < 4:
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _text(flag: str, value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 64:
        raise SettingsError(f"{flag} is too large")
    if not isinstance(value, str | int | float | datetime.time):
        raise SettingsError(f"{flag} must be one number or text, not {type(value).__name__.replace('dict', 'table')}")
    if not (text := str(value)).strip() or "\0" in text:
        raise SettingsError(f"{flag} needs a value, not {text!r}")
    return text


def path_in(folder: Path, name: str) -> str:
    """A file's name as someone wrote it in a file in `folder`: perhaps with ~, stray spaces or Windows' separators."""
    readings = (name, name.strip(), name.strip().replace("\\", "/"))
    paths = [str(folder.absolute() / os.path.expanduser(each)) for each in readings]  # noqa: PTH111 (it never raises)
    return next((path for path in paths if os.path.lexists(path)), paths[1])


def _names_file(option: click.Option, value: object, folder: Path = Path()) -> bool:
    """By the option's type, or its metavar: FILE, FILE|N for a file or a channel, CHIP|FILE for a chip or a file."""
    kinds, text = (option.metavar or "").split("|"), str(value).strip()
    if "N" in kinds and text.isdecimal():
        return False
    if "CHIP" in kinds and not Path(text).suffix and os.sep not in text:
        from burstlock.profiles.definitions import built_in

        return built_in(text) is None and os.path.lexists(folder / text)
    return "FILE" in kinds or isinstance(option.type, click.Path)


def _file_name(value: str | Path, folder: Path | None) -> str:
    path = Path(value).absolute()
    if folder is None:
        return str(path)
    name = Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    return name if "." in name[1:] and not name.startswith("~") else f"./{name}"  # not a chip, a channel or a home


def _plain(option: click.Option, value: Any) -> Any:
    """The first spelling that the option reads as the same value. A bare 500 would be taken for megahertz."""
    if option.is_bool_flag:
        return value
    parts = list(value) if isinstance(value, tuple | list) else [value]
    own = parts if option.nargs > 1 else value if isinstance(value, str | int | float) else str(value)
    flag = _long_flags(option)[0][2:]
    for spelling in (own, f"{value}Hz", *(mark.join(map(str, parts)) for mark in ",:x")):
        try:
            read = _value(option, flag, [spelling] if option.multiple else spelling, Path())
        except SettingsError:
            continue
        if list(_items(option, read)) == [value]:
            return spelling
    return own
