"""`burstlock.jobs.batch`, `plan_batch` and `verify_batch`."""

import json
import pickle
from pathlib import Path

import pytest
from archives import capture, files, flip_a_bit, pictures

from burstlock import jobs
from burstlock.decoder import SettingsError

SETTINGS = {"separator": "trap", "format": "y4m", "end": "30ms", "chroma_delay": -300, "title": None}


def test_a_batch_returns_its_results_and_prints_nothing(batch, capfd, tmp_path):
    capture("in/tape.u8")
    files("in/junk.u8", "in/notes.txt")
    plan = jobs.plan_batch("in", "out", SETTINGS)
    assert [(each.name, each.action, each.reason) for each in plan.captures] == [
        ("junk.u8", "decode", "new"),
        ("tape.u8", "decode", "new"),
    ]
    assert (plan.passed_over, Path("out").exists()) == (("notes.txt",), False)
    told, shares, warnings = [], [], []
    callbacks = {"on_plan": told.append, "on_capture": told.append, "warn": warnings.append}
    result = jobs.batch(
        [Path("in")], "out", SETTINGS | {"teletext": True}, progress=lambda each: shares.append(each.share), **callbacks
    )
    junk, tape = result.captures
    assert told == [plan, junk, tape]
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
    assert (result.ok, result.failed, tape.status, tape.frames) == (False, (junk,), "decoded", 1)
    assert (tape.videos, tape.side_files) == ((tmp_path / "out/tape.y4m",), (tmp_path / "out/tape.t42",))
    assert len(pictures(tape.videos[0])) == json.loads(tape.report.read_bytes())["frames"]
    assert [each.code for each in tape.warnings] == [each.code for each in warnings] == ["no-teletext"]
    assert pickle.loads(pickle.dumps(result)) == result

    flip_a_bit("out/tape.y4m")
    verification = jobs.verify_batch("out", "in/tape.u8", SETTINGS, progress=lambda each: shares.append(each.share))
    ((fault,),) = (each.faults for each in verification.captures)
    assert (verification.ok, fault.path, fault.role, fault.kind) == (False, tape.videos[0], "output", "changed")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"settings": {"seperator": "trap"}}, "did you mean separator"),
        ({"settings": {"hue": [1]}}, "hue must be one number"),
        ({"settings": {"start": 2, "end": 1}}, "is not after the start"),
        ({"jobs": 0}, "jobs is 0"),
        ({"sources": []}, "there is nothing to decode"),
    ],
)
def test_wrong_arguments_raise_before_any_work(batch, arguments, message):
    files("in/a.u8")
    with pytest.raises(SettingsError, match=message):
        jobs.batch(**{"sources": "in", "output": "out"} | arguments)
    assert not Path("out").exists()


def test_the_command_line_overrides_a_job_list_even_with_a_default_or_another_way_to_end(batch):
    capture("a.u8")
    files("jobs.toml", content=b"[[capture]]\npath = 'a.u8'\nformat = 'mp4'\nconceal = false\nduration = 5")
    assert batch("jobs.toml", "-o", "out", "--format", "mkv", "--conceal", "--end", "30ms")[0] == 0
    (entry,) = json.loads(Path("out/manifest.json").read_bytes())["captures"]
    assert (entry["video"], entry["decode"]["settings"]) == ("a.mkv", {"duration": 0.03, "separator": "trap"})
