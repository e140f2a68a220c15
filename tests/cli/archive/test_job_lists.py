import json
import shutil
from pathlib import Path

import pytest
from archives import capture, files, tree
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from burstlock.cli.decode import decode
from burstlock.decoder import SettingsError
from burstlock.jobs.archive.finding import find_jobs
from burstlock.jobs.archive.job_lists import read_job_list
from burstlock.jobs.archive.options import BATCH_OPTIONS
from burstlock.jobs.option_tables import table_from

EXAMPLE = Path(__file__).parent / "examples/jobs-1.toml"
ONE = '[[capture]]\npath = "a.u8"\n'


def test_the_example_of_version_1(tmp_path):
    names = ("tapes/a.u8", "tapes/a.bin", "tapes/1994/holiday.u8", "sound/holiday.flac", "evening.s16")
    files(*(tmp_path / name for name in names))
    jobs = find_jobs([shutil.copy(EXAMPLE, tmp_path)], {"separator": "trap"}, [], set()).jobs
    shared = {"separator": "trap", "profile": "cxa1871s", "set": ["HUE=40"]}
    holiday = {"standard": "pal-60", "set": ["HUE=40", "COLOR=20"], "audio": "sound/holiday.flac"}
    assert [(str(job.name), job.output, table_from(job.values, BATCH_OPTIONS, tmp_path)) for job in jobs] == [
        ("evening.s16", "shows/film", shared | {"format": "mp4", "start": 1800}),
        ("evening.s16", "shows/news", shared | {"duration": 1800}),
        ("tapes/1994/holiday.u8", None, shared | {"chroma-delay": -300} | holiday),
        ("tapes/a.u8", None, shared | {"chroma-delay": -300}),
    ]


def test_every_option_of_decode_is_a_setting_but_those_about_the_run():
    left = {each.name for each in decode.params} - {each.name.replace("-", "_") for each in BATCH_OPTIONS}
    assert left <= {"capture", "output", "report", "overwrite", "restart", "quiet"}


def test_one_capture_gives_two_videos_with_their_own_settings(batch):
    capture("in/a.u8")
    files("in/jobs.toml", content=f'{ONE}[[capture]]\npath = "a.u8"\noutput = "x/b.mov"\nduration = "30ms"'.encode())
    assert (batch("in/jobs.toml", "-o", "out")[0], tree("out")) == (0, {"a.mkv", "a.json", "x/b.mov", "x/b.json"})
    assert [json.loads(Path("out", name).read_text())["frames"] for name in ("a.json", "x/b.json")] == [2, 1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('[[capture]]\r\npath = "x/Dad\u2019s \u2013 1.u8"\r\nhue = -3\r\n', "utf-8-sig"),
        ("[[Captures]]\nPath = ' x\\Dad\u2019s \u2013 1.u8 '\nHUE = ' -3'\n", "utf-16"),
        ('capture = [{path = "x/Dad\u2019s \u2013 1.u8"}]\n[defaults]\nhue = -3\n', "cp1252"),
        ("[[capture]]\npath = \u201cx\u201d\nhue\u00a0= \u22123\n", "utf-8"),
    ],
)
def test_a_list_as_people_save_it(tmp_path, text, encoding):
    files(tape := tmp_path / "x/Dad\u2019s \u2013 1.u8")
    files(tmp_path / "jobs.toml", content=text.encode(encoding))
    (job,) = find_jobs([str(tmp_path / "jobs.toml")], {}, [], set()).jobs
    assert (job.capture, job.values["hue"]) == (tape, -3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", " is empty"),
        ("format_version = 2\nnew = 1", ", line 1: format_version is 2, but"),
        ("[settings]\nhue = 1", ", line 1: no capture is listed"),
        ('[capture]\npath = "a.u8"', ", line 1: each capture needs the heading [[capture]]"),
        (f"hue = 1\n{ONE}", ", line 1: 'hue' means nothing here"),
        (f"{ONE}[[capture]]\nhue = 1", ", line 3: 'path' is missing"),
        (f"{ONE}hue = 1\n{ONE}heu = 1", ", line 6: there is no setting 'heu'"),
        (f"{ONE}rate = 'fast'", ", line 3: rate: 'fast' is not a sample rate"),
        (f"{ONE}hue = ", ", line 3: this is not TOML"),
        (f"{ONE}output = '../a'", ", line 3: '../a' is not a name inside the output folder"),
        (f"{ONE}standard = 'pall'", ", capture 1: "),
        (f"{ONE}{ONE}hue = 1", ", capture 2: a.u8 is listed twice"),
        ('[[capture]]\npath = "D:\\tapes\\a.u8"', "write a path with / or between single quotes"),
        ('[[capture]]\npath = "x\\tape.u8"', ", line 2: 'x\\tape.u8' has a control character"),
        pytest.param("a." * 500 + "a = 1", ", line 1: this is nested more than 16 deep", id="deep"),
        pytest.param("a = " + "[" * 3000, ", line 1: this is nested more than 16 deep", id="nested"),
        pytest.param(("#" * 9999 + "\n") * 500, " is over 4 MB", id="large"),
        pytest.param("[[capture]]\n" * 20_001, ", line 1: over 20,000 captures are listed", id="long"),
    ],
)
def test_a_broken_list_is_named_with_its_cause_before_any_work(batch, text, message):
    files("a.u8")
    files("jobs.toml", content=text.encode())
    status, _, err = batch("jobs.toml", "-o", "out")
    assert (status, Path("out").exists()) == (2, False)
    assert err.startswith("Error: jobs.toml")
    assert message in err


_KEYS = ["path", "output", "format", "format_version", "exclude", "capture", "settings", "set", "audio", "start", "x.y"]
_VALUES = ["1", "nan", "true", '"a"', '""', '"~x/.."', '"\\u0000"', "[]", "[1]", "{}", "[{}]", "1979-05-27", "'.mkv'"]
_LINES = st.one_of(
    st.sampled_from([*EXAMPLE.read_text().splitlines(), "[[settings]]", "[capture.set]"]),
    st.builds("{} = {}".format, st.sampled_from(_KEYS), st.sampled_from(_VALUES)),
    st.just(ONE),
    st.text(max_size=3).map("#{}".format),
)


@settings(max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(_LINES, max_size=7))
def test_any_list_is_read_or_refused_by_name(tmp_path, lines):
    (path := tmp_path / "jobs.toml").write_text("\n".join(lines))
    try:
        sources, _ = read_job_list(path)
    except SettingsError as error:
        assert str(error).startswith(str(path))  # noqa: PT017
    else:
        assert all(".." not in (*each.name.parts, *(each.output or "").split("/")) for each in sources)
