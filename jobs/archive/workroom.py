"""The hidden folder inside the output folder that holds unfinished work, and keeps a second batch out."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.write.files.locks import locked
from burstlock.decoder.write.files.output import unwritable

from .manifest import INDEX, MANIFEST

WORKROOM = ".burstlock"


def clear(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def occupied(folder: Path) -> Iterator[Path]:
    """Keep other batches out. Yields this run's own folder: its decodes go on only for as long as that exists."""
    room = folder / WORKROOM
    with contextlib.ExitStack() as stack:
        try:
            room.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(room / "lock", wait=False))
            for earlier in room.glob("run-*"):
                _end(earlier)
            for name in (MANIFEST, INDEX):  # as a batch leaves them that is killed while it writes
                for unfinished in folder.glob(f"{name}.{'[0-9a-f]' * 8}.part"):
                    unfinished.unlink()
            (run := room / f"run-{os.urandom(8).hex()}").mkdir()
        except BlockingIOError:
            raise OutputError(f"another batch is writing to {folder}; wait for it, or choose another folder") from None
        except OSError as error:
            raise unwritable(folder, error) from error
        stack.callback(_end, run)
        yield run


def _end(run: Path) -> None:
    """A decode may be writing its progress there just now, so the name goes first."""
    with contextlib.suppress(OSError):
        run = run.rename(run.with_name(f"{run.name}-ended"))
    clear(run)
