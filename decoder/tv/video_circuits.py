"""The picture stages around the kernel `rgb_output`: the proc amp, and a chip's luma, matrix and RGB circuits."""

from functools import lru_cache, partial

import numpy as np

from ..dsp.flow import middle
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import MARGIN, PIXELS, Plane, new_plane
from ..model.circuits import Circuits
from ..model.frame import BLACK_CODE, LUMA_CODES
from ..model.settings import Controls
from ..model.standards import WIDTH
from ..picture.field_picture import CompositeLines, Dropout, FieldPicture, new_rows
from ..picture.overlay import Overlay
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from . import insertion, responses, rgb_parameters
from .chip import ChipState
from .rgb_parameters import Brightness

_NEUTRAL = Circuits()
_INTO_FIELD_S = 0.005  # where an overlay is sampled, clear of the times at which its pictures change
_RINGING_PIXELS = 6  # by which a chip's luma filters spread a dropout; tuned on the five chips' traps


class ProcAmp:
    """The processing amplifier: brightness, contrast, colour, sharpness and noise reduction, and the overlay."""

    reach = 0

    def __init__(self, controls: Controls, overlay: Overlay | None) -> None:
        self._output = _RgbOutput(controls, overlay)

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        return self._output.drawn(own, _luma_plane(own), _NEUTRAL)


class DetectLevels:
    """Measure how bright the signal at a chip's input is, for the circuits that follow the picture."""

    reach = 0

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        if not rgb_parameters.follows_picture(own.side_data[ChipState].circuits):
            return own
        composite = own.side_data[CompositeLines]
        return own.with_side_data(rgb_parameters.brightness_of(composite.lines, composite.setup))


class VideoCircuits:
    """A chip's trap, sharpness, 1H delay line, matrix, insertion and RGB outputs.

    The proc amp's controls act on top of the chip's own, inside the same circuits.
    """

    reach = 4  # the fields for which the level detectors hold

    def __init__(self, controls: Controls, overlay: Overlay | None) -> None:
        self._output = _RgbOutput(controls, overlay)

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        state = own.side_data[ChipState]
        composite = own.side_data[CompositeLines]
        circuits = state.circuits
        recent = (near.side_data.get(Brightness) for near in window[: self.reach + 1] if near)
        held = rgb_parameters.held([brightness for brightness in recent if brightness])
        delay_line = {"pal": circuits.pal_delay_line, "ntsc": circuits.ntsc_comb}.get(state.colour or "", False)
        drawn = self._output.drawn(
            own,
            composite.lines if composite.is_luma else _luma_plane(own),
            circuits,
            setup=composite.setup if composite.is_luma else 0.0,
            colour=state.colour,
            subcarrier_hz=state.crystal.subcarrier_hz,
            combed=state.combed,
            delay_line=delay_line,
            held=held,
        )
        spread = [
            Dropout(line, max(start - _RINGING_PIXELS, 0), min(stop + _RINGING_PIXELS, WIDTH))
            for line, start, stop in own.dropouts
        ]
        return drawn.changed(
            dropouts=tuple(spread),
            colour_spread=own.colour_spread + int(delay_line),
            side_data=own.side_data.plus(held),
        )


class _RgbOutput:
    """Calls the kernel. Its filters and its matrix are designed once for each setting of the circuits."""

    def __init__(self, controls: Controls, overlay: Overlay | None) -> None:
        self._controls = controls
        self._overlay = overlay
        self._filters = lru_cache(16)(responses.filters)
        self._fixed = lru_cache(16)(rgb_parameters.fixed_parameters)
        self._inserted = lru_cache(4)(partial(insertion.inserted, overlay))

    def drawn(
        self,
        picture: FieldPicture,
        luma: Plane,
        circuits: Circuits,
        *,
        setup: float = 0.0,
        colour: str | None = None,
        subcarrier_hz: float = 0.0,
        combed: bool = False,
        delay_line: bool = False,
        held: Brightness = rgb_parameters.DARK,
    ) -> FieldPicture:
        """`luma` has black at `setup` and white at 1. The colour differences are the picture's own."""
        controls = self._controls
        area = picture.place.area
        planes = new_rows(area)
        number = self._overlay.number_at(picture.time_s + _INTO_FIELD_S) if self._overlay else 0
        vector.rgb_output(
            luma,
            [np.ascontiguousarray(plane) for plane in picture.planes[1:]],
            delay_line,
            self._filters(circuits, subcarrier_hz, combed, controls.sharpness_db, controls.chroma_delay_ns),
            rgb_parameters.parameters(self._fixed(circuits, controls, colour), circuits, setup, held),
            self._inserted(number, circuits, picture.scan, picture.parity),
            area.first,
            planes,
        )
        return picture.changed(planes=planes)


def _luma_plane(picture: FieldPicture) -> Plane:
    """Lay the picture's luma out as the kernel takes it, with black at 0 and white at 1."""
    plane = new_plane(LINES_ABOVE + picture.scan.height // 2 + LINES_BELOW, PIXELS + 2 * MARGIN)
    codes = np.ascontiguousarray(picture.planes[0])
    vector.luma_plane(codes, BLACK_CODE, BLACK_CODE + LUMA_CODES, picture.place.area.first, plane)
    return plane
