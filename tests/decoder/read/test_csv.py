import contextlib
import io
import re

import numpy as np
import pytest
from containers import contents
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe

from burstlock.decoder import CaptureError
from burstlock.decoder.read import text as text_module
from burstlock.decoder.read.opening import open_source

VOLTS = np.round(np.random.default_rng(3).uniform(-0.3, 0.7, 300), 3)


def table(row, titles="", step_s=5e-8, volts=VOLTS):
    rows = (row.format(n=n, t=(n - 20) * step_s, ms=(n - 20) * step_s * 1e3, v=v) for n, v in enumerate(volts))
    return titles + "\n".join(rows) + "\n"


def beside(text, *titles):
    """As a Tektronix has them: the titles in the first three columns of the first rows."""
    for title in titles:
        text = ("\n" + text).replace("\n,,,", f"\n{title},", 1)[1:]
    return text


def continental(text):
    return text.replace(",", ";").replace(".", ",")


TIMED = table("{t:.7e},{v}", "Time,Volts\n")
EXPORTS = {
    "bare": (table("{v}"), None),
    "one title": (table("{v:+.3E}", "CH1\n"), None),
    "timed": (TIMED, 20e6),
    "negatives in brackets": (re.sub(r"-([\d.]+)\n", r"(\1)\n", TIMED), 20e6),
    "trailing minus": (continental(re.sub(r"-([\d.]+)\n", r"\1-\n", TIMED)), 20e6),
    "keysight": (table("{t:+.6E},{v:+.6E}", "x-axis,1\nsecond,Volt\n-1.05E-06,\n"), 20e6),
    "rigol index": (table("{n},{v:.2e},", "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-06,5.0e-08\n"), 20e6),
    "rigol bare": (table("{v:e},,", "CH1V,t0 =-1e-06s, tInc = 5e-08,\n"), 20e6),
    "tektronix": (
        beside(table(",,,{t:.9f},  {v:.5f},"), "Record Length,300,", "Sample Interval,5e-8,", "Source,CH1,"),
        20e6,
    ),
    "lecroy": (
        table("{t:g},{v}", "LECROY,7,Waveform\nSegments,1,SegmentSize,300\n#1,01-Jan-2020 10:00:00,0\nTime,Ampl\n"),
        20e6,
    ),
    "siglent": (
        table("{t:.11f},{v}", "Record Length,Analog:300\nSample Interval,CH1:0.00000005\nSecond,Value\n"),
        20e6,
    ),
    "picoscope": (table("{ms:.8f},{v}", "Time,Channel A\n(ms),(V)\n\n"), 20e6),
    "picoscope abroad": (continental(table("{ms:.8f},{v}", "Zeit,Kanal A\n(ms),(V)\n\n")), 20e6),
    "comments": (table("{t:.9g},{v}", "#Sample rate: 2e+07Hz\n#Samples: 300\n\nTime (s),Channel 1 (V)\n"), 20e6),
    "time last": (table("{v},{t:.7e}", "Volts,Time\n"), 20e6),
    "index and time": (table("{n},{t:.7e},{v}"), 20e6),
    "index": (table("{n},{v}", "index,CH1\n"), None),
    "coarse time": (table("{t:.6f},{v}"), None),
    "decimal commas": (table("{v}").replace(".", ","), None),
    "quoted decimal commas": (table('"{t:.7e}"|"{v}"').replace(".", ",").replace("|", ","), 20e6),
    "semicolons": ("sep=;\n" + TIMED.replace(",", ";"), 20e6),
    "tabs": (TIMED.replace(",", "\t"), 20e6),
    "tabs and decimal commas": (TIMED.replace(",", "\t").replace(".", ","), 20e6),
    "spaces": (table("{t:15.7e} {v:9.3f}"), 20e6),
    "spaces after commas": (TIMED.replace(",", " , "), 20e6),
    "quotes": (table('"{t:.7e}","{v}"'), 20e6),
    "empty rows": (TIMED.replace("\n", "\n\n,\n"), 20e6),
    "carriage returns": (TIMED.replace("\n", "\r"), 20e6),
    "footer": (TIMED + "\nEnd of data\n\x1a", 20e6),
    "no last line feed": (TIMED.rstrip(), 20e6),
    "units": (table("{t:.7e} s,{v} V", "Time (ms),Volts\n"), 20e6),
    "units alone": (table("{v} V"), None),
    "units and decimal commas": (table("{v} V").replace(".", ","), None),
    "units abroad": (continental(table("{ms:.5f} ms,{v}V")), 20e6),
    "prefixes": (re.sub(r"0\.(\d\d\d) V", r"\1 mV", table("{ms:.5f} ms {v} V")), 20e6),
    "capitals": (table("{ms:.8f},{v}", "TIME (MS),VOLTS\n"), 20e6),
    "wide digits": (TIMED.replace("1", "\N{FULLWIDTH DIGIT ONE}"), 20e6),
    "lines in quotes": (table('"{t:.7e},{v}"'), 20e6),
    "one row": (table("{v}").replace("\n", ",")[:-1], None),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_kind_of_export_gives_the_same_samples(name):
    text, rate_hz = EXPORTS[name]
    values, source = contents(io.BytesIO(text.encode()), np.float32)
    assert np.array_equal(values, VOLTS.astype(np.float32))
    assert (source.rate_hint_hz, source.channels, source.warnings, source.size) == (rate_hz, 1, (), 1200)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_each_encoding_from_a_pipe_in_small_pieces(monkeypatch, encoding):
    monkeypatch.setattr(text_module, "_PIECE_BYTES", 257)
    text = table("{ms:.3f},{v}", "Time (µs),Volts\n", step_s=5e-5).replace("\n", "\r\n")
    values, source = contents(Pipe(text.encode(encoding)), np.float32)
    assert np.array_equal(values, VOLTS.astype(np.float32))
    assert (source.rate_hint_hz, source.seekable) == (20e6, False)


@pytest.mark.parametrize("row", ["{t:.7e},{v},5", "{v},5"])
def test_further_columns_are_channels(row):
    values, source = contents(io.BytesIO(table(row).encode()), np.float32)
    assert np.array_equal(values.reshape(-1, source.channels).T, np.float32([VOLTS, [5] * 300]))


@pytest.mark.parametrize("mark", ["∞", "-Infinity", "NaN", "9.9E+37", "", "#VALUE!"])
def test_a_missing_sample_keeps_its_place(mark):
    volts = [*VOLTS[:100], mark, *VOLTS[101:]]
    values, source = contents(io.BytesIO(table("{t:.7e},{v}", volts=volts).encode()), np.float32)
    assert np.array_equal(values, np.float32([*VOLTS[:100], VOLTS[99], *VOLTS[101:]]))
    assert "missing or out of range" in source.warnings[0]


MILLIVOLTS = np.rint(1100 + 1000 * VOLTS)


@pytest.mark.parametrize(("grouping", "mark"), [".,", ",.", " ,", " .", "'.", "\u00a0,", "\u202f,"])
@pytest.mark.parametrize("decimals", [0, 1, 3])
@pytest.mark.parametrize("row", ["{v}", "{n};{v}", "{n}\t{v}", '{n},"{v}"'])
def test_thousands_are_grouped_as_any_locale_does(row, decimals, grouping, mark):
    cells = [f"{value:,.{decimals}f}".translate({ord(","): grouping, ord("."): mark}) for value in MILLIVOLTS]
    values, source = contents(io.BytesIO(table(row, "Millivolts\n", volts=cells).encode()), np.float32)
    assert np.array_equal(values, MILLIVOLTS)
    assert source.warnings == ()


@pytest.mark.parametrize("row", ["{n},{v:.3f}", "{n};{v:.3f}", "{v:.3f}"])
def test_three_decimals_are_not_thousands(row):
    values, _ = contents(io.BytesIO(table(row, volts=2 + VOLTS).encode()), np.float32)
    assert values == pytest.approx(2 + VOLTS)


@pytest.mark.parametrize("row", ["{v:.0f},{v:.0f}", "{v:.0f} {v:.0f}"])
def test_two_channels_of_codes_are_not_one_number(row):
    assert contents(io.BytesIO(table(row, volts=150 + 100 * VOLTS).encode()))[1].channels == 2


@pytest.mark.parametrize("row", ["{t:.7e};{v}", "{v}"])
@pytest.mark.parametrize("cell", ["0.3furlongs", "1.2.3", "03.Jan", "12%"])
def test_a_cell_that_cannot_be_read_is_named(tmp_path, row, cell):
    for cells, line in (([*VOLTS[:100], cell, *VOLTS[101:]], 101), ([cell] * 300, 151)):
        (tmp_path / "scope.csv").write_text(table(row, volts=cells))
        with pytest.raises(CaptureError, match=rf"scope\.csv has the cell '{cell}' on line {line}, "):
            open_source(tmp_path / "scope.csv")


@pytest.mark.parametrize("ending", ["1.4e-05,2.5e", "300 points\n2020-01-01\n"])
def test_a_last_line_that_is_cut_short_or_a_footer_is_no_such_cell(ending):
    assert np.array_equal(contents(io.BytesIO((TIMED + ending).encode()), np.float32)[0][:300], np.float32(VOLTS))


def test_text_among_the_rows_is_told_of():
    lines = TIMED.splitlines(keepends=True)
    values, source = contents(io.BytesIO("".join([*lines[:99], lines[0], *lines[99:]]).encode()), np.float32)
    assert len(values) == 300
    assert "no numbers on line 100" in source.warnings[0]


STEPS = np.arange(3000)
UNEVEN = {
    "two exports joined": STEPS % 1500,
    "a row is missing": STEPS + (STEPS > 2900),
    "a pause": STEPS + 500 * (STEPS > 1000),
    "the rate changes": np.maximum(STEPS, 1.1 * STEPS - 200),
    "a simulator's steps": np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, len(STEPS))),
}


