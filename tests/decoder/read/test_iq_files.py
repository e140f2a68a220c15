"""IQ in each kind of file."""

import json
import tarfile

import numpy as np
import pytest
from broadcasts import Pipe, as_cs16, on_air, receive
from signals import bar_errors, signal

from burstlock.decoder import CaptureError, Settings, open_capture
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.write.formats.capture_writer import write_carrier

SENT = signal(pattern="bars", frames=2, rate_hz=10e6)
META = {"global": {"core:datatype": "ci16_le", "core:sample_rate": 10e6, "core:author": "René"}, "captures": []}


def assert_received(decoded, sample_type):
    assert (decoded.info.sample_type, decoded.info.sample_rate, decoded.report.standard) == (sample_type, 10e6, "pal")
    assert decoded.info.reception.level_db == pytest.approx(-6, abs=0.3)
    assert bar_errors(decoded.frames[1], SENT)[0] < 0.015


@pytest.mark.parametrize(
    ("name", "rate_hz", "sample_type"),
    [
        ("a.cu8", 10e6, "cu8"),
        ("a.CS8", 10e6, "cs8"),
        ("a.cs16", 10e6, "cs16"),
        ("a.cf32", 10e6, "cf32"),
        ("a.cfile", 10e6, "cf32"),
        ("a.raw", 10e6, "cs16"),
        ("a.wav", None, "cs16"),
        ("a.sigmf-meta", None, "cs16"),
        ("a.sigmf-data", None, "cs16"),
    ],
)
def test_each_kind_of_file(tmp_path, name, rate_hz, sample_type):
    write_carrier(tmp_path / name, [on_air(SENT, carrier_noise_db=50)], 10e6, is_iq=True)
    assert_received(receive(tmp_path / name, rate_hz, separator="trap"), sample_type)
    if rate_hz:
        with pytest.raises(CaptureError, match="--rate"):
            open_capture(tmp_path / name)


def test_a_stream_is_told_its_type():
    assert_received(receive(Pipe(as_cs16(on_air(SENT))), 10e6, sample_type="ci16_le", separator="trap"), "cs16")


def test_a_wav_file_with_a_leader_and_a_carrier_near_its_centre(tmp_path):
    sent = signal(pattern="bars", frames=5, rate_hz=12e6)
    write_carrier(tmp_path / "a.wav", [on_air(sent, carrier_hz=9e3, carrier_gaps=((0, 0.05),))], 12e6, is_iq=True)
    with open_capture(tmp_path / "a.wav") as capture:
        assert (capture.info.reception.iq, capture.info.reception.system) == (True, "B/G")


def test_the_narrow_band_of_a_cheap_receiver(tmp_path):
    sent = signal(pattern="bars", frames=3, rate_hz=2.4e6)
    write_carrier(tmp_path / "a.wav", [on_air(sent, carrier_noise_db=40, spike=0.1)], 2.4e6, is_iq=True)
    decoded = receive(tmp_path / "a.wav")
    assert (decoded.report.standard, len(decoded.frames)) == ("mono-625", 3)
    assert bar_errors(decoded.frames[1], sent)[0] < 0.03


def test_a_sigmf_archive_with_bytes_around_its_samples(tmp_path):
    meta = {"global": META["global"], "captures": [{"core:sample_start": 0, "core:header_bytes": 3}]}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta))
    (tmp_path / "a.sigmf-data").write_bytes(b"abc" + as_cs16(on_air(SENT)))
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        for name in ("a.sigmf-data", "a.sigmf-meta"):
            archive.add(tmp_path / name, f"a/{name}")
    with open_capture(tmp_path / "a.sigmf") as capture:
        assert (capture.info.duration_s, capture.info.reception.system) == (pytest.approx(0.08), "B/G")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_sigmf_metadata_as_people_save_it(tmp_path, encoding):
    fields = META["global"] | {"core:dataset": "other.bin", "core:trailing_bytes": 4}
    text = json.dumps({"global": fields}, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "a.sigmf-meta").write_bytes(text.encode(encoding))
    np.arange(8, dtype="<i2").tofile(tmp_path / "other.bin")
    with open_source(tmp_path / "a.sigmf-meta") as source:
        assert (source.is_iq, source.sample_type.name, source.rate_hint_hz, source.size) == (True, "s16", 10e6, 12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no a.sigmf-meta beside it"),
        ("{", "not valid JSON"),
        ("[]", "core:datatype"),
        ('{"global": {"core:datatype": "cq7"}}', "unknown datatype"),
        ('{"global": {"core:datatype": "cu8"}}', "--rate"),
        ('{"global": {"core:datatype": "cu8", "core:sample_rate": "fast"}}', "core:sample_rate"),
        ('{"global": {"core:datatype": "cu8", "core:sample_rate": 48000}}', "television needs"),
        ('{"global": {"core:datatype": "cu8", "core:num_channels": 2}}', "2 channels"),
    ],
)
def test_bad_sigmf_is_named(tmp_path, text, message):
    (tmp_path / "a.sigmf-data").write_bytes(bytes(100))
    if text:
        (tmp_path / "a.sigmf-meta").write_text(text)
    with pytest.raises(CaptureError, match=message):
        open_capture(tmp_path / "a.sigmf-data", Settings())
