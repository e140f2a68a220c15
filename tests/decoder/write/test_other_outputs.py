"""PNG frames, .tbc files, captions, teletext, and splitting at gaps."""

import errno
import json
import os
import struct
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import decode, signal
from video_files import read_pictures, sized_frame, write_video

from burstlock.decoder.model.errors import OutputError, SettingsError
from burstlock.decoder.write.recorder import Cut, split_at_gaps
from burstlock.decoder.write.video import VideoWriter


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [("a.png", "a-000000.png", "a-000001.png"), ("%03d x.PNG", "000 x.PNG", "001 x.PNG"), ("%d.png", "0.png", "1.png")],
)
def test_each_frame_becomes_a_png_of_its_own_size(tmp_path, name, first, second):
    frames = [sized_frame(fields=(300, 700), wide_screen="16:9"), sized_frame(32, 17, "ntsc")]
    assert [path.name for path in write_video(tmp_path / name, frames)] == names(tmp_path) == [first, second]
    for frame, file in zip(frames, (first, second), strict=True):
        with av.open(tmp_path / file) as container:
            assert np.array_equal(next(container.decode(video=0)).to_ndarray(format="rgb24"), frame.rgb())
        across, down = struct.unpack_from(">II", (tmp_path / file).read_bytes().partition(b"pHYs")[2])
        assert Fraction(down, across) == frame.sample_aspect  # pixels in a unit of length: wide ones are fewer


def test_any_frame_that_exists_is_kept_and_so_is_an_input(tmp_path):
    (tmp_path / "a-000007.png").write_bytes(b"old")
    with pytest.raises(OutputError, match=r"a-000007\.png exists already"):
        VideoWriter(tmp_path / "a.png")
    with pytest.raises(OutputError, match="is the input"):
        VideoWriter(tmp_path / "a.png", overwrite=True, inputs=[tmp_path / "a-000007.png"])


@pytest.fixture(scope="module")
def pal_frames():
    return decode(signal("pal", "bars", 2, dropouts=((0.01003, 20e-6),)), separator="trap", tbc_fields=True).frames


def test_a_tbc_has_its_fields_and_their_records(tmp_path, pal_frames):
    with VideoWriter(tmp_path / "a.tbc", aspect="16:9") as writer:
        for frame in pal_frames:
            writer.write(frame)
    assert [path.name for path in writer.paths + writer.side_paths] == ["a.tbc", "a.tbc.json", "a.tbc.db"]
    assert len(names(tmp_path)) == 3
    sent = [field for frame in pal_frames for field in frame.tbc_fields]
    assert np.array_equal(np.fromfile(tmp_path / "a.tbc", "<u2").reshape(-1, 313, 1135), [f.samples for f in sent])
    metadata = json.loads((tmp_path / "a.tbc.json").read_text())
    video, fields = metadata["videoParameters"], metadata["fields"]
    assert (video["numberOfSequentialFields"], video["isWidescreen"]) == (4, True)
    assert [(field["seqNo"], field["isFirstField"]) for field in fields] == [
        (1, True),
        (2, False),
        (3, True),
        (4, False),
    ]
    assert fields[0]["dropOuts"]["fieldLine"][0] == 157  # 10.03 ms is in line 157


def test_the_metadata_is_laid_out_as_that_of_a_real_capture(tmp_path, pal_frames, real_captures):
    write_video(tmp_path / "a.tbc", pal_frames)
    paths = tmp_path / "a.tbc.json", real_captures / "pal_composite_ld.tbc.json"
    ours, real = (json.loads(path.read_text()) for path in paths)
    for key, value in real["videoParameters"].items():
        assert key in ("osInfo", "gitBranch", "gitCommit", "black16bIre") or ours["videoParameters"][key] == value
    assert ours["pcmAudioParameters"].keys() == real["pcmAudioParameters"].keys()
    for key in ours["fields"][1].keys() - {"pad"}:
        assert type(ours["fields"][1][key]) is type(real["fields"][1][key])


