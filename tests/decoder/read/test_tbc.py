import contextlib
import functools
import json
import shutil
import sqlite3

import numpy as np
import pytest
from containers import SCHEMA, contents, write_json, write_tbc
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe, bars, decode, psnr, same_pictures, signal, volts

from burstlock.decoder import CaptureError, open_capture
from burstlock.decoder.read.tbc_metadata import read_metadata
from burstlock.decoder.read.text import json_members

SENT = {
    "pal": signal("pal", "bars", frames=2, rate_hz=1135 * 15625),
    "ntsc": signal("ntsc", "bars", frames=2, rate_hz=4 * 315e6 / 88),
}
FIELDS = {"pal": (313, 312) * 2, "ntsc": (263, 262) * 2}


@functools.cache
def lines_of(standard):
    return np.rint(18000 + 48000 * volts(SENT[standard])).astype(np.uint16).reshape(sum(FIELDS[standard]), -1)


@pytest.fixture
def tape(tmp_path):
    return tmp_path / "tape.tbc", write_tbc(tmp_path / "tape.tbc", lines_of("pal"), FIELDS["pal"])


def write_database(path, change=""):
    with contextlib.closing(sqlite3.connect(f"{path}.db")) as database:
        database.executescript("PRAGMA synchronous = OFF;" + SCHEMA + change)


@pytest.mark.parametrize("standard", SENT)
def test_fields_decode_as_the_signal_that_they_were_cut_from(tmp_path, standard):
    path = tmp_path / "tape.tbc"
    write_json(path, write_tbc(path, lines_of(standard), FIELDS[standard]))
    decoded = decode(path, separator="trap")
    assert (decoded.info.container, decoded.info.warnings, decoded.report.events) == ("tbc", (), [])
    assert (decoded.report.standard, decoded.info.sample_rate) == (
        standard,
        pytest.approx(SENT[standard].rate_hz, 1e-9),
    )
    assert same_pictures(
        decoded.frames, decode(lines_of(standard).ravel(), separator="trap", rate_hz=decoded.info.sample_rate).frames
    )
    assert psnr(decoded.frames[1], SENT[standard]) > 25


def test_sqlite_says_what_json_does_and_nothing_is_written_beside_it(tape):
    path, _ = tape
    write_database(path, "PRAGMA journal_mode = WAL;")
    values, source = contents(path.with_name("tape.tbc.db"), np.uint16)
    assert np.array_equal(values, lines_of("pal").ravel())
    assert source.layout.dropouts.tolist() == [[(313 + 99) * 1135 + 400, (313 + 99) * 1135 + 450]]
    assert sorted(file.name for file in path.parent.iterdir()) == ["tape.tbc", "tape.tbc.db"]


def test_the_flags_say_which_fields_have_padding(tmp_path):
    path, lines = tmp_path / "tape.tbc", lines_of("pal")[:-1]
    write_json(path, write_tbc(path, lines, (312, 313, 312, 312)))
    assert np.array_equal(contents(path, np.uint16)[0], lines.ravel())


def test_subcarrier_locked_pal_has_four_more_samples_a_frame(tape):
    path, metadata = tape
    metadata["videoParameters"]["isSubcarrierLocked"] = True
    write_json(path, metadata)
    source = contents(path)[1]
    assert (source.size, source.rate_hint_hz) == (2 * 2 * 709_379, pytest.approx(4 * 4_433_618.75, 1e-9))


def test_chroma_is_found_beside_its_luma(tmp_path):
    lines = lines_of("pal")
    spectrum = np.fft.rfft(lines.ravel().astype(float))
    chroma = np.fft.irfft(spectrum * (np.abs(np.linspace(0, 2, len(spectrum)) - 1) < 0.25)).reshape(lines.shape)
    write_json(tmp_path / "tape.tbc", write_tbc(tmp_path / "tape.tbc", lines - chroma, FIELDS["pal"]))
    write_tbc(tmp_path / "tape_chroma.tbc", 32767 + chroma, FIELDS["pal"])
    decoded = decode(tmp_path / "tape.tbc")
    assert (decoded.info.standard, decoded.info.chroma) == ("pal", str(tmp_path / "tape_chroma.tbc"))
    assert psnr(decoded.frames[1], SENT["pal"]) > 25
    with pytest.raises(CaptureError, match=r"only the chroma of .*tape\.tbc"):
        open_capture(tmp_path / "tape_chroma.tbc")
    with (tmp_path / "tape_chroma.tbc").open("r+b") as file:
        file.truncate(2 * 2 * 313 * 1135)
    with open_capture(tmp_path / "tape.tbc") as capture:
        assert "the rest has no chroma" in capture.info.warnings[-1]


