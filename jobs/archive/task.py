"""One capture's work. As a program, this reads a Task from standard input and prints its TaskOutcome.

A task writes only in the state directory. The batch itself gives the files their names, and keeps the manifest.
"""

import contextlib
import datetime
import os
import signal
import socket
import sys
import threading
import time
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from burstlock import __version__
from burstlock.decoder.model.errors import BurstlockError, CodedWarning, SettingsError
from burstlock.decoder.portability import wait_for_end_of_input
from burstlock.decoder.write.files.output import finished_file, unwritable

from ..callbacks import Progress
from ..decoding import Decoding, Span
from ..option_tables import values_from
from ..stored_json import as_json, from_json
from .checksums import Checksum, FileRecord, resolved
from .manifest import FRAMEMD5_SUFFIX, PAGE_SUFFIX, FinishedDecode
from .naming import videos_among
from .options import BATCH_OPTIONS, MOST_PNG_FRAMES, writing_for
from .results import FileFault
from .safeguards import Auditor, Baseline, as_reason, looks_unchanged, refusal
from .state_directory import JobDirectory, clear, terms_of

_PROGRESS_S = 0.5  # between reports
_NO_PAGE = "no-page"


@dataclass(frozen=True, kw_only=True)
class Task:
    """What is to be done for one capture. Its paths are absolute, but for those that are as in the manifest."""

    version: str
    folder: str  # the output folder
    progress: str  # a file in the run's own directory, for the share that is done
    inputs: list[str]  # the capture first
    video: str  # as in the manifest
    report: str  # as in the manifest
    options: dict[str, Any]  # all its settings, as in a job list
    settings: dict[str, Any]  # as in the manifest
    reason: str | None = None  # why it is to be decoded; with none, `earlier` stands if its checksums do
    earlier: FinishedDecode | None = None
    baseline: Baseline = field(default_factory=Baseline)
    taken: list[str] = field(default_factory=list)  # names beside the video that its later parts cannot have
    replace_changed: bool = False  # decode even if the baseline forbids it
    restart: bool = False  # drop its unfinished work
    page: bool = False
    framemd5: bool = False


@dataclass(kw_only=True)
class TaskOutcome:
    """What a task did. It has an error or a decode."""

    error: str | None = None
    decode: FinishedDecode | None = None  # its outputs are those that stay in the folder
    decoded: bool = False  # whether that is a new decode
    resumed_frames: int = 0
    made: list[FileRecord] = field(default_factory=list)  # the files in the state directory that are to be committed
    replaced: list[FileRecord] = field(default_factory=list)  # the files in the folder that they take the place of


def perform(task: Task) -> TaskOutcome:
    directory = JobDirectory(Path(task.folder), task.video)
    try:
        if __version__ != task.version:
            raise SettingsError(f"{socket.gethostname()} has burstlock {__version__}; install {task.version} there")
        with directory.held() as held:
            # If there is progress, this run gave the task to another worker before, whose work stands.
            if task.restart and not Path(task.progress).exists():
                held.clear()
            return _Work(task, directory).outcome()
    except BurstlockError as error:
        return TaskOutcome(error=str(error))
    except OSError as error:
        return TaskOutcome(error=str(unwritable(task.video, error)))
    except Exception as error:
        return TaskOutcome(error=f"burstlock itself failed on it ({error!r}); try `burstlock decode` on it")


