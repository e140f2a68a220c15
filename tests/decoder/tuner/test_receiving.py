"""The picture of off-air recordings, however they were tuned and sampled."""

import subprocess

import numpy as np
import pytest
from broadcasts import Pipe, as_cs16, on_air, receive, sound_of, tone_in
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import bar_errors, bars, psnr, same_pictures, signal

from burstlock.decoder import CaptureError, Settings, SettingsError, open_capture
from burstlock.decoder.model.settings import Sound, Tuning

BARS = signal(pattern="bars", frames=3)
MIDDLE = slice(1, -1)


def assert_bars(decoded, sent=BARS, slack=1):
    luma, saturation, hue = bar_errors(decoded.frames[1], sent)
    assert luma < 0.012 * slack
    assert saturation < 0.03 * slack
    assert hue < 1.5 * slack


@pytest.mark.parametrize(
    ("system", "standard", "sound_hz"),
    [
        ("B/G", "pal", 5.5e6),
        ("D/K", "secam", 6.5e6),
        ("I", "pal", 6e6),
        ("L", "secam", 6.5e6),
        ("M", "ntsc", 4.5e6),
        ("N", "pal-n", 4.5e6),
    ],
)
def test_each_system_is_recognised_and_received(system, standard, sound_hz):
    sent = signal(standard, "bars", frames=3)
    decoded = receive(on_air(sent, system=system, spike=0.2), sent.rate_hz)
    info = decoded.info
    assert (info.reception.system, info.standard, info.sound_carrier_hz) == (system, standard, sound_hz)
    assert (info.sample_rate, info.inverted, info.warnings, len(decoded.frames)) == (16e6, system != "L", (), 3)
    assert info.reception.level_db == pytest.approx(-6, abs=0.3)
    assert_bars(decoded, sent, slack=2 if standard == "secam" else 1)
    level, sinad_db = tone_in(sound_of(decoded, MIDDLE)[:, 0], 1000)
    assert level == pytest.approx(0.25, rel=0.02)
    assert sinad_db > 50


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(0, 1), st.sampled_from([8e6, 10e6, 12.5e6, 20e6, 33e6]), st.booleans(), st.booleans())
def test_the_carrier_is_found_anywhere_and_either_way_up(place, rate_hz, lower, double):
    side, sent = -1 if lower else 1, signal(pattern="bars", frames=2, rate_hz=rate_hz)
    hz = side * (1.1e6 - rate_hz / 2 + place * (rate_hz - 7e6))
    sideband = "lower" if lower else "upper"
    decoded = receive(on_air(sent, carrier_hz=hz, sideband=sideband, double_sideband=double), rate_hz)
    assert decoded.info.reception.carrier_hz == pytest.approx(hz, abs=100)
    assert decoded.info.reception.sideband == sideband
    assert_bars(decoded, sent)


@pytest.mark.parametrize(("hz", "spike"), [(0, 0), (6e3, 0.3), (150e3, 2)])
def test_a_carrier_at_or_beside_the_receivers_spike(hz, spike):
    assert_bars(receive(on_air(BARS, carrier_hz=hz, spike=spike), 16e6))


@pytest.mark.parametrize("sideband", ["upper", "lower"])
def test_without_sound_the_sideband_is_told_by_its_power(sideband):
    decoded = receive(on_air(BARS, carrier_hz=50e3, sideband=sideband, sound="none"), 16e6)
    assert (decoded.info.reception.sideband, decoded.info.reception.sound) == (sideband, None)
    assert "no sound carrier" in decoded.info.warnings[0]
    assert not sound_of(decoded).any()
    assert_bars(decoded)


@pytest.mark.parametrize(
    ("if_hz", "rate_hz", "system", "standard"),
    [
        (38.9e6, 100e6, "B/G", "pal"),
        (38e6, 315e6 / 11, "D/K", "pal"),
        (39.5e6, 32e6, "I", "pal"),
        (45.75e6, 27e6, "M", "ntsc"),
    ],
)
def test_a_real_if_needs_no_options(tmp_path, if_hz, rate_hz, system, standard):
    sent, path = signal(standard, "bars", frames=3, rate_hz=rate_hz), tmp_path / "if.raw"
    path.write_bytes(as_cs16(on_air(sent, system=system, recording="if", carrier_hz=if_hz, carrier_noise_db=60)))
    decoded = receive(path, separator="2d")
    assert (decoded.info.reception.system, decoded.info.sample_type) == (system, "s16")
    assert decoded.info.sample_rate == pytest.approx(rate_hz)
    assert_bars(decoded, sent)
    assert tone_in(sound_of(decoded, MIDDLE)[:, 0], 1000)[1] > 45
    with open_capture(path, tuning=Tuning(carrier_hz=if_hz - 100e3)) as expecting:
        reception = expecting.info.reception
    assert (reception.iq, reception.sideband) == (False, "lower")
    assert (reception.carrier_hz, reception.aft_error_hz) == pytest.approx((if_hz, 100e3), abs=200)


