"""The subcarrier's frequency, phase and level, from sources that keep to no standard."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import bar_errors, bars, decode, signal, volts

from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.synth import sent_frame

CXADC_HZ = 315e6 / 11
TAPE = {"crystal_offset_hz": 60, "flutter_s": 3e-6, "head_switch_s": 2e-6, "noise_db": 42}


def colour_ratios(frame, sent):
    """Each coloured bar's U + jV against that which was sent, by (row, bar)."""
    rows = slice(8, -4)
    return bars(frame, rows)[1][:, 1:7] / bars(sent_frame(sent, 0), rows)[1][:, 1:7]


def assert_true_colours(decoded, sent, saturation=0.04, hue_deg=2):
    assert len(decoded.frames) >= sent.frames - 1
    for frame in decoded.frames:
        assert np.all(np.array(bar_errors(frame, sent)[1:]) < (saturation, hue_deg))


@pytest.mark.parametrize(
    ("standard", "cycles", "lines", "rate_hz"),
    [
        ("pal-60", 284.4167, 263, 16e6),  # a PAL PlayStation at 60 Hz
        ("pal-60", 285, 262, 17.1e6),  # a PAL Mega Drive
        ("pal", 284.25, 312, 16e6),  # from burst to burst this is the standard's 283.75
        ("ntsc", 224, 262, 17.1e6),  # an early Commodore 64
        ("ntsc", 228.5, 262, 16e6),
        ("ntsc-50", 228, 313, 13.5e6),
        ("ntsc-443-50", 283.5, 312, 17.1e6),
    ],
)
def test_a_console_with_lines_of_its_own_has_its_colours_and_the_true_rate(standard, cycles, lines, rate_hz):
    sent = signal(standard, "bars", 3, rate_hz, cycles_per_line=cycles, progressive_lines=lines, noise_db=46)
    decoded = decode(sent, standard=standard if standard == "ntsc" else None)
    assert decoded.report.standard == standard
    assert decoded.info.sample_rate == pytest.approx(rate_hz, rel=2e-5)
    assert_true_colours(decoded, sent)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    standard=st.sampled_from(["pal", "ntsc", "pal-m", "pal-n", "pal-60", "ntsc-443"]),
    speed=st.floats(0.975, 1.03),
    rate_hz=st.sampled_from([13.5e6, 14_318_182, 17_734_475, 15.3e6]),
    stated=st.booleans(),
)
def test_a_deck_at_any_speed_has_its_colours(standard, speed, rate_hz, stated):
    sent = signal(standard, "bars", 2, rate_hz, speed=speed, **TAPE)
    decoded = decode(sent, rate_hz=rate_hz if stated else None)
    assert decoded.info.sample_rate == pytest.approx(rate_hz, rel=1e-4)
    assert not [warning for warning in decoded.info.warnings if "rate" in warning]
    assert_true_colours(decoded, sent, saturation=0.05)


def test_a_rate_that_is_stated_roughly_gives_no_rainbows():
    sent = signal("pal", "bars", 2, CXADC_HZ, speed=0.996, **TAPE)
    assert_true_colours(decode(sent, rate_hz=28.6e6), sent)


def test_a_stated_rate_is_believed_without_colour():
    decoded = decode(signal("mono-625", "bars", 2, speed=1.02), rate_hz=16e6)
    assert not decoded.info.warnings
    assert decoded.info.field_rate_hz == pytest.approx(51, abs=0.01)


def test_a_disc_whose_subcarrier_runs_fast_with_its_lines_keeps_the_standards_cycles():
    sent = signal("ntsc", "bars", 2, speed=1 + 1 / 227.5, flutter_s=2e-6)  # a crystal's would be one cycle fewer
    assert_true_colours(decode(sent, rate_hz=16e6), sent)


@pytest.mark.parametrize(
    ("standard", "rate_hz", "db_per_mhz", "faults"),
    [
        ("pal", 17_734_475, -14, TAPE),  # this moves the bursts to where the next usual rate would put them
        ("pal", 15.3e6, -14, TAPE),
        ("ntsc", 15.3e6, 10, TAPE),
        ("pal", 15.3e6, -14, {}),  # as through a time-base corrector
        ("ntsc", 16e6, -14, {"speed": 0.99, **TAPE}),
    ],
)
def test_a_tilt_across_a_tapes_chroma_band_gives_no_rainbows(standard, rate_hz, db_per_mhz, faults):
    sent = signal(standard, "bars", 2, rate_hz, **faults)
    spectrum = np.fft.rfft(volts(sent), 1 << 21)
    offset_mhz = (np.fft.rfftfreq(1 << 21, 1 / rate_hz) - STANDARDS[standard].subcarrier_hz) / 1e6
    narrow = 10 ** (db_per_mhz / 20 * offset_mhz) * np.exp(-((offset_mhz / 0.55) ** 2))
    response = np.where(offset_mhz > -1.4, narrow, np.clip(-1.4 - offset_mhz, 0, 1))
    decoded = decode(np.fft.irfft(spectrum * response)[: len(volts(sent))], separator="trap")
    assert decoded.info.sample_rate == pytest.approx(rate_hz, rel=1e-4)
    assert_true_colours(decoded, sent, saturation=0.2, hue_deg=6)


