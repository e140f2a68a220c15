"""What a test signal is: its standard, its pictures and its faults."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from numpy.typing import NDArray

from ..model.errors import SettingsError
from ..model.standards import standard_named

PatternFunction = Callable[[int], NDArray[Any]]  # field number -> R'G'B' (rows, columns, 3), as floats 0..1 or as uint8
Span = tuple[float, float]  # start and duration, in seconds
Filling = Literal["snow", "silence"]
SecamIdent = Literal["line", "field", "both"]
FieldSync = Literal["standard", "no-equalising", "one-long"]

PACKET_BYTES = 42
_CHOICES = {
    "secam_ident": ("line", "field", "both"),
    "filling": ("snow", "silence"),
    "field_sync": ("standard", "no-equalising", "one-long"),
}
_RANGES = {
    "rate_hz": (2e6, 1e9),
    "frames": (1, math.inf),
    "seed": (0, math.inf),
    "start_s": (0, math.inf),
    "luma_bandwidth_hz": (0.5e6, 6e6),
    "chroma_bandwidth_hz": (0.1e6, 2e6),
    "cycles_per_line": (200, 300),
    "field_sync_lines": (0, 16),
    "field_sync_bite": (0, 3),
    "field_sync_height": (0, 2),
    "line_sync_s": (1e-6, 10e-6),
    "tracking_bar_lines": (1, 150),
    "chroma_db": (-100, 20),
    "sync_height": (0, 2),
    "sync_sag": (0, 1),
    "picture_gain": (0, 2),
    "back_porch_level": (0, 1),
    "sync_clip": (0, 1),
    "speed": (0.8, 1.25),
    "wow_s": (0, 1e-3),
    "flutter_s": (0, 50e-6),
    "head_switch_s": (-8e-6, 8e-6),
    "crystal_offset_hz": (-1e5, 1e5),
    "chroma_sag": (0, 0.9),
    "head_imbalance_db": (0, 20),
    "early_track_lines": (0, 100),
    "phase_steps_deg": (0, 90),
    "dropouts_per_frame": (0, 1000),
    "jitter_s": (0, 1e-6),
    "carrier_to_noise_db": (0, 200),
    "streaks_per_frame": (0, 1000),
    "noise_canceller_v": (0, 0.2),
    "chroma_noise_db": (0, 200),
    "chroma_delay_s": (-1.5e-6, 1.5e-6),
    "chroma_combs": (0, 8),
    "ghost_gain": (-1, 1),
    "ghost_delay_s": (-50e-6, 50e-6),
    "cable_hz": (1e5, 1e9),
    "noise_db": (-40, 200),
    "hunting_gain": (0, 1),
    "ac_coupling_hz": (0.01, 5000),
    "leader_s": (0, math.inf),
    "trailer_s": (0, math.inf),
    "omitted_samples": (0, math.inf),
    "omitted_at_s": (-10e-6, 12e-6),
}
_SPANS = (
    "progressive_spans",
    "flashes",
    "burst_gaps",
    "pauses",
    "searches",
    "tracking_bars",
    "clogged_heads",
    "dropouts",
    "gaps",
    "lost_buffers",
    "blue_screens",
    "menus",
)
_MOST_LINES_CHANGED = 200
_FIELD_LINES = (150, 450)
_MOST_OMITTED_S = 20e-6


@dataclass(frozen=True, kw_only=True)
class Signal:
    """A test signal. With no fault set it is what the standard describes.

    Times count from 0H of line 1 of frame 0, before `start_s`, `lost_buffers` and `leader_s` move it in the capture.
    What acts on whole fields takes those that begin in its span, or the first that begins at or after its time.
    """

    standard: str = "pal"
    rate_hz: float = 20e6
    frames: int = 4  # a progressive frame lasts one field
    pattern: str | os.PathLike[str] | PatternFunction = "bars"  # a name, a picture or video file, or a function
    seed: int = 0
    start_s: float = 0.0  # the capture begins this late, and is that much shorter
    luma_bandwidth_hz: float | None = None  # flat up to here; None for the standard's
    chroma_bandwidth_hz: float = 1.3e6  # 2 dB down here

    # The blanking lines. A scan that has no such service leaves it out.
    wide_screen: str | None = None  # as `Frame.wide_screen`
    timecode: str | None = None  # of frame 0, as `Frame.timecode`
    captions: tuple[bytes, bytes] = (b"", b"")  # of each field, two bytes a frame, with their parity bits
    teletext: bytes = b""  # packets of 42 bytes, twelve a field, over and over

    # The source
    film: bool = False  # each picture lasts two fields, or on 525 lines three and two in turn
    film_edits_s: Sequence[float] = ()  # the pulldown begins anew, whatever is left of the film's frame
    progressive_lines: int | None = None  # 262 or 263 for 240p, 312 or 313 for 288p
    progressive_spans: Sequence[Span] = ()  # progressive only in these, and interlaced between them
    field_lines: Sequence[float] = ()  # progressive, with these counts of lines in turn; a fraction runs free
    field_sync: FieldSync = "standard"
    field_sync_lines: float | None = None  # its length, to the nearest half line; 0 for none
    field_sync_bite: float = 0.0  # up to this many lines are lost from its start, at random
    field_sync_height: float = 1.0  # of the broad and the equalising pulses, as a share of line sync's
    line_sync_s: float | None = None  # the width of the line pulses
    cycles_per_line: float | None = None  # the subcarrier keeps its frequency; the line's length changes
    standard_changes: Sequence[tuple[float, str]] = ()  # (time, standard), from the next frame on
    chroma_db: float = 0.0  # chroma and burst together
    burst_gaps: Sequence[Span] = ()  # no burst, though chroma stays; in SECAM, no subcarrier
    sequence_flips_s: Sequence[float] = ()  # SECAM's line sequence or PAL's switch slips by a line
    secam_ident: SecamIdent = "line"  # the carrier on the back porch, the ident lines of the field blanking, or both
    sync_height: float = 1.0  # crushed: a share of the standard's
    sync_heights: Sequence[tuple[float, float]] = ()  # (time, share from then on)
    sync_sag: float = 0.0  # the share of sync that is lost under a white picture
    picture_gain: float = 1.0  # of the picture alone, against sync and burst
    setup_changes: Sequence[tuple[float, float]] = ()  # (time, set-up in IRE from then on)
    one_sided_burst: bool = False  # it swings upwards from blanking
    back_porch_level: float = 0.0  # a border fills the back porch, at this share of white
    no_front_porch: bool = False  # that border fills the front porch too
    blue_screens: Sequence[Span] = ()  # a VCR's own picture: progressive, with a caption on blue
    menus: Sequence[Span] = ()  # a caption on a ground at blanking level
    pilot_v: float = 0.0  # peak of a 3.75 MHz tone on the sync tips
    macrovision: bool = False
    colour_stripes: bool = False
    flashes: Sequence[Span] = ()  # the picture is peak white

    # The tape
    speed: float = 1.0
    speed_changes: Sequence[tuple[float, float]] = ()  # (time, speed from then on)
    wow_s: float = 0.0  # peak time error at 0.9 Hz
    flutter_s: float = 0.0  # peak time error at 25 Hz, with less at 140 and 900 Hz
    head_switch_s: float = 0.0  # the line at the head switch is this much longer
    crystal_offset_hz: float | None = None  # the subcarrier is a crystal's, this far off, and not tied to the lines
    chroma_sag: float = 0.0  # the share of chroma and burst that is lost along each head's track
    head_imbalance_db: float = 0.0  # one head's chroma and burst are this much weaker
    early_track_lines: int = 0  # before each head switch, chroma and burst turn from line to line
    phase_steps_deg: float = 0.0  # each line's chroma and burst are turned as a whole, by up to this either way
    edits_s: Sequence[float] = ()  # another recording cuts in, at any line and phase
    field_lengths: Sequence[tuple[float, int]] = ()  # (time, lines more or, if negative, fewer)
    repeated_fields_s: Sequence[float] = ()
    pauses: Sequence[Span] = ()
    searches: Sequence[Span] = ()
    tracking_bars: Sequence[Span] = ()  # noise buries each field sync
    tracking_bar_lines: int = 20
    clogged_heads: Sequence[Span] = ()  # every other field is snow
    dropouts_per_frame: float = 0.0  # at random, 1 to 40 microseconds long
    dropouts: Sequence[Span] = ()
    jitter_s: float = 0.0  # r.m.s. time error that changes from line to line
    carrier_to_noise_db: float | None = None  # luma goes through a cassette's FM modem, with this much noise
    streaks_per_frame: float = 0.0  # moments of bad contact in that modem, which leave comets
    noise_canceller_v: float = 0.0  # the player halves that modem's fine detail, up to this size
    chroma_noise_db: float | None = None  # 0.7 V against the r.m.s. noise of a cassette's colour, before its combs
    chroma_delay_s: float = 0.0  # colour comes late
    chroma_combs: int = 0  # a cassette's crosstalk combs, one for each generation: colour sinks and blurs
    head_fm: bool = False  # what the head reads, in place of composite video

    # The way to the card
    ghost_gain: float = 0.0
    ghost_delay_s: float = 1.5e-6
    cable_hz: float | None = None  # corner of a first-order roll-off
    gaps: Sequence[Span] = ()
    filling: Filling = "snow"  # of gaps, leader and trailer
    tilt_v: float = 0.0  # the fall over each field
    hum_v: float = 0.0  # peak
    hum_hz: float = 49.7
    noise_db: float | None = None  # 0.7 V against the r.m.s. of white noise within 5 MHz

    # The card
    sync_clip: float | None = None  # everything below this share of the sync height is cut off
    hunting_gain: float = 0.0  # the gain swings by this share either way, at 1.7 Hz
    gain_steps: Sequence[tuple[float, float]] = ()  # (time, gain from then on)
    ac_coupling_hz: float | None = None
    inverted: bool = False
    omitted_samples: int = 0  # from every line
    omitted_at_s: float = 0.6e-6  # where, from 0H
    lost_buffers: Sequence[Span] = ()
    leader_s: float = 0.0
    trailer_s: float = 0.0

    @property
    def has_cassette_colour(self) -> bool:
        return self.chroma_noise_db is not None or bool(self.chroma_delay_s or self.chroma_combs)

    def __post_init__(self) -> None:
        for field in fields(self):
            _check(field.name, getattr(self, field.name))
        standard = standard_named(self.standard)
        for _, name in self.standard_changes:
            standard_named(name)
        if self.film_edits_s and not self.film:
            raise SettingsError("film_edits_s are edits of a film; set film too")
        half = standard.scan.lines // 2
        if self.progressive_lines not in (None, half, half + 1):
            raise SettingsError(f"progressive {standard.name} has {half} or {half + 1} lines")
        if self.start_s >= self.frames * standard.scan.line_s * (self.progressive_lines or standard.scan.lines):
            raise SettingsError(f"a start at {self.start_s:g} s leaves nothing of {self.frames} frames")
        if self.cycles_per_line is not None:
            if standard.colour not in ("pal", "ntsc"):
                raise SettingsError(f"{standard.name} has no fixed subcarrier; leave cycles_per_line out")
            usual = standard.subcarrier_hz * standard.scan.line_s
            if abs(self.cycles_per_line / usual - 1) > 0.02:
                raise SettingsError(f"cycles_per_line must be within 2 % of {usual:.2f} for {standard.name}")
        if any(abs(lines) > _MOST_LINES_CHANGED for _, lines in self.field_lengths):
            raise SettingsError(f"a field can be longer or shorter by at most {_MOST_LINES_CHANGED} lines")
        if any(not _FIELD_LINES[0] <= lines <= _FIELD_LINES[1] for lines in self.field_lines):
            raise SettingsError(f"each of field_lines must be from {_FIELD_LINES[0]} to {_FIELD_LINES[1]}")
        for _, speed in self.speed_changes:
            _check("speed", speed)
        if any(not 0 <= share <= 2 for _, share in self.sync_heights):
            raise SettingsError("each of sync_heights must be from 0 to 2")
        if any(not 0 <= ire <= 20 for _, ire in self.setup_changes):
            raise SettingsError("each of setup_changes must be from 0 to 20 IRE")
        if self.carrier_to_noise_db is None and (self.streaks_per_frame or self.noise_canceller_v):
            raise SettingsError("streaks and the noise canceller are of a cassette's modem; give carrier_to_noise_db")
        if standard.colour == "secam" and self.has_cassette_colour:
            raise SettingsError("a cassette's colour is modelled for PAL and NTSC only, not for SECAM")
        if len(self.teletext) % PACKET_BYTES:
            raise SettingsError(
                f"teletext is packets of {PACKET_BYTES} bytes, which {len(self.teletext)} bytes are not"
            )
        if self.omitted_samples > _MOST_OMITTED_S * self.rate_hz:
            raise SettingsError(f"omitted_samples must be at most {int(_MOST_OMITTED_S * self.rate_hz)} at this rate")


def _check(name: str, value: Any) -> None:
    if value is None or name == "pattern":
        return
    if not all(math.isfinite(number) for number in _floats(value)):
        raise SettingsError(f"{name} must be finite, not {value}")
    if name in _CHOICES and value not in _CHOICES[name]:
        raise SettingsError(f"{name} cannot be {value!r}; choose from {', '.join(_CHOICES[name])}")
    if name in _SPANS and any(min(span) < 0 for span in value):
        raise SettingsError(f"{name} cannot have a negative start or duration")
    if name in _RANGES:
        low, high = _RANGES[name]
        if not low <= value <= high:
            allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise SettingsError(f"{name} must be {allowed}, not {value:g}")


def _floats(value: object) -> Iterator[float]:
    if isinstance(value, float):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _floats(item)
