"""Every option of a decode, by its long name.

The command line, job lists, manifests and golden folders all take their options from here. To add an option, add
its field to `Settings` or `WriterSettings`, and one row below that names that field.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias

from burstlock.decoder.model.restoration import RESTORATION_PARTS
from burstlock.decoder.model.settings import LANGUAGES, RASTERS, SEPARATORS
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.model.systems import SYSTEMS
from burstlock.decoder.write.formats.codecs import ASPECTS, CAPTION_CHANNELS, CODECS, DEINTERLACERS

from .option_kinds import (
    CHIP_OR_FILE,
    COUNT,
    FILE,
    FILE_OR_CHANNEL,
    FLAG,
    FREQUENCY,
    INTEGER,
    NUMBER,
    OUTPUT_FILE,
    RATE,
    SIGNED_TIME,
    TEXT,
    TIME,
    Kind,
    choice,
)

# The options that were given, by their long names. One that may be given many times has a tuple of values.
Values: TypeAlias = dict[str, Any]

SPLIT_GAP_S = 1.0  # the shortest gap that --split takes for the end of a recording


@dataclass(frozen=True)
class Option:
    """One option. `name` is its long name without the dashes, which is also its key in a stored table."""

    name: str
    kind: Kind
    help: str
    _: KW_ONLY
    # The record and the field that take its value, as "settings.rate_hz". Without one, decoding.py combines it.
    field: str | None = None
    metavar: str | None = None  # stands for the value in the help, in place of the kind's name
    default: Any = None  # a value that means the same as leaving the option out, and so is not stored
    opposite: str | None = None  # the long name that turns a flag off
    multiple: bool = False
    heading: str | None = None  # in the help


def under(heading: str, *options: Option) -> tuple[Option, ...]:
    """Put options under a heading of the help."""
    return tuple(replace(option, heading=heading) for option in options)


# fmt: off
SPAN_OPTIONS = (
    Option("start", TIME, "From the capture's first sample, as 90, 1:30, 1m30s or 500ms.", default=0),
    Option("duration", TIME, "Of capture time."),
    Option("end", TIME, "From the capture's first sample, in place of --duration."),
)

VIDEO_OPTIONS = under(
    "The video",
    Option("codec", TEXT, f"One of {', '.join(CODECS)}, in place of the suffix's own.",
           field="writing.codec", metavar="NAME"),
    Option("quality", INTEGER, "For h264 and h265: 0 is the best, 51 the smallest.",
           field="writing.quality", metavar="CRF"),
    Option("interlaced", FLAG, "Keep the fields of an MP4, which is otherwise deinterlaced.",
           field="writing.interlaced", default=False),
    Option("deinterlace", choice(DEINTERLACERS),
           "A whole picture for each field, in any format. best, an MP4's default, follows motion; fast is bwdif.",
           field="writing.deinterlace"),
    Option("film", FLAG, "Undo the pulldown: 23.976 or 25 progressive frames a second.",
           field="writing.film", default=False),
    Option("aspect", choice(ASPECTS), "In place of what wide-screen signalling says.", field="writing.aspect"),
    Option("split", FLAG, "Begin a new file after each gap between recordings.", default=False),
    Option("split-gap", TIME, f"Split at gaps this long.  [default: {SPLIT_GAP_S:g} s]", field="writing.split_s"),
)

TAG_OPTIONS = under(
    "The video's tags",
    Option("title", TEXT, "What the recording is.", field="writing.title"),
    Option("date", TEXT, "When it was made, as 1994 or 1994-07-16.", field="writing.date"),
    Option("notes", TEXT, "Anything else, such as the tape and the deck.", field="writing.notes"),
)

SIDE_FILE_OPTIONS = under(
    "Other files to write",
    Option("report", OUTPUT_FILE, "What was found, as JSON.", field="writing.report"),
    Option("captions", OUTPUT_FILE, "Line 21 captions, as .srt, .vtt or Scenarist .scc.", field="writing.captions"),
    Option("caption-channel", choice(CAPTION_CHANNELS), "The one that is written.  [default: cc1]",
           field="writing.caption_channel"),
    Option("teletext", OUTPUT_FILE, "Teletext packets, as .t42.", field="writing.teletext"),
)

THREAD_OPTIONS = (
    Option("threads", INTEGER, "For decoding. The output is the same with any number.",
           field="settings.threads", metavar="N"),
)

_RASTER_OPTIONS = under(
    "The picture",
    Option("separator", choice(SEPARATORS),
           "How luma and chroma are parted: 3d (the default) is the cleanest, trap the fastest."
           " A profile uses its chip's own filters unless this is given.",
           field="settings.separator"),
    Option("setup", NUMBER, "The black level to remove, as 7.5 or 0.", field="settings.setup_ire", metavar="IRE"),
    Option("conceal", FLAG, "Whether dropouts are hidden.",
           field="settings.conceal_dropouts", default=True, opposite="no-conceal"),
    Option("raster", choice(RASTERS),
           "picture (the default) is 720x576 or 720x480; 486 is for 525-line signals; full has the blanking too.",
           field="settings.raster", default="picture"),
    Option("crop", TEXT,
           "Cut edges off: LEFT,TOP,RIGHT,BOTTOM as 8,0,8,12, some of them as bottom=12,"
           " or any of sides, head-switch and overscan.",
           field="settings.crop", metavar="EDGES"),
    Option("mask", TEXT, "Make edges black, and keep the size. Written as for --crop.",
           field="settings.mask", metavar="EDGES"),
    Option("chroma-shift", NUMBER, "Moves colour down, by lines of a field; a tape often needs -1 for each generation.",
           field="settings.chroma_shift_lines", metavar="LINES", default=0.0),
)

_RESTORATION_OPTIONS = under(
    "Restoration",
    Option("restore", FLAG, "Remove a tape's noise, streaks and misplaced colour. It finds its own strength.",
           field="settings.restore", default=False),
    Option("restore-strength", NUMBER, "Scales the removal of noise and streaks, from 0 to 2.  [default: 1]",
           field="settings.restore_strength", metavar="SHARE", default=1.0),
    Option("restore-without", TEXT, f"Parts to leave out, with commas: {', '.join(RESTORATION_PARTS)}.",
           field="settings.restore_without", metavar="PARTS"),
)

REGISTER_OPTIONS = (
    Option("preset", TEXT, "The chip's starting values: viewing (the default) or datasheet.", metavar="NAME"),
    Option("registers", FILE, "Set the chip from a register dump or an I2C log."),
    Option("i2c-address", TEXT, "The chip's address in that log, as 0x44 or 0x88.", metavar="HEX"),
    Option("set", TEXT, "Set a field, as HUE=0x28.", metavar="FIELD=VALUE", multiple=True),
    Option("source-level", NUMBER, "The source's volts from sync tip to white, if not what the chip's sheet asks for.",
           metavar="VOLTS"),
)

_SET_OPTIONS = under(
    "Controls, chips and further inputs",
    Option("profile", CHIP_OR_FILE, "Decode as a set with this chip; see `burstlock profiles`."),
    *REGISTER_OPTIONS,
    Option("unrepaired", FLAG, "Let the chip meet the signal's faults as a set did.",
           field="settings.unrepaired", default=False),
    Option("brightness", NUMBER, "Raises black and white alike.", field="controls.brightness_ire", metavar="IRE"),
    Option("contrast", NUMBER, "1 leaves it alone.", field="controls.contrast", metavar="GAIN"),
    Option("saturation", NUMBER, "1 leaves it alone; 0 is black and white.",
           field="controls.saturation", metavar="GAIN"),
    Option("hue", NUMBER, "Above 0, skin turns green.", field="controls.hue_deg", metavar="DEGREES"),
    Option("sharpness", NUMBER, "At 2.5 MHz, from -12 to 12.", field="controls.sharpness_db", metavar="DB"),
    Option("chroma-delay", NUMBER, "Moves colour to the right; a tape often needs about -300.",
           field="controls.chroma_delay_ns", metavar="NS"),
    Option("noise-reduction", NUMBER, "Off faint, fine luma detail, up to 20.",
           field="controls.noise_reduction_db", metavar="DB"),
    Option("chroma", FILE_OR_CHANNEL, "The capture, or channel of CAPTURE, that has C; CAPTURE is then Y.",
           field="settings.chroma"),
    Option("cb", FILE_OR_CHANNEL, "The capture, or channel of CAPTURE, that has Cb; CAPTURE is then Y.",
           field="settings.cb"),
    Option("cr", FILE_OR_CHANNEL, "The capture, or channel of CAPTURE, that has Cr.", field="settings.cr"),
    Option("overlay", FILE, "A picture or a video, for the RGB or OSD input. Its alpha is the fast blanking.",
           field="settings.overlay"),
    Option("input", FILE, "The capture on a chip's next input.", field="settings.other_inputs", multiple=True),
)

PICTURE_OPTIONS = (*_RASTER_OPTIONS, *_RESTORATION_OPTIONS, *_SET_OPTIONS)

SIGNAL_OPTIONS = under(
    "The capture, where it is not found rightly",
    Option("standard", TEXT, f"One of {', '.join(STANDARDS)}.", field="settings.standard", metavar="NAME"),
    Option("rate", RATE, "The sample rate, as 40M, 28.636MHz or 40e6.", field="settings.rate_hz"),
    Option("sample-type", TEXT, "u8, s8, u16, s16, s24, s32, f32, s16be; cu8, cs16, cf32 for IQ.",
           field="settings.sample_type", metavar="TYPE"),
    Option("channel", COUNT, "The channel that has the video, from 0.", field="settings.channel", metavar="N"),
    Option("inverted", FLAG, "Whether sync pulses point up.", field="settings.inverted", opposite="not-inverted"),
    Option("blanking-level", NUMBER, "In the capture's numbers. Turns the clamp off.",
           field="settings.blanking_level", metavar="N"),
    Option("white-level", NUMBER, "In the capture's numbers. Fixes the gain.",
           field="settings.white_level", metavar="N"),
)

TUNING_OPTIONS = under(
    "Off-air recordings",
    Option("system", TEXT, f"Of an off-air recording: {', '.join(SYSTEMS)}.", field="tuning.system", metavar="NAME"),
    Option("carrier", FREQUENCY, "The vision carrier: from the centre of IQ, or the IF, as 38.9M.",
           field="tuning.carrier_hz"),
)

SOUND_OPTIONS = under(
    "Sound",
    Option("audio", FILE, "Sound that was recorded apart.", field="sound.file"),
    Option("audio-offset", SIGNED_TIME, "Delay that sound, or advance it, as -1.5.", field="sound.offset_s", default=0),
    Option("audio-drift", NUMBER, "How fast its recorder's clock ran.",
           field="sound.drift_ppm", metavar="PPM", default=0),
    Option("no-audio", FLAG, "Write no sound track.", default=False),
    Option("language", choice(LANGUAGES), "Of a two-language broadcast.  [default: both]",
           field="sound.language", default="both"),
)
# fmt: on

DECODING_OPTIONS = (*THREAD_OPTIONS, *PICTURE_OPTIONS, *SIGNAL_OPTIONS, *TUNING_OPTIONS, *SOUND_OPTIONS)
WRITING_OPTIONS = (*VIDEO_OPTIONS, *TAG_OPTIONS, *SIDE_FILE_OPTIONS)


def fields_of(record: str, values: Mapping[str, Any], options: Iterable[Option]) -> dict[str, Any]:
    """Return the keyword arguments that the values give to one record, such as "settings" or "writing"."""
    arguments = {}
    for option in options:
        owner, _, name = (option.field or "").partition(".")
        value = values.get(option.name)
        if owner == record and value is not None:
            is_channel = option.kind is FILE_OR_CHANNEL and str(value).isdecimal()
            arguments[name] = int(value) if is_channel else value
    return arguments
