"""Decide what a batch has to do for each capture, and why. Nothing is written here."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from burstlock import __version__
from burstlock.decoder.model.errors import CodedWarning

from ..decoding import Span
from ..option_tables import table_from
from .checksums import FileRecord, relative_name, resolved, status_of
from .finding import FoundCaptures
from .job_lists import CaptureJob
from .manifest import FRAMEMD5_SUFFIX, PAGE_SUFFIX, ArchiveManifest, FinishedDecode, ManifestEntry, is_derived
from .naming import OutputNames, entries_for, video_files, videos_among
from .options import BATCH_OPTIONS, FRAMEMD5_FORMATS, WITHOUT_EFFECT
from .pairing import files_read, setting_files
from .results import Action, BatchPlan, PlannedCapture
from .safeguards import Baseline, as_reason, baseline_of, fault_by_size, looks_unchanged, refusal
from .state_directory import JobDirectory


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What holds for a whole run, whatever a job list says. `burstlock.jobs.batch` describes each."""

    overwrite: bool = False
    redo: bool = False
    redo_older: bool = False
    restart: bool = False
    pages: bool = False

    @property
    def replace_changed(self) -> bool:
        """Whether a video is replaced even if it, or a recording that it was made from, has changed."""
        return self.overwrite or self.redo

    @property
    def drop_unfinished(self) -> bool:
        return self.restart or self.redo


@dataclass(kw_only=True)
class PlanStep:
    """One job, with its entry in the manifest and what is to be done about it."""

    job: CaptureJob
    entry: ManifestEntry
    inputs: list[Path]
    settings: dict[str, Any]  # those that bear on the result, as the manifest holds them
    baseline: Baseline
    action: Action = "decode"
    reason: str = ""

    @property
    def wants_framemd5(self) -> bool:
        """Whether its frames' checksums are asked for, or were before and are still in the folder."""
        asked = self.job.values.get("framemd5") or self.baseline.has_output(FRAMEMD5_SUFFIX)
        return bool(asked) and self.entry.format in FRAMEMD5_FORMATS

    @property
    def has_framemd5(self) -> bool:
        names = [record.path for record in self.baseline.outputs]
        return sum(name.endswith(FRAMEMD5_SUFFIX) for name in names) >= len(videos_among(names, self.entry.video))

    @property
    def size(self) -> int:
        return status.st_size if (status := status_of(self.job.capture)) else 0


