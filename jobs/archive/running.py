"""Carry out a schedule: hand out the tasks, commit their files, and keep the manifest true at every moment."""

import contextlib
import os
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from pathlib import Path, PurePosixPath

from burstlock.decoder.analysis.report import FORMAT_VERSION as REPORT_VERSION
from burstlock.decoder.model.errors import BurstlockError, CodedWarning, OutputError
from burstlock.decoder.write.files.output import as_output_error, commit

from ..callbacks import OnProgress, OnWarning, Progress
from ..option_tables import table_from
from ..stored_json import as_json, from_json, read_stored
from ..text import counted, listed
from .checksums import FileRecord, relative_name, resolved
from .executors import Executor
from .manifest import DONE, FAILED, PAGE_SUFFIX, PENDING, ManifestEntry, is_derived
from .naming import videos_among
from .options import BATCH_OPTIONS, FRAMEMD5_FORMATS
from .planning import PlanStep, Schedule
from .results import CaptureResult
from .state_directory import STATE_DIRECTORY, JobDirectory, Suspects, terms_of
from .task import Task, TaskOutcome

_POLL_S = 0.5  # between readings of the tasks' progress


class BatchRun:
    """One run over an output folder, whose lock the caller holds. `run_directory` is the one that came with it."""

    def __init__(self, schedule: Schedule, run_directory: Path, warn: OnWarning) -> None:
        self._schedule = schedule
        self._folder = schedule.folder
        self._manifest = schedule.manifest
        self._options = schedule.options
        self._run_directory = run_directory
        self._warn = warn
        self._results: dict[str, CaptureResult] = {}  # by the video's name

    def carry_out(
        self, executor: Executor, progress: OnProgress | None, on_capture: Callable[[CaptureResult], object] | None
    ) -> list[CaptureResult]:
        """Return a result for each step. `on_capture` is given those that needed a task, as each ends."""
        waiting = deque(self._begin())
        running: dict[Future[bytes], PlanStep] = {}
        all_bytes = sum(step.size for step in waiting)
        done_bytes = 0
        has_waited = False
        while waiting or running:
            room = executor.room()
            if not room and not has_waited:
                has_waited = True
                text = "the scheduler has no workers; waiting for one (`dask worker ADDRESS`)"
                self._warn(CodedWarning("no-workers", text))
            while waiting and len(running) < max(room, 1):
                step = waiting.popleft()
                running[executor.submit(as_json(self._task(step)))] = step
            for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
                step = running.pop(future)
                if error := future.exception():
                    result = self._conclude(step, TaskOutcome(error=executor.explain(error)))
                else:
                    result = self._conclude(step, from_json(TaskOutcome, future.result()))
                done_bytes += step.size
                if on_capture:
                    on_capture(result)
            if progress:
                begun_bytes = sum(round(step.size * self._share_done(step)) for step in running.values())
                progress(Progress(done_bytes + begun_bytes, all_bytes, "bytes"))
        self._end()
        return [self._results[step.entry.video] for step in self._schedule.steps]

    def _begin(self) -> list[PlanStep]:
        """Return the steps that need a task. Every name is in the manifest before the first of them starts."""
        for entry in self._manifest.captures:
            self._renew_figures(entry)
        for step in self._schedule.steps:
            entry = step.entry
            if step.action == "decode":
                entry.state = PENDING
                entry.error = None
                self._warn_of_other_work(step)
            elif step.action == "fail":
                self._set_state(step, error=step.reason)
            elif step.action == "skip":
                assert entry.decode is not None
                entry.decode.outputs = step.baseline.outputs
                entry.claimed = []
                entry.incoming = []
                self._set_state(step, error=None)
            if step.action in ("fail", "skip"):
                self._results[entry.video] = self._result(step, TaskOutcome())
        self._manifest.write(self._folder)
        return [step for step in self._schedule.steps if step.action in ("decode", "check")]

    def _warn_of_other_work(self, step: PlanStep) -> None:
        directory = JobDirectory(self._folder, step.entry.video)
        differences = directory.differences(terms_of(self._schedule.version, step.settings))
        if differences and not self._options.drop_unfinished:
            text = (
                f"{step.entry.name}: starting again, as its unfinished decode differs in {', '.join(differences)};"
                " that is kept until this one ends, so stop now and run it as before to go on with it"
            )
            self._warn(CodedWarning("work-differs", text))

    def _renew_figures(self, entry: ManifestEntry) -> None:
        """Count the events anew for a decode of burstlock 0.1.0, which counted a run of them as one."""
        if entry.decode and entry.decode.event_counts is None:
            with contextlib.suppress(BurstlockError, ValueError, LookupError, TypeError):
                report = read_stored(self._folder / entry.report, REPORT_VERSION)
                renewed = replace(entry.decode)
                renewed.take_figures(report)
                entry.decode = from_json(type(renewed), as_json(renewed))  # which checks every value's type

    def _end(self) -> None:
        """Tidy the state directory, and speak of what the user may have forgotten."""
        entries = self._manifest.captures
        scheduled = {step.entry.video for step in self._schedule.steps if step.action != "fail"}
        unfinished = []
        for entry in entries:
            directory = JobDirectory(self._folder, entry.video)
            if self._options.drop_unfinished and entry.video in scheduled and entry.state == DONE:
                directory.remove()
            elif directory.attempts_with_work():
                unfinished.append(entry.name)
            elif not entry.claimed:
                directory.remove()
        decodes = (entry.decode for entry in entries if entry.decode)
        Suspects(self._folder).keep_only(record for each in decodes for record in (*each.inputs, *each.outputs))
        if gone := [entry.name for entry in entries if entry.decode and self._schedule.is_gone(entry)]:
            text = f"cannot find {counted(len(gone), 'capture')} of earlier runs, whose videos are kept: {listed(gone)}"
            self._warn(CodedWarning("captures-gone", text))
        if unfinished:
            text = (
                f"unfinished work on {listed(unfinished)} is kept in {STATE_DIRECTORY};"
                " to go on, run the batch that began it, and to drop it, give --restart or delete that folder"
            )
            self._warn(CodedWarning("unfinished-work", text))

    def _progress_file(self, step: PlanStep) -> Path:
        return self._run_directory / JobDirectory(self._folder, step.entry.video).path.name

    def _share_done(self, step: PlanStep) -> float:
        try:
            return float(self._progress_file(step).read_text())
        except (OSError, ValueError):
            return 0.0

    def _task(self, step: PlanStep) -> Task:
        return Task(
            version=self._schedule.version,
            folder=str(self._folder),
            progress=str(self._progress_file(step)),
            inputs=[str(path) for path in step.inputs],
            video=step.entry.video,
            report=step.entry.report,
            options=table_from(step.job.values, BATCH_OPTIONS),
            settings=step.settings,
            reason=step.reason if step.action == "decode" else None,
            earlier=step.entry.decode,
            baseline=step.baseline,
            taken=self._schedule.names.taken_parts(step.entry),
            replace_changed=self._options.replace_changed,
            restart=self._options.drop_unfinished,
            page=self._options.pages or step.baseline.has_output(PAGE_SUFFIX),
            framemd5=step.wants_framemd5,
        )

    def _conclude(self, step: PlanStep, outcome: TaskOutcome) -> CaptureResult:
        entry = step.entry
        is_again = entry.decode is not None
        if outcome.decode:
            warnings = outcome.decode.coded_warnings
            if outcome.decoded:
                warnings = [*step.job.warnings, *warnings]
            outcome.decode.set_warnings(CodedWarning(each.code, self._relative(step, each)) for each in warnings)
            try:
                self._commit(entry, outcome)
            except OutputError as error:
                outcome = TaskOutcome(error=str(error))
        self._set_state(step, outcome.error)
        self._manifest.write(self._folder)
        with contextlib.suppress(OSError):
            self._progress_file(step).unlink()
        if outcome.decoded:  # only now that the manifest has the files
            JobDirectory(self._folder, entry.video).remove()
        result = replace(self._result(step, outcome), again=is_again and outcome.decoded)
        self._results[entry.video] = result
        for warning in self._new_warnings(step, result):
            self._warn(CodedWarning(warning.code, f"{entry.name}: {warning}"))
        return result

    def _new_warnings(self, step: PlanStep, result: CaptureResult) -> Iterator[CodedWarning]:
        if result.status == "failed":
            return
        yield from (each for each in result.warnings if result.status == "decoded" or each.code == "no-page")
        if step.job.values.get("framemd5") and step.entry.format not in FRAMEMD5_FORMATS:
            yield CodedWarning("no-framemd5", f"FFmpeg reads no .{step.entry.format} as a video, so it has no framemd5")

    def _set_state(self, step: PlanStep, error: str | None) -> None:
        step.entry.state = FAILED if error else DONE
        step.entry.error = self._relative(step, error) if error else None

    def _commit(self, entry: ManifestEntry, outcome: TaskOutcome) -> None:
        """Move a task's files to their names. Raises OutputError. The caller writes the manifest afterwards."""
        assert outcome.decode is not None
        if outcome.decoded and (obstacle := self._schedule.obstacle(entry)):
            raise OutputError(obstacle)
        for record in outcome.replaced:
            path = self._folder / record.path
            if os.path.lexists(path) and not record.is_unmodified(path) and not self._options.replace_changed:
                raise OutputError(
                    f"{record.path} changed while its capture was decoded, and is kept;"
                    " move it away, or give --overwrite to replace it"
                )
        incoming = [replace(record, path=self._final_name(entry, record, outcome)) for record in outcome.made]
        if incoming:
            # Should the batch be killed among the moves, the next one will know these files for its own.
            earlier = [record for record in entry.incoming if record.is_unmodified(self._folder / record.path)]
            entry.incoming = [*earlier, *(record for record in incoming if record not in earlier)]
            entry.claimed = sorted({*entry.claimed, *(record.path for record in incoming)})
            self._manifest.write(self._folder)
        for made, record in zip(outcome.made, incoming, strict=True):
            outcome.decode.outputs.append(_moved(self._folder / made.path, self._folder / record.path, record))
        self._remove_outdated(entry, outcome)
        entry.decode = outcome.decode
        entry.claimed = []
        entry.incoming = []

    def _final_name(self, entry: ManifestEntry, made: FileRecord, outcome: TaskOutcome) -> str:
        assert outcome.decode is not None
        wanted = PurePosixPath(entry.video).with_name(PurePosixPath(made.path).name)
        name = self._schedule.names.first_free(str(wanted.with_suffix("")), wanted.suffix, entry)
        self._schedule.names.take(entry, name)
        if str(wanted) == entry.report:
            entry.report = name
        elif name != str(wanted):
            renamed = CodedWarning("name-taken", f"{wanted} is taken, so that file of this capture is {name}")
            outcome.decode.set_warnings([*outcome.decode.coded_warnings, renamed])
        return name

    def _remove_outdated(self, entry: ManifestEntry, outcome: TaskOutcome) -> None:
        """Remove the earlier decode's files that the new one has no match for, unless someone has changed them."""
        assert outcome.decode is not None
        current = {record.path for record in outcome.decode.outputs}
        removed = []
        for record in outcome.replaced:
            path = self._folder / record.path
            if (
                record.path not in current
                and record.is_unmodified(path)
                and not self._schedule.names.is_input(record.path)
            ):
                with contextlib.suppress(OSError):
                    path.unlink()
                    removed.append(record.path)
        if removed := [name for name in removed if not is_derived(name)]:
            text = f"{entry.name}: removed {listed(removed)}, which its new decode does not make"
            self._warn(CodedWarning("outputs-removed", text))

    def _result(self, step: PlanStep, outcome: TaskOutcome) -> CaptureResult:
        entry = step.entry
        done = entry.decode
        if entry.error or done is None:
            result = CaptureResult(name=entry.name, capture=step.job.capture, status="failed", reason=entry.error or "")
        elif outcome.decoded:
            result = CaptureResult(name=entry.name, capture=step.job.capture, status="decoded", reason=done.reason)
        else:
            added = listed([PurePosixPath(record.path).name for record in outcome.made])
            reason = f"unchanged; added {added}" if added else "unchanged"
            result = CaptureResult(name=entry.name, capture=step.job.capture, status="skipped", reason=reason)
        if done is None:
            return result
        videos = videos_among(entry.written, entry.video)
        others = set(entry.written) - {entry.report, *videos}
        return replace(
            result,
            videos=tuple(resolved(self._folder, name) for name in videos),
            report=self._folder / entry.report,
            side_files=tuple(self._folder / name for name in sorted(others)),
            frames=done.frames,
            gap_frames=done.gap_frames,
            resumed_frames=outcome.resumed_frames,
            standard=done.standard,
            snr_db=done.snr_db,
            events=done.event_counts or {},
            doubts=done.doubts,
            warnings=tuple(done.coded_warnings),
        )

    def _relative(self, step: PlanStep, text: str) -> str:
        """Name a message's files as in the mirrored tree, or else from the output folder, and never absolutely."""
        attempt = JobDirectory(self._folder, step.entry.video).attempt(terms_of(self._schedule.version, step.settings))
        places = {path.parent: PurePosixPath(relative_name(path.parent, self._folder)) for path in step.inputs}
        places[self._folder] = PurePosixPath()
        places[step.job.capture.parent] = step.job.name.parent
        places[attempt] = PurePosixPath(step.entry.video).parent
        return _with_places(text, places)


def _moved(source: Path, target: Path, record: FileRecord) -> FileRecord:
    """Give a file its name, unless a batch that was killed has done so, and return its record with its new stamp."""
    with as_output_error(target):
        if source.exists() or not record.is_unmodified(target):
            commit(source, target, overwrite=True)
        return record.stamped(target.stat())


def _with_places(text: str, places: Mapping[Path, PurePosixPath]) -> str:
    """Replace each of these folders in a text, where it begins a file's name."""
    prefixes = {f"{folder}{os.sep}": "".join(f"{part}/" for part in place.parts) for folder, place in places.items()}
    longest_first = sorted((prefix for prefix in prefixes if Path(prefix).name), key=len, reverse=True)
    pattern = rf"(?<![\w./])(?:{'|'.join(map(re.escape, longest_first))})"
    return re.sub(pattern, lambda match: prefixes.get(match[0], match[0]), text)
