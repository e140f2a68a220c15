"""Sizes, field orders, aspect ratios and timecode, as FFmpeg reads them back."""

from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from video_files import holds_exactly, read_pictures, sized_frame, write_video

from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.model.track import Track
from burstlock.decoder.write.formats.constant_rate import FrameRate
from burstlock.decoder.write.formats.eight_bits import four_two_zero
from burstlock.decoder.write.formats.timecode import first_timecode, timecode_text
from burstlock.decoder.write.video import VideoWriter

TOP_FIRST, BOTTOM_FIRST = (2, 4), (3, 5)  # FFmpeg's numbers, for fields stored apart and interleaved
quick = settings(max_examples=50, deadline=None, derandomize=True, database=None)
OUTPUTS = [("a.mkv", {}), ("a.mov", {}), ("a.mov", {"codec": "v210"}), ("a.y4m", {}), ("a.mp4", {"interlaced": True})]


def described(path):
    with av.open(path) as container:
        stream = container.streams.video[0]
        timecode = container.metadata.get("TIMECODE") or stream.metadata.get("timecode")
        return stream.sample_aspect_ratio, timecode


def as_played(path):
    """The level of each field in the order in which a deinterlacer that believes the file shows them."""
    with av.open(path) as container:
        graph = av.filter.Graph()
        source = graph.add_buffer(template=container.streams.video[0])
        graph.link_nodes(source, graph.add("separatefields"), graph.add("format", "gray"), graph.add("buffersink"))
        graph.configure()
        for frame in container.decode(video=0):
            assert frame.interlaced_frame
            graph.push(frame)
        graph.push(None)
        return [int(graph.pull().to_ndarray()[4, 4]) for _ in range(2)]


@pytest.mark.parametrize(("name", "options"), OUTPUTS)
@pytest.mark.parametrize(
    ("standard", "width", "height", "row"),
    [("ntsc", 720, 486, 39), ("ntsc", 858, 525, 0), ("pal", 864, 625, 0), ("pal", 18, 18, 60)],
)
def test_every_raster_goes_into_every_container(tmp_path, name, options, standard, width, height, row):
    frame = sized_frame(width, height, standard, row, fields=(300, 700))
    (path,) = write_video(tmp_path / name, [frame], **options)
    ((y, *_),) = pictures = read_pictures(path)
    assert y.shape == (height + -height % 4 * (name == "a.mp4"), width)
    assert np.abs(y[: height - 4] - frame.y[:-4].astype(int)).mean() < 8
    assert holds_exactly(pictures, [frame]) or name == "a.mp4" or (name, options) == ("a.mov", {})
    assert described(path)[0] == frame.sample_aspect
    with av.open(path) as container:
        assert container.streams.video[0].codec_context.field_order in (TOP_FIRST if row % 2 == 0 else BOTTOM_FIRST)
    if height % 2 == 0:
        earlier, later = as_played(path)
        assert earlier < later


@pytest.mark.parametrize("codec", ["h264", "h265"])
@pytest.mark.parametrize(("height", "row"), [(70, 39), (65, 0)])
def test_a_deinterlaced_video_shows_the_earlier_field_first(tmp_path, codec, height, row):
    frames = [sized_frame(66, height, "ntsc", row, fields=(200 + 200 * n, 300 + 200 * n)) for n in range(3)]
    pictures = read_pictures(write_video(tmp_path / "a.mp4", frames, codec=codec)[0])
    assert [y.shape for y, *_ in pictures] == [(height + height % 2, 66)] * 6
    own_rows = [y[20 + (row + number) % 2, 30] for number, (y, *_) in enumerate(pictures)]
    assert own_rows == pytest.approx(range(200, 800, 100), abs=16)


