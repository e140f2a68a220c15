"""Past the limits of docs/limits.md a capture is refused with a message, and 2 GB of address space are enough."""

import json
import struct
import subprocess
import sys
import tarfile

import pytest
from containers import contents
from signals import signal, volts

from burstlock.decoder import CaptureError
from burstlock.decoder.read import csv_samples, sigmf, tbc_metadata

GLOBAL = '{"global": {"core:datatype": "ci16_le"}'
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from burstlock.cli.main import main
sys.exit(main())
"""


def tar_header(size):
    member = tarfile.TarInfo("x")
    member.type, member.size = tarfile.XHDTYPE, size
    return member.tobuf(tarfile.USTAR_FORMAT)


def wav(channels=1, before=b""):
    return b"RIFF\0\0\0\0WAVE" + before + b"fmt " + struct.pack("<IHHIIHH", 16, 1, channels, 1, 1, 2, 16)


# The name, the first bytes, the size if a hole follows them, and the message.
PAST_A_LIMIT = [
    ("a.wav", wav(channels=65), None, "65 channels, not 1 to 64"),
    ("a.wav", wav(before=b"JUNK\0\0\0\0" * 1001), None, "more than 1000 chunks"),
    ("a.csv", b"0.5\n0.25\n" * 20_000 + b"0.5\n" * 30_000 + b"x\n" * 101, None, "more than 100 lines without numbers"),
    ("a.csv", (b"1.5," * 65 + b"\n") * 20, None, "more than 64 columns"),
    ("a.sigmf", tar_header(1 << 30), 2 << 30, "not a whole, uncompressed SigMF archive"),
    ("a.sigmf-meta", b"{", 5 << 30, "more than 64 MB"),
    ("a.sigmf-meta", b'{"global":' + b"[" * 10**6, None, "nested too deeply"),
    ("a.sigmf-meta", (GLOBAL + ', "annotations": [' + "0," * 101).encode(), None, "more than 100 captures"),
    ("a.sigmf-meta", (GLOBAL[:-1] + ', "core:num_channels": 2}}').encode(), None, "2 channels, and the limit is 1"),
    ("a.tbc.json", b"{", 5 << 30, "larger than 2 GB"),
    ("a.tbc.json", b'{"notes": [' + b"0," * 102, None, "more than 100 items"),
    ("a.tbc.json", b'{"fields": [' + b'{"a":' * 10**6, None, "nested too deeply"),
]


@pytest.mark.parametrize(("name", "head", "size", "message"), PAST_A_LIMIT, ids=[row[3] for row in PAST_A_LIMIT])
def test_past_a_limit(tmp_path, monkeypatch, name, head, size, message):
    for module, limit in (
        (csv_samples, "_MOST_STRAY_LINES"),
        (sigmf, "_MOST_ITEMS"),
        (tbc_metadata, "_MOST_OTHER_ITEMS"),
    ):
        monkeypatch.setattr(module, limit, 100)
    for samples in ("a.sigmf-data", "a.tbc"):
        (tmp_path / samples).write_bytes(bytes(100))
    with (tmp_path / name).open("wb") as file:
        file.write(head)
        file.truncate(size)
    with pytest.raises(CaptureError, match=f"{name} .*{message}"):
        contents(tmp_path / name)


def test_a_dataset_with_too_long_a_name_is_missing(tmp_path):
    path = tmp_path / "a.sigmf-meta"
    path.write_text(json.dumps({"global": {"core:datatype": "cu8", "core:dataset": "x" * 300}}))
    done = subprocess.run([sys.executable, "-c", CAPPED, "decode", path, "-o", "-"], capture_output=True, text=True)
    assert (done.returncode, "beside it; copy that too" in done.stderr) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_decode_on_eight_threads_fits_in_2_gb(tmp_path):
    volts(signal("pal", "bars", 4, 16e6)).astype("<f4").tofile(tmp_path / "bars.f32")
    command = [sys.executable, "-c", CAPPED, "decode", "bars.f32", "-o", "bars.mp4", "--threads", "8"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:14]) == (0, "Wrote 4 frames")
