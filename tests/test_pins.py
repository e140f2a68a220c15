"""Every decode of pins.py gives the bytes that it gave when it was pinned."""

import json
import os

import pins
import pytest

STORED = json.loads(pins.STORED.read_text())
CASES = dict(pins.cases())


def test_every_case_is_pinned():
    assert set(STORED) == {"arithmetic", *CASES}


@pytest.mark.parametrize("name", CASES)
def test_the_decode_gives_its_pinned_bytes(name):
    if STORED["arithmetic"] != pins.arithmetic() or os.environ.get("BURSTLOCK_VECTOR"):
        pytest.skip("the pins were made where numbers round differently; run `make pins` before changing the code")
    assert pins.hashes(CASES[name]) == STORED[name]
