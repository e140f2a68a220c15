"""Whatever stops a decode, of a file or of a pipe, it never leaves less than there was."""

import contextlib
import json
import os
import random
import shutil
import signal as signals
import subprocess
import sys
import threading
import time
import wave
from pathlib import Path

import av
import mishaps
import numpy as np
import pytest
from signals import signal, volts

from burstlock import jobs
from burstlock.cli.main import main
from burstlock.decoder import OutputError, Settings, open_capture
from burstlock.decoder.model import checkpoints
from burstlock.decoder.write.formats.capture_writer import write_capture

SEED = int(os.environ.get("BURSTLOCK_TEST_SEED", "0"))
FRAMES = 16
SMALL = "--separator", "trap", "--threads", "1", "--crop", "280,200,280,200"  # a small picture is quick to encode
SUFFIXES = ["mkv", "mp4", "mov", "y4m", "tbc", "composite", "png"]
DECODING = jobs.Decoding(Settings(separator="trap", threads=1, crop="280,200,280,200"))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    sent = signal("pal", "bars", FRAMES, 10e6, noise_db=35)
    write_capture(folder / "tape.u8", [volts(sent)], sent.rate_hz)
    with wave.open(str(folder / "tape.wav"), "w") as file:
        file.setparams((2, 2, 48_000, 0, "NONE", ""))
        file.writeframes(np.random.default_rng(0).integers(-900, 900, (1920 * FRAMES, 2), "<i2").tobytes())
    return folder


@pytest.fixture(autouse=True)
def _in_a_folder(monkeypatch, tmp_path, inputs):
    monkeypatch.setattr(checkpoints, "_EARLY_SPACING", mishaps.SPACING)
    monkeypatch.chdir(tmp_path)
    for name in ("tape.u8", "tape.wav"):
        Path(name).symlink_to(inputs / name)


@contextlib.contextmanager
def pipe(name="pipe.u8"):
    """A named pipe through which the capture is sent."""

    def send():
        with contextlib.suppress(BrokenPipeError):
            Path(name).write_bytes(samples)

    samples = Path("tape.u8").read_bytes()
    os.mkfifo(name)
    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    yield name
    os.close(os.open(name, os.O_RDONLY | os.O_NONBLOCK))  # in case nothing opened it
    sender.join(60)
    Path(name).unlink()


def command(capture, suffix):
    return "decode", capture, "-o", f"out/a.{suffix}", "--audio", "tape.wav", "--report", "out/report.json", *SMALL


def files(folder="out"):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).glob("*")}


def pictures(path):
    """What another program gets from a file, which must not fail on it."""
    if path.suffix == ".png":
        return [each.read_bytes() for each in sorted(path.parent.glob(f"{path.stem}-*.png"))]
    if not path.exists() or not path.stat().st_size:
        return []
    if path.suffix == ".tbc":
        stored = json.loads(Path(f"{path}.json").read_text() or '{"fields": []}')
        samples = path.read_bytes()
        size = 2 * 1135 * 313
        assert not stored["fields"] or stored["videoParameters"]["numberOfSequentialFields"] == len(stored["fields"])
        return [samples[number * size : (number + 1) * size] for number in range(len(stored["fields"]))]
    if path.suffix == ".composite":
        samples = path.read_bytes()
        size = 2 * 709_379
        return [samples[start : start + size] for start in range(0, len(samples) - size + 1, size)]
    try:
        container = av.open(path)
    except av.FFmpegError:
        assert path.stat().st_size < 200_000, "only a file that was cut off before its first picture may be unreadable"
        return []
    with container:
        return [frame.to_ndarray(format="gray").tobytes() for frame in container.decode(video=0)]


def moments(rng, mishap_kinds):
    """For a run like the one that has just been made: a size for a full disk, or a count of changes for a signal."""
    largest = max(path.stat().st_size for path in Path("out").glob("a*"))
    changes = int(Path("changes").read_text())
    return [(kind, rng.randrange(largest if kind == "full" else changes)) for kind in mishap_kinds]


