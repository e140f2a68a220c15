import av
import numpy as np
import pytest
from moving_pictures import INNER, deinterlaced, noisy, rms, scene, woven
from signals import decode, signal, volts
from video_files import read_pictures, sized_frame, write_video

from burstlock import jobs
from burstlock.decoder import Settings, SettingsError, VideoWriter

SENT = signal("ntsc", frames=5)


def interpolated(plane, parity):
    """What the field alone gives."""
    whole = plane.copy()
    whole[1 - parity :: 2] = ((np.roll(plane, 1, 0) + np.roll(plane, -1, 0)) / 2)[1 - parity :: 2]
    return whole


@pytest.mark.parametrize(("right", "down"), [(0, 0), (0.7, 0.25), (-11, 0), (3, -2)])
def test_moving_detail_is_much_truer_than_one_field_could_give(right, down):
    pictures = [scene(1, right * n, down * n) for n in range(10)]
    wholes = deinterlaced(woven(pictures))
    for n in (4, 5):
        assert rms(wholes[n].y, pictures[n][0]) < 0.4 * rms(interpolated(pictures[n][0], n % 2), pictures[n][0])


@pytest.mark.parametrize("cut", [4, 5])
def test_nothing_shows_across_a_cut(cut):
    pictures = [scene(1 + (n >= cut), 2 * n) for n in range(10)]
    wholes = deinterlaced(woven(pictures))
    for own, other in ((cut - 1, cut), (cut, cut - 1)):
        error = (wholes[own].y - pictures[own][0])[INNER]
        ghost = pictures[other][0][INNER] - pictures[other][0][INNER].mean()
        assert abs(np.sum(error * ghost) / np.sum(ghost**2)) < 0.01


def test_the_noise_of_the_rows_that_were_sent_is_kept():
    pictures = noisy([scene(1, blur=(1.5, 2))] * 10)
    assert rms(deinterlaced(woven(pictures))[4].y[::2], pictures[4][0][::2]) < 0.3 * 14


def test_a_plain_colour_stays_exactly_as_it_is():
    flat = [np.full((32, width), code) for width, code in ((64, 700), (32, 300), (32, 600))]
    middle = deinterlaced(woven([flat] * 10))[4]
    for got, wanted in zip((middle.y, middle.cb, middle.cr), flat, strict=True):
        assert np.array_equal(got[:, 14:-14], wanted[:, 14:-14])


def test_pictures_are_the_same_after_a_seek_and_on_any_threads():
    sent = signal("ntsc", frames=9)
    whole = decode(sent, deinterlace=True, threads=1).frames
    (sought,) = decode(sent, whole[6].time_s, 0.02, deinterlace=True, threads=3).frames
    assert [picture.progressive for picture in sought.pictures] == [True, True]
    for got, wanted in zip(sought.pictures, whole[6].pictures, strict=True):
        assert np.array_equal(got.y, wanted.y)
        assert np.array_equal(got.cb, wanted.cb)


@pytest.mark.parametrize("restore", [False, True])
def test_a_video_writer_gives_what_the_command_gives(tmp_path, restore):
    decoding = jobs.Decoding(settings=Settings(restore=restore))
    jobs.decode(volts(SENT), tmp_path / "job.y4m", decoding, jobs.Writing(deinterlace="best"))
    write_video(tmp_path / "writer.y4m", decode(SENT, restore=restore).frames, deinterlace="best")
    assert (tmp_path / "job.y4m").read_bytes() == (tmp_path / "writer.y4m").read_bytes()


def test_an_mp4_gets_the_best_deinterlacer_unless_it_is_told_otherwise(tmp_path):
    frames = woven([scene(1, 0.5 * n) for n in range(6)])
    files = {way: write_video(tmp_path / f"{way}.mp4", frames, deinterlace=way)[0] for way in (None, "best", "fast")}
    assert files[None].read_bytes() == files["best"].read_bytes() != files["fast"].read_bytes()


@pytest.mark.parametrize("way", ["best", "fast"])
@pytest.mark.parametrize("suffix", [".mkv", ".mov", ".y4m", ".png"])
def test_either_deinterlacer_makes_any_format_progressive(tmp_path, suffix, way):
    paths = write_video(tmp_path / f"out{suffix}", [sized_frame()] * 3, deinterlace=way)
    assert sum(len(read_pictures(path)) for path in paths) == 6
    with av.open(str(paths[0])) as container:
        assert not next(container.decode(video=0)).interlaced_frame


@pytest.mark.parametrize(("width", "height", "row"), [(16, 16, 44), (18, 17, 44), (402, 35, 41), (864, 625, 0)])
def test_any_raster_is_deinterlaced(tmp_path, width, height, row):
    (path,) = write_video(tmp_path / "out.y4m", [sized_frame(width, height, row=row)] * 2, deinterlace="best")
    pictures = read_pictures(path)
    assert [planes[0].shape for planes in pictures] == [(height, width)] * 4
    assert max(np.abs(planes[0] - 400).max() for planes in pictures) <= 4


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("a.mp4", {"deinterlace": "yadif"}, "choose from best, fast"),
        ("a.mp4", {"deinterlace": "fast", "interlaced": True}, "contradict"),
        ("a.tbc", {"deinterlace": "best"}, "cannot be deinterlaced"),
    ],
)
def test_what_cannot_be_deinterlaced_is_refused(tmp_path, name, options, said):
    with pytest.raises(SettingsError, match=said):
        VideoWriter(tmp_path / name, **options)