@pytest.mark.parametrize(("standard", "sag", "imbalance_db"), [("ntsc", 0.3, 3), ("pal", 0.65, 0), ("ntsc", 0, 8)])
def test_saturation_follows_the_burst_down_the_field_and_from_head_to_head(standard, sag, imbalance_db):
    sent = signal(standard, "bars", 3, chroma_sag=sag, head_imbalance_db=imbalance_db, **TAPE)
    for separator in ("trap", "3d"):
        frame = decode(sent, separator=separator).frames[1]
        saturation = np.abs(colour_ratios(frame, sent)).mean(axis=1)[:-16]
        for field in (saturation[0::2], saturation[1::2]):
            assert np.convolve(field, np.ones(8) / 8, "valid") == pytest.approx(1, abs=0.05)
        # Luma loses the chroma that was received, not that which the ACC has made of it.
        assert frame.y[40:-40, 200:250].std() < 10


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
@pytest.mark.parametrize("fault", [{"phase_steps_deg": 22}, {"early_track_lines": 8}, {"early_track_lines": 28}])
def test_phase_that_steps_from_line_to_line_is_followed(standard, fault):
    sent = signal(standard, "bars", 2, noise_db=46, **fault)
    for frame in decode(sent, separator="2d").frames:
        ratios = colour_ratios(frame, sent)
        assert np.angle(ratios, deg=True).std() < 2
        assert np.abs(ratios).min() > 0.9


def test_colour_stripes_are_not_followed_even_across_a_line_of_another_colour():
    picture = np.full((480, 720, 3), (0.7, 0.3, 0.3))
    picture[np.arange(480) // 2 % 23 == 0] = 0.3, 0.7, 0.7
    plain, striped = (decode(signal("ntsc", lambda _: picture, 1, colour_stripes=on)) for on in (False, True))
    assert np.abs(plain.frames[0].cr.astype(int) - striped.frames[0].cr)[:, 20:-20].max() < 12


@pytest.mark.parametrize(("usual", "odd"), [("pal", "secam"), ("secam", "pal"), ("pal", "ntsc-443-50")])
def test_one_frame_cannot_outvote_its_neighbours(usual, odd):
    faults = {} if usual == "secam" else TAPE
    decoded = decode(signal(usual, "bars", 5, standard_changes=((0.08, odd), (0.12, usual)), **faults))
    assert {frame.standard for frame in decoded.frames} <= {usual, "mono-625"}
    assert not decoded.events("standard-change")


def test_a_burst_that_looks_like_secam_in_one_field_keeps_its_colour():
    sent = signal("pal", "bars", 5, **TAPE)
    samples = volts(sent).copy()
    # A tone that alternates as SECAM's does, after each burst of one field.
    line = 1024
    tips = np.flatnonzero(np.diff((np.convolve(samples, np.ones(16) / 16, "same") < -0.15).astype(int)) > 0)
    for number, tip in enumerate(tips[(tips > 1260 * line) & (tips < 1555 * line)]):
        porch = np.arange(tip + 128, tip + 157)
        hz = STANDARDS["pal"].subcarrier_hz
        earlier = samples[porch[0] - 26 : porch[0] - 4] @ np.exp(-2j * np.pi * hz / 16e6 * np.arange(-26, -4))
        turn = np.exp(1j * (2 * np.pi * 4.33e6 / 16e6 * np.arange(len(porch)) + 1.2 * (-1) ** number))
        samples[porch] += (0.15 * earlier / abs(earlier) * turn).real
    decoded = decode(samples)
    assert [frame.standard for frame in decoded.frames] == ["pal"] * len(decoded.frames)
    assert_true_colours(decoded, sent, hue_deg=3)


@pytest.mark.parametrize("width_us", [6.2, 6.8, 7.5])
def test_the_edge_of_a_wide_sync_pulse_is_no_burst(width_us):
    assert decode(signal("mono-525", "ramp", 2, line_sync_s=width_us * 1e-6, noise_db=46)).info.standard == "mono-525"


@pytest.mark.parametrize("standard", ["ntsc", "pal-60"])
def test_colour_that_begins_early_after_a_burst_is_not_secam(standard):
    sent = signal(standard, lambda _: np.full((8, 8, 3), (0.8, 0.1, 0.1)), 4, field_lines=(313,))
    assert decode(sent).info.standard == {"ntsc": "ntsc-50", "pal-60": "pal"}[standard]


@pytest.mark.parametrize("is_all_snow", [True, False])
def test_the_snow_of_one_head_stays_out_of_the_other_heads_field(is_all_snow):
    sent = signal("ntsc", "bars", 5, noise_db=40)
    samples = volts(sent).copy()
    field = 16e6 / 59.94
    random = np.random.default_rng(0)
    for number in range(3, 10, 2):
        lost = samples[round((number + 0.04) * field) : round((number + 0.99) * field)]
        lost[:] = random.normal(0.1, 0.2, len(lost)) if is_all_snow else random.normal(lost, 0.09)
    alone, beside = (decode(each, separator=name).frames[3] for each, name in ((sent, "2d"), (samples, "3d")))
    noise = [frame.cb[8:-40:2, 30:330].std(axis=0).mean() for frame in (alone, beside)]
    assert noise[1] < 1.1 * noise[0]
