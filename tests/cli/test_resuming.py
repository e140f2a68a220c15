"""A decode that is stopped and run again gives the bytes of one that never stopped."""

import contextlib
import fcntl
import json
import os
import shutil
import subprocess
import sys
import threading
import wave
from pathlib import Path

import numpy as np
import pytest
from data_lines import with_parity
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from signals import signal, volts

from burstlock import jobs
from burstlock.cli.decode import decode
from burstlock.cli.main import main
from burstlock.decoder import CaptureError, OutputError, Settings, Sound, open_capture
from burstlock.decoder.model import checkpoints
from burstlock.decoder.synth import Broadcast, transmit
from burstlock.decoder.write import storage
from burstlock.decoder.write.files.appending import StaleWorkError
from burstlock.decoder.write.files.checkpoint import CheckpointFile
from burstlock.decoder.write.files.work_folder import claimed
from burstlock.decoder.write.formats import journal
from burstlock.decoder.write.formats.capture_writer import write_capture, write_carrier
from burstlock.jobs import decode_job, identity
from burstlock.profiles import load_profile

EXAMPLE = Path(__file__).parent / "examples" / "checkpoint-1.json"
SPACING = 6
SMALL = "--separator", "trap", "--threads", "1", "--crop", "280,200,280,200"  # a small picture is quick to encode
SHORT = "-o", "out.mkv", "--audio", "tape.wav", "--duration", "0.39"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """`tape.u8` has 20 frames, of which 8 to 12 are in a gap."""
    folder = tmp_path_factory.mktemp("inputs")
    sent = signal("pal", "bars", 20, 10e6, gaps=((0.32, 0.2),), noise_db=35, speed=1.002)
    write_capture(folder / "tape.u8", [volts(sent)], sent.rate_hz)
    with wave.open(str(folder / "tape.wav"), "w") as file:
        file.setparams((2, 2, 44_100, 0, "NONE", ""))
        file.writeframes(np.random.default_rng(0).integers(-9000, 9000, (35_280, 2), "<i2").tobytes())
    return folder


@pytest.fixture(autouse=True)
def _often(monkeypatch, tmp_path, inputs):
    monkeypatch.setattr(checkpoints, "_EARLY_SPACING", SPACING)
    monkeypatch.chdir(tmp_path)
    for name in ("tape.u8", "tape.wav"):
        shutil.copy2(inputs / name, name)


@contextlib.contextmanager
def stopping_at(frame):
    """Ctrl-C comes when the checkpoint at this frame is on its way to the disk."""
    save = storage.StagedFiles.save

    def save_and_stop(self, state, finished):
        save(self, state, finished)
        if state.get("decoder", {}).get("frame", -1) >= frame:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(storage.StagedFiles, "save", save_and_stop)
        with pytest.raises(KeyboardInterrupt):
            yield


def run(*arguments, stop_at=None, capture="tape.u8"):
    """Run the command, and return its job's result and warnings."""
    results = []
    with pytest.MonkeyPatch.context() as patch, stopping_at(stop_at) if stop_at else contextlib.nullcontext():
        patch.setitem(vars(jobs), "decode", lambda *a, **k: results.append(decode_job.decode(*a, **k)) or results[0])
        decode.invoke(decode.make_context("decode", [capture, *SMALL, *arguments]))
    return (results[0], list(results[0].warnings)) if results else None


def work():
    return {path: path.read_bytes() for path in Path().glob("out*.part/*")}


def outputs():
    return {path.name: path.is_file() and path.read_bytes() for path in Path().glob("out*")}


def unbroken(*arguments, **details):
    assert run(*arguments, **details)[0].resumed_frames == 0
    whole = outputs()
    for name in whole:
        Path(name).unlink()
    return whole


def run_on():
    """As if the stopped run had written a little more."""
    (folder,) = Path().glob("out*.part")
    finished = json.loads((folder / "checkpoint.json").read_text())["state"]["files"]["finished"]
    for draft in folder.glob(f"{len(finished) + 1}.*"):
        if draft.suffix in (".video", ".journal", ".metadata", ".captions", ".teletext"):
            with draft.open("ab") as file:
                file.write(b"torn" * 500)


