"""What a batch writes beside the videos: the CSV file, the index page, frame checksums and tags."""

import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import av
import pytest
from archives import capture, entries, files, results, rows, tree
from hypothesis import given, settings
from hypothesis import strategies as st
from web_pages import Page

from burstlock.cli.main import main
from burstlock.jobs.archive.summaries import as_cell

RUN = ("in", "-o", "out", "--crop", "300,200,300,200")


def summary():
    with Path("out/summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def test_counts_agree_everywhere(summarised_batch, capfd):
    assert (
        main(["synth", "tape.u8", "--standard", "ntsc", "--rate", "13.5M", "--frames", "4", "--dropouts", "200"]) == 0
    )
    _, out, _ = summarised_batch("tape.u8", "-o", "out")
    report = json.loads(Path("out/tape.json").read_bytes())
    events = sum(event["count"] for event in report["events"])
    assert events > len(report["events"])
    done, row, printed = entries()["tape.u8"]["decode"], summary()["tape.u8"], rows(out)["tape.u8"]
    counts = [(done["frames"], done["events"]), (row["frames"], row["events"]), (printed[1], printed[-2])]
    counts += re.findall(r"(\d+) frames · (\d+) events", " ".join(Page("out/index.html").texts("p")))
    assert [tuple(map(int, each)) for each in counts] == [(report["frames"], events)] * 4
    main(["decode", "tape.u8", "-o", "alone.y4m", "--separator", "trap"])
    assert f"Events: {row['event_kinds']}." in capfd.readouterr().err

    # burstlock 0.1.0 counted the report's entries.
    manifest = json.loads(Path("out/manifest.json").read_bytes())
    manifest["captures"][0]["decode"]["events"] = len(report["events"])
    del manifest["captures"][0]["decode"]["event_counts"]
    Path("out/manifest.json").write_text(json.dumps(manifest))
    assert results(summarised_batch("tape.u8", "-o", "out")) == {"tape.u8": "skipped"}
    assert entries()["tape.u8"]["decode"] == done


def test_a_picture_that_the_decoder_doubts_is_named_on_every_run_and_comes_first(summarised_batch):
    capture("in/a.u8")
    capture("in/b.f32", "white")
    files("jobs.toml", content=b"[[capture]]\npath = 'in'\n[[capture]]\npath = 'in/b.f32'\nwhite-level = 0.4")
    for status in ("decoded", "skipped"):
        _, _, err = summarised_batch("jobs.toml", *RUN[1:])
        assert "Probably wrong: in/b.f32: levels-too-high from 0:00.0" in err
        assert f"2 captures: 2 {status}; 1 probably wrong." in err
    assert [row["doubts"][:15] for row in summary().values()] == ["", "levels-too-high"]
    page = Page("out/index.html")
    assert (page.texts("h2")[0][:14], page.texts("h3")) == ("Probably wrong", ["in/b.f32", "in/a.u8"])
    assert any("--white-level" in text for text in page.texts("li"))


def test_tags_go_into_the_video_and_stay_text_in_the_summaries(summarised_batch):
    capture("in/=a.u8")
    capture("in/b.u8")
    title = '=HYPERLINK("x", "<b>Zo\u00eb, 1</b>")'
    listed = (
        f"[[capture]]\npath = 'in'\ntitle = ''\n[[capture]]\npath = 'in/=a.u8'\ntitle = '{title}'\ndate = 1994-07-16\n"
    )
    files("jobs.toml", content=listed.encode())
    assert summarised_batch("jobs.toml", *RUN[1:], "--notes", "-3 dB;\ndeck 2", "--end", "30ms")[0] == 0
    with av.open("out/in/=a.mkv") as video:
        assert {title, "1994-07-16", "-3 dB;\ndeck 2"} <= set(video.metadata.values())
    row = summary()["in/=a.u8"]
    assert [row[key] for key in ("title", "date", "notes")] == [f"'{title}", "'1994-07-16", "'-3 dB; deck 2"]
    assert (row["frames"], row["capture_sha256"]) == ("1", entries()["in/=a.u8"]["decode"]["inputs"][0]["sha256"])
    assert title in Page("out/index.html").texts("p")
    assert Path("out/summary.csv").read_bytes().startswith(b'\xef\xbb\xbf"name","state"')
    again = summarised_batch("jobs.toml", *RUN[1:], "--notes", "-3 dB;\ndeck 2", "--duration", "30ms")
    assert set(results(again).values()) == {"skipped"}


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@a", "\t=1", "\r\n=1", "\uff1d1", "007", "1-2", "1E5", "True"])
def test_what_a_spreadsheet_would_convert_is_marked_as_text(text):
    assert as_cell(text) == "'" + text.strip()


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text(alphabet=st.sampled_from("=+-@ \t\r\n\0'\",;a1\udc80"), max_size=6))
def test_no_text_becomes_a_formula_or_a_second_line(text):
    cell = as_cell(text)
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert cell.isprintable()


