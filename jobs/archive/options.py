"""What a batch can be told about a capture: the options of `burstlock decode`, but for the names of its outputs."""

import click

from burstlock.cli.decode_job import decode
from burstlock.cli.decoding import Decoding, decoding_options
from burstlock.cli.grouped_help import under
from burstlock.cli.option_tables import Values, parameters_of

FORMATS = ("mkv", "mp4", "mov", "y4m", "tbc", "png")
MOST_PNG_FRAMES = 1000  # of a capture: the manifest lists each
_NOT_SETTINGS = ("output", "report", "overwrite", "restart", "quiet")
_SIDE_SUFFIXES = {"captions": ".scc", "teletext": ".t42"}

_OF_DECODE = [each for each in decode.params if isinstance(each, click.Option) and each.name not in _NOT_SETTINGS]
# Where `decode` takes the name of a further file to write, a batch takes a flag and makes up the name.
SIDE_FILES = {
    str(each.name): _SIDE_SUFFIXES.get(str(each.name), f".{each.name}")
    for each in _OF_DECODE
    if isinstance(each.type, click.Path) and each.type.writable
}
_OWN = under(
    "The video",
    click.option(
        "--format", type=click.Choice(FORMATS, case_sensitive=False), default=FORMATS[0],
        help=f"mkv (the default) to keep, mp4 to watch, mov to edit; png for up to {MOST_PNG_FRAMES} frames.",
    ),
    under(
        "Other files to write",
        *(
            click.option(*each.opts, name, is_flag=True, help=f"Write NAME{SIDE_FILES[name]} beside each video.")
            for each in _OF_DECODE
            if (name := str(each.name)) in SIDE_FILES
        ),
    ),
)  # fmt: skip
SETTINGS: list[click.Parameter] = [
    *parameters_of(_OWN),
    *(each for each in _OF_DECODE if each.name not in SIDE_FILES),
]


def layered(under: Values, over: Values) -> Values:
    """Each setting of `over` replaces that of `under`, except that fields for a chip add up until the chip changes."""
    values = under | over
    if "assignments" in under:
        same_chip = over.get("profile") is None or under.get("profile") in (None, over["profile"])
        values["assignments"] = under["assignments"] * same_chip + over.get("assignments", ())
    return values


def decoding_from(capture: str, values: Values) -> Decoding:
    """`values` has every setting."""
    names = (str(each.name) for each in parameters_of(decoding_options))
    return Decoding.from_options(capture, {name: values[name] for name in names})
