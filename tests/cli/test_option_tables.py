import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burstlock.decoder import SettingsError
from burstlock.jobs.archive.options import BATCH_OPTIONS
from burstlock.jobs.option_tables import files_named, table_from, values_from


def read(text, folder=Path("/tapes")):
    return values_from(tomllib.loads(text), BATCH_OPTIONS, folder)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('rate = "28.636M"', {"rate": 28_636_000}),
        ("rate = 40", {"rate": 40e6}),
        ('Separator = " TRAP "', {"separator": "trap"}),
        ("chroma_delay = -300", {"chroma-delay": -300}),
        ("audio-offset = 00:01:30", {"audio-offset": 90}),
        ("conceal = false", {"conceal": False}),
        ("no-conceal = true", {"conceal": False}),
        ('no-audio = "No"', {"no-audio": False}),
        ('set = "HUE=3"', {"set": ("HUE=3",)}),
        ("set = { HUE = 0x28, H.PHASE = 2 }", {"set": ("HUE=40", "H.PHASE=2")}),
        ("chroma = 1", {"chroma": "1"}),
        ('chroma = "c.u8"', {"chroma": "/tapes/c.u8"}),
        ('profile = "CXA1871S"', {"profile": "CXA1871S"}),
        ('profile = "mine.toml"', {"profile": "/tapes/mine.toml"}),
        ('audio = "--help"', {"audio": "/tapes/--help"}),
        ('notes = " "', {"notes": ""}),
        ("date = 1994-07-16", {"date": "1994-07-16"}),
    ],
)
def test_values_are_read_as_on_the_command_line(text, values):
    assert read(text) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seperator = 1", "no setting 'seperator'; did you mean separator"),
        ('rate = "fast"', "rate: 'fast' is not a sample rate"),
        ("hue = [1, 2]", "hue must be one number or text"),
        ("hue = true", "hue: 'true' is not a valid"),
        ('standard = ""', "standard needs a value"),
        ("conceal = 3", "conceal: '3' is not a valid"),
        ("conceal = true\nno-conceal = true", "'no-conceal' is given twice"),
    ],
)
def test_a_bad_setting_is_named(text, message):
    with pytest.raises(SettingsError, match=message):
        read(text)


def test_a_table_gives_back_its_values_in_another_folder(tmp_path):
    given = read('carrier = "500Hz"\nconceal = false\nset = ["A=1", "B=2"]\ninput = ["a.u8"]\ncb = "./7"', tmp_path)
    table = json.loads(json.dumps(table_from(given, BATCH_OPTIONS, tmp_path)))
    assert table == {"conceal": False, "set": ["A=1", "B=2"], "cb": "./7", "input": ["a.u8"], "carrier": "500.0Hz"}
    assert values_from(table, BATCH_OPTIONS, tmp_path) == given
    assert files_named(values_from(table, BATCH_OPTIONS, Path("/b")), BATCH_OPTIONS) == [Path("/b/7"), Path("/b/a.u8")]
    assert table_from({each.name: each.default for each in BATCH_OPTIONS}, BATCH_OPTIONS) == {}


_ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates() | st.times(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from([each.opposite or each.name for each in BATCH_OPTIONS]), _ANYTHING)
def test_any_value_is_refused_or_survives_a_round_trip(flag, value):
    try:
        values = values_from({flag: value}, BATCH_OPTIONS, Path("/tapes"))
    except SettingsError:
        return
    table = table_from(values, BATCH_OPTIONS)
    again = values_from(json.loads(json.dumps(table)), BATCH_OPTIONS, Path("/tapes"))
    assert json.dumps(table_from(again, BATCH_OPTIONS)) == json.dumps(table)
