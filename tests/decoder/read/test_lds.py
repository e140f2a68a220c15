import io

import numpy as np
import pytest
from containers import contents, packed
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe, signal, volts

from burstlock.decoder.read.lds import LdsStore
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.read.stores import FileStore, StreamStore


def test_the_order_of_the_bits(tmp_path):
    (tmp_path / "disc.LDS").write_bytes(bytes.fromhex("FFC00AA955 FFC0"))
    values, source = contents(tmp_path / "disc.LDS", np.int16)
    assert (values.tolist(), source.size) == ([64 * (code - 512) for code in (0x3FF, 0, 0x2AA, 0x155)], 8)


@settings(derandomize=True, deadline=None)
@given(st.binary(max_size=60), st.integers(0, 110), st.integers(0, 110), st.booleans())
def test_any_bytes_at_any_offset(data, offset, count, piped):
    digits = "".join(f"{byte:08b}" for byte in data[: len(data) // 5 * 5])
    words = np.array([64 * (int(digits[at : at + 10], 2) - 512) for at in range(0, len(digits), 10)], "<i2")
    store = LdsStore((StreamStore if piped else FileStore)(io.BytesIO(data)))
    store.release(offset)
    assert store.read(offset, count) == words.tobytes()[offset : offset + count]


@pytest.mark.parametrize("rate_hz", [40e6, 5 * 315e6 / 88])
def test_without_its_name_it_is_told_from_other_samples(rate_hz):
    video = volts(signal("ntsc", "bars", frames=1, rate_hz=rate_hz, noise_db=40))[100_000:140_000]
    codes = np.rint(400 * video + 400).astype(np.int16)
    assert open_source(Pipe(packed(codes))).layout.container == "lds"
    others = [codes, codes << 5, (codes >> 2).astype(np.uint8), codes.astype(">i4"), video, 0 * codes, codes // 300]
    assert {open_source(Pipe(other.tobytes())).layout.container for other in others} == {"raw"}
