"""The AN5192K's and LA76818A's IF and sound fields, on off-air recordings."""

import functools
import wave

import numpy as np
import pytest
from broadcasts import on_air, receive, sound_of, tone_in
from signals import bars, same_pictures, signal, volts

from burstlock.decoder import Controls, Sound, Tuning
from burstlock.profiles import load_profile
from burstlock.profiles.definitions import built_in

RATE_HZ = 8e6
BARS = signal(pattern="bars", frames=3, rate_hz=RATE_HZ)
MIDDLE = slice(1, 2)
LEVEL = 0.25  # of the tone that is sent


def through(chip, fields=(), sent=BARS, tuning=None, heard=None, strength=1, **broadcast):
    samples, profile = on_air(sent, **broadcast) * np.float32(strength), load_profile(chip, fields=fields)
    return receive(samples, sent.rate_hz, profile=profile, tuning=tuning, sound=heard)


@functools.cache
def usual(chip):
    return through(chip)


def level(decoded, hz=1000, channel=0):
    return tone_in(sound_of(decoded, MIDDLE)[:, channel], hz)[0]


def greys(decoded):
    return bars(decoded.frames[1])[0].mean(axis=0)


def saturation(decoded):
    return np.abs(bars(decoded.frames[1])[1].mean(axis=0))[1:7].mean()


def status(decoded, name):
    return [each["fields"][name] for each in decoded.report.as_dict()["profile"]["status"]]


@pytest.fixture
def stereo_file(tmp_path):
    tones = 0.5 * np.sin(2 * np.pi / 48_000 * np.outer(np.arange(9600), (300, 700)))
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((2, 2, 48_000, 0, "NONE", ""))
        file.writeframes(np.rint(32_767 * tones).astype("<i2").tobytes())
    return Sound(file=tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("chip", "system", "standard"),
    [
        ("an5192k", "D/K", "pal"),
        ("an5192k", "M", "ntsc"),
        ("la76818a", "I", "pal"),
        ("la76818a", "L", "secam"),
        ("la76818a", "N", "pal-n"),
    ],
)
def test_viewing_follows_the_system_and_shows_what_baseband_does(chip, system, standard):
    sent = signal(standard, "bars", frames=3, rate_hz=10e6)
    decoded = through(chip, sent=sent, system=system)
    direct = receive(volts(signal(standard, "bars", frames=3)), profile=load_profile(chip))
    assert (decoded.info.warnings, decoded.report.standard) == ((), standard)
    assert greys(decoded) == pytest.approx(greys(direct), abs=0.02)
    assert saturation(decoded) == pytest.approx(saturation(direct), rel=0.04)
    assert level(decoded) == pytest.approx(LEVEL, rel=0.06)


@pytest.mark.parametrize(
    ("fields", "gain_db"),
    [
        ({"Volume": 64}, -36.1),
        ({"FM.LEVEL": 31}, 3),
        ({"FM.Gain": "25kHz"}, 6.02),
        ({"deem.TC": "75us"}, -0.46),
        ({"FM.Mute": 1}, None),
        ({"Audio.Mute": 1}, None),
        ({"Audio SW": "external"}, None),
    ],
)
def test_the_sounds_level(fields, gain_db):
    decoded = through("la76818a", fields)
    if gain_db is None:
        assert not sound_of(decoded).any()
        assert "leaves the sound silent" in decoded.info.warnings[0]
    else:
        assert 20 * np.log10(level(decoded) / level(usual("la76818a"))) == pytest.approx(gain_db, abs=0.05)


@pytest.mark.parametrize(("chip", "fields"), [("an5192k", {"NTSC sound": 1}), ("la76818a", {"SIF.Sys.SW": "6.5MHz"})])
def test_another_systems_sound_is_not_heard(chip, fields):
    decoded = through(chip, fields)
    assert level(decoded) < 0.01 * LEVEL
    assert "but system B/G has its sound at 5.5 MHz" in decoded.info.warnings[0]


def test_the_chip_hears_one_carrier_of_two():
    first, second = (through("la76818a", {"A2.SW": code}, sound="two-language") for code in (0, 1))
    assert (first.info.sound_channels, first.info.warnings, second.info.warnings) == (1, (), ())
    assert [level(each, hz) for each in (first, second) for hz in (1000, 400)] == pytest.approx(
        [LEVEL, 0, 0, LEVEL], abs=0.01
    )


@pytest.mark.parametrize(("chip", "switch"), [("an5192k", "AV switch"), ("la76818a", "Audio SW")])
def test_the_audio_switch_begins_at_a_file_and_can_go_to_the_carrier(stereo_file, chip, switch):
    external, internal = (through(chip, fields, heard=stereo_file) for fields in ({}, {switch: "internal"}))
    assert [level(external, *each) for each in ((300, 0), (700, 1), (1000, 0))] == pytest.approx(
        [0.5, 0.5, 0], abs=0.01
    )
    assert [level(internal, *each) for each in ((1000, 0), (1000, 1), (300, 0))] == pytest.approx(
        [LEVEL, LEVEL, 0], abs=0.01
    )


