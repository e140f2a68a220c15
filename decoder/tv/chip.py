"""The parts that a television chip supplies to the decoder: its clamp, line loop, colour ident, APC, ACC and filter."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..colour.burst import Lock
from ..colour.killer import BurstDetection, lock_field
from ..colour.parts import ColourPath, separator_reach
from ..model.circuits import ChipModel, Circuits
from ..model.settings import SEPARATORS, wiring_of
from ..model.standards import STANDARDS, Standard
from ..model.status import Status
from ..sync.fields import SyncedField
from ..timebase.inputs import VideoInput
from ..timebase.measurements import LineMeasurements, snr_db
from . import ident, input_circuits, responses
from .hysteresis import Hysteresis, Verdicts
from .scanning import Scanning, afc_verdict, scanning

# Measures the first field after a sample, on the video input and on any chroma input. None where there is no signal.
FieldAt = Callable[[int], tuple[LineMeasurements, LineMeasurements | None] | None]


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

    def __init__(self, model: ChipModel, video: VideoInput, field_at: FieldAt, *, has_overlay: bool) -> None:
        settings = video.settings
        self._model = model
        self._video = video
        self._field_at = field_at
        self._has_overlay = has_overlay
        self._wiring = wiring_of(settings)
        self._forced = STANDARDS[settings.standard] if settings.standard else None
        self._chroma_filter = lru_cache(16)(responses.chroma_filter)  # designed once for each setting of the circuits
        self._hysteresis = Hysteresis(
            self._verdicts_at if video.reader.source.seekable else None,
            video.earliest,
            video.half_lines * video.reader.line_samples / 2,
        )
        self.traps_luma = self._wiring != "comb"
        self.separator_reach = separator_reach(settings.separator)

    def unrepaired(self, measured: LineMeasurements) -> LineMeasurements:
        """Put the chip's clamp and gain in place of the decoder's."""
        return input_circuits.unrepaired(measured, self._circuits(measured.field, self._video.standard), self._video)

    def detect_burst(self, luma: LineMeasurements, chroma_input: LineMeasurements | None) -> BurstDetection:
        circuits = self._circuits(luma.field, self._video.standard)
        if chroma_input is None:
            return BurstDetection(luma, self._lock(luma, circuits))
        lock = self._lock(chroma_input, circuits)
        if circuits.colour_input == "composite":
            return BurstDetection(luma, self._lock(luma, circuits), on_chroma_input=lock is not None)
        return BurstDetection(chroma_input, lock, on_chroma_input=lock is not None)

    def colour_path(
        self, lines: Sequence[LineMeasurements], bursts: Sequence[BurstDetection], standard: Standard
    ) -> ColourPath:
        luma = lines[-1]
        burst = bursts[-1]
        field = luma.field
        separator = self._video.settings.separator
        circuits = self._circuits(field, standard)
        verdicts = (self._verdicts(*each, standard) for each in zip(reversed(lines), reversed(bursts), strict=True))
        states = self._hysteresis.states(verdicts, lines[0].field.start)
        quality_db = snr_db(luma, standard) if field.has_signal else 0.0
        scanned = scanning(lines, circuits, self._video, quality_db, in_range=bool(states.lines))

        crystal = ident.crystal(circuits, field.scan, burst.lock.standard if burst.lock else standard)
        has_differences = circuits.colour_input == "wired" and self._wiring == "component"
        component = has_differences or circuits.colour_input == "component"
        identified = scanned.line_lock and states.colour and states.subcarrier
        shown = burst.lock if identified and circuits.killer != "on" and not component else None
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
            cutoff_stable=not circuits.mute and circuits.red_on and circuits.green_on and circuits.blue_on,
        )
        if circuits.killer == "off" and shown is None and not component:
            in_tune = burst.lock and burst.lock.standard is crystal and states.subcarrier
            shown = burst.lock if in_tune else ident.free_running(crystal, luma, circuits)

        # A comb filter works whether or not the set shows colour.
        has_comb = separator in SEPARATORS and burst.measured is luma and not component
        lock = shown or (burst.lock if has_comb else None)
        if lock is None:
            state = ChipState(circuits, scanned, crystal, None, combed=False)
            return ColourPath(component=component, side_data=(state, status))
        follows_burst = lock is burst.lock
        if self._video.settings.unrepaired:
            lock = ident.with_slow_acc(lock)
        acc_gain = ident.acc_gain(lock, circuits)
        offset_hz = ident.subcarrier_offset_hz(lock, circuits, self._line_hz(luma))
        if follows_burst and (error_deg := ident.phase_error_deg(offset_hz, circuits)):
            if has_comb and lock.standard.colour == "pal":  # the separator would take the error out, as a 1H line does
                acc_gain *= math.cos(math.radians(error_deg))
            else:
                lock = ident.lagging(lock, error_deg)
        if shown is None:
            circuits = replace(circuits, saturation=0.0)
        return ColourPath(
            lock=lock,
            acc_gain=acc_gain,
            separator=separator if has_comb else None,
            chroma_filter=None if has_comb else self._chroma_filter(circuits, lock.standard.subcarrier_hz),
            side_data=(ChipState(circuits, scanned, crystal, lock.standard.colour, has_comb), status),
        )

    def _verdicts(self, luma: LineMeasurements, burst: BurstDetection, standard: Standard) -> Verdicts:
        circuits = self._circuits(luma.field, standard)
        line_hz = self._line_hz(luma)
        offset_hz = ident.subcarrier_offset_hz(burst.lock, circuits, line_hz)
        return Verdicts(
            colour=ident.killer_verdict(burst.measured, burst.lock, circuits, self._video.resampler),
            subcarrier=burst.lock is not None and ident.apc_verdict(offset_hz, circuits),
            lines=afc_verdict(luma, circuits, line_hz),
        )

    def _verdicts_at(self, sample: int) -> Verdicts:
        if (inputs := self._field_at(sample)) is None:
            return Verdicts(colour=False, subcarrier=False, lines=False)
        luma, chroma_input = inputs
        if self._video.settings.unrepaired:
            luma = self.unrepaired(luma)
            chroma_input = chroma_input and self.unrepaired(chroma_input)
        burst = self.detect_burst(luma, chroma_input)
        return self._verdicts(luma, burst, burst.lock.standard if burst.lock else self._video.standard)

    def _line_hz(self, measured: LineMeasurements) -> float | None:
        """It is None unless the user has stated the sample rate, since a card's clock cannot be trusted that far."""
        return None if self._video.settings.rate_hz is None else self._video.info.sample_rate / measured.timing.period

    def _circuits(self, field: SyncedField, standard: Standard) -> Circuits:
        time_s = (field.start + self._video.reader.line_samples) / self._video.info.sample_rate
        return self._model.circuits(time_s, standard.name, self._wiring)

    def _lock(self, measured: LineMeasurements, circuits: Circuits) -> Lock | None:
        rate_hz = self._video.rate_hz
        lock = lock_field(measured, rate_hz, self._forced) or ident.lock_weak(measured, rate_hz, self._forced)
        if lock is None and circuits.field_ident and self._forced in (None, STANDARDS["secam"]):
            return ident.lock_field_ident(measured, self._video.resampler)
        return lock
