import contextlib
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest
from video_files import flat_frame, frame_of, holds_exactly, noise_frame, read_pictures, write_video

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.write.video import VideoWriter

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these tests need POSIX pipes")

THREE_FRAMES_WITHOUT_PYAV = """
import sys
import numpy as np
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.write.video import VideoWriter

y, c = np.zeros((576, 720), np.uint16), np.zeros((576, 360), np.uint16)
with VideoWriter("-") as writer:
    for n in range(3):
        writer.write(Frame(y=y, cb=c, cr=c, number=n, time_s=0, standard="pal", field_rate_hz=50))
sys.exit("av" in sys.modules)
"""


@contextlib.contextmanager
def standard_output(target, mode="w"):
    with open(target, mode) as file, contextlib.redirect_stdout(file):  # noqa: PTH123 (it may be a descriptor)
        yield


def piped(frames, *, blocking=True):
    reading, writing = os.pipe()
    os.set_blocking(writing, blocking)
    with os.fdopen(reading, "rb") as pipe, ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read)
        with standard_output(writing):
            assert write_video("-", frames) == []
        return received.result()


@pytest.mark.parametrize("blocking", [True, False])
def test_the_pipe_carries_every_code(tmp_path, blocking):
    frames = [noise_frame(seed) for seed in range(3)]
    (tmp_path / "a.y4m").write_bytes(piped(frames, blocking=blocking))
    assert holds_exactly(read_pictures(tmp_path / "a.y4m"), frames)


def test_planes_may_be_views_with_any_strides():
    frame = noise_frame(0)
    views = frame_of(*(np.asfortranarray(plane) for plane in (frame.y, frame.cb, frame.cr)))
    assert piped([views]) == piped([frame])


def test_the_pipe_holds_nothing_but_video_and_does_without_pyav():
    output = subprocess.run([sys.executable, "-c", THREE_FRAMES_WITHOUT_PYAV], capture_output=True, check=True).stdout
    header = b"YUV4MPEG2 W720 H576 F25:1 It A12:11 C422p10 XYSCSS=422P10 XCOLORRANGE=LIMITED\n"
    assert output == header + 3 * (b"FRAME\n" + bytes(720 * 576 * 4))


@pytest.mark.parametrize("progressive", [False, True])
def test_planes_reach_the_system_uncopied_in_one_call(monkeypatch, progressive):
    calls = []

    def writev(_, pieces):
        calls.append([np.asarray(piece) for piece in pieces])
        return sum(map(len, pieces))

    monkeypatch.setattr(os, "writev", writev)
    frame = noise_frame(0, progressive=progressive)
    piped([frame])
    ((_, *pieces),) = calls
    assert list(map(np.shares_memory, pieces, (frame.y, frame.cb, frame.cr))) == [True] * 3


def test_a_reader_that_has_gone_is_reported():
    reading, writing = os.pipe()
    os.close(reading)
    with standard_output(writing), pytest.raises(OutputError, match=r"standard output: .*reading it has stopped"):
        write_video("-", [flat_frame()] * 20)


def test_ctrl_c_does_not_wait_for_a_reader_that_has_stalled():
    reading, writing = os.pipe()

    def frames():
        yield from [flat_frame()] * 2
        assert os.read(reading, 9) == b"YUV4MPEG2"
        raise KeyboardInterrupt

    with standard_output(writing), pytest.raises(KeyboardInterrupt):
        write_video("-", frames())
    os.close(reading)


def test_a_pipe_cannot_follow_a_change_of_height():
    with pytest.raises(OutputError, match=r"from 625 to 525 lines at 1\.50 s.*write to a file"):
        piped([flat_frame(576), flat_frame(480, time_s=1.5)])


def test_video_is_not_sent_to_a_terminal():
    screen, terminal = os.openpty()
    with standard_output(terminal), pytest.raises(OutputError, match="is a terminal"):
        VideoWriter("-")
    os.close(screen)


def test_standard_output_must_be_a_real_file():
    with contextlib.redirect_stdout(io.StringIO()), pytest.raises(OutputError, match="name a file"):
        VideoWriter("-")


def test_standard_output_is_never_the_input(tmp_path):
    with standard_output(tmp_path / "tape.u8", "a"), pytest.raises(OutputError, match="is the input"):
        VideoWriter("-", inputs=[tmp_path / "tape.u8"])


@pytest.mark.parametrize(("name", "codec"), [("fifo", "rawvideo"), ("fifo.mkv", "ffv1")])
def test_a_named_pipe_is_written_into(tmp_path, name, codec):
    os.mkfifo(path := tmp_path / name)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(path.read_bytes)
        write_video(path, [flat_frame()] * 2)
    assert path.is_fifo()
    with av.open(io.BytesIO(received.result())) as container:
        assert container.streams[0].codec_context.name == codec
        assert "title" not in container.streams[0].metadata
        assert len(list(container.decode())) == 2


def test_an_mp4_cannot_go_down_a_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "a.mp4")
    with pytest.raises(OutputError, match=r"is a pipe.*use \.mkv or \.y4m"):
        VideoWriter(tmp_path / "a.mp4")