def test_nothing_in_the_output_folder_holds_an_absolute_path(summarised_batch, tmp_path):
    capture("in/a/tape.u8")
    with Path("in/a/tape.s16").open("wb") as file:
        file.write(capture("whole.s16").read_bytes() + b"\0")  # half a sample, of which the reader warns
    files("in/a/junk.u8", "in/b/x.u8", "elsewhere/x.wav")
    capture("in/b/x.u8")
    listed = "[[capture]]\npath = 'in'\n[[capture]]\npath = 'in/b/x.u8'\naudio = 'elsewhere/x.wav'"
    files("jobs.toml", content=listed.encode())
    summarised_batch(tmp_path / "jobs.toml", "-o", tmp_path / "out", "--captions")
    assert [each["state"] for each in entries().values()].count("failed") == 2
    assert json.loads(Path("out/in/a/tape.json").read_bytes())["capture"]["name"] == "../../../in/a/tape.s16"
    for path in filter(Path.is_file, Path("out").rglob("*")):
        assert tmp_path.name.encode() not in path.read_bytes(), path
        assert b".burstlock" not in path.read_bytes(), path


@pytest.mark.parametrize("name", ["summary.csv", "index.html"])
def test_a_summary_that_is_not_as_a_batch_wrote_it_stays(summarised_batch, name):
    capture("in/tape.u8")
    path = Path("out", name)
    files(path)
    assert "no batch made it" in summarised_batch(*RUN)[2]
    path.unlink()
    summarised_batch(*RUN)
    files(path, content=(edited := path.read_bytes() + b"checked by eye\r\n"))
    status, _, err = summarised_batch(*RUN)
    assert (status, path.read_bytes()) == (0, edited)
    assert f"{name} is not written: someone has changed it" in err
    summarised_batch(*RUN, "--overwrite")
    assert (path.read_bytes() == edited) == (name == "summary.csv")


def checksums_by_ffmpeg(video):
    """From the ffmpeg program if it is installed, and otherwise from FFmpeg's framemd5 muxer in PyAV."""
    if shutil.which("ffmpeg"):
        command = ["ffmpeg", "-v", "error", "-i", video, "-an", "-f", "framemd5", "-"]
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout
    with av.open(video) as source, av.open(text := io.BytesIO(), "w", format="framemd5") as sums:
        pictures = source.streams.video[0]
        raw = sums.add_stream("rawvideo", rate=pictures.guessed_rate)
        raw.width, raw.height, raw.pix_fmt = pictures.width, pictures.height, pictures.pix_fmt
        for frame in source.decode(pictures):
            for packet in raw.encode(frame):
                packet.duration = 1
                sums.mux(packet)
    return text.getvalue().decode()


def comparable(text):
    """PyAV cannot tell the muxer a pixel's shape."""
    return [line for line in text.splitlines() if not line.startswith(("#software", "#sar"))]


@pytest.mark.parametrize("suffix", ["mkv", "mp4", "mov", "y4m"])
def test_frame_checksums_are_ffmpeg_s(batch, suffix):
    capture("in/tape.u8", pairs=2)
    assert batch(*RUN, "--format", suffix, "--framemd5")[0] == 0
    ours = Path(f"out/tape.{suffix}.framemd5").read_text()
    assert comparable(ours) == comparable(checksums_by_ffmpeg(f"out/tape.{suffix}"))
    assert (ours.count("\n0, "), "#sar 0: 10/11\n" in ours) == (8 if suffix == "mp4" else 4, True)


def test_frame_checksums_are_added_without_a_decode_and_follow_their_video(batch):
    capture("in/tape.u8")
    batch(*RUN)
    assert "tape.u8: unchanged; added tape.mkv.framemd5" in batch(*RUN, "--framemd5")[2]
    sums = Path("out/tape.mkv.framemd5")
    first = sums.read_text()
    assert (batch(*RUN, "--framemd5")[0], batch.tasks) == (0, [])
    batch(*RUN, "--setup", "0")
    assert comparable(first) != comparable(sums.read_text()) == comparable(checksums_by_ffmpeg("out/tape.mkv"))
    sums.unlink()
    assert batch("--verify", "-o", "out")[0] == 1
    assert (results(batch(*RUN, "--setup", "0")), tree("out")) == ({"tape.u8": "skipped"}, {"tape.mkv", "tape.json"})
    assert batch("--verify", "-o", "out")[0] == 0
    assert "so it has no framemd5" in batch(*RUN, "--format", "png", "--framemd5")[2]


def test_captions_come_in_the_format_that_is_chosen(batch):
    capture("in/tape.u8")
    assert batch(*RUN, "--caption-format", "vtt")[0] == 0
    assert Path("out/tape.vtt").read_text().startswith("WEBVTT")
