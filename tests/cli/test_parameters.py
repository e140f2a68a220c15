import click
import pytest

from burstlock.cli.parameters import RATE, TIME


@pytest.mark.parametrize("text", ["28.636e6", "28.636M", "28.636MHz", "28636k", "28.636", "28636000", "28.636 MS/s"])
def test_rates(text):
    assert RATE(text) == 28_636_000


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("1:30", 90),
        ("90:00", 5400),
        ("1:02:03.5", 3723.5),
        ("500ms", 0.5),
        ("3us", 3e-6),
        ("2m", 120),
        ("1m30s", 90),
        ("1H 2min 3.5s", 3723.5),
        ("1s500ms", 1.5),
        (0, 0),
    ],
)
def test_times(text, seconds):
    assert TIME(text) == pytest.approx(seconds)


@pytest.mark.parametrize("text", ["", "fast", "0", "-40", "nan", "1e999", "4.0.0", "40X"])
def test_bad_rates_get_an_example(text):
    with pytest.raises(click.BadParameter, match="40M"):
        RATE(text)


@pytest.mark.parametrize("text", ["", "soon", "-1", "inf", "1:75", "1:75:00", "1:2:3:4", ".", "30s1m", "1m30", "1m1m"])
def test_bad_times_get_an_example(text):
    with pytest.raises(click.BadParameter, match="1:30"):
        TIME(text)
