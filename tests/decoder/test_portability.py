"""The calls that differ between systems do the same on each. `make test-windows` runs these too."""

import contextlib
import os
import sqlite3
import threading
import time
from pathlib import Path

import pytest

from burstlock.decoder import portability
from burstlock.decoder.write.files.output import flush_to_disk
from burstlock.decoder.write.files.work_folder import BusyError, claimed


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("aux.mkv", "AUX"),
        (r"C:\tapes\Con .tar.mp4", "CON"),
        ("com1/tape.mkv", "COM1"),
        ("news 10:30.mkv", "':'"),
        ("what?.mkv", "'?'"),
        ("1994./tape.mkv", "a dot or a space"),
        ("tape.mkv ", "a dot or a space"),
    ],
)
def test_names_that_windows_cannot_have(name, cause):
    assert cause in portability.windows_name_fault(name)


@pytest.mark.parametrize(
    "name", ["console.mkv", "com10.mkv", "a.nul", r"..\a.mkv", "./a.mkv", r"\\nas\tapes\a.mkv", r"\\?\C:\a.mkv"]
)
def test_names_that_windows_can_have(name):
    assert portability.windows_name_fault(name) is None


def test_a_pipe_is_readable_when_it_has_data_or_has_ended():
    reading, writing = os.pipe()
    assert not portability.is_readable(reading, 0.02)
    assert portability.write_some(writing, [memoryview(b"\n\x1a")]) == 2
    assert portability.is_readable(reading, 0)
    assert os.read(reading, 9) == b"\n\x1a"
    os.close(writing)
    assert portability.is_readable(reading, 0)
    os.close(reading)


def test_a_pipe_without_a_reader_is_broken():
    reading, writing = os.pipe()
    os.close(reading)
    with pytest.raises(BrokenPipeError):
        portability.write_some(writing, [memoryview(b"x")])
    os.close(writing)


def test_two_pipes_are_not_one_file():
    ends = [*os.pipe(), *os.pipe()]
    assert not portability.is_same_file(os.fstat(ends[0]), os.fstat(ends[3]))
    for end in ends:
        os.close(end)


def test_the_null_device_is_no_terminal():
    with Path(os.devnull).open("wb") as file:
        assert not portability.is_terminal(file.fileno())


def test_a_lock_is_refused_or_waited_for(tmp_path):
    order = []

    def wait_for_it():
        with claimed(tmp_path / "work", "video", wait=True) as folder:
            order.append(("second", folder.is_locked))

    waiter = threading.Thread(target=wait_for_it)
    with claimed(tmp_path / "work", "video"):
        with pytest.raises(BusyError), claimed(tmp_path / "work", "video"):
            pass
        waiter.start()
        time.sleep(0.3)
        order.append("first")
    waiter.join()
    assert order == ["first", ("second", True)]
    assert not (tmp_path / "work").exists()


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path):
    (tmp_path / "old").write_text("old")
    (tmp_path / "new").write_text("new")
    closer = threading.Timer(0.05, (tmp_path / "old").open().close)
    closer.start()
    portability.replace_file(tmp_path / "new", tmp_path / "old")
    flush_to_disk(tmp_path)
    closer.join()
    assert (tmp_path / "old").read_text() == "new"


def test_sqlite_opens_the_file_that_is_named(tmp_path):
    path = tmp_path / "100%41 #1 & é.db"
    with contextlib.closing(sqlite3.connect(f"{portability.sqlite_address(path)}?nolock=1", uri=True)) as database:
        database.execute("CREATE TABLE fields (number)")
    assert list(tmp_path.iterdir()) == [path]
