"""The CVBS file format: a continuous signal with no header, and SQLite beside it that may describe it."""

import itertools
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.cvbs_format import LEGAL_CODES, PRESETS, CvbsPreset
from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from . import sidecars
from .metadata import MOST_DROPOUTS, BrokenMetadataError, is_sqlite, opened_database, reading_metadata, tables_of
from .source import Layout, Notices

_WORD_BYTES = 2
_SIGNAL_STATE = re.compile(r"(NON)?STANDARD_[A-Z_]+")
_MOST_SETUP_IRE = 15


class _Encoding(NamedTuple):
    """What the specification calls a sample encoding preset. A word holds (ten-bit code - zero) x scale."""

    sample_type: str
    scale: int = 1
    zero: int | None = 0  # None for the code of blanking
    raw_rate_hz: float | None = None  # of a converter's own samples, which have no fixed levels

    def word(self, code: int, preset: CvbsPreset) -> int:
        return (code - (preset.blanking if self.zero is None else self.zero)) * self.scale


_ENCODINGS = {
    "CVBS_U10_4FSC": _Encoding("s16"),
    "CVBS_U16_4FSC": _Encoding("u16", scale=64),
    "CVBS_TPG21_4FSC": _Encoding("s16", scale=64, zero=508),
    "CVBS_S16_4FSC": _Encoding("s16", scale=32, zero=None),
    "CVBS_S16_FSC": _Encoding("s16", scale=32, zero=None),  # its name in earlier versions
    "RAW_S16_28M": _Encoding("s16", raw_rate_hz=315e6 / 11),
    "RAW_S16_40M": _Encoding("s16", raw_rate_hz=40e6),
}


class _Description(NamedTuple):
    """The one row of a `.meta`."""

    preset: CvbsPreset
    encoding: _Encoding
    at_four_fsc: bool
    time_base_corrected: bool
    is_yc: bool
    frames: int | None
    black: int | None


def cvbs_layout(name: str, path: Path, size: int | None, notices: Notices) -> Layout | None:
    """Describe the CVBS file of `size` bytes. Raises CaptureError.

    The result is None for a `.cvbs` without sidecar files, since people give that suffix to any headerless capture.
    """
    metadata = next(iter(sidecars.metadata_of(path)), None)
    sounds = sidecars.sound_of(path)
    if path.suffix.lower() == ".cvbs" and not (metadata and is_sqlite(metadata)):
        if not sounds:
            return None
        metadata = None
    sound = sounds[0] if sounds else None
    layout = Layout(container="cvbs", chroma=sidecars.chroma_of(path), luma=sidecars.luma_of(path), sound=sound)
    if layout.luma:  # the luma's warnings say all
        notices = Notices()
    if len(sounds) > 1:
        message = f"{name} has {len(sounds)} sound files; {sounds[0].name} is used unless --audio names another"
        notices.add("sound-unused", message)

    if metadata:
        description = _described(metadata)
        _check_fit(description, metadata, name, path, layout, size, notices)
        layout = _with_levels(layout, description)
        has_whole_frames = description.at_four_fsc and description.time_base_corrected
        preset = description.preset if has_whole_frames else None
    else:
        preset = next((each for each in PRESETS.values() if size and size % _frame_bytes(each) == 0), None)
        layout = replace(layout, time_base_corrected=preset is not None, rate_hint_hz=preset and preset.rate_hz)
    if preset and (listed := sidecars.dropouts_of(path)):
        try:
            layout = replace(layout, dropouts=_dropout_spans(listed, preset))
        except BrokenMetadataError as error:  # the specification has readers go on without them
            notices.add("metadata-broken", f"{error.fault}; only the dropouts that show in the signal are concealed")
    return layout


def _frame_bytes(preset: CvbsPreset) -> int:
    return _WORD_BYTES * preset.frame_samples


def _described(metadata: Path) -> _Description:
    """Read the columns by name, since each version of the specification adds some."""
    with reading_metadata(metadata), opened_database(metadata) as database:
        tables_of(database, "cvbs_file")
        cursor = database.execute("SELECT * FROM cvbs_file LIMIT 2")
        rows = cursor.fetchall()
        if len(rows) != 1:
            raise ValueError("it describes several files" if rows else "it describes no file")
        row = {column[0].lower(): value for column, value in zip(cursor.description, rows[0], strict=True)}
        state = row.get("signal_state_preset")
        if not _SIGNAL_STATE.fullmatch(str(state)):
            raise ValueError(f'its "signal_state_preset" is {state!r:.40}, which burstlock does not know')
        return _Description(
            preset=PRESETS[_choice(row, "preset", PRESETS)],
            encoding=_ENCODINGS[_choice(row, "sample_encoding_preset", _ENCODINGS)],
            at_four_fsc=str(state).startswith("STANDARD"),
            time_base_corrected=not str(state).endswith("_RAW"),
            is_yc=row.get("signal_type") == "yc",
            frames=_whole_number(row, "number_of_sequential_frames"),
            black=_whole_number(row, "black_level"),
        )


