"""The options of `burstlock decode` as click's values, from which the batch still takes its own."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from burstlock import jobs
from burstlock.decoder.write.formats.codecs import ASPECTS, CODECS
from burstlock.jobs.options import SPLIT_GAP_S

from .decoding import Decoding, decoding_options
from .grouped_help import GroupedCommand, under
from .parameters import TIME

_FILE_TO_WRITE = click.Path(path_type=Path, writable=True, readable=False)
_OF_THE_WRITER = ("codec", "quality", "interlaced", "aspect", "captions", "teletext", "report")
_OF_THE_JOB = ("capture", "output", "start", "duration", "split", "split_gap", "quiet", "overwrite", "restart")


@click.command(cls=GroupedCommand)
@click.argument("capture")
@click.option(
    "-o", "--output", required=True, metavar="FILE",
    help=".mp4 to watch, .mkv to keep, .mov to edit; also .png, .tbc, .y4m, or - for a pipe.",
)  # fmt: skip
@click.option("--overwrite", is_flag=True, help="Replace files that exist.")
@click.option("--restart", is_flag=True, help="Start again, rather than go on with a decode that was stopped.")
@click.option("--start", type=TIME, default=0, help="From the capture's first sample, as 90, 1:30 or 500ms.")
@click.option("--duration", type=TIME, help="Of capture time.")
@click.option("-q", "--quiet", is_flag=True, help="No progress bar and no summary.")
@under(
    "The video",
    click.option("--codec", metavar="NAME", help=f"One of {', '.join(CODECS)}, in place of the suffix's own."),
    click.option("--quality", type=int, metavar="CRF", help="For h264 and h265: 0 is the best, 51 the smallest."),
    click.option("--interlaced", is_flag=True, help="Keep the fields of an MP4, which is otherwise deinterlaced."),
    click.option("--aspect", type=click.Choice(ASPECTS), help="In place of what wide-screen signalling says."),
    click.option("--split", is_flag=True, help="Begin a new file after each gap between recordings."),
    click.option("--split-gap", type=TIME, help=f"Split at gaps this long.  [default: {SPLIT_GAP_S:g} s]"),
)
@under(
    "Other files to write",
    click.option("--report", type=_FILE_TO_WRITE, metavar="FILE", help="What was found, as JSON."),
    click.option("--captions", type=_FILE_TO_WRITE, metavar="FILE", help="Line 21 captions, as Scenarist .scc."),
    click.option("--teletext", type=_FILE_TO_WRITE, metavar="FILE", help="Teletext packets, as .t42."),
)
@decoding_options
def decode(**options: Any) -> None:
    """Only its parameters are used."""


def run_decode(
    options: Mapping[str, Any], warn: Callable[[str], None], progress: Callable[[int, int | None], None]
) -> "jobs.Decoded":
    shared = {name: value for name, value in options.items() if name not in _OF_THE_WRITER + _OF_THE_JOB}
    decoding = Decoding.from_options(options["capture"], shared)
    split_s = options["split_gap"] if options["split_gap"] is not None else SPLIT_GAP_S if options["split"] else None
    return jobs.decode(
        options["capture"],
        options["output"],
        jobs.Decoding(decoding.settings, **decoding.reception),
        jobs.Writing(split_s=split_s, **{name: options[name] for name in _OF_THE_WRITER}),
        jobs.Span(options["start"], options["duration"]),
        overwrite=options["overwrite"],
        restart=options["restart"],
        warn=warn,
        progress=lambda each: progress(int(each.done), None if each.total is None else int(each.total)),
    )
