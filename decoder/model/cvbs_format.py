"""The figures of the CVBS file format, which are those of its specification (simoninns/cvbs-file-format-specification).

A file holds whole frames with no padding. Levels count in ten bits, whichever way the words store them.
"""

from typing import NamedTuple

from .standards import STANDARDS, Standard

LEGAL_CODES = (4, 1019)  # the lowest and the highest; the others are reserved


class CvbsPreset(NamedTuple):
    """What the specification calls a video standard preset."""

    name: str
    standard: Standard
    frame_samples: int
    blanking: int
    black: int
    white: int

    @property
    def rate_hz(self) -> float:
        return 4 * self.standard.subcarrier_hz


PRESETS = {
    preset.name: preset
    for preset in (
        CvbsPreset("PAL", STANDARDS["pal"], 709_379, blanking=256, black=256, white=844),  # EBU Tech 3280
        CvbsPreset("NTSC", STANDARDS["ntsc"], 477_750, blanking=240, black=282, white=800),  # SMPTE 244M, 4.2.1
        CvbsPreset("PAL_M", STANDARDS["pal-m"], 477_225, blanking=240, black=282, white=800),
    )
}
