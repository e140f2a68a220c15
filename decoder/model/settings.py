"""What a decode can be told. Free of NumPy, so that the command line can check it quickly."""

import math
import os
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

from .edges import check_edges
from .errors import SettingsError
from .restoration import MOST_RESTORATION_STRENGTH, RESTORATION_PARTS
from .sample_types import sample_type_named
from .standards import standard_named
from .systems import system_named
from .validation import check_range, check_type, check_types, letters_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from .circuits import ChipModel

Samples: TypeAlias = "str | os.PathLike[str] | NDArray[Any]"
Input: TypeAlias = "Samples | int"  # a number is a channel of the capture itself

SEPARATORS = ("trap", "2d", "3d")
CHIP_SEPARATOR = "chip"  # a profile's own trap and band-pass
RASTERS = ("picture", "486", "full")
MOST_INPUTS = 4
RATE_RANGE_HZ = (4e6, 250e6)  # of composite video
IQ_RATE_RANGE_HZ = (1.8e6, 250e6)
MOST_THREADS = 256
_MOST_SETUP_IRE = 25
_MOST_REACH = 100  # fields: a window of them is held in memory
_MOST_CHROMA_SHIFT_LINES = 8
_OF_ONE_CAPTURE = (
    *("sample_type", "channel", "rate_hz", "inverted", "blanking_level", "white_level", "standard"),
    *("chroma", "cb", "cr", "other_inputs"),
)
_DEFAULT_THREADS = 8  # at most: each needs memory, and more would only wait for the writer


