import zlib
from fractions import Fraction

import av
import numpy as np
import pytest
from video_files import (
    FIELD_RATES_HZ,
    flat_frame,
    frame_of,
    holds_exactly,
    noise_frame,
    read_pictures,
    striped,
    write_video,
)

from burstlock.decoder.model.errors import OutputError, SettingsError
from burstlock.decoder.write.formats.matroska import PLACEHOLDER_TITLE
from burstlock.decoder.write.video import VideoWriter

# FFmpeg's numbers, which for colour are those of ITU-T H.273.
LIMITED_RANGE, BT709, BT470BG, SMPTE170M = 1, 1, 5, 6
PROGRESSIVE, TOP_FIRST, WOVEN_TOP_FIRST = 1, 2, 4

FORMATS = {
    # name, options, codec, pixel format, interlaced
    "mp4": ("a.mp4", {}, "h264", "yuv420p", False),
    "mp4-interlaced": ("a.mp4", {"interlaced": True}, "h264", "yuv420p", True),
    "mp4-h265": ("a.mp4", {"codec": "H.265"}, "hevc", "yuv420p", False),
    "mkv": ("a.mkv", {}, "ffv1", "yuv422p10le", True),
    "mkv-h264": ("a.MKV", {"codec": "x264"}, "h264", "yuv420p", True),
    "mkv-prores": ("a.mkv", {"codec": "prores"}, "prores", "yuv422p10le", True),
    "mov": ("a.mov", {}, "prores", "yuv422p10le", True),
    "mov-v210": ("a.mov", {"codec": "v210"}, "v210", "yuv422p10le", True),
    "y4m": ("a.y4m", {}, "rawvideo", "yuv422p10le", True),
}


@pytest.mark.parametrize("height", [576, 480])
@pytest.mark.parametrize("case", FORMATS)
def test_a_file_says_what_it_holds(tmp_path, case, height):
    name, options, codec, pixel_format, interlaced = FORMATS[case]
    path = tmp_path / name
    assert write_video(path, [flat_frame(height)] * 2, **options) == [path]
    assert list(tmp_path.iterdir()) == [path]
    rate_hz = FIELD_RATES_HZ[height] / (2 if interlaced else 1)
    with av.open(path) as container:
        (stream,) = container.streams
        context = stream.codec_context
        assert (context.name, context.pix_fmt, context.width, context.height) == (codec, pixel_format, 720, height)
        assert stream.sample_aspect_ratio == Fraction(12 if height == 576 else 10, 11)
        assert stream.average_rate == rate_hz
        assert context.field_order in ((TOP_FIRST, WOVEN_TOP_FIRST) if interlaced else (PROGRESSIVE,))
        assert container.duration / av.time_base == pytest.approx(4 / FIELD_RATES_HZ[height], abs=1e-3)
        frames = list(container.decode(stream))
        times_s = [float(number / rate_hz) for number in range(2 if interlaced else 4)]
        assert [frame.time for frame in frames] == pytest.approx(times_s, abs=1e-3)
        assert {frame.interlaced_frame for frame in frames} == {interlaced}
        if case != "mov-v210":  # QuickTime has no tag for the range
            assert context.color_range == LIMITED_RANGE
        if case != "y4m":  # nor YUV4MPEG2 for the rest
            system = BT470BG if height == 576 else SMPTE170M
            matrix = SMPTE170M if codec == "prores" else system
            assert (context.color_primaries, context.colorspace, context.color_trc) == (system, matrix, BT709)


@pytest.mark.parametrize("case", FORMATS)
def test_levels_survive_beyond_black_and_white(tmp_path, case):
    name, options, *_ = FORMATS[case]
    levels = np.array([[20, 64, 500, 940, 1000], [512, 64, 960, 300, 512], [512, 960, 64, 700, 512]], np.uint16)
    planes = [np.tile(row.repeat(width), (480, 1)) for row, width in zip(levels, (144, 72, 72), strict=True)]
    write_video(tmp_path / name, [frame_of(*planes)], **options)
    y, cb, cr = read_pictures(tmp_path / name)[0]
    assert np.abs([y[100, 72::144], cb[100, 36::72], cr[100, 36::72]] - levels).max() <= 4


