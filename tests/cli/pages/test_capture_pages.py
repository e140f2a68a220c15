import base64
import io
import json
import os
import sys
from pathlib import Path

import av
import numpy as np
import pytest
from signals import Pipe, decode, signal, volts
from web_pages import Page

from burstlock import jobs
from burstlock.cli.main import main
from burstlock.decoder import Settings, open_capture
from burstlock.decoder.write.formats.capture_writer import write_capture
from burstlock.jobs.pages import inspection, instruments
from burstlock.jobs.pages.history import History, QualityReading
from burstlock.jobs.pages.inspection import inspect
from burstlock.jobs.pages.timeline import columns_of

TRAP = Settings(separator="trap")
WORN = signal("ntsc", "bars", frames=8, rate_hz=13.5e6, noise_db=34, gaps=((0.09, 0.09),))


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def capture(name, sent=WORN):
    write_capture(Path(name), [volts(sent)], sent.rate_hz)
    return name


def test_the_page_stands_alone_and_shows_the_signal_under_any_name(capsys):
    name = capture(os.fsdecode(b"<img src=x onerror=go()> {{1+1}} $a^b$ &amp;\xff\n.s16"))
    assert main(["scope", name, "-o", "page.html", "--at", "0.2"]) == 0
    assert "Wrote page.html: ntsc, signal to noise 34 dB" in capsys.readouterr().err
    page = Page("page.html")
    assert page.texts("h1") == [r"<img src=x onerror=go()> {{1+1}} $a^b$ &amp;\udcff\n.s16"]
    assert page.links == []
    assert [chart["aria-label"] for chart in page.attributes("svg")] == [
        *["Noise, jitter, burst level and events over time"] * 2,
        "Vectorscope", "Spectrum of the video", "Waveform of the lines", "Waveform of sync and burst",
        "Waveform of a field",
    ]  # fmt: skip
    assert "Scopes at 0:00.20" in page.texts("h2")
    assert page.texts("li")[0].startswith("1 gap, 0:00.09")
    assert page.texts("td")[:2] == ["0:00.09", "gap"]
    assert {"gap", "Jitter, ns", "colour", "Yl"} <= set(page.texts("text"))
    *thumbnails, _ = page.attributes("img")
    assert len(thumbnails) == 8
    with av.open(io.BytesIO(base64.b64decode(thumbnails[0]["src"].partition(",")[2]))) as file:
        bars = next(file.decode()).to_ndarray(format="rgb24")
    assert bars.shape == (235, 320, 3)  # 720 pixels are a little wider than 4:3
    assert bars[50, 60].tolist() == pytest.approx((191, 191, 0), abs=12)


def test_a_report_gives_an_off_air_recording_without_colour_its_page():
    assert main(["synth", "air.cs8", "--standard", "mono-525", "--rate", "13.5M", "--frames", "2"]) == 0
    report = decode("air.cs8", rate_hz=13.5e6).report.as_dict()
    jobs.scope("air.cs8", "air.html", jobs.Decoding(Settings(rate_hz=13.5e6)), report=report)
    page = Page("air.html")
    assert "Spectrum of the recording" in page.texts("h3")
    assert {"vision", "sound", "no colour"} <= set(page.texts("text"))
    assert "colour" not in page.texts("text")
    assert "4.5 MHz, mono" in page.texts("dd")


def test_the_page_counts_as_the_report_does_shows_thick_dropouts_and_holds_no_absolute_path(tmp_path, capsys):
    times_s = [0.01, *(0.125 + 0.0013 * n for n in range(9))]
    sent = signal("pal", "bars", 6, 13.5e6, dropouts=tuple((time_s, 20e-6) for time_s in times_s))
    tape = tmp_path / "tapes" / "tape.s16"
    write_capture(tape, [np.zeros(1_350_000, np.float32), volts(sent)], sent.rate_hz)
    report = decode(tape, separator="2d").report.as_dict()
    steps = []
    found = jobs.scope(tape, "pages/own.html", progress=steps.append)
    assert (found.frames, found.events) == (report["frames"], {"dropouts": 10})
    assert steps[-1].share == pytest.approx(1, abs=0.01)
    assert capsys.readouterr() == ("", "")
    assert jobs.scope(tape, "pages/reported.html", report=report).events == found.events
    for name in ("pages/own.html", "pages/reported.html"):
        page = Page(name)
        assert page.texts("summary") == ["Events: dropouts (10)"]
        assert dict(zip(page.texts("dt"), page.texts("dd"), strict=True))["Frames"] == str(report["frames"])
        assert "../tapes/tape.s16" in page.texts("dd")
        assert str(tmp_path) not in Path(name).read_text()
        assert "Dropouts a second" in page.texts("text")
    assert Page("pages/own.html").texts("span") == ["Dropouts are thickest at 0:00.22, at a rate of 225 a second."]

    for period in report["over_time"]:
        del period["dropouts"]  # as 0.1.0 wrote it
    assert History.of(report).thickest_dropouts is None
    assert History.of(report).event_counts == {"dropouts": 10}


