"""A decode that is wrong says so, with the time and an option. One that is right has no warning."""

import json

import numpy as np
import pytest
from signals import decode, signal, volts

from burstlock.cli.main import main
from burstlock.decoder import Settings, open_capture
from burstlock.decoder.analysis.report import Report
from burstlock.decoder.model.checkpoints import Checkpoints

RATE_HZ = 13.5e6
LINE = 864
TAPE = {"wow_s": 30e-6, "flutter_s": 4e-6, "head_switch_s": 3e-6, "crystal_offset_hz": 60}


def pal(frames=10, pattern="bars", **faults):
    return volts(signal("pal", pattern, frames, RATE_HZ, **faults))


def spoilt(harm, **faults):
    """Ten frames, of which `harm` changes the lines from 0.16 s to 0.36 s in place."""
    lines = pal(**faults).reshape(-1, LINE).copy()
    harm(lines[4 * 625 : 9 * 625])
    return lines.ravel()


def lose_every_other_pulse(lines):
    lines[(np.arange(len(lines)) % 625 % 312 > 12) & (np.arange(len(lines)) // 6 % 2 == 0), :70] = 0


def lose_field_sync(lines):
    lines[(np.arange(len(lines)) % 625 + 3) % 312 < 10] = lines[10]


def scramble_bursts(lines):
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(lines), 1))
    lines[lines[:, 90] > -0.2, 74:108] = (0.15 * np.sin(2.063 * np.arange(34) + phases))[lines[:, 90] > -0.2]


def change_picture(gain, offset):
    def harm(lines):
        lines[lines[:, 160] > 0.5, 150:840] = gain * lines[lines[:, 160] > 0.5, 150:840] + offset

    return harm


def lose_all_sync(lines):
    lines[:] = np.linspace(0.1, 0.6, LINE) * (np.arange(LINE) // 16 % 2)  # stripes, with no pulse as wide as sync


@pytest.mark.parametrize(
    ("harm", "code", "option"),
    [
        (lose_every_other_pulse, "poor-line-lock", "--inverted"),
        (lose_field_sync, "poor-field-lock", "--inverted"),
        (scramble_bursts, "poor-colour-lock", "--rate"),
        (change_picture(1.28, 0), "levels-too-high", "--white-level"),
        (change_picture(1, -0.13), "levels-too-low", "--blanking-level"),
        (lose_all_sync, "no-sync", "--inverted"),
    ],
)
def test_a_fault_that_lasts_is_told_with_its_time_and_an_option(harm, code, option):
    decoded = decode(spoilt(harm), separator="trap")
    (doubt,) = decoded.report.doubts
    assert (doubt.code, doubt.time_s, doubt.duration_s) == (
        code,
        pytest.approx(0.16, abs=0.03),
        pytest.approx(0.2, abs=0.05),
    )
    (warning,) = decoded.info.warnings
    assert (warning.code, warning[:11], option in warning) == (code, "from 0:00.1", True)


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"white_level": 0.5}, "levels-too-high"),
        ({"standard": "secam"}, "poor-colour-lock"),
        ({"standard": "mono-625"}, None),
    ],
)
def test_a_setting_that_spoils_even_a_short_decode_is_doubted(settings, code):
    assert [doubt.code for doubt in decode(pal(2), **settings).report.doubts] == ([code] if code else [])


@pytest.mark.parametrize(
    "faults",
    [
        {"noise_db": 14},
        {**TAPE, "noise_db": 30, "dropouts_per_frame": 60, "edits_s": (0.07,)},
        {"macrovision": True, "colour_stripes": True, "hum_v": 0.08},
        {"ghost_gain": 0.3, "cable_hz": 3e6, "hunting_gain": 0.2},
        {"speed": 1.03, "crystal_offset_hz": 0},
        {"gaps": ((0.08, 0.04),), "leader_s": 0.1},
        {"progressive_lines": 262, "field_sync": "one-long", "cycles_per_line": 228},
    ],
    ids=str,
)
def test_a_signal_that_decodes_well_has_no_warning(faults):
    decoded = decode(signal("ntsc", "card", 6, RATE_HZ, **faults), separator="trap")
    assert (decoded.info.warnings, "doubts" in decoded.report.as_dict()) == ((), False)


@pytest.mark.parametrize(
    ("dtype", "tips", "white"),
    [(np.uint8, 0, 255), (np.uint8, 1, 200), (np.uint16, 1, 1023), (np.int16, -32767, 32767)],
)
@pytest.mark.parametrize("pattern", ["black", "white"])
def test_a_computed_signal_that_fills_its_range_is_neither_clipped_nor_weak(dtype, tips, white, pattern):
    square = np.digitize(volts(signal("mono-625", pattern, 1, RATE_HZ)), (-0.15, 0.35))
    with open_capture(np.array([tips, tips + round(0.3 * (white - tips)), white], dtype)[square]) as capture:
        assert capture.info.warnings == ()


@pytest.mark.parametrize("filling", ["snow", "silence"])
def test_blank_tape_is_only_a_gap(filling):
    decoded = decode(pal(gaps=((0.08, 0.26),), filling=filling, hum_v=0.05, noise_db=50), separator="trap")
    assert ([event.kind for event in decoded.report.events][:1], decoded.info.warnings) == (["gap"], ())


def test_a_clogged_head_is_told():
    decoded = decode(pal(clogged_heads=((0.04, 1),)), separator="trap")
    assert [warning.code for warning in decoded.info.warnings] == ["signal-intermittent"]


def test_clipping_later_in_a_capture_is_told_with_its_time():
    louder = pal(noise_db=40, gain_steps=((0.2, 1.7),))
    with open_capture(np.rint(louder * 160 + 70).clip(0, 255).astype(np.uint8)) as capture:
        told = {warning.code: warning[:8] for warning in capture.info.warnings}
    assert told["sync-clipped"] == told["peaks-clipped"] == "at 0:00."


def test_the_summary_and_the_report_say_where_the_picture_is_wrong(tmp_path, capsys):
    spoilt(scramble_bursts).tofile(tmp_path / "tape.f32")
    files = [str(tmp_path / name) for name in ("tape.f32", "tape.y4m", "tape.json")]
    assert main(["decode", files[0], "-o", files[1], "--report", files[2], "--separator", "trap"]) == 0
    said = capsys.readouterr().err
    report = json.loads((tmp_path / "tape.json").read_text())
    assert f"Warning: {report['capture']['warnings'][0]}" in said
    assert "probably wrong, first at 0:00.16: poor-colour-lock" in said
    assert [(doubt["code"], doubt["frame"]) for doubt in report["doubts"]] == [("poor-colour-lock", 4)]


def test_doubts_belong_to_one_decode_and_outlast_a_checkpoint():
    with open_capture(spoilt(lose_field_sync), Settings(separator="trap")) as capture:
        list(capture)
        resumed = Report(capture.info, "trap")
        resumed.log.keep(Checkpoints({"log": json.loads(json.dumps(capture.report.log.snapshot()))}))
        assert resumed.doubts == capture.report.doubts != []
        list(capture.frames(0, 0.1))
        assert capture.info.warnings == ()
