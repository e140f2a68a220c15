"""What a batch says when it is done: its tables, and the index page."""

import os
import unicodedata
from collections import Counter
from collections.abc import Sequence

import click

from burstlock.cli.messages import say, warn
from burstlock.decoder.model.errors import BurstlockError

from ..text import counted, printable
from .manifest import DONE, FAILED, INDEX, Entry
from .naming import video_files
from .planning import FAIL, Plan, Step

_WIDEST_COLUMN = 48  # a longer name pushes its own row out, not all of them
_MOST_NAMED = 10


def show_plan(plan: Plan) -> bool:
    """Returns whether a capture is bound to fail."""
    rows = [
        (step.entry.name, step.action, video_files(step.entry.video)[0], "; ".join([step.reason, *_companions(step)]))
        for step in plan.steps
    ]
    _show_table([("Capture", "Action", "Video", "Why"), *rows])
    say(f"{_totals([step.action for step in plan.steps], 'to ')}. Nothing was written.")
    return any(step.action == FAIL for step in plan.steps)


def show_results(plan: Plan, quiet: bool) -> None:
    results = [_result(step) for step in plan.steps]
    if not quiet:
        rows = [(step.entry.name, each, *_figures(step.entry)) for step, each in zip(plan.steps, results, strict=True)]
        _show_table([("Capture", "Result", "Frames", "Standard", "S/N", "Events", "Video"), *rows], right=(2, 4, 5))
    for step in plan.steps:
        for text in (*step.job.notes, *step.entry.decode.warnings) if step.decoded and step.entry.decode else ():
            warn(f"{step.entry.name}: {text}")
    if gone := [entry.name for entry in plan.manifest.captures if entry.decode and plan.is_gone(entry)]:
        warn(f"cannot find {counted(len(gone), 'capture')} of earlier runs, whose videos are kept: {_some(gone)}")
    for step in plan.steps:
        if step.entry.state == FAILED:
            say(f"Failed: {_named(step.entry)}")
    if not quiet:
        say(f"{_totals(results)}.")


def show_others(others: Sequence[str], every: bool) -> None:
    if others:
        say(f"Passed over {counted(len(others), 'other file')}: {', '.join(others) if every else _some(others)}")


def show_faults(entries: Sequence[Entry], faults: Sequence[list[str]], quiet: bool) -> None:
    results = ["wrong" if each else "verified" for each in faults]
    rows = [(each.name, result, "; ".join(why)) for each, result, why in zip(entries, results, faults, strict=True)]
    if rows := [row for row in rows if row[2] or not quiet]:
        _show_table([("Capture", "Result", ""), *rows])
    if not quiet:
        say(f"{_totals(results)}.")


def write_index(plan: Plan, overwrite: bool, quiet: bool) -> None:
    """Of every capture in the manifest. A batch is whole without it."""
    from ..pages import index
    from ..pages.extra import MissingExtraError, require

    def listed(entry: Entry) -> index.Entry:
        files, videos = [plan.folder / name for name in entry.written], _videos(entry)
        return index.Entry(
            name=entry.name if entry.output is None else f"{entry.name} ({entry.output})",
            error=None if entry.state == DONE else entry.error or "not decoded yet",
            videos=[plan.folder / name for name in (videos[:1] if entry.format == "png" else videos)],
            report=plan.folder / entry.report if entry.decode else None,
            page=next((path for path in files if path.suffix == ".html"), None),
        )

    path = plan.folder / INDEX
    if plan.names.is_input(INDEX) or (os.path.lexists(path) and not (plan.manifest.index or overwrite)):
        warn(f"there is no index page, as {path} exists already and no batch made it")
        return
    try:
        require("jinja2")
        if not plan.manifest.index:
            plan.manifest.index = True
            plan.manifest.write(plan.folder)
        index.write_index(path, [listed(entry) for entry in plan.manifest.captures])
    except BurstlockError as error:
        if not (quiet and isinstance(error, MissingExtraError)):
            warn(f"there is no index page: {error}")
    else:
        if not quiet:
            say(f"{path} lists them, worst first.")


def _result(step: Step) -> str:
    return "failed" if step.entry.state == FAILED else "decoded" if step.decoded else "skipped"


def _companions(step: Step) -> list[str]:
    return [f"with {', '.join(path.name for path in step.inputs[1:])}"] * (len(step.inputs) > 1)


def _figures(entry: Entry) -> tuple[str, ...]:
    if entry.state != DONE or (done := entry.decode) is None:
        return ("",) * 5
    snr = "" if done.snr_db is None else f"{done.snr_db:.0f} dB"
    return str(done.frames), done.standard, snr, str(done.events), _video_cell(entry)


def _videos(entry: Entry) -> list[str]:
    """Each part's, or each PNG frame's."""
    names = [name for name in entry.written if name.endswith(f".{entry.format}")]
    beside = {each for name in names for each in video_files(name)[1:]}
    return [name for name in names if name not in beside]


def _video_cell(entry: Entry) -> str:
    first, *more = _videos(entry) or [entry.video]
    return first + f" and {len(more)} more" * bool(more)


def _named(entry: Entry) -> str:
    error = entry.error or ""
    return error if entry.name in error else f"{entry.name}: {error}"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)


def _totals(words: Sequence[str], before: str = "") -> str:
    counts = ", ".join(f"{count} {before}{word}" for word, count in sorted(Counter(words).items()))
    return f"{counted(len(words), 'capture')}: {counts}"


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _show_table(rows: Sequence[Sequence[str]], right: tuple[int, ...] = ()) -> None:
    cells = [[printable(text) for text in row] for row in rows]
    widths = [min(_WIDEST_COLUMN, max(map(_width, column))) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        padded = (gaps[number] + text if number in right else text + gaps[number] for number, text in enumerate(row))
        click.echo("  ".join(padded).rstrip())
