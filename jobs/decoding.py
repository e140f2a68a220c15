"""What a job is told: how a capture is decoded, which span of it, and how the frames are written.

The records are frozen and can be pickled, so they can be sent to another process. Each can be made from the values of
options, and then passes over the options that are not its own.
"""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Self, TypeAlias

from burstlock import decoder
from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.model.settings import Controls, Settings, Sound, Tuning
from burstlock.decoder.model.validation import check_type, check_types
from burstlock.decoder.write.settings import WriterSettings

from .options import DECODING_OPTIONS, REGISTER_OPTIONS, SPLIT_GAP_S, WRITING_OPTIONS, fields_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from burstlock.profiles import Profile

FileName: TypeAlias = str | os.PathLike[str]
# A file's name, "-" for standard input, a binary file, or an array of samples.
CaptureSource: TypeAlias = "FileName | BinaryIO | NDArray[Any]"


@dataclass(frozen=True)
class Decoding:
    """How a capture is decoded: the arguments of `open_capture`, but for the capture itself."""

    settings: Settings = field(default_factory=Settings)
    _: KW_ONLY
    tuning: Tuning = field(default_factory=Tuning)
    sound: Sound = field(default_factory=Sound)
    profile_files: tuple[FileName, ...] = ()  # those that the profile was loaded from, which no output may replace

    def __post_init__(self) -> None:
        check_type("settings", self.settings, Settings)
        check_type("tuning", self.tuning, Tuning)
        check_type("sound", self.sound, Sound)

    @classmethod
    def from_options(cls, values: Mapping[str, Any]) -> Self:
        """Make it from the values of DECODING_OPTIONS. This loads the profile, and raises SettingsError."""

        def fields(record: str) -> dict[str, Any]:
            return fields_of(record, values, DECODING_OPTIONS)

        if values.get("audio") is not None and values.get("no-audio"):
            raise SettingsError("--audio and --no-audio contradict each other; give one")
        controls = Controls(**fields("controls")) if fields("controls") else None
        return cls(
            tuning=Tuning(**fields("tuning")),
            sound=Sound(source="none" if values.get("no-audio") else "auto", **fields("sound")),
            settings=Settings(profile=profile_from(values), controls=controls, **fields("settings")),
            profile_files=tuple(values[name] for name in ("profile", "registers") if values.get(name)),
        )

    def open(self, capture: CaptureSource) -> "decoder.Capture":
        return decoder.open_capture(capture, self.settings, tuning=self.tuning, sound=self.sound)

    def inputs(self, capture: CaptureSource) -> list[Path]:
        """List every file that decoding this capture may read, with the capture first. Some may not exist."""
        from burstlock.decoder.read.sidecars import sidecar_files  # imported here for a quick start

        settings = self.settings
        own = "/dev/stdin" if isinstance(capture, str) and capture == "-" else capture
        further = (settings.chroma, settings.cb, settings.cr, settings.overlay)
        paths = _paths((own, *further, *self.profile_files, *settings.other_inputs))
        sidecars = [sidecar for path in paths for sidecar in sidecar_files(path)]
        return [*paths, *sidecars, *_paths([self.sound.file])]


@dataclass(frozen=True)
class Span:
    """The part of a capture that is decoded, in seconds from its first sample. With no duration it runs to the end."""

    start_s: float = 0.0
    duration_s: float | None = None

    def __post_init__(self) -> None:
        check_types(self)
        if not 0 <= self.start_s < math.inf or not (self.duration_s is None or self.duration_s > 0):
            raise SettingsError("the start must be 0 or later, and the duration more than 0")

    @classmethod
    def from_options(cls, values: Mapping[str, Any]) -> Self:
        """Make it from the values of SPAN_OPTIONS. Raises SettingsError."""
        start_s = values.get("start") or 0.0
        end_s = values.get("end")
        if end_s is None:
            return cls(start_s, values.get("duration"))
        if values.get("duration") is not None:
            raise SettingsError("--end and --duration both say where to stop; give one")
        if end_s <= start_s:
            raise SettingsError(f"the end at {end_s:g} s is not after the start at {start_s:g} s; give a later --end")
        return cls(start_s, round(end_s - start_s, 9))  # rounded, to be the same span as that duration would give

    def length_within(self, capture_s: float | None) -> float | None:
        """Return how many seconds of the span lie in a capture of this length, or None if neither length is known."""
        rest_s = None if capture_s is None else max(capture_s - self.start_s, 0.0)
        return min((limit_s for limit_s in (self.duration_s, rest_s) if limit_s is not None), default=None)


@dataclass(frozen=True, kw_only=True)
class Writing(WriterSettings):
    """How the frames are written, and which other files go with the video: the writer's settings, and the report."""

    report: FileName | None = None
    report_base: FileName | None = None  # the report names the capture as from this folder, and not from its own

    @classmethod
    def from_options(cls, values: Mapping[str, Any]) -> Self:
        """Make it from the values of WRITING_OPTIONS."""
        fields = fields_of("writing", values, WRITING_OPTIONS)
        if values.get("split"):
            fields.setdefault("split_s", SPLIT_GAP_S)
        return cls(**fields)


def profile_from(values: Mapping[str, Any]) -> "Profile | None":
    """Load the profile that the values of `profile` and of REGISTER_OPTIONS describe, if they name one."""
    if values.get("profile") is None:
        if any(values.get(option.name) for option in REGISTER_OPTIONS):
            raise SettingsError(
                "--set, --preset and --registers need a chip; add --profile (see `burstlock profiles list`)"
            )
        return None
    from burstlock.profiles import load_profile  # imported here for a quick start

    return load_profile(
        values["profile"],
        preset=values.get("preset"),
        fields=[_field_and_value(assignment) for assignment in values.get("set", ())],
        registers=values.get("registers"),
        i2c_address=values.get("i2c-address"),
        source_level_v=values.get("source-level"),
    )


def _field_and_value(assignment: str) -> tuple[str, str]:
    name, _, value = assignment.partition("=")
    if not (name.strip() and value.strip()):
        raise SettingsError(f"--set {assignment!r} is not FIELD=VALUE; write it as --set HUE=0x28")
    return name.strip(), value.strip()


def _paths(sources: Iterable[object]) -> list[Path]:
    """Keep the sources that are files' names, and not arrays, open files or channels' numbers."""
    return [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
