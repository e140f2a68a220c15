"""The stages that take a field from sync to its picture, and the records that they pass on.

They stand here in the order of the signal path. The signal processing is in the packages that they call.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..analysis.events import FieldStatistics, PixelTimes, statistics_of
from ..colour import killer, separator
from ..colour.killer import BurstDetection
from ..colour.parts import ColourPath, Parts
from ..dsp.flow import middle
from ..dsp.kernels.lanes import Plane
from ..model.settings import Settings
from ..model.standards import Standard, monochrome
from ..model.tbc_field import TbcField
from ..picture import streaks
from ..picture.dropouts import ListedLines, find_dropouts, with_listed
from ..picture.field_picture import CompositeLines, Dropout, FieldPicture, Place, SideData, new_rows
from ..picture.framing import WholeLines, luma_codes
from ..sync.fields import SyncedField
from ..timebase.corrector import composite, whole_lines
from ..timebase.inputs import SecondInput, VideoInput
from ..timebase.levels import with_setup
from ..timebase.measurements import LineMeasurements, measure_lines, noise_of_white
from ..vbi.reading import VbiData, read_blanking_lines, with_agreed_aspect
from .tbc_export import listed_dropouts, tbc_field


class PlacedField(NamedTuple):
    """A field as sync has found it, with its place in the output."""

    place: Place
    field: SyncedField


class MeasuredField(NamedTuple):
    """A field whose blanking has been measured. Its picture still lies in the capture's samples."""

    place: Place
    luma: LineMeasurements  # of the composite signal, unless there are other inputs
    chroma_input: LineMeasurements | None
    differences: tuple[LineMeasurements, ...]  # of the Cb and Cr inputs
    burst: BurstDetection
    standard: Standard  # whose levels it has
    vbi: VbiData = VbiData()
    colour_path: ColourPath = ColourPath()

    @property
    def separate_chroma(self) -> LineMeasurements | None:
        """The chroma input, if that is where the subcarrier is taken from."""
        return None if self.burst.measured is self.luma else self.burst.measured


class CorrectedField(NamedTuple):
    """A field as the time-base corrector gives it."""

    measured: MeasuredField
    lines: Plane  # composite video or luma at 13.5 MHz, with blanking at 0 and white at 1
    setup: float  # black, as a share of white
    noise: float  # r.m.s., as a share of white
    side_data: SideData
    dropouts: tuple[Dropout, ...] = ()


class DemodulatedField(NamedTuple):
    """A field that is ready to be separated. It no longer holds the capture's samples."""

    picture: FieldPicture  # its planes are still to come
    lines: Plane
    setup: float
    colour_path: ColourPath
    chroma: separator.Chroma | None
    differences: tuple[Plane, ...]


@dataclass(frozen=True)
class MeasureLines:
    """Measure each line's time, clamp level and sync height, on every input."""

    video: VideoInput
    chroma: SecondInput | None
    differences: tuple[SecondInput, ...]
    reach = 0

    def __call__(self, window: tuple[PlacedField | None, ...]) -> MeasuredField:
        place, field = middle(window)
        luma = measure_lines(field, self.video.resampler, self.video.calibration)
        return MeasuredField(
            place=place,
            luma=luma,
            chroma_input=self.chroma.measure(luma) if self.chroma else None,
            differences=tuple([each.measure(luma) for each in self.differences]),
            burst=BurstDetection(luma, None),
            standard=self.video.standard,
        )


@dataclass(frozen=True)
class ReplaceLevels:
    """Give every input the clamp and the gain of a chip that is to meet the signal unrepaired."""

    levelled: Callable[[LineMeasurements], LineMeasurements]
    reach = 0

    def __call__(self, window: tuple[MeasuredField | None, ...]) -> MeasuredField:
        own = middle(window)
        return own._replace(
            luma=self.levelled(own.luma),
            chroma_input=own.chroma_input and self.levelled(own.chroma_input),
            differences=tuple(map(self.levelled, own.differences)),
        )


@dataclass(frozen=True)
class DetectBurst:
    """Lock to the field's own bursts, or to SECAM's carriers."""

    parts: Parts
    reach = 0

    def __call__(self, window: tuple[MeasuredField | None, ...]) -> MeasuredField:
        own = middle(window)
        return own._replace(burst=self.parts.detect_burst(own.luma, own.chroma_input))