@dataclass(frozen=True, kw_only=True)
class Controls:
    """The proc amp's controls. They need no profile; with one, they act on top of the chip's own."""

    brightness_ire: float = 0.0  # added to black and white alike
    contrast: float = 1.0  # the gain of luma and colour, about black
    saturation: float = 1.0
    hue_deg: float = 0.0  # anticlockwise on a vectorscope: skin turns green
    sharpness_db: float = 0.0  # at 2.5 MHz, or at the chip's own centre
    chroma_delay_ns: float = 0.0  # moves colour to the right
    noise_reduction_db: float = 0.0  # off luma detail that is above 2 MHz and under 4 IRE

    def __post_init__(self) -> None:
        check_types(self)
        check_range("the brightness in IRE", self.brightness_ire, -100, 100)
        check_range("the contrast", self.contrast, 0, 4)
        check_range("the saturation", self.saturation, 0, 4)
        check_range("the hue in degrees", self.hue_deg, -180, 180)
        check_range("the sharpness in dB", self.sharpness_db, -12, 12)
        check_range("the chroma delay in ns", self.chroma_delay_ns, -1500, 1500)
        check_range("the noise reduction in dB", self.noise_reduction_db, 0, 20)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a capture is decoded. Whatever is left at None is found from the signal. See docs/python.md."""

    sample_type: str | None = None  # u8, s16, f32 and so on
    channel: int | None = None  # of a capture that has several, from 0
    rate_hz: float | None = None
    inverted: bool | None = None  # True if sync points up
    blanking_level: float | None = None  # in the capture's own numbers; fixing it turns the clamp off
    white_level: float | None = None  # in the capture's own numbers; fixing it turns the automatic gain off
    standard: str | None = None
    setup_ire: float | None = None  # black above blanking, which is removed
    separator: str = "auto"  # becomes "3d", or with a profile "chip"
    conceal_dropouts: bool = True
    threads: int | None = None  # the result does not depend on it
    controls: Controls | None = None
    profile: "ChipModel | None" = None  # from burstlock.profiles.load_profile
    unrepaired: bool = False  # the chip meets the raw signal, with its own clamp and gain, and no concealment
    # With these, the capture is luma. They are sampled in step with it, in the same type and scale.
    chroma: "Input | None" = None
    cb: "Input | None" = None
    cr: "Input | None" = None
    overlay: "Samples | None" = None  # a picture file, or uint8 shaped (rows, columns, RGBA)
    other_inputs: tuple[Samples, ...] = ()  # the captures on a chip's second and later inputs
    raster: str = "picture"  # 480 or 576 lines; "486" acts only on 525-line signals; "full" has the blanking too
    crop: str | None = None  # "8,0,8,12" (left, top, right, bottom), "bottom=12", "overscan", "sides,head-switch"
    mask: str | None = None  # the same, but made black
    chroma_shift_lines: float = 0.0  # moves colour down, by lines of a field
    restore: bool = False  # remove a tape's noise, streaks and misplaced colour; see docs/restoration.md
    restore_strength: float = 1.0  # scales the removal of noise and streaks, from 0 to 2
    restore_without: tuple[str, ...] = ()  # the parts to leave out, such as "streaks"
    picture_stages: tuple[Any, ...] = ()  # your own, each a `Stage` of `FieldPicture`s, to run after concealment
    # Whether frames carry these.
    captions: bool = False
    teletext: bool = False
    tbc_fields: bool = False
    deinterlace: bool = False  # a whole picture for each field, in `Frame.pictures`
    film: bool = False  # which fields show one frame of a film, in `Frame.pulldown`; `jobs.decode` then writes film

    def __post_init__(self) -> None:
        if self.raster == 486:  # type: ignore[comparison-overlap]
            object.__setattr__(self, "raster", "486")
        check_types(self)
        if self.sample_type is not None:
            object.__setattr__(self, "sample_type", sample_type_named(self.sample_type).name)
        if self.standard is not None:
            object.__setattr__(self, "standard", standard_named(self.standard).name)
        separator = self.separator.strip().lower()
        if separator == "auto":
            separator = CHIP_SEPARATOR if self.profile else "3d"
        object.__setattr__(self, "separator", separator)
        self._check_inputs()
        self._check_framing()
        self._check_stages()
        self._check_restoration()
        if separator not in SEPARATORS and not (self.profile and separator == CHIP_SEPARATOR):
            raise SettingsError(f"there is no separator {self.separator!r}; choose from {', '.join(SEPARATORS)}")
        check_range(
            "the sample rate in MS/s", self.rate_hz and self.rate_hz / 1e6, *(hz / 1e6 for hz in IQ_RATE_RANGE_HZ)
        )
        check_range("the set-up in IRE", self.setup_ire, 0, _MOST_SETUP_IRE)
        check_range("the number of threads", self.threads, 1, MOST_THREADS)
        for level in (self.blanking_level, self.white_level):
            if level is not None and not math.isfinite(level):
                raise SettingsError(f"a level of {level} is not a number that a capture holds; see `burstlock info`")

    def _check_inputs(self) -> None:
        if self.profile is not None:
            from .circuits import ChipModel  # a plain decode does not wait for it

            if not isinstance(self.profile, ChipModel):
                raise SettingsError(f"{self.profile!r} is not a profile; make one with burstlock.profiles.load_profile")
        for name in ("chroma", "cb", "cr"):
            if not isinstance(given := getattr(self, name), Integral | None) or isinstance(given, bool):
                _check_samples(name, given)
        if self.overlay is not None:
            _check_samples("overlay", self.overlay)
        if (self.cb is None) != (self.cr is None):
            raise SettingsError("Cb and Cr go together; give both")
        if self.chroma is not None and self.cb is not None:
            raise SettingsError("a capture is either Y/C or Y/Cb/Cr; give chroma, or Cb and Cr")
        if not isinstance(self.other_inputs, tuple | list) or len(self.other_inputs) >= MOST_INPUTS:
            raise SettingsError(f"the other inputs are a list of at most {MOST_INPUTS - 1} captures")
        for other in self.other_inputs:
            _check_samples("each of other_inputs", other)
        if self.other_inputs and self.profile is None:
            raise SettingsError("only a chip has a switch for other inputs; give a profile")
        if self.unrepaired and self.profile is None:
            raise SettingsError("only a chip can meet the signal unrepaired; give a profile")
        if self.tbc_fields and self.cb is not None:
            raise SettingsError(
                "a .tbc or a CVBS file holds composite video or Y/C, not Y/Cb/Cr; choose another output"
            )

    def _check_framing(self) -> None:
        object.__setattr__(self, "raster", self.raster.strip().lower())
        if self.raster not in RASTERS:
            raise SettingsError(f"there is no raster {self.raster!r}; choose from {', '.join(RASTERS)}")
        for what, edges in (("crop", self.crop), ("mask", self.mask)):
            if edges is not None:
                check_edges(what, edges, even=what == "crop")
        most = _MOST_CHROMA_SHIFT_LINES
        check_range("the chroma shift in lines", self.chroma_shift_lines, -most, most)

    def _check_restoration(self) -> None:
        check_range("the strength of restoration", self.restore_strength, 0, MOST_RESTORATION_STRENGTH)
        given = (self.restore_without,) if isinstance(self.restore_without, str) else self.restore_without
        check_type("restore_without", given, tuple | list)
        parts = {letters_of(part): part for part in RESTORATION_PARTS}
        left_out = set()
        for name in (name.strip() for names in given for name in str(names).split(",") if name.strip()):
            part = parts.get(letters_of(name).replace("color", "colour"))
            if part is None:
                raise SettingsError(f"restoration has no part {name!r}; choose from {', '.join(RESTORATION_PARTS)}")
            left_out.add(part)
        object.__setattr__(self, "restore_without", tuple(part for part in RESTORATION_PARTS if part in left_out))
        if not self.restore and (left_out or self.restore_strength != 1):
            raise SettingsError("a strength, or parts to leave out, are for restoration; add --restore")

    def _check_stages(self) -> None:
        check_type("picture_stages", self.picture_stages, tuple | list)
        object.__setattr__(self, "picture_stages", tuple(self.picture_stages))
        for stage in self.picture_stages:
            if isinstance(stage, type) or not callable(stage) or not isinstance(getattr(stage, "reach", None), int):
                raise SettingsError(f"{stage!r} is not a picture stage; give a callable object with a whole `reach`")
            check_range("a picture stage's reach", stage.reach, 0, _MOST_REACH)

    @property
    def thread_count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or min(cores or 1, _DEFAULT_THREADS)


def _check_samples(name: str, given: object) -> None:
    if not (
        isinstance(given, str | os.PathLike) or any(hasattr(given, each) for each in ("dtype", "readinto", "read"))
    ):
        raise SettingsError(f"{name} must be a path, an open file or an array, not {type(given).__name__}")


def for_another_capture(settings: Settings) -> Settings:
    """Keep what is asked of the picture, and forget what was said of the first capture's samples and inputs."""
    defaults = Settings()
    return replace(settings, **{name: getattr(defaults, name) for name in _OF_ONE_CAPTURE})