def checkpoint_frame(folder):
    paths = list(Path(folder).glob("**/checkpoint.json"))
    state = json.loads(paths[0].read_text())["state"] if paths else {}
    return FRAMES if "concluded" in state else state.get("decoder", {}).get("frame", 0)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_is_decoded_to_the_same_bytes_whatever_stops_it(suffix):
    rng = random.Random(f"{SEED} {suffix}")
    arguments = *command("tape.u8", suffix), "--overwrite"
    assert mishaps.status_of(mishaps.start(arguments)) == 0
    whole = files()
    planned = moments(rng, rng.sample([signals.SIGKILL, signals.SIGINT, "full"], 3))
    for name in whole:
        Path("out", name).write_bytes(b"old")
    reached = 0
    for mishap, moment in planned:
        shutil.rmtree("before", ignore_errors=True)
        status = mishaps.status_of(mishaps.start(arguments, mishap, moment))
        assert status in (0, {signals.SIGKILL: -9, signals.SIGINT: 130, "full": 2}[mishap])
        now = files()
        assert all(now[name] in (b"old", whole[name]) for name in whole)
        is_done = all(now[name] == whole[name] for name in whole)
        assert is_done or checkpoint_frame("out") >= max(reached, checkpoint_frame("before"))
        reached = checkpoint_frame("out")
    assert main(list(arguments)) == 0
    assert {name: content for name, content in files().items() if name in whole} == whole
    assert not Path(f"out/a.{suffix}.part").exists()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_recording_plays_as_far_as_it_got_whatever_stops_it(suffix):
    rng = random.Random(f"{SEED} {suffix}")
    video = Path(f"out/a.{suffix}")
    with pipe() as name:
        assert mishaps.status_of(mishaps.start(command(name, suffix))) == 0
    whole = pictures(video)
    whole_bytes = video.exists() and video.stat().st_size
    assert len(whole) == FRAMES * (2 if suffix in ("mp4", "tbc") else 1)
    for mishap, moment in moments(rng, [signals.SIGKILL, rng.choice([signals.SIGINT, signals.SIGTERM]), "full"]):
        for folder in ("out", "before"):
            shutil.rmtree(folder, ignore_errors=True)
        with pipe() as name:
            status = mishaps.status_of(mishaps.start(command(name, suffix), mishap, moment))
        assert status in {signals.SIGKILL: [-9], "full": [2]}.get(mishap, [130])
        kept = pictures(video)
        if suffix in ("tbc", "composite") and len(kept) >= 6:
            with open_capture(video) as capture:  # which reads the sidecar files
                assert capture.info.duration_s == pytest.approx(0.04 * len(kept) * FRAMES / len(whole), abs=0.021)
        if status == 130 and kept:
            report = json.loads(Path("out/report.json").read_text())
            assert len(kept) == report["frames"] * len(whole) // FRAMES
        if suffix != "mp4":  # whose last pictures depend on those that follow
            assert kept[:-2] == whole[: len(kept)][:-2]  # the last frame of an interrupted one may be cut short
        if mishap != "full":
            assert len(kept) >= len(pictures(Path("before", video.name)))
        elif whole_bytes:  # all but the last fragment that found room
            assert len(kept) >= len(whole) * (moment / whole_bytes - 0.4)


