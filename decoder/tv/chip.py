"""The parts that a television chip supplies to the decoder: its line loop, colour ident, ACC and chroma filter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..colour.burst import Lock
from ..colour.killer import BurstDetection, lock_field
from ..colour.parts import ColourPath, separator_reach
from ..model.circuits import ChipModel, Circuits, Status
from ..model.settings import SEPARATORS, wiring_of
from ..model.standards import STANDARDS, Standard
from ..picture.field_picture import area_of
from ..sync.fields import Field
from ..timebase.inputs import VideoInput
from ..timebase.measurements import LineMeasurements, snr_db
from . import ident, responses
from .scanning import Scanning, scanning


class ChipState(NamedTuple):
    """Side data for a chip's picture stages: how its circuits stand during one field."""

    circuits: Circuits
    scanning: Scanning
    crystal: Standard  # that its oscillator and its filters are tuned for
    colour: str | None  # the system that is being demodulated: pal, ntsc or secam
    combed: bool  # the colour comes from one of the decoder's separators, and not through the chip's band-pass


class ChipParts:
    """They follow the protocol `colour.parts.Parts`, with the quantities that `model` gives at each moment."""

    loop_reach = 4  # the longest hold of a count-down
    sees_composite = True

    def __init__(self, model: ChipModel, video: VideoInput, *, has_overlay: bool) -> None:
        settings = video.settings
        self._model = model
        self._video = video
        self._has_overlay = has_overlay
        self._wiring = wiring_of(settings)
        self._forced = STANDARDS[settings.standard] if settings.standard else None
        self._chroma_filter = lru_cache(16)(responses.chroma_filter)  # designed once for each setting of the circuits
        self.traps_luma = self._wiring != "comb"
        self.separator_reach = separator_reach(settings.separator)

    def detect_burst(self, luma: LineMeasurements, chroma_input: LineMeasurements | None) -> BurstDetection:
        if chroma_input is None:
            return BurstDetection(luma, self._lock(luma))
        lock = self._lock(chroma_input)
        if self._circuits(luma.field, self._video.standard).colour_input == "composite":
            return BurstDetection(luma, self._lock(luma), on_chroma_input=lock is not None)
        return BurstDetection(chroma_input, lock, on_chroma_input=lock is not None)

    def colour_path(
        self, lines: Sequence[LineMeasurements], bursts: Sequence[BurstDetection], standard: Standard
    ) -> ColourPath:
        luma = lines[-1]
        burst = bursts[-1]
        field = luma.field
        settings = self._video.settings
        circuits = self._circuits(field, standard)
        rate_hz = self._video.info.sample_rate
        rate_known = settings.rate_hz is not None
        quality_db = snr_db(luma, standard) if field.has_signal else 0.0
        scanned = scanning(lines, circuits, area_of(field.scan, settings.raster), quality_db, rate_hz, rate_known)

        crystal = ident.crystal(circuits, field.scan, burst.lock.standard if burst.lock else standard)
        has_differences = circuits.colour_input == "wired" and self._wiring == "component"
        component = has_differences or circuits.colour_input == "component"
        line_hz = rate_hz / luma.timing.period if rate_known else None
        recognised = scanned.line_lock and ident.identified(burst.lock, circuits, line_hz)
        shown = burst.lock if recognised and circuits.killer != "on" and not component else None
        status = Status(
            line_lock=scanned.line_lock,
            field_lock=scanned.field_lock,
            field_hz=scanned.field_hz,
            standard_field=field.half_lines == field.scan.lines or not field.has_signal,
            colour=shown.standard.name if shown else "none",
            crystal=crystal.name,
            chroma_input=burst.on_chroma_input,
            inserting=self._has_overlay,
            snr_db=math.floor(quality_db),
        )
        if circuits.killer == "off" and shown is None and not component:
            in_tune = burst.lock and burst.lock.standard is crystal
            shown = burst.lock if in_tune else ident.free_running(crystal, luma, circuits)

        # A comb filter works whether or not the set shows colour.
        has_comb = settings.separator in SEPARATORS and burst.measured is luma and not component
        lock = shown or (burst.lock if has_comb else None)
        if lock is None:
            state = ChipState(circuits, scanned, crystal, None, combed=False)
            return ColourPath(component=component, side_data=(state, status))
        if shown is None:
            circuits = replace(circuits, saturation=0.0)
        return ColourPath(
            lock=lock,
            acc_gain=ident.acc_gain(lock, circuits),
            separator=settings.separator if has_comb else None,
            chroma_filter=None if has_comb else self._chroma_filter(circuits, lock.standard.subcarrier_hz),
            side_data=(ChipState(circuits, scanned, crystal, lock.standard.colour, has_comb), status),
        )

    def _circuits(self, field: Field, standard: Standard) -> Circuits:
        time_s = (field.start + self._video.reader.line_samples) / self._video.info.sample_rate
        return self._model.circuits(time_s, standard.name, self._wiring)

    def _lock(self, measured: LineMeasurements) -> Lock | None:
        rate_hz = self._video.rate_hz
        return lock_field(measured, rate_hz, self._forced) or ident.lock_weak(measured, rate_hz, self._forced)
