import contextlib
import os
import signal
import sys
import threading
from dataclasses import replace

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import signal as make_signal
from signals import volts
from video_files import flat_frame, frame_of, noise_frame, read_pictures, sized_frame, write_video

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.write.files.output import finished_file, fitted_name
from burstlock.decoder.write.video import VideoWriter

resource = pytest.importorskip("resource", reason="these tests need POSIX links, signals and limits")

NAMES = ["a.mp4", "a.mkv", "a.mov", "a.y4m"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextlib.contextmanager
def room_for(size):
    """A disk that is full when a file reaches `size` bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_an_existing_output_is_kept_unless_overwriting(tmp_path):
    path = tmp_path / "a.mkv"
    path.write_bytes(b"old")
    with pytest.raises(OutputError, match=r"a\.mkv exists already; give --overwrite"):
        VideoWriter(path)
    assert contents(tmp_path) == {"a.mkv": b"old"}
    write_video(path, [flat_frame()], overwrite=True)
    assert len(read_pictures(path)) == 1


def test_an_output_that_appears_during_the_decode_is_kept(tmp_path):
    with VideoWriter(tmp_path / "a.y4m") as writer:
        writer.write(flat_frame())
        (tmp_path / "a.y4m").write_bytes(b"other")
    assert (tmp_path / "a.y4m").read_bytes() == b"other"
    assert writer.paths == [tmp_path / "a-2.y4m"]


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_the_input_is_never_the_output(tmp_path, link):
    capture = output = tmp_path / "capture.mkv"
    capture.write_bytes(b"samples")
    if link:
        link(capture, output := tmp_path / "a.mkv")
    with pytest.raises(OutputError, match="is the input"):
        VideoWriter(output, overwrite=True, inputs=[capture])
    assert capture.read_bytes() == b"samples"


@pytest.mark.parametrize("is_input", [False, True])
def test_a_second_file_passes_over_names_that_must_be_kept(tmp_path, is_input):
    taken = tmp_path / "a-2.y4m"
    taken.write_bytes(b"keep")
    options = {"overwrite": True, "inputs": [taken]} if is_input else {}
    paths = write_video(tmp_path / "a.y4m", [flat_frame(480), flat_frame(576)], **options)
    assert [path.name for path in paths] == ["a.y4m", "a-3.y4m"]
    assert taken.read_bytes() == b"keep"


def test_a_symbolic_link_is_written_through(tmp_path):
    (tmp_path / "a.mp4").symlink_to("target")
    write_video(tmp_path / "a.mp4", [flat_frame()])
    assert (tmp_path / "a.mp4").is_symlink()
    assert len(read_pictures(tmp_path / "target")) == 2


def test_a_file_system_without_hard_links_will_do(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    assert write_video(tmp_path / "a.y4m", [flat_frame()]) == list(tmp_path.iterdir()) == [tmp_path / "a.y4m"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("file/a.mp4", "is not a folder"),
        ("folder.mp4", "is a folder"),
        ("loop.mp4", "cannot write"),
        ("x" * 300 + ".mp4", "choose a shorter name"),
    ],
    ids=["file as folder", "folder", "loop of links", "long name"],
)
def test_an_unwritable_output_is_refused_before_any_work(tmp_path, name, message):
    (tmp_path / "file").touch()
    (tmp_path / "folder.mp4").mkdir()
    (tmp_path / "loop.mp4").symlink_to("loop.mp4")
    with pytest.raises(OutputError, match=message) as caught:
        VideoWriter(tmp_path / name, overwrite=True)
    assert name in str(caught.value)


ODD_STEMS = ["a b", "-a", "pipe:1", "tape 1: 50% #2?", "%03d", "été 日本", "a'\"\\b", "a\nb", "é" * 125]
if sys.platform == "linux":
    ODD_STEMS.append(os.fsdecode(b"latin\xe9"))


@pytest.mark.parametrize("suffix", [".mov", ".mkv"])
@pytest.mark.parametrize("stem", ODD_STEMS, ids=lambda stem: ascii(stem[:16]))
def test_odd_names_are_taken_literally(tmp_path, monkeypatch, stem, suffix):
    monkeypatch.chdir(tmp_path)
    write_video(stem + suffix, [flat_frame()], codec="prores")
    (path,) = tmp_path.iterdir()
    assert path.name == stem + suffix
    assert len(read_pictures(path)) == 1


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(st.text("aé日", min_size=1, max_size=5), st.integers(1, 300))
def test_a_fitted_name_keeps_its_ending_and_as_much_as_fits(piece, count):
    stem = piece * count
    name = fitted_name(stem, "-2.mkv")
    assert name.endswith("-2.mkv")
    assert stem.startswith(name[:-6])
    assert min(253, len(os.fsencode(stem)) + 6) <= len(os.fsencode(name)) <= 255


def test_no_frames_make_no_file(tmp_path):
    assert write_video(tmp_path / "a.mp4", []) == []
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("name", NAMES)
def test_a_disk_that_fills_at_any_point_leaves_the_old_file_alone(tmp_path, name):
    frames = [flat_frame()] * 2
    (path,) = write_video(tmp_path / name, frames)
    size = path.stat().st_size
    path.write_bytes(b"old")
    for room in (0, size // 2, size - 1):
        with pytest.raises(OutputError, match=rf"^cannot write .*{name}: File too large; write to"), room_for(room):
            write_video(path, frames, overwrite=True)
        assert contents(tmp_path) == {name: b"old"}


def test_a_full_disk_stops_the_decode_early(tmp_path):
    frames = iter([noise_frame(0)] * 200)
    with pytest.raises(OutputError, match="cannot write"), room_for(100_000):
        write_video(tmp_path / "a.mov", frames)
    assert len(list(frames)) > 150
    assert contents(tmp_path) == {}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
@pytest.mark.parametrize("name", NAMES)
def test_a_full_device_is_named_as_such_and_not_replaced(tmp_path, name):
    (tmp_path / name).symlink_to("/dev/full")
    with pytest.raises(OutputError, match="No space left on device; free some space"):
        write_video(tmp_path / name, [flat_frame()])
    assert (tmp_path / name).is_char_device()


@pytest.mark.parametrize("name", NAMES)
def test_ctrl_c_leaves_the_old_file_alone(tmp_path, name):
    def frames():
        yield from [flat_frame()] * 7  # more than the queue holds, so that the file has been begun
        assert sorted(path.suffix for path in tmp_path.iterdir()) == sorted([name[1:], ".part"])
        raise KeyboardInterrupt

    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write_video(tmp_path / name, frames(), overwrite=True)
    assert contents(tmp_path) == {name: b"old"}


def test_ctrl_c_while_the_file_is_being_finished_leaves_none(tmp_path, monkeypatch):
    removed = threading.Event()
    unlink = os.unlink

    def interrupt(_):
        monkeypatch.setattr(os, "unlink", lambda path: (unlink(path), removed.set()))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        removed.wait(30)

    monkeypatch.setattr(os, "fsync", interrupt)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores the signal
    try:
        with pytest.raises(KeyboardInterrupt):
            write_video(tmp_path / "a.mkv", [flat_frame()])
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(tmp_path) == {}


def test_ctrl_c_keeps_the_files_that_were_finished(tmp_path):
    def frames():
        yield from [flat_frame(576)] + [flat_frame(480)] * 7
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_video(tmp_path / "a.y4m", frames())
    assert list(contents(tmp_path)) == ["a.y4m"]


def test_a_frame_off_the_raster_and_a_closed_writer_are_refused(tmp_path):
    with VideoWriter(tmp_path / "a.y4m") as writer, pytest.raises(ValueError, match="raster"):
        writer.write(frame_of(np.zeros((480, 704), np.uint16)))
    with pytest.raises(ValueError, match="closed"):
        writer.write(flat_frame())


def test_any_other_file_gets_its_name_only_when_whole(tmp_path):
    path = tmp_path / "report.json"
    with finished_file(path, overwrite=False) as temporary:
        temporary.write_bytes(b"{}")
        assert not path.exists()
    with pytest.raises(OutputError, match=r"report\.json"), finished_file(path, overwrite=True) as part, room_for(1):
        part.write_bytes(b"[1, 2]")
    assert contents(tmp_path) == {"report.json": b"{}"}


@pytest.mark.parametrize("role", ["captions", "teletext"])
def test_a_writer_says_which_setting_its_frames_lack(tmp_path, role):
    side_file = {role: tmp_path / "side", "overwrite": True}
    with open_capture(volts(make_signal("pal", "bars", 1)), Settings(separator="trap")) as capture:
        frames = list(capture) * 2
    with pytest.warns(UserWarning, match=rf"Settings\({role}=True\)") as told:
        write_video(tmp_path / "a.y4m", frames, **side_file)
    assert len(told) == 1
    with open_capture(volts(make_signal("pal", "bars", 1)), Settings(separator="trap", **{role: True})) as capture:
        write_video(tmp_path / "a.y4m", capture, **side_file)  # a warning would be an error here


def test_a_live_writer_keeps_its_file_through_an_exception(tmp_path):
    def frames():
        yield from [flat_frame()] * 2
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_video(tmp_path / "a.mov", frames(), live=True)
    assert len(read_pictures(tmp_path / "a.mov")) == 2


def described(path):
    with av.open(path) as video:
        lengths = video.duration, [(stream.start_time, stream.duration) for stream in video.streams]
        return lengths, [(frame.pts, bytes(frame.planes[0])[:16]) for frame in video.decode(video=0)]


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "h264"), ("a.mov", "h264"), ("a.mov", "prores")])
@pytest.mark.parametrize("channels", [0, 1])
def test_a_live_file_ends_as_any_other_wherever_its_last_fragment_begins(tmp_path, name, codec, channels):
    frame = replace(sized_frame(), sound=np.zeros((1920, 1), np.float32) if channels else None)
    for count in (1, 2, 5, 6, 7, 11, 12, 16):
        paths = [tmp_path / f"{count}-{live}-{name}" for live in (False, True)]
        for path, live in zip(paths, (False, True), strict=True):
            write_video(path, [frame] * count, codec=codec, live=live)
        assert described(paths[1]) == described(paths[0])