def test_the_volume_acts_on_a_baseband_captures_sound(stereo_file):
    sent, profile = signal(pattern="bars", frames=3), load_profile("la76818a", fields={"Volume": 116})
    gain = 10 ** (-5.91 / 20)
    assert level(receive(volts(sent), profile=profile, sound=stereo_file), 300) == pytest.approx(0.5 * gain, rel=0.01)
    assert level(receive(on_air(sent, recording="baseband"), profile=profile)) == pytest.approx(LEVEL * gain, rel=0.02)


@pytest.mark.parametrize(
    ("chip", "fields", "gain"),
    [
        ("an5192k", {"Video output": 0}, 0.762),
        ("la76818a", {"VIDEO.LEVEL": 0}, 0.84),
        ("la76818a", {"VIDEO.LEVEL.OFFSET": 0}, 0.92),
    ],
)
def test_the_video_level(chip, fields, gain):
    assert greys(through(chip, fields))[0] / greys(usual(chip))[0] == pytest.approx(gain, abs=0.015)


def test_overmodulation_is_clipped_at_its_level():
    """White is 25 % too strong, which takes 98 % of the carrier."""
    video = volts(signal("mono-625", "white", frames=3, rate_hz=RATE_HZ))
    samples = (0.75 - np.where(video > 0, 1.25, 1) * video / 1.2) * np.exp(-1j * np.arange(len(video)))

    def white(on, code):
        profile = load_profile("la76818a", fields={"OVER.MOD.SW": on, "OVER.MOD.LEVEL": code, "Contrast": 60})
        return greys(receive(samples.astype(np.complex64), RATE_HZ, profile=profile))[3]

    assert np.array([white(1, 15), white(1, 0)]) / white(0, 0) == pytest.approx([1, 0.78 / 0.875], abs=0.015)


def test_without_its_agc_the_picture_fades():
    def swing(defeated):
        frames = through("la76818a", {"IF.AGC": defeated}, fading_db=3).frames
        return np.ptp([bars(frame, slice(40, 540))[0][:, 1] for frame in frames])

    assert swing(0) < 0.04 < 0.2 < swing(1)


@pytest.mark.parametrize("fields", [{"S.TRAP.SW": 0}, {"SIF.Sys.SW": "6.5MHz"}])
def test_without_the_right_trap_the_sound_shows(fields):
    sent = signal("mono-625", "black", frames=3, rate_hz=16e6)
    trapped, plain = (through("la76818a", {"Bright": 90} | each, sent).frames[1] for each in ({}, fields))
    assert trapped.y[100:400, 100:600].std() < 1 < 10 < plain.y[100:400, 100:600].std()


@pytest.mark.parametrize(("name", "if_hz", "rate_hz"), [("38.0MHz", 38e6, 315e6 / 11), ("45.75MHz", 45.75e6, 36e6)])
def test_the_vision_if_follows_the_recording_and_locks_only_to_that(name, if_hz, rate_hz):
    sent, wrong = signal(pattern="bars", frames=2, rate_hz=rate_hz), "45.75MHz" if if_hz < 40e6 else "38.9MHz"
    right = through("la76818a", {}, sent, recording="if", carrier_hz=if_hz)
    code = built_in("la76818a").fields["VIF.Sys.SW"].code(name)
    assert right.report.as_dict()["profile"]["fields"]["VIF.Sys.SW"] == code
    assert (set(status(right, "IF.LOCK")), right.info.warnings, right.report.standard) == ({0}, (), "pal")
    unlocked = through("la76818a", {"VIF.Sys.SW": wrong}, sent, recording="if", carrier_hz=if_hz)
    assert [warning.code for warning in unlocked.info.warnings][:1] == ["chip-if-unlocked"]
    assert (set(status(unlocked, "IF.LOCK")), len(unlocked.frames)) == ({1}, len(right.frames))


def test_an_if_that_cannot_lock_shows_its_beat():
    frame = through("an5192k", {"VIF VCO": 0, "AFT": 120}).frames[1]
    beat_hz = 5.5e6 - (2e6 + 119 / 254 * 890e3)  # the oscillator lies between the vision and the sound carrier
    spectrum = np.abs(np.fft.rfft(frame.y[100:400] - frame.y[100:400].mean(), axis=1)).mean(axis=0)
    assert spectrum.argmax() * 13.5e6 / 720 == pytest.approx(beat_hz, abs=40e3)
    assert frame.y.std() > 100


def test_the_an5192k_clamps_sparks_that_go_beyond_sync():
    samples = on_air(BARS).copy()
    spark = slice(round(0.045036 * RATE_HZ), round(0.045040 * RATE_HZ))
    samples[spark] *= 1.6 * np.abs(samples).max() / np.abs(samples[spark]).mean()
    darkest = {
        chip: receive(
            samples,
            RATE_HZ,
            profile=load_profile(chip),
            unrepaired=True,
            controls=Controls(contrast=0.4, brightness_ire=60),
        )
        .frames[1]
        .y[108:116, 480:520]
        .min()
        for chip in ("an5192k", "la76818a")
    }
    assert darkest["an5192k"] > darkest["la76818a"] + 300


