import copy
import hashlib
import json
import re
import shutil
from pathlib import Path

import pytest
from archives import files, results
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from burstlock.cli.main import main
from burstlock.decoder import BurstlockError, OutputError
from burstlock.jobs.archive.manifest import ArchiveManifest

EXAMPLE = Path(__file__).parent / "examples/manifest-1.json"
TEXT = EXAMPLE.read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_of_version_1(tmp_path, encoding):
    (tmp_path / "manifest.json").write_text(TEXT, encoding, newline="\r\n")
    manifest = ArchiveManifest.read(tmp_path)
    done, failed = manifest.captures
    assert (done.state, done.capture, done.written) == ("done", "../tapes/a/tape.u8", ["a/tape.mkv", "a/tape.json"])
    assert (done.decode.settings["separator"], done.decode.frames) == ("trap", 2)
    assert (failed.state, failed.decode) == ("failed", None)
    manifest.write(tmp_path)
    assert ArchiveManifest.read(tmp_path) == manifest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:300], "is not a batch's manifest"),
        ('{"name": "a web page"}', "it has no format_version"),
        ('{"format_version": 2}', "has format_version 2, but"),
        ('{"format_version": "1"}', "its format_version is not a small whole number"),
        ('{"format_version": 1}', "captures is missing"),
        (TEXT.replace('"frames": 2', '"frames": "2"'), "captures[0].decode.frames must be a whole number"),
        (TEXT.replace('"path": "a/tape.mkv"', '"path": "../tapes/a/tape.u8"'), "is not a file in its folder"),
        (TEXT.replace('"video": "a/tape.mkv"', '"video": "/a.mkv"'), "is not a file in its folder"),
        ("[" * 100_000, "nested more than 32 deep"),
        (TEXT.replace('"trap"', "[" * 40 + "]" * 40), "nested more than 32 deep"),
        ("[" + "{}," * 2_600_000, "more than 5,000,000 values"),
        (TEXT.replace('"video": "a/tape.mkv"', '"video": "a/tape.avi"'), "is not the name of a video"),
    ],
    ids=range(12),
)
def test_a_broken_manifest_is_named_and_left_as_it_is(batch, text, message):
    files("a.u8")
    files("out/manifest.json", content=text.encode())
    status, _, err = batch("a.u8", "-o", "out")
    assert (status, Path("out/manifest.json").read_text()) == (2, text)
    assert "out/manifest.json" in err
    assert message in err


def test_whole_numbers_may_have_a_point(tmp_path):
    (tmp_path / "manifest.json").write_text(re.sub(r'("(?:format_version|frames|size)": \d+)', r"\1.0", TEXT))
    assert repr(ArchiveManifest.read(tmp_path).captures[0].decode.frames) == "2"


def test_a_manifest_is_never_written_too_large_to_be_read(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "manifest.json")
    manifest = ArchiveManifest.read(tmp_path)
    manifest.captures[1].error = "," * 5_000_000
    with pytest.raises(OutputError, match=r"manifest\.json is full"):
        manifest.write(tmp_path)
    assert (tmp_path / "manifest.json").read_text() == TEXT


def _places(value, path=()):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*path, key)
        if isinstance(inner, dict | list):
            yield from _places(inner, (*path, key))


_DATA = json.loads(TEXT)
_ODD = [None, True, -1, 10**400, 1.5, float("nan"), "", "..", "\0", "\ud800", "n" * 5000, "done", [], [1], {}, ...]


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(list(_places(_DATA))), st.sampled_from(_ODD))
def test_any_damage_is_refused_or_harmless(tmp_path, place, value):
    holder = data = copy.deepcopy(_DATA)
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = value
    if value is ...:
        del holder[place[-1]]
    out = tmp_path / "out"
    shutil.rmtree(out, ignore_errors=True)
    files(tmp_path / "tapes/a/tape.u8")
    files(out / "manifest.json", content=json.dumps(data).encode())
    try:
        owned = ArchiveManifest.read(out).files(out)
    except BurstlockError as error:
        assert str(error).startswith(str(out / "manifest.json"))  # noqa: PT017
    else:
        assert all(path.is_relative_to(out) and ".." not in path.parts for path in owned)
        assert main(["batch", str(tmp_path / "tapes"), "-o", str(out), "--verify"]) == (1 if data["captures"] else 2)


# Options, and the settings and the inputs that burstlock 0.1.0 stored for them.
_RELEASED = [
    (
        "--format MP4 --captions --start 10ms --duration 0:00.05 --quality 40 --split-gap 2 --threads 1 --setup 0"
        " --no-conceal --raster 486 --hue 0 --chroma c.raw --standard NTSC --rate 14.318181818M --channel 0"
        " --not-inverted --audio s.wav --audio-offset -10ms --language first",
        {"format": "mp4", "captions": True, "start": 0.01, "duration": 0.05, "quality": 40, "split-gap": 2.0}
        | {"setup": 0.0, "conceal": False, "raster": "486", "hue": 0.0, "chroma": "../c.raw", "standard": "NTSC"}
        | {"rate": 14318181.818, "channel": 0, "inverted": False, "audio": "../s.wav", "audio-offset": -0.01}
        | {"language": "first"},
        ["a.raw", "c.raw", "s.wav"],
    ),
    (
        "--format mp4 --profile cxa1871s --set HUE=3 --set COLOR=4 --no-audio --start 0 --conceal",
        {"format": "mp4", "profile": "cxa1871s", "set": ["HUE=3", "COLOR=4"], "no-audio": True},
        ["a.raw"],
    ),
]


@pytest.mark.parametrize(("options", "stored", "inputs"), _RELEASED, ids=["plain", "chip"])
def test_an_archive_of_the_first_release_is_not_decoded_again(batch, monkeypatch, options, stored, inputs):
    for module in ("planning", "task"):
        monkeypatch.setattr(f"burstlock.jobs.archive.{module}.__version__", "9.0")
    files(*inputs, "out/a.mp4", "out/a.json")
    record = {"size": 4, "sha256": hashlib.sha256(b"junk").hexdigest(), "mtime_ns": 1, "ctime_ns": 1}
    manifest = json.loads(TEXT)
    entry = manifest["captures"][0]
    entry |= {"name": "a.raw", "capture": "../a.raw", "video": "a.mp4", "report": "a.json"}
    entry["decode"] |= {
        "settings": stored | {"separator": "trap"},
        "inputs": [record | {"path": f"../{name}"} for name in inputs],
        "outputs": [record | {"path": name} for name in ("a.mp4", "a.json")],
    }
    files("out/manifest.json", content=json.dumps(manifest).encode())
    assert results(batch("a.raw", "-o", "out", *options.split())) == {"a.raw": "skipped"}
