"""CVBS files that are made here from the specification's figures, not by our writer."""

import contextlib
import functools
import sqlite3
import wave

import numpy as np
import pytest
from containers import CVBS_DROPOUTS, CVBS_META, contents
from signals import decode, psnr, signal, volts

from burstlock.decoder import CaptureError, Settings, Sound, open_capture

# The signal; the codes of blanking, and of a volt.
PRESETS = {
    "PAL": (signal("pal", "bars", 2, 17_734_475), 256, 840),
    "NTSC": (signal("ntsc", "bars", 2, 4 * 315e6 / 88), 240, 784),
    "PAL_M": (signal("pal-m", "bars", 2, 909 * 525 * 30000 / 1001), 240, 784),
}
FRAME_SAMPLES = {"PAL": 709_379, "NTSC": 477_750, "PAL_M": 477_225}
ENCODINGS = {
    "CVBS_U10_4FSC": lambda codes, blanking: codes.astype("<i2"),
    "CVBS_U16_4FSC": lambda codes, blanking: (codes * 64).astype("<u2"),
    "CVBS_TPG21_4FSC": lambda codes, blanking: ((codes - 508) * 64).astype("<i2"),
    "CVBS_S16_4FSC": lambda codes, blanking: ((codes - blanking) * 32).astype("<i2"),
}


@functools.cache
def codes_of(preset):
    sent, blanking, volt = PRESETS[preset]
    return np.resize(np.rint(blanking + volt * volts(sent)).clip(4, 1019), 2 * FRAME_SAMPLES[preset])


def write_database(path, script):
    path.unlink(missing_ok=True)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA synchronous = OFF;" + script)


def write_cvbs(path, preset="NTSC", encoding="CVBS_U10_4FSC", codes=None, **columns):
    ENCODINGS[encoding](codes_of(preset) if codes is None else codes, PRESETS[preset][1]).tofile(path)
    columns = {"preset": preset, "sample_encoding_preset": encoding} | columns
    changes = ", ".join(f"{name} = {value!r}" for name, value in columns.items())
    write_database(path.with_suffix(".meta"), f"{CVBS_META} UPDATE cvbs_file SET {changes};")
    return path


def codes_in(capture):
    return [warning.code for warning in contents(capture)[1].warnings]


@pytest.mark.parametrize(
    ("preset", "encoding"), [*zip(PRESETS, ENCODINGS, strict=False), ("PAL", "CVBS_S16_4FSC"), ("PAL", "CVBS_U16_4FSC")]
)
def test_each_preset_and_encoding(tmp_path, preset, encoding):
    sent = PRESETS[preset][0]
    decoded = decode(write_cvbs(tmp_path / "a.composite", preset, encoding), separator="2d")
    assert (decoded.info.container, decoded.info.warnings, decoded.report.events) == ("cvbs", (), [])
    assert (decoded.info.standard, decoded.info.sample_rate) == (sent.standard, pytest.approx(sent.rate_hz, 1e-8))
    assert len(decoded.frames) == 2
    assert psnr(decoded.frames[1], sent) > 28


@pytest.mark.parametrize(
    ("luma", "chroma", "encoding"), [(".y", ".c", "CVBS_U10_4FSC"), (".CVBSY", ".CVBSC", "CVBS_S16_4FSC")]
)
def test_a_y_c_pair(tmp_path, luma, chroma, encoding):
    spectrum = np.fft.rfft(codes_of("NTSC"))
    band = np.rint(np.fft.irfft(spectrum * (np.abs(np.linspace(0, 2, len(spectrum)) - 1) < 0.3)))
    write_cvbs(tmp_path / f"a{chroma}", "NTSC", encoding, 512 + band)
    write_cvbs(tmp_path / f"a{luma}", "NTSC", encoding, codes_of("NTSC") - band, signal_type="yc")
    decoded = decode(tmp_path / "a.meta")
    assert (decoded.info.standard, decoded.info.warnings) == ("ntsc", ())
    assert psnr(decoded.frames[1], PRESETS["NTSC"][0]) > 25
    with pytest.raises(CaptureError, match=rf"only the chroma of .*a\{luma}"):
        open_capture(tmp_path / f"a{chroma}")
    (tmp_path / f"a{chroma}").unlink()
    assert codes_in(tmp_path / f"a{luma}") == ["chroma-missing"]


