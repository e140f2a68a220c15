"""The checks that every kind of settings makes of what people give it. Free of NumPy."""

from .errors import SettingsError


def check_range(what: str, value: float | None, least: float, most: float) -> None:
    """None passes, since it stands for a value that is found from the signal. NaN does not."""
    if value is not None and not least <= value <= most:
        raise SettingsError(f"{what} is {value:g}, which is out of range; choose from {least:g} to {most:g}")


def letters_of(name: object) -> str:
    """What is left to compare once case, spaces and punctuation are gone: `PAL_M` and `pal m` give `palm`."""
    return "".join(filter(str.isalnum, str(name).lower()))
