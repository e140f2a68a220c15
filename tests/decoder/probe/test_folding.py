"""Chroma and sound that a low sample rate folds into the picture's band."""

import numpy as np
import pytest
from signals import bar_errors, decode, signal, ycc

from burstlock.decoder.model.errors import code_of
from burstlock.decoder.synth import Broadcast, transmit
from burstlock.decoder.timebase.resampler import Resampler, Trap


def codes(decoded):
    return [code for code in map(code_of, decoded.info.warnings) if code.endswith("folded")]


def stripes(frame):
    """The r.m.s. of luma within the bars, in the worst of the six coloured ones."""
    luma = ycc(frame)[40:-40, :, 0]
    return max(luma[:, x - 15 : x + 15].std(axis=1).mean() for x in range(138, 630, 90))


def recorded(sent, **broadcast):
    return np.concatenate(list(transmit(sent, Broadcast(aliasing=True, **broadcast))))


@pytest.mark.parametrize(
    ("standard", "rate_hz"),
    [("ntsc", 5e6), ("ntsc", 6.25e6), ("ntsc", 7.3e6), ("pal", 6e6), ("pal", 8e6), ("pal", 9e6), ("secam", 7e6)],
)
def test_folded_chroma_is_trapped_with_a_warning(standard, rate_hz):
    decoded = decode(signal(standard, "bars", 2, rate_hz, noise_db=50))
    assert codes(decoded) == ["chroma-folded"]
    assert {frame.standard[:4] for frame in decoded.frames} == {"mono"}
    assert stripes(decoded.frames[0]) < 0.015


@pytest.mark.parametrize(
    ("standard", "rate_hz"), [("ntsc", 8e6), ("pal-n", 8e6), ("pal", 10e6), ("secam", 10e6), ("mono-625", 5e6)]
)
def test_a_low_rate_that_folds_nothing_gets_no_trap(standard, rate_hz):
    decoded = decode(signal(standard, "bars", 2, rate_hz, noise_db=40))
    assert (decoded.info.standard, codes(decoded)) == (standard, [])


@pytest.mark.parametrize(
    ("standard", "rate_hz", "broadcast"),
    [
        ("pal", 10e6, {"system": "B/G", "recording": "baseband"}),
        ("ntsc", 8e6, {"system": "M", "double_sideband": True, "carrier_hz": 0.05e6}),
    ],
)
def test_sound_that_folds_beside_the_subcarrier_gives_monochrome_and_no_rainbows(standard, rate_hz, broadcast):
    decoded = decode(recorded(signal(standard, "bars", 2, rate_hz), **broadcast), rate_hz=rate_hz)
    assert codes(decoded) == ["sound-folded"]
    assert (decoded.frames[0].cb == 512).all()
    assert stripes(decoded.frames[0]) < 0.015


@pytest.mark.parametrize(("standard", "system", "rate_hz"), [("pal", "D/K", 10e6), ("pal", "I", 11.4e6)])
def test_sound_that_folds_elsewhere_is_trapped_and_leaves_the_colour(standard, system, rate_hz):
    sent = signal(standard, "bars", 2, rate_hz)
    decoded = decode(recorded(sent, system=system, recording="baseband"))
    assert codes(decoded) == ["sound-folded"]
    assert stripes(decoded.frames[0]) < 0.015
    assert np.all(np.array(bar_errors(decoded.frames[0], sent)) < (0.02, 0.08, 3))


def test_traps_that_overlap_are_one():
    apart = Resampler(10e6, [Trap(2e6, 3e6, 2e-6), Trap(2.5e6, 3.4e6, 2e-6)])
    assert np.array_equal(apart._table, Resampler(10e6, [Trap(2e6, 3.4e6, 2e-6)])._table)
