import dataclasses
import io
import json
import pickle
from pathlib import Path

import pytest
from signals import signal, volts
from small_videos import compare, contents, y4m

from burstlock import jobs
from burstlock.decoder import SettingsError


def test_an_array_is_stored_and_compared_with_progress_and_without_a_word(capsys):
    samples = volts(signal("ntsc", "bars", frames=3, rate_hz=13.5e6))
    options = {"separator": "trap", "crop": "300,0,300,0", "start": "30ms", "end": 0.09, "rate": 13.5e6}
    stored = jobs.store_golden(samples, "golden", options)
    assert stored.frames == 2
    assert stored.settings == {"start": 0.03, "duration": 0.06, "separator": "trap", "crop": "300,0,300,0"}

    steps = []
    same = jobs.compare(samples, "golden", limits="exact", progress=steps.append)
    assert (same.passed, same.counts["identical"], same.hints, same.worst) == (True, 2, [], [])
    assert [step.share for step in steps] == pytest.approx([0.6, 1], abs=0.02)

    turned = jobs.compare(samples, Path("golden"), {"hue": 3}, worst=1, files=jobs.ResultFiles(pictures="worst"))
    assert not turned.passed
    assert [frame.metrics.hue_deg for frame in turned.frames] == pytest.approx([3, 3], abs=0.2)
    assert turned.hints[0] == "The golden frames were not made with --hue 3."
    assert sorted(turned.worst[0].pictures.values()) == sorted(Path("worst").iterdir())
    assert pickle.loads(pickle.dumps(turned)) == turned
    assert capsys.readouterr() == ("", "")


def test_the_command_writes_what_the_function_returns():
    jobs.store_golden(io.BytesIO(Path(y4m("old.y4m", [1, 2, 3])).read_bytes()), "golden")
    told = []
    result = jobs.compare(y4m("new.y4m", [1, 3]), "golden", {"chroma_shift": 1}, warn=told.append)
    assert [warning.code for warning in told] == [warning.code for warning in result.warnings] == ["options-unused"]
    assert result.faults("count") == ["frame 1: missing"]
    assert compare("new.y4m", "--chroma-shift", 1, "--json", "out/result.json") == 1
    assert json.loads(Path("out/result.json").read_text()) == json.loads(result.as_json())


def test_a_callback_that_raises_stops_an_update_and_changes_nothing():
    def stop(progress):
        raise KeyboardInterrupt

    jobs.store_golden(y4m("old.y4m", [1]), "golden")
    before = contents("golden")
    with pytest.raises(KeyboardInterrupt):
        jobs.store_golden(y4m("new.y4m", [2, 3]), "golden", progress=stop)
    assert contents("golden") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"options": {"heu": 2}}, "there is no option 'heu'"),
        ({"options": {"hue": "red"}}, "hue: 'red' is not"),
        ({"options": {"start": [1]}}, "start must be one number or text"),
        ({"options": {"end": 2, "duration": 1}}, "both say where to stop"),
        ({"limits": "loose"}, "no tolerance 'loose'"),
        ({"files": jobs.ResultFiles(json="result.xml")}, r"result\.xml is named as \.xml, but the result is JSON"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    jobs.store_golden(y4m("old.y4m", [1]), "golden")
    with pytest.raises(SettingsError, match=message):
        jobs.compare("old.y4m", "golden", **arguments)


def test_a_limit_that_every_frame_would_pass_is_refused():
    with pytest.raises(SettingsError, match="min_ssim is nan"):
        dataclasses.replace(jobs.TOLERANCES["lossy"], min_ssim=float("nan"))
