"""The CVBS file format: whole frames at exactly four times the subcarrier, with metadata and sound beside them."""

import cmath
import contextlib
import functools
import math
import struct
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsp.fir import low_pass
from ...model.cvbs_format import LEGAL_CODES, PRESETS, CvbsPreset
from ...model.frame import SOUND_RATE_HZ, Frame
from ...model.tbc_field import CHROMA_CENTRE, TbcField
from ...model.track import Track
from ..files.appending import AppendedFile
from .codecs import SOUND_ROLES
from .databases import cvbs_metadata, write_cvbs_dropouts

_WORDS_PER_CODE = 64  # a TbcField has the same levels in sixteen bits
_NTSC_LEAD = 2  # samples: an NTSC TbcField's rows begin before 0H, and a frame must begin just after it
_PAL_FIRST_SAMPLE = 0.5  # 0H of line 1 lies midway between two samples (EBU Tech 3280, section 1.2)
# The interpolator of PAL's samples is flat within 0.02 dB to 6 MHz.
_REACH = 6
_KAISER_BETA = 5.5
_BURST_ROWS = np.arange(30, 230)  # of a field; an even count, so that PAL's swing averages out
_BURST_SAMPLES = np.arange(4, 28)  # whole cycles, from the start of the burst
_QUARTER_TURNS = np.array([1, -1j, -1, 1j])
_LEAST_BURST_CODES = 10  # a tenth of its proper size
_MOST_DRIFT_DEG = 22.5  # a quarter of the turn that PAL's colour sequence makes from frame to frame
_DROPOUT = struct.Struct("<iii")  # its frame, its first sample there, and its count of samples

_WAV_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_WAV_ROW_BYTES = 6  # two channels of 24 bits
_WAV_UNKNOWN_SIZE = 0xFFFF_FFFF  # readers then go on to the end of the file
_SOUND_SLACK = 2  # samples by which sound may be ahead or behind, since NTSC's frames have 1601.6 each


@dataclass
class _Progress:
    """What a checkpoint keeps of the frames, beside the lengths of the files."""

    black: int  # in ten bits
    frames: int = 0
    burst_deg: float | None = None  # the phase of the first field's bursts, against the file's samples
    burst_locked: bool = True  # every field has had it


