"""Clean signals against the figures of BT.470-6, BT.601 and SMPTE 170M."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from burstlock.decoder.synth import sent_frame

PAL_HZ, NTSC_HZ = 4_433_618.75, 3_579_545.4545
# Subcarrier; sync, black and white; burst peak to peak.
FIGURES = {
    "pal": (PAL_HZ, -0.3, 0, 0.7, 0.3),
    "pal-n": (3_582_056.25, -0.3, 0, 0.7, 0.3),
    "pal-m": (3_575_611.888, -0.2857, 0.0536, 0.7143, 0.7143 * 316.5 / 700),
    "pal-60": (PAL_HZ, -0.3, 0, 0.7, 0.3),
    "ntsc": (NTSC_HZ, -0.2857, 0.0536, 0.7143, 0.2857),
    "ntsc-j": (NTSC_HZ, -0.2857, 0, 0.7143, 0.2857),
    "ntsc-443": (PAL_HZ, -0.2857, 0, 0.7143, 0.2857),
}
# Yellow to blue at 75 %, as on a vectorscope's graticule: luma, chroma's peak (both as shares of white), degrees.
BARS = [
    (0.6645, 0.3357, 167.1),
    (0.5258, 0.4743, 283.5),
    (0.4403, 0.4430, 240.7),
    (0.3098, 0.4430, 60.7),
    (0.2243, 0.4743, 103.5),
    (0.0855, 0.3357, 347.1),
]


@pytest.mark.parametrize("standard", FIGURES)
def test_levels_burst_and_bars(monitor, standard):
    hz, sync_v, black_v, white_v, burst_v = FIGURES[standard]
    seen = monitor(standard, rate_hz=20e6)
    assert seen.level(101, 1, 4) == approx(sync_v, abs=1e-3)
    assert seen.level(101, *seen.bar_us(0)) == approx(white_v, abs=1e-3)
    assert seen.level(101, *seen.bar_us(7)) == approx(black_v, abs=1e-3)
    for line in (101, 102, 401):
        switch = -1 if standard.startswith("pal") and line % 2 == 0 else 1
        burst_deg = 135 * switch if standard.startswith("pal") else 180
        assert seen.tone(line, 6.2, 7.4, hz)[1] == approx(burst_v / 2 * np.exp(1j * np.radians(burst_deg)), abs=1e-3)
        for index, (luma, chroma, degrees) in enumerate(BARS, 1):
            level, vector = seen.tone(line, *seen.bar_us(index), hz)
            assert level == approx(black_v + luma * (white_v - black_v), abs=1e-3)
            assert vector == approx(chroma * (white_v - black_v) * np.exp(1j * np.radians(degrees * switch)), abs=1e-3)


@pytest.mark.parametrize(
    ("standard", "equalising_us", "broad_us", "broad_lines", "count"),
    [("mono-625", 2.35, 27.3, (1, 313.5), 5), ("mono-525", 2.3, 27.08, (4, 266.5), 6)],
)
def test_every_pulse_has_its_place_and_width(monitor, standard, equalising_us, broad_us, broad_lines, count):
    seen = monitor(standard, frames=2, rate_hz=28.636e6)
    expected = {float(line): 4.7 for line in range(1, seen.lines + 1)}
    for first in broad_lines:
        for half in range(-count, 2 * count):
            expected[(first + half / 2 - 1) % seen.lines + 1] = broad_us if 0 <= half < count else equalising_us
    starts, widths = seen.pulses_us(seen.volts.min() / 2)
    lines = sorted(expected)
    assert starts[-len(lines) :] == approx((np.array(lines) - 1 + seen.lines) * seen.line_us, abs=0.002)
    assert widths[-len(lines) :] == approx([expected[line] for line in lines], abs=0.005)


@pytest.mark.parametrize(("standard", "rise_us"), [("mono-625", 0.2), ("mono-525", 0.14)])
def test_sync_rise_time(monitor, standard, rise_us):
    seen = monitor(standard, rate_hz=80e6)
    early, late = (seen.pulses_us(seen.volts.min() * share)[0][-1] for share in (0.1, 0.9))
    assert late - early == approx(rise_us, abs=0.005)


def test_pal_burst_blanking_follows_the_four_field_sequence(monitor):
    seen = monitor("pal", frames=2, rate_hz=13.5e6, pattern="black")
    blanked = {line for line in range(1, 1251) if np.ptp(seen.part(line, 6, 7.5)) < 0.1}
    spans = [(1, 6), (310, 318), (622, 625 + 5), (625 + 311, 625 + 319), (625 + 623, 1250)]
    assert blanked == {line for first, last in spans for line in range(first, last + 1)}


def test_ntsc_burst_has_nine_cycles_and_misses_nine_lines_a_field(monitor):
    seen = monitor("ntsc", pattern="black", rate_hz=40e6)
    blanked = {line for line in range(1, 526) if np.ptp(seen.part(line, 6, 7.5)) < 0.1}
    assert blanked == {*range(1, 10), *range(264, 273)}
    for edge_us in (5.3, 5.3 + 9e6 / NTSC_HZ):
        quadrature = [seen.volts[round(((line - 1) * seen.line_us + edge_us) * 40)] for line in range(30, 230)]
        assert np.abs(quadrature).max() < 0.1
    assert abs(seen.tone(100, 5.7, 7.4, NTSC_HZ)[1]) == approx(1 / 7, abs=1e-3)


@pytest.mark.parametrize(
    ("standard", "first_pixel", "lines"), [("mono-625", 132, (23, 336)), ("mono-525", 122, (23, 286))]
)
def test_a_pixel_lands_on_the_bt601_raster(monitor, standard, first_pixel, lines):
    picture = np.zeros((576 if standard == "mono-625" else 480, 720, 3))
    picture[100, 300] = picture[201, 500] = 1
    seen = monitor(standard, pattern=lambda number: picture, rate_hz=54e6)
    for line, pixel in ((lines[0] + 50, 300), (lines[1] + 100, 500)):
        around = seen.part(line, (first_pixel + pixel - 10) / 13.5, (first_pixel + pixel + 10.25) / 13.5)
        assert around.argmax() == 40
        assert around == approx(around[::-1], abs=1e-3)


def test_625_has_half_lines_and_twelve_microseconds_of_blanking(monitor):
    seen = monitor("mono-625", pattern="white", rate_hz=40e6)
    lit = {line: (seen.level(line, 20, 25) > 0.6, seen.level(line, 50, 55) > 0.6) for line in range(1, 626)}
    assert [line for line in lit if all(lit[line])] == [*range(24, 311), *range(336, 623)]
    assert (lit[23], lit[623]) == ((False, True), (True, False))
    assert seen.part(100, 0, 64)[[420, 2500]] == approx(0.35, abs=2e-3)


@pytest.mark.parametrize("standard", ["mono-625", "mono-525"])
def test_the_sent_frame_is_what_the_signal_carries(monitor, standard):
    seen = monitor(standard, pattern="card", rate_hz=13.5e6, frames=2)
    rows = seen.volts.reshape(2, seen.lines, -1)[1]
    frame = sent_frame(seen.signal, 1)
    left, bottom, black_v, white_v = (132, 335, 0, 0.7) if seen.lines == 625 else (122, 285, 0.075 / 1.4, 1 / 1.4)
    for parity, top in enumerate((22, bottom)):
        luma = (rows[top : top + len(frame.y) // 2 - 1, left : left + 720] - black_v) / (white_v - black_v)
        assert np.abs(np.maximum(64 + 876 * luma, 4) - frame.y[parity:-2:2]).max() < 0.6
    assert (frame.cb == 512).all()


def test_the_sent_frame_has_bt601_codes_for_bars(monitor):
    frame = sent_frame(monitor().signal, 0)
    assert (frame.y[100, 136], frame.cb[100, 68], frame.cr[100, 68]) == (646, 176, 567)


@pytest.mark.parametrize(
    ("standard", "megahertz"), [("mono-625", (0.5, 1, 2, 3, 4, 4.8)), ("mono-525", (0.5, 1, 2, 3, 3.58, 4.2))]
)
def test_multiburst_is_flat(monitor, standard, megahertz):
    seen = monitor(standard, pattern="multiburst", rate_hz=17.3e6)
    left, swing_v = (132, 0.7) if seen.lines == 625 else (122, 0.925 / 1.4)
    for index, mhz in enumerate(megahertz):
        start_us = (left + 165 + 90 * index) / 13.5
        assert abs(seen.tone(100, start_us, start_us + 3.8, mhz * 1e6)[1]) == approx(0.3 * swing_v, rel=0.01)


def test_the_ramp_is_straight(monitor):
    ramp = monitor(pattern="ramp").part(100, 192 / 13.5, 792 / 13.5)
    assert ramp == approx(0.7 * (20 + np.arange(1200) / 2) / 640, abs=1e-3)


def test_secam_rests_on_the_back_porch_at_the_standards_levels(monitor):
    seen = monitor("secam", pattern="black", frames=2)
    for line, hz, peak_to_peak_v in ((101, 4_406_250, 0.2145), (102, 4_250_000, 0.1667), (726, 4_250_000, 0.1667)):
        assert seen.frequency_hz(line, 6.5, 9.5) == approx(hz, abs=500)
        assert 2 * abs(seen.tone(line, 6.5, 60, hz)[1]) == approx(peak_to_peak_v, rel=0.01)
    assert np.ptp(seen.part(20, 6, 60)) < 1e-4


def test_secam_bars_have_the_standards_deviations(monitor):
    seen = monitor("secam")
    for line, rest_hz, deviations_khz in (
        (101, 4_406_250, (-45.5, 280, 234.5, -234.5, -280, 45.5)),
        (102, 4_250_000, (-230, 77.6, -152.4, 152.4, -77.6, 230)),
    ):
        for index, khz in enumerate(deviations_khz, 1):
            start_us = seen.bar_us(index)[0] + 1.3  # after the pre-emphasis has settled
            assert seen.frequency_hz(line, start_us, start_us + 1.5) == approx(rest_hz + 1e3 * khz, abs=3e3)


def test_secam_pre_emphasis_overshoots_as_far_as_the_limits(monitor):
    seen = monitor("secam", rate_hz=80e6)
    edge_us = (132 + 360) / 13.5  # green to magenta
    chroma = seen.volts - monitor("secam", rate_hz=80e6, burst_gaps=[(0, 1)]).volts
    seen.volts = chroma
    assert seen.frequency_hz(101, edge_us + 0.35, edge_us + 0.7) == approx(3_900_000, abs=30e3)
    assert seen.frequency_hz(102, edge_us + 0.3, edge_us + 0.55) == approx(4_700_000, abs=60e3)


def test_secam_inverts_every_third_line_and_every_other_field(monitor):
    seen = monitor("secam", pattern="black")

    def signs(first):
        lines = range(first, first + 6)
        return [np.sign(seen.part(line, 20, 21) @ seen.part(102 - line % 2, 20, 21)) for line in lines]

    # Line 101 is sent as it is and line 102 inverted, and 312 lines are a whole number of sequences.
    assert signs(100) == [-1, 1, 1, 1, -1, -1]
    assert signs(412) == [1, -1, -1, -1, 1, 1]
