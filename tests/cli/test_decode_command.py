import io
import json
import os
import pty
import re
import subprocess
import sys
import termios
import types
from fractions import Fraction
from pathlib import Path

import av
import pytest
from signals import signal, volts

from burstlock import jobs
from burstlock.cli.main import main
from burstlock.decoder import CaptureError
from burstlock.decoder.synth import read_field_counter
from burstlock.decoder.write.formats.capture_writer import write_capture

SAMPLES = Path(__file__).parents[2] / "samples"
REPORT_EXAMPLE = Path(__file__).parent / "examples" / "report-1.json"
COMMAND = [sys.executable, "-c", "import sys; from burstlock.cli.main import main; sys.exit(main())"]


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capfd.readouterr()

    return run


def capture(name="tape.u8", *arguments, **faults):
    sent = signal(*arguments, **faults)
    write_capture(Path(name), [volts(sent)], sent.rate_hz, inverted=sent.inverted)
    return name


def pictures(path):
    with av.open(path) as video:
        return [frame.to_ndarray(format="gray") for frame in video.decode(video=0)]


@pytest.mark.parametrize(("suffix", "count"), [("mp4", 4), ("mkv", 2), ("mov", 2)])
def test_a_capture_becomes_a_video_a_report_and_a_summary(run, suffix, count):
    status, out, err = run("decode", capture(frames=2, leader_s=0.1), "-o", f"out.{suffix}", "--report", "out.json")
    assert (status, out) == (0, "")
    assert f"Wrote 2 frames of pal to out.{suffix}" in err
    assert "Skipped a leader of 0:00.10" in err
    assert len(pictures(f"out.{suffix}")) == count
    report = json.loads(Path("out.json").read_text())
    assert [report[key] for key in ("format_version", "standard", "sample_rate", "frames")] == [1, "pal", 16e6, 2]
    assert [event["kind"] for event in report["events"]] == ["leader"]
    assert report["over_time"][0].keys() >= {"frame", "time_s", "snr_db", "jitter_ns", "burst_db"}


def test_recordings_are_split_with_their_own_aspect_timecode_and_captions(run):
    data = {"wide_screen": "16:9", "timecode": "10:00:00:00", "captions": (b"\xc8\xe9" * 8, b"")}
    name = capture("tape.u8", "ntsc", frames=8, gaps=((3 / 29.97, 3 / 29.97),), **data)
    outputs = "-o", "out.mov", "--captions", "out.scc", "--report", "out.json"
    status, _, err = run("decode", name, *outputs, "--split-gap", "50ms", "--separator", "trap")
    assert status == 0
    assert [len(pictures(name)) for name in ("out.mov", "out-2.mov")] == [3, 2]
    assert [Path(name).read_text().count("c8e9") for name in ("out.scc", "out-2.scc")] == [3, 2]
    assert all(text in err for text in ("Wrote 5 frames", "Left out 3 frames", "marked 16:9", "at 10:00:00:00"))
    report, example = (json.loads(path.read_text()) for path in (Path("out.json"), REPORT_EXAMPLE))
    assert [part["timecode"] for part in report["parts"]] == ["10:00:00:00", "10:00:00:06"]
    assert keys_of(example) <= keys_of(report)  # a later version of the format would have to say what it dropped
    assert example["format_version"] == report["format_version"]
    manual = (SAMPLES.parent / "docs" / "report.md").read_text()
    assert [key for *_, key in keys_of(report) if f"`{key}`" not in manual] == []


def keys_of(value, above=()):
    if isinstance(value, list):
        return set().union(*(keys_of(item, above) for item in value))
    members = value.items() if isinstance(value, dict) else ()
    return set().union(*({(*above, key)} | keys_of(member, (*above, key)) for key, member in members))


def test_png_frames_that_outlast_the_new_ones_are_named(run):
    Path("out-1.png").write_bytes(b"old")
    status, _, err = run("decode", capture(frames=1), "-o", "out-%d.png", "--overwrite", "--separator", "trap", "-q")
    assert (status, Path("out-1.png").read_bytes()) == (0, b"old")
    assert "out-1.png and any after it are from before" in err


