"""The checksum of each picture of a video, as `ffmpeg -i VIDEO -an -f framemd5 -` prints them.

They are taken from the finished file, through FFmpeg's decoder. So they also show that the file decodes, and they stay
true when its tags are changed.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import av

from burstlock.decoder.model.errors import OutputError


def write_framemd5(video: Path, path: Path) -> None:
    """Raises OutputError if the video cannot be decoded, and OSError."""
    try:
        # The video is opened here, since FFmpeg would take a name with a colon for an address.
        with video.open("rb") as file, av.open(file, "r") as source, path.open("w", newline="\n") as sums:
            sums.writelines(f"{line}\n" for line in _lines(source))
    except av.FFmpegError as error:
        raise OutputError(f"{video} does not decode ({error.strerror}), so it has no framemd5") from error


def _lines(source: "av.container.InputContainer") -> Iterator[str]:
    """Yield version 2 of the format, without the line that names FFmpeg's version. Times count in frames."""
    stream = source.streams.video[0]
    stream.thread_type = "AUTO"
    rate = stream.guessed_rate
    assert rate is not None  # every format that a batch writes has one
    aspect = stream.sample_aspect_ratio
    yield "#format: frame checksums"
    yield "#version: 2"
    yield "#hash: MD5"
    yield f"#tb 0: {rate.denominator}/{rate.numerator}"
    yield "#media_type 0: video"
    yield "#codec_id 0: rawvideo"
    yield f"#dimensions 0: {stream.width}x{stream.height}"
    yield f"#sar 0: {aspect.numerator}/{aspect.denominator}" if aspect else "#sar 0: 0/1"
    yield "#stream#, dts,        pts, duration,     size, hash"
    # This encoder lays the planes end to end, without the padding of their rows.
    packer = av.CodecContext.create("rawvideo", "w")
    assert isinstance(packer, av.VideoCodecContext)
    packer.width = stream.width
    packer.height = stream.height
    packer.pix_fmt = stream.pix_fmt
    packer.time_base = 1 / rate
    for frame in source.decode(stream):
        number = round(frame.time * rate)
        for packet in packer.encode(frame):
            digest = hashlib.md5(packet, usedforsecurity=False).hexdigest()
            yield f"0, {number:10}, {number:10}, {1:8}, {packet.size:8}, {digest}"
