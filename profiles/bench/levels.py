"""Measures of levels and gains. Each gives a share of white, or a ratio."""

from dataclasses import replace

import numpy as np

from .rig import UNITY, Rig, Setup
from .signals import Drawing

_X = np.arange(720)
_LEFT, _RIGHT = np.s_[60:200, 120:300], np.s_[60:200, 420:600]
_PATCH = np.s_[104:112, 350:370]
_APL_PIXELS = 672  # over which a set takes the mean level


def flat(lines: int, luma: float, patch: float) -> Drawing:
    picture = np.full((lines, 720), luma)
    picture[100:116, 330:390] = patch
    return picture, 0


def step(lines: int, luma: float, at: float = 360) -> Drawing:
    """Black, and then `luma`."""
    return luma * (0.5 + 0.5 * np.sin(np.pi * np.clip((_X - at) / 6, -0.5, 0.5))), 0


def level(rig: Rig, setup: Setup) -> float:
    """Measure the level of a flat field, or of a patch in it."""
    luma = setup.luma or 0.0
    return float(
        rig.means(setup, setup.stimulus(flat, luma, luma if setup.patch is None else setup.patch), [_PATCH])[0]
    )


def pedestal(rig: Rig, setup: Setup) -> float:
    """Black, from 0 V."""
    return level(rig, setup) + rig.chip.scale.black_v / rig.chip.scale.output_v


def swing(rig: Rig, setup: Setup) -> float:
    """Measure the swing from black to `luma`, which is 50 IRE unless it is given."""
    black, white = rig.means(setup, setup.stimulus(step, setup.luma or 0.5), [_LEFT, _RIGHT])
    return float(white - black)


def stretch(rig: Rig, setup: Setup) -> float:
    """Measure how much darker a flat field is than the same level beside black."""
    return float(rig.means(setup, setup.stimulus(step, setup.luma or 0.0), [_RIGHT])[0]) - level(rig, setup)


def restoration(rig: Rig, setup: Setup) -> float:
    """1 if black stays put while the picture goes from a tenth white to nine tenths."""
    regions = [np.s_[60:200, 40:70], np.s_[60:200, 650:680]]
    dark, bright = (
        rig.means(setup, setup.stimulus(step, 1.0, 360 + share * _APL_PIXELS), regions) for share in (0.4, -0.4)
    )
    return float(1 + (bright[0] - dark[0]) / 0.8 / (dark[1] - dark[0]))


def insertion(rig: Rig, setup: Setup) -> float:
    """Measure an opaque overlay of the level `size`, against black."""
    overlay = 1.0 if setup.size is None else setup.size, 1.0
    picture, inserted = rig.means(setup, setup.stimulus(flat, 0.0, 0.0), [_LEFT, _RIGHT], overlay=overlay)
    return float(inserted - picture)


def insertion_gain(rig: Rig, setup: Setup) -> float:
    """Measure an overlay's gain against that of a picture of the same level."""
    return insertion(rig, setup) / swing(rig, replace(setup, luma=setup.size or 1.0))


def half_tone(rig: Rig, setup: Setup) -> float:
    picture, dimmed = rig.means(setup, setup.stimulus(flat, 0.7, 0.7), [_LEFT, _RIGHT], overlay=(0.0, 0.5))
    return float(dimmed / picture)


def reference_pulse(rig: Rig, setup: Setup) -> float:
    """Black, against the brightest of the first four lines, where auto cut-off's reference pulse lies."""
    picture = rig.field(setup, setup.stimulus(flat, 0.0, 0.0), UNITY)[:, 300:400].mean(axis=1)
    return float(picture[60] - picture[:4].max())
