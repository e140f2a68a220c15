"""Samples in the containers that captures come in. FLAC is made by FFmpeg, or bit by bit from its specification."""

import io
import json
import struct

import av
import numpy as np

from burstlock.decoder.read.opening import open_source

# Of a .tbc's metadata: four fields of PAL, with one dropout.
SCHEMA = """
    PRAGMA user_version = 1;
    CREATE TABLE capture (capture_id, system, field_width, field_height, is_subcarrier_locked, white_16b_ire);
    CREATE TABLE field_record (capture_id, field_id, is_first_field);
    CREATE TABLE drop_outs (capture_id, field_id, field_line, startx, endx);
    INSERT INTO capture VALUES (1, 'PAL', 1135, 313, 0, 54016);
    INSERT INTO field_record VALUES (1, 0, 1), (1, 1, 0), (1, 3, 0), (1, 2, 1);
    INSERT INTO drop_outs VALUES (1, 1, 100, 400, 450);
"""
# Of a CVBS file: two frames of NTSC, and dropouts of which the last lies outside its frame.
CVBS_META = """
    PRAGMA user_version = 10;
    CREATE TABLE cvbs_file (
        preset, sample_encoding_preset, signal_state_preset, signal_type, number_of_sequential_frames, black_level
    );
    INSERT INTO cvbs_file VALUES ('NTSC', 'CVBS_U10_4FSC', 'STANDARD_TBC_LOCKED', 'composite', 2, NULL);
"""
CVBS_DROPOUTS = """
    CREATE TABLE dropout_run (cvbs_file_id, frame_id, sample_start, sample_count, severity);
    INSERT INTO dropout_run VALUES (1, 1, 90400, 50, 100), (1, 0, 7, 2, 100), (1, 0, 477740, 20, 100);
"""


def ffmpeg_flac(samples, muxer="flac", rate=40000, **options):
    """Of int16, or of int32 as 24 bits, shaped (samples,) or (samples, 2)."""
    file, layout = io.BytesIO(), "mono" if samples.ndim == 1 else "stereo"
    kind = "s16" if samples.dtype == np.int16 else "s32"
    with av.open(file, "w", format=muxer) as container:
        stream = container.add_stream("flac", rate=rate, layout=layout, format=kind, options=options)
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), format=kind, layout=layout)
        frame.sample_rate, frame.pts = rate, 0
        container.mux(stream.encode(frame) + stream.encode(None))
    return file.getvalue()


def crc(data, polynomial, bits):
    value = 0
    for byte in data:
        value ^= byte << bits - 8
        for _ in range(8):
            value = value << 1 ^ (polynomial | 1 << bits) * (value >> bits - 1)
    return value.to_bytes(bits // 8)


def flac_header(bits=16, block=256, total=0, rate=40000, least_block=None):
    fields = rate << 44 | bits - 1 << 36 | total % 2**36
    return b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", least_block or block, block, fields)


def flac_frame(number, values, bits=16, variable=False, repeated=None):
    """Verbatim, or one value `repeated`. The number is coded as in UTF-8, but in up to seven bytes."""
    extra = next(count for count, room in enumerate((7, 11, 16, 21, 26, 31, 36)) if number < 1 << room)
    first = (0xFF80 >> extra & 0xFF if extra else 0) | number >> 6 * extra
    coded = bytes([first, *(0x80 | number >> 6 * place & 63 for place in reversed(range(extra)))])
    head = bytes([0xFF, 0xF8 | variable, 0x70, 0]) + coded + ((repeated or len(values)) - 1).to_bytes(2)
    digits = "".join(f"{int(value) % 2**bits:0{bits}b}" for value in values)
    body = int(digits + "0" * (-len(digits) % 8), 2).to_bytes(-(-len(digits) // 8))
    frame = head + crc(head, 0x07, 8) + (b"\0" if repeated else b"\2") + body
    return frame + crc(frame, 0x8005, 16)


def packed(codes):
    """Ten-bit codes as `.lds`."""
    digits = np.unpackbits(codes.astype(">u2").view(np.uint8)).reshape(-1, 16)[:, 6:]
    return np.packbits(digits).tobytes()


def write_tbc(path, lines, field_lines, **changes):
    """Cut (line, sample) into fields of `field_lines`, each padded with a line of sync level if it is the shorter."""
    height, fields, at = max(field_lines), [], 0
    for count in field_lines:
        fields += [lines[at : at + count], np.zeros((height - count, lines.shape[1]))]
        at += count
    np.vstack(fields).astype("<u2").tofile(path)
    video = {"system": "PAL" if height == 313 else "NTSC", "fieldWidth": lines.shape[1], "fieldHeight": height}
    listed = [{"seqNo": 1 + number, "isFirstField": count == height} for number, count in enumerate(field_lines)]
    return {"videoParameters": video | changes, "fields": listed}


def write_json(path, metadata):
    path.with_name(path.name + ".json").write_text(json.dumps(metadata))


def contents(capture, dtype=np.uint8, start=0, most=1 << 23):
    """The samples of anything that opens, and the source."""
    with open_source(capture) as source:
        out = np.empty(most, np.uint8)
        return out[: source.read_into(start * np.dtype(dtype).itemsize, out)].view(dtype), source
