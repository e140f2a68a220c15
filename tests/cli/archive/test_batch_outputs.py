"""Decodes that give more files than a video and its report."""

import json
from pathlib import Path

import av
import pytest
from archives import capture, files, rows, tree, wav
from web_pages import Page

from burstlock.jobs.archive import task

RUN = ("in", "-o", "out", "--crop", "300,200,300,200")


def test_later_parts_pass_over_other_captures_names_and_go_when_they_are_out_of_date(batch):
    pair = capture("in/tape-2.u8").read_bytes()
    files("out/tape-3.mkv")
    files("in/tape.u8", content=pair + pair[-1:] * len(pair) * 2 + pair)
    status, out, _ = batch(*RUN, "--split-gap", "50ms", "--captions")
    made = {f"{stem}.{suffix}" for stem in ("tape", "tape-2") for suffix in ("mkv", "scc", "json")} | {"tape-3.mkv"}
    assert (status, tree("out")) == (0, made | {"tape-4.mkv", "tape-4.scc"})
    assert [part["name"] for part in json.loads(Path("out/tape.json").read_text())["parts"]] == [
        "tape.mkv",
        "tape-4.mkv",
    ]
    assert rows(out)["tape.u8"][-4:] == ["tape.mkv", "and", "1", "more"]
    assert "tape.u8: removed tape-4.mkv, tape-4.scc, which" in batch(*RUN, "--captions")[2]
    assert (tree("out"), Path("out/tape-3.mkv").read_bytes()) == (made, b"junk")


@pytest.mark.parametrize(
    ("suffix", "made"),
    [
        ("tbc", ["tape.tbc", "tape.tbc.db", "tape.tbc.json"]),
        ("composite", ["tape.composite", "tape.meta"]),
        ("png", ["tape-000000.png", "tape-000001.png"]),
    ],
)
def test_fields_and_frames_are_listed_shown_and_not_taken_for_captures(summarised_batch, suffix, made):
    batch = summarised_batch
    capture("in/tape.u8")
    run = ("in", "-o", "in", "--format", suffix)
    assert (batch(*run)[0], tree("in")) == (0, {"tape.u8", "tape.json", *made})
    page = Page("in/index.html")
    assert (page.links, len(page.attributes("img"))) == ([made[0], "tape.json"], 1)
    assert (list(rows(batch(*run)[1])), batch.tasks) == (["tape.u8"], [])
    Path("in", made[1]).unlink()
    assert f"the output {made[1]} is missing" in batch("--verify", "-o", "in")[1]


def test_cvbs_files_are_written_with_their_sound_and_read_by_another_batch(batch):
    capture("in/tape.u8")
    wav("in/tape.wav")
    assert batch("in", "-o", "masters", "--format", "composite")[0] == 0
    assert tree("masters") >= {"tape.composite", "tape.meta", "tape_audio_0.wav", "tape.json"}
    Path("masters/manifest.json").unlink()
    status, out, _ = batch("masters", "-o", "out")
    assert (status, {name: words[:3] for name, words in rows(out).items()}) == (
        0,
        {"tape.composite": ["decoded", "2", "ntsc"]},
    )
    with av.open("out/tape.mkv") as video:
        assert len(video.streams.audio) == 1
    Path("masters/tape_audio_0.wav").unlink()
    assert "the input tape_audio_0.wav is missing" in batch("masters", "-o", "out")[2]


def test_no_output_becomes_a_sidecar_file_of_a_capture(batch):
    files("in/tape.cvbs")
    assert (
        rows(batch("in", "-o", "in", "--format", "composite", "--dry-run")[1])["tape.cvbs"][1] == "tape-cvbs.composite"
    )


def test_a_finished_tbc_is_not_failed_for_a_sidecar_file_that_another_program_adds(batch):
    capture("in/tape.u8")
    batch("in", "-o", "out", "--format", "tbc")
    files("out/tape_chroma.tbc")
    assert batch("in", "-o", "out", "--format", "tbc")[0] == 0
    assert (batch("in", "-o", "out", "--format", "tbc", "--redo")[0], batch.tasks) == (1, [])


def test_a_tbc_needs_the_names_of_its_sidecar_files_too(batch):
    files("in/a.u8", "in/a_chroma.s16", "in/b.u8", "out/b.tbc.json", "in/c.u8", "in/c.tbc.u8")
    planned = rows(batch("in", "-o", "out", "--format", "tbc", "--dry-run")[1])
    assert [planned[name][1] for name in ("a.u8", "a_chroma.s16", "c.u8")] == ["a.tbc", "a_chroma-s16.tbc", "c-u8.tbc"]
    assert " ".join(planned["b.u8"]).startswith("fail b.tbc b.tbc.json exists already")


def test_too_many_png_frames_are_refused(batch, monkeypatch):
    monkeypatch.setattr(task, "MOST_PNG_FRAMES", 1)
    capture("in/tape.u8")
    status, _, err = batch(*RUN, "--format", "png")
    assert (status, tree("out")) == (1, set())
    assert "too many to list as PNG files; give --duration" in err
    assert (batch(*RUN, "--format", "png", "--duration", "30ms")[0], len(tree("out"))) == (0, 2)