@dataclass(frozen=True)
class ReadVbi:
    """Read the data on the lines of the vertical blanking interval."""

    settings: Settings
    reach = 0

    def __call__(self, window: tuple[MeasuredField | None, ...]) -> MeasuredField:
        own = middle(window)
        return own._replace(vbi=read_blanking_lines(own.luma, self.settings))


@dataclass(frozen=True)
class IdentifyStandard:
    """Put the field's colour system, set-up and aspect ratio to the vote of its neighbours."""

    video: VideoInput
    reach = killer.FIELD_REACH

    def __call__(self, window: tuple[MeasuredField | None, ...]) -> MeasuredField:
        own = middle(window)
        lock = killer.decide(tuple([near.burst if near else None for near in window]), self.video.rate_hz)
        # The levels of most of the capture hold while nothing says otherwise, as when the burst fails.
        scan = own.luma.field.scan
        standard = self.video.standard if self.video.standard.scan is scan else monochrome(scan)
        if lock and not standard.same_colour(lock.standard):
            standard = lock.standard
        standard = with_setup(standard, [near.luma.levels.lacks_setup for near in window if near])
        return own._replace(
            burst=BurstDetection(own.burst.measured, lock, own.burst.on_chroma_input),
            standard=standard,
            vbi=with_agreed_aspect(own.vbi, [near.vbi for near in window if near]),
        )


@dataclass(frozen=True)
class ChooseColourPath:
    """Let the colour killer, the ACC and the loops of the decoder or a chip say how the colour is to be decoded."""

    parts: Parts

    @property
    def reach(self) -> int:
        return self.parts.loop_reach

    def __call__(self, window: tuple[MeasuredField | None, ...]) -> MeasuredField:
        own = middle(window)
        recent = [near for near in window[: self.reach + 1] if near]
        path = self.parts.colour_path([near.luma for near in recent], [near.burst for near in recent], own.standard)
        return own._replace(colour_path=path)


@dataclass(frozen=True)
class CorrectTimeBase:
    """Resample the lines to 13.5 MHz, clamped and at the right gain."""

    video: VideoInput
    reach = 0

    def __call__(self, window: tuple[MeasuredField | None, ...]) -> CorrectedField:
        own = middle(window)
        setup_ire = self.video.settings.setup_ire
        return CorrectedField(
            measured=own,
            lines=composite(own.luma, self.video.resampler, own.standard),
            setup=own.standard.setup if setup_ire is None else setup_ire / 100,
            noise=noise_of_white(own.luma, own.standard),
            side_data=SideData().plus(own.vbi, *own.colour_path.side_data),
        )


@dataclass(frozen=True)
class FindDropouts:
    """Find the dropouts in the lines, and add those that a `.tbc` lists."""

    video: VideoInput
    reach = 0

    def __call__(self, window: tuple[CorrectedField | None, ...]) -> CorrectedField:
        own = middle(window)
        luma = own.measured.luma
        if luma.field.gap:
            return own
        found = find_dropouts(own.lines, own.noise)
        every = with_listed(found, luma, self.video.reader.source)
        if not every:
            return own
        listed = ListedLines(frozenset(dropout.line for dropout in set(every) - set(found)))
        return own._replace(dropouts=tuple(every), side_data=own.side_data.plus(listed))


@dataclass(frozen=True)
class GatherStatistics:
    """Note what the report and the event detector want to know of the field."""

    video: VideoInput
    reach = 0

    def __call__(self, window: tuple[CorrectedField | None, ...]) -> CorrectedField:
        own = middle(window)
        measured = own.measured
        statistics = statistics_of(measured.luma, measured.burst.lock, measured.standard, own.dropouts, self.video)
        return own._replace(side_data=own.side_data.plus(statistics, PixelTimes.of(measured.luma)))


@dataclass(frozen=True)
class KeepWholeLines:
    """Keep the lines from 0H to 0H, as they were received, for the full raster."""

    video: VideoInput
    reach = 0

    def __call__(self, window: tuple[CorrectedField | None, ...]) -> CorrectedField:
        own = middle(window)
        luma = own.measured.luma
        lines = whole_lines(luma, self.video.resampler, own.measured.standard, luma.field.scan.line_pixels)
        return own._replace(side_data=own.side_data.plus(WholeLines(luma_codes(lines, own.setup))))


