"""Each fault has the size and the place that was asked for."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from burstlock.decoder.synth import Signal, fields, render, sent_frame

PAL_HZ, NTSC_HZ = 4_433_618.75, 315e6 / 88
RATE_HZ = 13.5e6


def volts(**settings):
    return render(Signal(**{"rate_hz": RATE_HZ, "frames": 1} | settings))


@pytest.fixture(scope="module")
def clean():
    return volts()


def field_syncs(seen):
    """The times at which runs of broad pulses begin, in lines."""
    starts, widths = seen.pulses_us()
    broad = starts[widths > 20] / seen.line_us
    return broad[1:][np.diff(broad) > 4]


def time_errors_us(seen):
    starts = seen.pulses_us()[0]
    return (starts + seen.line_us / 4) % (seen.line_us / 2) - seen.line_us / 4


def test_flutter_and_wow_move_the_lines(monitor):
    assert np.ptp(time_errors_us(monitor(flutter_s=2e-6))) == approx(4, abs=0.6)
    slow = time_errors_us(monitor(wow_s=5e-6, frames=14, rate_hz=5e6, standard="mono-625"))
    assert 4.9 < np.ptp(slow) < 10.1


def test_the_head_switch_lengthens_one_line_before_each_field_sync(monitor):
    seen = monitor(head_switch_s=3e-6)
    steps = np.diff(time_errors_us(seen))
    assert steps[steps > 0.1] == approx([3, 3], abs=0.02)
    assert seen.pulses_us()[0][:-1][steps > 0.1] / 64 + 1 == approx([306, 619], abs=0.1)


def test_speed_shortens_the_signal(clean):
    assert len(volts(speed=1.01)) == approx(len(clean) / 1.01, abs=1)


def test_a_crystal_subcarrier_ignores_flutter(monitor):
    def burst_angles(**settings):
        seen = monitor("ntsc", flutter_s=0.2e-6, **settings)
        return np.unwrap([np.angle(seen.tone(line, 6.2, 7, NTSC_HZ + 60)[1]) for line in range(30, 250, 5)])

    assert np.ptp(burst_angles(crystal_offset_hz=60)) < 0.02
    assert np.ptp(burst_angles()) > 1


@pytest.mark.parametrize("rate_hz", [13.5e6, 40e6])
def test_noise_is_measured_within_5_mhz(rate_hz):
    noise = volts(rate_hz=rate_hz, noise_db=26) - volts(rate_hz=rate_hz)
    spectrum = np.fft.rfft(noise) * (np.fft.rfftfreq(len(noise), 1 / rate_hz) < 5e6)
    assert 20 * np.log10(0.7 / np.fft.irfft(spectrum).std()) == approx(26, abs=0.05)


@pytest.mark.parametrize("delay", [27, -54])
def test_a_ghost_is_a_delayed_copy(clean, delay):
    echo = volts(ghost_gain=0.3, ghost_delay_s=delay / RATE_HZ) - clean
    assert np.abs(echo - 0.3 * np.roll(clean, delay))[60:-60].max() < 1e-4


def test_a_cable_is_a_first_order_roll_off(monitor):
    seen = monitor("ntsc", cable_hz=2.6e6)
    assert seen.tone(100, 6, 7.2, NTSC_HZ)[1] == approx(-1 / 7 / (1 + 1j * NTSC_HZ / 2.6e6), abs=1e-3)


def test_crushed_and_clipped_sync_leave_the_picture_alone(monitor):
    for seen in (monitor(sync_height=0.5), monitor(sync_clip=0.5)):
        assert (seen.level(100, 1, 4), seen.level(100, *seen.bar_us(0))) == approx((-0.15, 0.7), abs=1e-3)


def test_the_pilot_rides_on_the_sync_tips_only(monitor):
    seen = monitor(pilot_v=0.1)
    assert abs(seen.tone(100, 0.6, 4.1, 3.75e6)[1]) == approx(0.1, abs=1e-3)
    assert np.ptp(seen.part(100, 8.5, 9.5)) < 1e-3


def test_hum_tilt_and_gain(clean):
    seconds = np.arange(len(clean)) / RATE_HZ
    assert np.abs(volts(hum_v=0.05, hum_hz=60) - clean - 0.05 * np.sin(2 * np.pi * 60 * seconds)).max() < 1e-5
    assert (volts(tilt_v=0.1) - clean)[[0, 312 * 864 - 1, 312 * 864]] == approx([0.05, -0.05, 0.05], abs=1e-3)
    gain = (1 + 0.2 * np.sin(2 * np.pi * 1.7 * seconds)) * np.where(seconds < 0.01, 1, 0.5)
    assert np.abs(volts(hunting_gain=0.2, gain_steps=[(0.01, 0.5)]) - clean * gain).max() < 1e-5
    assert np.array_equal(volts(inverted=True), -clean)


def test_ac_coupling_is_a_first_order_high_pass(clean):
    scipy_signal = pytest.importorskip("scipy.signal")
    expected = scipy_signal.lfilter(*scipy_signal.butter(1, 300, "high", fs=RATE_HZ), clean)
    assert np.abs(volts(ac_coupling_hz=300) - expected)[100_000:].max() < 1e-3


@pytest.mark.parametrize("standard", ["pal", "secam"])
def test_chroma_level_scales_chroma_and_burst(standard):
    luma = volts(standard="mono-625")
    weak, usual = (volts(standard=standard, chroma_db=db) - luma for db in (-20, 0))
    assert np.abs(weak - usual / 10).max() < 1e-5


def test_full_bars_dip_below_black(monitor):
    seen = monitor(pattern="bars-100", rate_hz=80e6)
    assert seen.part(100, *seen.bar_us(6)).min() == approx(-0.233, abs=3e-3)


def test_macrovision_adds_false_syncs_and_pulses_above_white(monitor):
    seen = monitor("ntsc", macrovision=True, pattern="black")
    starts = seen.pulses_us()[0] / seen.line_us + 1
    assert ((starts > 15.1) & (starts < 15.9)).sum() == 6
    assert seen.part(15, 9, 60).max() > 0.8
    assert seen.tone(260, 5.8, 7.2, NTSC_HZ)[0] == approx(5 / 7, abs=0.01)


def test_colour_stripes_invert_the_burst_on_bands_of_lines(monitor):
    seen = monitor("ntsc", colour_stripes=True)
    inverted = [line for line in range(10, 70) if seen.tone(line, 6, 7, NTSC_HZ)[1].real > 0.1]
    assert inverted == [39, 40, 41, 42, 59, 60, 61, 62]


def test_flashes_and_burst_gaps_take_whole_fields(monitor):
    seen = monitor(flashes=[(0.02, 0.02)], burst_gaps=[(0.04, 0.02)], frames=2)
    lines = (100, 400, 725, 1025)
    assert [seen.level(line, *seen.bar_us(7)) for line in lines] == approx([0, 0.7, 0, 0], abs=1e-3)
    assert [abs(seen.tone(line, 6.2, 7.2, PAL_HZ)[1]) for line in lines] == approx([0.15, 0.15, 0, 0.15], abs=1e-3)


def test_dropouts(clean):
    assert np.array_equal(np.flatnonzero(volts(dropouts=[(0.0012, 20e-6)]) != clean), np.arange(16200, 16470))
    damaged = volts(dropouts_per_frame=100) != clean
    assert 70 < (damaged[1:] & ~damaged[:-1]).sum() < 130


@pytest.mark.parametrize(("filling", "rms_v"), [("snow", 0.2), ("silence", 0)])
def test_leader_gap_and_trailer(clean, filling, rms_v):
    x = volts(leader_s=0.002, gaps=[(0.01, 0.01)], trailer_s=0.004, filling=filling)
    leader, before, gap, after, trailer = np.split(x, np.cumsum([27_000, 135_000, 135_000, 270_000]))
    assert np.array_equal(before, clean[:135_000])
    assert np.array_equal(after, clean[270_000:])
    assert len(trailer) == 54_000
    assert [leader.std(), gap.std(), trailer.std()] == approx([rms_v] * 3, abs=0.005)


def test_lost_buffers_and_a_late_start_remove_samples(clean):
    assert np.array_equal(
        volts(start_s=0.002, lost_buffers=[(0.01, 0.01)]), np.r_[clean[27_000:135_000], clean[270_000:]]
    )


def test_samples_are_omitted_from_every_line(clean):
    kept = np.delete(clean.reshape(625, 864), slice(27, 77), axis=1)
    assert np.abs(volts(omitted_samples=50, omitted_at_s=2e-6) - kept.ravel()).max() < 1e-6


@pytest.mark.parametrize(
    ("fault", "lengths"),
    [
        ({}, [312.5] * 4),
        ({"field_lengths": [(0.02, -30), (0.05, 7)]}, [282.5, 312.5, 319.5, 312.5]),
        ({"repeated_fields_s": [0.04]}, [312.5, 312, 312.5, 312.5, 312.5]),
        ({"progressive_spans": [(0.04, 0.03)], "frames": 5}, [312.5, 312, 312, 312.5, 312.5, 312.5]),
    ],
)
def test_field_lengths(monitor, fault, lengths):
    seen = monitor("mono-625", **{"frames": 3, "rate_hz": 8e6} | fault)
    assert np.diff(field_syncs(seen)) == approx(lengths, abs=0.01)


def test_an_edit_breaks_the_line_and_field_timing(monitor, clean):
    seen = monitor(edits_s=[0.01], rate_hz=RATE_HZ, frames=2)
    assert np.array_equal(seen.volts[:135_000], clean[:135_000])
    starts = seen.pulses_us()[0]
    assert (starts[starts > 10_100] - 10_000 + 1) % 32 == approx(1, abs=0.01)
    assert field_syncs(seen)[0] % 312.5 != approx(0, abs=0.2)


@pytest.mark.parametrize(("fault", "pictures"), [("pauses", [0, 1, 1, 1, 4, 5]), ("searches", [0, 1, 6, 11, 4, 5])])
def test_trick_play_keeps_time_and_has_noise_bars(monitor, fault, pictures):
    seen = monitor(frames=3, rate_hz=10e6, pattern="black", **{fault: [(0.02, 0.06)]})
    assert [field.picture for field in fields(seen.signal)] == pictures
    assert len(seen.volts) == approx(1_200_000, abs=640)
    noisy = np.array([seen.part(line, 20, 25).std() > 0.2 for line in range(1, 1870)])
    assert noisy[312:1250].sum() >= 20
    assert not noisy[:312].any()


@pytest.mark.parametrize(("standard", "lines"), [("ntsc", 262), ("ntsc", 263), ("pal", 312), ("pal", 313)])
@pytest.mark.parametrize("field_sync", ["standard", "no-equalising", "one-long"])
def test_progressive_scans(monitor, standard, lines, field_sync):
    seen = monitor(standard, progressive_lines=lines, field_sync=field_sync, frames=4, rate_hz=RATE_HZ, pattern="black")
    assert np.diff(field_syncs(seen)) == approx(lines, abs=0.01)
    widths = seen.pulses_us()[1]
    assert (widths < 3).any() == (field_sync == "standard")
    assert (widths > 150).any() == (field_sync == "one-long")


def test_a_progressive_frame_has_doubled_lines_and_its_true_rate():
    frame = sent_frame(Signal(standard="ntsc", progressive_lines=262, pattern="card"), 3)
    assert frame.progressive
    assert np.array_equal(frame.y[0::2], frame.y[1::2])
    assert float(frame.field_rate_hz) == approx(60.0544, abs=1e-4)


@pytest.mark.parametrize(("asked", "cycles"), [(227, 227), (227.33, 682 / 3), (228, 228)])
def test_consoles_keep_the_subcarrier_and_change_the_line(monitor, asked, cycles):
    seen = monitor("ntsc", cycles_per_line=asked, pattern="black")
    starts = seen.pulses_us(-1 / 7)[0]
    assert (starts[200] - starts[100]) / 100 == approx(cycles * 1e6 / NTSC_HZ, abs=1e-4)
    assert seen.tone(1, starts[200] + 6, starts[200] + 7, NTSC_HZ)[1] == approx(-1 / 7, abs=1e-3)


def test_a_sequence_flip_swaps_secams_components(monitor):
    seen = monitor("secam", sequence_flips_s=[0.02])
    assert [seen.frequency_hz(line, 6.5, 9.5) for line in (101, 401)] == approx([4_406_250, 4_250_000], abs=500)


def test_the_standard_changes_at_a_frame(clean):
    signal = Signal(rate_hz=RATE_HZ, frames=2, standard_changes=[(0.03, "mono-525")])
    first, second = np.split(render(signal), [len(clean)])
    assert np.array_equal(first, clean)
    assert np.abs(second - volts(standard="mono-525")).max() < 1e-4
    assert sent_frame(signal, 1).y.shape == (480, 720)


def test_head_fm_has_vhs_frequencies(monitor):
    seen = monitor(head_fm=True)
    assert seen.frequency_hz(100, 1, 4) == approx(3.8e6, rel=1e-3)
    assert seen.frequency_hz(100, *seen.bar_us(0)) == approx(4.8e6, rel=1e-3)


def test_each_head_has_its_level_of_chroma_which_sags_along_its_track(monitor):
    seen = monitor(chroma_sag=0.4, head_imbalance_db=6)
    top, foot, other_head = (abs(seen.tone(line, 6.2, 7.4, PAL_HZ)[1]) / 0.15 for line in (30, 280, 342))
    assert top == approx(1 - 0.4 * 36 / 312, abs=0.01)
    assert foot == approx(1 - 0.4 * 286 / 312, abs=0.01)
    assert other_head / top == approx(0.5, abs=0.01)


def test_an_early_track_phase_and_phase_steps_turn_burst_and_chroma_together(monitor):
    def turns_deg(lines, **fault):
        plain, turned = monitor(), monitor(**fault)
        gates = (6.2, 7.4), plain.bar_us(2)
        ratios = [[turned.tone(n, *us, PAL_HZ)[1] / plain.tone(n, *us, PAL_HZ)[1] for n in lines] for us in gates]
        assert ratios[0] == approx(ratios[1], abs=0.01)
        return np.angle(ratios[0], deg=True)

    assert np.abs(turns_deg(range(301, 308), early_track_lines=3)) == approx([0, 0, 90, 180, 90, 0, 0], abs=1)
    assert 15 < np.abs(turns_deg(range(100, 120), phase_steps_deg=20)).max() < 20.5
