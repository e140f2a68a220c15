import threading

import pytest

from burstlock.decoder import OutputError, SettingsError
from burstlock.decoder.write.files.output import check_output, check_suffix, commit, finished_file
from burstlock.decoder.write.files.work_folder import BusyError, WorkFolder, claimed


def test_a_held_folder_is_refused_and_its_files_stay(tmp_path):
    with claimed(tmp_path / "work", "a.mkv") as work:
        (work.path / "video").write_bytes(b"frames")
        with pytest.raises(BusyError, match=r"another burstlock is writing a\.mkv"), claimed(work.path, "a.mkv"):
            pass
        commit(work.path / "video", tmp_path / "new" / "a.mkv", overwrite=False)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.mkv", "new"]


def test_those_who_wait_take_turns_though_each_removes_the_folder(tmp_path):
    found = []

    def work():
        for _ in range(20):
            with claimed(tmp_path / "work", "a", wait=True) as folder:
                found.append(folder.names())
                (folder.path / "mine").touch()

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [[]] * 80
    assert not list(tmp_path.iterdir())


def test_kept_work_is_there_for_the_next_claim(tmp_path):
    with claimed(tmp_path / "deep" / "work", "a", keep=True) as work:
        (work.path / "half").touch()
    with claimed(work.path, "a") as work:
        assert work.names() == ["half"]


def test_files_that_are_not_its_own_are_never_removed(tmp_path):
    for name in ("1.video", "notes"):
        (tmp_path / name).touch()
    work = WorkFolder(tmp_path, "a", is_own=lambda name: name.endswith(".video"))
    work.claim()
    work.remove()
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]


def test_a_missing_folder_is_made_only_for_a_file_that_is_finished(tmp_path):
    path = tmp_path / "a" / "b" / "report.json"
    check_output(path, overwrite=False)
    with pytest.raises(OutputError, match="cannot write"), finished_file(path, overwrite=False):
        raise OSError
    with claimed(path.parent / "work", path):
        pass
    assert not list(tmp_path.iterdir())
    with finished_file(path, overwrite=False) as temporary:
        temporary.write_text("{}")
    assert list(path.parent.iterdir()) == [path]


def test_only_the_suffix_of_another_format_is_refused():
    for name in ("a.json", "a.JSON", "a.txt", "report", "tape.1994", "/dev/stdout"):
        check_suffix(name, "the report is JSON", [".json"])
    with pytest.raises(
        SettingsError, match=r"a\.CSV is named as \.csv, but the report is JSON; end its name in \.json"
    ):
        check_suffix("a.CSV", "the report is JSON", [".json"])
