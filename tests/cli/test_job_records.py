"""The records that tell a job what to do, and the options that they are made from."""

import dataclasses
import pickle

import pytest

from burstlock import jobs
from burstlock.decoder import Settings, SettingsError
from burstlock.jobs.options import DECODING_OPTIONS, WRITING_OPTIONS

VALUES = {"profile": "cxa1871s", "set": ("HUE=3",), "hue": 5.0, "chroma": "1", "split": True, "start": 1.1, "end": 3.3}


@pytest.mark.parametrize("kind", [jobs.Decoding, jobs.Writing, jobs.Span])
def test_a_record_comes_back_from_a_pickle(kind):
    record = kind.from_options(VALUES)
    assert record != kind() == kind.from_options({})
    assert pickle.loads(pickle.dumps(record)) == record


def test_an_end_gives_the_span_that_its_duration_would():
    assert jobs.Span.from_options(VALUES) == jobs.Span(1.1, 2.2)


def test_every_option_names_a_field_that_exists():
    decoding = jobs.Decoding.from_options(VALUES)
    records = vars(decoding) | {"controls": decoding.settings.controls, "writing": jobs.Writing()}
    for option in (*DECODING_OPTIONS, *WRITING_OPTIONS):
        if option.field:
            record, name = option.field.split(".")
            assert name in {field.name for field in dataclasses.fields(records[record])}, option.name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jobs.decode("tape.u8", "a.mkv", Settings()), "decoding must be a Decoding"),
        (lambda: jobs.decode("tape.u8", None), "output must be text or a path"),
        (lambda: jobs.Decoding({"separator": "2d"}), "settings must be a Settings"),
        (lambda: jobs.Span("1:30"), "start_s must be a number"),
        (lambda: jobs.Writing(quality="best"), "quality must be a whole number"),
        (lambda: jobs.Writing(date=1994), "date must be text"),
    ],
)
def test_a_value_of_the_wrong_type_is_named(call, message):
    with pytest.raises(SettingsError, match=message):
        call()
