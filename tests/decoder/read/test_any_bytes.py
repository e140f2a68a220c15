"""Every container, damaged at random, gives samples or a message. BURSTLOCK_FUZZ=100 tries a hundred times as many."""

import contextlib
import functools
import io
import json
import os
import re
import sqlite3
import struct
import tarfile

import av
import numpy as np
import pytest
from containers import CVBS_DROPOUTS, CVBS_META, SCHEMA, ffmpeg_flac, flac_frame, flac_header, packed
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe

from burstlock.decoder import CaptureError
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.read.sidecars import main_file, sidecar_files

EXAMPLES = 25 * int(os.environ.get("BURSTLOCK_FUZZ", "1"))
SAMPLES = np.random.default_rng(1).integers(-500, 500, 200).astype(np.int16)
SIGMF = {
    "global": {
        "core:datatype": "ci16_le",
        "core:sample_rate": 2e7,
        "core:num_channels": 1,
        "core:offset": 0,
        "core:trailing_bytes": 4,
        "core:dataset": "a.sigmf-data",
    },
    "captures": [{"core:sample_start": start, "core:header_bytes": 4} for start in (0, 50)],
    "annotations": [{"core:sample_start": 1}],
}
TBC = {
    "videoParameters": {"system": "PAL", "fieldWidth": 1135, "fieldHeight": 313, "white16bIre": 54016},
    "fields": [{"isFirstField": True, "dropOuts": {"fieldLine": [9], "startx": [5], "endx": [8]}}],
}


def wav(kind, codec, **options):
    file = io.BytesIO()
    with av.open(file, "w", format=kind, container_options=options) as container:
        stream = container.add_stream(codec, rate=40000, layout="stereo")
        frame = av.AudioFrame.from_ndarray(SAMPLES[np.newaxis, :40], format="s16", layout="stereo")
        frame.sample_rate = 40000
        container.mux(stream.encode(frame) + stream.encode(None))
    return file.getvalue()


def database(script):
    with contextlib.closing(sqlite3.connect(":memory:")) as made:
        made.executescript("PRAGMA page_size = 512;" + script)
        return made.serialize()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def archive():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as tar:
        for name, data in (("a/a.sigmf-meta", json.dumps(SIGMF).encode()), ("a/a.sigmf-data", SAMPLES.tobytes())):
            member = tarfile.TarInfo(name)
            member.size, member.mtime = len(data), 1.5  # a fraction needs a PAX header
            tar.addfile(member, io.BytesIO(data))
    return file.getvalue()[:4096]