class CvbsSink:
    """Writes ten-bit codes, as the encoding CVBS_U10_4FSC. `path_of` names the file of a role, and claims it.

    With `is_yc` luma and chroma go to two files; otherwise they are added up. `latest` is a frame of the file.
    `journal` keeps the dropouts for a later run, if the work can be resumed.
    """

    def __init__(
        self,
        path_of: Callable[[str], Path],
        track: Track,
        latest: Frame,
        *,
        is_yc: bool,
        journal: Path | None,
        saved: dict[str, Any] | None,
    ) -> None:
        field = latest.tbc_fields[-1]
        self._path_of = path_of
        self._preset = PRESETS[field.format.system.replace("-", "_")]
        self._is_yc = is_yc
        self._progress = _Progress(**saved["progress"]) if saved else _Progress(round(field.black / _WORDS_PER_CODE))
        self._waiting = field if saved and saved["is_waiting"] else None  # a progressive field, for its partner
        with contextlib.ExitStack() as owned:

            def opened(role: str, path: Path) -> AppendedFile:
                self._files[role] = AppendedFile(path, saved["bytes"][role] if saved else 0)
                return owned.enter_context(contextlib.closing(self._files[role]))

            self._files: dict[str, AppendedFile] = {}
            self._planes = [opened(role, path_of(role)) for role in (("video", "chroma") if is_yc else ("video",))]
            pairs = [opened(role, path_of(role)) for role in SOUND_ROLES[: (track.sound_channels + 1) // 2]]
            self._sound = _SoundFiles(pairs, track.sound_channels, saved["sound"] if saved else [])
            self._journal = opened("journal", journal) if journal else None
            self._dropouts = bytearray(journal.read_bytes() if journal else b"")
            path_of("metadata").write_bytes(self._metadata(is_finished=False))  # in case a recording is killed
            self._owned = owned.pop_all()

    def write(self, frame: Frame) -> None:
        if not frame.progressive:
            self._complete_frame()
        for field in frame.tbc_fields:
            if self._waiting:
                self._write_frame(self._waiting, field)
            else:
                self._waiting = field
        self._sound.write(frame.sound, self._sound_samples())

    def save(self) -> dict[str, Any]:
        return {
            "progress": asdict(self._progress),
            "is_waiting": self._waiting is not None,
            "sound": self._sound.save(),
            "bytes": {role: file.length for role, file in self._files.items()},
        }

    def finish(self, track: Track) -> None:
        try:
            self._complete_frame()
            self._sound.write(None, self._sound_samples())
        finally:  # these take no more room, so they are done even on a full disk
            self._sound.finish()
            with self._path_of("metadata").open("r+b") as file:
                file.write(self._metadata(is_finished=True))
        if self._dropouts:
            write_cvbs_dropouts(self._path_of("dropouts"), _DROPOUT.iter_unpack(self._dropouts))

    def close(self) -> None:
        self._owned.close()

    def _complete_frame(self) -> None:
        """Give a progressive field that has no partner a copy of itself, with silence."""
        if self._waiting:
            self._write_frame(self._waiting, replace(self._waiting, padding=True))
            self._sound.write(None, self._sound_samples())

    def _sound_samples(self) -> int:
        """Count the samples of sound that go with the fields so far. Rounding gives the sequence of SMPTE 272M."""
        fields = 2 * self._progress.frames + (self._waiting is not None)
        return round(fields * SOUND_RATE_HZ / self._preset.standard.scan.field_rate_hz)

    def _write_frame(self, first: TbcField, second: TbcField) -> None:
        planes = [_joined(first.samples, second.samples)]
        if first.chroma is not None and second.chroma is not None:
            planes.append(_joined(first.chroma, second.chroma))
        elif self._is_yc:  # a chip has switched to a composite input
            planes.append(np.full_like(planes[0], CHROMA_CENTRE))
        if len(planes) > len(self._planes):
            planes = [planes[0] + planes[1] - CHROMA_CENTRE]
        for file, plane in zip(self._planes, planes, strict=True):
            codes = np.rint(_at_four_fsc(plane, self._preset) / _WORDS_PER_CODE).clip(*LEGAL_CODES)
            file.write(codes.astype("<i2").data.cast("B"))
        for place, field in enumerate((first, second)):
            if not field.padding:
                self._note_bursts(codes, field, place * field.format.height)  # those of the last plane
            self._note_dropouts(field, place * field.format.height)
        self._progress.frames += 1
        self._waiting = None

    def _note_bursts(self, codes: NDArray[np.float32], field: TbcField, rows_before: int) -> None:
        """See whether the subcarrier has kept its phase, and so turned by a quarter at every sample of the file."""
        preset = self._preset
        progress = self._progress
        line_samples = preset.frame_samples / preset.standard.scan.lines
        starts = np.rint((rows_before + _BURST_ROWS) * line_samples).astype(int) + field.format.burst[0]
        places = starts[:, np.newaxis] + _BURST_SAMPLES
        burst = complex(
            np.mean(2 * codes[places] * _QUARTER_TURNS[(progress.frames * preset.frame_samples + places) % 4])
        )
        burst_deg = math.degrees(cmath.phase(burst))
        if progress.burst_deg is None:
            progress.burst_deg = burst_deg
        drift_deg = (burst_deg - progress.burst_deg + 180) % 360 - 180
        progress.burst_locked &= abs(burst) > _LEAST_BURST_CODES and abs(drift_deg) < _MOST_DRIFT_DEG

    def _note_dropouts(self, field: TbcField, rows_before: int) -> None:
        preset = self._preset
        line_samples = preset.frame_samples / preset.standard.scan.lines
        lead = _NTSC_LEAD if preset.name == "NTSC" else 0
        runs = b"".join(
            _DROPOUT.pack(self._progress.frames, round((rows_before + row) * line_samples) + start - lead, stop - start)
            for row, start, stop in field.dropouts
        )
        self._dropouts += runs
        if self._journal:
            self._journal.write(runs)

    def _metadata(self, *, is_finished: bool) -> bytes:
        progress = self._progress
        is_locked = is_finished and progress.burst_locked
        columns = {
            "preset": self._preset.name,
            "sample_encoding_preset": "CVBS_U10_4FSC",
            "signal_state_preset": "STANDARD_TBC_LOCKED" if is_locked else "STANDARD_TBC_UNLOCKED",
            "signal_type": "yc" if self._is_yc else "composite",
            "number_of_sequential_frames": progress.frames if is_finished and progress.frames else None,
            "black_level": None if progress.black == self._preset.black else progress.black,
        }
        return cvbs_metadata(columns, self._sound.pairs)


def _joined(first: NDArray[np.uint16], second: NDArray[np.uint16]) -> NDArray[np.float32]:
    """Join two fields' rows, without the second's row of padding."""
    return np.concatenate([first.ravel(), second[:-1].ravel()], dtype=np.float32)


def _at_four_fsc(frame: NDArray[np.float32], preset: CvbsPreset) -> NDArray[np.float32]:
    """Move a frame's samples from their rows to the places that the preset gives them."""
    if preset.name == "NTSC":
        return np.roll(frame, -_NTSC_LEAD)
    if len(frame) == preset.frame_samples:
        return frame
    # PAL's lines have 1135.0064 samples, so each is interpolated a little earlier than the one before.
    width = len(frame) // preset.standard.scan.lines
    taps, before = _sliding_taps(width, preset)
    rows = len(taps)
    padded = np.pad(frame, (before, width + taps.shape[1]), "wrap")  # the frame's other end is much the same
    moved = np.zeros((rows, width), np.float32)
    for place, weights in enumerate(taps.T):
        moved += weights[:, np.newaxis] * padded[place : place + rows * width].reshape(rows, width)
    return moved.ravel()[: preset.frame_samples]


@functools.cache
def _sliding_taps(width: int, preset: CvbsPreset) -> tuple[NDArray[np.float32], int]:
    """Make an interpolator for each run of `width` samples, shaped (run, tap). The first tap lies so many before it."""
    lines = preset.standard.scan.lines
    extra = preset.frame_samples - lines * width
    advances = _PAL_FIRST_SAMPLE - extra * (np.arange(lines + 1) + 0.5) / lines
    places = np.arange(1 - _REACH - extra, _REACH + 1)
    taps = low_pass(places - advances[:, np.newaxis], 0.5, _REACH, _KAISER_BETA)
    return taps.astype(np.float32), -int(places[0])


class _SoundFiles:
    """Plain WAV files of 24 bits at 48 kHz, one for each pair of channels. One channel alone is on both sides."""

    def __init__(self, files: list[AppendedFile], channels: int, saved: list[list[float]]) -> None:
        self.pairs = len(files)
        self._files = files
        self._ahead = np.array(saved, np.float32).reshape(len(saved), channels)  # came before their frame was written
        for file in files:
            if not file.length:
                file.write(_wav_header(_WAV_UNKNOWN_SIZE))

    def write(self, sound: NDArray[np.float32] | None, total: int) -> None:
        """Add this sound, shaped (samples, channels), or else silence, to bring each file to `total` samples."""
        if not self._files:
            return
        wanted = max(0, total - (self._files[0].length - _WAV_HEADER.size) // _WAV_ROW_BYTES)
        if sound is None or not len(sound):
            sound = np.zeros((max(0, wanted - len(self._ahead)), self._ahead.shape[1]), np.float32)
        sound = np.concatenate([self._ahead, sound])
        if abs(len(sound) - wanted) > _SOUND_SLACK:  # a console's fields come at their own rate, not the preset's
            places = np.arange(wanted) * len(sound) / max(wanted, 1)
            sound = np.column_stack([np.interp(places, np.arange(len(sound)), each) for each in sound.T])
        self._ahead = sound[wanted:].astype(np.float32)
        channels = sound.shape[1]
        paired = np.repeat(sound, 2, axis=1) if channels == 1 else np.pad(sound, [(0, 0), (0, channels % 2)])
        words = np.rint(paired[:wanted] * 2**23).clip(-(2**23), 2**23 - 1).astype("<i4")
        for pair, file in enumerate(self._files):
            own = np.ascontiguousarray(words[:, 2 * pair : 2 * pair + 2])
            file.write(own.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())

    def save(self) -> list[list[float]]:
        samples: list[list[float]] = self._ahead.tolist()
        return samples

    def finish(self) -> None:
        for file in self._files:
            file.rewrite_start(_wav_header(file.length - _WAV_HEADER.size))


def _wav_header(data_bytes: int) -> bytes:
    """Make the header of a file with so many bytes of samples. Past four hours it cannot count them."""
    riff_bytes = min(data_bytes + _WAV_HEADER.size - 8, _WAV_UNKNOWN_SIZE)
    pcm = (16, 1, 2, SOUND_RATE_HZ, SOUND_RATE_HZ * _WAV_ROW_BYTES, _WAV_ROW_BYTES, 24)
    return _WAV_HEADER.pack(b"RIFF", riff_bytes, b"WAVE", b"fmt ", *pcm, b"data", min(data_bytes, _WAV_UNKNOWN_SIZE))
