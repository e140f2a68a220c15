"""The SQLite files that describe a `.tbc` and a CVBS file. Tables and columns are named as their readers expect."""

import contextlib
import errno
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...portability import sqlite_address
from ...read.text import json_members, text_pieces

# Version 1, as ld-decode writes it. The tools query every table, so those that stay empty are there too.
_TBC_SCHEMA = """
    PRAGMA user_version = 1;
    CREATE TABLE capture (
        capture_id INTEGER PRIMARY KEY, system TEXT NOT NULL, decoder TEXT NOT NULL, git_branch TEXT, git_commit TEXT,
        video_sample_rate REAL, active_video_start INTEGER, active_video_end INTEGER,
        field_width INTEGER, field_height INTEGER, number_of_sequential_fields INTEGER,
        colour_burst_start INTEGER, colour_burst_end INTEGER,
        is_mapped INTEGER, is_subcarrier_locked INTEGER, is_widescreen INTEGER,
        white_16b_ire INTEGER, black_16b_ire INTEGER, blanking_16b_ire INTEGER, capture_notes TEXT
    );
    CREATE TABLE pcm_audio_parameters (
        capture_id INTEGER PRIMARY KEY, bits INTEGER, is_signed INTEGER, is_little_endian INTEGER, sample_rate REAL
    );
    CREATE TABLE field_record (
        {field}, audio_samples INTEGER, decode_faults INTEGER, disk_loc REAL, efm_t_values INTEGER,
        field_phase_id INTEGER, file_loc INTEGER, is_first_field INTEGER, median_burst_ire REAL, pad INTEGER,
        sync_conf INTEGER, ntsc_is_fm_code_data_valid INTEGER, ntsc_fm_code_data INTEGER, ntsc_field_flag INTEGER,
        ntsc_is_video_id_data_valid INTEGER, ntsc_video_id_data INTEGER, ntsc_white_flag INTEGER, {key}
    );
    CREATE TABLE vits_metrics ({field}, b_psnr REAL, w_snr REAL, {key});
    CREATE TABLE vbi ({field}, vbi0 INTEGER, vbi1 INTEGER, vbi2 INTEGER, {key});
    CREATE TABLE vitc ({field}, {vitc}, {key});
    CREATE TABLE closed_caption ({field}, data0 INTEGER, data1 INTEGER, {key});
    CREATE TABLE drop_outs (
        {field}, field_line INTEGER NOT NULL, startx INTEGER NOT NULL, endx INTEGER NOT NULL,
        PRIMARY KEY (capture_id, field_id, field_line, startx, endx)
    );
""".format(
    field="capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL",
    key="PRIMARY KEY (capture_id, field_id)",
    vitc=", ".join(f"vitc{number} INTEGER" for number in range(8)),
)
# The columns, each with the key that has its value in the JSON.
_CAPTURE_COLUMNS = {
    "video_sample_rate": "sampleRate",
    "active_video_start": "activeVideoStart",
    "active_video_end": "activeVideoEnd",
    "field_width": "fieldWidth",
    "field_height": "fieldHeight",
    "number_of_sequential_fields": "numberOfSequentialFields",
    "colour_burst_start": "colourBurstStart",
    "colour_burst_end": "colourBurstEnd",
    "is_mapped": "isMapped",
    "is_subcarrier_locked": "isSubcarrierLocked",
    "is_widescreen": "isWidescreen",
    "white_16b_ire": "white16bIre",
    "black_16b_ire": "black16bIre",
    "blanking_16b_ire": "blanking16bIre",
}
_SOUND_COLUMNS = {
    "bits": "bits",
    "is_signed": "isSigned",
    "is_little_endian": "isLittleEndian",
    "sample_rate": "sampleRate",
}
_FIELD_COLUMNS = {
    "disk_loc": "diskLoc",
    "field_phase_id": "fieldPhaseID",
    "is_first_field": "isFirstField",
    "median_burst_ire": "medianBurstIRE",
    "pad": "pad",
    "sync_conf": "syncConf",
}