class Schedule:
    """The steps of a batch.

    Making it adds the new captures to the manifest in memory, and drops from that the captures that are gone or left
    out and have given nothing, not even unfinished work.
    """

    def __init__(self, found: FoundCaptures, manifest: ArchiveManifest, folder: Path, options: RunOptions) -> None:
        self.manifest = manifest
        self.folder = folder
        self.options = options
        self.version = __version__
        self._passed_over = tuple(found.others)
        captures = {job.capture for job in found.jobs}
        manifest.captures[:] = [
            entry
            for entry in manifest.captures
            if entry.owned
            or (path := resolved(folder, entry.capture)) in captures
            or not (self.is_gone(entry) or found.is_left_out(path))
            or JobDirectory(folder, entry.video).attempts_with_work()
        ]
        inputs = [files_read(job) for job in found.jobs]
        self.names = OutputNames(folder, manifest, (path for paths in inputs for path in paths), options.overwrite)
        entries = entries_for(found.jobs, manifest, self.names, folder)
        self._latest_records = self._records_of_inputs()
        gone = (entry for entry in manifest.captures if entry.decode and self.is_gone(entry))
        self._gone_entries = {(entry.name, entry.format, entry.output): entry for entry in gone}
        self.steps = [self._step(*each) for each in zip(found.jobs, entries, inputs, strict=True)]

    def as_plan(self) -> BatchPlan:
        captures = (
            PlannedCapture(
                name=step.entry.name,
                capture=step.job.capture,
                other_inputs=tuple(step.inputs[1:]),
                video=self.folder / video_files(step.entry.video)[0],
                action=step.action,
                reason=step.reason,
                again=step.entry.decode is not None,
            )
            for step in self.steps
        )
        kept = (step.entry.decode for step in self.steps if step.action in ("skip", "check"))
        others = sum(decode is not None and decode.version != self.version for decode in kept)
        return BatchPlan(
            folder=self.folder, captures=tuple(captures), passed_over=self._passed_over, of_other_versions=others
        )

    def is_gone(self, entry: ManifestEntry) -> bool:
        return not os.path.lexists(resolved(self.folder, entry.capture))

    def obstacle(self, entry: ManifestEntry) -> str | None:
        """Say why an entry's video cannot be written, if something else has its name."""
        name = next((name for name in video_files(entry.video) if not self.names.is_free(name, entry)), None)
        if name is None:
            return None
        if self.names.is_taken(name, entry) or (self.folder / name).is_dir():
            return f"its output {name} is a capture or a folder; move that away"
        return f"{name} exists already, and no batch made it; move it away or give --overwrite"

    def _records_of_inputs(self) -> dict[str, FileRecord]:
        """Find the latest record of each input, whichever video it was read for."""
        decodes = sorted((each.decode for each in self.manifest.captures if each.decode), key=lambda it: it.finished)
        return {record.path: record for decode in decodes for record in decode.inputs}

    def _step(self, job: CaptureJob, entry: ManifestEntry, inputs: list[Path]) -> PlanStep:
        editable = setting_files(job)
        baseline = baseline_of(entry, inputs, editable, self.folder)
        if entry.decode is None:
            # A second video of a capture, as in another format, must not give a damaged capture a new checksum.
            names = (relative_name(path, self.folder) for path in inputs if path not in editable)
            baseline.recordings = [self._latest_records[name] for name in names if name in self._latest_records]
            if namesake := self._gone_entries.get((entry.name, entry.format, entry.output)):
                text = (
                    f"it is not the {namesake.capture} that {namesake.video} was made from, and is taken for another"
                    " tape; if it is meant to be a copy, it is damaged"
                )
                job = replace(job, warnings=(*job.warnings, CodedWarning("another-tape", text)))
        settings = self._stored_settings(job)
        step = PlanStep(job=job, entry=entry, inputs=inputs, settings=settings, baseline=baseline)
        step.action, step.reason = self._decide(step)
        if entry.decode and step.action in ("skip", "check"):  # its files may have moved
            records = {record.path: record for record in baseline.inputs}
            entry.decode.inputs = [records[relative_name(path, self.folder)] for path in inputs]
            entry.decode.settings = settings
        return step

    def _stored_settings(self, job: CaptureJob) -> dict[str, Any]:
        """An end is stored as a duration, so that the two ways to say one span are the same settings."""
        values = job.values | dict.fromkeys(WITHOUT_EFFECT)
        if not job.error:
            values |= {"duration": Span.from_options(values).duration_s, "end": None}
        return table_from(values, BATCH_OPTIONS, self.folder)

    def _decide(self, step: PlanStep) -> tuple[Action, str]:
        if step.job.error:
            return "fail", step.job.error
        files = list(step.baseline.files())
        faults = [fault for role, record in files if (fault := fault_by_size(role, record, self.folder))]
        if not self.options.replace_changed and (error := refusal(faults)):
            return "fail", error
        if reason := self._reason_to_decode(step) or next(map(as_reason, faults), None):
            obstacle = self.obstacle(step.entry)
            return ("fail", obstacle) if obstacle else ("decode", reason)
        for _, record in files:
            if not looks_unchanged(record, self.folder):
                was_wrong = record.is_untouched(resolved(self.folder, record.path))
                return "check", f"{Path(record.path).name} {'was found wrong' if was_wrong else 'was touched'}"
        if missing := self._derived_files_to_make(step):
            return "check", f"it has no {missing} yet"
        return "skip", "unchanged"

    def _derived_files_to_make(self, step: PlanStep) -> str | None:
        if self.options.pages and not step.baseline.has_output(PAGE_SUFFIX):
            return "page"
        return "framemd5" if step.wants_framemd5 and not step.has_framemd5 else None

    def _reason_to_decode(self, step: PlanStep) -> str | None:
        """Say why a capture has to be decoded whatever its files hold."""
        entry = step.entry
        if entry.decode is None:
            if JobDirectory(self.folder, entry.video).attempts_with_work():
                return "it was stopped before"
            return "it failed before" if entry.error else "new"
        if self.options.redo:
            return "--redo was given"
        if self.options.redo_older and entry.decode.version != self.version:
            return f"burstlock {entry.decode.version} made it"
        names = [relative_name(path, self.folder) for path in step.inputs]
        known = [record.path for record in step.baseline.inputs]
        if changed := _changed_settings(entry.decode, step.settings, known):
            return f"{', '.join(changed)} changed"
        if new := [name for name in names if name not in known]:
            return f"{Path(new[0]).name} is new"
        if len(names) != len(entry.decode.inputs):
            return "it has fewer inputs"
        if not all(map(is_derived, entry.claimed)):
            return "it was stopped while its files were moved"
        return None


def _changed_settings(decode: FinishedDecode, settings: dict[str, Any], known_inputs: Collection[str]) -> list[str]:
    """List the settings that differ. A file that was an input before is known by its content, not by its name."""
    earlier_inputs = [record.path for record in decode.inputs]
    return [
        key
        for key in sorted(settings.keys() | decode.settings.keys())
        if _nameless(settings.get(key), known_inputs) != _nameless(decode.settings.get(key), earlier_inputs)
    ]


def _nameless(value: object, inputs: Collection[str]) -> object:
    if isinstance(value, list):
        return [_nameless(each, inputs) for each in value]
    return ... if isinstance(value, str) and value.removeprefix("./") in inputs else value