@pytest.mark.parametrize("output", ["out.mkv --audio tape.wav --restore", "out.png --deinterlace fast"])
def test_film_with_a_ghost_goes_on_in_its_cadence(output):
    sent = signal("ntsc", "card", 13, 10e6, film=True, film_edits_s=(0.11,), ghost_gain=0.15)
    write_capture("film.u8", [volts(sent)], sent.rate_hz)
    arguments = "-o", *output.split(), "--film", "--report", "out.json", "--crop", "40,330,280,40"  # the moving block
    whole = unbroken(*arguments, capture="film.u8")
    run(*arguments, capture="film.u8", stop_at=6)
    assert run(*arguments, capture="film.u8")[0].resumed_frames == 9
    assert outputs() == whole


@pytest.mark.parametrize("name", ["out.srt", "out.vtt"])
def test_subtitles_go_on_from_the_middle_of_a_caption_and_after_a_split(name):
    roll_up, new_row = b"\x14\x25", b"\x14\x2d"
    said = roll_up + b"ONE " + new_row + b"TWO AND HALF" + bytes(12) + roll_up + b"THREE!"
    sent = signal("ntsc", "bars", 22, 13.5e6, gaps=((0.37, 0.13),), captions=(with_parity(said), b""))
    write_capture("talk.u8", [volts(sent)], sent.rate_hz)
    arguments = "-o", "out.y4m", "--captions", name, "--split-gap", "0.06"
    whole = unbroken(*arguments, capture="talk.u8")
    assert b"\nONE\nTWO AND HALF\n" in whole[name]
    assert whole[name.replace(".", "-2.")].endswith(b"\nTHREE!\n\n")
    run(*arguments, capture="talk.u8", stop_at=6)
    run_on()
    assert run(*arguments, capture="talk.u8")[0].resumed_frames == 9
    assert outputs() == whole


@pytest.mark.parametrize(
    "arguments",
    [
        "-o out.mkv --audio tape.wav --captions out.scc --teletext out.t42",
        "-o out.mov --audio tape.wav",
        "-o out.mp4 --audio tape.wav",
        "-o out.tbc --split-gap 0.04",
        "-o out.composite --audio tape.wav --split-gap 0.04",
        "-o out.png --start 0.07",
    ],
)
def test_a_decode_that_is_stopped_twice_gives_the_same_files(arguments):
    arguments = *arguments.split(), "--report", "out.json", "--duration", "0.65"
    whole = unbroken(*arguments)
    for stop_at in (6, 12):  # the gap lies between them
        run(*arguments, stop_at=stop_at)
        assert [Path(name).suffix for name in outputs()] == [".part"]
        run_on()
    decoded, warnings = run(*arguments, "--threads", "2")
    assert decoded.resumed_frames == 15
    assert outputs() == whole
    assert sorted(map(str, decoded.videos + decoded.side_files)) == sorted(whole)
    assert not [warning for warning in warnings if "unfinished" in warning]


@pytest.fixture
def stopped(_made={}):  # noqa: B006 (it is made once)
    """The work of SHORT as far as frame 9. Returns the files of an unbroken run."""
    if not _made:
        _made["whole"] = unbroken(*SHORT)
        run(*SHORT, stop_at=6)
        _made["work"] = {path: path.read_bytes() for path in Path("out.mkv.part").iterdir()}
    Path("out.mkv.part").mkdir(exist_ok=True)
    for path, content in _made["work"].items():
        path.write_bytes(content)
    return _made["whole"]


def test_a_muxer_that_holds_more_than_was_kept_does_not_get_stand_ins_into_the_file(monkeypatch, stopped):
    add = journal.Journal.add_picture
    with monkeypatch.context() as patch:
        patch.setattr(journal.Journal, "add_picture", lambda self, *given: (add(self, *given), self._unwritten.clear()))
        run(*SHORT, "--restart", stop_at=6)
    decoded, (warning,) = run(*SHORT, "--overwrite")
    assert (decoded.resumed_frames, outputs()) == (0, stopped)
    assert "is not laid out as it was" in warning