def test_a_detuned_oscillator_loses_picture_and_sound(tmp_path):
    path, samples = tmp_path / "set.toml", on_air(signal(pattern="bars", frames=5, rate_hz=RATE_HZ))
    path.write_text('chip = "an5192k"\nAFT = 9\n[[change]]\nat = 0.07\nVIF VCO = 0\n[[change]]\nat = 0.13\nVIF VCO = 9')
    frames = receive(samples, RATE_HZ, profile=load_profile(path)).frames[::2]
    assert [(each.reception.locked, each.has_signal, each.sound.any()) for each in frames] == [
        (locked,) * 3 for locked in (True, False, True)
    ]


@pytest.mark.parametrize(("fields", "more"), [({"AFT": 60}, True), ({"AFT high": 0, "AFT": 164}, False)])
def test_the_fine_tuning_moves_the_carrier_on_the_nyquist_slope(fields, more):
    """Down the slope, the carrier and coarse detail are weaker, and the AGC lifts all the rest."""
    sent = signal("mono-625", "multiburst", frames=3, rate_hz=RATE_HZ)
    tuned, detuned = (through("an5192k", each, sent).frames[1].y[100:400, 250:450].std() for each in ({}, fields))
    assert detuned / tuned > 1.15 if more else detuned / tuned < 0.85


def test_without_its_aft_a_set_stays_where_it_was_tuned():
    off_tune = Tuning(carrier_hz=-2.5e6 + 300e3)
    held, free = (through("an5192k", {"AFT": code}, tuning=off_tune, carrier_hz=-2.5e6) for code in (1, 0))
    assert greys(held) == pytest.approx(greys(usual("an5192k")), abs=0.01)
    assert np.abs(free.frames[1].y.astype(int) - held.frames[1].y).max() > 40


@pytest.mark.parametrize(("detuning_hz", "pin"), [(-100e3, 2), (0, 1), (100e3, 0)])
def test_the_aft_pin_says_which_way_an_if_is_off(detuning_hz, pin):
    sent = signal("mono-625", "black", frames=2, rate_hz=30e6)
    assert set(
        status(through("an5192k", sent=sent, recording="if", carrier_hz=38.9e6 + detuning_hz), "AFT output")
    ) == {pin}


@pytest.mark.parametrize(
    ("chip", "field", "bit"), [("an5192k", "RF AGC", "RF AGC output"), ("la76818a", "RF.AGC", "RF.AGC")]
)
def test_the_rf_agc_acts_above_its_delay_point(chip, field, bit):
    """The carrier has 80 dBuV."""
    ends = (through(chip, {field: code}, strength=0.2) for code in (0, built_in(chip).fields[field].most))
    assert [set(status(decoded, bit)) for decoded in ends] == [{1}, {0}]


def test_the_if_loses_its_lock_in_a_gap_and_has_none_to_tell_of_at_baseband():
    decoded = through(
        "la76818a", sent=signal(frames=7, rate_hz=RATE_HZ), carrier_gaps=((0.11, 0.08),), carrier_noise_db=40
    )
    locks = status(decoded, "IF.LOCK")
    assert (locks[0], max(locks), locks[-1]) == (0, 1, 0)
    assert set(status(receive(volts(signal(frames=2)), profile=load_profile("la76818a")), "IF.LOCK")) == {None}


@pytest.mark.parametrize(("smoothing", "halfway"), [(0, 0.5), (1, 0)])
def test_changes_act_at_their_time_whatever_the_threads_and_the_start(tmp_path, smoothing, halfway):
    path, samples = tmp_path / "set.toml", on_air(signal(pattern="bars", frames=5, rate_hz=RATE_HZ))
    path.write_text(
        f'chip = "la76818a"\n"VOL.FIL" = {smoothing}\n'
        '[[change]]\nat = 0.07\n"VIDEO.LEVEL" = 0\n[[change]]\nat = 0.13\n"Audio.Mute" = 1\n'
    )
    whole = receive(samples, RATE_HZ, profile=load_profile(path), threads=1)
    whites = [bars(frame)[0][:, 0].mean() for frame in whole.frames]
    assert whites[2] / whites[0] == pytest.approx(0.84, abs=0.015)
    sound, first = sound_of(whole)[:, 0], round(48_000 * (0.13 - whole.frames[0].time_s))
    peaks = [np.abs(sound[first + 48 * ms - 24 :][:48]).max() / LEVEL for ms in (-1, 10, 21)]
    assert peaks == pytest.approx([1, halfway, 0], abs=0.04)
    sought = receive(samples, RATE_HZ, profile=load_profile(path), threads=3, start_s=0.07)
    assert same_pictures(whole.frames[2:], sought.frames)
    assert np.array_equal(sound_of(whole, slice(3, None)), sound_of(sought, slice(1, None)))