def test_drift_is_followed_unless_the_aft_is_off():
    sent = signal(pattern="bars", frames=5)
    samples = on_air(sent, drift_hz_per_s=600e3)
    followed, fixed = (receive(samples, 16e6, tuning=Tuning(aft=aft)).frames[3] for aft in (True, False))
    assert followed.reception.aft_error_hz == pytest.approx(600e3 * 0.12, abs=12e3)
    assert (followed.reception.locked, fixed.reception.locked) == (True, False)
    assert psnr(followed, sent) > 30 > psnr(fixed, sent)


@pytest.mark.parametrize(("system", "standard"), [("B/G", "pal"), ("L", "secam")])
def test_the_agc_holds_the_picture_through_fading(system, standard):
    samples = on_air(signal(standard, "bars", frames=4), system=system, fading_db=6)

    def swing(agc):
        frames = receive(samples, 16e6, tuning=Tuning(agc=agc), separator="trap").frames
        return np.ptp([bars(frame, slice(40, 540))[0][:, 0] for frame in frames[MIDDLE]])

    assert swing(True) < 0.04 < 0.3 < swing(False)


def test_the_video_gain_reaches_the_picture():
    plain, weak = (receive(on_air(BARS), 16e6, tuning=Tuning(video_gain=gain)).frames[1] for gain in (1, 0.8))
    assert bars(weak)[0].mean(axis=0) == pytest.approx(0.8 * bars(plain)[0].mean(axis=0), abs=0.005)


def test_the_trap_keeps_the_sound_out_of_the_picture():
    samples = on_air(signal("mono-625", "black", frames=3), system="N")
    trapped, plain = (receive(samples, 16e6, tuning=Tuning(sound_trap=on)).frames[1] for on in (True, False))
    assert trapped.y[100:400, 100:600].std() < 1 < 50 < plain.y[100:400, 100:600].std()


def test_a_weak_signal_keeps_its_colour_and_its_sound():
    decoded = receive(on_air(BARS, carrier_noise_db=22), 16e6)
    assert (decoded.report.standard, decoded.info.reception.sound) == ("pal", "mono")
    assert_bars(decoded, slack=5)
    assert tone_in(sound_of(decoded, MIDDLE)[:, 0], 1000)[1] > 30


def test_a_narrow_band_gives_what_it_holds():
    sent = signal(pattern="bars", frames=3, rate_hz=4e6)
    decoded = receive(on_air(sent), 4e6)
    assert (decoded.report.standard, decoded.info.sound_channels, decoded.frames[0].sound) == ("mono-625", 0, None)
    assert "too narrow for colour or sound" in decoded.info.warnings[0]
    assert bar_errors(decoded.frames[1], sent)[0] < 0.02


def test_one_of_two_channels_is_chosen_by_its_carrier():
    first, second = (signal(pattern=pattern, frames=2, rate_hz=20e6) for pattern in ("bars", "ramp"))
    samples = on_air(first, carrier_hz=-7e6) + 0.5 * on_air(second, carrier_hz=1.01e6)
    assert_bars(receive(samples, 20e6), first)
    assert psnr(receive(samples, 20e6, tuning=Tuning(carrier_hz=1e6)).frames[1], second) > 38


def test_threads_a_seek_and_a_stream_give_the_same_picture_and_sound():
    samples = on_air(signal(frames=12, rate_hz=8e6), sound="stereo", carrier_noise_db=40, drift_hz_per_s=1e4)
    common = {"rate_hz": 8e6, "sample_type": "cs16", "separator": "2d"}
    data = np.frombuffer(as_cs16(samples), "<i2")
    whole = receive(data, threads=1, **common)
    for other in (
        receive(Pipe(data.tobytes()), threads=3, **common),
        receive(data, threads=4, start_s=0.31, **common),
        receive(Pipe(data.tobytes()), start_s=0.31, **common),
    ):
        same = whole.frames[-len(other.frames) :]
        assert len(other.frames) in (4, 12)
        assert same_pictures(same, other.frames)
        assert all(np.array_equal(a.sound, b.sound) for a, b in zip(same, other.frames, strict=True))


