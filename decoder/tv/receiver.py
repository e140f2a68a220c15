"""The stages of a decode that goes through a set's circuits, the plain controls, or more than one wire."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..analysis.events import statistics_of
from ..analysis.signal_quality import noise_of_white, signal_quality
from ..colour import adaptive, killer, secam, separator
from ..colour.adaptive import Band
from ..colour.burst import Lock
from ..colour.filters import modulator
from ..colour.killer import BurstDetection
from ..dsp.buffers import recycled
from ..dsp.flow import middle
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import MARGIN, OVERSCAN, SITES, Plane, new_plane, to_lines
from ..model.circuits import Circuits, Status
from ..model.frame import BLACK_CODE, CHROMA_CODES, GREY_CODE, LUMA_CODES
from ..model.settings import CHIP_SEPARATOR, Controls, wiring_of
from ..model.standards import SECAM_BELL_Q, U_PER_CB, V_PER_CR, WIDTH, Scan, Standard
from ..picture.area import Area, area_of
from ..picture.dropouts import Codes, find_dropouts
from ..picture.frame_buffer import FrameBuffer
from ..picture.listed_dropouts import with_listed
from ..pipeline.stages import Demodulated, Drawn, Examined, Stages
from ..probe.plan import Plan
from ..sync.fields import Field
from ..timebase.corrector import composite
from ..timebase.inputs import SecondInput
from ..timebase.measurements import LineMeasurements, measure_lines
from ..vbi.reading import read_blanking_lines
from . import deflection, ident, insertion, responses, rgb_parameters
from .scanning import Scanning, scanning

_HOLD_FIELDS = 4  # that the level detectors remember
_PLAIN_DEPTH = 4
_WHOLE_BAND = np.array([[1, 0, 0, 0, 0]] * 2, np.float32)  # taps for the kernel `trap`


@dataclass(frozen=True, eq=False)
class _Examined(Examined):
    """`measured` is of the signal that carries the subcarrier."""

    luma: LineMeasurements
    chroma_input: bool


@dataclass(frozen=True, eq=False)
class _Received(Demodulated):
    circuits: Circuits
    scan: Scan
    tuned: Standard
    differences: list[Plane]  # Cb and Cr, from their own wires
    separated: bool  # by one of the decoder's separators
    brightness: rgb_parameters.Brightness | None
    scanning: Scanning
    sensed: Status


class Receiver(Stages):
    def __init__(self, plan: Plan, owned: ExitStack) -> None:
        super().__init__(plan)
        settings = plan.settings
        self._profile, self._controls, self._wiring = (
            settings.profile,
            settings.controls or Controls(),
            wiring_of(settings),
        )
        self._separator = settings.separator
        self._chroma = None if settings.chroma is None else SecondInput(settings.chroma, "chroma", plan, owned)
        wires = ((settings.cb, "Cb"), (settings.cr, "Cr"))
        self._differences = [SecondInput(wire, role, plan, owned) for wire, role in wires if wire is not None]
        self._overlay = None if settings.overlay is None else insertion.read_overlay(settings.overlay)
        off_tape = plan.reader.source.layout.chroma is not None  # a .tbc pair, whose phase errors would show as bars
        self._plain = Circuits(pal_delay_line=self._wiring == "yc" and (settings.separator == "trap" or off_tape))
        # Designed once for each setting of the circuits.
        self._filters, self._band_pass = lru_cache(16)(responses.filters), lru_cache(16)(responses.band_pass)
        self._fixed_dials = lru_cache(16)(rgb_parameters.fixed_dials)
        self._inserted = lru_cache(4)(lambda *key: insertion.inserted(self._overlay, *key))

    @property
    def field_reach(self) -> int:
        return _HOLD_FIELDS if self._profile else super().field_reach * (self._wiring == "composite")

    def examine(self, field: Field) -> BurstDetection:
        measured = luma = measure_lines(field, self._plan.resampler, self._plan.calibration)
        lock, on_wire = None, None
        if self._chroma:
            measured = self._chroma.measure(luma)
            lock = on_wire = self._lock(measured)
        if not self._chroma or self._circuits(field, self._plan.standard).colour_input == "composite":
            measured, lock = luma, self._lock(luma)
        return _Examined(measured, lock, read_blanking_lines(luma, self._settings), luma, on_wire is not None)

    def demodulate(self, window: tuple[BurstDetection | None, ...]) -> Demodulated:
        own, plan, settings = middle(window), self._plan, self._settings
        assert isinstance(own, _Examined)
        field, lock = own.luma.field, killer.decide(window, plan.rate_hz)
        standard = self._standard(field.scan, lock)
        c = self._circuits(field, standard)
        lines, noise = composite(own.luma, plan.resampler, standard), noise_of_white(own.luma, standard)
        dropouts = with_listed(find_dropouts(lines, noise), own.luma, plan.reader.source) if field.gap is None else []
        setup, second_wire = self._setup(standard), None if own.measured is own.luma else own.measured

        rate_hz, rate_known = plan.info.sample_rate, settings.rate_hz is not None
        snr_db = signal_quality(own.luma, None, standard, rate_hz).snr_db if field.has_signal else 0.0
        recent = [near.luma for near in window[: len(window) // 2 + 1] if isinstance(near, _Examined)]
        scanned = scanning(recent, c, area_of(field.scan, settings.raster), snr_db, rate_hz, rate_known)

        tuned = ident.crystal(c, field.scan, lock.standard if lock else standard)
        component = c.colour_input == "component" or (c.colour_input == "wired" and bool(self._differences))
        line_hz = rate_hz / own.luma.timing.period if rate_known else None
        known = not self._profile or (scanned.line_lock and ident.identified(lock, c, line_hz))
        shown = lock if known and c.killer != "on" and not component else None
        identified = shown.standard.name if shown else "none"
        if c.killer == "off" and shown is None and not component:
            shown = lock if lock and lock.standard is tuned else ident.free_running(tuned, own.luma, c)
        separated = settings.separator != CHIP_SEPARATOR and own.measured is own.luma and not component
        chroma = None
        if separated and (combed := shown or lock):  # a comb filter works whether or not the set shows colour
            chroma = separator.demodulate(lines, combed, field, settings.separator, noise)
        elif shown:
            carrying = lines if own.measured is own.luma else composite(own.measured, plan.resampler, standard)
            chroma = self._own_chroma(carrying, shown, field, c, noise)
        wires = self._differences * component
        return _Received(
            composite=lines,
            chroma=chroma,
            setup=setup,
            noise=noise,
            dropouts=dropouts,
            findings=statistics_of(own.luma, lock, standard, dropouts, rate_hz),
            extras=self._extras(window, own.luma, second_wire, lock, dropouts),
            circuits=replace(c, saturation=0.0) if chroma and not shown else c,
            scan=field.scan,
            tuned=tuned,
            differences=[composite(wire.measure(own.luma), plan.resampler, standard) for wire in wires],
            separated=separated and chroma is not None,
            brightness=rgb_parameters.brightness_of(lines, setup) if rgb_parameters.follows_picture(c) else None,
            scanning=scanned,
            sensed=Status(
                line_lock=scanned.line_lock,
                field_lock=scanned.field_lock,
                field_hz=scanned.field_hz,
                standard_field=field.half_lines == field.scan.lines or not field.has_signal,
                colour=identified,
                crystal=tuned.name,
                chroma_input=own.chroma_input,
                inserting=self._overlay is not None,
                snr_db=math.floor(snr_db),
            ),
        )

    def draw(self, window: tuple[Demodulated | None, ...], canvas: FrameBuffer, parity: int) -> Drawn:
        own, controls = middle(window), self._controls
        assert isinstance(own, _Received)
        c, scan, area, centre = own.circuits, own.scan, canvas.area, len(window) // 2
        lock = own.chroma.lock if own.chroma else None
        colour = lock.standard.colour if lock else None
        luma, differences, setup = self._parted(window, own, area)
        shifted = self._shift_chroma(differences) if self._settings.chroma_shift_lines else 0
        before = (near.brightness for near in window[: centre + 1] if isinstance(near, _Received))
        seen = rgb_parameters.held([brightness for brightness in before if brightness])
        delay_line = (colour == "pal" and c.pal_delay_line) or (colour == "ntsc" and c.ntsc_comb)

        target = [plane[parity::2] for plane in canvas.planes]
        sweep = deflection.sweep_of(c, own.scanning, scan, area, parity, seen.mean)
        drawn = _rows(area) if sweep else target
        vector.rgb_output(
            luma,
            differences,
            delay_line,
            self._filters(c, own.tuned.subcarrier_hz, own.separated, controls.sharpness_db, controls.chroma_delay_ns),
            rgb_parameters.dials(self._fixed_dials(c, controls, colour), c, setup, seen),
            self._inserted(c, scan, parity),
            area.first,
            drawn,
        )
        if own.scanning.shifts is not None:
            deflection.shift_lines(drawn, own.scanning.shifts, scan)
        deflection.blank_edges(drawn, c, scan, area)
        if sweep:
            deflection.mix_lines(drawn, sweep, target)
        hidden = area.placed(own.dropouts) if self._settings.conceal_dropouts else []
        hidden = deflection.moved(hidden, own.scanning.shifts, sweep)
        spread = max(delay_line, colour == "secam", own.separated * separator.colour_spread(lock, self._separator))
        return Drawn(hidden, int(spread) + shifted, own.findings, own.extras, own.sensed)

    def _circuits(self, field: Field, standard: Standard) -> Circuits:
        if self._profile is None:
            return self._plain
        time_s = (field.start + self._plan.reader.line_samples) / self._plan.info.sample_rate
        return self._profile._circuits(time_s, standard.name, self._wiring)

    def _lock(self, measured: LineMeasurements) -> Lock | None:
        lock = killer.lock_field(measured, self._plan.rate_hz, self._forced)
        return lock or (ident.lock_weak(measured, self._plan.rate_hz, self._forced) if self._profile else None)

    def _own_chroma(self, lines: Plane, lock: Lock, field: Field, c: Circuits, noise: float) -> separator.Chroma:
        """Through the set's own chroma filter."""
        hz, is_secam = lock.standard.subcarrier_hz, isinstance(lock, secam.SecamLock)
        baseband = new_plane(len(field.times), SITES * (adaptive.FULL_DEPTH if is_secam else _PLAIN_DEPTH))
        vector.demodulate(lines, secam.unswitched(lock) if is_secam else lock.carrier, self._band_pass(c, hz), baseband)
        if isinstance(lock, secam.SecamLock):
            if c.bell_offset_hz or c.bell_q != SECAM_BELL_Q[0]:
                wanted = responses.bell_pole(hz + c.bell_offset_hz, c.bell_q, hz)
                vector.move_pole(baseband, responses.bell_pole(hz, SECAM_BELL_Q[0], hz), wanted)
            secam.discriminate(baseband, lock, noise)
        return separator.Chroma(lock, Band(baseband, lock.carrier, field.parity), field.progressive)

    def _parted(
        self, window: Sequence[Demodulated | None], own: _Received, area: Area
    ) -> tuple[Plane, Sequence[Codes], float]:
        """Luma, the rows of Cb and Cr, and luma's black."""
        if own.differences:
            return own.composite, [_difference_rows(plane, area) for plane in own.differences], own.setup
        y, cb, cr = _rows(area)
        if own.chroma is None:
            cb[:] = GREY_CODE
            return own.composite, (cb, cb), own.setup
        lock, gains = own.chroma.lock, (float(CHROMA_CODES), float(CHROMA_CODES))
        if lock.standard.colour != "secam":
            gain = CHROMA_CODES / (1 - own.setup) * ident.acc_gain(lock, own.circuits)
            gains = gain / U_PER_CB, gain / V_PER_CR
        white = LUMA_CODES / (1 - own.setup)
        scale, taps = (white, BLACK_CODE - white * own.setup, *gains), modulator(lock.standard.subcarrier_hz)
        raster = vector.Raster(own.composite, lock.carrier, taps, scale, area.first, y, cb, cr)
        if own.separated:
            centre, reach = len(window) // 2, separator.field_reach(self._separator)
            near = window[max(centre - reach, 0) : centre + reach + 1]
            chromas = [each.chroma if isinstance(each, _Received) and each.separated else None for each in near]
            separator.separate(raster, chromas, self._separator, own.noise)
            luma = recycled(own.composite.shape, np.float32)
            vector.luma_plane(y, BLACK_CODE, BLACK_CODE + LUMA_CODES, area.first, luma)
            return luma, (cb, cr), 0.0
        raster.colour_only = True
        if lock.standard.colour == "secam":
            separator.separate(raster, [own.chroma], "trap", own.noise)
        else:
            vector.trap(raster, own.chroma.band.baseband, _WHOLE_BAND, False)
        return own.composite, (cb, cr), own.setup


def _rows(area: Area) -> list[Codes]:
    return [recycled((area.lines, width), np.uint16) for width in (WIDTH, WIDTH // 2, WIDTH // 2)]


def _difference_rows(plane: Plane, area: Area) -> Codes:
    """Cb or Cr, which spans as much as luma does, through a half-band filter to 4:2:2."""

    def at(offset: int) -> Plane:
        return plane[:, MARGIN + OVERSCAN + offset :][:, :WIDTH:2]

    halved = (16 * at(0) + 9 * (at(-1) + at(1)) - (at(-3) + at(3))) * np.float32(CHROMA_CODES / 32) + (GREY_CODE + 0.5)
    return np.ascontiguousarray(to_lines(np.clip(halved, 4, 1019))[area.span], np.uint16)
