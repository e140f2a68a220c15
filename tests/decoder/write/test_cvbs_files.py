"""CVBS files against their specification, and the database of a .tbc against the one that ld-decode writes."""

import contextlib
import errno
import functools
import json
import sqlite3
import wave
from dataclasses import replace

import numpy as np
import pytest
from signals import decode, signal, volts
from video_files import write_video

from burstlock.decoder import OutputError, VideoWriter
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.write.formats import databases

# The rate; the samples of a frame; the codes of blanking and of a volt.
PRESETS = {
    "pal": (17_734_475, 709_379, 256, 840),
    "ntsc": (4 * 315e6 / 88, 477_750, 240, 784),
    "pal-m": (909 * 525 * 30000 / 1001, 477_225, 240, 784),
}


@functools.cache
def frames_of(standard="ntsc", count=3, **faults):
    return decode(signal(standard, "bars", count, **faults), separator="trap", tbc_fields=True).frames


def rows_of(path, table):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute(f"SELECT * FROM {table}")]


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def sound_in(path):
    with wave.open(str(path)) as file:
        assert file.getparams()[:3] == (2, 3, 48000)
        assert path.stat().st_size == 44 + 6 * file.getnframes()
        triples = np.frombuffer(file.readframes(file.getnframes()), np.uint8).reshape(-1, 3)
    return np.pad(triples, [(0, 0), (1, 0)]).view("<i4").reshape(-1, 2) / 2**31


def with_sound(frames, counts, levels):
    return [
        replace(frame, sound=np.tile(np.float32(levels), (count, 1)))
        for frame, count in zip(frames, counts, strict=True)
    ]


