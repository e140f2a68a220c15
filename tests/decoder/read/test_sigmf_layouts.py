import contextlib
import io
import json
import tarfile

import pytest
from containers import contents
from hypothesis import given, settings
from hypothesis import strategies as st

from burstlock.decoder import CaptureError

DATA = bytes(range(40))


def recording(folder, fields, captures=()):
    (folder / "a.sigmf-data").write_bytes(DATA)
    (folder / "a.sigmf-meta").write_text(
        json.dumps({"global": {"core:datatype": "cu8"} | fields, "captures": captures})
    )
    return folder / "a.sigmf-meta"


def archive(meta):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as tar:
        for path in (meta, meta.with_suffix(".sigmf-data")):
            member = tarfile.TarInfo(f"é/{path.name}")  # a name that needs an extended header
            member.size = path.stat().st_size
            tar.addfile(member, io.BytesIO(path.read_bytes()))
    return file.getvalue()


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("archived", [False, True])
def test_every_captures_header_and_the_trailer_are_left_out(tmp_path, offset, archived):
    captures = [{"core:sample_start": offset + start, "core:header_bytes": 3} for start in (0, 5)]
    path = recording(tmp_path, {"core:offset": offset, "core:trailing_bytes": 2}, captures)
    if archived:
        (tmp_path / "a.sigmf").write_bytes(archive(path))
    assert contents(tmp_path / "a.sigmf" if archived else path)[0].tobytes() == DATA[3:13] + DATA[16:38]


def test_metadata_beyond_the_limit_is_not_read(tmp_path):
    with recording(tmp_path, {}).open("r+b") as file:
        file.truncate(65 << 20)
    with pytest.raises(CaptureError, match="more than 64 MB"):
        contents(tmp_path / "a.sigmf-data")


ANY = st.integers(-3, 50) | st.integers() | st.floats() | st.text("/.\0a\ud800é5", max_size=3) | st.just([{}])
KEYS = ("datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset")


@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    st.dictionaries(st.sampled_from([f"core:{key}" for key in KEYS]), ANY, max_size=2),
    st.lists(st.fixed_dictionaries({"core:sample_start": ANY, "core:header_bytes": ANY}), max_size=2),
)
def test_any_values_give_bytes_of_the_dataset_in_order_or_a_message(tmp_path_factory, fields, captures):
    with contextlib.suppress(CaptureError):
        found = contents(recording(tmp_path_factory.getbasetemp(), fields, captures), most=99)[0].tolist()
        assert found == sorted(set(found) & set(DATA))


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.dictionaries(st.integers(0, 3700), st.sampled_from(b"\0\x80\xff79xL= "), max_size=4), st.integers(0, 9000))
def test_a_damaged_archive_gives_samples_or_a_message(tmp_path_factory, damage, length):
    folder = tmp_path_factory.getbasetemp()
    data = bytearray(archive(recording(folder, {})))
    for place, byte in damage.items():
        data[place] = byte
    (folder / "a.sigmf").write_bytes(data[:length])
    with contextlib.suppress(CaptureError):
        assert 0 < len(contents(folder / "a.sigmf", most=99)[0]) <= len(DATA)
