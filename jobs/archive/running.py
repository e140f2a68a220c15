"""Carry out a plan: hand out the tasks, take in their outcomes, and keep the manifest."""

import contextlib
import os
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path, PurePosixPath

from burstlock.cli.option_tables import table_from
from burstlock.decoder.model.errors import OutputError

from ..stored_json import as_json, from_json
from .bench import Bench, remove_other_benches
from .executors import Executor
from .manifest import DONE, FAILED, PENDING
from .options import SETTINGS
from .placing import place
from .planning import CHECK, DECODE, FAIL, SKIP, Plan, Step
from .progress import Progress
from .task import Outcome, Task

_LOOK_S = 0.5  # between looks at the tasks' progress


class Run:
    def __init__(self, plan: Plan, own_folder: Path, *, pages: bool, redo: bool) -> None:
        self._plan, self._own_folder, self._pages, self._redo = plan, own_folder, pages, redo

    def carry_out(self, executor: Executor, quiet: bool) -> None:
        waiting = deque(self._begin())
        running: dict[Future[bytes], Step] = {}
        with Progress(sum(step.size for step in waiting), len(waiting), quiet) as progress:
            while waiting or running:
                room = executor.room()
                if not room:
                    progress.say_once("The scheduler has no workers; waiting for one (`dask worker ADDRESS`).")
                while waiting and len(running) < max(room, 1):
                    step = waiting.popleft()
                    running[executor.submit(as_json(self._task(step)))] = step
                for future in wait(running, _LOOK_S, FIRST_COMPLETED).done:
                    step = running.pop(future)
                    error = future.exception()
                    outcome = Outcome(error=executor.explain(error)) if error else from_json(Outcome, future.result())
                    self._take(step, outcome)
                    progress.finished(step, outcome.resumed_frames)
                progress.show([(step, self._share_done(step)) for step in running.values()])

    def _begin(self) -> list[Step]:
        """The steps that need a task. Every name is in the manifest before the first of them starts."""
        plan = self._plan
        for step in plan.steps:
            if step.action == SKIP and self._pages and not any(name.endswith(".html") for name in step.entry.written):
                step.action = CHECK
            step.entry.state = {SKIP: DONE, FAIL: FAILED}.get(step.action, PENDING)
            step.entry.error = self._plain(step, step.reason) if step.action == FAIL else None
        plan.manifest.write(plan.folder)
        remove_other_benches(plan.folder, (entry.video for entry in plan.manifest.captures if entry.state != DONE))
        return [step for step in plan.steps if step.action in (DECODE, CHECK)]

    def _progress_file(self, step: Step) -> Path:
        return self._own_folder / Bench(self._plan.folder, step.entry.video).path.name

    def _share_done(self, step: Step) -> float | None:
        try:
            return float(self._progress_file(step).read_text())
        except (OSError, ValueError):
            return None

    def _task(self, step: Step) -> Task:
        return Task(
            version=self._plan.version,
            folder=str(self._plan.folder),
            progress=str(self._progress_file(step)),
            inputs=[str(path) for path in step.inputs],
            video=step.entry.video,
            report=step.entry.report,
            options=table_from(step.job.values, SETTINGS),
            settings=step.settings,
            taken=self._plan.names.taken_parts(step.entry),
            known=step.entry.decode if step.action == CHECK else None,
            page=self._pages,
            restart=self._redo,
        )

    def _take(self, step: Step, outcome: Outcome) -> None:
        entry = step.entry
        if outcome.decode:
            outcome.decode.warnings = [self._plain(step, text) for text in outcome.decode.warnings]
            try:
                place(self._plan, entry, outcome)
            except OutputError as error:
                outcome.error = str(error)
        entry.state, entry.error = (FAILED, self._plain(step, outcome.error)) if outcome.error else (DONE, None)
        step.decoded = outcome.decoded and not outcome.error
        with contextlib.suppress(OSError):
            self._progress_file(step).unlink()
        self._plan.manifest.write(self._plan.folder)

    def _plain(self, step: Step, text: str) -> str:
        """A message with its files named as in the mirrored tree."""
        bench = Bench(self._plan.folder, step.entry.video).files
        for folder, name in ((bench, PurePosixPath(step.entry.video)), (step.job.capture.parent, step.job.name)):
            if folder.name:
                text = text.replace(f"{folder}{os.sep}", "".join(f"{part}/" for part in name.parent.parts))
        return text
