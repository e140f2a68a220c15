"""The process that does one task: read from standard input, with its outcome on standard output."""

import contextlib
import datetime
import os
import signal
import socket
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import click

from burstlock import __version__
from burstlock.cli.decode_job import decode, run_decode
from burstlock.cli.option_tables import Values, default_values, values_from
from burstlock.decoder.model.errors import BurstlockError, SettingsError
from burstlock.decoder.write.files.output import unwritable

from ..stored_json import as_json, from_json
from .bench import Bench
from .checksums import Checksum, FileRecord
from .manifest import Decode
from .options import MOST_PNG_FRAMES, SETTINGS, SIDE_FILES, decoding_from
from .task import Outcome, Task

_PROGRESS_S = 0.5  # between reports


def perform(task: Task) -> Outcome:
    bench = Bench(Path(task.folder), task.video)
    try:
        if (version := __version__) != task.version:
            raise SettingsError(f"{socket.gethostname()} has burstlock {version}; install {task.version} there")
        with bench.held():
            return _Work(task, bench).outcome()
    except (BurstlockError, click.UsageError) as error:
        return Outcome(error=str(error))
    except OSError as error:
        return Outcome(error=str(unwritable(task.video, error)))
    except Exception as error:
        return Outcome(error=f"burstlock itself failed on it ({error!r}); try `burstlock decode` on it")


class _Work:
    def __init__(self, task: Task, bench: Bench) -> None:
        self._task, self._folder, self._bench = task, Path(task.folder), bench
        self._video = bench.files / PurePosixPath(task.video).name
        self._inputs = [Checksum(Path(path)) for path in task.inputs]
        self._told_s, self._read_bytes = 0.0, 0

    def outcome(self) -> Outcome:
        # If there is progress, this run gave the task to a worker before, whose work stands.
        restart = self._task.restart and not Path(self._task.progress).exists()
        if not (outcome := self._unchanged()):
            outcome = (not restart and self._bench.kept(self._task)) or self._decode(restart)
            self._add_checksums(outcome)
        if self._task.page:
            self._add_page(outcome)
        return outcome

    def _unchanged(self) -> Outcome | None:
        if (known := self._task.known) is None:
            return None
        paths = [*map(Path, self._task.inputs), *(self._folder / record.path for record in known.outputs)]
        checksums = [*self._inputs, *map(Checksum, paths[len(self._inputs) :])]
        records = [*known.inputs, *known.outputs]
        all_bytes = sum(record.size for record in records)

        def progress(count: int) -> None:
            self._read_bytes += count
            self._tell(self._read_bytes / all_bytes)

        for number, (record, path, checksum) in enumerate(zip(records, paths, checksums, strict=True)):
            if not record.is_untouched(path):
                records[number] = checksum.finish(self._folder, progress)
                if records[number].sha256 != record.sha256:
                    return None
        return Outcome(decode=replace(known, inputs=records[: len(self._inputs)], outputs=records[len(self._inputs) :]))

    def _decode(self, restart: bool) -> Outcome:
        """Its records have no checksums yet."""
        self._bench.prepare(self._task.taken, restart)
        self._tell(0)
        warnings: list[str] = []

        def progress(done: int, total: int | None) -> None:
            if self._video.suffix == ".png" and max(done, total or 0) > MOST_PNG_FRAMES:
                raise SettingsError(
                    f"it has over {MOST_PNG_FRAMES} frames, too many to list as PNG files; give --duration"
                )
            for checksum in self._inputs:
                checksum.advance(done / total if total else 0)
            self._tell(done / total if total else 0)

        decoded = run_decode(self._decode_options(), warnings.append, progress)
        found = decoded.report
        made = [Checksum(path).stamp(self._bench.files) for path in (*decoded.videos, *decoded.side_files)]
        done = Decode(
            version=self._task.version,
            settings=self._task.settings,
            inputs=[checksum.stamp(self._folder) for checksum in self._inputs],
            outputs=[],
            finished=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            frames=found["frames"],
            standard=found["standard"],
            snr_db=found["snr_db"],
            events=sum(event["kind"] != "leader" for event in found["events"]),
            warnings=warnings,
        )
        outcome = Outcome(decode=done, made=made, decoded=True, resumed_frames=decoded.resumed_frames)
        self._bench.keep(self._task, outcome)
        return outcome

    def _add_checksums(self, outcome: Outcome) -> None:
        """Reading a long video takes minutes, and being killed meanwhile must not cost its decode."""
        assert outcome.decode is not None
        if not all(record.sha256 for record in outcome.made):
            outcome.decode.inputs = [checksum.finish(self._folder) for checksum in self._inputs]
            outcome.made = [self._record(self._bench.files / record.path) for record in outcome.made]
            self._bench.keep(self._task, outcome)

    def _values(self) -> Values:
        return default_values(SETTINGS) | values_from(self._task.options, SETTINGS, self._folder)

    def _decode_options(self) -> dict[str, Any]:
        values = self._values()
        del values["format"]
        values |= {name: self._video.with_suffix(each) if values[name] else None for name, each in SIDE_FILES.items()}
        report = self._bench.files / PurePosixPath(self._task.report).name
        files = {"capture": self._task.inputs[0], "output": str(self._video), "report": report, "overwrite": True}
        return default_values(decode.params) | values | files

    def _add_page(self, outcome: Outcome) -> None:
        """A page that cannot be made does not undo the decode."""
        from ..decoding import Decoding
        from ..pages.capture_page import scope

        assert outcome.decode is not None
        page, name = self._video.with_suffix(".html"), self._task.report
        if any(record.path.endswith(page.suffix) for record in outcome.decode.outputs):
            return
        report = self._bench.files / PurePosixPath(name).name
        report = report if outcome.decoded and report.exists() else self._folder / name
        try:
            given = decoding_from(self._task.inputs[0], self._values())
            decoding = Decoding(given.settings, tuning=given.reception["tuning"])
            scope(
                given.capture, page, decoding, report=report, base_folder=(self._folder / name).parent, overwrite=True
            )
        except BurstlockError as error:
            outcome.decode.warnings = list(dict.fromkeys([*outcome.decode.warnings, f"it has no page: {error}"]))
        else:
            outcome.made.append(self._record(page))

    def _record(self, path: Path) -> FileRecord:
        return Checksum(path).finish(self._bench.files)

    def _tell(self, share: float) -> None:
        if time.monotonic() >= self._told_s:
            self._told_s = time.monotonic() + _PROGRESS_S
            with contextlib.suppress(OSError):
                Path(self._task.progress).write_text(f"{share:.5f}")


def _end_with_parent() -> None:
    """Standard input closes when the batch or the worker dies, however that happens."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the batch's business
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _task = from_json(Task, sys.stdin.buffer.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.stdout.buffer.write(b"\n" + as_json(perform(_task)) + b"\n")