def test_the_metadata_is_optional(tmp_path):
    path = write_cvbs(tmp_path / "a.composite", "PAL_M", "CVBS_U16_4FSC")
    path.with_suffix(".meta").unlink()
    with open_capture(path) as capture:
        assert (capture.info.standard, capture.info.sample_type, capture.info.warnings) == ("pal-m", "u16", ())
        assert capture.info.sample_rate == pytest.approx(PRESETS["PAL_M"][0].rate_hz, 1e-8)


def test_a_cvbs_suffix_without_such_metadata_is_any_headerless_capture(tmp_path):
    path = write_cvbs(tmp_path / "a.cvbs")
    assert contents(path)[1].layout.container == "cvbs"
    path.with_suffix(".meta").write_text("Side A, captured in 2019")
    assert contents(path)[1].layout.container == "raw"


def test_a_converters_own_samples_have_its_rate(tmp_path):
    columns = {"sample_encoding_preset": "RAW_S16_40M", "signal_state_preset": "NONSTANDARD_RAW"}
    source = contents(write_cvbs(tmp_path / "a.composite", codes=np.zeros(99), **columns))[1]
    assert (source.rate_hint_hz, source.sample_type.name, source.warnings) == (40e6, "s16", ())
    assert not source.layout.time_base_corrected


@pytest.mark.parametrize(
    ("encoding", "black"), [("CVBS_U10_4FSC", 240), ("CVBS_U16_4FSC", 15360), ("CVBS_U16_4FSC", 240)]
)
def test_a_stated_black_level_is_used_unless_the_user_gives_one(tmp_path, encoding, black):
    path = write_cvbs(tmp_path / "a.composite", "NTSC", encoding, black_level=black)
    blacks = [
        decode(path, separator="trap", **given).frames[1].y[100, 660:690].mean() for given in ({}, {"setup_ire": 7.5})
    ]
    assert blacks == pytest.approx([64 + 0.075 * 876, 64], abs=3)


def test_the_sound_beside_it_is_used_unless_it_is_declined(tmp_path):
    path = write_cvbs(tmp_path / "a.composite")
    for pair, level in ((1, b"\0\0\x20"), (4, b"\0\0\0")):
        with wave.open(str(tmp_path / f"a_audio_{pair}.wav"), "wb") as file:
            file.setparams((2, 3, 48000, 0, "NONE", ""))
            file.writeframes((level + bytes(3)) * 3203)
    with open_capture(path, Settings(separator="trap")) as capture:
        assert [warning.code for warning in capture.info.warnings] == ["sound-unused"]
        assert next(iter(capture)).sound[800] == pytest.approx([0.25, 0], abs=1e-3)
    with open_capture(path, sound=Sound(source="none")) as capture:
        assert capture.info.sound_channels == 0


def test_listed_dropouts_are_read_and_a_broken_list_is_passed_over(tmp_path):
    path = write_cvbs(tmp_path / "a.composite")
    write_database(tmp_path / "a.dropouts.meta", CVBS_DROPOUTS)
    assert contents(path)[1].layout.dropouts.tolist() == [[7, 9], [477_750 + 90_400, 477_750 + 90_450]]
    (tmp_path / "a.dropouts.meta").write_text("none")
    assert codes_in(path) == ["metadata-broken"]


@pytest.mark.parametrize("samples", [477_750, 600_000])
def test_another_length_than_is_stated_is_told(tmp_path, samples):
    assert codes_in(write_cvbs(tmp_path / "a.composite", codes=codes_of("NTSC")[:samples])) == ["metadata-misfit"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("UPDATE cvbs_file SET preset = 'SECAM'", "\"preset\" is 'SECAM', which is none of PAL, NTSC, PAL_M"),
        ("UPDATE cvbs_file SET preset = 'PAL'", "states PAL, but .* whole frames of NTSC"),
        ("UPDATE cvbs_file SET sample_encoding_preset = NULL", '"sample_encoding_preset" is None'),
        ("UPDATE cvbs_file SET signal_state_preset = 'FM'", "\"signal_state_preset\" is 'FM'"),
        ("UPDATE cvbs_file SET black_level = 'low'", "must be a whole number"),
        ("DELETE FROM cvbs_file", "describes no file"),
        ("DROP TABLE cvbs_file", 'no table "cvbs_file"'),
    ],
)
def test_metadata_that_is_broken_or_unknown_is_named(tmp_path, change, cause):
    path = write_cvbs(tmp_path / "a.composite")
    write_database(tmp_path / "a.meta", CVBS_META + change)
    with pytest.raises(CaptureError, match=rf"a\.meta .*{cause}.*; "):
        open_capture(path)
