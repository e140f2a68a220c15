"""The scorecard finds errors of known size, and says why when it cannot run."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("skimage", reason="the scorecard needs SciPy and scikit-image")

from scorecard import cases, floors
from scorecard.command import main
from scorecard.measure import Score, score
from scorecard.programs import ScorecardError
from scorecard.quality import judge, shortfalls
from scorecard.speed import timed
from scorecard.transmit import MODES, transmit

PERFECT = Score(45, {}, frames_lost=0, shift_px=0, shift_rows=0, luma_gain=1, black=0, chroma_gain=1, hue_deg=0)


def test_every_case_has_a_floor():
    assert list(cases.CASES) == list(floors.PSNR)


def test_known_errors_are_measured(tmp_path):
    random = np.random.default_rng(0)
    sent = random.uniform(-0.2, 0.2, (7, 12, 72, 3)).repeat(8, 1).repeat(10, 2).astype(np.float16)
    np.savez(tmp_path / "truth.npz", pictures=sent, scenes=["blocks"])
    video = np.roll(sent[1:], 2, axis=2).astype(np.float32)
    colour = (video[..., 1] + 1j * video[..., 2]) * 0.9 * np.exp(1j * np.radians(5))
    luma = 1.05 * (video[..., 0] + random.normal(0, 0.01, colour.shape)) + 0.02
    video = np.stack([luma, colour.real, colour.imag], -1).astype(np.float32)
    result = score(video, tmp_path / "truth.npz", cases.CASES["pal-clean"])
    assert result.psnr == pytest.approx(40, abs=0.2)
    assert result.shift_px + MODES["pal"].picture_start == pytest.approx(2, abs=0.02)
    found = (result.luma_gain, result.black, result.chroma_gain, result.hue_deg, result.frames_lost)
    assert found == pytest.approx((1.05, 0.02, 0.9, 5, 0), abs=0.005)


@pytest.mark.parametrize(
    ("error", "said"),
    [
        ({}, []),
        ({"psnr": float("nan")}, ["PSNR under 40"]),
        ({"chroma_gain": 0.96}, ["chroma_gain 0.960"]),
        ({"frames_lost": 1}, ["1 frames lost"]),
    ],
)
def test_shortfalls_are_named(error, said):
    assert shortfalls(replace(PERFECT, **error), 40) == said


def test_a_decoder_that_fails_gets_no_score(tmp_path):
    program = (sys.executable, "-c", "raise SystemExit('no video')")
    verdict = judge(tmp_path / "pal.s16", cases.CASES["pal"], 30, program=program)
    assert verdict == ("no score", ["ValueError: exit 1: no video"])


def test_a_run_counts_its_output_and_reports_failure():
    assert timed([sys.executable, "-c", "print(99 * 'x')"]).output_bytes == 100
    with pytest.raises(ScorecardError, match="failed"):
        timed([sys.executable, "-c", "raise SystemExit(1)"])


@pytest.mark.usefixtures("hacktv")
def test_hacktv_sends_the_picture():
    grey = np.full((1, 576, 720, 3), (0.5, 0, 0), np.float32)
    volts, carried = transmit(grey, MODES["pal"])
    line = volts[100 * 1728 : 101 * 1728]
    assert (line[60], line[900], carried[0, 200, 300, 0]) == pytest.approx((-0.3, 0.35, 0.5), abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("quality betamax", "no case 'betamax'"), ("speed 4d", "no job '4d'"), ("quality pal", "find burstlock")],
)
def test_what_stops_it_is_named(monkeypatch, tmp_path, capsys, arguments, cause):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(arguments.split()) == 2
    assert cause in capsys.readouterr().err


def test_the_folder_runs_as_a_program():
    done = subprocess.run([sys.executable, Path(cases.__file__).parent, "-h"], capture_output=True, text=True)
    assert "usage: scorecard" in done.stdout