def test_bars_fall_into_the_vectorscope_s_targets():
    targets = instruments.bar_targets()
    angles = {name: round(np.angle(point, deg=True) % 360) for name, point in targets.items()}
    assert angles == {"Mg": 61, "R": 103, "Yl": 167, "G": 241, "Cy": 283, "B": 347}  # SMPTE 170M
    assert 2 * abs(0.75 * targets["R"]) * 700 == pytest.approx(664, abs=1)  # millivolts, in the EBU's bars
    counts = instruments.vector_counts(decode(WORN, duration_s=0.02, separator="trap").frames[0])
    cells = np.linspace(-0.72, 0.72, len(counts))
    for point in targets.values():
        box = np.ix_(abs(cells - 0.75 * point.imag) < 0.03, abs(cells - 0.75 * point.real) < 0.03)
        assert counts[box].sum() > 0.07 * counts.sum()  # of a bar's eighth


def test_the_beam_lights_an_edge_faintly_and_a_level_fully():
    counts = instruments.beam_counts(np.repeat(np.float32([[0, 1]]), [25, 16], axis=1), 4)
    assert counts.sum(axis=0) == pytest.approx(1)
    black, white = counts[:, 0].argmax(), counts[:, 3].argmax()
    assert np.array([black, white]) / 400 * 210 - 65 == pytest.approx([0, 100], abs=0.6)
    assert 0 < counts[(black + white) // 2, 2] < 0.001


def test_one_bad_second_in_hours_stays_on_the_chart():
    readings = [QualityReading(second, 20 if second == 7777 else 45, 0, None) for second in range(20_000)]
    history = History(name="", standard="", length_s=0, measured_s=0, readings=readings, incidents=[], warnings=[])
    columns = columns_of(history, "snr_db")
    assert len(columns) <= 600
    assert [column[1:] for column in columns if column[1] != 45] == [(20, 45, 45)]


def test_a_long_capture_is_sampled_and_blank_stretches_are_one_gap(monkeypatch):
    for name, value in (("LONGEST_WHOLE_S", 1), ("STRETCHES", 4), ("STRETCH_S", 0.07)):
        monkeypatch.setattr(inspection, name, value)
    video = np.rint(100 * volts(signal("ntsc", "bars", frames=3, rate_hz=13.5e6))).astype(np.int8)
    samples = np.concatenate([video, np.zeros(int(1.3 * 13.5e6), np.int8), video])
    with open_capture(samples, TRAP) as opened:
        found = inspect(opened, jobs.Span())
    assert found.history.sampled
    assert [reading.snr_db is not None for reading in found.history.readings] == [True, False, False, True]
    assert [still.frame is not None for still in found.stills] == [True, False, False, True]
    (gap,) = found.history.incidents
    assert (gap.kind, gap.time_s, gap.duration_s) == (
        "gap",
        pytest.approx(0.48, abs=0.01),
        pytest.approx(0.55, abs=0.01),
    )


def test_a_stream_is_read_once_and_has_a_reading_for_every_frame_of_a_short_span():
    with open_capture(Pipe(volts(WORN).astype(np.float32)), Settings(separator="trap", sample_type="f32")) as opened:
        found = inspect(opened, jobs.Span(duration_s=0.25))
    assert found.scope_data.time_s == pytest.approx(found.frame.time_s, abs=1e-3)
    assert [reading.snr_db is None for reading in found.history.readings] == [False] * 3 + [True] * 2 + [False] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o tape.s16 --overwrite", "tape.s16 is not the name of a web page"),
        ("-o link.html --overwrite", "link.html is the input tape.s16"),
        ("-o old.html", "old.html exists already"),
        ("-o new.html --at 9", "ends at 0.27 s"),
        ("-o new.html --at 0.1", "has no signal at 0:00.10"),
        ("-o new.html --from-report old.html", "old.html is not a decode's report: line 1 is not JSON"),
        ("-o new.html --from-report other.json", "other.json is of other.u8, which lasts 1:00.00, but tape.s16"),
        ("-o new.html --from-report other.json --whole", "--from-report gives the span"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(options, message, capsys):
    Path("link.html").symlink_to(capture("tape.s16"))
    Path("old.html").write_text("old")
    about = {"name": "other.u8", "duration_s": 60, "field_rate_hz": 50, "progressive": False, "warnings": []}
    report = {"format_version": 1, "standard": "pal", "frames": 1, "capture": about, "events": [], "over_time": []}
    Path("other.json").write_text(json.dumps(report))
    assert main(["scope", "tape.s16", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not Path("new.html").exists()


def test_a_missing_extra_is_named_with_the_way_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["scope", "tape.u8", "-o", "page.html"]) == 2
    assert "pages need matplotlib, of the extra `report`" in capsys.readouterr().err
