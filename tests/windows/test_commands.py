"""The installed command, as it is used on Windows. `make test-windows` runs these under Wine."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import av
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="`make test-windows` runs these")

BURSTLOCK = Path(sysconfig.get_path("scripts"), "burstlock.exe")
ROOT = Path(__file__).parents[2]
TAPE = ROOT / "samples" / "bars-ntsc.raw"
TAPE_FRAMES = 3
QUICK = "--separator", "trap", "--threads", "2"
SMALL = *QUICK, "--crop", "280,200,280,200"  # a small picture is quick to encode
PATIENCE_S = 300
PRESS_CTRL_C = """
import ctypes, sys
kernel32 = ctypes.windll.kernel32
kernel32.FreeConsole()
assert kernel32.AttachConsole(int(sys.argv[1]))
kernel32.SetConsoleCtrlHandler(None, True)
assert kernel32.GenerateConsoleCtrlEvent(0, 0)
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def long_tape(tmp_path_factory):
    """It has 100 frames, and so three checkpoints."""
    path = tmp_path_factory.mktemp("tapes") / "long.u8"
    path.write_bytes((ROOT / "samples" / "card-pal.u8").read_bytes() * 10)
    return path


def run(*arguments, status=0, **details):
    details = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | details
    ended = subprocess.run([BURSTLOCK, *arguments], timeout=PATIENCE_S, **details)
    assert ended.returncode == status, ended.stderr.decode(errors="replace")
    assert b"Traceback" not in ended.stderr
    return ended


def start(*arguments, **details):
    """Start the command without its launcher, so that to kill the process is to kill the decode."""
    program = "import sys; from burstlock.cli.main import main; sys.exit(main())"
    return subprocess.Popen([sys.executable, "-c", program, *arguments], **details)


def wait_until(is_so, process):
    deadline_s = time.monotonic() + PATIENCE_S
    while not is_so():
        assert process.poll() is None
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def pictures(path):
    with Path(path).open("rb") as file, av.open(file) as container:
        return [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]


def assert_bars(picture):
    red, green, blue = picture[120, 495].astype(int)  # the red bar
    assert red > 150 > 60 > max(green, blue)


def names():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize("vector", ["best", "plain"])
@pytest.mark.parametrize("sample", ["bars-ntsc.raw", "bars-secam.wav", "card-pal.u8"])
def test_the_frames_are_those_of_linux(sample, vector):
    environment = os.environ | ({"BURSTLOCK_VECTOR": "plain"} if vector == "plain" else {})
    run("compare", ROOT / "samples" / sample, "--golden", ROOT / "tests" / "golden" / sample, env=environment)


@pytest.mark.parametrize(
    "output", ["a.mp4", "a.mp4 --codec h265", "a.mkv", "a.mov", "a.mov --codec v210", "a.y4m", "a-%d.png"]
)
def test_each_format_of_video(output):
    run("decode", TAPE, "-o", *output.split(), *QUICK)
    frames = [picture for name in names() for picture in pictures(name)]
    assert len(frames) == TAPE_FRAMES * (2 if "mp4" in output else 1)  # an MP4 has a frame for each field
    assert_bars(frames[2])


@pytest.mark.parametrize("name", ["a.tbc", "a.composite"])
def test_each_format_of_signal_decodes_again(name):
    run("decode", TAPE, "-o", name)
    run("decode", name, "-o", "again.y4m", *QUICK)
    assert_bars(pictures("again.y4m")[1])


def test_a_profile():
    run("decode", TAPE, "-o", "colour.y4m", "--profile", "cxa1871s")
    run("decode", TAPE, "-o", "turned.y4m", "--profile", "cxa1871s", "--set", "HUE=0")
    assert_bars(pictures("colour.y4m")[1])
    assert abs(pictures("colour.y4m")[1][120].astype(int) - pictures("turned.y4m")[1][120]).max() > 20


def test_an_off_air_recording():
    run("synth", "channel.cs16", "--frames", "3", "--rate", "16M")
    run("decode", "channel.cs16", "--rate", "16M", "-o", "a.mkv", *QUICK)
    assert_bars(pictures("a.mkv")[1])


def test_pipes_carry_the_bytes_of_files():
    run("decode", TAPE, "-o", "a.y4m", *QUICK)
    assert run("decode", "-", "-o", "-", *QUICK, input=TAPE.read_bytes()).stdout == Path("a.y4m").read_bytes()


