"""Move a finished capture's files from its bench to their places, with the manifest true at every moment."""

import contextlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.write.files.output import commit, unwritable

from .bench import Bench
from .checksums import FileRecord
from .manifest import Entry
from .planning import Plan
from .task import Outcome


def place(plan: Plan, entry: Entry, outcome: Outcome) -> None:
    """Raises OutputError. The caller writes the manifest afterwards."""
    assert outcome.decode is not None
    if obstacle := plan.obstacle(entry):
        raise OutputError(obstacle)
    bench, names = Bench(plan.folder, entry.video), []
    for record in outcome.made:
        wanted = PurePosixPath(entry.video).with_name(record.path)
        name = plan.names.first_free(str(wanted.with_suffix("")), wanted.suffix, entry)
        plan.names.take(entry, name)
        names.append(name)
        if str(wanted) == entry.report:
            entry.report = name
        elif name != str(wanted):
            outcome.decode.warnings.append(f"{wanted} is taken, so that file of this capture is {name}")
    if names:
        # Should the batch be killed among the moves, the next will know these files for its own.
        entry.claimed = sorted({*entry.claimed, *names})
        plan.manifest.write(plan.folder)
    for record, name in zip(outcome.made, names, strict=True):
        if (source := bench.files / record.path).exists() or not record.is_unmodified(plan.folder / name):
            _move(source, plan.folder / name)
        outcome.decode.outputs.append(replace(record, path=name).stamped((plan.folder / name).stat()))
    kept = {record.path for record in outcome.decode.outputs}
    for old in entry.decode.outputs if entry.decode else []:
        if old.path not in kept and not plan.names.is_input(old.path):
            _remove(old, plan.folder / old.path)
    entry.decode, entry.claimed = outcome.decode, []
    bench.remove()


def _move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        commit(source, target, overwrite=True)
    except OSError as error:
        raise unwritable(target, error) from error


def _remove(record: FileRecord, path: Path) -> None:
    """A file of the earlier decode that the new one has no match for, unless someone has changed it."""
    if record.is_unmodified(path):
        with contextlib.suppress(OSError):
            path.unlink()
