"""What a batch has to do for each capture, and why. Nothing is written here."""

import os
import stat
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from burstlock import __version__
from burstlock.cli.option_tables import Values, default_values, table_from
from burstlock.decoder.model.errors import BurstlockError, CaptureError, SettingsError
from burstlock.decoder.read.source import unreadable
from burstlock.decoder.write.formats.codecs import choose_encoding

from .checksums import FileRecord, relative_name, resolved, status_of
from .finding import Finder, Job
from .manifest import Decode, Entry, Manifest
from .naming import Names, entries_for, video_files
from .options import FORMATS, SETTINGS, decoding_from, layered
from .pairing import files_read, paired
from .sources import read_sources

DECODE, CHECK, SKIP, FAIL = "decode", "check", "skip", "fail"


@dataclass(kw_only=True)
class Step:
    job: Job
    entry: Entry
    inputs: list[Path]
    settings: dict[str, Any]  # those that bear on the result, as the manifest holds them
    action: str = DECODE
    reason: str = ""
    decoded: bool = False  # in this run

    @property
    def size(self) -> int:
        return status.st_size if (status := status_of(self.job.capture)) else 0


@dataclass(frozen=True, kw_only=True)
class Found:
    jobs: list[Job]
    others: list[str]  # files in the folders that belong to no capture
    is_left_out: Callable[[Path], bool]  # whether a file is excluded, or a companion


def find_jobs(arguments: Sequence[str], given: Values, patterns: Sequence[str], outputs: set[Path]) -> Found:
    """`given` are the command line's settings. Raises a BurstlockError if there is nothing to do or they are wrong."""
    sources, listed_patterns = read_sources(arguments)
    finder = Finder([*patterns, *listed_patterns], outputs)
    jobs = [job for job in finder.jobs(sources) if job.origin or not finder.passes_over(job.capture, named=True)]
    jobs = [replace(job, values={"format": FORMATS[0]} | layered(job.values, given)) for job in jobs]
    unique: dict[tuple[Path, str, str | None], Job] = {}
    for job in paired(jobs, finder.passes_over):
        first = unique.setdefault((job.capture, job.values["format"], job.output), job)
        if first.values != job.values:
            raise SettingsError(f"{job.origin}: {job.name} is listed twice with other settings; give each an output")
    jobs = sorted((replace(job, error=job.error or _unusable(job.capture)) for job in unique.values()), key=_order)
    if not any(os.path.lexists(job.capture) for job in jobs):
        nothing = f"there is no capture in {', '.join(arguments)}; name a file by itself if its suffix is unusual"
        raise CaptureError(jobs[0].error if jobs else nothing)
    _check_settings(jobs)
    used = {path for job in jobs for path in files_read(job)}
    others = [name for path, name in finder.others.items() if path not in used and path.suffix.lower() != ".toml"]
    parts = used - {job.capture for job in jobs}

    def is_left_out(path: Path) -> bool:
        return path in parts or any(map(finder.excludes, (path, *path.parents)))

    return Found(jobs=jobs, others=sorted(map(str, others)), is_left_out=is_left_out)


