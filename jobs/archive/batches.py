"""Run a batch, plan one without running it, and verify an archive. docs/jobs.md has examples."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from burstlock.decoder.model.errors import CodedWarning, OutputError, SettingsError

from ..callbacks import OnProgress, OnWarning, Progress, WarningLog
from ..decoding import FileName
from ..option_tables import checked_values
from ..pages.extra import require
from ..text import counted, listed
from . import executors
from .checksums import FileRecord
from .finding import FoundCaptures, find_jobs
from .manifest import MANIFEST, ArchiveManifest, ManifestEntry
from .options import BATCH_OPTIONS, MOST_JOBS
from .planning import RunOptions, Schedule
from .results import ArchiveVerification, BatchPlan, BatchResult, CaptureResult, FileRole, VerifiedCapture
from .running import BatchRun
from .safeguards import Auditor, is_recording
from .state_directory import occupied
from .summaries import write_summaries

# One folder, capture or job list, or several.
Sources: TypeAlias = FileName | Iterable[FileName]


def batch(
    sources: Sources,
    output: FileName,
    settings: Mapping[str, object] | None = None,
    *,
    exclude: str | Iterable[str] = (),
    pages: bool = False,
    overwrite: bool = False,
    redo: bool = False,
    redo_older: bool = False,
    restart: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
    warn: OnWarning | None = None,
    on_plan: Callable[[BatchPlan], object] | None = None,
    on_capture: Callable[[CaptureResult], object] | None = None,
) -> BatchResult:
    """Decode folders, captures or job lists into the folder `output`, with reports, a manifest and summaries.

    What is finished and unchanged is skipped, and what was stopped is resumed. A capture that fails does not stop the
    others and raises nothing: see the result's `failed`.

    Args:
        sources: Folders, captures, and job lists, whose names end in .toml.
        output: The folder to write to. It is made if need be.
        settings: For every capture, whatever a job list says. The keys are those of a job list, which the manifest
            keeps too: `{"format": "mp4", "start": "1:30", "set": {"HUE": 40}}`. Numbers are in seconds or hertz.
        exclude: Patterns of files and folders to leave out, such as "*.bin".
        pages: Write each capture's scope page too.
        overwrite: Replace files that no batch made, videos that were edited, and videos whose captures have changed.
        redo: Decode every capture from the start, even if it or its video has changed.
        redo_older: Decode again what another version of burstlock made.
        restart: Drop unfinished work, rather than go on with it.
        jobs: How many captures are decoded at a time. The default is 1, or one for each thread of a cluster.
        scheduler: The address of a Dask cluster to decode on.
        progress: Is told, about twice a second, how many of the captures' bytes are done.
        warn: Is given each warning as it arises.
        on_plan: Is given the plan, before any work begins.
        on_capture: Is given the result of each capture that had to be decoded or checked, as that ends.

    Raises:
        BurstlockError: A setting, a job list or the manifest is wrong, there is no capture, another batch is writing
            to the folder, or the scheduler cannot be reached. What was finished is kept, as it is when a callback
            raises.
    """
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise SettingsError(f"jobs is {jobs}; give a number from 1 to {MOST_JOBS}")
    if pages:
        require("jinja2", "matplotlib")
    folder = _output_folder(output)
    found = _find(sources, settings, exclude, ArchiveManifest.read(folder), folder)
    options = RunOptions(overwrite=overwrite, redo=redo, redo_older=redo_older, restart=restart, pages=pages)
    log = WarningLog(warn)
    machines = executors.local(jobs or 1) if scheduler is None else executors.cluster(scheduler, jobs)
    with machines as executor, occupied(folder) as run_directory:
        # The manifest is read again under the lock, since another batch may have written it meanwhile.
        schedule = Schedule(found, ArchiveManifest.read(folder), folder, options)
        if on_plan:
            on_plan(schedule.as_plan())
        captures = BatchRun(schedule, run_directory, log).carry_out(executor, progress, on_capture)
        summary, index = write_summaries(schedule, run_directory, log)
    return BatchResult(
        folder=folder,
        captures=tuple(captures),
        passed_over=tuple(found.others),
        manifest=folder / MANIFEST,
        summary=summary,
        index=index,
        warnings=log.warnings,
    )


def plan_batch(
    sources: Sources,
    output: FileName,
    settings: Mapping[str, object] | None = None,
    *,
    exclude: str | Iterable[str] = (),
    pages: bool = False,
    overwrite: bool = False,
    redo: bool = False,
    redo_older: bool = False,
) -> BatchPlan:
    """Say what `batch` would do with the same arguments, and why. Nothing is written."""
    folder = _output_folder(output)
    manifest = ArchiveManifest.read(folder)
    found = _find(sources, settings, exclude, manifest, folder)
    options = RunOptions(overwrite=overwrite, redo=redo, redo_older=redo_older, pages=pages)
    return Schedule(found, manifest, folder, options).as_plan()


def verify_batch(
    output: FileName,
    sources: Sources = (),
    settings: Mapping[str, object] | None = None,
    *,
    exclude: str | Iterable[str] = (),
    videos_only: bool = False,
    progress: OnProgress | None = None,
    warn: OnWarning | None = None,
) -> ArchiveVerification:
    """Read every file that the manifest in `output` names, and hold it against its checksum.

    No capture, output or manifest is changed. A file that is wrong although its size and times are right is noted in
    the state directory, so that the next batch does not take it for unchanged.

    Args:
        output: The folder that a batch wrote to.
        sources: If given, only their captures and those that have gone are checked, and a capture among them that has
            no video is a fault. `settings` and `exclude` are then as for `batch`.
        videos_only: Check only the files in the output folder, as when the captures have left the disk.
        progress: Is told how many bytes have been read.
        warn: Is given each warning as it arises.

    Raises:
        BurstlockError: The folder has no manifest, or that is broken.
    """
    folder = _output_folder(output)
    manifest = ArchiveManifest.read(folder)
    entries = manifest.captures
    if not entries:
        raise OutputError(f"{folder} has no {MANIFEST} with captures in it; name the folder that a batch wrote to")
    if names := _names(sources):
        schedule = Schedule(_find(names, settings, exclude, manifest, folder), manifest, folder, RunOptions())
        wanted = {step.entry.video for step in schedule.steps}
        entries = [entry for entry in manifest.captures if entry.video in wanted or schedule.is_gone(entry)]
    log = WarningLog(warn)
    if videos_only:
        if without := [entry.name for entry in entries if entry.decode is None]:
            log(
                CodedWarning(
                    "not-decoded", f"there is no video of {counted(len(without), 'capture')}: {listed(without)}"
                )
            )
        entries = [entry for entry in entries if entry.decode]
        if not entries:
            raise OutputError(f"{folder} has no finished video to check; run the batch first")
    return ArchiveVerification(captures=_verified(entries, folder, videos_only, progress), warnings=log.warnings)


def _verified(
    entries: Sequence[ManifestEntry], folder: Path, videos_only: bool, progress: OnProgress | None
) -> tuple[VerifiedCapture, ...]:
    files = [_files_to_verify(entry, videos_only) for entry in entries]
    all_bytes = sum({record.path: record.size for each in files for _, record in each}.values())
    read_bytes = 0

    def count_read(count: int) -> None:
        nonlocal read_bytes
        read_bytes += count
        if progress:
            progress(Progress(read_bytes, all_bytes, "bytes"))

    auditor = Auditor(folder, count_read)
    return tuple(
        VerifiedCapture(
            name=entry.name,
            faults=tuple(fault for role, record in records if (fault := auditor.fault(role, record))),
            not_decoded=None if entry.decode else entry.error or "its turn has not come yet",
        )
        for entry, records in zip(entries, files, strict=True)
    )


def _files_to_verify(entry: ManifestEntry, videos_only: bool) -> list[tuple[FileRole, FileRecord]]:
    done = entry.decode
    if done is None:
        return []
    files: list[tuple[FileRole, FileRecord]] = []
    if not videos_only:
        files += [("recording" if is_recording(record, done) else "setting file", record) for record in done.inputs]
    files += [("output", record) for record in done.outputs]
    return files


def _find(
    sources: Sources,
    settings: Mapping[str, object] | None,
    exclude: str | Iterable[str],
    manifest: ArchiveManifest,
    folder: Path,
) -> FoundCaptures:
    names = _names(sources)
    if not names:
        raise SettingsError("there is nothing to decode; name a folder, a capture or a job list")
    given = checked_values(settings or {}, BATCH_OPTIONS)
    patterns = [exclude] if isinstance(exclude, str) else list(exclude)
    return find_jobs(names, given, patterns, manifest.files(folder))


def _names(sources: Sources) -> list[str]:
    return [os.fspath(each) for each in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def _output_folder(output: FileName) -> Path:
    name = os.fspath(output)
    if name.strip() in ("", "-") or (os.path.lexists(name) and not os.path.isdir(name)):  # noqa: PTH112
        raise OutputError(f"{name!r} is not a folder; a batch writes its videos into one")
    return Path(os.path.realpath(name))