@pytest.mark.parametrize("metadata_name", ["tape.tbc.json", "tape.tbcy.json"])
def test_a_pair_may_end_in_tbcy_and_tbcc(tmp_path, metadata_name):
    metadata = write_tbc(tmp_path / "tape.tbcy", lines_of("pal"), FIELDS["pal"])
    (tmp_path / metadata_name).write_text(json.dumps(metadata))
    assert [warning.code for warning in contents(tmp_path / "tape.tbcy")[1].warnings] == ["chroma-missing"]
    write_tbc(tmp_path / "tape.tbcc", lines_of("pal"), FIELDS["pal"])
    values, source = contents(tmp_path / metadata_name, np.uint16)
    assert np.array_equal(values, lines_of("pal").ravel())
    assert (source.layout.chroma, source.warnings) == (tmp_path / "tape.tbcc", ())
    with open_capture(tmp_path / "tape.tbcy") as capture:
        assert (capture.info.standard, capture.info.chroma) == ("pal", str(tmp_path / "tape.tbcc"))
    with pytest.raises(CaptureError, match=r"only the chroma of .*tape\.tbcy"):
        open_capture(tmp_path / "tape.tbcc")


@pytest.mark.parametrize("standard", SENT)
@pytest.mark.parametrize("numbers", [(0, 1, 2, 3), (1, 2, 3), (0, 1), (0, 1, 1, 2, 3)])
def test_a_pipe_gives_the_samples_of_the_file_whichever_fields_it_has(tmp_path, standard, numbers):
    fields = np.split(lines_of(standard), np.cumsum(FIELDS[standard]))
    lines = np.vstack([fields[number] for number in numbers])
    write_tbc(tmp_path / "tape.tbc", lines, [FIELDS[standard][number] for number in numbers])
    values, source = contents(Pipe((tmp_path / "tape.tbc").read_bytes()), np.uint16)
    assert np.array_equal(values, lines.ravel())
    assert (source.layout.container, source.rate_hint_hz) == ("tbc", pytest.approx(SENT[standard].rate_hz, 1e-9))


def test_a_pipe_or_another_name_gives_the_frames_of_the_file(tape):
    path, metadata = tape
    write_json(path, metadata)
    frames = decode(path, separator="trap").frames
    for capture in (Pipe(path.read_bytes()), path.rename(path.with_suffix(".u16"))):
        decoded = decode(capture, separator="trap")
        assert (decoded.report.events, decoded.info.warnings) == ([], ())
        assert same_pictures(decoded.frames, frames)


def test_subcarrier_locked_pal_is_known_in_a_pipe():
    frames = np.resize(np.rint(18000 + 48000 * volts(signal("pal", "bars", 2, 17_734_475))), (2, 709_379))
    padded = np.pad(frames, [(0, 0), (0, 2 * 313 * 1135 - 709_379)]).astype("<u2")
    assert np.array_equal(contents(Pipe(padded.tobytes()), np.uint16)[0], frames.ravel())


@pytest.mark.parametrize("standard", SENT)
@pytest.mark.parametrize("fields", [slice(2), slice(3), slice(4), slice(1, 4)])
def test_a_continuous_signal_at_the_same_rate_is_not_taken_for_fields(standard, fields):
    lines = np.vstack(np.split(lines_of(standard), np.cumsum(FIELDS[standard]))[fields])
    assert contents(Pipe(lines.tobytes()))[1].layout.container == "raw"


