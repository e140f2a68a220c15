import json
from pathlib import Path

import pytest

from burstlock.decoder.read.sidecars import main_file, names_capture, sidecar_files


def make(folder, *names):
    for name in names:
        (folder / name).write_bytes(b"")
    return [folder / name for name in names]


@pytest.mark.parametrize(
    "name",
    [
        "a.u8",
        "a.R16",
        "a.flac",
        "a.ldf",
        "a.lds",
        "a.TBC",
        "a.cs16",
        "a.sigmf-meta",
        "a.npy",
        "a.composite",
        "a.cvbsy",
        "a.tbcy",
    ],
)
def test_names_of_captures(name):
    assert names_capture(Path(name))


@pytest.mark.parametrize(
    "name", ["a", "a.txt", "a.mkv", "a.tbc.json", "a.tbc.db", "a.mp4", "a.ac3", "a.pcm", "a.t42", "a.meta", "a.c"]
)
def test_names_of_other_files(name):
    assert not names_capture(Path(name))


@pytest.mark.parametrize(
    "names",
    [
        ("a.tbc", "a.tbc.json", "a.tbc.db", "a_chroma.tbc"),
        ("A.TBC", "A.TBC.JSON", "A_CHROMA.TBC"),
        ("a.tbcy", "a.tbc.json", "a.tbcc"),
        ("a.1.y", "a.1.meta", "a.1.c"),
        ("a.cvbsy", "a.meta", "a.cvbsc"),
        ("a.composite", "a.meta", "a.dropouts.meta", "a_audio_0.wav", "a_audio_7.wav"),
    ],
)
def test_every_part_of_a_capture_leads_to_its_luma(tmp_path, names):
    luma, *others = make(tmp_path, *names)
    make(tmp_path, "b.tbc.json", "a.json")
    assert sidecar_files(luma) == others
    assert sidecar_files(others[-1]) == [luma, *others[:-1]]
    assert names_capture(luma)
    assert {main_file(path) for path in (luma, *others)} == {luma}


def test_files_without_a_partner_stand_alone(tmp_path):
    for path in make(tmp_path, "a_chroma.tbc", "b.tbc.json", "c.u8", "c.u8.json", "d.sigmf-data", "x" * 250 + ".tbc"):
        assert (main_file(path), sidecar_files(path)) == (path, [])


def test_source_code_is_not_a_y_c_pair(tmp_path):
    grammar, parser = make(tmp_path, "a.y", "a.c")
    assert names_capture(grammar)
    parser.write_text("int main;")
    assert not names_capture(grammar)
    assert not names_capture(parser)


def test_sigmf_metadata_stands_for_the_samples_that_it_names(tmp_path):
    meta, data, other = make(tmp_path, "a.sigmf-meta", "a.sigmf-data", "other.bin")
    assert (main_file(data), sidecar_files(data), sidecar_files(meta)) == (meta, [meta], [data])
    meta.write_text(json.dumps({"global": {"core:datatype": "ci8", "core:dataset": "other.bin"}}))
    assert sidecar_files(meta) == [other]
