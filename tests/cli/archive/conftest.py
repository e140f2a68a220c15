import pytest

from burstlock.cli.main import main
from burstlock.jobs.archive import batches, executors, task
from burstlock.jobs.archive.summaries import write_summaries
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
    """Quicker: it writes no summaries and starts no processes. `batch.tasks` are those of the last run."""

    def supervise(task_json):
        run.tasks.append(from_json(Task, task_json))
        return as_json(task.perform(run.tasks[-1]))

    def run(*arguments):
        run.tasks = []
        return whole_batch("--separator", "trap", *arguments)

    run.tasks = []
    monkeypatch.setattr(executors, "supervise", supervise)
    monkeypatch.setattr(batches, "write_summaries", lambda *arguments: (None, None))
    return run


@pytest.fixture
def summarised_batch(batch, monkeypatch):
    """As `batch`, with the CSV file and the index page."""
    monkeypatch.setattr(batches, "write_summaries", write_summaries)
    return batch
