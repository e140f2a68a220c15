"""The sound that a capture carries."""

import lip_sync
import numpy as np
import pytest
from broadcasts import on_air, receive, sound_of, tone_in
from signals import psnr, signal, volts

from burstlock.decoder.model.settings import Sound, Tuning

SHORT, LONGER = (signal(pattern="bars", frames=frames, rate_hz=8e6) for frames in (4, 6))
MIDDLE = slice(1, -1)


def heard(samples, **sound):
    decoded = receive(samples, 8e6, sound=Sound(**sound), separator="trap")
    return decoded, sound_of(decoded, MIDDLE).T


@pytest.mark.parametrize(("system", "hz", "level"), [("I", 50, 1), ("I", 14_000, 0.2), ("N", 14_000, 0.1)])
def test_the_response_is_flat(system, hz, level):
    sent = signal(pattern="bars", frames=6, rate_hz=10e6)
    decoded = receive(on_air(sent, system=system, tones_hz=(hz,), tone_level=level), 10e6, separator="trap")
    amplitude, sinad_db = tone_in(sound_of(decoded, slice(2, -2))[:, 0], hz)
    assert amplitude == pytest.approx(level / 2, rel=0.03)
    assert sinad_db > 45


@pytest.mark.parametrize(
    ("settings", "ratio"),
    [
        ({"de_emphasis_s": 0}, np.hypot(1, 2 * np.pi * 5000 * 50e-6)),
        ({"de_emphasis_s": 75e-6}, np.hypot(1, 2 * np.pi * 5000 * 50e-6) / np.hypot(1, 2 * np.pi * 5000 * 75e-6)),
        ({"deviation_hz": 25e3}, 2),
        ({"volume_db": -20}, 0.1),
        ({"mute": True}, 0),
        ({"carrier_hz": 6e6}, 0),
        ({"carrier_hz": 5.5e6}, 1),
    ],
)
def test_settings_take_effect(settings, ratio):
    _, (sound,) = heard(on_air(SHORT, tones_hz=(5000,), tone_level=0.2, carrier_hz=-2.9e6), **settings)
    assert tone_in(sound, 5000)[0] == pytest.approx(0.1 * ratio, rel=0.01)


def test_no_sound_is_made_if_none_is_wanted():
    decoded = receive(on_air(SHORT), 8e6, sound=Sound(source="none"), separator="trap")
    assert (decoded.info.sound_channels, decoded.frames[1].sound) == (0, None)


@pytest.mark.parametrize(
    ("mode", "language", "tones_hz"),
    [
        ("stereo", "second", (1000, 400)),
        ("two-language", "both", (1000, 400)),
        ("two-language", "first", (1000, 1000)),
        ("two-language", "second", (400, 400)),
    ],
)
def test_two_carriers(mode, language, tones_hz):
    decoded, channels = heard(on_air(LONGER, sound=mode), language=language)
    assert {frame.reception.sound for frame in decoded.frames[:-1]} == {mode}
    assert bool(decoded.info.warnings) == (language == "both")
    for channel, hz in zip(channels, tones_hz, strict=True):
        amplitude, separation_db = tone_in(channel, hz)
        assert amplitude == pytest.approx(0.25, rel=0.02)
        assert separation_db > 45


@pytest.mark.parametrize("system", ["N", "L"])
def test_the_squelch_is_silent_without_a_carrier_and_lets_no_noise_through(system):
    sent = signal("mono-625", "bars", frames=6, rate_hz=10e6)
    decoded = receive(on_air(sent, system=system, sound_gaps=((0.1, 0.07),), carrier_noise_db=40), 10e6)
    sound = sound_of(decoded)[:, 0]
    assert not sound[4800 : 4800 + 3360].any()
    assert np.abs(sound).max() < 0.29
    assert tone_in(sound[8500:10_500], 1000)[0] == pytest.approx(0.25, rel=0.03)
    assert [frame.reception.sound for frame in decoded.frames[1::2]] == ["mono", None, "mono"]


def test_the_receivers_phase_noise_cancels_between_the_carriers():
    samples = on_air(SHORT)
    hum = np.exp(3j * np.sin(2 * np.pi * 300 / 8e6 * np.arange(len(samples)))).astype(np.complex64)
    assert tone_in(heard(samples * hum)[1][0], 1000)[1] > 50  # read by itself, the sound carrier would give 29 dB


def test_a_sound_carrier_that_comes_on_late_still_tells_the_system():
    sent = signal("mono-625", "black", frames=27, rate_hz=6.4e6)
    decoded = receive(on_air(sent, system="N", sound_gaps=((0, 0.4),)), 6.4e6, start_s=0.9, separator="trap")
    assert tone_in(sound_of(decoded, MIDDLE)[:, 0], 1000)[1] > 50


@pytest.mark.parametrize(
    ("standard", "system", "hz"), [("pal", "B/G", 5.5e6), ("secam", "D/K", 6.5e6), ("ntsc", "M", 4.5e6)]
)
def test_a_carrier_left_in_baseband_is_trapped_and_decoded(standard, system, hz):
    sent = signal(standard, "bars", frames=3, rate_hz=20e6)
    samples = np.rint(on_air(sent, system=system, recording="baseband") * 20_000 + 30_000).astype(np.uint16)
    decoded, untrapped = (receive(samples, tuning=Tuning(sound_trap=on)) for on in (True, False))
    info = decoded.info
    assert (info.sample_type, info.sound_carrier_hz, info.reception, info.standard) == ("u16", hz, None, standard)
    assert info.blanking_level == pytest.approx(30_000, abs=50)
    assert psnr(decoded.frames[1], sent) > psnr(untrapped.frames[1], sent) + 2
    amplitude, sinad_db = tone_in(sound_of(decoded, MIDDLE)[:, 0], 1000)
    assert amplitude == pytest.approx(0.25, rel=0.02)
    assert sinad_db > 45


@pytest.mark.parametrize("sent", [signal("secam"), signal("ntsc", "multiburst", noise_db=20), signal(pilot_v=0.1)])
def test_plain_baseband_has_no_sound(sent):
    decoded = receive(volts(sent), separator="trap", duration_s=0.05)
    assert (decoded.info.sound_channels, decoded.info.sound_carrier_hz, decoded.frames[0].sound) == (0, None, None)


def test_a_fast_source_has_its_sound_resampled_to_the_frames():
    decoded = receive(on_air(signal("ntsc", frames=6, rate_hz=8e6, speed=1.003), system="M"), 8e6, separator="trap")
    assert [len(frame.sound) for frame in decoded.frames[:5]] == [1602, 1602, 1601, 1602, 1601]
    assert tone_in(sound_of(decoded, MIDDLE)[:, 0], 1000 / 1.003)[1] > 50


def test_flash_and_click_stay_together_through_a_leader_a_gap_and_a_file(tmp_path):
    delays = lip_sync.measure(1, tmp_path / "out.mkv")
    assert [late_s for _, late_s in delays] == pytest.approx([0.0003] * 4, abs=0.0005)  # the click takes 0.3 ms to rise
