"""What the readers of TBC and CVBS metadata share: how a fault is told, and how a stranger's SQLite file is opened."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from ..model.errors import CaptureError
from ..portability import sqlite_address

SQLITE_MAGIC = b"SQLite format 3\0"
MOST_DROPOUTS = 1 << 22  # those beyond are left to the decoder to find
_MOST_BYTES = 1 << 31
_MOST_VALUE_BYTES = 1 << 23


class BrokenMetadataError(CaptureError):
    """A sidecar file cannot be read. `fault` names it and the cause, without the advice."""

    def __init__(self, fault: str, advice: str) -> None:
        super().__init__(fault, advice)
        self.fault = fault

    def __str__(self) -> str:
        return "; ".join(self.args)


@contextlib.contextmanager
def reading_metadata(path: Path) -> Iterator[None]:
    """Turn what goes wrong in the block into a BrokenMetadataError. A ValueError's message is the cause."""
    try:
        size = path.stat().st_size
        if size > _MOST_BYTES:
            raise ValueError(f"it is larger than {_MOST_BYTES >> 30} GB")
        if not size:
            raise ValueError("it is empty")
        yield
    except OSError as error:
        raise BrokenMetadataError(f"cannot read {path}: {error.strerror}", "check its permissions") from error
    except (ValueError, sqlite3.Error) as error:
        advice = "mend it, or move it away to decode the samples without it"
        raise BrokenMetadataError(f"{path} is broken metadata: {error!s:.200}", advice) from None


def is_sqlite(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC


@contextlib.contextmanager
def opened_database(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a database as immutable, so that no journal or lock file is made beside the capture."""
    with contextlib.closing(sqlite3.connect(f"{sqlite_address(path)}?immutable=1", uri=True)) as database:
        database.text_factory = lambda text: text.decode(errors="replace")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_VALUE_BYTES)
        yield database


def tables_of(database: sqlite3.Connection, *needed: str) -> set[str]:
    """Name the tables, and raise ValueError if a needed one is missing. A view is none: it could run for ever."""
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if lacking := set(needed) - tables:
        raise ValueError(f'it has no table "{min(lacking)}"')
    return tables