@pytest.mark.parametrize("case", ["mp4", "mp4-h265", "mkv", "mov", "y4m"])
def test_every_run_gives_the_same_bytes(tmp_path, case):
    name, options, *_ = FORMATS[case]
    ramp = np.add.outer(np.arange(480), np.arange(720)).astype(np.uint16) % 800 + 64
    frames = [frame_of(np.roll(ramp, 7 * number, axis=1)) for number in range(3)]
    first, second = (write_video(tmp_path / f"{run}{name}", frames, **options)[0] for run in range(2))
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize("name", ["a.mkv", "a.y4m"])
def test_every_code_comes_back_from_a_lossless_file(tmp_path, name):
    frames = [noise_frame(seed, 576) for seed in range(2)]
    write_video(tmp_path / name, frames)
    assert holds_exactly(read_pictures(tmp_path / name), frames)


def test_ffv1_is_intra_only_and_its_checksums_find_damage(tmp_path):
    (path,) = write_video(tmp_path / "a.mkv", [flat_frame()] * 3)
    with av.open(path) as container:
        packets = [packet for packet in container.demux() if packet.size]
        assert [packet.is_keyframe for packet in packets] == [True] * 3
        # Level 3 ends its configuration and each slice with parity that brings the CRC to zero (RFC 9043, 4.9.3).
        assert ffv1_crc(container.streams[0].codec_context.extradata) == 0
        data = bytes(packets[0])
    assert ffv1_crc(data) == 0
    assert ffv1_crc(data[:9] + bytes([data[9] ^ 1]) + data[10:]) != 0


def ffv1_crc(data):
    crc = 0
    for byte in data:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0)
    return crc


def test_the_matroska_track_list_keeps_a_true_checksum(tmp_path):
    data = write_video(tmp_path / "a.mkv", [flat_frame()])[0].read_bytes()
    tracks = data.rindex(b"\x16\x54\xae\x6b", 0, data.index(b"V_")) + 4
    content = data[tracks + 2 :][: int.from_bytes(data[tracks : tracks + 2]) - 0x4000]
    assert content[:6] == b"\xbf\x84" + zlib.crc32(content[6:]).to_bytes(4, "little")
    assert PLACEHOLDER_TITLE.encode() not in data


@pytest.mark.parametrize("count", [1, 2])
def test_the_shortest_h265_has_sound_time_stamps(tmp_path, count):
    (path,) = write_video(tmp_path / "a.mp4", [flat_frame(progressive=True)] * count, codec="h265")
    with av.open(path) as container:
        stamps = [(packet.dts, packet.pts) for packet in container.demux() if packet.size]
    assert stamps == [(0, 0), (1001, 1001)][:count]


def test_prores_is_422_hq(tmp_path):
    with av.open(write_video(tmp_path / "a.mov", [flat_frame()])[0]) as container:
        assert container.streams[0].codec_context.codec_tag == "apch"


def test_an_mp4_has_its_index_before_its_pictures(tmp_path):
    data = write_video(tmp_path / "a.mp4", [flat_frame()])[0].read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")


def test_an_interlaced_mp4_keeps_the_colours_of_its_fields_apart(tmp_path):
    frame = frame_of(striped(400, 400), striped(300, 700, width=360))
    _, cb, _ = read_pictures(write_video(tmp_path / "a.mp4", [frame], interlaced=True)[0])[0]
    assert np.abs(cb - striped(300, 700, 240, 360)).max() <= 12


def test_a_lower_quality_figure_gives_a_truer_picture(tmp_path):
    frame = frame_of((500 + 300 * np.sin(np.outer(np.arange(480), np.arange(720)) / 900)).astype(np.uint16))
    paths = [write_video(tmp_path / f"{q}.mp4", [frame], quality=q, interlaced=True)[0] for q in (10, 40)]
    fine, coarse = (np.std(read_pictures(path)[0][0] - frame.y) for path in paths)
    assert fine < coarse / 2


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("a.avi", {}, OutputError, r"a\.avi; end it in \.mp4"),
        ("a", {}, OutputError, "cannot tell a video format"),
        ("a.mp4", {"codec": "ffv1"}, SettingsError, r"a\.mp4 cannot hold ffv1; choose from h264"),
        ("a.mp4", {"codec": "divx"}, SettingsError, "no codec 'divx'"),
        ("a.mp4", {"quality": 52}, SettingsError, "out of range"),
        ("a.mp4", {"codec": "h265", "interlaced": True}, SettingsError, "cannot keep .* interlaced"),
        ("a.mkv", {"quality": 10}, SettingsError, "ffv1 has no quality"),
        ("a.y4m", {"codec": "h264"}, SettingsError, "uncompressed"),
    ],
)
def test_choices_that_do_not_fit_are_refused_at_once(tmp_path, name, options, error, message):
    with pytest.raises(error, match=message):
        VideoWriter(tmp_path / name, **options)
    assert not any(tmp_path.iterdir())