@quick
@given(st.text("ip", min_size=1, max_size=6), st.integers(16, 19), st.integers(0, 1))
def test_weaving_keeps_fields_in_turn_on_any_raster(kinds, height, row):
    cadence, pictures, levels = FrameRate(), [], []
    for kind in kinds:
        levels += (own := [100 + 40 * (len(levels) + field) for field in range(1 + (kind == "i"))])
        pictures += cadence.push(sized_frame(16, height, "ntsc", row, (own[0], own[-1]), progressive=kind == "p"))
    lumas = [picture.planes[0] for picture in (*pictures, *cadence.flush())]
    assert {y.shape for y in lumas} == {(height, 16)}
    assert [y[8 + row + field, 0] for y in lumas for field in (0, 1)][: len(levels)] == levels


@pytest.mark.parametrize("deinterlaced", [False, True])
def test_chroma_stays_in_place_in_four_two_zero(deinterlaced):
    frame = sized_frame(16, 16)
    ramp = np.repeat(np.arange(16, dtype=np.uint16)[:, None] * 32 + 256, 8, axis=1)
    y, cb, _ = four_two_zero(
        (np.full((16, 16), 1023, np.uint16), ramp, ramp), Track.beginning_with(frame, deinterlaced)
    )
    assert cb[:, 0].tolist() == [64 + 8 * (2 * row + 0.5) for row in range(8)]
    assert y.min() == y.max() == 254


@pytest.mark.parametrize("name", ["a.mkv", "a.mov", "a.mp4"])
@pytest.mark.parametrize(
    ("signalled", "forced", "aspect"),
    [
        (["16:9"] * 3, None, Fraction(16, 11)),
        ([None, "16:9", "16:9"], None, Fraction(16, 11)),
        (["16:9", "4:3", None], None, Fraction(12, 11)),
        (["16:9 letterbox"] * 3, None, Fraction(12, 11)),
        (["16:9"] * 3, "4:3", Fraction(12, 11)),
        ([None] * 3, "16:9", Fraction(16, 11)),
    ],
)
def test_a_file_has_the_aspect_of_most_of_its_frames(tmp_path, name, signalled, forced, aspect):
    (path,) = write_video(tmp_path / name, [sized_frame(wide_screen=each) for each in signalled], aspect=forced)
    assert described(path)[0] == aspect
    if name != "a.mkv":
        shown_width = int.from_bytes(path.read_bytes().split(b"tkhd")[1][76:80]) / 0x10000
        assert shown_width == pytest.approx(64 * aspect if name == "a.mp4" else 64, abs=1e-4)


def test_an_unknown_aspect_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="choose from 4:3, 16:9"):
        VideoWriter(tmp_path / "a.mkv", aspect="21:9")


@pytest.mark.parametrize(
    ("name", "standard", "read", "written"),
    [
        ("a.mkv", "pal", ["10:00:00:07"], "10:00:00:07"),
        ("a.mov", "pal", [None, "junk", "00:00:00:01"], "23:59:59:24"),
        ("a.mov", "ntsc", [None, "01:01:00;02"], "01:00:59;29"),
        ("a.mp4", "pal", ["10:00:00:07"], "10:00:00:14"),
        ("a.mp4", "ntsc", ["00:09:00;02"], "00:09:00;04"),
        ("a.mov", "pal", [None, "10:00:00:27"], None),
    ],
)
def test_the_timecode_is_that_of_the_first_frame(tmp_path, name, standard, read, written):
    (path,) = write_video(tmp_path / name, [sized_frame(standard=standard, timecode=each) for each in read])
    assert described(path)[1] == written


@quick
@given(st.integers(0, 2_589_407))
def test_drop_frame_timecode_keeps_to_the_clock_and_reads_back(count):
    text = timecode_text(count, 30, drops=True)
    hours, minutes, seconds, frames = map(int, text.replace(";", ":").split(":"))
    assert 3600 * hours + 60 * minutes + seconds + frames / 30 == pytest.approx(count * 1.001 / 30, abs=0.16)
    assert seconds or minutes % 10 == 0 or frames >= 2
    frame = replace(sized_frame(standard="ntsc"), timecode=text)
    assert first_timecode([frame], Track.beginning_with(frame, deinterlaced=False)) == text
