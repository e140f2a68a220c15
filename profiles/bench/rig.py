"""Send a signal through a chip, and look at the picture that comes out."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from burstlock.decoder import Capture, Controls, Frame, Settings, Sound, Tuning
from burstlock.decoder.dsp.fir import Floats
from burstlock.decoder.model.frame import BLACK_CODE, CHROMA_CODES, GREY_CODE, LUMA_CODES
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS
from burstlock.decoder.probe.kinds import tune
from burstlock.decoder.probe.tuned import Tuned
from burstlock.decoder.read.opening import open_source

from ..chip import Assignment, Chip
from ..profile import Profile
from .generator import Generator
from .signals import Drawing, Stimulus, inputs_of

Region = tuple[slice, slice]  # of a field
Zoom = tuple[float, float]  # as on an oscilloscope: the gain, and the level in the middle of the screen

_CODES_PER_VOLT = 25000
WIDE: Zoom = 0.25, 0.4
UNITY: Zoom = 1.0, 0.5
# From Y, Cb and Cr.
OUTPUTS = {
    "y": (1, 0, 0),
    "cb": (0, 1, 0),
    "cr": (0, 0, 1),
    "r": (1, 0, 1.402),
    "g": (1, -0.344136, -0.714136),
    "b": (1, 1.772, 0),
    "r-y": (0, 0, 1.402),
    "b-y": (0, 1.772, 0),
}


@dataclass(frozen=True)
class Setup:
    """A row's test conditions."""

    fields: tuple[Assignment, ...] = ()
    standard: str = "pal"
    wiring: str = "composite"
    output: str = "b"
    luma: float | None = None  # of the background or the step
    patch: float | None = None  # luma of a patch that is too small for a peak detector
    size: float | None = None  # of a tone or an overlay
    hz: float = 0.0
    chroma_db: float = 0.0
    side: int = 1
    find: str = ""
    sound_hz: float = 5.5e6
    deviation_hz: float = 0.0

    def stimulus(self, draw: Callable[..., Drawing], *arguments: Any, **changes: Any) -> Stimulus:
        usual = Stimulus(draw, arguments, self.standard, self.wiring, self.chroma_db)
        return dataclasses.replace(usual, **changes)


class Rig:
    def __init__(self, chip: Chip) -> None:
        # A test circuit has no tube, so it draws no beam current.
        self.chip = dataclasses.replace(chip, fixed={**chip.fixed, "beam_limit": 0})
        self._decoded = lru_cache(24)(self._decode)
        self._probed = lru_cache(32)(_probed)
        self.generator = Generator(self.chip)

    def field(
        self,
        setup: Setup,
        stimulus: Stimulus,
        zoom: Zoom = WIDE,
        *,
        output: str = "",
        number: int = 0,
        speed: float = 1.0,
        overlay: tuple[float, float] | None = None,
    ) -> Floats:
        """Return one output over a field, in shares of white. `overlay` is the level and alpha of the right half."""
        frame = self._decoded(setup.fields, stimulus, zoom, number // 2, speed, overlay)
        gain, middle = zoom
        y = ((frame.y[number % 2 :: 2] - float(BLACK_CODE)) / LUMA_CODES - 0.5) / gain + middle
        weights = OUTPUTS[output or setup.output]
        picture: Floats = weights[0] * y
        for weight, plane in zip(weights[1:], (frame.cb, frame.cr), strict=True):
            if weight:
                picture += np.repeat(plane[number % 2 :: 2] - float(GREY_CODE), 2, 1) * (weight / CHROMA_CODES / gain)
        return picture

    def means(self, setup: Setup, stimulus: Stimulus, regions: Sequence[Region], **how: Any) -> Floats:
        """Return the output in each region, at the highest gain that keeps them all on the screen."""

        def read(zoom: Zoom, output: str) -> Floats:
            picture = self.field(setup, stimulus, zoom, output=output, **how)
            return np.array([picture[region].mean() for region in regions])

        y, cb, cr = (read(WIDE, output) for output in ("y", "cb", "cr"))
        found: Floats = np.array(OUTPUTS[setup.output]) @ [y, cb, cr]
        if np.ptp(found) > 0.4:
            return found
        middle = round(float(y.max() + y.min()) / 2, 2)
        # The proc amp's controls reach a gain of 4, and a shift of 100 IRE either way.
        reach = max(np.ptp(y) / 2 + 0.01, 1.6 * np.abs([cb, cr]).max(), 0.31 * middle, -0.91 * middle)
        return read((min(4.0, 0.45 / float(reach)), middle), setup.output)

    def _decode(
        self,
        fields: tuple[Assignment, ...],
        stimulus: Stimulus,
        zoom: Zoom,
        number: int,
        speed: float,
        overlay: tuple[float, float] | None,
    ) -> Frame:
        probed = self._probed(stimulus, speed)
        scan = STANDARDS[stimulus.standard].scan
        rgba = None
        if overlay:
            rgba = np.zeros((scan.height, 720, 4), np.uint8)
            rgba[:, 360:] = np.rint(np.multiply([overlay[0]] * 3 + [overlay[1]], 255))
        settings = dataclasses.replace(
            probed.plan.settings,
            profile=Profile(self.chip, "datasheet", [(0.0, assignment) for assignment in fields]),
            separator="auto",
            controls=Controls(contrast=zoom[0], brightness_ire=100 * (0.5 - zoom[0] * zoom[1])),
            overlay=rgba,
        )
        duration_s = (number + 0.5) * scan.lines * scan.line_s / speed
        return list(Capture(probed.with_settings(settings), Sound()).frames(0, duration_s))[number]


def _probed(stimulus: Stimulus, speed: float) -> Tuned:
    """What the probe finds does not depend on the chip, so it is done once for each signal."""
    luma, *others = ((volts * _CODES_PER_VOLT).round().astype(np.int16) for volts in inputs_of(stimulus))
    settings = Settings(
        chroma=others[0] if len(others) == 1 else None,
        cb=others[0] if len(others) == 2 else None,
        cr=others[1] if len(others) == 2 else None,
        rate_hz=PIXEL_RATE_HZ * speed,
        blanking_level=0,
        white_level=STANDARDS[stimulus.standard].white_v * _CODES_PER_VOLT,
        setup_ire=0,
        conceal_dropouts=False,
        threads=1,
    )
    return tune(open_source(luma), settings, Tuning(), Sound())
