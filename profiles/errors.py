"""The error of this package."""

from collections.abc import Iterator
from contextlib import contextmanager

from burstlock.decoder.errors import SettingsError


class ProfileError(SettingsError):
    """A chip, field or value is unknown, or a file about them cannot be used."""


@contextmanager
def located(name: object, line: int | None) -> Iterator[None]:
    """Put a file's name and line before any error of settings."""
    try:
        yield
    except SettingsError as error:
        raise ProfileError(f"{name}{f', line {line}' if line else ''}: {error}") from None
