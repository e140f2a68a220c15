import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from signals import signal, volts
from small_videos import compare, picture, result_of, y4m

from burstlock.cli.main import main
from burstlock.decoder import Frame
from burstlock.decoder.read.video_reader import VideoReader
from burstlock.decoder.write.formats.capture_writer import write_capture
from burstlock.decoder.write.formats.stills import png

TRAP = ("--separator", "trap")
CHIPS = Path(__file__).parents[3] / "profiles" / "chips"


def capture(name, *arguments, **faults):
    sent = signal(*arguments, **{"frames": 2, "rate_hz": 13.5e6} | faults)
    write_capture(Path(name), [volts(sent)], sent.rate_hz)
    return name


def decoded(source, output, *options):
    assert main(["decode", source, "-q", "-o", output, *TRAP, *options]) == 0
    return output


def statuses(result):
    return [frame["status"] for frame in result["frames"]]


def test_the_picture_settings_are_kept_and_the_file_format_is_probed_afresh(capsys):
    settings = (*TRAP, "--standard", "ntsc-j", "--contrast", "0.8", "--no-conceal", "--duration", "0.02")
    assert compare(capture("tape.s16", "ntsc"), "--update", "--sample-type", "s16", "--rate", "13.5M", *settings) == 0
    manifest = json.loads(Path("golden/golden.json").read_text())
    assert manifest["settings"] == {
        "duration": 0.02, "separator": "trap", "conceal": False, "contrast": 0.8, "standard": "ntsc-j",
    }  # fmt: skip
    np.invert(np.fromfile("tape.s16", "<i2")).view("<u2").__xor__(0x8000).tofile("inverted.u16")
    assert statuses(result_of("inverted.u16")) == ["identical"]
    assert compare("tape.s16", "--contrast", "1") == 1
    said = capsys.readouterr().err
    assert "were not made with --contrast 1." in said
    assert "was read with --rate 13500000 --sample-type s16, which is not used" in said