def test_off_air_sound_is_resumed():
    sent = signal("pal", "bars", 10, 13.5e6)
    write_carrier("air.cs8", transmit(sent, Broadcast(system="i")), sent.rate_hz, is_iq=True)
    arguments = "-o", "out.mp4", "--rate", "13.5M"
    whole = unbroken(*arguments, capture="air.cs8")
    run(*arguments, stop_at=6, capture="air.cs8")
    decoded, _ = run(*arguments, capture="air.cs8")
    assert (decoded.resumed_frames, decoded.report["capture"]["sound_channels"], outputs()) == (9, 1, whole)


def test_a_field_that_waits_for_its_partner_is_resumed():
    sent = signal("ntsc", "bars", 12, 10e6, progressive_lines=262, progressive_spans=((0.06, 0.05),), noise_db=35)
    write_capture(Path("game.u8"), [volts(sent)], sent.rate_hz)
    with open_capture("game.u8", Settings(separator="trap")) as capture:
        assert sum(frame.progressive for frame in capture) % 2
    whole = unbroken("-o", "out.y4m", capture="game.u8")
    run("-o", "out.y4m", stop_at=6, capture="game.u8")
    assert (run("-o", "out.y4m", capture="game.u8")[0].resumed_frames, outputs()) == (9, whole)


def test_the_time_that_splices_have_cost_is_carried_over_a_seek():
    lost = (0.05, 0.013), (0.82, 0.013), (0.9, 0.013)  # only the three together cost a field
    sent = signal("pal", "bars", 26, 10e6, lost_buffers=lost)
    with open_capture(volts(sent), Settings(separator="trap"), sound=Sound(file="tape.wav")) as capture:
        frames, marks = capture.frames(), checkpoints.Checkpoints()
        capture.report.log.keep(marks)
        whole, report = list(frames), capture.report.as_dict()
        assert [frame.time_s > 0.8 for frame in whole if frame.progressive] == [True]  # a field is shown for one period
        checkpoint = json.loads(json.dumps(marks.take(18)))
        assert checkpoint["events"]["cadence"][0] > 0.6 * sent.rate_hz
        frames = capture.frames()
        capture.report.log.keep(checkpoints.Checkpoints(checkpoint))
        for frame, expected in zip(frames, whole[18:], strict=True):
            assert (frame.number, frame.time_s) == (expected.number, expected.time_s)
            assert np.array_equal(frame.y, expected.y)
            assert frame.number == 18 or np.array_equal(frame.sound, expected.sound)
        assert capture.report.as_dict() == report


def edit_unnoticed(patch):
    """In the frames before the checkpoint, and where the checksum of a long file would not reach."""
    content = identity._content(Path("tape.u8")), identity._content(Path("tape.wav"))
    patch.setattr(identity, "_content", lambda path: content[path.suffix == ".wav"])
    with Path("tape.u8").open("r+b") as file:
        file.seek(2_900_000)
        file.write(bytes([128]) * 200)


def flip(name):
    content = bytearray(Path(name).read_bytes())
    content[len(content) // 2] ^= 1
    Path(name).write_bytes(content)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda _: ["--no-conceal"], "--conceal was on and is now off"),
        (lambda _: ["--duration", "0.4", "--hue", "3"], "--duration was 0.39 and is now 0.4, and --hue was 0 and is"),
        (lambda _: ["--teletext", "out.t42", "--title", "a"], "--teletext was not given and is now on"),
        (lambda _: flip("tape.wav"), "--audio is not the same"),
        (lambda _: os.truncate("tape.u8", 7_000_000), "the capture is not the same"),
        (lambda patch: patch.setattr(identity, "__version__", "99"), "the version of burstlock was '0."),
        (edit_unnoticed, "does not decode as it did"),
        (lambda _: flip("out.mkv.part/checkpoint.json"), "checkpoint.json is damaged"),
        (lambda _: flip("out.mkv.part/1.journal"), "1.journal is damaged"),
        (lambda _: os.truncate("out.mkv.part/1.video", 1000), "cut short"),
    ],
)
def test_work_that_cannot_be_used_is_kept_and_the_cause_is_named(monkeypatch, capsys, stopped, change, cause):
    more = change(monkeypatch) or []
    before = work()
    capsys.readouterr()  # the fixture's decode has printed, if this test is the first to use it
    assert main(["decode", "tape.u8", *SMALL, *SHORT, *more]) == 2
    (line,) = (line for line in capsys.readouterr().err.splitlines() if not line.startswith("Warning"))
    assert cause in line
    assert "--restart" in line
    assert list(outputs()) == ["out.mkv.part"]
    if "journal" in cause or "cut short" in cause:  # these are found once the files have been cut to the checkpoint
        assert work().keys() == before.keys()
    else:
        assert work() == before


