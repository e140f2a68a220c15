"""Train the deinterlacer's and the restorer's networks. See docs/restoration.md."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from scenes import read_pictures
from tqdm import tqdm

from burstlock.decoder.restore import mixer
from burstlock.decoder.restore.deinterlacer import Deinterlace
from burstlock.decoder.restore.layouts import DEINTERLACER, DENOISER, FINISHER
from burstlock.decoder.restore.neighbours import MOTION_STAGES
from burstlock.decoder.restore.restorer import restoring_stages

from .clips import Clip, make_clip
from .footage import Library, read_film
from .network import Learner, train
from .sites import TILES, Sites, batched, sample_sites

WEIGHTS = Path(mixer.__file__).parent / "weights"
_KINDS = ("clean", "tape", "clean", "tape", "noisy", "tape", "clean", "tape")  # of the clips, by turns
_HELD_OUT = 11  # one clip in so many
_RESTORING_STAGES = restoring_stages(1.0, ())
_DEINTERLACING_STAGES = (*MOTION_STAGES, Deinterlace())  # a clip says itself where it is film


class Course(NamedTuple):
    """How one network is trained."""

    layout: mixer.MixerLayout
    stages: Sequence[Any]  # the last is the one that learns
    rows: dict[str, int]  # that are taken from each field, for each kind of clip
    steps: int
    keeps_noise: bool = False


# The finisher learns from what the denoiser gives, so it comes after it.
COURSES = {
    "deinterlacer": Course(
        DEINTERLACER, _DEINTERLACING_STAGES, {"clean": 44, "noisy": 14, "tape": 4}, 80_000, keeps_noise=True
    ),
    "denoiser": Course(DENOISER, _RESTORING_STAGES, {"clean": 10, "noisy": 30, "tape": 40}, 45_000),
    "finisher": Course(
        FINISHER, (*_RESTORING_STAGES, *_DEINTERLACING_STAGES), {"clean": 16, "noisy": 22, "tape": 22}, 35_000
    ),
}


def make_clips(pictures: Path, films: Path, folder: Path, count: int, seed: int) -> list[Path]:
    """Clips that are in the folder already are used as they are."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{number:04}.npz" for number in range(count)]
    if missing := [number for number, path in enumerate(paths) if not path.exists()]:
        library = Library(read_pictures(pictures), [read_film(path) for path in sorted(films.iterdir())])
        for number in tqdm(missing, "clips", mininterval=10):
            if clip := make_clip(library, _KINDS[number % len(_KINDS)], np.random.default_rng([seed, number])):
                clip.save(paths[number])
    return [path for path in paths if path.exists()]


def gather(course: Course, paths: Sequence[Path], seed: int) -> Sites:
    """The sites of all these clips, shuffled."""
    rng = np.random.default_rng(seed)
    parts = []
    for number, path in enumerate(tqdm(paths, "sites", mininterval=10)):
        clip = Clip.load(path)
        sites = sample_sites(clip, course.stages, course.rows[str(clip.kind)], course.keeps_noise, rng)
        parts.append(sites._replace(tiles=sites.tiles + TILES * number))
    return batched(parts, rng)


def learn(name: str, paths: Sequence[Path], steps: int | None, seed: int) -> None:
    course = COURSES[name]
    held_out = gather(course, paths[::_HELD_OUT], seed)
    sites = gather(course, [path for number, path in enumerate(paths) if number % _HELD_OUT], seed)

    rng = np.random.default_rng(seed)
    learner = Learner(course.layout, sites, rng)

    def report(step: int) -> None:
        click.echo(f"{name}, step {step}: {learner.decibels(held_out):.2f} dB on the clips held out")

    train(learner, sites, steps or course.steps, rng, report)
    np.savez(WEIGHTS / f"{name}.npz", **learner.network()._asdict())


@click.command()
@click.argument("pictures", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("films", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("clips", type=click.Path(file_okay=False, path_type=Path))
@click.option("--network", "names", type=click.Choice(list(COURSES)), multiple=True, default=list(COURSES))
@click.option("--clips", "count", type=click.IntRange(2), default=112, help="Each takes 50 MB of disk and of memory.")
@click.option("--steps", type=click.IntRange(1), help="In place of each network's own number.")
@click.option("--seed", type=click.IntRange(0), default=0)
def main(
    pictures: Path, films: Path, clips: Path, names: Sequence[str], count: int, steps: int | None, seed: int
) -> None:
    """Train on the folders PICTURES and FILMS, by way of clips that are kept in the folder CLIPS.

    The weights replace those of the burstlock that is imported, so install it with `pip install -e`.
    Set OPENBLAS_NUM_THREADS=1 for the same result on every run.
    """
    paths = make_clips(pictures, films, clips, count, seed)
    for name in names:
        learn(name, paths, steps, seed)


if __name__ == "__main__":
    main()
