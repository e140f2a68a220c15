"""Faults of level and of time base, each against the picture that was sent."""

import numpy as np
import pytest
from signals import bar_errors, bars, decode, edge_positions, psnr, signal, ycc

from burstlock.decoder import CaptureError
from burstlock.decoder.synth import sent_frame

FAMILIES = ["pal", "ntsc", "secam"]
TAPE = {"wow_s": 30e-6, "flutter_s": 4e-6, "head_switch_s": 3e-6}


def assert_bars(decoded, sent, luma=0.01, saturation=0.02, hue_deg=1.5):
    assert len(decoded.frames) == sent.frames
    assert decoded.report.standard == sent.standard
    slack = 2 if sent.standard == "secam" else 1
    for frame in decoded.frames:
        errors = bar_errors(frame, sent)
        assert np.all(np.array(errors) < (luma, saturation * slack, hue_deg * slack)), (frame.number, errors)


@pytest.mark.parametrize(
    ("standard", "crystal_hz"),
    [("pal", None), ("pal", 60), ("ntsc", None), ("ntsc", -200), ("pal-m", 60), ("pal-60", 60), ("secam", None)],
)
def test_tape_gives_straight_verticals_and_even_hue(standard, crystal_hz):
    sent = signal(standard, "bars", 3, **TAPE, crystal_offset_hz=crystal_hz, noise_db=46, trailer_s=2e-3)
    decoded = decode(sent)
    assert_bars(decoded, sent)
    for frame in decoded.frames:
        for left in (80, 620):  # the first edge, and the last; from the top row down to the head switch
            edge = edge_positions(frame.y[2:-12], left, left + 20)
            assert edge.std() < 0.3
            assert abs(edge[:8].mean() - edge.mean()) < 0.3
        colour = bars(frame, slice(6, -14))[1][:, 1:7]
        assert np.angle(colour / colour.mean(axis=0), deg=True).std() < 1.5
    assert decoded.info.jitter_ns > 300
    assert not decoded.report.events


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
@pytest.mark.parametrize("speed", [0.997, 1.003])
@pytest.mark.parametrize("crystal_hz", [None, 0])
def test_a_player_that_runs_fast_or_slow_keeps_its_frames_and_colours(standard, speed, crystal_hz):
    sent = signal(standard, "bars", 2, speed=speed, crystal_offset_hz=crystal_hz)
    decoded = decode(sent)
    assert_bars(decoded, sent)
    assert decoded.info.sample_rate == sent.rate_hz


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize(
    "fault",
    [
        {"noise_db": 14},
        {"ghost_gain": 0.35},
        {"ghost_gain": -0.2, "ghost_delay_s": 6e-6},
        {"sync_height": 0.5, "noise_db": 30},
        {"pilot_v": 0.15},
    ],
    ids=str,
)
def test_lock_holds(standard, fault):
    sent = signal(standard, frames=4, **fault)
    decoded = decode(sent, separator="trap")
    assert decoded.counters == list(range(8))
    assert decoded.report.standard == standard
    assert {event.kind for event in decoded.report.events} <= {"dropouts"}
    for frame in decoded.frames:
        profiles = [picture.y[:, 40:680].mean(axis=1) for picture in (frame, sent_frame(sent, frame.number))]
        matches = [np.corrcoef(np.roll(profiles[0], shift), profiles[1])[0, 1] for shift in range(-4, 5)]
        assert np.argmax(matches) == 4


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize("fault", [{"sync_height": 0.5}, {"sync_clip": 0.5, "noise_db": 44}], ids=str)
def test_small_sync_does_not_blow_the_picture_up(standard, fault):
    sent = signal(standard, "bars", 2, **fault)
    decoded = decode(sent)
    assert_bars(decoded, sent, luma=0.02)
    assert any("gain is set from the picture" in warning for warning in decoded.info.warnings)


