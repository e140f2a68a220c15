"""The list of stages: the way of every field from sync to the frame."""

from functools import partial
from typing import Any, NamedTuple

from ..colour.parts import IdealParts, Parts
from ..model.settings import Controls
from ..picture.chroma_shift import ShiftChroma
from ..picture.concealment import ConcealDropouts
from ..picture.field_picture import FieldPicture
from ..picture.overlay import Overlay
from ..restore.film import PULLDOWN_STAGES
from ..sync.fields import fields_at
from ..timebase.inputs import SecondInput, VideoInput
from ..timebase.measurements import LineMeasurements, measure_lines
from . import stages
from .runner import Stage

PictureStage = Stage[FieldPicture, FieldPicture]


class Inputs(NamedTuple):
    """The open inputs of one decode. With a chroma input, or with Cb and Cr, `video` is luma."""

    video: VideoInput
    chroma: SecondInput | None = None
    differences: tuple[SecondInput, ...] = ()  # Cb and Cr
    overlay: Overlay | None = None


class _Television(NamedTuple):
    """What shows the picture: the parts of its colour decoder, and the stages that it adds around the repairs."""

    parts: Parts
    input: list[Stage[Any, Any]]  # these stand in for the decoder's clamp and gain
    luma_trap: list[PictureStage]  # these finish the separation, so they come before any repair
    output: list[PictureStage]


def signal_path(inputs: Inputs) -> list[Stage[Any, Any]]:
    """Build the stages that the settings ask for. The first takes a `PlacedField`, and the last gives a picture."""
    video = inputs.video
    settings = video.settings
    television = _television(inputs)
    path: list[Stage[Any, Any]] = [
        stages.MeasureLines(video, inputs.chroma, inputs.differences),
        *television.input,
        stages.DetectBurst(television.parts),
        stages.ReadVbi(settings),
        stages.IdentifyStandard(video),
        stages.ChooseColourPath(television.parts),
        stages.CorrectTimeBase(video),
        stages.FindDropouts(video),
        stages.GatherStatistics(video),
    ]
    if settings.raster == "full":
        path.append(stages.KeepWholeLines(video))
    if settings.tbc_fields:
        path.append(stages.SampleAtFourFsc(video))
    path += [stages.Demodulate(video), stages.Separate(television.parts)]

    if settings.chroma_shift_lines:
        path.append(ShiftChroma(settings.chroma_shift_lines))
    path += television.luma_trap
    path.append(stages.ReviewDropouts())
    if settings.conceal_dropouts and not settings.unrepaired:
        path.append(ConcealDropouts())
    if settings.restore:
        from ..restore.restorer import restoring_stages  # a plain decode does not wait for it

        path += restoring_stages(settings.restore_strength, settings.restore_without)
    path += settings.picture_stages
    path += television.output
    if settings.deinterlace:
        from ..restore.deinterlacer import DEINTERLACING_STAGES  # nor for this

        path += DEINTERLACING_STAGES
    elif settings.film:
        path += PULLDOWN_STAGES
    return path


def _television(inputs: Inputs) -> _Television:
    """The set's circuits are imported only where they are used, so that a plain decode starts sooner."""
    video = inputs.video
    settings = video.settings
    controls = settings.controls or Controls()
    if settings.profile is not None:
        from ..tv.chip import ChipParts
        from ..tv.deflection import Deflect
        from ..tv.video_circuits import DetectLevels, VideoCircuits

        chip = ChipParts(settings.profile, video, partial(_field_at, inputs), has_overlay=inputs.overlay is not None)
        raw: list[Stage[Any, Any]] = [stages.ReplaceLevels(chip.unrepaired)] if settings.unrepaired else []
        circuits: list[PictureStage] = [DetectLevels(), VideoCircuits(controls, inputs.overlay)]
        if chip.traps_luma:
            return _Television(chip, raw, circuits, [Deflect()])
        return _Television(chip, raw, [], [*circuits, Deflect()])
    if controls != Controls() or inputs.overlay is not None:
        from ..tv.video_circuits import ProcAmp

        return _Television(IdealParts(video), [], [], [ProcAmp(controls, inputs.overlay)])
    return _Television(IdealParts(video), [], [], [])


def _field_at(inputs: Inputs, sample: int) -> tuple[LineMeasurements, LineMeasurements | None] | None:
    """Measure the first field after a sample, for the circuits that look further back than their window."""
    video = inputs.video
    for field in fields_at(video.reader, sample, video.standard.scan, video.half_lines, 1):
        luma = measure_lines(field, video.resampler, video.calibration)
        return luma, inputs.chroma.measure(luma) if inputs.chroma else None
    return None
