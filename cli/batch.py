"""`burstlock batch`."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from burstlock import jobs
from burstlock.decoder.model.errors import CodedWarning
from burstlock.decoder.portability import expand_wildcards
from burstlock.jobs.archive.options import BATCH_OPTIONS, MOST_JOBS
from burstlock.jobs.archive.results import ArchiveVerification, BatchPlan, BatchResult, CaptureResult
from burstlock.jobs.text import counted, doubts_in_words, printable

from .grouped_help import GroupedCommand, under
from .messages import say, warn
from .options import options, take_values
from .progress_bar import progress_bar

SOME_FAILED = 1
_WIDEST_COLUMN = 48  # a longer name pushes its own row out, not all of them
_MOST_NAMED = 10


@click.command(cls=GroupedCommand)
@click.argument("sources", nargs=-1, metavar="FOLDER|FILE|LIST.toml...")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="For the videos, reports and manifest.")
@click.option("--exclude", multiple=True, metavar="PATTERN", help="Leave out such files and folders, as '*.bin'.")
@click.option("-n", "--dry-run", is_flag=True, help="Say what would be done and why, and write nothing.")
@click.option("--verify", is_flag=True, help="Only read every file again, and check it against the manifest.")
@click.option("--videos-only", is_flag=True, help="With --verify: leave the captures out, as when they have gone.")
@click.option("-q", "--quiet", is_flag=True, help="Only warnings and failures.")
@under(
    "Replacing earlier work",
    click.option(
        "--overwrite", is_flag=True,
        help="Replace files that no batch made, videos that were edited, and videos whose captures have changed."
        " Captures are never replaced.",
    ),
    click.option("--redo", is_flag=True, help="Decode everything from the start, and replace the videos."),
    click.option("--redo-older", is_flag=True, help="Decode again what another version of burstlock made."),
    click.option("--restart", is_flag=True, help="Drop unfinished work, rather than go on with it."),
)  # fmt: skip
@under(
    "More at a time",
    click.option(
        "-j", "--jobs", "at_a_time", type=click.IntRange(1, MOST_JOBS), metavar="N",
        help="Captures at a time: without this 1, or one for each thread of a cluster.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Decode on this Dask cluster, as tcp://HOST:8786."),
)  # fmt: skip
@under("Other files to write", click.option("--pages", is_flag=True, help="Write each capture's scope page too."))
@options(BATCH_OPTIONS)
def batch(
    sources: tuple[str, ...],
    output: str,
    exclude: tuple[str, ...],
    dry_run: bool,
    verify: bool,
    videos_only: bool,
    restart: bool,
    at_a_time: int | None,
    scheduler: str | None,
    quiet: bool,
    **arguments: Any,
) -> int:
    """Decode folders, files or a job list into a tree like theirs, with a report for each capture and a manifest.

    A second run skips what is finished and unchanged, and resumes what was cut short. If a capture or its video has
    changed since, it fails and the video is kept. The exit status is 1 if a capture failed. The options of
    `burstlock decode` hold for every capture, whatever a job list says.

    \b
    Examples:
      burstlock batch tapes -o videos
      burstlock batch tapes -o videos --dry-run
      burstlock batch a.u8 b.flac -o previews --format mp4 --separator trap
      burstlock batch jobs.toml -o videos --framemd5 --scheduler tcp://nas:8786
      burstlock batch --verify -o videos
    """
    sources = tuple(name for source in sources for name in expand_wildcards(source))
    settings = take_values(arguments, BATCH_OPTIONS)
    flags: dict[str, Any] = arguments  # what is left: overwrite, redo, redo_older and pages
    if verify:
        if dry_run or restart or any(flags.values()) or scheduler is not None:
            raise click.UsageError("--verify only reads, on this machine; give it no option that is about decoding")
        with progress_bar(quiet) as progress:
            verification = jobs.verify_batch(
                output, sources, settings, exclude=exclude, videos_only=videos_only, progress=progress, warn=warn
            )
        _show_verification(verification, quiet)
        return 0 if verification.ok else SOME_FAILED
    if videos_only:
        raise click.UsageError("--videos-only goes with --verify")
    if not sources:
        raise click.UsageError("name a folder, a capture or a job list")
    if dry_run:
        plan = jobs.plan_batch(sources, output, settings, exclude=exclude, **flags)
        _show_plan(plan, quiet)
        return 0 if plan.ok else SOME_FAILED
    commentary = _Commentary(quiet)
    with progress_bar(quiet) as progress:
        result = jobs.batch(
            sources,
            output,
            settings,
            exclude=exclude,
            restart=restart,
            jobs=at_a_time,
            scheduler=scheduler,
            progress=progress,
            warn=commentary.warn,
            on_plan=commentary.begin,
            on_capture=commentary.capture_ended,
            **flags,
        )
    _show_result(result, quiet)
    return 0 if result.ok else SOME_FAILED


class _Commentary:
    """Says what a batch is doing while it runs."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._ended = 0
        self._captures = 0

    def begin(self, plan: BatchPlan) -> None:
        """The reasons to decode again come first, so that a mistyped option can be stopped before it costs hours."""
        self._captures = sum(each.action in ("decode", "check") for each in plan.captures)
        if self._quiet:
            return
        _show_remarks(plan, every=False)
        again: dict[str, list[str]] = {}
        for each in plan.captures:
            if each.again and each.action == "decode":
                again.setdefault(each.reason, []).append(each.name)
        for reason, names in again.items():
            say(f"Decoding again, as {reason}: {_some(names)}")

    def capture_ended(self, result: CaptureResult) -> None:
        self._ended += 1
        if self._quiet:
            return
        if result.status == "failed":
            text = f" failed: {result.reason}"
        elif result.status == "skipped":
            text = f": {result.reason}"
        else:
            resumed = f", resumed after {result.resumed_frames}" if result.resumed_frames else ""
            why = f" (again, as {result.reason})" if result.again else ""
            text = f": {counted(result.frames, 'frame')}{resumed}{why}"
        say(f"[{self._ended}/{self._captures}] {result.name}{text}")

    def warn(self, warning: CodedWarning) -> None:
        if not (self._quiet and warning.code == "missing-extra"):
            warn(warning)


