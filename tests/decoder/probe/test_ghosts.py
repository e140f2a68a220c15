"""Ghosts and a cable's roll-off are measured in the field sync and cancelled; nothing else is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import RATE_HZ, Pipe, decode, psnr, same_pictures, signal, volts

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.equalise.distortion import Distortion, Echo, Stretch
from burstlock.decoder.equalise.equaliser import Equaliser
from burstlock.decoder.model.restoration import RESTORATION_PARTS
from burstlock.decoder.model.sample_types import SAMPLE_TYPES
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.synth import Broadcast, transmit
from burstlock.decoder.tuner.recording import Recording

ONLY_GHOSTS = {"restore": True, "restore_without": [part for part in RESTORATION_PARTS if part != "ghosts"]}
ONLY_GHOSTS |= {"separator": "2d", "threads": 1}


def haunted(samples, *echoes):
    """Add echoes of (microseconds, gain)."""
    size = 1 << len(samples).bit_length()
    hz = np.fft.rfftfreq(size, 1 / RATE_HZ)
    response = 1 + sum(gain * np.exp(-2j * np.pi * hz * us * 1e-6) for us, gain in echoes)
    return np.fft.irfft(np.fft.rfft(samples, size) * response)[: len(samples)].astype(np.float32)


def cancelled(decoded):
    return decoded.report.as_dict()["restoration"]["ghosts"]


@pytest.mark.parametrize(
    ("standard", "echoes"),
    [
        ("pal", [(0.7, -0.25)]),
        ("pal", [(2.35, 0.4)]),  # an equalising pulse's leading edge falls on its trailing one
        ("ntsc", [(-1.8, 0.15), (4.7, 0.1), (12, -0.08), (24, 0.12)]),
        ("ntsc", [(1.2, 0.1), (36, -0.15)]),
        ("secam", [(3, 0.2)]),
    ],
)
def test_ghosts_are_measured_and_cancelled(standard, echoes):
    sent = signal(standard, frames=3)
    decoded = decode(haunted(volts(sent), *echoes), **ONLY_GHOSTS)
    (recording,) = cancelled(decoded)
    found = [(echo["delay_us"], echo["gain"]) for echo in recording["echoes"]]
    assert np.array(found) == pytest.approx(np.array(echoes), abs=0.012)
    assert recording["roll_off_db"] == 0
    clean = decode(sent, separator="2d")
    assert psnr(decoded.frames[1], sent) > min(psnr(clean.frames[1], sent) - 1, 36)


@pytest.mark.parametrize("radians", [1.5, 3.6])
def test_an_aerials_ghost_is_cancelled_at_any_phase_of_its_carrier(radians):
    sent = signal("pal", frames=3)
    direct = np.concatenate(list(transmit(sent, Broadcast(system="I"))))
    received = direct + np.complex64(0.2 * np.exp(1j * radians)) * np.roll(direct, 48)
    decoded = decode(received, rate_hz=RATE_HZ, **ONLY_GHOSTS)
    (echo,) = cancelled(decoded)[0]["echoes"]
    assert (echo["delay_us"], np.hypot(echo["gain"], echo["quadrature"])) == pytest.approx((3, 0.2), abs=0.025)
    assert psnr(decoded.frames[1], sent) > psnr(decode(received, rate_hz=RATE_HZ).frames[1], sent) + 10


def test_noise_and_a_tapes_wander_do_not_shrink_the_ghost():
    sent = signal("pal", frames=6, ghost_gain=0.3, noise_db=28, flutter_s=4e-6, head_switch_s=3e-6)
    ((echo,),) = (recording["echoes"] for recording in cancelled(decode(sent, 0, 0.03, **ONLY_GHOSTS)))
    assert (echo["delay_us"], echo["gain"]) == pytest.approx((1.5, 0.3), abs=0.02)


def test_a_cables_roll_off_is_made_up():
    sent = signal("pal", "multiburst", 3, cable_hz=2.6e6)
    decoded = decode(sent, **ONLY_GHOSTS)
    (recording,) = cancelled(decoded)
    assert (recording["echoes"], recording["roll_off_db"]) == ([], pytest.approx(5.9, abs=0.3))
    assert (
        psnr(decoded.frames[1], sent) > psnr(decode(signal("pal", "multiburst", 3), separator="2d").frames[1], sent) - 2
    )


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"noise_db": 26},
        {"chroma_db": -6, "luma_bandwidth_hz": 2.5e6},  # a small burst and slow edges, but no cable
        {"cable_hz": 2.6e6, "flutter_s": 4e-6},  # a tape's own band limit
        {"pilot_v": 0.05, "ac_coupling_hz": 300, "hum_v": 0.05},
        {"progressive_lines": 312, "field_sync": "one-long"},
    ],
)
def test_a_signal_without_them_is_not_touched(faults):
    sent = signal("pal", frames=3, **faults)
    decoded = decode(sent, **ONLY_GHOSTS)
    assert cancelled(decoded) == []
    assert same_pictures(decoded.frames, decode(sent, separator="2d").frames)


def test_they_stay_without_restoration_or_if_the_part_is_left_out():
    sent = signal("pal", frames=3, ghost_gain=0.2)
    left_out = decode(sent, restore=True, restore_without=RESTORATION_PARTS, separator="2d")
    assert cancelled(left_out) == []
    assert same_pictures(left_out.frames, decode(sent, separator="2d").frames)
    assert psnr(left_out.frames[1], sent) < 25


def test_each_recording_has_its_own_and_a_seek_or_more_threads_change_nothing():
    sent = signal("pal", "bars", 4)
    clean = np.tile(volts(sent), 3)
    samples = np.concatenate([haunted(clean, (2, 0.2)), clean, haunted(clean, (6, -0.15))])
    with open_capture(samples, Settings(**ONLY_GHOSTS)) as capture:
        early = list(capture.frames(0.4, 0.04))
        late = list(capture.frames(0.88, 0.16))  # the third recording begins after two of these
        first, second = cancelled(capture)
    assert (first["start_s"], first["end_s"]) == pytest.approx((0, 0.48), abs=0.04)
    assert (second["start_s"], second["end_s"]) == (pytest.approx(0.96, abs=0.04), None)
    assert min(psnr(frame, sent, 0) for frame in (early[0], late[0], late[3])) > 38
    assert same_pictures(decode(samples, 0.96, 0.08, **ONLY_GHOSTS | {"threads": 3}).frames, late[2:])


def test_a_pipe_is_measured_at_its_start():
    sent = signal("ntsc", frames=3, ghost_gain=0.2)
    codes = np.rint(volts(sent) * 110 + 80).astype(np.uint8)
    piped = decode(Pipe(codes), **ONLY_GHOSTS)
    assert same_pictures(piped.frames, decode(codes, **ONLY_GHOSTS).frames)
    assert (piped.info.sample_type, len(cancelled(piped))) == ("u8", 1)


def test_the_luma_of_y_c_is_equalised_and_its_chroma_keeps_its_level():
    sent = signal("pal", "bars", 3)
    luma = volts(signal("pal", "bars", 3, chroma_db=-100))
    chroma = np.rint((volts(sent) - luma) * 20000).astype(np.int16)
    decoded = decode(np.rint(haunted(luma, (3, 0.1), (9, -0.1)) * 20000).astype(np.int16), chroma=chroma, **ONLY_GHOSTS)
    assert len(cancelled(decoded)[0]["echoes"]) == 2
    assert psnr(decoded.frames[1], sent) > 38


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    echoes=st.lists(st.tuples(st.integers(-100, 600), st.floats(-0.2, 0.2)), max_size=2),
    start=st.integers(10_000, 260_000),
)
def test_the_equaliser_undoes_any_echoes_across_its_chunks(echoes, start):
    times = np.arange(300_000)
    clean = np.sin(0.01 * times) + np.sin(1.7 * times)
    samples = clean + sum(gain * np.roll(clean, delay) for delay, gain in echoes)
    distortion = Distortion(tuple(Echo(delay / RATE_HZ, gain) for delay, gain in echoes))
    recording = Recording(open_source(samples.astype(np.float32)), SAMPLE_TYPES["f32"], 0)
    equaliser = Equaliser(
        recording, [Stretch(0, distortion)], SAMPLE_TYPES["f32"], rate_hz=RATE_HZ, level=0.3, earliest=0
    )
    got = np.frombuffer(equaliser.read(4 * start, 4 * 30_000), np.float32)
    assert np.abs(got - clean[start : start + 30_000] * (1 + sum(gain for _, gain in echoes))).max() < 0.02
    assert len(equaliser.read(4 * 299_990, 400)) == 40
