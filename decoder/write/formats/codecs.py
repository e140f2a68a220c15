"""The output formats and their codecs, as data. Free of NumPy and PyAV, so that the command line can list them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...model.errors import OutputError, SettingsError
from ...model.validation import letters_of
from ..files.output import check_suffix

ASPECTS = ("4:3", "16:9")
DEINTERLACERS = ("best", "fast")  # our own, which follows motion, and FFmpeg's bwdif
QUALITY_RANGE = (0, 51)  # the constant rate factor: lower is better
CAPTION_CHANNELS = ("cc1", "cc2", "cc3", "cc4")  # two in each field
CAPTION_SUFFIXES = (".scc", ".srt", ".vtt")


@dataclass(frozen=True, kw_only=True)
class Codec:
    """An FFmpeg encoder and its settings. Thread and slice counts are fixed, because the bytes depend on them."""

    name: str
    encoder: str
    pixel_format: str
    options: Mapping[str, str] = field(default_factory=dict)
    interlaced_options: Mapping[str, str] | None = field(default_factory=dict)  # None if it cannot code fields
    default_quality: int | None = None  # None if it has no such setting
    quicktime_tag: str | None = None
    matrix_name: str | None = None  # if it has only one name for the BT.601 matrix
    rows_read: int = 1  # it reads a multiple of this many, whatever the picture has
    reordered_pictures: int = 0  # by how many a picture may be coded before its turn; 0 if each stands alone

    @property
    def is_intra(self) -> bool:
        return not self.reordered_pictures

    @property
    def is_420(self) -> bool:
        return self.pixel_format == "yuv420p"


@dataclass(frozen=True, kw_only=True)
class SoundCodec:
    encoder: str
    sample_format: str  # s32 holds 24 bits
    options: Mapping[str, str] = field(default_factory=dict)
    channel_bits_a_second: int | None = None  # None if it is lossless
    layout_names: Mapping[str, str] = field(default_factory=dict)  # its own, for layouts that it calls otherwise


@dataclass(frozen=True, kw_only=True)
class Container:
    """A file format."""

    name: str
    muxer: str | None = None  # FFmpeg's name; None for a format that is written directly
    codecs: tuple[str, ...] = ()  # the default first
    sound: SoundCodec | None = None
    deinterlaced: bool = False  # unless asked otherwise
    quicktime: bool = False  # of the MP4 and MOV family, which go back to write their index
    holds_signal: bool = False  # and not pictures: it is written from the frames' `tbc_fields`
    fast_start: bool = False  # the index is moved to the front, which means writing the whole file again


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """A choice of container, codec and quality that fit each other."""

    container: Container
    codec: Codec | None
    quality: int | None
    deinterlacer: str | None  # None if the fields are kept
    tags: Mapping[str, str] = field(default_factory=dict)  # of the whole file, by FFmpeg's names
    live: bool = False  # the frames cannot be decoded again, so the file must play wherever it is cut off


@dataclass(frozen=True)
class Captioning:
    """The format of a file of captions, by its suffix, and the channel that it holds."""

    suffix: str
    channel: str


CODECS = {
    codec.name: codec
    for codec in (
        Codec(
            name="h264",
            encoder="libx264",
            pixel_format="yuv420p",
            # As small and as true as the preset veryfast makes such video, in little over half the time.
            options={
                "preset": "superfast",
                # Without cpu-independent, its AVX-512 code for mbtree gives other bytes from run to run.
                "x264-params": "mbtree=1:rc-lookahead=10:b-adapt=0:weightp=0:weightb=0:stitchable=1:cpu-independent=1",
                "threads": "4",
                "thread_type": "frame",
            },
            interlaced_options={"flags": "+ildct+ilme"},
            default_quality=12,
            reordered_pictures=2,
        ),
        Codec(
            name="h265",
            encoder="libx265",
            pixel_format="yuv420p",
            options={"preset": "veryfast", "x265-params": "pools=4:frame-threads=2:info=0:log-level=none"},
            interlaced_options=None,
            default_quality=15,
            reordered_pictures=2,
            quicktime_tag="hvc1",  # Apple's players refuse the default, hev1
        ),
        Codec(
            name="ffv1",
            encoder="ffv1",
            pixel_format="yuv422p10le",
            options={"level": "3", "g": "1", "coder": "range_tab", "slices": "4", "slicecrc": "1", "threads": "4"},
        ),
        Codec(
            name="prores",
            encoder="prores_aw",  # several times faster than prores_ks
            pixel_format="yuv422p10le",
            options={"profile": "3", "threads": "4", "thread_type": "frame"},  # 422 HQ
            interlaced_options={"flags": "+ildct"},
            matrix_name="smpte170m",  # given bt470bg, it writes a code that readers take for RGB
            rows_read=32,  # in an interlaced picture of 16 rows less, it reads past the end
        ),
        Codec(name="v210", encoder="v210", pixel_format="yuv422p10le", options={"threads": "1"}),
    )
}

# The default coder of FFmpeg's AAC gives louder errors on steady tones.
_AAC = SoundCodec(
    encoder="aac",
    sample_format="fltp",
    options={"aac_coder": "fast"},
    channel_bits_a_second=128_000,
    layout_names={"quad(side)": "quad", "5.0(side)": "5.0", "5.1(side)": "5.1"},  # it knows one pair of surrounds
)
_FLAC = SoundCodec(encoder="flac", sample_format="s32")
_PCM = SoundCodec(encoder="pcm_s24le", sample_format="s32")

CONTAINERS = {
    ".mp4": Container(
        name="MP4", muxer="mp4", codecs=("h264", "h265"), sound=_AAC, deinterlaced=True, quicktime=True, fast_start=True
    ),
    ".mkv": Container(name="Matroska", muxer="matroska", codecs=("ffv1", "h264", "h265", "prores"), sound=_FLAC),
    ".mov": Container(
        name="QuickTime", muxer="mov", codecs=("prores", "v210", "h264", "h265"), sound=_PCM, quicktime=True
    ),
    ".y4m": Container(name="YUV4MPEG2"),
}
PNG = Container(name="PNG")
TBC = Container(name="TBC", holds_signal=True)
CVBS = Container(name="CVBS", holds_signal=True, sound=_PCM)
OUTPUTS = CONTAINERS | {".tbc": TBC, ".composite": CVBS, ".cvbs": CVBS, ".y": CVBS, ".cvbsy": CVBS, ".png": PNG}
SOUND_ROLES = ("sound_a", "sound_b", "sound_c", "sound_d")  # of a CVBS file's WAV files, each for a pair of channels

_ALIASES = {"x264": "h264", "libx264": "h264", "avc": "h264", "x265": "h265", "libx265": "h265", "hevc": "h265"}


def choose_encoding(
    name: str, suffix: str, codec: str | None, quality: int | None, interlaced: bool, deinterlacer: str | None = None
) -> Encoding:
    """Fill in the defaults for the output called `name`, and refuse choices that do not go together."""
    container = OUTPUTS.get(suffix.lower())
    if container is None:
        raise OutputError(f"cannot tell a video format from {name}; end it in {', '.join(OUTPUTS)}, or give -")
    if container.muxer is None:
        if codec is not None or quality is not None:
            kind = "lossless" if container is PNG else "uncompressed"
            raise SettingsError(f"{name} is {kind} and has no codec or quality; write an .mp4, .mkv or .mov")
        if deinterlacer and container.holds_signal:
            raise SettingsError(f"{name} holds fields as they were received, and cannot be deinterlaced; write a video")
        return Encoding(container=container, codec=None, quality=None, deinterlacer=deinterlacer)
    chosen = CODECS[container.codecs[0]] if codec is None else _codec_named(codec)
    if chosen.name not in container.codecs:
        raise SettingsError(f"{name} cannot hold {chosen.name}; choose from {', '.join(container.codecs)}")
    if interlaced and chosen.interlaced_options is None:
        raise SettingsError(f"{chosen.name} cannot keep {name} interlaced; choose h264, or let it be deinterlaced")
    if (container.deinterlaced and not interlaced) or chosen.interlaced_options is None:
        deinterlacer = deinterlacer or DEINTERLACERS[0]
    return Encoding(
        container=container,
        codec=chosen,
        quality=_checked_quality(chosen, quality),
        deinterlacer=deinterlacer,
    )


def choose_captioning(path: Path | None, channel: str | None) -> Captioning | None:
    """Return what is to be written to `path`, or None with no path. The channel is CC1 unless one is given."""
    if path is None:
        if channel is not None:
            raise SettingsError("a caption channel needs a file to go to; add --captions NAME.srt")
        return None
    chosen = CAPTION_CHANNELS[0] if channel is None else letters_of(channel)
    if chosen not in CAPTION_CHANNELS:
        raise SettingsError(f"there is no caption channel {channel!r}; choose from {', '.join(CAPTION_CHANNELS)}")
    check_suffix(path, "captions are Scenarist SCC, SubRip or WebVTT", CAPTION_SUFFIXES)
    suffix = path.suffix.lower()
    return Captioning(suffix if suffix in CAPTION_SUFFIXES else CAPTION_SUFFIXES[0], chosen)


def _codec_named(name: str) -> Codec:
    letters = letters_of(name)
    codec = CODECS.get(_ALIASES.get(letters, letters))
    if codec is None:
        raise SettingsError(f"there is no codec {name!r}; choose from {', '.join(CODECS)}")
    return codec


def _checked_quality(codec: Codec, quality: int | None) -> int | None:
    if quality is None:
        return codec.default_quality
    if codec.default_quality is None:
        raise SettingsError(f"{codec.name} has no quality setting; leave it out, or choose h264 or h265")
    best, worst = QUALITY_RANGE
    if not best <= quality <= worst:
        raise SettingsError(f"a quality of {quality} is out of range; choose from {best} (best) to {worst}")
    return quality
