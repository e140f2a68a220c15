from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from video_files import (
    flat_frame,
    frame_of,
    holds_exactly,
    noise_frame,
    numbered_fields,
    read_pictures,
    striped,
    write_video,
)

from burstlock.decoder.model.track import Track
from burstlock.decoder.write.formats.constant_rate import FieldRate, FrameRate

CONSOLE_RATE_HZ = Fraction(39375000, 655171)  # 60.0988

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
mixes = st.text("ip", min_size=1, max_size=7)


def through(cadence, frames):
    return [picture for frame in frames for picture in cadence.push(frame)] + list(cadence.flush())


def field_levels(lumas):
    return [int(y[row, 100]) for y in lumas for row in (100, 101)]


@quick
@given(mixes)
def test_weaving_keeps_every_field_in_its_turn(kinds):
    frames, levels = numbered_fields(kinds)
    pictures = through(FrameRate(), frames)
    assert field_levels(picture.planes[0] for picture in pictures) == levels + levels[-1:] * (len(levels) % 2)


@quick
@given(mixes)
def test_at_the_field_rate_every_field_has_a_picture_with_its_own_lines(kinds):
    frames, levels = numbered_fields(kinds)
    pictures = through(FieldRate(Track.beginning_with(frames[0], deinterlaced=True)), frames)
    rows = [row for kind in kinds for row in ((100, 101) if kind == "i" else (100,))]
    assert [picture.planes[0][row, 100] for picture, row in zip(pictures, rows, strict=True)] == levels


@quick
@given(st.floats(45, 65))
def test_any_true_rate_is_held_closely_and_fits_quicktime(rate_hz):
    track = Track.beginning_with(flat_frame(progressive=True, rate_hz=Fraction(rate_hz)), deinterlaced=False)
    assert float(track.frame_rate_hz) == pytest.approx(rate_hz, rel=1e-5)
    assert track.frame_rate_hz.numerator < 100_000


def test_fields_out_of_turn_move_down_one_line_together():
    last = noise_frame(1)
    *_, third, fourth = (p.planes[0] for p in through(FrameRate(), [flat_frame(), flat_frame(progressive=True), last]))
    assert np.array_equal(third[1::2], last.y[0::2])
    assert np.array_equal(fourth[2::2], last.y[1:-1:2])


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.mov", "a.y4m"])
def test_a_progressive_signal_keeps_its_true_rate(tmp_path, name):
    (path,) = write_video(tmp_path / name, [flat_frame(progressive=True, rate_hz=CONSOLE_RATE_HZ)] * 3)
    with av.open(path) as container:
        assert float(container.streams[0].average_rate) == pytest.approx(float(CONSOLE_RATE_HZ), rel=1e-5)
        assert [frame.interlaced_frame for frame in container.decode()] == [False] * 3


def test_progressive_frames_are_kept_exactly(tmp_path):
    frames = [noise_frame(seed, 576, progressive=True) for seed in range(2)]
    assert holds_exactly(read_pictures(write_video(tmp_path / "a.mkv", frames)[0]), frames)


def test_an_mp4_does_not_blur_doubled_lines(tmp_path):
    y, cb = striped(200, 800, 240).repeat(2, axis=0), striped(300, 700, 240, 360).repeat(2, axis=0)
    (picture,) = read_pictures(write_video(tmp_path / "a.mp4", [frame_of(y, cb, progressive=True)], quality=0)[0])
    assert np.abs(picture[0] - y).max() <= 4
    assert np.abs(picture[1] - cb[::2]).max() <= 4


@pytest.mark.parametrize("kinds", ["ppiip", "ipiipp"])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.mov", "a.y4m"])
def test_a_mix_of_progressive_and_interlaced_is_one_file_with_every_field(tmp_path, name, kinds):
    frames, levels = numbered_fields(kinds)
    (path,) = write_video(tmp_path / name, frames)
    lumas = [y for y, _, _ in read_pictures(path)]
    if kinds[0] == "i" and name != "a.mp4":
        assert field_levels(lumas) == pytest.approx([*levels, levels[-1]], abs=4)
    else:
        rows = [row for kind in kinds for row in ((100, 101) if kind == "i" else (100,))]
        assert [y[row, 100] for y, row in zip(lumas, rows, strict=True)] == pytest.approx(levels, abs=8)


@pytest.mark.parametrize(("suffix", "pictures_a_frame"), [(".mp4", 2), (".mkv", 1), (".y4m", 1)])
def test_a_change_of_height_begins_another_file(tmp_path, suffix, pictures_a_frame):
    paths = write_video(tmp_path / f"a{suffix}", [flat_frame(height) for height in (576, 576, 480, 576)])
    assert [path.name for path in paths] == [f"a{suffix}", f"a-2{suffix}", f"a-3{suffix}"]
    assert set(tmp_path.iterdir()) == set(paths)
    heights = [[len(y) for y, _, _ in read_pictures(path)] for path in paths]
    assert heights == [run * pictures_a_frame for run in ([576, 576], [480], [576])]