def test_options_that_a_tbc_has_no_use_for_are_named(run):
    status, _, err = run("decode", capture(frames=1), "-o", "out.tbc", "--crop", "sides", "--hue", "5", "-q")
    assert status == 0
    assert "so --crop, the picture controls will not change it" in err


@pytest.mark.parametrize("path", sorted(set(SAMPLES.glob("*-*.*"))), ids=lambda path: path.name)
def test_the_samples_are_recognised(run, path):
    status, out, err = run("info", path, "--json")
    assert (status, err) == (0, "")
    assert json.loads(out)["standard"] == path.stem.split("-")[1]


def test_info_for_people(run):
    status, out, err = run("info", capture("a\x1b[2Jb.u8", "ntsc", frames=2, inverted=True), "--standard", "pal-m")
    assert status == 0
    assert all(text in out for text in ("u8 at 16 MS/s", "525 lines, interlaced", "inverted", r"a\x1b[2Jb.u8"))
    assert err == "Warning: the standard is set to pal-m, but the signal looks like ntsc\n"


def test_start_and_duration(run):
    span = "--start", "80ms", "--duration", "0.08"
    assert run("decode", capture(frames=5), "-o", "out.mkv", *span, "-q") == (0, "", "")
    assert [read_field_counter(picture[::2]) for picture in pictures("out.mkv")] == [4, 6]


def test_end_and_a_missing_folder(run):
    outputs = "-o", "a/b/out.mkv", "--report", "c/out.json", "--captions", "d/out.srt"
    assert run("decode", capture(frames=5), *outputs, "--start", "0m0.08s", "--end", "160ms", "-q")[0] == 0
    assert [read_field_counter(picture[::2]) for picture in pictures("a/b/out.mkv")] == [4, 6]
    assert json.loads(Path("c/out.json").read_text())["capture"]["name"] == "../tape.u8"
    assert Path("d/out.srt").is_file()


def test_a_span_in_the_leader_is_told_where_the_video_starts(run):
    status, _, err = run("decode", capture(frames=3, leader_s=0.9), "-o", "out.y4m", "--duration", "0.1")
    assert status == 2
    assert re.fullmatch(r"Error: .* its video starts at 0\.(89|90) s, so try --start [\d.]+\n", err)
    assert run("decode", "tape.u8", "-o", "out.y4m", "--duration", "0.02", "--start", err.split()[-1])[0] == 0
    assert read_field_counter(pictures("out.y4m")[0][::2]) == 0
    with io.BytesIO(Path("tape.u8").read_bytes()) as file, pytest.raises(CaptureError, match=r"starts by 0\.(89|9)"):
        jobs.decode(types.SimpleNamespace(read=file.read), "piped.y4m", span=jobs.Span(0, 0.1))


@pytest.mark.parametrize("suffix", ["mkv", "mp4", "mov"])
def test_title_date_and_notes_become_tags(run, suffix):
    tags = {"title": "Bröllop: <1> = 100%", "date": "1994-07-16", "comment": "Tape 3;\nJVC 日本" * 500}
    given = "--title", tags["title"], "--date", tags["date"], "--notes", tags["comment"]
    assert run("decode", capture(frames=1), "-o", f"out.{suffix}", "--separator", "trap", *given)[0] == 0
    with av.open(f"out.{suffix}") as video:
        assert {name.lower(): text for name, text in video.metadata.items()}.items() >= tags.items()
        assert video.streams.video[0].sample_aspect_ratio == Fraction(12, 11)


def test_a_format_without_tags_says_so(run):
    assert "has no tags" in run("decode", capture(frames=1), "-o", "out.y4m", "--separator", "trap", "--title", "a")[2]


def test_a_game_that_changes_mode_gives_one_mp4_with_every_field(run):
    name = capture("game.u8", "ntsc", frames=9, progressive_lines=262, progressive_spans=((0.06, 0.08),))
    assert run("decode", name, "-o", "out.mp4")[0] == 0
    # A deinterlaced picture has its own field on every other row.
    counters = [{read_field_counter(picture[rows::2]) for rows in (0, 1)} for picture in pictures("out.mp4")]
    assert all(number in found for number, found in enumerate(counters))
    assert len(counters) > 12


