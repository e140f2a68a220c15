"""The page about one capture."""

import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any

from burstlock import decoder
from burstlock.cli.decoding import Decoding
from burstlock.cli.info import rows_of

from .concerns import concerns_of, named
from .extra import require
from .history import History
from .inspection import STRETCH_S, STRETCHES, Inspection, Request, inspect

_THUMBNAIL_WIDTH, _PICTURE_WIDTH = 320, 720
_WIDE_PT, _NARROW_PT = 860, 340
_MOST_LISTED_EVENTS = 500


def write_capture_page(path: Path, decoding: Decoding, report: dict[str, Any]) -> None:
    """For a capture that has just been decoded, and gave this report. Replaces the page."""
    require("jinja2", "matplotlib")
    broadcast = decoder.Sound()  # a sound file has no part in the page
    with dataclasses.replace(decoding, reception={**decoding.reception, "sound": broadcast}).open() as capture:
        inspection = inspect(capture, Request(history=History.of(report)))
    write_inspection(path, inspection, overwrite=True)


def write_inspection(path: Path, inspection: Inspection, overwrite: bool) -> None:
    from . import scopes
    from .rendering import write_page
    from .thumbnails import thumbnail
    from .timeline import timeline

    history, traces, frame = inspection.history, inspection.traces, inspection.frame
    charts = {"vectorscope": scopes.vectorscope(frame)}
    if traces:
        charts["lines"] = scopes.line_waveform(traces)
        charts["sync"] = scopes.sync_waveform(traces)
        charts["field"] = scopes.field_waveform(traces)
        charts["spectrum"] = scopes.spectrum_chart(traces.spectrum, "Spectrum of the video", "dB of white")
        if traces.recorded:
            charts["recorded"] = scopes.spectrum_chart(traces.recorded, "Spectrum of the recording", "dBFS")
    counts: Counter[str] = Counter()
    for incident in history.incidents:
        counts[incident.kind] += incident.times
    # Thousands of dropouts must not crowd the one gap out of the list.
    listed = sorted(history.incidents, key=lambda each: (each.kind == "dropouts", -each.times))[:_MOST_LISTED_EVENTS]
    write_page(
        path,
        "capture.html.jinja",
        overwrite,
        title=Path(inspection.info.name).name,
        info=inspection.info,
        facts=[("At its start" if label == "Signal" else label, text) for label, text in rows_of(inspection.info)],
        history=history,
        concerns=named(concerns_of(history)),
        stretches=(STRETCHES, STRETCH_S),
        stills=[(time_s, each and thumbnail(each, _THUMBNAIL_WIDTH)) for time_s, each in inspection.stills],
        picture=thumbnail(frame, _PICTURE_WIDTH),
        frame=frame,
        traces=traces,
        charts=charts,
        timelines={"wide": timeline(history, _WIDE_PT), "narrow": timeline(history, _NARROW_PT)},
        counts=counts.most_common(),
        listed=sorted(listed, key=lambda each: each.time_s),
    )
