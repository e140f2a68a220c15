import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import bar_errors, decode, psnr, signal, volts

from burstlock.decoder import CaptureError, Settings, SettingsError, open_capture
from burstlock.decoder.model.sample_types import SAMPLE_TYPES
from burstlock.decoder.probe.sample_type import guess_type
from burstlock.decoder.write.formats.capture_writer import encoded, write_capture

NOISY = signal("pal", "card", 2, noise_db=45)


def info(source, **settings):
    with open_capture(source, Settings(**settings)) as capture:
        return capture.info


@pytest.mark.parametrize("name", SAMPLE_TYPES)
def test_every_sample_type_decodes_by_its_suffix(tmp_path, name):
    path = tmp_path / f"tape.{name}"
    path.write_bytes(encoded(volts(NOISY), SAMPLE_TYPES[name]))
    decoded = decode(path, separator="trap")
    assert (decoded.info.sample_type, decoded.info.warnings, decoded.counters) == (name, (), [0, 1, 2, 3])


@pytest.mark.parametrize("name", ["u8", "s8", "s16", "u16", "s24", "s32", "f32", "f64", "s16be", "u16be", "f32be"])
@pytest.mark.parametrize("inverted", [False, True])
def test_the_type_and_the_polarity_come_from_the_content(name, inverted):
    found = info(io.BytesIO(encoded(volts(NOISY) * (1 - 2 * inverted), SAMPLE_TYPES[name], inverted=inverted)))
    assert (found.sample_type, found.inverted, found.sample_rate, found.standard) == (name, inverted, 16e6, "pal")


@pytest.mark.parametrize(("gain", "offset", "shift"), [(600, 300, 0), (600, 300, 6), (2400, 1200, 4), (150, 60, 8)])
def test_ten_and_twelve_bits_at_either_end_of_a_word(gain, offset, shift):
    words = (np.rint(volts(NOISY) * gain + offset).astype("<u2") << shift).tobytes()
    found = info(io.BytesIO(words))
    assert found.sample_type == "u16"
    levels = np.array([found.sync_level, found.blanking_level, found.white_level]) / 2**shift
    assert (levels - offset) / gain == pytest.approx([-0.3, 0, 0.7], abs=0.005)


@pytest.mark.parametrize("name", ["u8", "s16", "s32", "s16be", "f32"])
def test_the_flat_levels_of_noiseless_black_do_not_pass_for_floats(name):
    data = encoded(volts(signal("mono-625", "black", 1, 27e6))[:400_000], SAMPLE_TYPES[name], span=(-0.4713, 1.2171))
    assert guess_type(np.frombuffer(data, np.uint8), None).name == name


def test_a_rate_beyond_the_limit_is_named(tmp_path):
    write_capture(tmp_path / "tape.wav", [np.zeros(1000, np.float32)], 500e6)
    with pytest.raises(CaptureError, match=r"states 500 MS/s.* up to 250"):
        info(tmp_path / "tape.wav")


def test_a_misleading_suffix_is_overruled_with_a_warning(tmp_path):
    path = tmp_path / "tape.u8"
    path.write_bytes(encoded(volts(NOISY), SAMPLE_TYPES["s16"]))
    assert info(path).warnings == ("the file's name says u8, but it holds s16 and is read as that",)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    standard=st.sampled_from(["pal", "ntsc", "secam", "pal-m"]),
    rate_hz=st.floats(10e6, 80e6) | st.sampled_from([10e6, 315e6 / 11, 17_734_475, 80e6]),
    start_s=st.floats(0, 0.03),
)
def test_any_rate_is_found_from_any_start(standard, rate_hz, start_s):
    sent = signal(standard, "bars", 3, rate_hz, start_s=start_s)
    decoded = decode(sent, separator="trap")
    assert decoded.report.standard == standard
    assert decoded.info.sample_rate == pytest.approx(rate_hz, rel=0.0035)  # a rate beside a usual one is taken for it
    assert np.all(np.array(bar_errors(decoded.frames[1], sent)) < (0.01, 0.03 if rate_hz > 10.5e6 else 0.04, 1.5))


