import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from small_videos import compare, contents, y4m

MANIFEST = Path("golden/golden.json")


@pytest.fixture
def old():
    assert compare(y4m("old.y4m", [1, 2, 3]), "--update", "-q") == 0
    return contents("golden")


def edit(**changes):
    MANIFEST.write_text(json.dumps(json.loads(MANIFEST.read_text()) | changes))


def edit_part(**changes):
    edit(parts=[json.loads(MANIFEST.read_text())["parts"][0] | changes])


def frames_file():
    return next(Path("golden").glob("frames-*"))


def flip_a_byte():
    content = bytearray(frames_file().read_bytes())
    content[len(content) // 2] ^= 0x10
    frames_file().write_bytes(content)


BREAKAGES = {
    "golden does not exist": lambda: shutil.rmtree("golden"),
    "golden has no golden.json": MANIFEST.unlink,
    "golden.json: it is empty": lambda: MANIFEST.write_text(""),
    "golden.json: line 1 is not JSON": lambda: MANIFEST.write_bytes(bytes(range(256))),
    "golden.json: line 2 is not JSON": lambda: MANIFEST.write_text("{\n<<<<<<< HEAD\n"),
    "golden.json: it is nested more than 32 deep": lambda: MANIFEST.write_text("[" * 100_000),
    "golden.json: it has a number that is too long": lambda: MANIFEST.write_text("1" * 100_000),
    "golden.json: it is a pipe": lambda: (MANIFEST.unlink(), os.mkfifo(MANIFEST)),
    "golden.json: it has no format_version": lambda: MANIFEST.write_text("[]"),
    "golden.json: it is larger than 16 MB": lambda: os.truncate(MANIFEST, 1 << 30),
    "golden.json does not describe": lambda: edit(format="other"),
    "golden.json: it lists 0 parts": lambda: edit(parts=[]),
    "golden.json: parts[0].frames must be a whole number": lambda: edit_part(frames=True),
    "golden.json: parts[0] has no frames, or no size": lambda: edit_part(width=0),
    "golden.json: '../old.y4m' is not the name": lambda: edit_part(file="../old.y4m"),
    "golden.json: there is no setting 'tint'": lambda: edit(settings={"tint": 2}),
    "golden.json: hue: 'red' is not a valid float": lambda: edit(settings={"hue": "red"}),
    "golden.json: the hue in degrees is 999": lambda: edit(settings={"hue": 999}),
    "old.y4m, which is not one of its files": lambda: edit(settings={"overlay": "../old.y4m"}),
    ".mkv: golden.json lists this file, but it is missing": lambda: frames_file().unlink(),
    ".mkv: it is damaged, or is not a video": lambda: frames_file().write_text("version https://git-lfs"),
    ".mkv: it is damaged: ": flip_a_byte,
    ".mkv: it ends after 2 of its 3 frames": lambda: os.truncate(frames_file(), frames_file().stat().st_size - 300),
    ".mkv: its frames are not the 2 of 48x32 listed": lambda: edit_part(frames=2),
}


@pytest.mark.parametrize("message", BREAKAGES)
def test_a_broken_folder_is_named_with_its_cause_and_can_be_made_again(old, message, capsys):
    BREAKAGES[message]()
    assert compare("old.y4m", "--json", "result.json") == 2
    assert message in capsys.readouterr().err
    assert not Path("result.json").exists()
    assert compare("old.y4m", "--update") == 0
    assert contents("golden") == old


def test_a_later_version_is_neither_read_nor_replaced(old, capsys):
    edit(format_version=2)
    before = contents("golden")
    assert (compare("old.y4m"), compare("old.y4m", "--update")) == (2, 2)
    assert capsys.readouterr().err.count("format_version 2, but this burstlock reads only 1; update burstlock") == 2
    assert contents("golden") == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_that_windows_has_saved_still_opens(old, encoding):
    MANIFEST.write_text(MANIFEST.read_text(), encoding=encoding, newline="\r\n")
    assert compare("old.y4m") == 0


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=3,
)
SETTINGS = ["start", "duration", "hue", "profile", "set", "overlay", "conceal", "crop", "standard", "separator"]


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_no_manifest_gives_a_traceback(old, data):
    manifest = json.loads(old["golden.json"])
    places = [(table, key) for table in (manifest, manifest["parts"][0]) for key in table]
    table, key = data.draw(st.sampled_from(places + [(manifest["settings"], key) for key in SETTINGS]))
    table[key] = data.draw(JSON)
    MANIFEST.write_text(json.dumps(manifest))
    assert compare("old.y4m") in (0, 1, 2)