@pytest.mark.parametrize("name", UNEVEN)
@pytest.mark.parametrize("piece_bytes", [1000, 1 << 20])
def test_times_that_are_not_evenly_spaced_are_refused(tmp_path, monkeypatch, name, piece_bytes):
    monkeypatch.setattr(text_module, "_PIECE_BYTES", piece_bytes)
    np.savetxt(tmp_path / "scope.csv", np.c_[UNEVEN[name] * 5e-8, np.resize(VOLTS, len(STEPS))], "%.7e", ",")
    with pytest.raises(CaptureError, match=r"scope\.csv has times that are not evenly spaced: .*; "):
        open_source(tmp_path / "scope.csv")


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.sampled_from(["%.2e", "%.4e", "%g", "%.6f", "%.8f", "%.12f", "%r"]),
    st.sampled_from([np.float32, np.float64]),
    st.sampled_from([0, -2e-5, 9.9e-4, -0.02, 0.5]),
    st.sampled_from([1e-8, 5e-8, 1 / 14_318_182]),
)
def test_even_times_pass_however_few_digits_they_have(form, dtype, start_s, step_s):
    times = (start_s + step_s * STEPS[:900]).astype(dtype).tolist()
    text = "".join(f"{form % time},{value}\n" for time, value in zip(times, np.resize(VOLTS, 900), strict=True))
    values, source = contents(io.BytesIO(text.encode()), np.float32)
    assert len(values) == 900 * source.channels


