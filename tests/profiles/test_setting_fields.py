"""Names, values, profile files, register dumps and chip definitions, as people write them."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from profile_texts import DEFINITION, LOGS, PROFILE

import burstlock.profiles
from burstlock.cli.main import main
from burstlock.decoder.model.standards import STANDARDS
from burstlock.profiles import ProfileError, chip_names, load_profile
from burstlock.profiles.definitions import built_in

SAVED = {
    "clean": lambda text: text.encode(),
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "pasted": lambda text: f"```\n{text}```\n".encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
}


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def test_the_public_interface():
    assert burstlock.profiles.__all__ == [
        *("Profile", "ProfileError", "Verification"),
        *("chip_names", "describe", "load_profile", "verify"),
    ]
    assert chip_names() == ["an5192k", "cxa1871s", "la76818a", "tb1274bfg", "u4930b"]


@pytest.mark.parametrize(
    ("chip", "name", "value", "field", "code"),
    [
        ("CXA-1871S", "sub_hue", "0xC", "SUB HUE", 12),
        ("cxa1871s", "xtalpin", "PIN 3", "X'TAL PIN", 1),
        ("cxa1871s", "hue", "3Fh", "HUE", 63),
        ("cxa1871s", "nr on", "yes", "NR ON", 1),
        ("la76818a", "r-y/b-y angle", "0b101", "R-Y/B-Y Angle", 5),
        ("la76818a", "Color System", "pal-m", "Color.Sys", 3),
        ("tb1274bfg", "afc sens", "-6 dB", "AFC GAIN", 2),
        ("tb1274bfg", "afc gain", "+6dB", "AFC GAIN", 0),
        ("tb1274bfg", "v-freq", "313H", "V-FREQ", 6),
        ("tb1274bfg", "sharpness f₀", "3.2 MHz", "SHARPNESS f0", 1),
        ("u4930b", "ydls", True, "YDL", 5),
    ],
)
def test_names_and_values(chip, name, value, field, code):
    assert load_profile(chip, fields={name: value}).values()[field] == code


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cxa1817"], "did you mean cxa1871s?"),
        (["cxa1871s", "--set", "SHARPNES=1"], "did you mean SHARPNESS"),
        (["cxa1871s", "--set", "HUE=64"], "choose from 0 to 63"),
        (["cxa1871s", "--set", "HUE"], "is not FIELD=VALUE"),
        (["tb1274bfg", "--set", "Y-DL=11"], "choose from 0 to 10"),
        (["tb1274bfg", "--set", "RGB SELECT=3"], "0 (main), 1 (YCbCr1), 2 (RGB1)"),
        (["u4930b", "--set", "TRP0=0"], "0 (SECAM), 3 (PAL/NTSC)"),
        (["u4930b", "--preset", "vivid"], "choose from viewing, datasheet"),
        (["missing.toml"], "cannot read missing.toml"),
    ],
)
def test_a_mistake_gets_one_line_of_advice(capsys, arguments, message):
    assert main(["profiles", "show", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_list_and_show(capsys):
    assert main(["profiles", "list"]) == 0
    assert "Sony CXA1871S" in capsys.readouterr().out
    assert main(["profiles", "show", "cxa1871s", "--set", "HUE=63"]) == 0
    assert "tint 44 deg" in capsys.readouterr().out
    assert main(["profiles", "show", "la76818a", "--standard", "NTSC", "--json"]) == 0
    fields = {field["name"]: field for field in json.loads(capsys.readouterr().out)["fields"]}
    assert (fields["Filter.Sys"]["value"], fields["Volume"]["off_air"], fields["V.TEST"]["kind"]) == (1, True, "inert")


@pytest.mark.parametrize("saved", SAVED)
def test_a_profile_file(write, saved):
    profile = load_profile(write(SAVED[saved](PROFILE), "set.toml"), fields={"tint": 1})
    picked = ("H.PHASE", "R-Y/B-Y Angle", "Cross B/W", "Tint", "Color")
    assert (profile.chip, profile.preset) == ("la76818a", "datasheet")
    assert [profile.values(89.9)[name] for name in picked] == [10, 3, 3, 1, 64]
    assert [profile.values(90)[name] for name in picked] == [10, 3, 3, 1, 100]


def test_a_profile_file_without_quotes_and_with_a_dump(write):
    write(LOGS["pairs"], "dump.txt")
    text = "chip = cxa1871s;\nregisters = dump.txt\nSUB HUE = Ah; COLOR = 5\nchange = [\n{ at = 2, HUE = 1 },\n]\n"
    profile = load_profile(write(text))
    assert [profile.values()[name] for name in ("SUB HUE", "COLOR", "HUE")] == [10, 5, 40]
    assert profile.values(2)["HUE"] == 1


@pytest.mark.parametrize(
    ("text", "right", "wrong", "message"),
    [
        (PROFILE, "= 3", "= 16", "line 7: R-Y/B-Y Angle cannot be 16"),
        (PROFILE, "Color =", "Colour =", "line 12: .*did you mean Color"),
        (PROFILE, '"1:30"', '"soon"', "line 11: 'soon' is not a time"),
        (PROFILE, 'at = "1:30"', "", "line 12: this change has no time"),
        (PROFILE, "[fields]", "[feilds]", "line 5: .*did you mean fields"),
        (PROFILE, "version = 1", "version = 2", "line 1: format_version is 2"),
        (PROFILE, "H.PHASE = 0x0A", "H.PHASE", "line 6: expected NAME = VALUE"),
        (DEFINITION, "brightness", "brihgtness", "line 7: .*did you mean brightness"),
        (DEFINITION, "initial = 8", "initial = 16", "line 6: Level cannot be 16"),
        (DEFINITION, "initial = 8", "initial 8", "line 6: this is not TOML"),
        (DEFINITION, "law.", "# ", "line 4: Level must either have a law"),
    ],
)
def test_an_error_in_a_file_names_its_line(write, text, right, wrong, message):
    with pytest.raises(ProfileError, match=message):
        load_profile(write(text.replace(right, wrong)))


@pytest.mark.parametrize("saved", ["clean", "mark and CRLF", "UTF-16"])
def test_a_chip_of_ones_own(write, saved):
    write(SAVED[saved](DEFINITION), "mine.toml")
    profile = load_profile(write('chip = "mine.toml"\nlevel = 15'))
    assert (profile.chip, profile.circuits(0, "pal", "composite").brightness) == ("mine", 0.2)


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("log", LOGS)
def test_dumps_and_logs(write, log, saved):
    expected = load_profile("cxa1871s", fields={"PICTURE": 32, "RGB LIM": 1, "HUE": 40, "COLOR": 16}).values()
    assert load_profile("cxa1871s", registers=write(SAVED[saved](LOGS[log]))).values() == expected


def test_a_hex_address_that_a_spreadsheet_gave_a_point(write):
    assert load_profile("cxa1871s", registers=write(LOGS["beagle"].replace(",44,", ",44.0,"))).values()["HUE"] == 40


def test_i2ctransfer_fills_a_message_as_its_suffix_says(write):
    for suffix, bytes_ in (("=", "20 20 20"), ("+", "20 21 22"), ("-", "20 1F 1E")):
        filled = load_profile("cxa1871s", registers=write(f"i2ctransfer -y 1 w4@0x44 0 0x20{suffix}")).values()
        assert filled == load_profile("cxa1871s", registers=write(f"88 00 {bytes_}")).values()


@pytest.mark.parametrize(
    "text",
    [
        "Address,Data\n13,21",
        "Address,Data\n0x13,33",
        "Address,Data\n19,0b100001\n0x00,0",
        "Register (dec),Value (hex)\n19,21",
        "Address,Data\n9,0\n10,0\n19,33",
    ],
)
def test_a_table_of_registers_is_in_hex_unless_it_shows_otherwise(write, text):
    assert load_profile("la76818a", registers=write(text)).values()["Color"] == 33


def test_each_chip_keeps_its_own_bus_rules(write):
    plain, running = (load_profile("u4930b", registers=write(f"BA {sub} 01 02")).values() for sub in ("00", "20"))
    assert [(each["Brightness"], each["Contrast"]) for each in (plain, running)] == [(1, 58), (1, 2)]
    for text in ("8A 80 05", "8E 00 05", "80: 05", "00: 05"):
        assert load_profile("tb1274bfg", registers=write(text)).values()["TINT"] == 5
    log = write("A0 13 00\nBA 13 05\n")
    with pytest.raises(ProfileError, match="traffic for 0xA0, 0xBA: choose with --i2c-address"):
        load_profile("la76818a", registers=log)
    assert [load_profile("la76818a", registers=log, i2c_address=a).values()["Color"] for a in ("BA", 0x5D)] == [5, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("88 00 20\n88 01\u06630\n", "line 2: .* is not a byte"),
        ("88 00 20\n88 06 7G\n", "line 2: '7G' is not a byte"),
        ("88;00;20\n88;06;7G\n", "line 2: '7G' is not a byte"),
        ("Address,Data\n00,20\n06,7G\n", "line 3: '7G' is not a byte"),
        ("i2ctransfer -y 1 w3@0x44 0 1", "line 1: 'w3@0x44' is followed by 2 of its 3 bytes"),
        ("i2ctransfer -y 1 w1@0x44 0 1", "line 1: '1' is not a message"),
        ("i2ctransfer -y 1 w2 0 1", "line 1: 'w2' is not a message"),
        ("88 00 20\n88 06 78\n", "line 2: Y-DL cannot be 15"),
    ],
)
def test_an_error_in_a_log_names_its_line(write, text, message):
    with pytest.raises(ProfileError, match=message):
        load_profile("tb1274bfg", registers=write(text))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(data=st.data(), name=st.sampled_from(chip_names()), standard=st.sampled_from(list(STANDARDS)))
def test_any_allowed_values_survive_a_dump_and_make_circuits(tmp_path_factory, data, name, standard):
    fields, registers = built_in(name).fields.values(), {}
    values = {f.name: data.draw(st.sampled_from(sorted(f.choices) or range(f.most + 1))) for f in fields}
    for field in fields:
        registers[field.place.address] = registers.get(field.place.address, 0) | values[field.name] << field.place.low
    path = tmp_path_factory.getbasetemp() / "dump.txt"
    path.write_text("".join(f"{address:02x}: {byte:02x}\n" for address, byte in registers.items()))
    profile = load_profile(name, registers=path)
    assert profile.values(standard=standard) == values
    assert profile.circuits(0, standard, "composite").contrast >= 0