@pytest.mark.parametrize("rate_hz", [10e6, 14_318_181.8, 28_636_363.6, 28.6e6, 33_333_300, 54e6])
def test_the_rate_is_exact(rate_hz):
    assert info(volts(signal("ntsc", "bars", 2, rate_hz))).sample_rate == pytest.approx(rate_hz, rel=5e-6)


@pytest.mark.parametrize("header_hz", [16_000_000, 16_000, 48_000])
def test_a_wav_header_is_only_a_hint(tmp_path, header_hz):
    write_capture(tmp_path / "tape.wav", [volts(NOISY)], header_hz)
    assert info(tmp_path / "tape.wav").sample_rate == 16e6


def test_the_channel_with_video_is_found():
    both = np.stack([np.sin(np.arange(len(volts(NOISY))) / 900), volts(NOISY)], 1)
    assert info(both).channel == 1
    with pytest.raises(CaptureError, match="no video"):
        info(both, channel=0)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"standard": "secam"}, "set to secam, but the signal looks like pal"),
        ({"standard": "ntsc"}, "set to ntsc, but the signal has 625 lines"),
        ({"rate_hz": 20e6}, "set to 20 MS/s, but the signal's lines suggest 16 MS/s"),
        ({"inverted": True}, "set to inverted, but the signal's sync pulses point down"),
        ({"white_level": 1.4}, "white level is set to 1.4, but the signal has it near 0.7"),
        ({"blanking_level": 0.2}, "blanking level is set to 0.2"),
    ],
)
def test_a_setting_that_the_signal_contradicts_gets_a_warning(settings, warning):
    assert [warning in text for text in info(volts(NOISY), **settings).warnings] == [True]


def test_settings_that_agree_change_nothing():
    right = {"standard": "PAL", "rate_hz": 16e6, "inverted": False, "sample_type": "float32"}
    decoded = decode(NOISY, **right, blanking_level=0, white_level=0.7)
    assert not decoded.info.warnings
    assert psnr(decoded.frames[1], NOISY) > psnr(decode(NOISY).frames[1], NOISY) - 0.2


def test_a_forced_monochrome_standard_kills_the_colour():
    assert (decode(NOISY, standard="mono-625").frames[0].cb == 512).all()


@pytest.mark.parametrize(
    ("gain", "offset", "clipped", "weak"),
    [(160, 70, False, False), (160, 30, True, False), (260, 100, True, False), (25, 100, False, True)],
)
def test_clipped_and_weak_captures_are_told(gain, offset, clipped, weak):
    found = info(np.clip(np.rint(volts(NOISY) * gain + offset), 0, 255).astype(np.uint8))
    assert (found.clipped, found.weak, bool(found.warnings)) == (clipped, weak, clipped or weak)


@pytest.mark.parametrize("noise_db", [22, 28, 40])
@pytest.mark.parametrize(("dtype", "top"), [(np.uint8, 255), (np.uint16, 1023), (np.uint16, 65535)])
def test_tips_that_only_touch_the_limit_are_told_although_noise_lifts_their_mean(dtype, top, noise_db):
    above_tips = (volts(signal("pal", "card", 2, noise_db=noise_db)) + 0.3) * 0.6 * top
    assert info(np.rint(above_tips).clip(0, top).astype(dtype)).clipped
    assert not info(np.rint(above_tips + 0.15 * top).clip(0, top).astype(dtype)).clipped


@pytest.mark.parametrize("noise_db", [20, 35, 50])
def test_the_noise_is_measured(noise_db):
    assert info(volts(signal(frames=3, noise_db=noise_db))).snr_db == pytest.approx(noise_db, abs=1.5)


@pytest.mark.parametrize(
    "samples",
    [np.zeros(10**6), np.random.default_rng(0).normal(size=10**6), np.sin(np.arange(10**6) / 200), np.arange(10.0)],
    ids=["silence", "noise", "tone", "tiny"],
)
def test_no_video(samples):
    with pytest.raises(CaptureError, match="has no video in it"):
        open_capture(samples)


@pytest.mark.parametrize(
    "settings", [{"separator": "4d"}, {"rate_hz": 100}, {"threads": 0}, {"setup_ire": 99}, {"white_level": np.nan}]
)
def test_impossible_settings(settings):
    with pytest.raises(SettingsError):
        Settings(**settings)
