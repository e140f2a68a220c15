"""`burstlock compare`."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import click

from burstlock import jobs
from burstlock.decoder.write.files.output import as_output_error
from burstlock.jobs.golden.limits import TOLERANCES
from burstlock.jobs.options import PICTURE_OPTIONS, SIGNAL_OPTIONS, SPAN_OPTIONS, THREAD_OPTIONS, TUNING_OPTIONS

from .grouped_help import GroupedCommand, under
from .messages import say, warn
from .options import options, take_values
from .progress_bar import progress_bar

DIFFERENT = 1
_PATH = click.Path(path_type=Path, readable=False)
_LIMITS = {  # by the fields of Limits
    "min_psnr_db": ("--min-psnr", "DB", math.inf),
    "min_ssim": ("--min-ssim", "SSIM", 1),
    "max_hue_deg": ("--max-hue", "DEGREES", 180),
    "max_shift_px": ("--max-shift", "PIXELS", math.inf),
}
_OPTIONS = (SPAN_OPTIONS, THREAD_OPTIONS, PICTURE_OPTIONS, SIGNAL_OPTIONS, TUNING_OPTIONS)
_STANDARD_OUTPUT = Path("-")
_WHAT_NEXT = "--pictures FOLDER would show the worst frames, and --update would accept the new ones."


def _a_number(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):  # which every frame would pass
        raise click.BadParameter("nan is not a number")
    return value


@click.command(cls=GroupedCommand)
@click.argument("capture", metavar="CAPTURE|VIDEO")
@click.option("--golden", required=True, type=_PATH, metavar="FOLDER", help="Where the approved frames are kept.")
@click.option("--update", is_flag=True, help="Store these frames as the approved ones, with the settings used.")
@click.option("--keep-settings", is_flag=True, help="With --update: use the settings that the folder has.")
@options(SPAN_OPTIONS, THREAD_OPTIONS)
@click.option("-q", "--quiet", is_flag=True, help="Say nothing unless the comparison fails.")
@under(
    "Thresholds, for each frame",
    click.option(
        "--tolerance", type=click.Choice(list(TOLERANCES), case_sensitive=False), default="rounding",
        help="rounding (the default) passes what another processor makes of the same capture;"
        " lossy is for H.264, H.265 and ProRes; exact passes no difference.",
    ),
    *(
        click.option(
            flag, name, type=click.FloatRange(0, most if most < math.inf else None), metavar=unit, callback=_a_number,
            help=f"In place of {getattr(TOLERANCES['rounding'], name):g}, or of {getattr(TOLERANCES['lossy'], name):g}"
            " for lossy.",
        )
        for name, (flag, unit, most) in _LIMITS.items()
    ),
)  # fmt: skip
@under(
    "Results",
    click.option("--json", type=_PATH, metavar="FILE", help="Write each frame's PSNR, SSIM and more; - prints them."),
    click.option("--junit", type=_PATH, metavar="FILE", help="Write JUnit XML, for a CI server."),
    click.option("--pictures", type=_PATH, metavar="FOLDER", help="Write golden, new and difference PNGs here."),
    click.option("--worst", type=click.IntRange(0, 50), default=3, metavar="N", help="Of this many frames, not 3."),
    click.option("--overwrite", is_flag=True, help="Replace results that exist."),
)
@options(PICTURE_OPTIONS, SIGNAL_OPTIONS, TUNING_OPTIONS)
@click.pass_context
def compare(
    context: click.Context,
    /,
    capture: str,
    golden: Path,
    update: bool,
    keep_settings: bool,
    tolerance: str,
    json: Path | None,
    junit: Path | None,
    pictures: Path | None,
    worst: int,
    overwrite: bool,
    quiet: bool,
    **arguments: Any,
) -> None:
    """Compare a capture or a video with approved frames, or approve it with --update.

    A capture is decoded with the picture settings and the span that the golden frames were made with; an option
    replaces the stored one. The exit status is 1 if a frame differs, is missing or is extra. Golden frames take about
    15 MB a second.

    \b
    Examples:
      burstlock compare tape.u8 --golden approved/tape --update --start 5:00 --duration 10
      burstlock compare tape.u8 --golden approved/tape
      burstlock compare tape.flac --golden approved/tape --pictures worst --json result.json
      burstlock compare tape.mp4 --golden approved/tape --tolerance lossy --start 5:00 --duration 10
    """
    values = take_values(arguments, *_OPTIONS)
    thresholds = {name: value for name, value in arguments.items() if value is not None}
    if update:
        if thresholds or tolerance != "rounding" or json or junit or pictures:
            warn("--update compares nothing, so thresholds and results have no effect; thresholds are not stored")
        with progress_bar(quiet) as progress:
            stored = jobs.store_golden(
                capture, golden, values, keep_settings=keep_settings, progress=progress, warn=warn
            )
        if not quiet:
            say(stored.summary())
        return
    if json == junit == _STANDARD_OUTPUT:
        raise click.UsageError("standard output cannot take both the JSON and the JUnit XML; name a file for one")
    limits = dataclasses.replace(TOLERANCES[tolerance], **thresholds)
    files = jobs.ResultFiles(json=_file(json), junit=_file(junit), pictures=pictures, overwrite=overwrite)
    with progress_bar(quiet) as progress:
        result = jobs.compare(
            capture, golden, values, limits=limits, worst=worst, files=files, progress=progress, warn=warn
        )
    if _STANDARD_OUTPUT in (json, junit):
        with as_output_error("standard output"):
            click.echo(result.as_json() if json == _STANDARD_OUTPUT else result.as_junit(), nl=False)
    if not (result.passed and quiet):
        click.echo(result.summary(), err=True)
    if not result.passed:
        if worst:
            say(f"Pictures of the worst frames are in {pictures}." if pictures else _WHAT_NEXT)
        context.exit(DIFFERENT)


def _file(path: Path | None) -> Path | None:
    return None if path == _STANDARD_OUTPUT else path
