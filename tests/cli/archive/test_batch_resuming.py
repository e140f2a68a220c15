"""A batch that is stopped, at each stage of a capture's work."""

import os
from pathlib import Path

import pytest
from archives import capture, entries, files, tree, wav

from burstlock.decoder.model import checkpoints
from burstlock.decoder.write.storage import StagedFiles
from burstlock.jobs.archive import executors, running, task
from burstlock.jobs.archive.checksums import Checksum
from burstlock.jobs.archive.task import Task
from burstlock.jobs.stored_json import as_json, from_json

RUN = ("in", "--crop", "300,200,300,200", "--captions", "--threads", "1", "-o")
MADE = {"tape.mkv", "tape.json", "tape.scc"}


@pytest.fixture(autouse=True)
def _tape(batch, monkeypatch):
    monkeypatch.setattr(checkpoints, "_EARLY_SPACING", 4)
    capture("in/tape.u8", pairs=4)
    wav("in/tape.wav")


def stop_after(patch, owner, name, calls=1):
    function, done = getattr(owner, name), []

    def stopping(*arguments):
        done.append(function(*arguments))
        if len(done) == calls:
            raise KeyboardInterrupt
        return done[-1]

    patch.setattr(owner, name, stopping)


def sums(folder):
    return {each["path"]: each["sha256"] for each in entries(folder)["tape.u8"]["decode"]["outputs"]}


@pytest.mark.parametrize(
    ("owner", "name", "said"),
    [(StagedFiles, "save", "8 frames, resumed after 7"), (StagedFiles, "_commit", "8 frames, resumed after 8")],
    ids=["decoding", "naming"],
)
def test_a_decode_goes_on_from_its_checkpoint(batch, monkeypatch, owner, name, said):
    with monkeypatch.context() as patch:
        stop_after(patch, owner, name)
        assert (batch(*RUN, "out")[0], tree("out")) == (1, set())
    status, _, err = batch(*RUN, "out")
    assert (status, said in err) == (0, True), err
    batch(*RUN, "unbroken")
    assert sums("out") == sums("unbroken")
    assert not list(Path("out/.burstlock/work").iterdir())


@pytest.mark.parametrize(("owner", "name"), [(Checksum, "finish"), (task._Work, "outcome"), (running, "_moved")])
def test_a_finished_decode_is_not_lost_to_the_checksums_or_the_moves(batch, monkeypatch, owner, name):
    with monkeypatch.context() as patch:
        stop_after(patch, owner, name)
        assert batch(*RUN, "out", "--duration", "60ms")[0] != 0
    assert entries()["tape.u8"]["decode"] is None
    monkeypatch.setattr(task._Work, "_decode", None)
    assert (batch(*RUN, "out", "--duration", "60ms")[0], tree("out")) == (0, MADE)
    assert batch("--verify", "-o", "out")[0] == 0


def test_redo_drops_an_earlier_run_s_work_but_not_that_of_a_worker_that_died(batch, monkeypatch):
    with monkeypatch.context() as patch:
        stop_after(patch, StagedFiles, "save")
        batch(*RUN, "out")

    def on_two_workers(task_json):
        given = from_json(Task, task_json)
        with monkeypatch.context() as patch:
            stop_after(patch, StagedFiles, "save")
            with pytest.raises(KeyboardInterrupt):
                task.perform(given)
        return as_json(task.perform(given))

    monkeypatch.setattr(executors, "supervise", on_two_workers)
    assert "8 frames, resumed after 7" in batch(*RUN, "out", "--redo")[2]


def stop_at_checkpoint(batch, monkeypatch, *arguments):
    with monkeypatch.context() as patch:
        stop_after(patch, StagedFiles, "save")
        return batch(*arguments)


def test_a_run_with_other_settings_or_other_captures_keeps_the_unfinished_work(batch, monkeypatch):
    stop_at_checkpoint(batch, monkeypatch, *RUN, "out")
    err = stop_at_checkpoint(batch, monkeypatch, *RUN, "out", "--hue", "3")[2]
    assert "tape.u8: starting again, as its unfinished decode differs in hue" in err
    files("in/other.u8")
    assert "unfinished work on tape.u8 is kept" in batch(*RUN, "out", "--exclude", "tape.*")[2]
    assert "8 frames, resumed after 7" in batch("./in/tape.u8", *RUN[1:], "out/../out")[2]
    assert not list(Path("out/.burstlock").glob("work/*"))


@pytest.mark.parametrize("word", ["--restart", "--overwrite", "--redo"])
@pytest.mark.parametrize(("owner", "name"), [(StagedFiles, "save"), (task._Work, "outcome")], ids=["begun", "ended"])
def test_the_work_on_a_capture_that_has_changed_stays_until_the_user_s_word(batch, monkeypatch, owner, name, word):
    with monkeypatch.context() as patch:
        stop_after(patch, owner, name)
        batch(*RUN, "out")
    work = tree("out/.burstlock/work")
    os.truncate("in/tape.u8", Path("in/tape.u8").stat().st_size // 4)
    status, _, err = batch(*RUN, "out")
    assert (status, tree("out"), tree("out/.burstlock/work")) == (1, set(), work)
    assert "--restart" in next(line for line in err.splitlines() if line.startswith("Failed: tape.u8"))
    assert "tape.u8: 2 frames" in batch(*RUN, "out", word)[2]