def wiring_of(settings: Settings) -> str:
    """Name what reaches a chip: one of `circuits.WIRINGS`."""
    if settings.cb is not None or settings.chroma is not None:
        return "yc" if settings.cb is None else "component"
    return "comb" if settings.profile and settings.separator != CHIP_SEPARATOR else "composite"


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """For off-air recordings. Whatever is left at None is found from the signal."""

    system: str | None = None  # B/G, D/K, I, L, M or N
    carrier_hz: float | None = None  # of the vision: from the centre of IQ, or a real capture's IF before sampling
    aft: bool = True  # follow the carrier's drift
    agc: bool = True  # follow its strength; otherwise the gain stays as it was at the start
    video_gain: float = 1.0  # of the picture, against the standard's level
    sound_trap: bool = True  # keep the sound carriers out of the picture, of a baseband capture too

    def __post_init__(self) -> None:
        check_types(self)
        if self.system is not None:
            object.__setattr__(self, "system", system_named(self.system).name)
        check_range("the vision carrier in MHz", self.carrier_hz and self.carrier_hz / 1e6, -1000, 1000)
        check_range("the video gain", self.video_gain, 0.1, 10)


SOURCES = ("auto", "carrier", "file", "none")
LANGUAGES = ("both", "first", "second")


@dataclass(frozen=True, kw_only=True)
class Sound:
    """Where the sound comes from, and what is done to it. Whatever is left at None is the system's own."""

    source: str = "auto"  # the file if there is one, otherwise the carrier
    volume_db: float = 0.0
    mute: bool = False  # the track stays, and is silent

    file: str | os.PathLike[str] | None = None
    offset_s: float = 0.0  # where the file begins, from the capture's first sample: more makes the sound later
    drift_ppm: float = 0.0  # how much faster the recorder's clock ran than the capture's

    carrier_hz: float | None = None  # from the vision carrier; the trap goes with it
    de_emphasis_s: float | None = None  # 0 for none
    deviation_hz: float | None = None  # the FM deviation that gives half of full scale
    language: str = "both"  # of a two-language broadcast; both puts the first on the left

    def __post_init__(self) -> None:
        check_types(self)
        for name, choices in (("source", SOURCES), ("language", LANGUAGES)):
            choice = getattr(self, name).strip().lower()
            if choice not in choices:
                raise SettingsError(f"the sound's {name} cannot be {choice!r}; choose from {', '.join(choices)}")
            object.__setattr__(self, name, choice)
        if self.file is None and (self.source == "file" or self.offset_s or self.drift_ppm):
            raise SettingsError("a sound file's offset, drift or use is set, but there is no file; give --audio")
        check_range("the volume in dB", self.volume_db, -200, 60)
        check_range("the sound's offset in seconds", self.offset_s, -1e6, 1e6)
        check_range("the sound's drift in ppm", self.drift_ppm, -100_000, 100_000)
        check_range("the sound carrier in MHz", self.carrier_hz and self.carrier_hz / 1e6, 4, 7)
        check_range("the de-emphasis in microseconds", self.de_emphasis_s and self.de_emphasis_s * 1e6, 0, 100)
        check_range("the deviation in kHz", self.deviation_hz and self.deviation_hz / 1e3, 1, 1000)

    @property
    def from_file(self) -> bool:
        return self.file is not None and self.source in ("auto", "file")

    @property
    def from_carrier(self) -> bool:
        return self.source != "none" and not self.from_file
