"""Every television standard as data, in seconds, hertz and volts.

Each figure cites ITU-R BT.1700 (PAL and SECAM), SMPTE 170M-2004 (NTSC), ITU-R BT.470-6 (where those leave a range)
or ITU-R BT.601-5 (the raster), or says that it is only a custom.
Times within a line count from 0H, the half-height point of the leading edge of sync.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from .errors import SettingsError
from .validation import letters_of

PIXEL_RATE_HZ = 13_500_000  # BT.601 table 2, item 4
WIDTH = 720  # BT.601 table 2, item 6

LUMA_WEIGHTS = (0.299, 0.587, 0.114)  # of R', G' and B': BT.601 section 3.5.1
# B'-Y' and R'-Y' are 1.772 Cb and 1.402 Cr (BT.601 section 3.5.2). SMPTE 170M annex A.3, equations 4 and 5, reduces
# them to U and V. BT.1700 table 1, item 9, has 0.493 and 0.877 for PAL, which differ by less than 0.2 %.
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
    sync_s: float = 4.7e-6  # BT.1700 table 2, d; SMPTE 170M table 2

    @cached_property
    def line_s(self) -> float:
        return float(2 / (self.field_rate_hz * self.lines))

    @cached_property
    def line_pixels(self) -> int:
        return round(self.line_s * PIXEL_RATE_HZ)


# The shape of a pixel is the custom by which 704 of them fill a 4:3 picture.
SCAN_625 = Scan(
    lines=625,  # BT.1700 table 1, item 1
    field_rate_hz=Fraction(50),  # BT.1700 table 1, items 2 and 3
    broad_pulses=5,  # BT.1700 table 3, l, m and n
    field_sync_line=1,  # BT.1700 figure 3
    first_picture_lines=(23, 336),  # after the 25 blanked lines of BT.1700 table 3, j, and figures 3 and 4
    height=576,  # BT.1700 table 1, item 1a
    first_pixel=132,  # BT.601 table 2, items 2, 6 and 7: 864 - 720 - 12
    picture_start_s=10.5e-6,  # BT.1700 table 2, b
    front_porch_s=1.5e-6,  # BT.470 table 1-1, c; BT.1700 table 2 allows 1.2 to 1.52
    sync_rise_s=0.2e-6,  # BT.1700 table 2, f
    equalising_s=2.35e-6,  # BT.1700 table 3, p
    sample_aspect=Fraction(12, 11),
)
SCAN_525 = Scan(
    lines=525,  # SMPTE 170M section 11.3
    field_rate_hz=Fraction(60000, 1001),  # SMPTE 170M section 11.3
    broad_pulses=6,  # SMPTE 170M table 3
    field_sync_line=4,  # SMPTE 170M table 3 and figure 7
    first_picture_lines=(23, 286),  # the custom of MPEG, which keeps 480 of the 483 lines of BT.1700 table 1, item 1a
    height=480,
    first_pixel=122,  # BT.601 table 2, items 2, 6 and 7: 858 - 720 - 16
    picture_start_s=9.4e-6,  # BT.470 table 1-1, a less c; SMPTE 170M table 2 allows 9.1 to 9.4
    front_porch_s=1.5e-6,  # SMPTE 170M table 2
    sync_rise_s=0.14e-6,  # SMPTE 170M table 2
    equalising_s=2.3e-6,  # SMPTE 170M table 3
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


# BT.1700 table 4. Item 5 has the rest frequencies, item 9 the weights, and item 10e the deviations and their limits.
SECAM_DB = SecamComponent(4_250_000, 230e3 * 1.505 * 1.772)
SECAM_DR = SecamComponent(4_406_250, 280e3 * -1.902 * 1.402)
SECAM_LIMITS_HZ = (3_900_000, 4_756_250)
SECAM_EMPHASIS_HZ = (85e3, 255e3)  # item 10f: the zero and the pole of the video pre-emphasis
SECAM_BELL_Q = (16.0, 1.26)  # item 10d: the carrier's level is (1 + j 16 F) / (1 + j 1.26 F), F = f/f0 - f0/f

_MONO_625 = Standard("mono-625", SCAN_625, None, sync_v=0.3, white_v=0.7)  # BT.1700 table 2, items 2 to 4
# SMPTE 170M table 1 has -40, 100 and 7.5 IRE, and 140 IRE are a volt.
_MONO_525 = Standard("mono-525", SCAN_525, None, sync_v=2 / 7, white_v=5 / 7, setup=0.075)

_PAL = replace(
    _MONO_625,
    name="pal",
    colour="pal",
    subcarrier_hz=4_433_618.75,  # BT.1700 table 1, item 5
    burst_v=0.3 / 2,  # BT.1700 table 2, item 5
    burst_start_s=5.6e-6,  # BT.1700 table 2, g
    burst_cycles=10,  # BT.1700 table 2, h
)
# Sync, white and set-up are system M's (BT.470 table 1), as in the files that hold PAL-M at four times its subcarrier.
# BT.1700 table 2 puts white 2 % lower, and allows any set-up from none to a tenth of white.
_PAL_M = replace(
    _MONO_525,
    name="pal-m",
    colour="pal",
    subcarrier_hz=909 / 4 / SCAN_525.line_s,  # BT.1700 table 1, item 6
    burst_v=0.3165 / 0.7 * _MONO_525.white_v / 2,  # BT.1700 table 2, items 5 and 2; BT.470 had 3/7 of white
    burst_start_s=5.3e-6,  # BT.1700 table 2, g; BT.470 had 5.8
    burst_cycles=9,  # BT.1700 table 2, h
)
_NTSC = replace(
    _MONO_525,
    name="ntsc",
    colour="ntsc",
    subcarrier_hz=315e6 / 88,  # SMPTE 170M section 11.1
    burst_v=1 / 7,  # SMPTE 170M table 1: 40 IRE from peak to peak
    burst_start_s=5.3e-6,  # SMPTE 170M table 2: 19 cycles
    burst_cycles=9,  # SMPTE 170M table 2
)
# SECAM's subcarrier and burst are the centre of its bell and the carrier's level there.
_SECAM = replace(
    _MONO_625,
    name="secam",
    colour="secam",
    subcarrier_hz=4_286_000,  # BT.1700 table 4, item 10d
    burst_v=0.115 * 0.7,  # BT.1700 table 5, item 6: 23 % of white from peak to peak
    burst_start_s=5.6e-6,  # BT.1700 table 5, i
)

STANDARDS = {
    standard.name: standard
    for standard in (
        _PAL,
        _PAL_M,
        # Argentina's: the figures in braces in BT.1700 table 1, item 5, and table 2, h.
        replace(_PAL, name="pal-n", subcarrier_hz=3_582_056.25, burst_cycles=9),
        replace(_PAL, name="pal-60", scan=SCAN_525),  # no text defines it; players and consoles make it
        _NTSC,
        replace(_NTSC, name="ntsc-j", setup=0.0),  # BT.1700 part A, note 1
        # No text defines this either. Its burst lasts as long as NTSC's.
        replace(_NTSC, name="ntsc-443", setup=0.0, subcarrier_hz=_PAL.subcarrier_hz, burst_cycles=11),
        # Nor these, which NTSC consoles make at 50 Hz. They have the levels of their scan.
        replace(_PAL, name="ntsc-50", colour="ntsc", subcarrier_hz=_NTSC.subcarrier_hz, burst_cycles=9),
        replace(_PAL, name="ntsc-443-50", colour="ntsc"),
        _SECAM,
        _MONO_625,
        _MONO_525,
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
