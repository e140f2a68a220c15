"""The motion-compensated deinterlacer: a whole picture for each field."""

from dataclasses import dataclass

from ..dsp.flow import middle
from ..model.film import Pulldown
from ..model.restoration import Restored
from ..model.standards import SCAN_625
from ..picture.field_picture import FieldPicture, WholePicture
from .film import PULLDOWN_STAGES
from .layouts import DEINTERLACER, FINISHER
from .mixer import MixerLayout, Neighbourhood, mix
from .neighbours import MOTION_STAGES, Motion, PictureStage, SearchLevels, Window, neighbourhood
from .planes import FloatField
from .restorer import noise_context


@dataclass(frozen=True)
class Deinterlace:
    """Add the whole picture. The field stays as it is. One in a gap, or of a progressive signal, gets nothing."""

    reach = 2

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        side_data = own.side_data.without(FloatField, SearchLevels, Motion)
        if own.has_signal and not own.progressive:
            side_data = side_data.plus(WholePicture(mix(*self.prepared(window))))
        return own.changed(side_data=side_data)

    def prepared(self, window: Window) -> tuple[MixerLayout, Neighbourhood]:
        """A field that has been denoised gets the finisher, which takes away more of what noise is left."""
        own = middle(window)
        layout = DEINTERLACER
        context: list[float] = [own.scan is SCAN_625, *(own.side_data.get(Pulldown) or Pulldown())]
        restored = own.side_data.get(Restored)
        if restored and restored.finishing_strength:
            layout = FINISHER
            context += noise_context(restored, own.scan, restored.finishing_strength)
        return layout, neighbourhood(window, own.side_data[Motion].vectors, context)


DEINTERLACING_STAGES: tuple[PictureStage, ...] = (*PULLDOWN_STAGES, *MOTION_STAGES, Deinterlace())