def _choice(row: dict[str, Any], column: str, known: dict[str, Any]) -> str:
    if (value := row.get(column)) not in known:
        raise ValueError(f'its "{column}" is {value!r:.40}, which is none of {", ".join(known)}')
    return str(value)


def _whole_number(row: dict[str, Any], column: str) -> int | None:
    if not isinstance(value := row.get(column), int | None):
        raise ValueError(f'its "{column}" is {value!r:.40}, but must be a whole number')
    return value


def _check_fit(
    description: _Description, metadata: Path, name: str, path: Path, layout: Layout, size: int | None, notices: Notices
) -> None:
    ending = sidecars.CHROMA_ENDINGS.get(path.suffix.lower())
    if ending and description.is_yc and not layout.chroma:
        message = f"{name} is the luma of a Y/C pair, but {path.stem}{ending} is missing; copy that too, for colour"
        notices.add("chroma-missing", message)
    if size is None or not (description.at_four_fsc and description.time_base_corrected):
        return
    count, rest = divmod(size, _frame_bytes(description.preset))
    if rest and (other := [each.name for each in PRESETS.values() if size % _frame_bytes(each) == 0]):
        raise CaptureError(
            f"{metadata} does not fit {name}: it states {description.preset.name}, but the file's {size:,} bytes are"
            f" whole frames of {other[0]}; check that they belong together"
        )
    if rest or description.frames not in (None, count):
        stated = "whole frames" if description.frames is None else f"{description.frames:,} frames"
        found = f"{count:,} and a part of one" if rest else f"{count:,}"
        message = f"{metadata} does not fit {name}: it states {stated}, but the file has {found}, which are decoded"
        notices.add("metadata-misfit", f"{message}; check that both were copied whole")


def _with_levels(layout: Layout, description: _Description) -> Layout:
    preset = description.preset
    encoding = description.encoding
    layout = replace(
        layout,
        sample_type=SAMPLE_TYPES[encoding.sample_type],
        rate_hint_hz=preset.rate_hz if description.at_four_fsc else encoding.raw_rate_hz,
        time_base_corrected=description.time_base_corrected,
    )
    if encoding.raw_rate_hz or not description.time_base_corrected:
        return layout
    return replace(
        layout,
        white_level=encoding.word(preset.white, preset),
        floor_level=encoding.word(LEGAL_CODES[0], preset),
        setup_ire=_setup_ire(description),
    )


def _setup_ire(description: _Description) -> float | None:
    """Find the set-up that the metadata states. Black should be given as a word, but some writers give its code."""
    preset = description.preset
    if description.black is None:
        return None
    for blanking, white in (
        (preset.blanking, preset.white),
        (description.encoding.word(preset.blanking, preset), description.encoding.word(preset.white, preset)),
    ):
        setup_ire = 100 * (description.black - blanking) / (white - blanking)
        if 0 <= setup_ire <= _MOST_SETUP_IRE:
            return setup_ire
    return None


def _dropout_spans(listed: Path, preset: CvbsPreset) -> NDArray[np.int64]:
    """Read the dropouts, in order, as rows of (first sample, end). Any that lie outside a frame are left out."""
    with reading_metadata(listed), opened_database(listed) as database:
        tables_of(database, "dropout_run")
        rows = database.execute(
            "SELECT frame_id, sample_start, sample_count FROM dropout_run WHERE frame_id BETWEEN 0 AND 1 << 31"
            " AND sample_start >= 0 AND sample_count > 0 AND sample_start + sample_count <= ? LIMIT ?",
            (preset.frame_samples, MOST_DROPOUTS),
        )
        try:
            runs = np.fromiter(itertools.chain.from_iterable(rows), np.int64).reshape(-1, 3)
        except (TypeError, ValueError, OverflowError):
            raise ValueError("its dropouts are not all numbers") from None
    starts = runs[:, 0] * preset.frame_samples + runs[:, 1]
    spans: NDArray[np.int64] = np.column_stack([starts, starts + runs[:, 2]])
    return spans[np.argsort(starts, kind="stable")]
