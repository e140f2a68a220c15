import errno
import gzip
import io
import os
import struct
import subprocess
import sys
import threading
import tracemalloc
import wave

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burstlock.decoder.model.errors import CaptureError
from burstlock.decoder.read import stores
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.read.samples import read_values

SAMPLES = np.random.default_rng(2).bytes(1200)
LIST = b"LIST\4\0\0\0INFO"


class Trickle:
    """A stream that cannot seek and gives little at a time."""

    def __init__(self, data):
        self._file = io.BytesIO(data)

    def read(self, count):
        return self._file.read(min(count, 37))


class Sparse(io.RawIOBase):
    """A stream of `head`, a long run of whatever was in the buffer, and `tail`."""

    def __init__(self, head, run, tail):
        self._head, self._run, self._tail = io.BytesIO(head), run, io.BytesIO(tail)

    def readinto(self, view):
        if count := self._head.readinto(view):
            return count
        count = min(len(view), self._run)
        self._run -= count
        return count or self._tail.readinto(view)


@pytest.fixture(params=[io.BytesIO, Trickle])
def medium(request):
    return request.param


def read(source, offset=0, count=10_000):
    out = np.empty(count, np.uint8)
    return out[: source.read_into(offset, out)].tobytes()


def wav_header(size, *, tag=1, channels=1, rate=40_000_000, bits=16, before=b""):
    fmt = struct.pack("<HHIIHH", tag, channels, rate, 0, channels * -(-bits // 8), bits)
    return b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0" + fmt + before + b"data" + struct.pack("<I", size)


def test_a_raw_file(tmp_path):
    path = tmp_path / "tape.R8"
    path.write_bytes(SAMPLES)
    with open_source(path) as source:
        assert (source.path, source.seekable, source.size, source.channels) == (path, True, 1200, 1)
        assert (source.sample_type, source.suffix_type.name, source.rate_hint_hz) == (None, "u8", None)
        source.release(1000)
        assert read(source, 5) == SAMPLES[5:]
        assert read(source, 5000) == b""


def test_a_file_object_is_read_from_where_it_stands_and_left_open():
    file = io.BytesIO(SAMPLES)
    file.seek(100)
    with open_source(file) as source:
        assert read(source) == SAMPLES[100:]
    assert not file.closed


def test_a_decompressor_is_a_stream():
    source = open_source(gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(SAMPLES))))
    assert (source.seekable, read(source)) == (False, SAMPLES)


def test_a_fifo_is_a_stream(tmp_path):
    path = tmp_path / "fifo"
    os.mkfifo(path)
    feeder = threading.Thread(target=path.write_bytes, args=(SAMPLES,))
    feeder.start()
    with open_source(path) as source:
        assert (source.seekable, source.size, read(source)) == (False, None, SAMPLES)
    feeder.join()


def test_standard_input():
    code = "from burstlock.decoder.read.opening import *; s = open_source('-'); print(s.name, s.sample_type.name)"
    printed = subprocess.check_output([sys.executable, "-c", code], input=wav_header(0) + SAMPLES)
    assert printed == b"standard input s16\n"


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 200), st.integers(0, 300)), max_size=12))
def test_a_stream_gives_again_whatever_was_not_released(steps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stores, "_BLOCK_BYTES", 64)
        source = open_source(Trickle(SAMPLES))
        released = 0
        for advance, ahead, count in steps:
            released += advance
            source.release(released)
            assert read(source, released + ahead, count) == SAMPLES[released + ahead :][:count]


def test_released_bytes_cannot_be_read():
    source = open_source(Trickle(SAMPLES))
    source.release(10)
    with pytest.raises(ValueError, match="released"):
        read(source, 9)


def test_a_wrapped_size_on_a_stream_is_skipped_through_in_bounded_memory():
    """A stream's blocks are NumPy's own, which tracemalloc sees. These are never written, so never resident."""
    tracemalloc.start()
    try:
        source = open_source(Sparse(wav_header(600) + SAMPLES, 2**32 - 1200, SAMPLES[:600] + LIST))
        source.release(2**32)
        assert read(source, 2**32) == SAMPLES[:600]
        assert 1e6 < tracemalloc.get_traced_memory()[1] < 8e6  # at least one block, or it has seen none
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("trailer", [b"", LIST])
def test_a_wrapped_size_in_a_file(tmp_path, trailer):
    path = tmp_path / "long.wav"
    with path.open("wb") as file:
        file.write(wav_header(1200))
        file.seek(2**32, os.SEEK_CUR)
        file.write(SAMPLES + trailer)
    with open_source(path) as source:
        assert (source.size, read(source, 2**32)) == (2**32 + 1200, SAMPLES)
    path.unlink()


@pytest.mark.parametrize(("width", "name"), [(1, "u8"), (2, "s16"), (3, "s24"), (4, "s32")])
def test_wav_from_the_standard_library(medium, width, name):
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((2, width, 28636, 0, "NONE", ""))
        writer.writeframes(SAMPLES)
    source = open_source(medium(file.getvalue()))
    assert (source.sample_type.name, source.channels, source.rate_hint_hz) == (name, 2, 28_636_000)
    assert read(source) == SAMPLES