@pytest.mark.parametrize("ending", [signals.SIGINT, signals.SIGTERM])
def test_a_signal_finishes_a_recording_whose_sender_has_fallen_silent(monkeypatch, ending):
    monkeypatch.setattr(checkpoints, "_EARLY_SPACING", 25)  # as in another process
    # A shell starts its background jobs with Ctrl-C ignored, and their children inherit that.
    code = "import signal as s, sys; s.signal(s.SIGINT, s.default_int_handler); from burstlock.cli.main import main"
    arguments = [sys.executable, "-c", f"{code}; sys.exit(main())", *command("-", "mp4")]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(Path("tape.u8").read_bytes())
        process.stdin.flush()
        process.send_signal(ending)
        process.send_signal(ending)  # as `timeout` does
        assert process.wait(300) == 130
        assert f"Wrote {FRAMES} frames of pal to out/a.mp4" in process.stderr.read().decode()
    report = json.loads(Path("out/report.json").read_text())
    assert (report["frames"], report["ended_by"], sorted(files())) == (FRAMES, "interruption", ["a.mp4", "report.json"])
    content = Path("out/a.mp4").read_bytes()
    assert content.index(b"moov") < content.index(b"mdat")
    recorded = pictures(Path("out/a.mp4")), sound(Path("out/a.mp4"))
    assert main([*command("tape.u8", "mp4"), "--overwrite"]) == 0
    assert recorded == (pictures(Path("out/a.mp4")), sound(Path("out/a.mp4")))


def sound(path):
    with av.open(path) as container:
        return [(frame.pts, frame.to_ndarray().tobytes()) for frame in container.decode(audio=0)]


def fail_at(frame):
    def progress(now):
        if now.done == frame:
            raise ZeroDivisionError

    return progress


def test_any_error_finishes_a_recording_and_says_where_it_is():
    with pipe() as name, pytest.raises(ZeroDivisionError) as caught:
        jobs.decode(name, "a.mov", DECODING, jobs.Writing(report="a.json"), progress=fail_at(5))
    assert caught.value.__notes__ == ["What was recorded so far is in a.mov."]
    assert len(pictures(Path("a.mov"))) == 5
    assert json.loads(Path("a.json").read_text())["ended_by"] == "error"
    with pipe() as name, pytest.raises(OutputError, match="exists already"):
        jobs.decode(name, "a.mov", DECODING)


def test_a_recording_replaces_an_older_file_only_if_it_ends_well():
    Path("a.y4m").write_bytes(b"old")
    with pipe() as name, pytest.raises(ZeroDivisionError) as caught:
        jobs.decode(name, "a.y4m", DECODING, overwrite=True, progress=fail_at(2))
    assert caught.value.__notes__ == ["What was recorded so far is in a.new.y4m."]
    assert Path("a.y4m").read_bytes() == b"old"
    with pipe() as name:
        decoded = jobs.decode(name, "a.y4m", DECODING, span=jobs.Span(0, 0.11), overwrite=True)
    assert decoded.videos == [Path("a.y4m")]
    assert {path.name: len(pictures(path)) for path in Path().glob("a*")} == {"a.y4m": 3, "a.new.y4m": 2}


def test_a_later_signal_stops_the_waiting_and_keeps_the_recording(monkeypatch):
    def interrupt_twice(now):
        if now.done == 3:
            signals.raise_signal(signals.SIGINT)
            time.sleep(0.01)
            signals.raise_signal(signals.SIGINT)

    monkeypatch.setattr("burstlock.jobs.recording._PATIENCE_S", 0)
    handler = signals.signal(signals.SIGINT, signals.default_int_handler)
    try:
        with pipe() as name, pytest.raises(KeyboardInterrupt):
            jobs.decode(name, "a.y4m", DECODING, progress=interrupt_twice)
        assert signals.getsignal(signals.SIGINT) is signals.default_int_handler
    finally:
        signals.signal(signals.SIGINT, handler)
    assert len(pictures(Path("a.y4m"))) == 3


def test_a_log_that_the_shell_appends_to_is_not_emptied():
    for name in ("report", "teletext"):
        Path(name).write_text("earlier\n")
    with Path("report").open("a") as report, Path("teletext").open("a") as teletext:
        writing = jobs.Writing(report=f"/dev/fd/{report.fileno()}", teletext=f"/dev/fd/{teletext.fileno()}")
        decoded = jobs.decode("tape.u8", "a.y4m", DECODING, writing, jobs.Span(0, 0.03))
    assert Path("teletext").read_text() == "earlier\n"
    first, _, rest = Path("report").read_text().partition("\n")
    assert (first, json.loads(rest)["frames"]) == ("earlier", decoded.report["frames"])
