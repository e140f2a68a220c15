"""The checks that every kind of settings makes of what people give it. Free of NumPy."""

import dataclasses
import os
import reprlib
import types
import typing
from numbers import Number
from typing import Any

from .errors import SettingsError

_KINDS = {float: "a number", int: "a whole number", bool: "True or False", str: "text", os.PathLike: "a path"}


def check_types(settings: Any) -> None:
    """Hold each field of a frozen dataclass against its annotation, and store numbers and switches as Python's own.

    Fields whose annotation is quoted or is a collection are left to the class's own checks.
    """
    for field in dataclasses.fields(settings):
        kinds = _alternatives(field.type)
        if all(isinstance(kind, type) and kind not in (tuple, list) for kind in kinds):
            object.__setattr__(settings, field.name, check_type(field.name, getattr(settings, field.name), field.type))


def check_type(name: str, value: Any, annotation: Any) -> Any:
    """Return `value` as the annotation has it. NumPy's numbers pass, as do 2.0 for 2, and 0 or None for False."""
    kinds = _alternatives(annotation)
    is_switch = isinstance(value, bool) or getattr(value, "dtype", None) == "bool"
    is_number = isinstance(value, Number) or getattr(value, "shape", None) == ()
    is_real = is_number and not is_switch and not isinstance(value, complex) and hasattr(value, "__float__")
    if value is None and types.NoneType in kinds:
        return None
    if bool in kinds and (value is None or (is_number and value in (0, 1))):
        return bool(value)
    if is_real and float in kinds:
        return value if isinstance(value, int | float) else float(value)
    if is_real and int in kinds and float(value).is_integer():
        return int(value)
    if not is_switch and isinstance(value, kinds):
        return value
    wanted = " or ".join(_KINDS.get(kind, f"a {kind.__name__}") for kind in kinds if kind is not types.NoneType)
    raise SettingsError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(annotation) in (types.UnionType, typing.Union)
    members = typing.get_args(annotation) if is_union else (annotation,)
    return tuple(os.PathLike if typing.get_origin(member) is os.PathLike else member for member in members)


def check_range(what: str, value: float | None, least: float, most: float) -> None:
    """Refuse a number that is out of range. None passes, since it is to be found from the signal; NaN does not."""
    if value is not None and not least <= value <= most:
        raise SettingsError(f"{what} is {value:g}, which is out of range; choose from {least:g} to {most:g}")


def letters_of(name: object) -> str:
    """Drop case, spaces and punctuation, so that names can be compared: `PAL_M` and `pal m` give `palm`."""
    return "".join(filter(str.isalnum, str(name).lower()))