@pytest.mark.parametrize(("muxer", "options"), [("wav", {}), ("wav", {"rf64": "always"}), ("w64", {})])
@pytest.mark.parametrize(("codec", "gain"), [("pcm_s16le", 1), ("pcm_s24le", 256), ("pcm_f32le", 2**-15)])
def test_wav_from_ffmpeg(medium, muxer, options, codec, gain):
    values = np.frombuffer(SAMPLES, np.int16)
    file = io.BytesIO()
    with av.open(file, "w", format=muxer, options=options) as container:
        stream = container.add_stream(codec, rate=20_000_000, layout="stereo")
        frame = av.AudioFrame.from_ndarray(values[np.newaxis], format="s16", layout="stereo")
        frame.sample_rate = 20_000_000
        container.mux(stream.encode(frame) + stream.encode(None))
    source = open_source(medium(file.getvalue()))
    assert source.rate_hint_hz == 20e6
    assert np.array_equal(read_values(source, source.sample_type, 1, 0, 999), values[1::2].astype(float) * gain)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(wav_header(0) + SAMPLES, id="size left 0"),
        pytest.param(wav_header(0xFFFFFFFF) + SAMPLES, id="size left all ones"),
        pytest.param(wav_header(400) + SAMPLES, id="size out of date"),
        pytest.param(wav_header(5000) + SAMPLES, id="cut short"),
        pytest.param(wav_header(1200) + SAMPLES + LIST, id="trailing chunk"),
        pytest.param(wav_header(1200, before=b"note\3\0\0\0abc\0") + SAMPLES, id="odd chunk"),
        pytest.param(wav_header(1200, before=b"note\3\0\0\0abc") + SAMPLES, id="odd chunk without its pad"),
        pytest.param(wav_header(1200, bits=12) + SAMPLES, id="twelve bits"),
    ],
)
def test_untidy_wav_gives_just_its_samples(medium, data):
    source = open_source(medium(data))
    assert (source.sample_type.name, read(source)) == ("s16", SAMPLES)
    assert source.size == (1200 if source.seekable else None)


def test_wave64_with_a_marker_chunk_before_its_samples(medium):
    def chunk(name, body):
        return name.ljust(16, b"\xd3") + struct.pack("<Q", 24 + len(body)) + body + bytes(-len(body) % 8)

    riff = bytes.fromhex("726966662e91cf11a5d628db04c10000") + bytes(8) + b"wave".ljust(16, b"\xd3")
    chunks = chunk(b"fmt ", wav_header(0)[20:36]), chunk(b"\x56\x62\xf7\xab", b"mark"), chunk(b"data", SAMPLES)
    assert read(open_source(medium(riff + b"".join(chunks)))) == SAMPLES


@pytest.mark.parametrize("trailer", [b"\0", b"\0" + LIST, LIST])
def test_the_pad_after_an_odd_count_is_no_sample(medium, trailer):
    assert read(open_source(medium(wav_header(99, bits=8) + SAMPLES[:99] + trailer))) == SAMPLES[:99]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (wav_header(0), "no samples"),
        (wav_header(0) + LIST, "no samples"),
        (wav_header(9)[:30], "broken WAV"),
        (wav_header(9, channels=0) + SAMPLES, "0 channels"),
        (wav_header(9, bits=0) + SAMPLES, "0 bits"),
        (wav_header(9, tag=0x55) + SAMPLES, "compressed"),
        (wav_header(9, channels=65) + SAMPLES, "65 channels"),
        (wav_header(9, before=b"JUNK\0\0\0\0" * 1000) + SAMPLES, "more than 1000 chunks"),
        (b"SQLite format 3\0", "SQLite"),
        (b'{"videoParameters": {}}', "JSON"),
        (bytes(257) + b"ustar\0", "tar archive"),
        (b"\0\0\0\x20ftypisom", "MP4"),
        (b"\x1a\x45\xdf\xa3\1", "Matroska"),
        (b"RIFF\0\0\0\0AVI LIST", "AVI"),
        (b"\x89PNG\r\n\x1a\n", "PNG"),
        (b"PK\3\4\0", "zip"),
        (gzip.compress(b"samples", mtime=0), "gzip"),
        (b"fLaC\0\0\0\x22", "FLAC"),
        (b"OggS\0\2", "Ogg"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_content_is_named_whatever_the_suffix(tmp_path, data, cause):
    path = tmp_path / "tape.u8"
    path.write_bytes(data)
    with pytest.raises(CaptureError, match=rf"tape\.u8 .*{cause}.*; "):
        open_source(path)
    with pytest.raises(CaptureError, match=cause):
        open_source(Trickle(data))


def test_unusable_paths(tmp_path):
    (tmp_path / "disc.lds").write_bytes(SAMPLES[:4])
    for name, cause in [("missing.u8", "No such file"), (".", "is a folder"), ("disc.lds", "no samples")]:
        with pytest.raises(CaptureError, match=cause):
            open_source(tmp_path / name)


@pytest.mark.parametrize("array", [np.zeros(0), np.zeros((9, 2), complex), np.zeros((2, 999)), np.zeros((3, 3, 3))])
def test_unusable_arrays(array):
    with pytest.raises(CaptureError, match="the array"):
        open_source(array)


def test_a_failing_drive_is_a_capture_error():
    class Failing(io.BytesIO):
        def readinto(self, view):
            if self.tell() > 500:
                raise OSError(errno.EIO, "Input/output error")
            return super().readinto(view)

    source = open_source(Failing(SAMPLES))
    with pytest.raises(CaptureError, match="Input/output error"):
        read(source, 600)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.dictionaries(st.integers(12, 43), st.integers(0, 255), max_size=4), st.integers(0, 1300))
def test_a_damaged_header_reads_alike_from_file_and_stream(damage, length):
    data = bytearray(wav_header(1200) + SAMPLES + LIST)
    for offset, byte in damage.items():
        data[offset] = byte

    def outcome(medium):
        try:
            return read(open_source(medium(bytes(data[:length]))))
        except CaptureError as error:
            return str(error)

    assert outcome(io.BytesIO) == outcome(Trickle)
