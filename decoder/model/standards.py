"""Every television standard as data, in seconds, hertz and volts.

Figures are from ITU-R BT.470-6 and BT.1700 (signals), SMPTE 170M (NTSC) and ITU-R BT.601 (the raster).
Times within a line count from 0H, the half-height point of the leading edge of sync.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from .errors import SettingsError
from .validation import letters_of

PIXEL_RATE_HZ = 13_500_000
WIDTH = 720

# Luma weights of R', G', B', and the factors that turn B'-Y' and R'-Y' into U and V.
LUMA_WEIGHTS = (0.299, 0.587, 0.114)
U_PER_CB = 0.492111 * 1.772
V_PER_CR = 0.877283 * 1.402


@dataclass(frozen=True)
class Scan:
    """A line and field structure, and the BT.601 raster that is cut from it."""

    lines: int
    field_rate_hz: Fraction
    broad_pulses: int  # in a field sync; as many equalising pulses stand before and after them
    field_sync_line: int  # the line that the first field's first broad pulse begins
    first_picture_lines: tuple[int, int]  # of the top and the bottom field
    height: int
    first_pixel: int
    picture_start_s: float
    front_porch_s: float
    sync_rise_s: float
    equalising_s: float
    sample_aspect: Fraction
    sync_s: float = 4.7e-6

    @cached_property
    def line_s(self) -> float:
        return float(2 / (self.field_rate_hz * self.lines))

    @cached_property
    def line_pixels(self) -> int:
        return round(self.line_s * PIXEL_RATE_HZ)


SCAN_625 = Scan(
    lines=625,
    field_rate_hz=Fraction(50),
    broad_pulses=5,
    field_sync_line=1,
    first_picture_lines=(23, 336),
    height=576,
    first_pixel=132,
    picture_start_s=10.5e-6,
    front_porch_s=1.5e-6,
    sync_rise_s=0.2e-6,
    equalising_s=2.35e-6,
    sample_aspect=Fraction(12, 11),
)
SCAN_525 = Scan(
    lines=525,
    field_rate_hz=Fraction(60000, 1001),
    broad_pulses=6,
    field_sync_line=4,
    first_picture_lines=(23, 286),
    height=480,
    first_pixel=122,
    picture_start_s=9.4e-6,
    front_porch_s=1.5e-6,
    sync_rise_s=0.14e-6,
    equalising_s=2.3e-6,
    sample_aspect=Fraction(10, 11),
)


@dataclass(frozen=True)
class Standard:
    """A scan with its levels and its colour system. Volts count from blanking."""

    name: str
    scan: Scan
    colour: Literal["pal", "ntsc", "secam"] | None
    sync_v: float
    white_v: float
    setup: float = 0.0  # black, as a share of white
    subcarrier_hz: float = 0.0
    burst_v: float = 0.0  # peak, not peak to peak
    burst_start_s: float = 0.0
    burst_cycles: int = 0

    def same_colour(self, other: "Standard") -> bool:
        return (self.colour, self.subcarrier_hz) == (other.colour, other.subcarrier_hz)


@dataclass(frozen=True)
class SecamComponent:
    """One of SECAM's two frequency-modulated colour differences."""

    rest_hz: float
    deviation_hz: float  # for Cb or Cr = 1


SECAM_DB = SecamComponent(4_250_000, 230e3 * 1.505 * 1.772)
SECAM_DR = SecamComponent(4_406_250, 280e3 * -1.902 * 1.402)
SECAM_LIMITS_HZ = (3_900_000, 4_756_250)
SECAM_EMPHASIS_HZ = (85e3, 255e3)  # the zero and the pole of the video pre-emphasis
SECAM_BELL_Q = (16.0, 1.26)  # the carrier's level is (1 + j 16 F) / (1 + j 1.26 F), F = f/f0 - f0/f

_PAL = Standard("pal", SCAN_625, "pal", 0.3, 0.7, 0.0, 4_433_618.75, 0.15, 5.6e-6, 10)
_NTSC = Standard("ntsc", SCAN_525, "ntsc", 2 / 7, 5 / 7, 0.075, 315e6 / 88, 1 / 7, 5.3e-6, 9)
# PAL's burst spans 3/7 of white, whatever the scan.
_PAL_M = replace(_NTSC, name="pal-m", colour="pal", burst_v=3 / 14 * _NTSC.white_v, burst_start_s=5.8e-6)

STANDARDS = {
    standard.name: standard
    for standard in (
        _PAL,
        replace(_PAL_M, subcarrier_hz=909 / 4 / SCAN_525.line_s),
        replace(_PAL, name="pal-n", subcarrier_hz=3_582_056.25, burst_cycles=9),
        replace(_PAL, name="pal-60", scan=SCAN_525),
        _NTSC,
        replace(_NTSC, name="ntsc-j", setup=0.0),
        replace(_NTSC, name="ntsc-443", setup=0.0, subcarrier_hz=_PAL.subcarrier_hz, burst_cycles=11),
        # SECAM's subcarrier and burst are the centre of its bell and the carrier's level there.
        Standard("secam", SCAN_625, "secam", 0.3, 0.7, 0.0, 4_286_000, 0.115 * 0.7, 5.6e-6),
        Standard("mono-625", SCAN_625, None, 0.3, 0.7),
        Standard("mono-525", SCAN_525, None, 2 / 7, 5 / 7, 0.075),
    )
}


def standard_named(name: str) -> Standard:
    """Look a standard up as people type it: `PAL_M`, `pal m` and `palm` are all `pal-m`."""
    for standard in STANDARDS.values():
        if letters_of(standard.name) == letters_of(name):
            return standard
    raise SettingsError(f"there is no standard {name!r}; choose from {', '.join(STANDARDS)}")


def monochrome(scan: Scan) -> Standard:
    return STANDARDS[f"mono-{scan.lines}"]
