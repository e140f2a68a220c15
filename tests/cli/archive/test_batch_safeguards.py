"""A batch replaces a video only if it could make it again, or if the user says so."""

import json
import os
import shutil
from pathlib import Path

import pytest
from archives import capture, entries, files, flip_a_bit, pictures, results, rows, tree, wav

from burstlock.jobs.archive import running, task

RUN = ("in", "-o", "out", "--crop", "300,200,300,200")
OTHER_SETTINGS = ("--setup", "0")


@pytest.fixture(autouse=True)
def _archive(batch):
    capture("in/tape.u8", pairs=2)
    wav("in/tape.wav")
    assert batch(*RUN, "--captions")[0] == 0


def kept():
    """Every output's bytes, and every checksum."""
    done = entries()["tape.u8"]["decode"]
    sums = {Path(each["path"]).name: each["sha256"] for each in done["inputs"] + done["outputs"]}
    return {name: Path("out", name).read_bytes() for name in tree("out")}, sums


def halve(name):
    os.truncate(name, Path(name).stat().st_size // 2)


def append(name):
    with Path(name).open("ab") as file:
        file.write(b"\n")


def decay(name):
    """Damage a file as a disk does, which changes none of its times. Here the manifest's times follow it instead."""
    flip_a_bit(name)
    manifest = json.loads(Path("out/manifest.json").read_bytes())
    for done in (entry["decode"] for entry in manifest["captures"]):
        for record in done["inputs"] + done["outputs"]:
            record["ctime_ns"] = Path("out", record["path"]).stat().st_ctime_ns
    Path("out/manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize(
    ("harm", "name"),
    [
        (halve, "in/tape.u8"),
        (append, "in/tape.u8"),
        (flip_a_bit, "in/tape.u8"),
        (halve, "in/tape.wav"),
        (os.unlink, "in/tape.wav"),
        (append, "out/tape.mkv"),
        (flip_a_bit, "out/tape.mkv"),
        (append, "out/tape.scc"),
    ],
)
def test_a_changed_file_fails_by_name_and_everything_stays(batch, harm, name):
    original = Path(name).read_bytes()
    harm(name)
    before = kept()
    for options in (("--captions",), ("--captions",), OTHER_SETTINGS, ("--restart",)):
        status, _, err = batch(*RUN, *options)
        assert (status, kept()) == (1, before)
        failure = next(line for line in err.splitlines() if line.startswith("Failed: tape.u8: "))
        assert f"{Path(name).name} " in failure.removeprefix("Failed: tape.u8: ")
        assert "--overwrite" in failure
    assert batch("--verify", "-o", "out")[0] == 1
    Path(name).write_bytes(original)
    assert batch("--verify", "-o", "out")[0] == 0
    assert results(batch(*RUN, "--captions")) == {"tape.u8": "skipped"}


@pytest.mark.parametrize("word", ["--overwrite", "--redo"])
@pytest.mark.parametrize(("harm", "name", "frames"), [(halve, "in/tape.u8", 2), (flip_a_bit, "out/tape.mkv", 4)])
def test_the_user_s_word_replaces_them(batch, word, harm, name, frames):
    harm(name)
    status, _, err = batch(*RUN, "--captions", word)
    assert (status, len(pictures("out/tape.mkv"))) == (0, frames)
    assert f"(again, as {'--redo was given' if word == '--redo' else f'{Path(name).name} changed'})" in err
    assert batch("--verify", "-o", "out")[0] == 0


def test_an_edited_video_that_is_moved_away_is_made_again(batch):
    append("out/tape.mkv")
    Path("out/tape.mkv").rename("edited.mkv")
    assert results(batch(*RUN, "--captions")) == {"tape.u8": "decoded"}


def test_a_missing_report_is_no_licence_to_replace_the_video(batch):
    Path("out/tape.json").unlink()
    video = Path("out/tape.mkv").read_bytes()
    flip_a_bit("in/tape.u8")
    assert (batch(*RUN, "--captions")[0], Path("out/tape.mkv").read_bytes()) == (1, video)


@pytest.mark.parametrize("name", ["in/tape.u8", "out/tape.mkv"])
@pytest.mark.parametrize("finder", [("--verify", "-o", "out"), (*RUN, *OTHER_SETTINGS)], ids=["verify", "batch"])
def test_decay_that_was_found_once_is_never_passed(batch, name, finder):
    original = Path(name).read_bytes()
    decay(name)
    before = kept()
    assert (results(batch(*RUN, "--captions")), batch.tasks) == ({"tape.u8": "skipped"}, [])  # nothing shows it yet
    assert batch(*finder)[0] == 1
    assert f"{Path(name).name} was found wrong" in batch(*RUN, "--captions", "--dry-run")[1]
    assert [batch(*RUN, "--captions")[0] for _ in range(2)] == [1, 1]
    assert kept() == before
    Path(name).write_bytes(original)
    assert results(batch(*RUN, "--captions")) == {"tape.u8": "skipped"}
    assert not list(Path("out/.burstlock").glob("suspect/*"))


def test_a_second_format_does_not_give_a_damaged_capture_a_new_checksum(batch):
    flip_a_bit("in/tape.u8")
    status, _, err = batch(*RUN, "--format", "y4m")
    assert (status, "tape.u8 does not match its checksum" in err, "tape.y4m" in tree("out")) == (1, True, False)


def test_a_video_that_is_edited_during_the_decode_stays_and_so_does_the_decode(batch, monkeypatch):
    perform = task.perform

    def perform_and_edit(*arguments):
        outcome = perform(*arguments)
        append("out/tape.mkv")
        return outcome

    edited = Path("out/tape.mkv").read_bytes() + b"\n"
    with monkeypatch.context() as patch:
        patch.setattr(task, "perform", perform_and_edit)
        status, _, err = batch(*RUN, *OTHER_SETTINGS)
    assert (status, Path("out/tape.mkv").read_bytes()) == (1, edited)
    assert "tape.mkv changed while its capture was decoded" in err
    monkeypatch.setattr(task._Work, "_decode", None)
    assert results(batch(*RUN, *OTHER_SETTINGS, "--overwrite")) == {"tape.u8": "decoded"}


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_file_that_a_killed_batch_had_just_committed_is_its_own_until_it_is_edited(batch, monkeypatch, is_edited):
    commit = running.commit

    def commit_and_die(*arguments, **more):
        commit(*arguments, **more)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(running, "commit", commit_and_die)
        assert batch(*RUN, *OTHER_SETTINGS)[0] == 130
    if is_edited:
        append("out/tape.mkv")
    video = Path("out/tape.mkv").read_bytes()
    assert (batch(*RUN, *OTHER_SETTINGS)[0], Path("out/tape.mkv").read_bytes()) == (int(is_edited), video)


def test_sound_that_is_renamed_or_left_out_is_no_loss(batch):
    Path("in/tape.wav").rename("sound.wav")
    assert results(batch(*RUN, "--captions", "--audio", "sound.wav")) == {"tape.u8": "skipped"}
    assert results(batch(*RUN, "--captions", "--no-audio")) == {"tape.u8": "decoded"}


def test_a_setting_file_may_be_replaced_and_deleted(batch):
    files("tape.toml", content=b'chip = "u4930b"\n')
    assert batch(*RUN, "--profile", "tape.toml")[0] == 0
    Path("tape.toml").unlink()
    assert results(batch(*RUN)) == {"tape.u8": "decoded"}


def test_another_version_s_videos_stay_unless_they_are_asked_for(batch):
    manifest = json.loads(Path("out/manifest.json").read_bytes())
    manifest["captures"][0]["decode"]["version"] = "0.0.9"
    Path("out/manifest.json").write_text(json.dumps(manifest))
    run = batch(*RUN, "--captions")
    assert (results(run), batch.tasks, "--redo-older would" in run[2]) == ({"tape.u8": "skipped"}, [], True)
    assert "again, as burstlock 0.0.9 made it" in batch(*RUN, "--captions", "--redo-older")[2]
    assert results(batch(*RUN, "--captions", "--redo-older")) == {"tape.u8": "skipped"}


def test_the_videos_can_be_verified_when_the_captures_have_gone(batch):
    files("in/junk.u8")
    batch(*RUN, "--captions")
    shutil.rmtree("in")
    status, _, err = batch("--verify", "-o", "out")
    assert (status, "--videos-only checks the rest" in err) == (1, True)
    status, out, err = batch("--verify", "--videos-only", "-o", "out")
    assert (status, rows(out)) == (0, {"tape.u8": ["verified"]})
    assert "there is no video of 1 capture: junk.u8" in err
    flip_a_bit("out/tape.mkv")
    status, out, _ = batch("--verify", "--videos-only", "-o", "out")
    assert (status, "the output tape.mkv does not match its checksum" in out) == (1, True)