def test_a_gigasample_a_second_is_averaged_down():
    values, source = contents(io.BytesIO(table("{t:.7e},{v}", step_s=1e-9).encode()), np.float32)
    assert (source.rate_hint_hz, values) == (250e6, pytest.approx(VOLTS.reshape(-1, 4).mean(axis=1), abs=1e-6))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Time,Volts\n", "no column of samples"),
        ("name,town\n" + "Ann,York\n" * 50, "no column of samples"),
        ("\1\2\3" * 99, "no column of samples"),
        (table(",".join(["{v}"] * 70)), "more than 64 columns"),
        (TIMED * 60 + "\1\2\3\n", "no longer text at line 18,061"),
        (TIMED * 60 + "7" * 100_000, "a line of more than"),
    ],
    ids=lambda text: text[:12],
)
def test_unusable_tables_are_named(tmp_path, text, cause):
    (tmp_path / "scope.CSV").write_text(text)
    with pytest.raises(CaptureError, match=rf"scope\.CSV .*{cause}.*; "):
        open_source(tmp_path / "scope.CSV")


def test_samples_that_happen_to_be_printable_are_not_text():
    samples = np.random.default_rng(1).integers(44, 58, 50_000).astype(np.uint8)
    assert open_source(io.BytesIO(samples.tobytes())).layout.container == "raw"


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.sampled_from([text[:900] for text, _ in EXPORTS.values()]),
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 30), st.text('09e-+.,;\t \r\n"\0\1x∞', max_size=8)), max_size=5
    ),
)
def test_any_damage_gives_finite_samples_or_a_message(text, edits):
    for place, count, put in edits:
        text = text[:place] + put + text[place + count :]
    with contextlib.suppress(CaptureError):
        values, source = contents(io.BytesIO(text.encode()), most=1 << 16)
        assert source.layout.container == "raw" or np.isfinite(values.view(np.float32)).all()