def test_standard_output_and_the_null_device_have_their_names():
    report = run("decode", TAPE, "-o", "a.y4m", "--report", "/dev/stdout", *SMALL).stdout
    assert json.loads(report)["standard"] == "ntsc"
    run("decode", TAPE, "-o", "-", "--report", "NUL", *SMALL, stdout=subprocess.DEVNULL)
    assert names() == ["a.y4m"]


def test_a_page_on_standard_output():
    assert run("scope", TAPE, "-o", "-").stdout.rstrip().endswith(b"</html>")


def test_a_batch_of_two_jobs():
    Path("tapes").mkdir()
    for name in ("one[1].raw", "плёнка 二.raw"):
        shutil.copy(TAPE, Path("tapes", name))
    batch = "batch", r"tapes\*.raw", "-o", "videos", "--jobs", "2", *QUICK
    run(*batch)
    videos = {path: path.stat().st_mtime_ns for path in Path("videos").glob("*.mkv")}
    assert {path.stem for path in videos} == {"one[1]", "плёнка 二"}
    for path in videos:
        assert_bars(pictures(path)[1])
    run(*batch)
    assert {path: path.stat().st_mtime_ns for path in videos} == videos
    run("batch", "--verify", "-o", "videos")


@pytest.mark.parametrize("suffix", ["mkv", "mp4"])
def test_a_killed_decode_resumes(long_tape, suffix):
    decode = "decode", long_tape, *SMALL, "-o"
    run(*decode, f"whole.{suffix}")
    with start(*decode, f"out.{suffix}") as process:
        wait_until(lambda: list(Path().glob("out.*/checkpoint.json")), process)
        process.kill()
    assert b"Resumed after" in run(*decode, f"out.{suffix}").stderr
    assert Path(f"out.{suffix}").read_bytes() == Path(f"whole.{suffix}").read_bytes()
    assert names() == [f"out.{suffix}", f"whole.{suffix}"]


def test_a_killed_recording_plays(long_tape):
    with start("decode", "-", "-o", "live.mkv", *SMALL, stdin=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(long_tape.read_bytes())
        wait_until(lambda: Path("live.mkv").exists() and Path("live.mkv").stat().st_size > 100_000, process)
        process.kill()
    assert len(pictures("live.mkv")) >= 2


def test_ctrl_c_finishes_a_recording_whose_sender_is_silent(long_tape):
    own_console = {"creationflags": subprocess.CREATE_NO_WINDOW, "stderr": subprocess.PIPE}
    with start("decode", "-", "-o", "live.mkv", *SMALL, stdin=subprocess.PIPE, bufsize=0, **own_console) as process:
        process.stdin.write(long_tape.read_bytes())
        subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
        try:
            process.wait(PATIENCE_S)
        finally:
            process.kill()
        assert b"Wrote 100 frames" in process.stderr.read()
    assert len(pictures("live.mkv")) == 100


def test_a_file_that_is_open_elsewhere_is_kept():
    Path("a.y4m").write_text("old")
    with Path("a.y4m").open():
        said = run("decode", TAPE, "-o", "a.y4m", "--overwrite", *SMALL, status=2).stderr
    assert b"close any program that has it open" in said
    assert Path("a.y4m").read_text() == "old"
    run("decode", TAPE, "-o", "a.y4m", "--overwrite", *SMALL)
    assert len(pictures("a.y4m")) == TAPE_FRAMES


@pytest.mark.parametrize("name", ["aux.mkv", "news 10:30.mkv", "what?.mkv"])
def test_a_name_that_windows_cannot_have_is_refused(name):
    assert f"cannot write {name}: Windows".encode() in run("decode", TAPE, "-o", name, status=2).stderr
    assert names() == []


@pytest.mark.parametrize("suffix", [".mp4", ".tbc"])
def test_a_path_whose_work_folder_is_beyond_the_limit(tmp_path, suffix):
    path = tmp_path / "deep" / ("n" * (240 - len(str(tmp_path))) + suffix)
    run("decode", TAPE, "-o", path)
    assert path.stat().st_size > 1000
    assert all(each.is_file() for each in path.parent.iterdir())


def test_a_name_beyond_the_code_page_is_printed():
    shutil.copy(TAPE, "кассета.raw")
    assert "кассета.raw".encode() in run("info", "кассета.raw").stdout
    assert "テープ.y4m".encode() in run("decode", "кассета.raw", "-o", "テープ.y4m", *SMALL).stderr
