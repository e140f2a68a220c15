"""The public interface, and the promises of the pipeline: the same bytes on any threads, from a seek, from a pipe."""

import dataclasses
import io
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from memory import growth_mb
from signals import Pipe, decode, same_pictures, signal, volts

import burstlock.decoder
from burstlock.decoder import CaptureError, Settings, SettingsError, open_capture

ROOT = Path(__file__).parents[2]
WORN = {"noise_db": 36, "flutter_s": 3e-6, "head_switch_s": 2e-6, "dropouts_per_frame": 5, "hum_v": 0.03}


@pytest.mark.parametrize(("standard", "separator"), [("pal", "3d"), ("ntsc", "2d"), ("secam", "3d"), ("pal", "trap")])
def test_threads_seeks_and_pipes_give_the_same_bytes(standard, separator):
    samples = (volts(signal(standard, frames=14, rate_hz=12e6, **WORN)) * 20000).astype("<i2")
    whole = decode(samples, separator=separator, threads=1)
    assert whole.counters == list(range(28))
    for threads in (2, 5):
        again = decode(samples, separator=separator, threads=threads)
        assert same_pictures(again.frames, whole.frames)
        assert again.report.as_dict() == whole.report.as_dict()
    assert same_pictures(decode(Pipe(samples), separator=separator).frames, whole.frames)
    for first, last in ((1, 3), (11, 13)):
        start_s, stop_s = whole.frames[first].time_s, whole.frames[last].time_s
        for source in (samples, Pipe(samples)):
            part = decode(source, start_s, stop_s - start_s, separator=separator)
            assert same_pictures(part.frames, whole.frames[first:last])
            assert [frame.number for frame in part.frames] == [0, 1]


def test_a_start_is_a_seek():
    class Counting(io.BytesIO):
        count = 0

        def readinto(self, out):
            self.count += len(out)
            return super().readinto(out)

    file = Counting((volts(signal(frames=4)) * 20000).astype("<i2").tobytes() * 40)
    assert decode(file, 6.0, 0.04, separator="trap").counters == [4, 5]
    assert file.count < len(file.getbuffer()) / 4


def frames_of_a_stream(count, is_leaked):
    samples = (volts(signal(frames=4, rate_hz=12e6)) * 20000).astype("<i2")
    leaked = []
    with open_capture(Pipe(samples, count // 4), Settings(separator="trap", threads=2)) as capture:
        for frame in capture:
            if is_leaked:
                leaked.append(frame)
            yield
        assert capture.report.frames == count


@pytest.mark.parametrize(("count", "is_leaked"), [(160, False), (120, True)], ids=["as it is", "with frames leaked"])
def test_memory_does_not_grow_with_a_stream(count, is_leaked):
    """A frame takes 1.7 MB and its samples 1 MB. The pools of buffers may still grow a little on a busy machine."""
    assert (growth_mb(frames_of_a_stream, count, is_leaked, warm_up=60) > 40) == is_leaked


@pytest.mark.parametrize("standard", ["pal", "ntsc", "secam"])
@pytest.mark.parametrize(("start", "stop", "counters"), [(0, 1.01, [0, 0]), (0.7, 2.3, [1, 1]), (0, 3.5, [0, 1, 2, 2])])
def test_a_short_capture_gives_what_it_has_and_one_field_is_enough(standard, start, stop, counters):
    whole = volts(signal(standard, frames=2))
    decoded = decode(whole[int(start * len(whole) / 4) : int(stop * len(whole) / 4)])
    assert (decoded.counters, decoded.report.standard) == (counters, standard)


def test_less_than_a_field_is_an_error():
    whole = volts(signal(frames=2))
    with pytest.raises(CaptureError, match="no whole field"):
        decode(whole[: len(whole) // 6])


def test_spans_that_hold_nothing_are_errors():
    with open_capture(volts(signal(frames=2))) as capture:
        with pytest.raises(SettingsError, match=r"ends at 0\.08 s"):
            capture.frames(1)
        with pytest.raises(CaptureError, match=r"no frame from 0\.05 s"):
            list(capture.frames(0.05))


def test_a_stream_is_decoded_once_and_a_closed_capture_not_at_all():
    with open_capture(Pipe(volts(signal(frames=2)))) as capture:
        assert len(list(capture)) == 2
        with pytest.raises(CaptureError, match="only once"):
            capture.frames()
    with pytest.raises(CaptureError, match="closed"):
        capture.frames()


def test_leaving_early_stops_the_threads():
    before = threading.active_count()
    with open_capture(volts(signal(frames=4)), Settings(threads=4)) as capture:
        next(capture.frames())
        assert threading.active_count() > before
    assert threading.active_count() == before


def test_frames_stay_as_they_were_while_later_ones_are_decoded():
    kept, copies = zip(*((frame, frame.y.copy()) for frame in open_capture(volts(signal(frames=4)))), strict=True)
    decode(signal(pattern="white"))
    assert all(np.array_equal(frame.y, copy) for frame, copy in zip(kept, copies, strict=True))


def test_every_public_name_can_be_imported():
    assert all(getattr(burstlock.decoder, name).__name__ == name for name in burstlock.decoder.__all__)


def test_the_python_references_examples_run(tmp_path, monkeypatch):
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
        exec(example, names)
    assert (tmp_path / "bars.mkv").stat().st_size
    assert names["frames"]


@pytest.mark.parametrize("record", ["Settings", "Tuning", "Sound", "Frame"])
def test_the_python_reference_names_every_field(record):
    fields = {each.name for each in dataclasses.fields(getattr(burstlock.decoder, record))}
    assert fields <= set(re.findall(r"`(\w+)`", (ROOT / "docs/python.md").read_text()))


def test_the_readme_example_runs(tmp_path, monkeypatch, capsys):
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], {})
    assert "pal" in capsys.readouterr().out
    assert (tmp_path / "card.mkv").stat().st_size
