"""What a batch can be told about a capture: the options of a decode, but for the names of its outputs."""

from pathlib import Path

from burstlock.decoder.write.formats.codecs import CAPTION_SUFFIXES

from ..decoding import Writing
from ..option_kinds import FLAG, choice
from ..options import (
    DECODING_OPTIONS,
    SIDE_FILE_OPTIONS,
    SPAN_OPTIONS,
    TAG_OPTIONS,
    VIDEO_OPTIONS,
    Option,
    Values,
    under,
)

# A job list's `output` chooses these by its suffix. The first is the default.
SUFFIX_FORMATS = ("mkv", "mp4", "mov", "y4m", "tbc", "png", "composite")
# Job lists of burstlock 0.1.0 may have an `output` such as "tape.y" for a plain name, so only `format` chooses these.
FORMATS = (*SUFFIX_FORMATS, "cvbs", "y", "cvbsy")
FRAMEMD5_FORMATS = ("mkv", "mp4", "mov", "y4m")  # the others are not videos to FFmpeg
MOST_JOBS = 1024  # captures at a time
MOST_PNG_FRAMES = 1000  # of one capture, since the manifest lists each

# These change nothing in the video, so the manifest leaves them out and they never cause another decode.
WITHOUT_EFFECT = ("threads", "framemd5")
# The files that these name are meant to be edited, and a change in one is a change of settings.
SETTING_FILE_OPTIONS = ("profile", "registers", "overlay")
# These name further recordings, which are guarded as the capture is.
RECORDING_OPTIONS = ("audio", "chroma", "cb", "cr", "input")

_CAPTION_FORMATS = [suffix.removeprefix(".") for suffix in CAPTION_SUFFIXES]
_FORMAT_HELP = (
    "mkv (the default) to keep, mp4 to watch, mov to edit; also y4m, tbc, the CVBS file format's composite, cvbs, y"
    f" and cvbsy, or png for up to {MOST_PNG_FRAMES} frames."
)
BATCH_OPTIONS = (
    *under("The video", Option("format", choice(FORMATS), _FORMAT_HELP, metavar="NAME", default=FORMATS[0])),
    *under(
        "Other files to write",
        Option("captions", FLAG, "Write the line 21 captions beside each video.", default=False),
        Option("caption-format", choice(_CAPTION_FORMATS), "Of those.  [default: scc]", default="scc"),
        *(option for option in SIDE_FILE_OPTIONS if option.name == "caption-channel"),
        Option("teletext", FLAG, "Write NAME.t42 beside each video.", default=False),
        Option("framemd5", FLAG, "Write each frame's checksum, as FFmpeg does, to VIDEO.framemd5.", default=False),
    ),
    *SPAN_OPTIONS,
    *VIDEO_OPTIONS,
    *TAG_OPTIONS,
    *DECODING_OPTIONS,
)


def writing_for(values: Values, video: Path) -> Writing:
    """Say how a video is written. Where a decode takes a side file's name, a batch takes a flag and makes one up."""
    captions = video.with_suffix(f".{values.get('caption-format', 'scc')}")
    wants_captions = values.get("captions")
    side_files = {
        "captions": captions if wants_captions else None,
        "caption-channel": values.get("caption-channel") if wants_captions else None,
        "teletext": video.with_suffix(".t42") if values.get("teletext") else None,
    }
    return Writing.from_options(values | side_files)


def layered(lower: Values, upper: Values) -> Values:
    """Let each setting of `upper` replace that of `lower`.

    A chip's fields add up instead, until the chip changes. An end replaces a duration, and a duration an end.
    To choose the captions' format or channel is to ask for them.
    """
    if upper.keys() & {"end", "duration"}:
        lower = {name: value for name, value in lower.items() if name not in ("end", "duration")}
    values = lower | upper
    if upper.keys() & {"caption-format", "caption-channel"}:
        values["captions"] = upper.get("captions", True)
    if "set" in lower:
        same_chip = upper.get("profile") is None or lower.get("profile") in (None, upper["profile"])
        kept = lower["set"] if same_chip else ()
        values["set"] = kept + upper.get("set", ())
    return values
