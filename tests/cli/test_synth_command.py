import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from burstlock.cli.main import main
from burstlock.cli.synth import synth
from burstlock.decoder.synth import Signal, render

SHORT = ["--frames", "1", "--rate", "10M"]


def test_every_field_of_a_signal_has_an_option_and_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "synth.md").read_text()
    flags = {option.name: option.opts[0] for option in synth.params}
    for field in dataclasses.fields(Signal):
        assert f"`{flags[field.name]}" in manual
        assert f"`{field.name}`" in manual


def test_options_reach_the_signal(tmp_path):
    options = "--standard NTSC --rate 10 --duration 50ms --gap 10ms 1ms --gain-step 0.02 0.5 --crystal 0 --inverted"
    assert main(["synth", str(tmp_path / "a.f32"), *options.split()]) == 0
    faults = {"gaps": [(0.01, 0.001)], "gain_steps": [(0.02, 0.5)], "crystal_offset_hz": 0, "inverted": True}
    expected = render(Signal(standard="ntsc", rate_hz=10e6, frames=2, **faults))
    assert np.array_equal(np.fromfile(tmp_path / "a.f32", "<f4"), expected)


@pytest.mark.parametrize(("name", "size"), [("a.u8", 400_000), ("a.raw", 800_000), ("a.wav", 800_044)])
def test_the_suffix_gives_the_format(tmp_path, name, size):
    assert main(["synth", str(tmp_path / name), *SHORT]) == 0
    assert (tmp_path / name).stat().st_size == size


def test_standard_output_gets_only_samples(capfdbinary):
    assert main(["synth", "-", "--sample-type", "u8", *SHORT]) == 0
    assert len(capfdbinary.readouterr().out) == 400_000


def test_an_existing_file_is_kept_unless_overwritten(tmp_path, capsys):
    out = tmp_path / "a.u8"
    out.write_bytes(b"mine")
    assert main(["synth", str(out), *SHORT]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert main(["synth", str(out), "--pattern", str(out), "--overwrite"]) == 2
    assert out.read_bytes() == b"mine"
    assert main(["synth", str(out), "--overwrite", *SHORT]) == 0
    assert out.stat().st_size == 400_000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.mp4", "no kind of capture"),
        ("/dev/null/a.u8", "is not a folder"),
        ("a.u8 --pattern missing.png", "missing.png"),
        ("a.u8 --pattern .", "directory"),
        ("a.u8 --standard mac", "no standard"),
        ("a.u8 --sample-type u7", "no sample type"),
        ("a.u8 --sample-type s16", "named as .u8, but would hold s16"),
        ("a.cs8 --sample-type cs16", "named as .cs8, but would hold s16"),
        ("a.flac --sample-type s16", "named as .flac, but it would hold bare samples"),
        ("a.tbc --sample-type u16", "named as .tbc"),
        ("a.u8 --frames 2 --duration 1", "not both"),
        ("a.u8 --frames 0", "at least 1"),
        ("a.u8 --progressive -625 --duration 1", "at least 1"),
        ("a.u8 --noise nan", "finite"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["synth", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


def test_help_needs_no_numpy():
    script = "import sys; from burstlock.cli.main import main; main(['synth', '-h']); sys.exit('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "Faults of the tape:" in done.stdout
