"""Batches with their real processes, on this machine and on a Dask cluster on loopback, and those being killed."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import distributed
import psutil
import pytest
from archives import COMMAND, capture, entries, files, in_hand, pictures, tree, wait_for

from burstlock.cli.main import main
from burstlock.jobs.archive import executors
from burstlock.jobs.archive.task import Task, TaskOutcome
from burstlock.jobs.stored_json import as_json, from_json

RUN = ["in", "-o", "out", "--separator", "trap", "--format", "y4m"]
PAIRS = 6


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    tape = capture(folder / "tape.u8", pairs=PAIRS)
    assert main(["decode", str(tape), "-o", str(folder / "tape.y4m"), "--separator", "trap"]) == 0
    return pictures(folder / "tape.y4m")


def decoder_of(pid):
    """The process that is decoding for this one, once it has begun."""
    wait_for(in_hand)
    return next((each for each in psutil.Process(pid).children() if each.cmdline()[-1].endswith(".task")), None)


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_killed_batch_takes_its_decode_with_it_and_the_next_finishes(whole_batch, unbroken):
    capture("in/a.u8", pairs=PAIRS)
    files("in/<b>.u8")
    with subprocess.Popen([*COMMAND, "batch", *RUN, "-q", "--exclude", "<b>.u8"]) as first:
        decoder = decoder_of(first.pid)
        first.kill()
    wait_for(lambda: has_ended(decoder))
    assert (entries()["a.u8"]["state"], tree("out")) == ("pending", set())
    assert not list(Path("out/.burstlock").rglob("*.done"))
    status, _, err = whole_batch(*RUN, "--jobs", "2")
    assert (status, tree("out")) == (1, {"a.y4m", "a.json"})
    assert "Failed: <b>.u8" in err
    assert pictures("out/a.y4m") == unbroken
    index = Path("out/index.html").read_text()
    assert index.index("&lt;b&gt;.u8") < index.index("a.u8")


def test_a_capture_whose_process_dies_does_not_stop_the_rest(whole_batch):
    capture("in/a.u8", pairs=PAIRS)
    capture("in/b.u8")
    files("out/index.html")
    with ThreadPoolExecutor() as pool:
        killed = pool.submit(lambda: decoder_of(os.getpid()).kill())
        status, _, err = whole_batch(*RUN)
    killed.result()
    assert (status, tree("out")) == (1, {"b.y4m", "b.json"})
    assert "Failed: a.u8: its process was killed" in err
    assert Path("out/index.html").read_bytes() == b"junk"


@pytest.fixture
def start_dask(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", *arguments]
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
            process = stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        yield start


def test_a_cluster_outlives_a_worker(whole_batch, start_dask, unbroken):
    capture("in/a.u8", pairs=PAIRS)
    files("in/junk.u8")
    start_dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    worker = ("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny")
    doomed = start_dask(*worker)
    wait_for(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))

    def replace_worker():
        decoder = decoder_of(doomed.pid)
        doomed.kill()
        start_dask(*worker)
        wait_for(lambda: has_ended(decoder))

    with ThreadPoolExecutor() as pool:
        replaced = pool.submit(replace_worker)
        status, _, err = whole_batch(*RUN, "--scheduler", json.loads(Path("scheduler.json").read_text())["address"])
    replaced.result()
    assert (status, tree("out")) == (1, {"a.y4m", "a.json"})
    assert "Failed: junk.u8" in err
    assert pictures("out/a.y4m") == unbroken


def test_a_worker_without_the_shared_folder_says_so_and_keeps_no_result(tmp_path):
    names = {"version": "1", "video": "a.mkv", "report": "a.json", "inputs": [], "options": {}, "settings": {}}
    task = Task(folder=str(tmp_path / "out"), progress=str(tmp_path / "out/run/a"), **names)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as machines,
        executors.cluster(machines.scheduler_address, None) as executor,
    ):
        assert executor.room() == 2
        held = executor.submit(as_json(task))
        assert f"cannot see {tmp_path}/out; mount it" in from_json(TaskOutcome, held.result()).error
        wait_for(lambda: not machines.scheduler.tasks)


def test_no_scheduler_or_no_dask_is_said_plainly(whole_batch, monkeypatch):
    files("in/a.u8")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "100ms"}):
        deaf.bind(("127.0.0.1", 0))
        arguments = (*RUN, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        status, _, err = whole_batch(*arguments)
        assert (status, Path("out").exists()) == (2, False)
        assert err.startswith("Error: cannot reach a Dask scheduler at tcp://127.0.0.1")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert 'pip install ".[cluster]"' in whole_batch(*arguments)[2]
