"""The options that say how the picture is made, whatever file the capture comes in."""

from typing import Any

import click

from burstlock.decoder.model.settings import RASTERS, SEPARATORS, Settings

from .grouped_help import under
from .parameters import stacked
from .set_options import as_settings, set_options

picture_options = stacked(
    click.option(
        "--separator", type=click.Choice(SEPARATORS, case_sensitive=False),
        help="How luma and chroma are parted: 3d (the default) is the cleanest, trap the fastest."
        " A profile uses its chip's own filters unless this is given.",
    ),
    click.option("--setup", "setup_ire", type=float, metavar="IRE", help="The black level to remove, as 7.5 or 0."),
    click.option("--conceal/--no-conceal", "conceal_dropouts", default=True, help="Whether dropouts are hidden."),
    click.option(
        "--raster", type=click.Choice(RASTERS, case_sensitive=False), default="picture",
        help="picture (the default) is 720x576 or 720x480; 486 is for 525-line signals; full has the blanking too.",
    ),
    click.option(
        "--crop", metavar="EDGES",
        help="Cut edges off: LEFT,TOP,RIGHT,BOTTOM as 8,0,8,12, some of them as bottom=12,"
        " or any of sides, head-switch and overscan.",
    ),
    click.option("--mask", metavar="EDGES", help="Make edges black, and keep the size. Written as for --crop."),
    click.option(
        "--chroma-shift", "chroma_shift_lines", type=float, default=0.0, metavar="LINES",
        help="Moves colour down, by lines of a field; a tape often needs -1 for each generation.",
    ),
    under("Controls, chips and further inputs", set_options),
)  # fmt: skip


def settings_from(options: dict[str, Any]) -> Settings:
    """From the values of `picture_options`, and of any others that are named as fields of Settings."""
    return Settings(**as_settings(options | {"separator": options["separator"] or "auto"}))
