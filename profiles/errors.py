"""The error of this package."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from burstlock.decoder.model.errors import SettingsError

_KEPT = 400  # characters


class ProfileError(SettingsError):
    """A chip, field or value is unknown, or a file about them cannot be used."""

    def __init__(self, message: str) -> None:
        """The message may quote a user's text of any length, which loses its middle."""
        if len(message) > 2 * _KEPT:
            message = f"{message[:_KEPT]} ... {message[-_KEPT:]}"
        super().__init__(message.replace("\n", "\\n"))


@contextmanager
def located(name: object, line: int | Callable[[], int] | None) -> Iterator[None]:
    """Put a file's name and line before any error of settings."""
    try:
        yield
    except SettingsError as error:
        line = line() if callable(line) else line
        raise ProfileError(f"{name}{f', line {line}' if line else ''}: {error}") from None