@pytest.mark.parametrize("as_stream", [False, True])
def test_a_leader_and_a_gap_are_reported_in_the_recordings_own_samples(as_stream):
    sent = signal(frames=12, rate_hz=8e6)
    data = as_cs16(on_air(sent, carrier_gaps=((0, 0.155), (0.29, 0.08)), carrier_noise_db=40, spike=0.1))
    decoded = receive(Pipe(data) if as_stream else np.frombuffer(data, "<i2"), 8e6, sample_type="cs16")
    assert decoded.report.leader_s == pytest.approx(0.1575, abs=0.004)  # from the carrier to its first frame
    (gap,) = decoded.events("gap")
    assert (gap.time_s, gap.sample / 8e6, gap.duration_s) == pytest.approx((0.29, 0.29, 0.08), abs=0.005)
    assert decoded.counters[-2:] == [22, 23]
    assert [frame.reception.locked for frame in decoded.frames[2::2]] == [True, False, True]
    assert not decoded.frames[4].sound.any()
    assert np.abs(sound_of(decoded)).max() < 0.3


def test_damaged_floats_cost_only_their_own_place():
    samples = on_air(BARS).copy()
    samples[[5000, 700_000, 900_000]] = np.nan, np.inf, 1e38
    assert_bars(receive(samples, 16e6))


@pytest.mark.parametrize(("system", "warned"), [("g", None), ("I", "6 MHz"), ("L", "modulation is negative")])
def test_a_forced_system_is_used_and_questioned(system, warned):
    decoded = receive(on_air(BARS), 16e6, tuning=Tuning(system=system))
    assert decoded.info.reception.system == ("I" if system == "I" else "B/G")
    assert sound_of(decoded).any() == (system != "I")
    assert warned in decoded.info.warnings[0] if warned else not decoded.info.warnings


def test_bad_input_is_named():
    noise = np.random.default_rng(0).standard_normal(2_000_000, np.float32).view(np.complex64)
    tone = np.exp(0.3j * np.arange(len(noise))).astype(np.complex64)
    for samples, rate_hz, tuning, message in (
        (on_air(BARS), None, None, "--rate"),
        (on_air(BARS), 10e6, None, "suggest 16 MS/s"),
        (on_air(BARS), 16e6, Tuning(carrier_hz=-6e6), "no television carrier near -6 MHz"),
        (on_air(BARS)[:1000], 16e6, None, "no television carrier"),
        (noise, 16e6, None, "no television carrier"),
        (noise + 30 * tone, 16e6, None, "no television carrier"),
        (0 * noise, 16e6, None, "no television carrier"),
    ):
        with pytest.raises(CaptureError, match=message):
            open_capture(samples, Settings(rate_hz=rate_hz), tuning=tuning)


@pytest.mark.parametrize(
    ("kind", "wrong"),
    [
        (Tuning, {"system": "Z"}),
        (Tuning, {"carrier_hz": np.nan}),
        (Tuning, {"video_gain": 0}),
        (Sound, {"offset_s": 1}),
        (Sound, {"source": "file"}),
        (Sound, {"language": "third"}),
        (Sound, {"deviation_hz": 0}),
        (Sound, {"file": "a.wav", "drift_ppm": np.inf}),
    ],
)
def test_wrong_settings_are_refused(kind, wrong):
    with pytest.raises(SettingsError):
        kind(**wrong)


@pytest.mark.parametrize(
    ("options", "system", "standard", "mode"),
    [
        ("-m g --filter", "B/G", "pal", "mono"),
        ("-m b --a2stereo", "B/G", "pal", "stereo"),
        ("-m pal-d --filter --offset -2100000", "D/K", "pal", "mono"),
        ("-m secam-i --filter", "I", "secam", "mono"),
        ("-m d --filter", "D/K", "secam", "mono"),
        ("-m l", "L", "secam", "mono"),
        ("-m pal-m --filter", "M", "pal-m", "mono"),
    ],
)
def test_hacktvs_test_card(hacktv, options, system, standard, mode):
    # At 16 MS/s, hacktv's PAL-M subcarrier jumps by 36 degrees after every fourth burst.
    rate_hz = 13_500_000 if system == "M" else 16_000_000
    command = ["hacktv", *options.split(), "-s", str(rate_hz), "--level", "0.8", "-o", "file:-", "test"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sender:
        data = sender.stdout.read(4 * 2_600_000)
        sender.kill()
    decoded = receive(np.frombuffer(data, "<i2"), rate_hz, sample_type="cs16")
    reception = decoded.info.reception
    assert (reception.system, decoded.report.standard, reception.sound) == (system, standard, mode)
    assert decoded.info.snr_db > 45  # neither NICAM nor FM is left in the picture
    luma, colour = bars(decoded.frames[1], slice(150, 200), range(57, 700, 87))
    assert luma.mean(axis=0)[[0, 7]] == pytest.approx([1, 0], abs=0.08)
    assert np.abs(colour.mean(axis=0)[1:7]).min() > 0.25
    assert np.abs(sound_of(decoded)).max() > 0.02