@pytest.mark.parametrize("name", ["pal_composite.tbc", "pal_composite_ld.tbc", "issue176.tbc"])
def test_other_peoples_fields_are_the_same_from_a_pipe(real_captures, name):
    values, source = contents(real_captures / name)
    piped_values, piped = contents(Pipe((real_captures / name).read_bytes()))
    assert np.array_equal(piped_values, values)
    assert (piped.rate_hint_hz, piped.layout.white_level) == (source.rate_hint_hz, source.layout.white_level)


def test_without_metadata_the_signal_or_the_size_tells(tape):
    values, source = contents(tape[0], np.uint16)
    assert np.array_equal(values, lines_of("pal").ravel())
    assert "has no tape.tbc.json" in source.warnings[0]


@pytest.mark.parametrize("listed", [1, 2, 6])
def test_another_count_of_fields_is_told_and_all_are_read(tape, listed):
    path, metadata = tape
    write_json(path, metadata | {"fields": (2 * metadata["fields"])[:listed]})
    values, source = contents(path, np.uint16)
    assert np.array_equal(values, lines_of("pal").ravel())
    assert f"tape.tbc.json does not fit {path}: it lists {listed} fields, but the file has 4" in source.warnings[0]


@pytest.mark.parametrize("cut", [0, 1000])
def test_the_metadata_of_another_system_is_refused(tape, cut):
    path, metadata = tape
    path.write_bytes(path.read_bytes()[: -cut or None])
    metadata["videoParameters"] = {"system": "NTSC", "fieldWidth": 910, "fieldHeight": 263}
    write_json(path, metadata)
    with pytest.raises(CaptureError, match=r"tape\.tbc\.json does not fit .*910"):
        open_capture(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("false}]}", "", "line 1: it ends too soon"),
        ('"seqNo": 2', "\n\nseqNo: 2", "line 3: expecting property name"),
        ("videoP", "p", 'no "videoParameters"'),
        ("1135", '"wide"', "\"fieldWidth\" is 'wide'"),
        ("1135", "1e99", '"fieldWidth" is 1e'),
        ("313", "263", '"fieldHeight" is 263, but must be 313 for PAL'),
        ("fields", "meadows", "lists no fields"),
        ("true", "null", 'field 1 has no "isFirstField"'),
        ("false", 'false, "dropOuts": {"startx": [1]}', '"dropOuts" of field 2'),
        ("313", "[" * 100_000, "nested too deeply"),
        ('"PAL"', '"' + "P" * 10_000_000, "longer than 8 MB"),
    ],
    ids=lambda text: text[:12],
)
def test_broken_json_is_named(tape, old, new, cause):
    path, metadata = tape
    path.with_name("tape.tbc.json").write_text(json.dumps(metadata).replace(old, new, 1))
    with pytest.raises(CaptureError, match=rf"tape\.tbc\.json is broken metadata: .*{cause}"):
        open_capture(path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("PRAGMA user_version = 2", "version 2"),
        ("DROP TABLE field_record; CREATE VIEW field_record AS SELECT 1", 'no table "field_record"'),
        ("ALTER TABLE capture DROP COLUMN system", "no such column: system"),
        ("DELETE FROM capture", "no capture"),
        ("DELETE FROM field_record WHERE field_id = 1", "field_id 1"),
        ("UPDATE drop_outs SET endx = NULL", "drop_outs"),
    ],
)
def test_broken_sqlite_is_named(tape, change, cause):
    write_database(tape[0], change)
    with pytest.raises(CaptureError, match=rf"tape\.tbc\.db is broken metadata: .*{cause}"):
        open_capture(tape[0])


