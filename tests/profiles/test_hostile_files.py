"""Whatever a profile file, a definition, a dump or a log holds, it loads or gets one line that names it."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from profile_texts import DEFINITION, LOGS, PROFILE

from burstlock.decoder.model.status import Status
from burstlock.profiles import ProfileError, load_profile
from burstlock.profiles.bench.rows import measured_rows
from burstlock.profiles.description import describe

EVERY_TABLE = f"""{DEFINITION}also = ["Black"]
bits = ["L3", "L2", "L1", "L0"]
[fields.Mode]
at = "01 1:0"
choices.a = {{ standards = ["pal"], killer = "on" }}
choices.b = {{ code = 2, trap = true }}
law.contrast = {{ unit = "dB", 0 = -6, 3 = 6, when = {{ Level = [8, 9] }} }}
law.red_cutoff = {{ unit = "V", 0 = 0, 3 = 1 }}
[bus]
addresses = [0x88]
mirror = 0x80
[scale]
output_v = 2.1
[fixed]
trap_q = 2
[[rules]]
when = {{ Mode = "a", standard = "pal" }}
set = {{ gamma = 0.1 }}
[presets.viewing]
Level = 9
[[follow]]
when = {{ wiring = ["composite"] }}
set = {{ L0 = 0 }}
[status]
Noise = {{ at = "0 1:0", reads = "snr_db", codes = {{ 0 = 1, 30 = 2 }}, otherwise = 0 }}
[left_out]
"Why" = ["row"]
"""
ODD_VALUES = (
    *("-1", "0", "256", "1e308", "1e-320", "inf", "nan", "9" * 60, "0x" + "f" * 60, "true", "1979-05-27", "00:01:30"),
    *(
        '""',
        '"\\u0000"',
        '"a\\nb"',
        '"\\u00b2"',
        '"\\u0663"',
        '"."',
        "[]",
        "[[]]",
        "[{}]",
        "[1, true]",
        "{}",
        "{ a = {} }",
    ),
)
VALUE = re.compile(r'(?<== )(?:"[^"]*"|\[[^\]]*\]|\{[^{}]*\}|[-\w.]+)')
seeded = settings(max_examples=150, deadline=None, derandomize=True)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("hostile") / "file.txt"


def outcome(path, content, *, is_log=False):
    """None if it can be used in every way, and otherwise the message."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        profile = load_profile("cxa1871s", registers=path) if is_log else load_profile(path)
    except ProfileError as error:
        message = str(error)
    else:
        json.dumps([describe(profile, 1e9), profile.status_bits(Status())], allow_nan=False)
        profile.circuits(1e9, "pal", "composite")
        return None
    assert message.startswith(str(path))
    assert "\n" not in message
    assert len(message) < 1000
    return message


def test_the_texts_that_are_damaged_below_are_sound(path):
    assert outcome(path, EVERY_TABLE) is outcome(path, PROFILE) is None


@seeded
@given(
    text=st.sampled_from([PROFILE, EVERY_TABLE, *LOGS.values()]),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), st.text("[]{}\"'\\=.,;:#\n\r\t x0-9F\xe9\xb2\u0663", max_size=4)),
        min_size=1,
        max_size=3,
    ),
)
def test_damaged_text(path, text, edits):
    is_log = text in LOGS.values()
    for at, cut, extra in edits:
        text = text[: int(at * len(text))] + extra + text[int(at * len(text)) + cut :]
    outcome(path, text, is_log=is_log)


@seeded
@given(st.sampled_from([PROFILE, EVERY_TABLE]), st.sampled_from(ODD_VALUES), st.data())
def test_values_of_the_wrong_kind(path, text, value, data):
    start, stop = data.draw(st.sampled_from([match.span() for match in VALUE.finditer(text)]))
    outcome(path, text[:start] + value + text[stop:])


@settings(seeded, max_examples=60)
@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0", b"88 00 "]), st.binary(), st.booleans())
def test_any_bytes(path, start, rest, is_log):
    outcome(path, start + rest, is_log=is_log)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROFILE + "a = " + "[" * 5000, "line 13: this is nested more than 16 deep"),
        (PROFILE + "a = [\n" + "[\n" * 5000, "line 13: this is nested more than 16 deep"),
        (PROFILE + "a" + '."b"' * 5000 + " = 1", "line 13: this is nested more than 16 deep"),
        (PROFILE + "Color = 0x" + "f" * 5000, "line 13: this number has over 64 digits"),
        (PROFILE + "#" * 100_001, "line 13: it has over 100,000 characters"),
        (PROFILE + "\r" * 1_000_001, "over 64 MB or 1,000,000 lines"),
        (PROFILE + ("#" * 99_999 + "\n") * 84, "over 8 MB, the most for a profile file"),
        (PROFILE.replace('"1:30"', '"' + "9" * 400 + '"'), "line 11: '999.* is not a time"),
        (PROFILE.replace("preset", 'registers = "\\u0000"\npreset'), "line 3: cannot read"),
        (DEFINITION + "a = " + "{ a = " * 5000, "line 8: this is nested more than 16 deep"),
        (DEFINITION + "[" + "a." * 5000 + "a]", "line 8: this is nested more than 16 deep"),
        (DEFINITION + "most = " + "9" * 5000, "line 8: this number has over 64 digits"),
        (DEFINITION + "# comment\n" * 30_000, "over 256 kB, the most for a chip's definition"),
        (DEFINITION + "[bus]\nmirror = -1", "line 9: mirror must be from 0 to 0xFF"),
    ],
    ids=lambda text: text[-24:].strip(),
)
def test_what_is_past_a_limit_is_refused(path, text, message):
    assert re.search(message, outcome(path, text))


def test_a_log_that_is_too_large_is_not_called_binary(path, monkeypatch):
    monkeypatch.setattr("burstlock.profiles.text.MOST_BYTES", 1 << 20)
    assert "over 1 MB" in outcome(path, b"88 00 81 A0 40\n" * 80_000, is_log=True)
    assert "not a text file" in outcome(path, bytes(range(256)) * 5000, is_log=True)


def test_brackets_dots_and_digits_in_text_are_not_counted(path):
    odd = "[{" * 20 + ".a" * 20 + "9" * 70
    assert outcome(path, f"{DEFINITION}about = '''\n{odd}'''  # {odd}\nassumed = \"\\\"{odd}\"") is None


def test_a_list_of_many_changes(path):
    path.write_text(
        'chip = "cxa1871s"\nchange = [\n' + "".join(f"{{ at = {n}, HUE = {n % 64} }},\n" for n in range(3000)) + "]"
    )
    assert load_profile(path).values(2999)["HUE"] == 2999 % 64


@pytest.mark.parametrize("condition", ["hz = inf", "luma = nan", "size = -1", "chroma_db = 1e9", "sound_hz = 0"])
def test_a_rows_conditions_have_ranges(path, condition):
    path.write_text(f'{DEFINITION}[rows]\nrow = {{ measure = "tone", unit = "dB", limits = "- 0 -", {condition} }}')
    with pytest.raises(ProfileError, match=f"row 'row': {condition.split()[0]}"):
        list(measured_rows(load_profile(path).definition))