def test_faults_are_found_in_a_muted_picture_that_psnr_alone_would_pass():
    y, cb, cr = (512 + (plane.astype(int) - 512) // 12 for plane in picture(5, 48, 64))
    muted = Frame(y=y, cb=cb, cr=cr, number=0, time_s=0, standard="pal", field_rate_hz=50)
    Path("muted.png").write_bytes(png(muted.rgb()))
    assert compare(capture("muted.u8", "pal", "muted.png", frames=1), "--update", *TRAP) == 0
    assert statuses(result_of("muted.u8")) == ["identical"]
    assert result_of("muted.u8", "--hue", "2")["frames"][0]["failed"] == ["hue"]
    with Path(decoded("muted.u8", "muted.y4m")).open("rb") as file:
        (frame,) = VideoReader(file, "muted.y4m").frames()
    moved = frame.y.copy()
    moved[:, 40:-40] = frame.y[:, 39:-41]  # the edges of the picture stay, and give no help
    assert (
        "psnr"
        not in result_of(y4m("moved.y4m", [(moved, frame.cb, frame.cr)]), "--min-psnr", 50)["frames"][0]["failed"]
    )
    assert compare("moved.y4m") == 1


def test_a_frame_that_a_capture_has_lost_is_named(capsys):
    assert compare(capture("tape.s16", frames=4), "--update", *TRAP) == 0
    samples = np.fromfile("tape.s16", "<i2")
    np.delete(samples, np.s_[540_000:1_080_000]).tofile("short.s16")
    assert statuses(result_of("short.s16", "--min-psnr", 40, "--min-ssim", 0.9)).count("missing") == 1
    assert compare("short.s16") == 1


def test_a_golden_folder_needs_none_of_the_files_that_its_settings_named():
    Path("set/chips").mkdir(parents=True)
    shutil.copy(CHIPS / "cxa1871s.toml", "set/chips/mine.toml")
    Path("set/dump.txt").write_text("01: A0\n")
    Path("set/more.txt").write_text("02: 50\n")
    dump = Path("set/dump.txt").absolute()
    profile = f'chip = chips/mine.toml; preset = viewing\r\nregisters = "{dump}"\r\nPICTURE = 40\r\n'
    Path("set/my profile").write_text(profile, encoding="utf-16")
    Path("set/logo.PNG").write_bytes(png(np.full((8, 8, 3), 90, np.uint8)))
    tape = capture("tape.s16", "ntsc", frames=1)
    chip = ("--profile", "set/my profile", "--registers", "set/more.txt", "--set", "BRIGHT=20")
    assert compare(tape, "--update", *chip, golden="chip") == 0
    assert compare(tape, "--update", *TRAP, "--overlay", "set/logo.PNG", golden="logo") == 0
    shutil.rmtree("set")
    for folder, count in (("chip", 6), ("logo", 3)):
        before = sorted(os.listdir(moved := Path(folder).rename(f"moved {folder}")))  # noqa: PTH208
        assert len(before) == count
        assert compare(tape, "--update", "--keep-settings", golden=moved) == 0
        assert sorted(path.name for path in moved.iterdir()) == before
    result = result_of(tape, "--set", "COLOR=40", golden="moved chip")
    assert (result["passed"], result["settings"]["set"]) == (False, ["BRIGHT=20", "COLOR=40"])


@pytest.mark.parametrize("raster", [(), ("--raster", "486")], ids=["usual", "486"])
def test_the_videos_of_a_decode_match_its_golden_frames(raster, capsys):
    tape, raster = capture("tape.s16", "ntsc"), (*raster, "--crop", "300,0,300,0")
    assert compare(tape, "--update", *TRAP, *raster) == 0
    assert statuses(result_of(decoded(tape, "out.mkv", *raster), "--tolerance", "exact")) == ["identical"] * 2
    assert compare(decoded(tape, "out.mov", *raster), "--tolerance", "lossy") == 0
    assert compare(decoded(tape, "best.mp4", *raster), "--tolerance", "lossy") == 0
    # bwdif keeps the rows that were sent, and their luma is only rounded to eight bits. So a wrong field would show.
    video = decoded(tape, "out.mp4", "--quality", "0", "--deinterlace", "fast", *raster)
    result = result_of(video, "--tolerance", "lossy")
    assert statuses(result) == ["close"] * 2
    assert min(frame["plane_psnr_db"][0] for frame in result["frames"]) > 53
    assert compare("out.mp4") == 1
    assert "out.mp4 is h264, which does not keep frames exactly; try --tolerance lossy" in capsys.readouterr().err
    assert compare("out.mp4", "--update", golden="from video") == 0
    assert compare(tape, *TRAP, *raster, "--tolerance", "lossy", golden="from video") == 0


def test_a_capture_that_changes_its_scan_is_stored_as_it_was_decoded():
    tape = capture("console.s16", "ntsc", frames=14, progressive_lines=262, progressive_spans=((0.03, 0.05),))
    assert compare(tape, "--update", *TRAP, "--crop", "300,0,300,0") == 0
    parts = json.loads(Path("golden/golden.json").read_text())["parts"]
    assert [part["progressive"] for part in parts] == [False, True, False]
    assert statuses(result_of(tape)) == ["identical"] * sum(part["frames"] for part in parts)
    assert compare(decoded(tape, "out.mkv", "--crop", "300,0,300,0"), "--tolerance", "exact") == 0


@pytest.mark.parametrize("name", ["tape.s16", "tape.y4m"])
def test_standard_input_may_be_a_capture_or_a_video(name, monkeypatch):
    source = y4m(name, [1, 2]) if name.endswith("y4m") else capture(name, "ntsc")
    assert compare(source, "--update", *TRAP) == 0
    with subprocess.Popen(["cat", source], stdout=subprocess.PIPE) as piped, Path(source).open("rb") as redirected:
        for file in (piped.stdout, redirected):
            monkeypatch.setattr(sys, "stdin", text := io.TextIOWrapper(file))
            assert statuses(result_of("-")) == ["identical"] * 2
            text.detach()