@pytest.mark.parametrize("names", [["tape.u8"], ["golden.json"], ["golden.json", "notes.txt"], ["frames-1.mkv"]])
def test_update_leaves_a_folder_of_other_things_alone(names, capsys):
    Path("golden").mkdir()
    for name in names:
        Path("golden", name).write_text("{}")
    assert compare(y4m("new.y4m", [1]), "--update") == 2
    assert "golden holds other files, and is not a golden folder" in capsys.readouterr().err
    assert contents("golden") == dict.fromkeys(names, b"{}")


def test_update_removes_only_the_old_frames_and_never_its_input(old):
    for name in ("README", "tape-0123456789abcdef.u8"):
        Path("golden", name).write_text("mine")
    assert compare(frames_file(), "--update") == 2
    assert compare("old.y4m", "--update", golden="old.y4m") == 2
    Path("link").symlink_to("golden")
    assert compare(y4m("golden/new.y4m", [4]), "--update", golden="link") == 0
    assert set(contents("golden")) == {
        "README",
        "tape-0123456789abcdef.u8",
        "new.y4m",
        "golden.json",
        frames_file().name,
    }
    assert frames_file().name not in old
    assert compare("golden/new.y4m") == 0


def test_update_says_which_settings_it_drops_or_keeps_them(capsys):
    assert compare(y4m("old.y4m", [1, 2, 3]), "--update", "--duration", "80ms") == 0
    assert compare("old.y4m", "--update", "--keep-settings") == 0
    assert capsys.readouterr().err.count("Stored 2 golden frames") == 2
    assert compare("old.y4m", "--update") == 0
    assert "the old frames were made with --duration 0.08, and the new are not" in capsys.readouterr().err


def test_an_update_that_fails_changes_nothing(old):
    Path("junk.u8").write_bytes(bytes(1000))
    y4m("empty.y4m", [])
    for source in ("junk.u8", "empty.y4m", "absent.u8"):
        assert (compare(source, "--update"), compare(source, "--update", golden="fresh")) == (2, 2)
    assert contents("golden") == old
    assert {path.name for path in Path().iterdir()} == {"golden", "old.y4m", "junk.u8", "empty.y4m"}


def test_between_any_two_steps_of_an_update_the_folder_is_wholly_old_or_wholly_new(old, monkeypatch):
    copies = []

    def copying_first(step):
        def copy_and_step(*arguments, **options):
            copies.append(shutil.copytree("golden", f"copy-{len(copies)}"))
            return step(*arguments, **options)

        return copy_and_step

    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        assert compare(y4m("new.y4m", [4, 5]), "--update") == 0
    found = [(compare("old.y4m", golden=copy), compare("new.y4m", golden=copy)) for copy in copies]
    assert found == sorted(found)
    assert set(found) == {(0, 1), (1, 0)}
    for copy in copies:
        assert compare("old.y4m", "--update", golden=copy) == 0
        assert contents(copy) == old


def test_a_killed_update_leaves_the_old_folder_and_the_next_clears_up(old):
    program = "import sys; from burstlock.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "compare", "-", "--golden", "golden", "--update"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as update:
        update.stdin.write(Path(y4m("new.y4m", range(100))).read_bytes())
        update.stdin.flush()
        while not (staged := list(Path().glob("golden/.*.part/frames.mkv"))):
            assert update.poll() is None
            time.sleep(0.02)
        assert compare("old.y4m", "--update", golden="neighbour") == 0
        assert staged[0].exists()  # since its update is still running
        update.kill()
    assert {name: Path("golden", name).read_bytes() for name in old} == old
    assert compare("old.y4m") == 0
    assert compare("old.y4m", "--update") == 0
    assert contents("golden") == old
