"""What is a dropout, and what is only thin, bright or quick."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import decode, same_pictures, signal, volts, ycc

from burstlock.decoder.picture.streak_detector import find_like, find_runs

RATE_HZ = 13.5e6


def dropouts(decoded):
    return sum(event.count for event in decoded.events("dropouts"))


@pytest.mark.parametrize(
    ("standard", "faults"),
    [("pal", {"noise_db": 36}), ("ntsc", {"noise_db": 46, "flutter_s": 2e-6}), ("ntsc", {"progressive_lines": 262})],
)
def test_a_still_hot_line_and_dashes_in_flight_are_kept(standard, faults):
    sent = signal(standard, "thin-things", 4, RATE_HZ, **faults)
    decoded = decode(sent, tbc_fields=True)
    assert dropouts(decoded) == 0
    assert not any(field.dropouts for frame in decoded.frames for field in frame.tbc_fields)
    assert ycc(decoded.frames[0])[40:42, 250:450, 0].min() > 0.95


def with_streaks(sent, count):
    """Bursts of noise that stay between black and white, on every 37th line or so, and where they lie in seconds."""
    samples = volts(sent).copy()
    random = np.random.default_rng(3)
    for line in 40 + 37 * np.arange(count):
        if line % 312.5 > 35 and line % 312.5 < 295:
            start = 864 * line + random.integers(170, 700)
            swings = random.uniform(0.05, 0.65, random.integers(8, 20)).repeat(5)
            samples[start : start + len(swings)] = swings
    return samples


@pytest.mark.parametrize("raster", ["picture", "full"])
def test_streaks_within_the_range_of_video_are_concealed_counted_and_listed(raster):
    sent = signal("pal", "ramp", 3, RATE_HZ, noise_db=44)
    clean = decode(sent, raster=raster)
    hidden = decode(with_streaks(sent, 49), raster=raster, tbc_fields=True)
    shown = decode(with_streaks(sent, 49), raster=raster, conceal_dropouts=False)

    def marked_rows(decoded):
        errors = [np.abs(ycc(a) - ycc(b))[..., 0] for a, b in zip(decoded.frames, clean.frames, strict=True)]
        return sum(int(((error > 0.2).sum(axis=1) > 4).sum()) for error in errors)

    assert marked_rows(shown) > 35
    assert marked_rows(hidden) <= 4
    assert dropouts(hidden) == dropouts(shown) == pytest.approx(marked_rows(shown), abs=5)
    assert sum(len(field.dropouts) for frame in hidden.frames for field in frame.tbc_fields) == dropouts(hidden)


def test_a_seek_and_any_threads_conceal_the_same_streaks():
    samples = with_streaks(signal("pal", "ramp", 5, RATE_HZ, noise_db=44), 82)
    whole = decode(samples, threads=1)
    assert same_pictures(decode(samples, 0.08, 0.04, threads=3).frames, whole.frames[2:3])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(line=st.integers(0, 39), start=st.integers(0, 700), lines=st.integers(-8, 8), pixels=st.integers(-60, 60))
def test_a_run_is_found_at_any_place_and_so_is_its_like(line, start, lines, pixels):
    own, other, plain = np.full((3, 40, 720), 400, np.uint16)
    shape = [900, 100, 850, 800, 150, 700, 90, 950]
    own[line, start : start + 8] = shape
    assert find_runs(own, [(plain, 0), (plain, 1)], 40, 200) == [(line, start, start + 8, True)]
    assert find_runs(own, [(own, 0)], 40, 200) == []
    assert find_like(own, line, start, start + 8, plain, 8, 60)[0] == 0
    if 0 <= line + lines < 40 and 0 <= start + pixels <= 712:
        other[line + lines, start + pixels : start + pixels + 8] = shape
        assert find_like(own, line, start, start + 8, other, 8, 60) == (pytest.approx(1), lines, pixels)


def test_a_cassettes_comets_go_and_its_thin_things_stay():
    tape = {"carrier_to_noise_db": 26, "noise_db": 50}
    assert dropouts(decode(signal("ntsc", "thin-things", 4, RATE_HZ, **tape))) == 0
    worn = signal("ntsc", "ramp", 3, RATE_HZ, streaks_per_frame=30, **tape)

    def marked_rows(**settings):
        luma = np.stack([ycc(frame)[8:-16, 24:-24, 0] for frame in decode(worn, **settings).frames])
        return int(((np.abs(luma - np.median(luma, (0, 1))) > 0.25).sum(axis=2) > 4).sum())

    assert marked_rows(conceal_dropouts=False) > 30
    assert marked_rows() < 5