class _Work:
    def __init__(self, task: Task, directory: JobDirectory) -> None:
        self._task = task
        self._folder = Path(task.folder)
        self._directory = directory
        self._attempt = directory.attempt(terms_of(task.version, task.settings))
        self._outcome_file = self._attempt.with_suffix(".done")
        self._video = self._attempt / PurePosixPath(task.video).name
        self._report = self._attempt / PurePosixPath(task.report).name
        self._values = values_from(task.options, BATCH_OPTIONS, self._folder)
        self._inputs = [Checksum(Path(path)) for path in task.inputs]
        self._auditor = Auditor(self._folder, self._count_read)
        self._read_bytes = 0
        self._next_report_s = 0.0

    def outcome(self) -> TaskOutcome:
        task = self._task
        reason = task.reason
        if reason is None and (faults := self._faults(read_all=False)):
            reason = as_reason(faults[0])
        # Decay on a disk changes no stamp, so everything is read before anything is replaced.
        if reason and not task.replace_changed and (error := refusal(self._faults(read_all=True))):
            return TaskOutcome(error=error)
        outputs = [self._auditor.restamped(record) for record in task.baseline.outputs]
        if reason:
            outcome = self._earlier_outcome() or self._decode(reason)
            self._add_checksums(outcome)
            outcome.replaced = outputs
        else:
            assert task.earlier is not None
            inputs = [self._auditor.restamped(record) for record in task.earlier.inputs]
            outcome = TaskOutcome(decode=replace(task.earlier, inputs=inputs, outputs=outputs))
        self._add_derived_files(outcome)
        return outcome

    def _faults(self, read_all: bool) -> list[FileFault]:
        files = self._task.baseline.files()
        doubtful = [(role, record) for role, record in files if read_all or not looks_unchanged(record, self._folder)]
        return [fault for role, record in doubtful if (fault := self._auditor.fault(role, record))]

    def _earlier_outcome(self) -> TaskOutcome | None:
        """Take up a decode that ended, but whose files did not all get their names."""
        try:
            outcome = from_json(TaskOutcome, self._outcome_file.read_bytes())
        except (OSError, ValueError):
            return None
        if outcome.decode and all(self._find(record) for record in outcome.made):
            if inputs := self._same_inputs(outcome.decode.inputs):
                outcome.decode.inputs = inputs
                return outcome
            if not self._task.replace_changed:
                raise SettingsError(
                    f"{self._task.inputs[0]} or a file that goes with it has changed since a stopped run decoded it;"
                    " restore it, or give --restart to drop that work"
                )
        self._outcome_file.unlink()
        clear(self._attempt)
        return None

    def _same_inputs(self, records: list[FileRecord]) -> list[FileRecord] | None:
        """Return the inputs' present records if they hold what they held for `records`, which may lack checksums."""
        if len(records) != len(self._inputs):
            return None
        present = []
        for record, checksum in zip(records, self._inputs, strict=True):
            now = replace(checksum.stamp(self._folder), sha256=record.sha256)
            is_same = now == record or (
                not record.sha256 and (now.size, now.mtime_ns) == (record.size, record.mtime_ns)
            )
            if not is_same and checksum.finish(self._folder).sha256 != record.sha256:
                return None
            present.append(now)
        return present

    def _find(self, made: FileRecord) -> Path | None:
        """Find a file that was made, which a batch that was killed may have moved to its place already."""
        path = self._folder / made.path
        if made.is_unmodified(path):
            return path
        place = (self._folder / self._task.video).with_name(path.name)
        return place if made.is_unmodified(place) else None

    def _decode(self, reason: str) -> TaskOutcome:
        """Decode the capture, or the rest of it. The records that this returns have no checksums yet."""
        from ..decode_job import decode  # imported here for a quick start

        task = self._task
        self._directory.begin_attempt(terms_of(task.version, task.settings))
        self._reserve_taken_names()
        self._report_progress(0)
        writing = writing_for(self._values, self._video)
        had_ended = any(path.is_file() for path in self._attempt.iterdir())  # but it was killed before that was noted
        decoded = decode(
            task.inputs[0],
            self._video,
            Decoding.from_options(self._values),
            replace(writing, report=self._report, report_base=(self._folder / task.report).parent),
            Span.from_options(self._values),
            overwrite=task.replace_changed or had_ended,
            progress=self._follow_decode,
        )
        done = FinishedDecode(
            version=task.version,
            settings=task.settings,
            inputs=[checksum.stamp(self._folder) for checksum in self._inputs],
            outputs=[],
            finished=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            reason=reason,
            gap_frames=decoded.gap_frames,
        )
        done.take_figures(decoded.report)
        done.set_warnings(decoded.warnings)
        made = [Checksum(path).stamp(self._folder) for path in (*decoded.videos, *decoded.side_files)]
        outcome = TaskOutcome(decode=done, made=made, decoded=True, resumed_frames=decoded.resumed_frames)
        self._keep(outcome)
        return outcome

    def _reserve_taken_names(self) -> None:
        """A decode numbers its later parts past any folder that is in the way, so put one at each taken name."""
        for path in self._attempt.iterdir():
            with contextlib.suppress(OSError):
                path.rmdir()
        for name in self._task.taken:
            with contextlib.suppress(FileExistsError):
                (self._attempt / name).mkdir()

    def _follow_decode(self, progress: Progress) -> None:
        if self._video.suffix == ".png" and max(progress.done, progress.total or 0) > MOST_PNG_FRAMES:
            raise SettingsError(f"it has over {MOST_PNG_FRAMES} frames, too many to list as PNG files; give --duration")
        share = progress.share or 0
        if not self._auditor.read:
            for checksum in self._inputs:
                checksum.advance(share)
        self._report_progress(share)

    def _add_checksums(self, outcome: TaskOutcome) -> None:
        """This is a step of its own, since it takes minutes and being killed in it must not cost the decode."""
        assert outcome.decode is not None
        if all(record.sha256 for record in outcome.made):
            return
        stamps = [checksum.stamp(self._folder) for checksum in self._inputs]
        outcome.decode.inputs = [
            self._auditor.read.get(stamp.path) or checksum.finish(self._folder)
            for stamp, checksum in zip(stamps, self._inputs, strict=True)
        ]
        outcome.made = [self._record(self._folder / record.path) for record in outcome.made]
        self._keep(outcome)

    def _keep(self, outcome: TaskOutcome) -> None:
        with finished_file(self._outcome_file, overwrite=True) as temporary:
            temporary.write_bytes(as_json(outcome))

    def _add_derived_files(self, outcome: TaskOutcome) -> None:
        """Add the page and the frames' checksums. A page that cannot be made does not undo the decode."""
        done = outcome.decode
        assert done is not None
        paths = [resolved(self._folder, record.path) for record in done.outputs]
        paths += filter(None, map(self._find, outcome.made))
        files = {path.name: path for path in paths}
        scratch = Path(f"{self._task.progress}.files")
        scratch.mkdir(exist_ok=True)
        if self._task.framemd5:
            from .framemd5 import write_framemd5  # imported here for a quick start

            for name in videos_among(files, self._task.video):
                if (sums := scratch / (name + FRAMEMD5_SUFFIX)).name not in files:
                    write_framemd5(files[name], sums)
                    outcome.made.append(self._record(sums))
        if self._task.page and not any(name.endswith(PAGE_SUFFIX) for name in files):
            warnings = [warning for warning in done.coded_warnings if warning.code != _NO_PAGE]
            page = scratch / self._video.with_suffix(PAGE_SUFFIX).name
            try:
                self._write_page(page, files.get(self._report.name, self._folder / self._task.report))
            except BurstlockError as error:
                warnings.append(CodedWarning(_NO_PAGE, f"it has no page: {error}"))
            else:
                outcome.made.append(self._record(page))
            done.set_warnings(warnings)

    def _write_page(self, page: Path, report: Path) -> None:
        from ..pages.capture_page import scope  # imported here for a quick start

        decoding = Decoding.from_options(self._values)
        place = (self._folder / self._task.video).parent
        scope(self._task.inputs[0], page, decoding, report=report, base_folder=place, overwrite=True)

    def _record(self, path: Path) -> FileRecord:
        return Checksum(path).finish(self._folder)

    def _count_read(self, count: int) -> None:
        """Reading is the whole of a check, but only the beginning of a decode."""
        self._read_bytes += count
        all_bytes = sum(record.size for _, record in self._task.baseline.files())
        self._report_progress(0 if self._task.reason else self._read_bytes / max(all_bytes, 1))

    def _report_progress(self, share: float) -> None:
        if time.monotonic() >= self._next_report_s:
            self._next_report_s = time.monotonic() + _PROGRESS_S
            with contextlib.suppress(OSError):
                Path(self._task.progress).write_text(f"{share:.5f}")


def _end_with_parent() -> None:
    """Standard input closes when the batch or the Dask worker dies, however that happens."""
    wait_for_end_of_input()
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the batch's business
    if hasattr(signal, "SIGBREAK"):
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)  # and so is Windows' Ctrl-Break
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _task = from_json(Task, sys.stdin.buffer.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.stdout.buffer.write(b"\n" + as_json(perform(_task)) + b"\n")