@functools.cache
def originals():
    frames = [flac_frame(number, SAMPLES[:16]) for number in range(3)]
    return {
        "plain.wav": wav("wav", "pcm_s16le"),
        "extensible.wav": wav("wav", "pcm_s24le"),
        "a.rf64": wav("wav", "pcm_f32le", rf64="always"),
        "a.w64": wav("w64", "pcm_u8"),
        "a.lds": packed(SAMPLES + 512),
        "verbatim.flac": b"ID3\3\0\0\0\0\0\2.." + flac_header(block=16, total=48) + b"".join(frames),
        "a.flac": ffmpeg_flac(SAMPLES, frame_size="32")[:42] + ffmpeg_flac(SAMPLES, frame_size="32")[-400:],
        "a.ldf": re.sub(rb"\0{99,}", b"", ffmpeg_flac(SAMPLES, "ogg", frame_size="32")),
        "timed.csv": b"Time (us),V\n" + b"".join(b"%.2f,%d\n" % (n / 20, v) for n, v in enumerate(SAMPLES[:30])),
        "stated.csv": b"Sample Interval;5e-8\n"
        + b"".join(b"%d;0,%d\n" % (n, abs(v)) for n, v in enumerate(SAMPLES[:30])),
        "units.csv": b"".join(b"%d ns;1.%03d,5 mV\n" % (50 * n, abs(v)) for n, v in enumerate(SAMPLES[:30])),
        "a.sigmf-meta": json.dumps(SIGMF).encode(),
        "a.sigmf": archive(),
        "a.tbc.json": json.dumps(TBC).encode(),
        "b.tbc.db": database(SCHEMA),
        "c.meta": database(CVBS_META),
        "d.dropouts.meta": database(CVBS_DROPOUTS),
        "real.npy": npy(SAMPLES.reshape(2, -1)),
        "complex.npy": npy(SAMPLES * 1j),
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzzed")
    SAMPLES.tofile(folder / "a.sigmf-data")
    for name in ("a.tbc", "b.tbc"):
        (folder / name).write_bytes(bytes(2 * 313 * 1135))
    for name in ("c.composite", "d.composite"):
        (folder / name).write_bytes(bytes(2 * 477_750))
    return folder


WORDS = [
    struct.pack(order + "Q", value) for order in "<>" for value in (0, 1, 2**31 - 1, 2**32 - 1, 2**63 - 1, 2**64 - 1)
]
TOKENS = [
    *b"0 -1 0.5 1e-320 1e308 1e999 -1e999 NaN Infinity 2147483648 9007199254740991".split(),
    *b'null true [] {} [[1]] "" ".." "/"'.split(),
    *(rb'"\u0000"', rb'"\ud800"', b'"%s"' % (b"x" * 300), b"9" * 400, b"9" * 5000, b"[" * 2000, b"\n", b",", b";"),
]
PLACE = st.integers(0, 120) | st.integers(0, 4000)
EDITS = st.lists(
    st.tuples(st.just("over"), PLACE, st.binary(min_size=1, max_size=4))
    | st.tuples(st.just("over"), PLACE, st.builds(lambda word, n: word[:n], st.sampled_from(WORDS), st.integers(1, 8)))
    | st.tuples(st.just("value"), PLACE, st.sampled_from(TOKENS))
    | st.tuples(st.sampled_from(["insert", "remove", "end"]), PLACE, st.binary(max_size=9)),
    min_size=1,
    max_size=4,
)


def damaged(data, edits):
    for kind, place, put in edits:
        start = place % (len(data) + 1)
        stop = {"insert": start, "end": len(data)}.get(kind, start + len(put))
        if kind == "value" and (values := list(re.finditer(rb'(?<=: )"[^"]*"|-?\b\d[\d.e-]*|true', data))):
            start, stop = values[place % len(values)].span()
        data = data[:start] + put * (kind != "remove") + data[stop:]
    return data


def outcome(capture):
    """The first bytes of the samples, or the message."""
    try:
        with open_source(capture) as source:
            out = np.empty(1 << 16, np.uint8)
            first = out[: source.read_into(0, out)].tobytes()
            assert source.size is None or len(first) == min(source.size, len(out))
            assert 1 <= source.channels <= 64
            assert source.rate_hint_hz is None or 0 <= source.rate_hint_hz < 2**53
            return first
    except CaptureError as error:
        return str(error)


@pytest.mark.parametrize("name", originals())
def test_the_originals_are_read(name, folder):
    (folder / name).write_bytes(originals()[name])
    assert isinstance(outcome(folder / name), bytes)


@pytest.mark.parametrize("name", originals())
@settings(derandomize=True, deadline=None, max_examples=EXAMPLES)
@given(edits=EDITS)
def test_any_damage_gives_samples_or_a_short_message_that_names_the_file(name, folder, edits):
    data, path = damaged(originals()[name], edits), folder / name
    path.write_bytes(data)
    assert all(file.parent == folder for file in (main_file(path), *sidecar_files(path)))
    if isinstance(found := outcome(path), str):
        assert str(folder) in found
        assert len(found.replace(str(folder), "")) < 400
    if data and not re.search("sigmf|tbc|meta", name):
        assert outcome(Pipe(data))
