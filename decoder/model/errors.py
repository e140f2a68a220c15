"""The errors and warnings that a user can mend. Each message names the file, the cause and what to try."""

from typing import Self


class BurstlockError(Exception):
    """Base of every error that burstlock raises on purpose."""


class CaptureError(BurstlockError):
    """The capture cannot be read, or holds no video."""


class NoFrameError(CaptureError):
    """The span that was asked for holds no video."""


class OutputError(BurstlockError):
    """The output cannot be written."""


class SettingsError(BurstlockError, ValueError):
    """A setting is out of range, or contradicts another."""


class CodedWarning(str):
    """A warning's message, with a code that names its kind.

    Programs go by the code, such as `sync-clipped`. The message is for people, and its words may change.
    """

    code: str

    def __new__(cls, code: str, message: str) -> Self:
        warning = super().__new__(cls, message)
        warning.code = code
        return warning

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def code_of(warning: str) -> str:
    """Give a warning's code. One that was read back from a report has none."""
    return warning.code if isinstance(warning, CodedWarning) else ""


def clock(seconds: float) -> str:
    """Write a time as 1:30.00, or as 1:02:03.50 from an hour on."""
    minutes, rest = divmod(round(seconds, 2), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{hours}:{minutes:02}:{rest:05.2f}" if hours else f"{minutes}:{rest:05.2f}"