def test_a_sound_database_stands_in_for_broken_json(tape):
    write_database(tape[0])
    tape[0].with_name("tape.tbc.json").write_text("{")
    assert contents(tape[0])[1].warnings[0].endswith("it ends too soon; tape.tbc.db is read instead")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_as_people_save_it(tape, encoding):
    path, metadata = tape
    text = json.dumps({"notes": "Renée's tape"} | metadata, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    path.with_name("tape.tbc.json").write_bytes(text.encode(encoding))
    assert contents(path)[1].size == lines_of("pal").nbytes


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=3),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.dictionaries(st.text(max_size=3), VALUES, max_size=3), st.integers(1, 9), st.sampled_from([None, 1]))
def test_json_in_pieces_is_read_as_it_is_whole(document, size, indent):
    text = json.dumps(document, indent=indent)
    expected = [(key, item) for key, value in document.items() for item in (value if type(value) is list else [value])]
    assert list(json_members(text[at : at + size] for at in range(0, len(text), size))) == expected


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.dictionaries(st.integers(0, 8), VALUES | st.lists(st.integers(), min_size=1, max_size=1), max_size=2))
def test_any_values_in_json_are_read_or_named(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "fuzzed.tbc"
    if not path.exists():
        path.write_bytes(bytes(2 * 2 * 263 * 910))
    values = [changes.get(at, usual) for at, usual in enumerate(["NTSC", 910, 263, False, 51200, True, [9], [5], [8]])]
    video = dict(
        zip(("system", "fieldWidth", "fieldHeight", "isSubcarrierLocked", "white16bIre"), values, strict=False)
    )
    field = {"isFirstField": values[5], "dropOuts": dict(zip(("fieldLine", "startx", "endx"), values[6:], strict=True))}
    write_json(path, {"videoParameters": video, "fields": [field, {"isFirstField": False}]})
    try:
        outcome = str(contents(path, most=1)[1].size // (2 * 910))
    except CaptureError as error:
        outcome = str(error)
    assert outcome in ("524", "525") or outcome.startswith(f"{path}.json ")


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.dictionaries(st.integers(16, 2047), st.integers(0, 255), min_size=1, max_size=30))
def test_a_damaged_database_is_read_or_named(tmp_path_factory, damage):
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.executescript("PRAGMA page_size = 512;" + SCHEMA)
        data = bytearray(database.serialize())
    for place, byte in damage.items():
        data[place % len(data)] = byte
    path = tmp_path_factory.mktemp("fuzzed") / "tape.tbc.db"
    path.write_bytes(data)
    try:
        outcome = read_metadata(path).geometry.height
    except CaptureError as error:
        outcome = str(error)
    assert outcome == 313 or outcome.startswith(f"{path} is broken")


@pytest.mark.parametrize(
    ("name", "centres"), [("pal_composite.tbc", range(86, 720, 137)), ("pal_svideo.tbc", range(155, 620, 103))]
)
def test_real_colour_bars(real_captures, name, centres):
    decoded = decode(real_captures / name, separator="trap")
    assert (decoded.info.standard, len(decoded.frames), decoded.info.warnings) == ("pal", 1, ())
    luma, colour = (each.mean(axis=0) for each in bars(decoded.frames[0], centres=centres))
    assert luma == pytest.approx(0.75 * np.array([0.886, 0.701, 0.587, 0.413, 0.299]), abs=0.03)
    assert np.angle(colour, deg=True) % 360 == pytest.approx([167, 283, 241, 61, 103], abs=4)
    assert np.abs(colour) == pytest.approx([0.336, 0.474, 0.443, 0.443, 0.474], rel=0.1)


def test_a_real_ntsc_disc_with_sqlite(real_captures):
    decoded = decode(real_captures / "issue176.tbc", separator="trap")
    assert (decoded.report.standard, len(decoded.frames), decoded.info.warnings) == ("ntsc", 4, ())
    assert {event.kind for event in decoded.report.events} <= {"dropouts"}


def test_the_pilot_of_a_real_pal_disc_does_not_set_the_gain_of_a_dark_picture(real_captures, tmp_path):
    lines = np.fromfile(real_captures / "pal_composite_ld.tbc", "<u2").reshape(4, 313, 1135)
    lines[:, 23:309, 200:1100] = 16000 + 0.3 * (54016 - 16000)
    lines.tofile(tmp_path / "disc.tbc")
    shutil.copyfile(real_captures / "pal_composite_ld.tbc.json", tmp_path / "disc.tbc.json")
    decoded = decode(tmp_path / "disc.tbc", separator="trap")
    assert (decoded.report.standard, len(decoded.frames), decoded.info.warnings) == ("pal", 2, ())
    assert decoded.info.sound_carrier_hz is None
    assert (decoded.frames[0].y[50:500, 50:650].mean() - 64) / 876 == pytest.approx(0.3, abs=0.02)