# Version 10 of the CVBS file format's metadata, and version 5 of its dropout extension.
_CVBS_SCHEMA = """
    PRAGMA user_version = 10;
    CREATE TABLE cvbs_file (
        cvbs_file_id INTEGER PRIMARY KEY, preset TEXT NOT NULL, sample_encoding_preset TEXT NOT NULL,
        signal_state_preset TEXT NOT NULL, signal_type TEXT NOT NULL, decoder TEXT NOT NULL,
        git_branch TEXT, git_commit TEXT, number_of_sequential_frames INTEGER, black_level INTEGER,
        has_nonstandard_values BOOLEAN, capture_notes TEXT
    );
    CREATE TABLE audio_channel_pair (channel_pair INTEGER PRIMARY KEY, description TEXT);
"""
_DROPOUTS_SCHEMA = """
    PRAGMA user_version = 5;
    CREATE TABLE dropout_run (
        cvbs_file_id INTEGER NOT NULL, frame_id INTEGER NOT NULL, sample_start INTEGER NOT NULL,
        sample_count INTEGER NOT NULL, severity INTEGER NOT NULL, PRIMARY KEY (cvbs_file_id, frame_id, sample_start)
    );
    CREATE INDEX idx_dropout_run_frame ON dropout_run (cvbs_file_id, frame_id);
"""
_NOTES = "Written by burstlock"


def write_tbc_database(path: Path, json_path: Path) -> None:
    """Write what a `.tbc.json` of ours says as a `.tbc.db`, field by field. Raises OSError."""
    with _new_database(path, _TBC_SCHEMA) as database, json_path.open("rb") as file:
        for name, value in json_members(text_pieces(file.read)):
            if name == "fields":
                _insert_field(database, value)
            elif name == "pcmAudioParameters":
                _insert(database, "pcm_audio_parameters", capture_id=1, **_renamed(value, _SOUND_COLUMNS))
            else:
                # The tools know two decoders, and take the other's fields for a LaserDisc's.
                named = {"system": value["system"].replace("-", "_"), "decoder": "vhs-decode", "capture_notes": _NOTES}
                _insert(database, "capture", capture_id=1, **named, **_renamed(value, _CAPTURE_COLUMNS))


def cvbs_metadata(columns: dict[str, Any], sound_pairs: int) -> bytes:
    """Make a `.meta` whose one row has these values. Its size does not depend on them."""
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_CVBS_SCHEMA)
        _insert(database, "cvbs_file", cvbs_file_id=1, decoder="other", capture_notes=_NOTES, **columns)
        for pair in range(sound_pairs):
            _insert(database, "audio_channel_pair", channel_pair=pair)
        database.commit()
        return database.serialize()


def write_cvbs_dropouts(path: Path, runs: Iterable[tuple[int, int, int]]) -> None:
    """Write a `.dropouts.meta` from each dropout's frame, first sample and count of samples. Raises OSError."""
    with _new_database(path, _DROPOUTS_SCHEMA) as database:
        database.executemany("INSERT OR IGNORE INTO dropout_run VALUES (1, ?, ?, ?, 100)", runs)


def _insert_field(database: sqlite3.Connection, record: dict[str, Any]) -> None:
    field = {"capture_id": 1, "field_id": record["seqNo"] - 1}
    _insert(database, "field_record", **field, **_renamed(record, _FIELD_COLUMNS))
    if metrics := record.get("vitsMetrics"):
        _insert(database, "vits_metrics", **field, b_psnr=metrics["bPSNR"])
    if lists := record.get("dropOuts"):
        for line, start, end in zip(lists["fieldLine"], lists["startx"], lists["endx"], strict=True):
            _insert(database, "drop_outs", **field, field_line=line, startx=start, endx=end)


def _renamed(record: dict[str, Any], columns: dict[str, str]) -> dict[str, Any]:
    return {column: record.get(key) for column, key in columns.items()}


def _insert(database: sqlite3.Connection, table: str, **values: Any) -> None:
    places = ", ".join("?" for _ in values)
    database.execute(f"INSERT OR IGNORE INTO {table} ({', '.join(values)}) VALUES ({places})", list(values.values()))


@contextlib.contextmanager
def _new_database(path: Path, schema: str) -> Iterator[sqlite3.Connection]:
    """Make a database for the block to fill. If that fails, the file is left empty. Raises OSError.

    The file is this run's alone, so it needs no lock, which some network drives lack, and no journal beside it.
    """
    path.write_bytes(b"")
    try:
        with contextlib.closing(sqlite3.connect(f"{sqlite_address(path)}?nolock=1", uri=True)) as database:
            database.executescript(f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {schema}")
            yield database
            database.commit()
    except BaseException as error:
        path.write_bytes(b"")
        if isinstance(error, sqlite3.Error):
            number = errno.ENOSPC if error.sqlite_errorcode == sqlite3.SQLITE_FULL else errno.EIO
            raise OSError(number, os.strerror(number)) from error
        raise
