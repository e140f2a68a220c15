"""`burstlock batch`."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from burstlock.decoder.model.errors import OutputError
from burstlock.jobs.archive.options import SETTINGS

from .grouped_help import GroupedCommand, under
from .option_tables import Values

SOME_FAILED = 1
_MOST_JOBS = 1024


@click.command(cls=GroupedCommand)
@click.argument("sources", nargs=-1, metavar="FOLDER|FILE|LIST.toml...")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="For the videos, reports and manifest.")
@click.option("--exclude", multiple=True, metavar="PATTERN", help="Leave out such files and folders, as '*.bin'.")
@click.option("-n", "--dry-run", is_flag=True, help="Say what would be done and why, and write nothing.")
@click.option("--verify", is_flag=True, help="Only read every file again, and check it against the manifest.")
@click.option("--redo", is_flag=True, help="Decode from the start, even what is finished and unchanged.")
@click.option("--overwrite", is_flag=True, help="Replace files that no batch made. Captures are never replaced.")
@click.option("-q", "--quiet", is_flag=True, help="Only warnings and failures.")
@under(
    "More at a time",
    click.option(
        "-j", "--jobs", type=click.IntRange(1, _MOST_JOBS), metavar="N",
        help="Captures at a time: without this 1, or one for each thread of a cluster.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Decode on this Dask cluster, as tcp://HOST:8786."),
)  # fmt: skip
@under("Other files to write", click.option("--pages", is_flag=True, help="Write each capture's scope page too."))
def batch(
    sources: tuple[str, ...],
    output: str,
    exclude: tuple[str, ...],
    dry_run: bool,
    verify: bool,
    redo: bool,
    overwrite: bool,
    pages: bool,
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    **settings: Any,
) -> int:
    """Decode folders, files or a job list into a tree like theirs, with a report for each capture and a manifest.

    A second run skips what is finished and unchanged, and resumes what was cut short. The exit status is 1 if a
    capture failed. The options of `burstlock decode` hold for every capture, whatever a job list says.

    \b
    Examples:
      burstlock batch tapes -o videos
      burstlock batch tapes -o videos --dry-run
      burstlock batch a.u8 b.flac -o previews --format mp4 --separator trap
      burstlock batch jobs.toml -o videos --scheduler tcp://nas:8786
      burstlock batch --verify -o videos
    """
    from burstlock.jobs.archive import executors, summary
    from burstlock.jobs.archive.manifest import FAILED, Manifest
    from burstlock.jobs.archive.planning import Plan, find_jobs
    from burstlock.jobs.archive.running import Run
    from burstlock.jobs.archive.workroom import occupied

    source_of = click.get_current_context().get_parameter_source
    given = {
        name: value for name, value in settings.items() if source_of(name) == click.core.ParameterSource.COMMANDLINE
    }
    folder = _output_folder(output)
    if verify:
        if dry_run or redo or overwrite or pages or scheduler is not None:
            raise click.UsageError("--verify only reads, on this machine; give it no option that is about decoding")
        return _verify(sources, given, exclude, folder, quiet)
    if not sources:
        raise click.UsageError("name a folder, a capture or a job list")
    if pages:
        from burstlock.jobs.pages.extra import require

        require("jinja2", "matplotlib")
    manifest = Manifest.read(folder)
    found = find_jobs(sources, given, exclude, manifest.files(folder))
    if not quiet:
        summary.show_others(found.others, every=dry_run)
    if dry_run:
        return SOME_FAILED * summary.show_plan(Plan(found, manifest, folder, overwrite=overwrite, redo=redo))
    with contextlib.ExitStack() as stack:
        machines = executors.local(jobs or 1) if scheduler is None else executors.cluster(scheduler, jobs)
        executor = stack.enter_context(machines)
        own_folder = stack.enter_context(occupied(folder))
        # Another batch may have written the manifest since it was read.
        plan = Plan(found, Manifest.read(folder), folder, overwrite=overwrite, redo=redo)
        Run(plan, own_folder, pages=pages, redo=redo).carry_out(executor, quiet)
        summary.show_results(plan, quiet)
        summary.write_index(plan, overwrite, quiet)
    return SOME_FAILED * any(step.entry.state == FAILED for step in plan.steps)


batch.params += SETTINGS


def _output_folder(name: str) -> Path:
    if name.strip() in ("", "-") or (os.path.lexists(name) and not os.path.isdir(name)):  # noqa: PTH112
        raise OutputError(f"{name!r} is not a folder; a batch writes its videos into one")
    return Path(os.path.realpath(name))


def _verify(sources: Sequence[str], given: Values, patterns: Sequence[str], folder: Path, quiet: bool) -> int:
    """The captures in the sources and those that have gone, or without any, all that the manifest has."""
    from burstlock.jobs.archive.manifest import MANIFEST, Manifest
    from burstlock.jobs.archive.planning import Plan, find_jobs
    from burstlock.jobs.archive.summary import show_faults
    from burstlock.jobs.archive.verifying import verify

    manifest = Manifest.read(folder)
    if not (entries := manifest.captures):
        raise OutputError(f"{folder} has no {MANIFEST} with captures in it; name the folder that a batch wrote to")
    if sources:
        found = find_jobs(sources, given, patterns, manifest.files(folder))
        plan = Plan(found, manifest, folder, overwrite=False, redo=False)
        wanted = {step.entry.video for step in plan.steps}
        entries = [entry for entry in manifest.captures if entry.video in wanted or plan.is_gone(entry)]
    faults = verify(entries, folder, quiet)
    show_faults(entries, faults, quiet)
    return SOME_FAILED * any(faults)