# The first sample lies 45 degrees after 0H in PAL (EBU Tech 3280), and 57 degrees after it in NTSC (SMPTE 244M).
@pytest.mark.parametrize(("standard", "first_sample"), [("pal", 0.5), ("ntsc", 57 / 90), ("pal-m", 0)])
def test_the_samples_are_those_of_the_signal_at_four_times_its_subcarrier(tmp_path, standard, first_sample):
    rate_hz, frame_samples, blanking, volt = PRESETS[standard]
    write_video(tmp_path / "a.composite", frames_of(standard))
    assert names(tmp_path) == ["a.composite", "a.meta"]
    codes = np.fromfile(tmp_path / "a.composite", "<i2")
    assert len(codes) == 3 * frame_samples
    assert 4 <= codes.min() < codes.max() <= 1019
    sent = volts(signal(standard, "bars", 1, rate_hz))[: frame_samples // 1000 * 1000]
    sent = np.fft.irfft(np.fft.rfft(sent) * np.exp(2j * np.pi * first_sample * np.fft.rfftfreq(len(sent))))
    errors = (codes[: len(sent)] - (blanking + volt * sent))[1000:-1000]
    assert max(part.std() for part in np.array_split(errors, 20)) < 3
    (row,) = rows_of(tmp_path / "a.meta", "cvbs_file")
    assert {key: value for key, value in row.items() if value is not None} == {
        "cvbs_file_id": 1,
        "preset": standard.upper().replace("-", "_"),
        "sample_encoding_preset": "CVBS_U10_4FSC",
        "signal_state_preset": "STANDARD_TBC_LOCKED",
        "signal_type": "composite",
        "decoder": "other",
        "number_of_sequential_frames": 3,
        "capture_notes": "Written by burstlock",
    }


@pytest.mark.parametrize(("standard", "order"), [("pal", (0, 2)), ("ntsc", (0, 2)), ("ntsc-443", (0, 1))])
def test_a_broken_colour_sequence_or_another_subcarrier_is_not_called_locked(tmp_path, standard, order):
    write_video(tmp_path / "a.composite", [frames_of(standard)[number] for number in order])
    (row,) = rows_of(tmp_path / "a.meta", "cvbs_file")
    assert row["signal_state_preset"] == "STANDARD_TBC_UNLOCKED"
    assert row["black_level"] == (240 if standard == "ntsc-443" else None)


def test_y_c_goes_to_a_pair_or_is_added_up(tmp_path):
    def parted(field):
        chroma = np.resize(np.uint16([32767, 32767 + 640]), field.samples.shape)
        return replace(field, samples=field.samples - (chroma - 32767), chroma=chroma)

    whole = frames_of()[0]
    y_c = replace(whole, tbc_fields=tuple(map(parted, whole.tbc_fields)))
    for name, frame in (("a.y", y_c), ("b.composite", y_c), ("c.composite", whole)):
        write_video(tmp_path / name, [frame])
    luma, chroma, added, composite = (
        np.fromfile(tmp_path / name, "<i2") for name in ("a.y", "a.c", "b.composite", "c.composite")
    )
    assert set(chroma) == {512, 522}
    assert np.array_equal(added, composite)
    assert np.abs(luma + chroma - 512 - composite).max() <= 1
    assert rows_of(tmp_path / "a.meta", "cvbs_file")[0]["signal_type"] == "yc"
    with pytest.raises(OutputError, match=r"d\.y is for the luma of Y/C, but this capture is composite"):
        write_video(tmp_path / "d.y", [whole])


@pytest.mark.parametrize(
    ("levels", "pairs"),
    [([0.5], [[0.5, 0.5]]), ([0.5, -2], [[0.5, -1]]), ([0.5, 0.25, -0.5], [[0.5, 0.25], [-0.5, 0]])],
)
@pytest.mark.parametrize(("counts", "total"), [((1602, 1602), 3203), ((1601, 1601, 1602), 4805)])
def test_sound_goes_to_pairs_of_channels_of_the_exact_length(tmp_path, levels, pairs, counts, total):
    write_video(tmp_path / "a.composite", with_sound(frames_of()[: len(counts)], counts, levels))
    assert [row["channel_pair"] for row in rows_of(tmp_path / "a.meta", "audio_channel_pair")] == [*range(len(pairs))]
    for number, pair in enumerate(pairs):
        sound = sound_in(tmp_path / f"a_audio_{number}.wav")
        assert len(sound) == total
        assert (sound[:-1] == pair).all()


def test_progressive_fields_are_paired_and_their_sound_keeps_in_step(tmp_path):
    whole = frames_of()[0]
    halves = [replace(whole, progressive=True, tbc_fields=whole.tbc_fields[:1])] * 5
    write_video(tmp_path / "a.composite", with_sound([*halves, whole], [797] * 5 + [1594], [0.5]))
    assert (tmp_path / "a.composite").stat().st_size == 4 * 2 * 477_750
    sound = sound_in(tmp_path / "a_audio_0.wav")[:, 0]
    assert len(sound) == 6406
    assert np.flatnonzero(np.diff(sound)).tolist() == [4003, 4804]  # silent for the field that is repeated


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
def test_the_listed_dropouts_are_where_the_signal_is_lost(tmp_path, standard):
    write_video(tmp_path / "a.composite", frames_of(standard, 2, dropouts=((0.06303, 10e-6),)))
    with open_source(tmp_path / "a.composite") as source:
        ((start, stop),) = source.layout.dropouts / PRESETS[standard][0]
    assert (start, stop) == pytest.approx((0.06303, 0.06304), abs=1.5e-6)


def test_a_laserdisc_whose_pilot_is_cut_at_the_lowest_code_is_read_back_at_its_gain(tmp_path, real_captures):
    frames = decode(real_captures / "pal_composite_ld.tbc", separator="trap", tbc_fields=True).frames
    write_video(tmp_path / "a.composite", frames)
    again = decode(tmp_path / "a.composite", separator="trap")
    assert (again.info.white_level, again.info.warnings) == (pytest.approx(844), ())
    assert again.frames[0].y.mean() == pytest.approx(frames[0].y.mean(), rel=0.01)


@pytest.mark.parametrize("taken", ["a.meta", "a.c", "a.dropouts.meta", "a_audio_3.wav"])
def test_anothers_sidecar_files_are_not_replaced(tmp_path, taken):
    (tmp_path / taken).touch()
    with pytest.raises(OutputError, match=f"{taken} exists already"):
        VideoWriter(tmp_path / "a.y")


def test_a_recording_can_be_read_before_it_is_finished(tmp_path, monkeypatch):
    monkeypatch.setattr("burstlock.decoder.write.formats.cvbs_writer.CvbsSink.finish", lambda *_: None)
    write_video(tmp_path / "a.composite", with_sound(frames_of(), (1602, 1602, 1601), [0.5]), live=True)
    decoded = decode(tmp_path / "a.composite", separator="trap")
    assert (len(decoded.frames), decoded.info.warnings) == (3, ())
    assert decoded.frames[1].sound == pytest.approx(0.5, abs=1e-3)


def test_the_database_of_a_tbc_says_what_its_json_does(tmp_path):
    write_video(tmp_path / "a.tbc", frames_of("pal", 2, dropouts=((0.06303, 10e-6),)), aspect="16:9")
    metadata = json.loads((tmp_path / "a.tbc.json").read_text())
    (capture,) = rows_of(tmp_path / "a.tbc.db", "capture")
    stated = {column.replace("_", ""): value for column, value in capture.items()}
    for key, value in metadata["videoParameters"].items():
        assert stated[key.lower().replace("samplerate", "videosamplerate")] == value
    records = rows_of(tmp_path / "a.tbc.db", "field_record")
    assert [(row["field_id"] + 1, row["is_first_field"], row["field_phase_id"]) for row in records] == [
        (field["seqNo"], field["isFirstField"], field["fieldPhaseID"]) for field in metadata["fields"]
    ]
    (dropout,) = rows_of(tmp_path / "a.tbc.db", "drop_outs")
    assert metadata["fields"][dropout["field_id"]]["dropOuts"] == {
        "fieldLine": [dropout["field_line"]],
        "startx": [dropout["startx"]],
        "endx": [dropout["endx"]],
    }


def test_the_database_has_the_tables_and_the_levels_of_ld_decodes(tmp_path, real_captures):
    write_video(tmp_path / "a.tbc", frames_of())
    (tmp_path / "real.db").write_bytes((real_captures / "issue176.tbc.db").read_bytes())
    columns = "(SELECT m.name AS owner, c.name, c.type, c.pk FROM sqlite_master m, pragma_table_info(m.name) c)"
    ours, real = (
        sorted(tuple(row.values()) for row in rows_of(tmp_path / name, columns)) for name in ("a.tbc.db", "real.db")
    )
    assert ours == real
    ours, real = (rows_of(tmp_path / name, "capture")[0] for name in ("a.tbc.db", "real.db"))
    for column in ("system", "video_sample_rate", "field_width", "blanking_16b_ire", "black_16b_ire", "white_16b_ire"):
        assert ours[column] == real[column]


def test_a_disk_that_fills_under_the_database_costs_a_recording_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(databases, "_TBC_SCHEMA", "PRAGMA max_page_count = 3;" + databases._TBC_SCHEMA)
    with pytest.raises(OutputError) as raised:
        write_video(tmp_path / "a.tbc", frames_of(), live=True)
    assert raised.value.__cause__.errno == errno.ENOSPC
    assert names(tmp_path) == ["a.tbc", "a.tbc.json"]