def test_progressive_fields_are_paired_and_chroma_goes_apart(tmp_path, pal_frames):
    fields = tuple(replace(field, chroma=field.samples // 2) for field in pal_frames[0].tbc_fields)
    whole = replace(pal_frames[0], tbc_fields=fields)
    half = replace(whole, progressive=True, tbc_fields=fields[:1])
    write_video(tmp_path / "a.tbc", [half, whole, half])
    records = json.loads((tmp_path / "a.tbc.json").read_text())["fields"]
    assert [record["isFirstField"] for record in records] == [True, False] * 3
    assert [record["pad"] for record in records] == [False, True, False, False, False, True]
    luma, chroma = (np.fromfile(tmp_path / name, "<u2") for name in ("a.tbc", "a_chroma.tbc"))
    assert len(luma) == 6 * 313 * 1135
    assert np.array_equal(luma // 2, chroma)


@pytest.mark.parametrize("taken", ["a.tbc.json", "a.tbc.db", "a_chroma.tbc"])
def test_a_tbc_does_not_replace_anothers_sidecar_files(tmp_path, taken):
    (tmp_path / taken).touch()
    with pytest.raises(OutputError, match=f"{taken} exists already"):
        VideoWriter(tmp_path / "a.tbc")


def with_parity(*pair):
    return bytes(code | (code.bit_count() + 1) % 2 << 7 for code in pair)


def pop_on(text):
    """Load a caption, and show it. Codes are sent twice."""
    characters = [with_parity(*text.encode()[n : n + 2]) for n in range(0, len(text), 2)]
    return [*[with_parity(0x14, 0x20)] * 2, *[with_parity(0x14, 0x70)] * 2, *characters, *[with_parity(0x14, 0x2F)] * 2]


def test_ffmpeg_shows_each_caption_when_it_was_shown(tmp_path):
    nothing, erase = [b"\x80\x80"], [with_parity(0x14, 0x2C)] * 2
    pairs = nothing * 21 + pop_on("HELLO THERE ") + [None] * 20 + pop_on("AGAIN!") + nothing * 30 + erase + nothing
    frames = [sized_frame(16, 16, "ntsc", captions=(pair, b"\xc1\xc2")) for pair in pairs]
    write_video(tmp_path / "a.y4m", frames, captions=tmp_path / "a.scc")
    assert (tmp_path / "a.scc").read_text().startswith("Scenarist_SCC V1.0\n\n00:00:00;21\t9420 9420 9470 9470 c845")
    with av.open(tmp_path / "a.scc") as container:
        shown = [
            (float(packet.pts * packet.time_base), subtitle.dialogue.strip())
            for packet in container.demux()
            for subtitle in packet.decode()
        ]
    # FFmpeg gives out a caption when it leaves the screen.
    assert [text for _, text in shown] == [b"HELLO THERE", b"AGAIN!"]
    assert [time_s for time_s, _ in shown] == pytest.approx([60 / 29.97, 92 / 29.97], abs=0.02)


def test_unbroken_captions_come_in_lines_of_bounded_length(tmp_path):
    frames = [sized_frame(16, 16, "ntsc", captions=(b"\xc1\xc2", None))] * 100
    write_video(tmp_path / "a.y4m", frames, captions=tmp_path / "a.scc")
    lines = [line.split() for line in (tmp_path / "a.scc").read_text().split("\n\n")[1:-1]]
    assert [(line[0], len(line) - 1) for line in lines] == [
        ("00:00:00;00", 33), ("00:00:01;03", 33), ("00:00:02;06", 33), ("00:00:03;09", 1),
    ]  # fmt: skip


def recordings(pattern):
    """A frame for each character: a digit has signal, and says which packet it carries."""
    return [
        sized_frame(
            fields=(100 + n,) * 2, number=n, has_signal=mark != "-", teletext=(mark.encode() * 42,) * (mark != "-")
        )
        for n, mark in enumerate(pattern)
    ]


def test_a_long_gap_begins_new_files_and_a_short_one_does_not(tmp_path):
    (tmp_path / "text-2.t42").write_bytes(b"kept")
    paths = write_video(tmp_path / "a.mkv", recordings("1--2---3-"), split_s=0.12, teletext=tmp_path / "text.t42")
    assert names(tmp_path) == ["a-3.mkv", "a.mkv", "text-2.t42", "text-3.t42", "text.t42"]
    assert [[y[0, 0] - 100 for y, *_ in read_pictures(path)] for path in paths] == [[0, 1, 2, 3], [7, 8]]
    assert [(tmp_path / name).read_bytes() for name in ("text.t42", "text-3.t42")] == [b"1" * 42 + b"2" * 42, b"3" * 42]


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(1, 3), st.integers(0, 60)), min_size=1, max_size=3), st.integers(1, 50))
def test_splitting_loses_no_frame_that_has_a_signal(runs, least):
    frames = recordings("".join("1" * shown + "-" * gap for shown, gap in runs))
    items = list(split_at_gaps(frames, least / 25, 0))
    kept = [item.number for item in items if not isinstance(item, Cut)]
    assert kept == sorted(set(kept))
    assert set(kept) >= {frame.number for frame in frames if frame.has_signal}
    marks = "".join("|" if isinstance(item, Cut) else "-1"[item.has_signal] for item in items)
    assert len([part for part in marks.split("|") if part]) == 1 + sum(gap >= least for _, gap in runs[:-1])
    assert least > 25 or "-|" not in marks


def test_the_sound_of_a_later_part_still_fits_its_pictures(tmp_path):
    sound = np.zeros((801, 1), np.float32)
    console = sized_frame(standard="ntsc", progressive=True, field_rate_hz=Fraction(601, 10), sound=sound)
    tape = sized_frame(standard="ntsc", sound=sound.repeat(2, axis=0))
    paths = write_video(tmp_path / "a.mov", [tape, replace(tape, has_signal=False), console], split_s=0.01)
    with av.open(paths[1]) as container:
        assert container.streams.video[0].average_rate == Fraction(60000, 1001)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.png", {"split_s": 1}, "cannot be split"),
        ("a.mkv", {"split_s": 0}, "more than 0"),
        ("a.mkv", {"captions": "a", "teletext": "a"}, "both the captions and the teletext"),
        ("a.mkv", {"teletext": "-"}, "needs a file name"),
    ],
)
def test_outputs_that_do_not_go_together_are_refused(tmp_path, monkeypatch, name, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SettingsError, match=message):
        VideoWriter(name, **options)
    assert names(tmp_path) == []


def test_a_side_file_may_be_on_another_drive(tmp_path, monkeypatch):
    def within_a_drive(move):
        def moved(source, target):
            if "far.t42" in str(target) and "far.t42" not in str(source):
                raise OSError(errno.EXDEV, "Invalid cross-device link")
            move(source, target)

        return moved

    for name in ("link", "replace"):
        monkeypatch.setattr(os, name, within_a_drive(getattr(os, name)))
    write_video(tmp_path / "a.y4m", recordings("1"), teletext=tmp_path / "far.t42")
    assert names(tmp_path) == ["a.y4m", "far.t42"]
    assert (tmp_path / "far.t42").read_bytes() == b"1" * 42