@pytest.mark.parametrize(("word", "codes"), [("--restart", []), ("--overwrite", ["work-discarded"])])
def test_the_users_word_throws_other_work_away(stopped, word, codes):
    decoded, warnings = run(*SHORT, "--no-conceal", word)
    assert (decoded.resumed_frames, decoded.report["frames"], list(outputs())) == (0, 10, ["out.mkv"])
    assert [warning.code for warning in warnings] == codes


def test_the_same_file_and_settings_resume_however_they_are_spelt(stopped):
    Path("elsewhere").mkdir()
    shutil.copyfile("tape.wav", "elsewhere/sound.wav")
    Path("elsewhere/link.u8").symlink_to("../tape.u8")
    spelt = "-o", "elsewhere/../out.mkv", "--audio", "elsewhere/sound.wav", "--start", "0:00", "--end", "390ms"
    defaults = "--codec", "FFV1", "--hue", "0", "--interlaced", "--mask", "none", "--overwrite", "--report", "r.json"
    crop = "--crop", "left=280,top=200,right=280,bottom=200"
    assert run(*spelt, *defaults, *crop, capture="./elsewhere/link.u8")[0].resumed_frames == 9
    assert outputs() == stopped


def test_a_long_capture_is_known_by_its_time_of_change_too(monkeypatch):
    monkeypatch.setattr(identity, "_MOST_WHOLE_BYTES", 1 << 20)
    run(*SHORT, stop_at=6)
    os.utime("tape.u8", (1, 1))
    with pytest.raises(jobs.ResumeError, match="the capture has been written to since"):
        run(*SHORT)