@dataclass(frozen=True)
class SampleAtFourFsc:
    """Keep the field at four times the subcarrier, as a `.tbc` holds it."""

    video: VideoInput
    reach = 0

    def __call__(self, window: tuple[CorrectedField | None, ...]) -> CorrectedField:
        own = middle(window)
        measured = own.measured
        field = tbc_field(
            self.video,
            measured.luma,
            measured.separate_chroma,
            measured.burst.lock,
            measured.standard,
            own.setup,
            own.dropouts,
        )
        return own._replace(side_data=own.side_data.plus(field))


@dataclass(frozen=True)
class Demodulate:
    """Bring the chroma band down to baseband, or resample the inputs that are there already."""

    video: VideoInput
    reach = 0

    def __call__(self, window: tuple[CorrectedField | None, ...]) -> DemodulatedField:
        own = middle(window)
        measured = own.measured
        path = measured.colour_path
        field = measured.luma.field

        def lines_of(other_input: LineMeasurements) -> Plane:
            return composite(other_input, self.video.resampler, measured.standard)

        chroma = None
        if path.lock:
            carrying = lines_of(measured.separate_chroma) if measured.separate_chroma else own.lines
            chroma = separator.demodulate(carrying, path, field, own.noise)
        picture = FieldPicture(
            planes=(),
            place=measured.place,
            standard=measured.standard,
            time_s=max(0.0, field.start / self.video.info.sample_rate),
            has_signal=field.has_signal,
            noise=own.noise,
            dropouts=measured.place.area.placed(own.dropouts),
            colour_spread=separator.colour_spread(path),
            side_data=own.side_data,
        )
        differences = tuple(map(lines_of, measured.differences)) if path.component else ()
        return DemodulatedField(picture, own.lines, own.setup, path, chroma, differences)


@dataclass(frozen=True)
class Separate:
    """Part luma from chroma, and write both as codes: straight into the frame, unless a chip has them first."""

    parts: Parts

    @property
    def reach(self) -> int:
        return self.parts.separator_reach

    def __call__(self, window: tuple[DemodulatedField | None, ...]) -> FieldPicture:
        own = middle(window)
        picture = own.picture
        path = own.colour_path
        area = picture.place.area
        planes = new_rows(area) if self.parts.sees_composite else picture.place.rows()
        lock = own.chroma.lock if own.chroma else None
        raster = separator.raster(own.lines, lock, own.setup, path.acc_gain, area.first, planes)
        if own.chroma and path.separator:
            chromas = [near.chroma if near and near.colour_path.separator else None for near in window]
            separator.separate(raster, chromas, path.separator, picture.noise)
        elif own.chroma:
            if not self.parts.traps_luma:
                raster.monochrome()
            separator.colour_alone(raster, own.chroma, path.delay_line, picture.noise)
        else:
            raster.monochrome()
            for rows, lines in zip(planes[1:], own.differences, strict=False):
                rows[:] = separator.difference_rows(lines)[area.span]
        if self.parts.sees_composite:
            is_luma = self.parts.traps_luma and not (own.chroma and path.separator)
            picture = picture.with_side_data(CompositeLines(own.lines, own.setup, is_luma))
        return picture.changed(planes=planes)


class ReviewDropouts:
    """Compare the field with those around it: keep what proves to be picture, and find the streaks of a tape."""

    reach = streaks.FIELD_REACH

    def is_idle(self, picture: FieldPicture) -> bool:
        return not (picture.dropouts or streaks.may_have_streaks(picture))

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        dropouts = streaks.reviewed_dropouts(window)
        if dropouts == own.dropouts:
            return own
        # The report and a `.tbc` count lines from the usual picture's first.
        listed = [dropout._replace(line=dropout.line - own.place.area.above) for dropout in dropouts]
        times = own.side_data[PixelTimes].of_dropouts(listed)
        side_data = own.side_data.plus(own.side_data[FieldStatistics]._replace(dropouts=times))
        if tbc := side_data.get(TbcField):
            side_data = side_data.plus(replace(tbc, dropouts=listed_dropouts(listed, own.scan, tbc.format)))
        return own.changed(dropouts=dropouts, side_data=side_data)
