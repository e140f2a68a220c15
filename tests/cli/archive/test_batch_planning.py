"""Which files are captures, what goes with them, and what their videos are called: all that --dry-run shows."""

import os
from pathlib import Path

import pytest
from archives import capture, files, rows, wav

from burstlock.jobs.archive import finding


@pytest.fixture
def plan(batch):
    def plan(*arguments):
        status, out, err = batch("-o", "out", "--dry-run", *arguments)
        assert status == 0, out + err
        assert not Path("out").exists()
        return {name: " ".join([words[1], *words[3:]]) for name, words in rows(out).items()}

    return plan


def test_a_folder_is_mirrored_without_what_is_no_capture(plan, batch):
    files("in/a/tape.u8", "in/b/c/TAPE.S16", "in/notes.txt", "in/._tape.u8", "in/.Trash/x.u8", "in/README", "in/a.csv")
    files("in/plain", content=bytes(1 << 16))
    assert plan("in") == {"a/tape.u8": "a/tape.mkv", "b/c/TAPE.S16": "b/c/TAPE.mkv", "plain": "plain.mkv"}
    assert "Passed over 3 other files: README, a.csv, notes.txt" in batch("in", "-o", "out", "-n")[2]
    assert plan("in", "--exclude", "c", "--exclude", "PL*", "--format", "MOV") == {"a/tape.u8": "a/tape.mov"}


def test_several_sources_are_mirrored_from_the_folder_that_holds_them(plan):
    files("in/a/tape.u8", "in/b/tape.u8", "in/c.dat")
    assert plan("in/a/tape.u8") == {"tape.u8": "tape.mkv"}
    wanted = {"a/tape.u8": "a/tape.mkv", "b/tape.u8": "b/tape.mkv", "c.dat": "c.mkv"}
    assert plan("in/a", "in/b/tape.u8", "in/c.dat", "in/a/../a/tape.u8") == wanted


def test_links_are_followed_once(plan):
    files("in/z/tape.u8", "elsewhere/far.u8")
    for name, target in (("in/a", "z"), ("in/z/loop", ".."), ("in/more", "../elsewhere"), ("in/l.u8", "z/tape.u8")):
        Path(name).symlink_to(target)
    assert plan("in") == {"l.u8": "l.mkv", "more/far.u8": "more/far.mkv", "z/tape.u8": "z/tape.mkv"}


def test_captures_that_would_share_a_name_are_all_kept(plan):
    files("in/Tape.u8", "in/tape.s16", "in/tape.u8", "in/tape-u8.f32", "in/x.u8", "in/x.mkv/y.u8")
    files("in/\u00e9.u8", "in/e\u0301.s8")
    assert plan("in") == {
        "Tape.u8": "Tape.mkv",
        "tape.s16": "tape-s16.mkv",
        "tape-u8.f32": "tape-u8.mkv",
        "tape.u8": "tape-u8~2.mkv",
        "x.u8": "x-u8.mkv",
        "x.mkv/y.u8": "x.mkv/y.mkv",
        "e\u0301.s8": "e\u0301.mkv",
        "\u00e9.u8": "\u00e9-u8.mkv",
    }


@pytest.mark.parametrize("star", [False, True])
def test_sidecar_files_are_paired_and_not_decoded(plan, star):
    files("in/a.tbc", "in/a.tbc.json", "in/a_chroma.tbc", "in/b.u8", "in/b_chroma.u8", "in/b.MP3", "in/d.sigmf-data")
    files("in/c.u8", content=bytes(200_000))
    files("in/d.sigmf-meta", content=b"{}")
    wav("in/C.wav")
    sources = sorted(Path("in").iterdir()) if star else ["in"]
    assert plan(*sources) == {
        "a.tbc": "a.mkv with a.tbc.json, a_chroma.tbc",
        "b.u8": "b.mkv with b_chroma.u8, b.MP3",
        "c.u8": "c.mkv with C.wav",
        "d.sigmf-meta": "d.mkv with d.sigmf-data",
    }
    assert plan(*sources, "--no-audio")["c.u8"] == "c.mkv"
    assert "C.wav" not in plan(*sources, "--no-audio")


@pytest.mark.parametrize("star", [False, True])
def test_cvbs_files_y_c_pairs_and_numpy_arrays_are_found_and_paired(plan, star):
    files("in/a.composite", "in/a.meta", "in/a.dropouts.meta", "in/a_audio_0.wav", "in/b.y", "in/b.c", "in/b.meta")
    files("in/c.tbcy", "in/c.tbcc", "in/c.tbc.json", "in/d.npy", "in/d_chroma.npy")
    assert plan(*sorted(Path("in").iterdir()) if star else ["in"]) == {
        "a.composite": "a.mkv with a.meta, a.dropouts.meta, a_audio_0.wav",
        "b.y": "b.mkv with b.meta, b.c",
        "c.tbcy": "c.mkv with c.tbc.json, c.tbcc",
        "d.npy": "d.mkv with d_chroma.npy",
    }


def test_a_wav_is_sound_or_a_capture_by_what_it_holds(plan):
    samples = capture("in/a.s16").read_bytes()
    wav("in/a.wav", samples)  # a capture under a sound's rate
    files("in/b.u8", "in/c.u8")
    wav("in/b.wav")  # sound, though larger than its capture
    wav("in/c.wav", rate_hz=40000)
    wav("in/alone.wav")
    assert plan("in") == {
        "a.s16": "a.mkv",
        "a.wav": "a-wav.mkv",
        "alone.wav": "alone.mkv",
        "b.u8": "b.mkv with b.wav",
        "c.u8": "c.mkv",
        "c.wav": "c-wav.mkv",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a folder"),
        (["nowhere"], "nowhere"),
        (["-"], "cannot read standard input"),
        (["empty"], "there is no capture in empty"),
        (["a.u8", "-o", "a.u8"], "'a.u8' is not a folder"),
        (["a.u8", "-o", "a.u8/out"], "cannot write"),
        (["a.u8", "--hue", "999"], "the hue in degrees is 999"),
        (["a.u8", "--format", "mov", "--codec", "ffv1"], "cannot hold ffv1"),
        (["--verify"], "has no manifest.json"),
        (["--verify", "--redo"], "--verify only reads"),
        (["a.u8", "--scheduler", " "], "address is empty"),
    ],
)
def test_wrong_usage_writes_nothing(batch, arguments, message):
    files("a.u8", "empty/notes.txt")
    status, _, err = batch("-o", "out", *arguments)
    assert (status, Path("out").exists()) == (2, False)
    assert message in err


@pytest.mark.parametrize("sources", [["in"], ["in/a.u8", "in/b.u8"]])
def test_too_many_captures_are_refused(batch, monkeypatch, sources):
    monkeypatch.setattr(finding, "MOST_CAPTURES", 1)
    files("in/a.u8", "in/b.u8")
    status, _, err = batch(*sources, "-o", "out")
    assert (status, "there are over 1 captures" in err) == (2, True)


def test_what_cannot_be_read_is_a_failure_and_no_hang(batch):
    files("in/a.u8")
    os.mkfifo("in/pipe.u8")
    Path("in/link.u8").symlink_to("gone.u8")
    status, out, _ = batch("in", "missing.u8", "-o", "out", "-n")
    actions = {name: words[0] for name, words in rows(out).items()}
    assert (status, actions) == (1, {"a.u8": "decode", "link.u8": "fail", "missing.u8": "fail", "pipe.u8": "fail"})
