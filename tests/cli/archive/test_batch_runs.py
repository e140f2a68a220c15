"""Runs over one folder, one after another."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import av
import pytest
from archives import capture, entries, files, flip_a_bit, pictures, results, rows, tree, wav

from burstlock import __version__
from burstlock.cli.main import main
from burstlock.jobs import decode_job
from burstlock.jobs.archive.state_directory import occupied

RUN = ("in", "-o", "out")
BRIEF = ("--duration", "30ms", "--crop", "300,200,300,200")


def test_a_tree_gives_videos_reports_a_table_and_a_manifest(batch):
    capture("in/a/tape.u8")
    wav("in/a/tape.wav")
    files("in/a/bad.s16", content=b"PK\3\4")
    status, out, err = batch(*RUN, "--setup", "0", "--threads", "1")
    assert (status, tree("out")) == (1, {"a/tape.mkv", "a/tape.json"})
    assert rows(out)["a/tape.u8"][:3] == ["decoded", "2", "ntsc"]
    assert "Failed: a/bad.s16 is a zip archive" in err
    assert "2 captures: 1 decoded, 1 failed." in err
    assert entries()["a/bad.s16"]["error"].startswith("a/bad.s16 is a zip archive")
    done = entries()["a/tape.u8"]["decode"]
    assert done["version"] == __version__
    assert done["settings"] == {"separator": "trap", "setup": 0, "audio": "../in/a/tape.wav"}
    sums = {each["path"]: each["sha256"] for each in done["inputs"] + done["outputs"]}
    names = ("../in/a/tape.u8", "../in/a/tape.wav", "a/tape.mkv", "a/tape.json")
    assert sums == {name: hashlib.sha256(Path("out", name).read_bytes()).hexdigest() for name in names}
    with av.open("out/a/tape.mkv") as video:
        assert len(video.streams.audio) == 1
    assert main(["decode", "in/a/tape.u8", "-o", "alone.mkv", "--separator", "trap", "--setup", "0"]) == 0
    assert pictures("out/a/tape.mkv") == pictures("alone.mkv")


def test_what_is_unchanged_is_not_read_and_what_was_touched_is_read_once(batch):
    tape = capture("in/tape.u8")
    batch(*RUN)
    made = Path("out/tape.mkv").stat()
    assert (results(batch(*RUN, "--threads", "3")), batch.tasks) == ({"tape.u8": "skipped"}, [])
    tape.touch()
    assert (results(batch(*RUN)), len(batch.tasks)) == ({"tape.u8": "skipped"}, 1)
    assert (results(batch(tape, "-o", "out")), batch.tasks) == ({"tape.u8": "skipped"}, [])
    assert Path("out/tape.mkv").stat().st_ino == made.st_ino
    assert results(batch(*RUN, "--redo")) == {"tape.u8": "decoded"}


def test_each_kind_of_change_is_decoded_again_and_the_run_says_why(batch):
    capture("in/tape.u8")
    files("set.toml", content=b'chip = "chip.toml"\n')
    shutil.copy(Path(__file__).parents[3] / "profiles/chips/u4930b.toml", "chip.toml")
    options = [*BRIEF]
    changes = {
        "new": lambda: None,
        "tape.json is missing": Path("out/tape.json").unlink,
        "audio changed": lambda: wav("in/tape.wav"),
        "profile changed": lambda: options.extend(["--profile", "set.toml"]),
        "chip.toml changed": lambda: files("chip.toml", content=Path("chip.toml").read_bytes() + b"\n"),
        "title changed": lambda: options.extend(["--title", "Holiday"]),
        "--redo was given": lambda: options.append("--redo"),
    }
    for reason, change in changes.items():
        change()
        assert reason in batch(*RUN, *options, "--dry-run")[1]
        run = batch(*RUN, *options)
        assert (results(run), entries()["tape.u8"]["decode"]["reason"]) == ({"tape.u8": "decoded"}, reason)
        assert (f"Decoding again, as {reason}: tape.u8" in run[2]) == (reason != "new")
    assert tree("out") == {"tape.mkv", "tape.json"}


def test_verifying_reads_everything_and_changes_nothing(batch):
    for name in "abc":
        capture(f"in/{name}.u8")
    batch(*RUN, *BRIEF)
    assert batch("--verify", "-o", "out")[0] == 0
    flip_a_bit("in/a.u8")
    flip_a_bit("out/b.mkv")
    Path("out/b.json").unlink()
    files("in/d.u8")
    before = Path("out/manifest.json").read_bytes()
    status, out, _ = batch(*RUN, "--verify")
    assert (status, Path("out/manifest.json").read_bytes()) == (1, before)
    assert {name: " ".join(words) for name, words in rows(out).items()} == {
        "a.u8": "wrong the input a.u8 does not match its checksum",
        "b.u8": "wrong the output b.mkv does not match its checksum; the output b.json is missing",
        "c.u8": "verified",
        "d.u8": "wrong not decoded: its turn has not come yet",
    }


def test_names_stay_as_captures_come_and_go(batch):
    capture("in/tape.u8")
    batch(*RUN)
    first = Path("out/tape.mkv").read_bytes()
    capture("in/tape.s16", "white")  # which would have come first
    Path("in/tape.u8").unlink()
    status, _, err = batch(*RUN)
    assert (status, Path("out/tape.mkv").read_bytes()) == (0, first)
    assert entries()["tape.s16"]["video"] == "tape-s16.mkv"
    assert "cannot find 1 capture of earlier runs, whose videos are kept: tape.u8" in err
    batch(*RUN, "--format", "y4m")
    assert tree("out") == {"tape.mkv", "tape.json", "tape-s16.mkv", "tape-s16.json", "tape.y4m", "tape-y4m.json"}


def test_a_moved_archive_is_known_again_but_another_tape_of_its_name_is_not(batch):
    capture("in/tape.u8")
    wav("in/tape.wav")
    batch(*RUN)
    shutil.copytree("in", "new/in", copy_function=shutil.copyfile)
    shutil.rmtree("in")
    assert results(batch("new/in", "-o", "out")) == {"tape.u8": "skipped"}
    assert batch("--verify", "-o", "out")[0] == 0
    shutil.rmtree("new")
    capture("other/tape.u8", "white")
    _, out, err = batch("other", "-o", "out")
    assert rows(out)["tape.u8"][-1] == "tape-u8.mkv"
    assert "it is not the ../new/in/tape.u8 that tape.mkv was made from" in err


def test_files_that_no_batch_made_are_not_replaced(batch):
    capture("in/a.u8")
    capture("in/b.u8")
    capture("in/manifest.u8")
    files("out/a.mkv", "out/b.json")
    Path("out/manifest.mkv").hardlink_to("in/b.u8")
    status, _, err = batch(*RUN)
    assert (status, Path("out/a.mkv").read_bytes(), Path("out/b.json").read_bytes()) == (1, b"junk", b"junk")
    assert "a.mkv exists already, and no batch made it" in err
    assert entries()["b.u8"]["report"] == "b-mkv.json"
    assert results(batch(*RUN, "--overwrite")) == {"a.u8": "decoded", "b.u8": "skipped", "manifest.u8": "skipped"}
    assert Path("out/manifest.mkv").samefile("in/b.u8")


def test_a_failure_keeps_the_earlier_video(batch):
    capture("in/tape.u8")
    batch(*RUN)
    first = Path("out/tape.mkv").read_bytes()
    assert batch(*RUN, "--channel", "5")[0] == 1
    assert (entries()["tape.u8"]["state"], Path("out/tape.mkv").read_bytes()) == ("failed", first)
    assert results(batch(*RUN)) == {"tape.u8": "skipped"}


def test_junk_is_forgotten_once_it_is_left_out_or_gone(batch):
    files("in/a.u8", "in/old/b.u8", "in/c.u8", "in/d.u8")
    batch(*RUN)
    Path("in/c.u8").unlink()
    batch("in/a.u8", "-o", "out", "--exclude", "old")
    assert set(entries()) == {"a.u8", "d.u8"}


@pytest.mark.parametrize("flag", ["--teletext", "--pages"])
def test_a_further_file_lies_beside_the_video(batch, flag):
    capture("in/a/tape.u8")
    batch(*RUN)
    status, out, _ = batch(*RUN, flag)
    suffix, result = {"--teletext": ("t42", "decoded"), "--pages": ("html", "skipped")}[flag]
    assert (status, rows(out)["a/tape.u8"][0]) == (0, result)
    assert tree("out") == {"a/tape.mkv", "a/tape.json", f"a/tape.{suffix}"}
    assert (batch(*RUN, flag)[0], batch.tasks) == (0, [])


def test_outputs_among_the_captures_are_not_taken_for_any(batch):
    capture("in/tape.u8")
    assert batch("in", "-o", "in/out", "--format", "y4m")[0] == batch("in", "-o", "in")[0] == 0
    status, out, err = batch("in", "-o", "in")
    assert (status, list(rows(out)), batch.tasks, "Passed over" in err) == (0, ["tape.u8"], [], False)


def test_a_capture_that_grows_meanwhile_is_not_passed(batch, monkeypatch):
    tape, decode = capture("in/tape.u8"), decode_job.decode

    def decode_and_record(*arguments, **more):
        decoded = decode(*arguments, **more)
        tape.write_bytes(tape.read_bytes() * 2)
        return decoded

    monkeypatch.setattr(decode_job, "decode", decode_and_record)
    status, _, err = batch(*RUN)
    assert (status, tree("out")) == (1, set())
    assert "tape.u8 changed while it was read" in err


def test_odd_names(batch):
    names = ["-x", "a b\n\x1b[2J", os.fsdecode(b"caf\xe9"), "\u30c6\u30fc\u30d7 <b>&'\"%d", "n" * 252]
    for name in names:
        capture(f"in/{name}.u8")
    status, out, err = batch(*RUN, *BRIEF)
    assert (status, len(tree("out"))) == (0, 10)
    assert {f"{name}.mkv" for name in names[:4]} < tree("out")
    assert "\x1b" not in out + err
    assert set(json.loads(Path("out/manifest.json").read_text("utf-8"))) == {
        "format_version",
        "index",
        "summaries",
        "captures",
    }
    assert "5 skipped" in batch(*RUN, *BRIEF)[2]


def test_two_batches_do_not_share_a_folder(batch):
    capture("in/tape.u8")
    with occupied(Path("out")):
        status, _, err = batch(*RUN)
    assert (status, tree("out")) == (2, set())
    assert "another batch is writing to" in err
