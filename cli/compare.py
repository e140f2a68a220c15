"""`burstlock compare`."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import click

from burstlock.jobs.golden.limits import TOLERANCES

from .grouped_help import GroupedCommand, under
from .messages import warn
from .parameters import TIME
from .picture_options import picture_options
from .reception_options import tuning_options
from .signal_options import signal_options

DIFFERENT = 1
_PATH = click.Path(path_type=Path, readable=False)
_LIMITS = {  # by the fields of Limits
    "min_psnr_db": ("--min-psnr", "DB", math.inf),
    "min_ssim": ("--min-ssim", "SSIM", 1),
    "max_hue_deg": ("--max-hue", "DEGREES", 180),
    "max_shift_px": ("--max-shift", "PIXELS", math.inf),
}
_RESULTS = ("json", "junit", "pictures", "worst")


def _a_number(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):  # which every frame would pass
        raise click.BadParameter("nan is not a number")
    return value


@click.command(cls=GroupedCommand)
@click.argument("capture", metavar="CAPTURE|VIDEO")
@click.option("--golden", required=True, type=_PATH, metavar="FOLDER", help="Where the approved frames are kept.")
@click.option("--update", is_flag=True, help="Store these frames as the approved ones, with the settings used.")
@click.option("--keep-settings", is_flag=True, help="With --update: use the settings that the folder has.")
@click.option("--start", type=TIME, default=0, help="From the capture's first sample, as 90, 1:30 or 500ms.")
@click.option("--duration", type=TIME, help="Of capture time. Golden frames take about 15 MB a second.")
@click.option("--threads", type=int, metavar="N", help="For decoding. The frames are the same with any number.")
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
@under("The picture, in place of the stored settings", picture_options)
@under("The capture, where it is not found rightly", signal_options, tuning_options)
@click.pass_context
def compare(
    context: click.Context,
    /,
    capture: str,
    golden: Path,
    update: bool,
    keep_settings: bool,
    tolerance: str,
    overwrite: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Compare a capture or a video with approved frames, or approve it with --update.

    A capture is decoded with the picture settings and the span that the golden frames were made with. The exit status
    is 1 if a frame differs, is missing or is extra.

    \b
    Examples:
      burstlock compare tape.u8 --golden approved/tape --update --start 5:00 --duration 10
      burstlock compare tape.u8 --golden approved/tape
      burstlock compare tape.flac --golden approved/tape --pictures worst --json result.json
      burstlock compare tape.mp4 --golden approved/tape --tolerance lossy --start 5:00 --duration 10
    """
    chosen = {name: value for name in _LIMITS if (value := options.pop(name)) is not None}
    results = {name: options.pop(name) for name in _RESULTS}
    if options["duration"] == 0:
        raise click.BadParameter("it must be more than 0", param_hint="'--duration'")
    if update:
        if chosen or tolerance != "rounding" or results["json"] or results["junit"] or results["pictures"]:
            warn("--update compares nothing, so thresholds and results have no effect; thresholds are not stored")
        from burstlock.jobs.golden.update import update_folder

        update_folder(context, capture, golden, options, keep=keep_settings, quiet=quiet)
        return
    from burstlock.jobs.golden.comparison import Outputs, compare_with

    limits = dataclasses.replace(TOLERANCES[tolerance], **chosen)
    if not compare_with(
        context, capture, golden, options, limits, Outputs(**results, overwrite=overwrite, quiet=quiet)
    ):
        context.exit(DIFFERENT)
