import json
from pathlib import Path

import pytest

from burstlock import profiles
from burstlock.cli.main import main
from burstlock.profiles import chip_names
from burstlock.profiles.bench.rows import Row, measured_rows, row_names
from burstlock.profiles.definitions import built_in
from burstlock.profiles.pages import pages


def definition(chip, *rows):
    """The chip's own file, with only some of its rows."""
    text = (Path(profiles.__file__).parent / "chips" / f"{chip}.toml").read_text()
    lines = [line for line in text.splitlines() if "measure =" not in line or line.startswith(rows)]
    return "\n".join(lines)


@pytest.mark.parametrize("name", chip_names())
def test_every_row_is_within_the_sheets_limits(name):
    steps = []
    found = profiles.verify(name, progress=lambda done, total: steps.append((done, total)))
    assert steps[-1] == (len(found.rows), len(row_names(built_in(name))))
    contradicted = ["GB_P", "GR_P", "GB_N"] if name == "la76818a" else []
    assert [row.name for row in found.rows if not row.passed] == contradicted
    assert [row.name for row in found.rows if row.kind == "contradicted"] == contradicted
    assert found.passed
    assert found.counts["measured"] >= 25 > 0 < found.counts["restated"]


def test_the_summary_counts_what_each_row_proves(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text(definition("la76818a", '"RB_P', '"GB_P', '"KILLP0'))
    assert main(["profiles", "verify", str(tmp_path / "mine.toml")]) == 0
    assert "1 measured, 1 restated from the definition, 1 contradicted by the sheet, 44 left" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("chip", "row", "law", "broken"),
    [
        ("cxa1871s", '"59 Hue', "31 = 0, 63 = 44", "31 = 0, 63 = 20"),
        ("cxa1871s", '"63 Axis', "red_deg = 112", "red_deg = 100"),
        ("la76818a", '"Vlin0', "0 = 0.138", "0 = -0.138"),
        ("la76818a", '"SPTC', "de_emphasis_us = 50", "de_emphasis_us = 75"),
        ("an5192k", '"VPOmax', "15 = 1.238", "15 = 1"),
        ("u4930b", '"Y delay, most', "luma_delay_ns = 360", "luma_delay_ns = 300"),
        ("tb1274bfg", '"Gtr4', "trap_depth_db = 36", "trap_depth_db = 20"),
    ],
)
def test_verify_fails_when_a_law_is_broken(tmp_path, capsys, chip, row, law, broken):
    path, text = tmp_path / "mine.toml", definition(chip, row)
    path.write_text(text)
    assert main(["profiles", "verify", str(path)]) == 0
    out = capsys.readouterr().out
    assert "1 of 1 rows" in out
    assert "Left out: " in out
    path.write_text(text.replace(law, broken))
    assert main(["profiles", "verify", str(path), "--json"]) == 1
    (result,) = json.loads(capsys.readouterr().out)["chips"][0]["rows"]
    assert not result["passed"]


def test_verify_fails_when_a_circuit_is_broken(monkeypatch):
    monkeypatch.setattr("burstlock.decoder.tv.ident.acc_gain", lambda lock, circuits: 1.0)
    (result,) = measured_rows(built_in("la76818a"), ["ACCM1_P"])
    assert (result.passed, result.measured) == (False, pytest.approx(2, abs=0.05))


def test_verify_fails_when_the_tuner_ignores_its_trap(monkeypatch):
    monkeypatch.setattr("burstlock.decoder.tuner.channel.Channel.stop_hz", lambda *_: 6.4e6)
    (result,) = measured_rows(built_in("la76818a"), ["NTR1: sound trap at 4.5 MHz"])
    assert (result.passed, result.measured) == (False, pytest.approx(0, abs=0.5))


@pytest.mark.parametrize(
    ("unit", "limits", "measured", "passed"),
    [
        ("V", (None, 2, None), 2.19, True),
        ("V", (None, 2, None), 2.21, False),
        ("dB", (None, 35, None), 36.1, False),
        ("dB", (20, 30, None), 60, True),
        ("dB", (20, 30, None), float("nan"), False),
    ],
)
def test_how_a_row_is_judged(unit, limits, measured, passed):
    assert Row("row", unit, *limits, measured).passed == passed


def test_the_pages_are_those_that_the_data_gives():
    folder = Path(__file__).parents[2] / "docs" / "chips"
    assert {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.md")} == pages()


def test_the_manuals_examples_work(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "profiles.md").read_text(encoding="utf-8")
    for name, block in zip(("set.toml", "mine.toml"), manual.split("```toml")[1:], strict=True):
        (tmp_path / name).write_text(block.partition("```")[0])
    assert profiles.load_profile(tmp_path / "set.toml").values(90)["COLOR"] == 20
    assert main(["profiles", "verify", str(tmp_path / "mine.toml")]) == 0
