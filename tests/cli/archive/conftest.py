import pytest

from burstlock.cli.main import main
from burstlock.jobs.archive import child, executors, summary
from burstlock.jobs.archive.task import Task
from burstlock.jobs.stored_json import as_json, from_json


@pytest.fixture
def whole_batch(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main(["batch", *map(str, arguments)]), *capfd.readouterr()

    return run


@pytest.fixture
def batch(whole_batch, monkeypatch):
    """Quicker: it writes no index and starts no processes. `batch.tasks` are those of the last run."""

    def supervise(task_json):
        run.tasks.append(task := from_json(Task, task_json))
        return as_json(child.perform(task))

    def run(*arguments):
        run.tasks = []
        return whole_batch("--separator", "trap", *arguments)

    monkeypatch.setattr(executors, "supervise", supervise)
    monkeypatch.setattr(summary, "write_index", lambda *arguments: None)
    return run
