import json
import os
import weakref
from pathlib import Path
from xml.etree import ElementTree

import av
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from small_videos import compare, contents, picture, result_of, y4m

from burstlock.decoder import Frame
from burstlock.jobs.golden.limits import TOLERANCES
from burstlock.jobs.golden.matching import REACH_FRAMES, paired_frames

HERE = Path(__file__).parent


def brighter(seed, codes, region=np.s_[:]):
    y, cb, cr = picture(seed)
    y[region] += codes
    return y, cb, cr


def frames(seeds):
    for number, seed in enumerate(seeds):
        y, cb, cr = picture(seed)
        yield Frame(y=y, cb=cb, cr=cr, number=number, time_s=number / 25, standard="pal", field_rate_hz=50)


def letters(golden, new):
    return "".join(each.status[0] for each in paired_frames(frames(golden), frames(new), TOLERANCES["rounding"]))


@pytest.mark.parametrize(
    ("golden", "new", "expected"),
    [
        ([1, 2, 3], [1, 2, 3], "iii"),
        ([1, 2, 3, 4], [1, 3, 4], "imii"),
        ([1, 2, 3], [1, 2, 2, 3], "iiei"),
        ([1, 2, 3], [1, 2], "iim"),
        ([1, 2], [1, 2, 3], "iie"),
        ([1, 2, 3], [], "mmm"),
        ([1, 2, 3, 4], [2, 3, 4, 5], "miiie"),
        ([1, 1, 1, 1, 1], [1, 2, 3, 1, 1], "iddii"),  # a damaged still has not slipped
        ([1, 1, 1], [1, 1], "iim"),
    ],
)
def test_lost_and_added_frames_are_told_from_different_ones(golden, new, expected):
    assert letters(golden, new) == expected


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(st.integers(0, 3), max_size=12), st.lists(st.integers(0, 3), max_size=12))
def test_every_frame_is_judged_once_and_only_the_same_frames_pass(golden, new):
    found = letters(golden, new)
    assert (len(found) - found.count("e"), len(found) - found.count("m")) == (len(golden), len(new))
    assert (set(found) <= {"i"}) == (golden == new)


def test_only_a_few_frames_are_held_however_many_differ():
    alive = weakref.WeakSet()

    def watched(seeds):
        for frame in frames(seeds):
            alive.add(frame)
            yield frame

    held = [len(alive) for _ in paired_frames(watched(range(40)), watched(range(100, 140)), TOLERANCES["rounding"])]
    assert len(held) == 40
    assert max(held) <= 2 * REACH_FRAMES + 4


@pytest.mark.parametrize(
    ("new", "options", "failed"),
    [
        (brighter(1, 1, np.s_[0, :3]), [], []),
        (brighter(1, 1, np.s_[0, :3]), ["--tolerance", "EXACT"], ["psnr"]),
        (brighter(1, 1), [], ["psnr"]),
        (brighter(1, 1), ["--min-psnr", 63], []),
        (brighter(1, 1), ["--tolerance", "lossy"], []),
        (brighter(1, 1), ["--tolerance", "lossy", "--min-ssim", 1], ["ssim"]),
        ((np.roll(picture(1)[0], 1, 1), *picture(1)[1:]), ["--tolerance", "lossy"], ["shift"]),
        ((np.roll(picture(1)[0], 1, 1), *picture(1)[1:]), ["--tolerance", "lossy", "--max-shift", 1.5], []),
        (picture(1, 30), [], ["raster"]),
    ],
)
def test_thresholds(new, options, failed):
    assert compare(y4m("old.y4m", [1]), "--update") == 0
    assert result_of(y4m("new.y4m", [new]), *options)["frames"][0]["failed"] == failed


@pytest.mark.parametrize("options", ["--min-psnr nan", "--min-ssim 2", "--max-hue -1", "--worst 51", "--duration 0"])
def test_a_value_that_makes_no_sense_is_refused(options, capsys):
    assert compare("any.u8", *options.split()) == 2
    assert options.split()[0] in capsys.readouterr().err


