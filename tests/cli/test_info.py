import json
from pathlib import Path

import numpy as np
import pytest
from signals import Pipe, decode, signal, volts
from video_files import write_video

from burstlock import jobs
from burstlock.cli.main import main
from burstlock.decoder import CaptureError, Settings
from burstlock.decoder.write.formats.capture_writer import write_capture

RATE_HZ = 13.5e6


@pytest.fixture(scope="module")
def tapes(tmp_path_factory):
    """`two.s16` has 0.2 s of leader, 0.16 s of clean PAL, noisy NTSC at half the level, and 0.1 s of nothing."""
    folder = tmp_path_factory.mktemp("tapes")
    clean = volts(signal("pal", "bars", 4, RATE_HZ))
    noisy = volts(signal("ntsc", "bars", 5, RATE_HZ, noise_db=28)) / 2
    blank = np.zeros(round(0.1 * RATE_HZ), np.float32)
    for name, pieces in {"two": [blank, blank, clean, noisy, blank], "noisy": [noisy], "blank": [blank]}.items():
        write_capture(folder / f"{name}.s16", pieces, RATE_HZ)
    return folder


@pytest.fixture
def run(tapes, monkeypatch, capsys):
    monkeypatch.chdir(tapes)
    return lambda *arguments: (main(["info", *arguments]), *capsys.readouterr())


def test_it_says_where_the_picture_begins_as_a_decode_does_and_ends_with_a_verdict(run):
    status, out, err = run("two.s16")
    assert (status, err) == (0, "")
    assert out.splitlines()[-2:] == ["Picture   begins at 0:00.20", "Verdict   good: ready to decode"]
    report = decode("two.s16", duration_s=0.25, separator="trap").report.as_dict()
    found = json.loads(run("two.s16", "--json")[1])
    assert found["picture_start_s"] == pytest.approx(report["leader_s"], abs=1e-4)
    assert {key: found[key] for key in report["capture"]} == report["capture"]


def test_a_start_measures_the_recording_that_is_there(run):
    first, later = (json.loads(run("two.s16", "--json", "--start", start)[1]) for start in ("50ms", "0.38"))
    assert (first["standard"], first["measured_at_s"], first["verdict"]) == ("pal", None, "good")
    assert (later["standard"], later["verdict"]) == ("ntsc", "needs a look")
    assert 0.36 <= later["measured_at_s"] <= 0.42
    assert later["snr_db"] == pytest.approx(28, abs=1.5)
    spans = [each["white_level"] - each["blanking_level"] for each in (first, later)]
    assert spans[1] / spans[0] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("start", "message"), [("0.56", "has no video from 0.56 s on"), ("1m", "ends at 0.63 s")])
def test_a_start_after_the_video_is_named(run, start, message):
    status, out, err = run("two.s16", "--start", start)
    assert (status, out) == (2, "")
    assert f"two.s16 {message}" in err


def test_one_bad_capture_does_not_hide_the_others(run):
    names = ("blank.s16", "two.s16", "absent.s16", "noisy.s16")
    status, out, err = run(*names)
    assert status == 2
    verdicts = [line.split(maxsplit=1)[1] for line in out.splitlines() if line.startswith("Verdict")]
    assert verdicts == ["unusable", "good: ready to decode", "unusable", "needs a look: noisy: 28 dB"]
    assert out.endswith("\n4 captures: 1 good, 1 to look at, 2 unusable.\n")
    assert "blank.s16 has no video" in err
    records = json.loads(run(*names, "--json")[1])
    assert [(record["name"], "error" in record) for record in records] == list(
        zip(names, [True, False] * 2, strict=True)
    )
    assert run("two.s16", "noisy.s16")[0] == 0


def test_a_file_that_is_read_with_another_is_no_capture_of_its_own(run, tmp_path):
    tbc = tmp_path / "a.tbc"
    samples = volts(signal("pal", "bars", 2, RATE_HZ))
    write_video(tbc, decode(samples, chroma=samples - samples, separator="trap", tbc_fields=True).frames)
    status, out, _ = run(str(tmp_path / "a_chroma.tbc"), str(tbc))
    assert (status, out.splitlines()[-1]) == (0, "1 capture: 1 good.")


def test_a_warning_is_reason_for_a_look(tapes):
    told = []
    found = jobs.info(tapes / "two.s16", jobs.Decoding(Settings(standard="secam")), warn=told.append)
    assert (found.verdict, found.is_good) == ("needs a look: 1 warning", False)
    assert tuple(told) == found.warnings


def test_a_stream_can_be_measured_at_a_later_time(tapes):
    samples = np.fromfile(Path(tapes, "two.s16"), "<i2")
    assert jobs.info(Pipe(samples)).picture_start_s == pytest.approx(0.2, abs=1e-3)
    later = jobs.info(Pipe(samples), start_s=0.38)
    assert (later.info.standard, later.picture_start_s) == ("ntsc", None)
    with pytest.raises(CaptureError, match="no video from 5 s on"):
        jobs.info(Pipe(samples), start_s=5)