def test_a_change_of_scan_gives_a_second_file_and_a_warning(run):
    status, _, err = run("decode", capture(frames=6, standard_changes=((0.1, "ntsc"),)), "-o", "out.mkv")
    assert status == 0
    assert "Warning: the capture changes between 525 and 625 lines, so the video goes on in out-2.mkv" in err
    assert [[len(picture) for picture in pictures(name)] for name in ("out.mkv", "out-2.mkv")] == [[576] * 3, [480] * 3]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.u8", "-o", "out.mp4"], "cannot read missing.u8"),
        (["empty.u8", "-o", "out.mp4"], "empty.u8 is empty"),
        (["zeros.u8", "-o", "out.mp4"], "zeros.u8 has no video"),
        ([".", "-o", "out.mp4"], "is a folder"),
        (["tape.u8", "-o", "old.mp4/out.mp4"], "old.mp4 is not a folder"),
        (["tape.u8", "-o", "old.mp4"], "--overwrite"),
        (["tape.u8", "-o", "out.mp4", "--report", "old.mp4"], "--overwrite"),
        (["tape.u8", "-o", "out.mp4", "--report", "tape.u8", "--overwrite"], "is the input"),
        (["tape.u8", "-o", "link.mkv", "--overwrite"], "is the input"),
        (["tape.u8", "-o", "out.mp4", "--report", "out.mp4"], "both the video and the report"),
        (["tape.u8", "-o", "out.mp4", "--start", "9"], "ends at 0.04 s"),
        (["missing.u8", "-o", "new/folder/out.mp4"], "cannot read missing.u8"),
        (["tape.u8", "-o", "out.mp4", "--report", "out.csv"], "named as .csv, but the report is JSON"),
        (["tape.u8", "-o", "out.mp4", "--end", "1", "--duration", "1"], "give one"),
        (["tape.u8", "-o", "out.mp4", "--end", "1", "--start", "1"], "not after the start"),
        (["tape.u8", "-o", "out.mp4", "--title", "\udce9"], "not UTF-8"),
        (["tape.u8", "-o", "out.mp4", "--duration", "0"], "duration more than 0"),
        (["tape.u8", "-o", "out.mp4", "--standard", "pla"], "no standard 'pla'"),
        (["tape.u8", "-o", "out.mp4", "--sample-type", "f64"], "when read as f64"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(run, arguments, cause):
    capture(frames=1)
    for name, content in (("empty.u8", b""), ("zeros.u8", bytes(10**6)), ("old.mp4", b"kept")):
        Path(name).write_bytes(content)
    Path("link.mkv").symlink_to("tape.u8")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run("decode", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_from_a_pipe_to_a_pipe(run):
    samples = (SAMPLES / "card-pal.u8").read_bytes()
    command = [*COMMAND, "decode", "-", "-o", "-", "--separator", "trap"]
    piped = subprocess.run(command, input=samples, capture_output=True, check=True)
    assert run("decode", SAMPLES / "card-pal.u8", "-o", "named.y4m", "--separator", "trap")[0] == 0
    assert piped.stdout.startswith(b"YUV4MPEG2 W720 H576 F25:1 It A12:11 C422p10")
    assert piped.stdout == Path("named.y4m").read_bytes()


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [*COMMAND, "decode", SAMPLES / "card-pal.u8", "-o", tmp_path / "out.y4m", "--separator", "trap"]
    subprocess.run(command, stderr=theirs, check=True, env=os.environ | {"TQDM_MININTERVAL": "0"})
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours)
    os.close(theirs)
    assert all(text in shown for text in ("%|", "<00:", " frames"))


def test_a_pipe_does_not_wait_for_the_other_writers():
    code = "import sys; from burstlock.cli.main import main; main(); print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", code, "decode", SAMPLES / "card-pal.u8", "-o", "-", "--duration", "0.01", "-q"]
    loaded = set(subprocess.run(command, capture_output=True, check=True).stderr.decode().split())
    assert "burstlock.decoder.write.formats.y4m" in loaded
    writers = {
        f"burstlock.decoder.write.formats.{name}" for name in ("encoder", "stills", "tbc_writer", "blanking_files")
    }
    assert not loaded & {"av", "tqdm", "burstlock.jobs.identity", *writers}


def test_help_does_not_load_numpy():
    code = "import sys; from burstlock.cli.main import main; main(['--help']); assert 'numpy' not in sys.modules"
    assert "decode" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
