"""Fields at four times the subcarrier, with the JSON and the SQLite that ld-analyse and ld-chroma-decoder read."""

import contextlib
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model.frame import Frame
from ...model.tbc_field import TbcField
from ...model.track import Track
from ..files.appending import AppendedFile
from .databases import write_tbc_database

# The tools expect this object even without sound. A rate of 0 is how cvbs-decode and vhs-decode say that there is none.
_NO_SOUND = {"bits": 16, "isLittleEndian": True, "isSigned": True, "sampleRate": 0}


class TbcSink:
    """Writes fields and their records. `path_of` names the file of a role, and claims it.

    The records come first in the JSON, so that it grows with the samples and memory does not. The database is made
    from it at the end. `latest` is a frame of the file.
    """

    def __init__(self, path_of: Callable[[str], Path], latest: Frame, saved: dict[str, Any] | None) -> None:
        self._path_of = path_of
        self._count: int = saved["fields"] if saved else 0
        self._last = latest.tbc_fields[-1]
        self._black: int = saved["black"] if saved else self._last.black
        has_chroma = len(saved["bytes"]) > 2 if saved else self._last.chroma is not None
        paths = [path_of(role) for role in (("metadata", "video", "chroma") if has_chroma else ("metadata", "video"))]
        lengths = saved["bytes"] if saved else [0] * len(paths)
        with contextlib.ExitStack() as owned:
            opened = (contextlib.closing(AppendedFile(*each)) for each in zip(paths, lengths, strict=True))
            self._files = [owned.enter_context(file) for file in opened]
            self._owned = owned.pop_all()

    def write(self, frame: Frame) -> None:
        if not frame.progressive:
            self._complete_frame()
        for field in frame.tbc_fields:
            self._write_field(field, float(frame.field_rate_hz))

    def save(self) -> dict[str, Any]:
        return {"fields": self._count, "black": self._black, "bytes": [file.length for file in self._files]}

    def finish(self, track: Track) -> None:
        try:
            self._complete_frame()
        finally:  # even on a full disk there is room, where the provisional ending was
            if self._count:
                self._files[0].end_with(self._ending(self._count, track.anamorphic))
        if self._count:
            write_tbc_database(self._path_of("database"), self._path_of("metadata"))

    def close(self) -> None:
        self._owned.close()

    def _ending(self, count: int, anamorphic: bool) -> bytes:
        """Return what follows the records of so many fields in the JSON."""
        layout = self._last.format
        video = {
            "numberOfSequentialFields": count,
            "system": layout.system,
            "fieldWidth": layout.width,
            "fieldHeight": layout.height,
            "sampleRate": layout.rate_hz,
            "black16bIre": self._black,
            "blanking16bIre": layout.blanking,
            "white16bIre": layout.white,
            "colourBurstStart": layout.burst[0],
            "colourBurstEnd": layout.burst[1],
            "activeVideoStart": layout.active[0],
            "activeVideoEnd": layout.active[1],
            "isSubcarrierLocked": False,  # lines begin at 0H
            "isWidescreen": anamorphic,
            "isMapped": False,
        }
        ending = json.dumps({"videoParameters": video, "pcmAudioParameters": _NO_SOUND})
        return f"\n],\n{ending[1:]}\n".encode()

    def _complete_frame(self) -> None:
        """Repeat a progressive field that has no partner, since the tools take fields in pairs."""
        if self._count % 2:
            self._write_field(replace(self._last, padding=True), None)

    def _write_field(self, field: TbcField, field_rate_hz: float | None) -> None:
        record: dict[str, Any] = {
            "seqNo": self._count + 1,
            "isFirstField": self._count % 2 == 0,
            "syncConf": 0 if field.snr_db is None else 100,
            "fieldPhaseID": int(field.phase_id),
            "medianBurstIRE": round(float(field.burst_ire), 3),
            "pad": field.padding,
        }
        if field_rate_hz:
            record["diskLoc"] = round(max(0.0, float(field.start_s)) * field_rate_hz, 1)  # fields into the capture
        if field.snr_db is not None:
            record["vitsMetrics"] = {"bPSNR": round(float(field.snr_db), 1)}
        if field.dropouts:
            rows, starts, ends = np.transpose(field.dropouts)
            record["dropOuts"] = {"fieldLine": (rows + 1).tolist(), "startx": starts.tolist(), "endx": ends.tolist()}
        metadata, *planes = self._files
        for file, samples in zip(planes, (field.samples, field.chroma), strict=False):
            file.write(np.ascontiguousarray(samples, "<u2").data.cast("B"))
        # The JSON is whole after every field, so that a recording which is killed can still be read.
        opening = b",\n" if self._count else b'{"fields": [\n'
        metadata.write(opening, json.dumps(record).encode(), provisional=self._ending(self._count + 1, False))
        self._count += 1
        self._last = field