def _show_plan(plan: BatchPlan, quiet: bool) -> None:
    if not quiet:
        _show_remarks(plan, every=True)
    rows = [("Capture", "Action", "Video", "Why")]
    for each in plan.captures:
        others = f"; with {', '.join(path.name for path in each.other_inputs)}" if each.other_inputs else ""
        rows.append((each.name, each.action, each.video.relative_to(plan.folder).as_posix(), each.reason + others))
    _show_table(rows)
    say(f"{_totals([f'to {each.action}' for each in plan.captures])}. Nothing was written.")


def _show_remarks(plan: BatchPlan, every: bool) -> None:
    if others := plan.passed_over:
        say(f"Passed over {counted(len(others), 'other file')}: {', '.join(others) if every else _some(others)}")
    if plan.of_other_versions:
        videos = counted(plan.of_other_versions, "video")
        say(f"Keeping {videos} of another version of burstlock; --redo-older would decode those captures again.")


def _show_result(result: BatchResult, quiet: bool) -> None:
    if not quiet:
        rows = [(each.name, each.status, *_figures(each, result.folder)) for each in result.captures]
        _show_table([("Capture", "Result", "Frames", "Standard", "S/N", "Events", "Video"), *rows], right=(2, 4, 5))
    # These are said on every run, since the warnings of an earlier night may never have been read.
    doubted = [each for each in result.captures if each.doubts and each.status != "failed"]
    for each in doubted:
        say(f"Probably wrong: {each.name}: {doubts_in_words(each.doubts)}; its report says what to try")
    for each in result.failed:
        say(f"Failed: {each.reason}" if each.reason.startswith(each.name) else f"Failed: {each.name}: {each.reason}")
    if quiet:
        return
    doubts = f"; {len(doubted)} probably wrong" if doubted else ""
    say(f"{_totals([each.status for each in result.captures])}{doubts}.")
    if result.index:
        say(f"{result.index} lists them, worst first.")
    if result.summary:
        say(f"{result.summary} is the same list for a spreadsheet.")


def _figures(result: CaptureResult, folder: Path) -> tuple[str, ...]:
    if result.status == "failed":
        return ("",) * 5
    snr = "" if result.snr_db is None else f"{result.snr_db:.0f} dB"
    video = result.videos[0].relative_to(folder).as_posix() if result.videos else ""
    if len(result.videos) > 1:
        video += f" and {len(result.videos) - 1} more"
    return str(result.frames), result.standard, snr, str(sum(result.events.values())), video


def _show_verification(verification: ArchiveVerification, quiet: bool) -> None:
    rows = []
    for each in verification.captures:
        causes = [f"not decoded: {each.not_decoded}"] if each.not_decoded else map(str, each.faults)
        rows.append((each.name, "verified" if each.ok else "wrong", "; ".join(causes)))
    if shown := [row for row, each in zip(rows, verification.captures, strict=True) if not (quiet and each.ok)]:
        _show_table([("Capture", "Result", ""), *shown])
    if quiet:
        return
    say(f"{_totals([result for _, result, _ in rows])}.")
    faults = (fault for each in verification.captures for fault in each.faults)
    if any(fault.kind == "missing" and fault.role != "output" for fault in faults):
        say("If the captures have left this disk, --videos-only checks the rest.")


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _totals(words: Sequence[str]) -> str:
    counts = ", ".join(f"{count} {word}" for word, count in sorted(Counter(words).items()))
    return f"{counted(len(words), 'capture')}: {counts}"


def _width(text: str) -> int:
    """Count the columns that a terminal gives to the text."""
    spacing = [character for character in text if not unicodedata.combining(character)]
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in spacing)


def _show_table(rows: Sequence[Sequence[str]], right: tuple[int, ...] = ()) -> None:
    """Print to standard output. The columns with the numbers in `right` are aligned on the right."""
    cells = [[printable(text) for text in row] for row in rows]
    widths = [min(_WIDEST_COLUMN, max(map(_width, column))) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        padded = (gaps[number] + text if number in right else text + gaps[number] for number, text in enumerate(row))
        click.echo("  ".join(padded).rstrip())
