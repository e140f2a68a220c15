import functools
import io
import itertools
import re

import av
import numpy as np
import pytest
from containers import contents, ffmpeg_flac, flac_frame, flac_header
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe

from burstlock.decoder import CaptureError
from burstlock.decoder.read import flac_stores
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.read.samples import read_values

NOISE = np.random.default_rng(7).integers(-3000, 3000, 700_001).astype(np.int16)
# Silence takes few bytes, so a sample's place in the file is far from in proportion.
SAMPLES = np.where((np.arange(len(NOISE)) // 100_000) % 3 == 1, 77, NOISE).astype(np.int16)
MEDIA = pytest.mark.parametrize("medium", [io.BytesIO, Pipe])
MUXERS = pytest.mark.parametrize("muxer", ["flac", "ogg"])


@functools.cache
def encoded(muxer):
    return ffmpeg_flac(SAMPLES, muxer)


def small(bits=16, numbers=range(4), **header):
    values = NOISE[: 256 * len(numbers)].astype(np.int64) * 2**bits // 6000
    frames = [flac_frame(number, values[256 * at :][:256], bits) for at, number in enumerate(numbers)]
    return flac_header(bits, **header) + b"".join(frames), values


@MEDIA
@MUXERS
def test_ffmpegs_flac_gives_its_samples(medium, muxer):
    values, source = contents(medium(encoded(muxer)), np.int16)
    assert np.array_equal(values, SAMPLES)
    assert (source.rate_hint_hz, source.sample_type.name, source.warnings) == (40e6, "s16", ())
    assert source.size == (SAMPLES.nbytes if medium is io.BytesIO else None)


@MUXERS
def test_any_place_is_found(muxer, monkeypatch):
    monkeypatch.setattr(flac_stores, "_CHUNK_SAMPLES", 5000)
    monkeypatch.setattr(flac_stores, "_NEAR_SAMPLES", 1000)
    monkeypatch.setattr(flac_stores, "_LANDMARKS", 2)
    source = open_source(io.BytesIO(encoded(muxer)))
    for start in np.random.default_rng(1).integers(0, len(SAMPLES), 40).tolist():
        assert np.array_equal(read_values(source, source.sample_type, 0, start, 9000), SAMPLES[start:][:9000])


def test_two_channels_of_24_bits():
    pairs = NOISE[:20000].reshape(-1, 2).astype(np.int32) * 2001
    source = open_source(io.BytesIO(ffmpeg_flac(pairs << 8)))
    assert (source.sample_type.name, source.channels) == ("s24", 2)
    assert np.array_equal(read_values(source, source.sample_type, 1, 0, 99999), pairs[:, 1])


@pytest.mark.parametrize(("bits", "name", "gain"), [(8, "s8", 1), (10, "s16", 64), (12, "s16", 16), (20, "s24", 16)])
def test_each_depth_lies_at_the_top_of_its_bytes(bits, name, gain):
    data, values = small(bits)
    source = open_source(io.BytesIO(data))
    assert source.sample_type.name == name
    assert np.array_equal(read_values(source, source.sample_type, 0, 0, 9999), values * gain)


@MEDIA
@pytest.mark.parametrize(
    ("before", "header", "after"),
    [
        (b"", {"total": 0}, b""),
        (b"", {"total": 2**36 + 100}, b""),
        (b"", {"rate": 0}, b""),
        (b"ID3\4\0\0\0\0\1\2" + bytes(130), {}, b"TAG" + b" " * 125),
    ],
)
def test_untidy_headers_and_tags(medium, before, header, after):
    data, values = small(**header)
    found, source = contents(medium(before + data + after), np.int16)
    assert (found.tolist(), source.warnings) == (values.tolist(), ())


@MEDIA
def test_a_piece_cut_from_beyond_the_36_bit_count_begins_at_its_first_frame(medium):
    data, values = small(numbers=range(2**29, 2**29 + 4))
    found, source = contents(medium(data), np.int16)
    assert (found.tolist(), source.warnings) == (values.tolist(), ())


def test_a_capture_longer_than_the_36_bit_count_is_sought_to_its_end():
    """The frames between are zeros here, as a failing disk's copy has them, and are read only once."""
    block, last = 65535, 2**36 // 65535 + 5
    frames = [flac_frame(number, [number % 1000], repeated=block) for number in (0, 1, last - 1, last)]
    data = (
        flac_header(block=block, total=(last + 1) * block) + frames[0] + frames[1] + bytes(10**7) + b"".join(frames[2:])
    )
    values, source = contents(io.BytesIO(data), np.int16, last * block - 1)
    assert source.size == 2 * (last + 1) * block > 2**37
    assert values.tolist() == [(last - 1) % 1000] + [last % 1000] * block


@MEDIA
def test_blocks_of_varying_size(medium):
    edges = [0, 20, 276, 300, 555]
    frames = [flac_frame(start, NOISE[start:stop], variable=True) for start, stop in itertools.pairwise(edges)]
    assert np.array_equal(contents(medium(flac_header(least_block=16) + b"".join(frames)), np.int16)[0], NOISE[:555])


@MEDIA
@MUXERS
@pytest.mark.parametrize(
    ("count", "put"), [(1, b"?"), (150_000, bytes(150_000)), (30_000, b""), (0, NOISE[:999].tobytes())], ids="abcd"
)
def test_damage_loses_its_own_stretch_and_keeps_time(medium, muxer, count, put):
    data = encoded(muxer)
    values, source = contents(medium(data[:200_000] + put + data[200_000 + count :]), np.int16)
    assert len(values) == len(SAMPLES)
    wrong = np.flatnonzero(values != SAMPLES)
    # Whole frames are lost, and in Ogg the rest of a page whose header is gone.
    assert 4000 < len(wrong) < count / 1.6 + (3 * 4096 if muxer == "flac" or count < 2 else 50_000)
    assert not values[wrong].any()
    assert f"samples from sample {wrong[0] // 4096 * 4096:,})" in source.warnings[0]


@MEDIA
def test_a_damaged_first_frame_keeps_time(medium):
    data, values = small()
    found, source = contents(medium(data[:60] + b"?" + data[61:]), np.int16)
    assert found.tolist() == [0] * 256 + values[256:].tolist()
    assert "256 samples from sample 0" in source.warnings[0]


@MEDIA
def test_a_frame_with_a_true_checksum_that_cannot_be_decoded(medium):
    frames = [flac_frame(0, [5], repeated=256), flac_frame(1, [1] * 256, bits=2), flac_frame(2, [7], repeated=256)]
    found, source = contents(medium(flac_header() + b"".join(frames)), np.int16)
    assert (found.tolist(), len(source.warnings)) == ([5] * 256 + [0] * 256 + [7] * 256, 1)


@MEDIA
def test_a_file_that_is_cut_short_gives_what_it_has(medium):
    data, values = small(total=1024)
    found, source = contents(medium(data[:-100]), np.int16)
    assert found.tolist() == values[:768].tolist()
    assert "768 of the 1,024 samples" in source.warnings[0]


def test_joined_files_are_refused_as_a_file_and_follow_on_from_a_pipe():
    with pytest.raises(CaptureError, match=r"numbers start again.*pipe it"):
        contents(io.BytesIO(encoded("flac") * 2))
    values = contents(Pipe(encoded("flac") * 2), np.int16)[0]
    assert np.array_equal(values[-len(SAMPLES) :], SAMPLES)


def test_a_chained_ogg_stream_is_not_left_out():
    chain = b"".join(ffmpeg_flac(SAMPLES, "ogg") for _ in range(2))
    assert len({chain[page.end() + 9 :][:4] for page in re.finditer(b"OggS\0", chain)}) == 2  # serial numbers
    with pytest.raises(CaptureError, match=r"numbers start again.*pipe it"):
        contents(io.BytesIO(chain))
    values = contents(Pipe(chain), np.int16)[0]
    assert np.array_equal(values[-len(SAMPLES) :], SAMPLES)
    assert len(values) > 1.9 * len(SAMPLES)


def test_an_ogg_stream_beside_another_is_read_alone():
    file = io.BytesIO()
    with av.open(file, "w", format="ogg") as container:
        streams = [container.add_stream("flac", rate=40000, layout="mono", format="s16") for _ in range(2)]
        for stream, samples in zip(streams, (SAMPLES, ~SAMPLES), strict=True):
            frame = av.AudioFrame.from_ndarray(samples[np.newaxis], format="s16", layout="mono")
            frame.sample_rate, frame.pts = 40000, 0
            container.mux(stream.encode(frame) + stream.encode(None))
    assert np.array_equal(contents(io.BytesIO(file.getvalue()), np.int16)[0], SAMPLES)


def test_much_damage_gives_few_warnings():
    source = contents(io.BytesIO(small(numbers=range(0, 60, 2))[0]))[1]
    assert (len(source.warnings), "further faults" in source.warnings[-1]) == (11, True)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (flac_header()[:30], "header is cut short"),
        (flac_header(block=0), "blocks of 0 samples"),
        (flac_header() + NOISE.tobytes(), "no whole frame"),
        (small(numbers=(0, 1, 2**30))[0], "far more than it can hold"),
        (b"OggS\0\2" + bytes(20) + b"\1\x1e\1vorbis", "no FLAC in it"),
        (small()[0][42:], "lost its FLAC header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_flac_is_named(tmp_path, data, cause):
    (tmp_path / "tape.flac").write_bytes(data)
    with pytest.raises(CaptureError, match=rf"tape\.flac .*{cause}.*; "):
        open_source(tmp_path / "tape.flac")


@functools.cache
def short(muxer):
    return ffmpeg_flac(NOISE[:1000], muxer, frame_size="100", metadata_header_padding="0")


@MUXERS
@settings(derandomize=True, deadline=None, max_examples=120)
@given(st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 40), st.binary(max_size=20)), max_size=3), st.booleans())
def test_any_damage_gives_true_samples_blanks_or_a_message(muxer, edits, piped):
    data = bytearray(short(muxer))
    header = bytes(data[:100])
    for place, count, put in edits:
        data[place : place + count] = put
    try:
        values, source = contents((Pipe if piped else io.BytesIO)(bytes(data)), most=1 << 16)
    except CaptureError:
        return
    if data[:100] == header:
        values = values.view(np.int16)
        assert np.all((values == NOISE[: len(values)]) | (values == 0))
        assert np.array_equal(values, NOISE[: len(values)]) or source.warnings


JOINED = np.random.default_rng(5).integers(-9000, 9000, 40_000).astype(np.int16)
LATER_PARTS = {
    "same": (JOINED, {}),
    "rate": (JOINED, {"rate": 28636}),
    "channels": (JOINED.reshape(-1, 2), {}),
    "bits": (JOINED.astype(np.int32) << 16, {}),
    "block": (JOINED, {"frame_size": "8192"}),
}


@pytest.mark.parametrize("change", LATER_PARTS)
@pytest.mark.parametrize("joint", ["flac", "ogg", "no header"])
def test_a_format_that_changes_midway_gets_a_warning(change, joint):
    samples, options = LATER_PARTS[change]
    muxer = "ogg" if joint == "ogg" else "flac"
    later = ffmpeg_flac(samples, muxer, **options)
    data = ffmpeg_flac(JOINED, muxer) + (later[later.index(b"\xff\xf8", 42) :] if joint == "no header" else later)
    for opened in (Pipe, io.BytesIO) if change in ("channels", "bits") else (Pipe,):
        values, source = contents(opened(data), np.int16)
        assert np.array_equal(values[:30_000], JOINED[:30_000])
        assert ("flac-format-change" in [warning.code for warning in source.warnings]) == (change != "same")