def test_a_failure_is_told_in_words_json_junit_and_pictures(capsys):
    name = os.fsdecode(b'<a href="x">&\x1b\xff.y4m')
    assert compare(y4m("old.y4m", range(5)), "--update") == 0
    y4m(name, [0, brighter(1, 2), 3, brighter(4, 40, np.s_[:16])])
    result = result_of(name, "--junit", "result.xml", "--pictures", "out/worst", "--worst", 2, "-q")
    said = capsys.readouterr().err
    assert "does not match the 5 frames of golden: 2 different, 1 missing.\n  frame 2: missing\n" in said
    assert [(each["golden"], each["new"], each["status"]) for each in result["frames"]] == [
        (0, 0, "identical"), (1, 1, "different"), (2, None, "missing"), (3, 2, "identical"), (4, 3, "different"),
    ]  # fmt: skip
    assert result["frames"][1]["psnr_db"] == pytest.approx(10 * np.log10(1023**2 / 2), abs=1e-3)
    assert (result["source"], result["golden_frames"], result["new_frames"]) == (name, 5, 4)

    suite = ElementTree.parse("result.xml").find("testsuite")
    assert suite.get("name") == r'<a href="x">&\x1b\udcff.y4m'
    failed = {case.get("name"): case[0].text for case in suite.iter("testcase") if len(case)}
    assert (failed["count"], int(suite.get("failures")), suite.get("tests")) == ("frame 2: missing", len(failed), "6")
    assert failed["psnr"].startswith("frame 1: PSNR 57.2 dB, under 65\nframe 4: ")

    assert [each["golden"] for each in result["worst"]] == [4, 1]
    shown = {}
    for kind, path in result["worst"][0]["pictures"].items():
        with av.open(path) as file:
            shown[kind] = next(file.decode()).to_ndarray(format="rgb24").astype(int)
    assert np.array_equal(shown["golden"], next(frames([4])).rgb())
    assert np.array_equal(shown["golden"][16:], shown["new"][16:])
    assert np.abs(shown["difference"][16:] - 127.5).max() < 1
    assert np.abs(shown["difference"][:16] - 127.5 - 40 * result["worst"][0]["difference_gain"] * 255 / 876).max() < 1


def test_results_replace_nothing_unasked_and_never_an_input(capsys):
    assert compare(y4m("old.y4m", [1]), "--update") == 0
    before = contents("golden")
    assert compare(y4m("new.y4m", [2]), "--pictures", "worst", "--json", "result.json") == 1
    Path("worst/mine.png").touch()
    for options in (["--pictures", "worst"], ["--json", "result.json"]):
        assert compare("old.y4m", *options) == 2
        assert "give --overwrite" in capsys.readouterr().err
    for options in ("--json old.y4m", "--junit golden/golden.json", "--pictures old.y4m", "--json a --junit a"):
        assert compare("old.y4m", "--overwrite", *options.split()) == 2
    assert compare("old.y4m", "--overwrite", "--pictures", "worst", "--json", "-", "-q") == 0
    assert json.loads(capsys.readouterr().out)["passed"]
    assert (contents("worst"), contents("golden")) == ({"mine.png": b""}, before)


def test_a_span_of_a_deinterlaced_video_holds_whole_frames():
    assert compare(y4m("frames.y4m", range(5)), "--update", "--start", 0.06, "--duration", 0.08) == 0
    fields = y4m("fields.y4m", [seed for seed in range(5) for _ in range(2)], rate=50)
    assert [(each["status"], each["time_s"]) for each in result_of(fields)["frames"]] == [
        ("identical", 0.08), ("identical", 0.12),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "content",
    [b"YUV4MPEG2 W0 H0\n", b"YUV4MPEG2 W9000 H2 F25:1\n", b"\x1a\x45\xdf\xa3 cut short", b"\0\0\0\x08ftyp", b""],
)
def test_a_file_that_cannot_be_read_is_an_error_and_not_a_difference(content, capsys):
    assert compare(y4m("old.y4m", [1]), "--update", "-q") == 0
    Path("broken.mkv").write_bytes(content)
    assert compare("broken.mkv") == 2
    assert "broken.mkv" in capsys.readouterr().err


def test_version_1_of_the_folder_opens_and_gives_version_1_of_the_result():
    example = json.loads((HERE / "result-version-1.json").read_text())
    result = result_of(y4m("new.y4m", [brighter(1, 1)]), golden=HERE / "version-1")
    assert {key: result[key] for key in example} == example | {"golden": str(HERE / "version-1")}
