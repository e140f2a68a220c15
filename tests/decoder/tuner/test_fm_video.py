"""Wide-band FM video from IQ, with no setting but the rate."""

import subprocess
import wave

import numpy as np
import pytest
from broadcasts import Pipe, as_cs16, on_air, receive, sound_of, tone_in
from signals import bar_errors, bars, psnr, same_pictures, signal

from burstlock.decoder import CaptureError, SettingsError
from burstlock.decoder.synth import Broadcast

DRONE = signal("ntsc", "card", 3, 12e6)


def drone():
    return on_air(DRONE, system="M", sound="none", fm_hz_per_v=4e6, carrier_noise_db=40)


@pytest.mark.parametrize(
    ("standard", "rate_hz", "broadcast", "floor_db"),
    [
        ("pal", 20e6, {"fm_hz_per_v": -5e6, "carrier_hz": 1e6, "spike": 0.1}, 42),
        ("pal", 24e6, {"fm_hz_per_v": 3e6, "pre_emphasis": True}, 40),
        ("ntsc", 16e6, {"fm_hz_per_v": 1e6, "pre_emphasis": True, "fading_db": 10}, 36),
        ("pal", 48e6, {"fm_hz_per_v": 5e6, "carrier_hz": -12e6, "carrier_noise_db": 16}, 20),
    ],
    ids=str,
)
def test_centre_polarity_and_emphasis_are_found(standard, rate_hz, broadcast, floor_db):
    sent = signal(standard, "bars", 2, rate_hz)
    decoded = receive(on_air(sent, sound="none", **broadcast), rate_hz)
    info = decoded.info
    assert (info.standard, info.sample_rate, info.inverted) == (standard, rate_hz, broadcast["fm_hz_per_v"] < 0)
    assert info.reception.carrier_hz == pytest.approx(broadcast.get("carrier_hz", 0), abs=0.1e6)
    assert (f"{info.lines} lines" in info.reception.system) == broadcast.get("pre_emphasis", False)
    assert info.white_level - info.sync_level == pytest.approx(broadcast["fm_hz_per_v"], rel=0.04)
    assert np.all(np.array(bar_errors(decoded.frames[1], sent)) < (0.02, 0.07, 2))
    assert psnr(decoded.frames[1], sent) > floor_db


def test_the_sound_subcarrier_is_heard_and_kept_out_of_the_picture():
    sent = signal("pal", "bars", 3, 20e6)
    decoded = receive(on_air(sent, system="D/K", fm_hz_per_v=5e6), 20e6)
    assert decoded.info.sound_carrier_hz == 6.5e6
    level, ratio_db = tone_in(sound_of(decoded, slice(1, 2))[:, 0], 1000)
    assert level > 0.1
    assert ratio_db > 30
    assert psnr(decoded.frames[1], sent) > 42


def test_a_file_a_pipe_a_seek_and_any_threads_give_the_same_pictures(tmp_path):
    data = as_cs16(drone())
    (tmp_path / "drone.cs16").write_bytes(data)
    (tmp_path / "drone.raw").write_bytes(data)
    with wave.open(str(tmp_path / "drone.wav"), "wb") as file:
        file.setparams((2, 2, int(DRONE.rate_hz), 0, "NONE", ""))
        file.writeframes(data)
    whole = receive(tmp_path / "drone.cs16", DRONE.rate_hz, threads=1)
    assert (whole.counters, whole.info.warnings) == (list(range(6)), ())
    assert same_pictures(receive(Pipe(data), DRONE.rate_hz, sample_type="cs16", threads=3).frames, whole.frames)
    assert same_pictures(receive(tmp_path / "drone.cs16", DRONE.rate_hz, start_s=0.05).frames, whole.frames[2:])
    assert same_pictures(receive(tmp_path / "drone.wav").frames, whole.frames)
    assert same_pictures(receive(tmp_path / "drone.raw", DRONE.rate_hz).frames, whole.frames)


def test_a_leader_of_noise_is_skipped():
    noise = np.random.default_rng(0).normal(0, 0.01, 1_400_000).astype(np.float32).view(np.complex64)
    assert receive(np.concatenate([noise, drone()]), DRONE.rate_hz).counters == list(range(6))


def test_a_wrong_rate_is_told():
    with pytest.raises(CaptureError, match=r"said to have 16 MS/s.* suggest 1[12]"):
        receive(drone(), 16e6)


def test_a_swing_beyond_the_recorded_band_gets_a_warning():
    samples = on_air(signal("pal", "bars", 2, 12e6), sound="none", fm_hz_per_v=6e6, pre_emphasis=True)
    assert "fm-overflow" in [warning.code for warning in receive(samples, 12e6).info.warnings]


@pytest.mark.parametrize(
    "broadcast", [{"pre_emphasis": True}, {"fm_hz_per_v": 0.0}, {"fm_hz_per_v": 5e6, "recording": "if"}]
)
def test_impossible_fm_is_not_sent(broadcast):
    with pytest.raises(SettingsError):
        Broadcast(**broadcast)


def from_hacktv(mode, rate_hz, *options):
    """A tenth of a second of its test pattern, as IQ."""
    command = ["hacktv", "-m", mode, "-s", str(rate_hz), "-t", "int16", "-o", "-", *options, "test"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        data = process.stdout.read(4 * rate_hz // 10)
        process.kill()
    return np.frombuffer(data, np.int16).astype(np.float32).view(np.complex64)


@pytest.mark.parametrize("options", [(), ("--filter", "--deviation", "10000000")], ids=["flat", "pre-emphasis"])
def test_hacktv_as_a_satellite(hacktv, options):
    decoded = receive(from_hacktv("pal-fm", 20_250_000, *options), 20.25e6)
    assert (decoded.info.standard, decoded.info.sound_carrier_hz) == ("pal", 6.5e6)
    assert ("CCIR 405" in decoded.info.reception.system) == bool(options)
    colour = bars(decoded.frames[1], slice(120, 200), range(53, 720, 88))[1].mean(axis=0)[1:7]
    assert np.angle(colour, deg=True) % 360 == pytest.approx([167, 283, 241, 61, 103, 347], abs=2)


@pytest.mark.parametrize(("mode", "name"), [("a", "405-line"), ("e", "819-line")])
def test_broadcasts_in_other_scans_are_refused_by_name(hacktv, mode, name):
    with pytest.raises(CaptureError, match=name):
        receive(from_hacktv(mode, 20_000_000, "--filter"), 20e6)


def test_a_drones_camera(real_captures):
    decoded = receive(real_captures / "fpv-camera.cf32", 10e6)
    assert (decoded.report.standard, len(decoded.frames), decoded.report.events) == ("ntsc", 2, [])
    assert decoded.info.snr_db > 40
    dog = np.s_[150:250, 180:230]
    assert decoded.frames[0].cr[dog].mean() > 540 > 490 > decoded.frames[0].cb[dog].mean()


def test_a_consoles_strong_chroma_is_not_taken_for_iq(real_captures):
    for capture in (real_captures / "console-not-iq.u8", Pipe((real_captures / "console-not-iq.u8").read_bytes())):
        info = receive(capture).info
        assert (info.sample_type, info.reception, info.lines, info.progressive) == ("u8", None, 525, True)
