"""The options for off-air recordings and sound, and the commands that write and describe such recordings."""

import dataclasses
from pathlib import Path

import click
import numpy as np
import pytest

from burstlock.cli.main import main
from burstlock.cli.options import options, take_values
from burstlock.cli.synth import synth
from burstlock.decoder import SettingsError
from burstlock.decoder.model.settings import Sound, Tuning
from burstlock.decoder.synth import Broadcast, Signal, transmit
from burstlock.jobs import Decoding
from burstlock.jobs.options import SOUND_OPTIONS, TUNING_OPTIONS


@click.command()
@options(TUNING_OPTIONS, SOUND_OPTIONS)
def command(**arguments):
    return Decoding.from_options(take_values(arguments, TUNING_OPTIONS, SOUND_OPTIONS))


def parsed(line):
    decoding = command.main(line.split(), standalone_mode=False)
    return decoding.tuning, decoding.sound


def test_options_become_settings():
    assert parsed("") == (Tuning(), Sound())
    assert parsed("--system dk --carrier -2.25MHz --audio a.wav --audio-offset -1:30 --audio-drift 50") == (
        Tuning(system="D/K", carrier_hz=-2.25e6),
        Sound(file="a.wav", offset_s=-90, drift_ppm=50),
    )
    assert parsed("--carrier 0 --language Second --no-audio") == (
        Tuning(carrier_hz=0),
        Sound(source="none", language="second"),
    )
    assert parsed("--carrier 38.9")[0].carrier_hz == 38.9e6


def test_yuv4mpeg_has_no_sound(tmp_path, capsys):
    capture = Path(__file__).parents[2] / "samples" / "card-pal.u8"
    assert main(["decode", str(capture), "--audio", "a.wav", "--separator", "trap", "-o", str(tmp_path / "a.y4m")]) == 0
    assert "a.wav is not used" in capsys.readouterr().err


@pytest.mark.parametrize("line", ["--carrier high", "--carrier --1", "--audio-offset soon", "--audio a --no-audio"])
def test_wrong_options_are_refused(line):
    with pytest.raises((click.UsageError, SettingsError)):
        parsed(line)


def test_every_field_of_a_broadcast_has_an_option_and_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "synth.md").read_text()
    flags = {option.name: option.opts[0] for option in synth.params}
    for field in dataclasses.fields(Broadcast):
        assert f"`{flags[field.name]}" in manual
        assert f"`{field.name}`" in manual


def test_options_reach_the_broadcast(tmp_path):
    options = "--frames 1 --rate 10M --system m --carrier -1M --tone 440 --sideband upper --sound-gap 0 1ms --spike 0.1"
    assert main(["synth", str(tmp_path / "a.cf32"), *options.split()]) == 0
    broadcast = Broadcast(system="M", carrier_hz=-1e6, tones_hz=[440], sound_gaps=[(0, 0.001)], spike=0.1)
    expected = np.concatenate(list(transmit(Signal(standard="ntsc", rate_hz=10e6, frames=1), broadcast)))
    assert np.array_equal(np.fromfile(tmp_path / "a.cf32", "<c8"), expected)


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        (
            "a.sigmf-meta",
            "--rate 10M --standard secam",
            ["cs16 at 10 MS/s", "L: vision carrier at -2.4070", "6.5 MHz, mono"],
        ),
        ("a.u8", "--rate 32M --system i", ["u8 at 32 MS/s", "I: vision carrier at 6.9000 MHz", "lower sideband"]),
        ("a.s16", "--recording baseband", ["Sound     5.5 MHz"]),
    ],
)
def test_info_describes_what_synth_wrote(tmp_path, capsys, name, options, rows):
    assert main(["synth", str(tmp_path / name), "--frames", "2", *options.split()]) == 0
    assert main(["info", str(tmp_path / name)]) == 0
    out = capsys.readouterr().out
    assert [row for row in rows if row not in out] == []


@pytest.mark.parametrize(
    "line",
    [
        "a.cs16 --recording if",
        "a.u8 --recording iq",
        "a.cs8 --system i --sound stereo",
        "a.cs8 --carrier 30M",
        "a.cs8 --sound x",
    ],
)
def test_synth_refuses_contradictions(tmp_path, capsys, line):
    name, *options = line.split()
    assert main(["synth", str(tmp_path / name), *options]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not list(tmp_path.iterdir())