def test_a_given_white_level_sets_the_gain_of_a_dark_picture():
    sent = signal(pattern=lambda _: np.full((8, 8, 3), 0.3), frames=1, sync_height=0.5)
    assert ycc(decode(sent).frames[0])[200, 360, 0] == pytest.approx(0.6, abs=0.01)
    assert ycc(decode(sent, white_level=0.7).frames[0])[200, 360, 0] == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize(
    "fault",
    [
        {"ac_coupling_hz": 30, "hum_v": 0.08},
        {"tilt_v": 0.15},
        {"hunting_gain": 0.25},
        {"gain_steps": ((0.03, 0.6), (0.075, 1.3))},
        {"macrovision": True, "colour_stripes": True},
    ],
    ids=str,
)
def test_black_and_white_stay_put_on_every_line(standard, fault):
    fault = {name: value for name, value in fault.items() if (name, standard) != ("colour_stripes", "secam")}
    sent = signal(standard, "bars", 3, **fault)
    decoded = decode(sent)
    assert_bars(decoded, sent)
    luma, colour = (np.concatenate(part) for part in zip(*(bars(f, slice(4, -4)) for f in decoded.frames), strict=True))
    # A gain step falls within some line, which cannot be right.
    assert np.sort(np.abs(luma[:, [0, 7]] - (1, 0)).max(axis=1))[-5] < 0.015
    assert np.percentile(np.abs(np.angle(colour[:, 5] / np.median(colour[:, 5]), deg=True)), 99) < 2
    assert len(decoded.events("gain-step")) == len(fault.get("gain_steps", ()))


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize("fault", [{"cable_hz": 2.6e6}, {"chroma_db": 6}, {"chroma_db": -20}], ids=str)
def test_saturation_does_not_depend_on_the_chroma_level(standard, fault):
    sent = signal(standard, "bars", 2, **fault)
    assert_bars(decode(sent), sent)


@pytest.mark.parametrize("standard", FAMILIES)
def test_flashes_and_deep_chroma_are_not_sync(standard):
    sent = signal(standard, "bars-100", 4, flashes=((0.03, 0.04),), ac_coupling_hz=20)
    decoded = decode(sent, separator="trap")
    assert not decoded.report.events
    for frame in decoded.frames:
        assert np.abs(bars(frame)[0] - bars(sent_frame(sent, frame.number))[0]).max() < 0.015


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize("separator", ["trap", "3d"])
def test_dropouts_are_concealed_with_the_right_colour(standard, separator):
    clean, sent = signal(standard, "bars", 2), signal(standard, "bars", 2, dropouts_per_frame=30)
    reference, hidden = (decode(each, separator=separator) for each in (clean, sent))
    shown = decode(sent, separator=separator, conceal_dropouts=False)
    assert psnr(hidden.frames[1], clean) > min(psnr(reference.frames[1], clean) - 1, 42)
    assert psnr(shown.frames[1], clean) < psnr(hidden.frames[1], clean) - 3
    assert 35 < sum(event.count for event in hidden.events("dropouts")) <= 60
    assert shown.events("dropouts") == hidden.events("dropouts")


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize(("where_s", "samples"), [(-1.4e-6, 50), (8e-6, 100), (1e-6, 40)])
def test_a_card_that_omits_part_of_the_blanking_gets_a_stable_picture(standard, where_s, samples):
    sent = signal(standard, "bars", 2, 40e6, omitted_samples=samples, omitted_at_s=where_s)
    decoded = decode(sent, separator="trap")
    assert len(decoded.frames) == 2
    assert edge_positions(decoded.frames[1].y[8:-8], 40, 110).std() < 0.5
    if standard != "secam" and samples == 100:
        assert any("leave out part of the blanking" in warning for warning in decoded.info.warnings)


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize("rate_hz", [28.636e6, 40e6])
def test_a_card_that_omits_most_of_sync_is_named(standard, rate_hz):
    with pytest.raises(CaptureError, match="leave out part of the blanking"):
        decode(signal(standard, "bars", 2, rate_hz, omitted_samples=100, noise_db=40))