class Plan:
    """New captures are added to the manifest. Those that gave nothing are dropped from it when gone or left out."""

    def __init__(self, found: Found, manifest: Manifest, folder: Path, *, overwrite: bool, redo: bool) -> None:
        self.manifest, self.folder = manifest, folder
        self.version = __version__
        jobs, captures = found.jobs, {job.capture for job in found.jobs}
        manifest.captures[:] = [
            entry
            for entry in manifest.captures
            if entry.owned
            or (path := resolved(folder, entry.capture)) in captures
            or not (self.is_gone(entry) or found.is_left_out(path))
        ]
        inputs = [files_read(job) for job in jobs]
        self.names = Names(folder, manifest, (path for paths in inputs for path in paths), overwrite)
        self.steps = []
        for job, entry, paths in zip(jobs, entries_for(jobs, manifest, self.names, folder), inputs, strict=True):
            settings = table_from(job.values | {"threads": None}, SETTINGS, folder)
            step = Step(job=job, entry=entry, inputs=paths, settings=settings)
            step.action, step.reason = self._decide(step, redo)
            self.steps.append(step)

    def is_gone(self, entry: Entry) -> bool:
        return not os.path.lexists(resolved(self.folder, entry.capture))

    def obstacle(self, entry: Entry) -> str | None:
        """Why its video cannot be written."""
        name = next((name for name in video_files(entry.video) if not self.names.is_free(name, entry)), None)
        if name is None:
            return None
        if self.names.is_taken(name, entry) or (self.folder / name).is_dir():
            return f"its output {name} is a capture or a folder; move that away"
        return f"{name} exists already, and no batch made it; move it away or give --overwrite"

    def _decide(self, step: Step, redo: bool) -> tuple[str, str]:
        if error := step.job.error or self.obstacle(step.entry):
            return FAIL, error
        decode = step.entry.decode
        if decode is None:
            return DECODE, "it failed before" if step.entry.error else "new"
        if redo:
            return DECODE, "--redo"
        if decode.version != self.version:
            return DECODE, f"burstlock {decode.version} made it"
        names = [relative_name(path, self.folder) for path in step.inputs]
        if changed := _changed_settings(decode, step.settings, names):
            return DECODE, f"{', '.join(changed)} changed"
        if len(names) != len(decode.inputs):
            return DECODE, "its companion files changed"
        decode.settings = step.settings  # the files may have moved
        decode.inputs = [replace(record, path=name) for record, name in zip(decode.inputs, names, strict=True)]
        outputs = [self.folder / record.path for record in decode.outputs]
        return _by_stamps(list(zip([*decode.inputs, *decode.outputs], [*step.inputs, *outputs], strict=True)))


def _by_stamps(files: list[tuple[FileRecord, Path]]) -> tuple[str, str]:
    for record, path in files:
        if (status := status_of(path)) is None or status.st_size != record.size:
            return DECODE, f"{path.name} {'changed' if status else 'is missing'}"
    touched = next((path for record, path in files if not record.is_untouched(path)), None)
    return (CHECK, f"{touched.name} was touched") if touched else (SKIP, "unchanged")


def _changed_settings(decode: Decode, settings: dict[str, Any], inputs: list[str]) -> list[str]:
    """A file is known by its content, so its name is left out."""

    def nameless(value: object, names: list[str]) -> object:
        if isinstance(value, list):
            return [None if _is_among(each, names) else each for each in value]
        return [] if _is_among(value, names) else value

    before = [record.path for record in decode.inputs]
    keys = sorted(settings.keys() | decode.settings.keys())
    return [key for key in keys if nameless(settings.get(key), inputs) != nameless(decode.settings.get(key), before)]


def _is_among(value: object, names: list[str]) -> bool:
    return isinstance(value, str) and value.removeprefix("./") in names


def _order(job: Job) -> tuple[tuple[str, ...], str, str]:
    return job.name.parts, job.output or "", str(job.capture)


def _unusable(capture: Path) -> str | None:
    try:
        mode = capture.stat().st_mode
    except OSError as error:
        return str(unreadable(str(capture), error))
    return None if stat.S_ISREG(mode) else f"{capture} is a pipe or a device; save the capture to a file"


def _check_settings(jobs: Sequence[Job]) -> None:
    """Now, rather than when a capture's turn comes in the night."""
    defaults = default_values(SETTINGS)
    for job in {repr(job.values): job for job in reversed(jobs) if not job.error}.values():
        values = defaults | job.values
        suffix = f".{values['format']}"
        try:
            decoding_from(str(job.capture), values)
            choose_encoding(f"an {suffix}", suffix, values["codec"], values["quality"], values["interlaced"])
        except (BurstlockError, click.UsageError) as error:
            raise SettingsError(f"{job.origin}: {error}" if job.origin else str(error)) from None
