"""A batch that is killed, or finds the disk full, at a seeded moment never leaves less than there was."""

import json
import multiprocessing
import random
import shutil
from pathlib import Path

import pytest
from archives import capture, run_until_mishap, tree, wav

from burstlock import jobs

EARLIER = {"separator": "trap", "crop": "300,200,300,200", "threads": 1, "captions": True, "framemd5": True}
LATER = EARLIER | {"setup": 0, "captions": False, "teletext": True}
ROUNDS = 4
MISHAPS_A_ROUND = 2


def contents(folder):
    return {name: Path(folder, name).read_bytes() for name in tree(folder)}


@pytest.mark.parametrize("mishap", ["kill", "full disk"])
def test_the_old_files_or_the_new_are_there_and_the_next_run_finishes(batch, mishap):
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["burstlock.jobs.archive.batches", "burstlock.decoder.capture", "av"])

    def run(folder, steps):
        """Return whether it got to its end within this many changes to the disk."""
        process = processes.Process(target=run_until_mishap, args=("in", folder, LATER, mishap, steps))
        process.start()
        process.join()
        assert process.exitcode in (0, 9)
        return process.exitcode == 0

    capture("in/tape.u8")
    wav("in/tape.wav")
    jobs.batch("in", "earlier", EARLIER)
    shutil.copytree("earlier", "unbroken")
    assert run("unbroken", None)
    all_steps = int(Path("steps").read_text())
    old, new = contents("earlier"), contents("unbroken")
    assert old["tape.mkv"] != new["tape.mkv"]
    chance = random.Random(mishap)
    stopped = 0
    for round_number in range(ROUNDS):
        folder = shutil.copytree("earlier", f"out-{round_number}")
        # Each round begins in a stretch of its own, so that together they cover the whole run.
        steps = round((round_number + chance.random()) / ROUNDS * all_steps)
        for _ in range(MISHAPS_A_ROUND):
            stopped += not run(folder, steps)
            now = {name: content for name, content in contents(folder).items() if not name.startswith("manifest.")}
            assert now.keys() >= old.keys() & new.keys()
            assert all(content in (old.get(name), new.get(name)) for name, content in now.items())
            assert json.loads(Path(folder, "manifest.json").read_bytes())["captures"][0]["decode"]
            steps = chance.randrange(all_steps // 2)
        result = jobs.batch("in", folder, LATER)
        assert (result.failed, contents(folder)) == ((), new)
        assert jobs.verify_batch(folder).ok
        assert not list(Path(folder, ".burstlock").glob("work/*"))
    assert stopped >= ROUNDS