class Echo:
    reach = 6

    def __init__(self, step):
        self.step = step
        self.lock = threading.Lock()  # which cannot be pickled

    def __call__(self, window):
        lumas = [near.planes[0] for near in window[:: self.step] if near]
        return window[6].with_planes(sum(lumas) // len(lumas), *window[6].planes[1:])


def test_python_resumes_an_array_with_a_profile_and_a_stage_of_its_own():
    def decoded(step=6, fields=(("HUE", 40), ("BRIGHT", "0x20"))):
        profile = load_profile("cxa1871s", fields=fields)
        own = Settings(profile=profile, picture_stages=[Echo(step)], crop="280,200,280,200", threads=1)
        told.clear()
        samples = np.fromfile("tape.u8", np.uint8)
        return jobs.decode(samples, "out.y4m", jobs.Decoding(own), span=jobs.Span(0, 0.47), progress=told.append)

    told = []
    assert decoded().videos == [Path("out.y4m")]
    assert told == [jobs.Progress(done, 12, "frames") for done in range(1, 13)]
    whole = outputs()
    Path("out.y4m").unlink()
    with stopping_at(6):
        decoded()
    with pytest.raises(jobs.ResumeError, match="picture_stages is not the same"):
        decoded(step=3)
    with pytest.raises(jobs.ResumeError, match="the profile is not the same"):
        decoded(fields=[("HUE", 41)])
    assert decoded(fields=[("bright", 32), ("hue", "28h")]).resumed_frames == 9
    assert (outputs(), told[0].done) == (whole, 10)


@pytest.mark.parametrize("name", ["out.mkv", "out.y4m"])
def test_an_interrupted_decode_says_whether_it_can_go_on(monkeypatch, capsys, stopped, name):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(decode_job, "written", interrupt)
    assert main(["decode", "tape.u8", *SMALL, *SHORT, "-o", name]) == 130
    assert (f"kept in {name}.part; run the same command" in capsys.readouterr().err) == (name == "out.mkv")


def test_a_mistyped_command_does_not_cost_the_work(stopped):
    with pytest.raises(CaptureError, match="cannot read tpae"):
        run(*SHORT, "--restart", capture="tpae.u8")
    assert (run(*SHORT)[0].resumed_frames, outputs()) == (9, stopped)


def test_a_finished_part_that_was_cut_short_is_made_again():
    arguments = "-o", "out.y4m", "--split-gap", "0.04", "--duration", "0.39"
    run(*arguments, stop_at=6)
    os.truncate("out.y4m.part/1.video", 1000)
    decoded, (warning,) = run(*arguments, "--overwrite")
    assert decoded.resumed_frames == 0
    assert "1.video is missing or has changed" in warning


@pytest.mark.parametrize("moves", [0, 1])
def test_a_run_that_is_stopped_among_its_last_renames_is_finished_by_the_next(monkeypatch, moves):
    arguments = "-o", "out.mkv", "--duration", "0.07", "--teletext", "out.t42", "--report", "out.json"
    whole, move, left = unbroken(*arguments), storage.commit, iter(range(moves))

    def move_or_stop(draft, target, overwrite):
        if next(left, None) is None:
            if moves:
                os.link(draft, target)  # the first half of a move
            raise KeyboardInterrupt
        move(draft, target, overwrite)

    with monkeypatch.context() as patch:
        patch.setattr(storage, "commit", move_or_stop)
        with pytest.raises(KeyboardInterrupt):
            run(*arguments)
    assert (run(*arguments)[0].resumed_frames, outputs()) == (2, whole)


def test_a_process_that_is_killed_is_resumed_in_place_and_keeps_its_pictures_once():
    code = f"""
import os, sys
from burstlock.cli.main import main
from burstlock.decoder.model import checkpoints
from burstlock.decoder.write.files.checkpoint import CheckpointFile
checkpoints._EARLY_SPACING, save = {SPACING}, CheckpointFile._save
CheckpointFile.save = lambda *given, **more: (save(*given, **more), os.kill(os.getpid(), 9))
main(sys.argv[1:])
"""
    arguments = "-o", "out.mkv", "--duration", "0.39"
    whole = unbroken(*arguments)
    assert subprocess.run([sys.executable, "-c", code, "decode", "tape.u8", *SMALL, *arguments]).returncode == -9
    video, record = Path("out.mkv.part/1.video").stat(), Path("out.mkv.part/1.journal").stat()
    assert record.st_size < video.st_size / 100
    assert (run(*arguments)[0].resumed_frames, outputs()) == (9, whole)
    assert Path("out.mkv").stat().st_ino == video.st_ino


def test_a_second_run_on_one_output_is_refused_and_touches_nothing(stopped):
    before = {path: path.read_bytes() for path in Path("out.mkv.part").iterdir()}
    with Path("out.mkv.part/burstlock.lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with pytest.raises(OutputError, match=r"another burstlock is writing out\.mkv"):
            run("-o", "out.mkv", "--restart", "--overwrite")
    assert {path: path.read_bytes() for path in Path("out.mkv.part").iterdir()} == before


def test_what_else_has_the_folders_name_is_kept():
    Path("out.mkv.part").write_text("a download")
    assert "cannot be resumed" in run("-o", "out.mkv", "--duration", "0.1")[1][0]
    Path("out.y4m.part").mkdir()
    Path("out.y4m.part/notes").write_text("mine")
    run("-o", "out.y4m", "--duration", "0.1")
    assert sorted(outputs()) == ["out.mkv", "out.mkv.part", "out.y4m", "out.y4m.part"]
    assert (Path("out.mkv.part").read_text(), Path("out.y4m.part/notes").read_text()) == ("a download", "mine")


def loaded(content):
    with claimed(Path("out.mkv.part"), "out.mkv") as folder:
        (folder.path / "checkpoint.json").write_bytes(content)
        return CheckpointFile(folder).load()


def test_a_checkpoint_of_version_1_is_known_as_such_and_a_later_one_is_refused():
    assert "another version" in identity.difference(loaded(EXAMPLE.read_bytes())["identity"], {})
    with pytest.raises(OutputError, match="a later burstlock"):
        loaded(json.dumps(json.loads(EXAMPLE.read_text()) | {"format_version": 3}).encode())


@settings(max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(st.integers(30, 1000), st.integers(0, 1000), st.binary(max_size=8) | st.just(b"[" * 5000))
def test_a_damaged_checkpoint_is_never_taken_for_another(place, cut, put):
    content = EXAMPLE.read_bytes()
    try:
        state = loaded(content[:place] + put + content[place + cut :])
    except StaleWorkError:
        return
    assert state == json.loads(content)["state"]
