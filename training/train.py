"""Train the adaptive separators' networks on a folder of pictures. See docs/separation.md."""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np
import torch
from examples import VARIANTS, example
from model import KEPT_WEIGHTS, SHAPES, Separator
from PIL import Image
from pruning import Pruner
from scenes import read_pictures
from torch import Tensor
from tqdm import trange

WEIGHTS = Path(__file__).parent.parent / "decoder" / "colour" / "weights"
_BATCH_LINES = 48
# The pace at which a console's network learns from the camera's. In NTSC, two colours in turn can look just like luma,
# so there is more to unlearn: at PAL's pace, half of such colour is still lost.
_CONSOLE_PACE = {"ntsc": 1.0, "pal": 0.15}
_GOOD_ENOUGH = 2e-5  # a mean square error of 47 dB: below it, a clip has little more to teach


def clips(
    photographs: Sequence[Image.Image], colour: str, count: int, seed: Sequence[int], console: bool
) -> list[Tensor]:
    """Each part of `count` examples, as (clip, line, ...)."""
    parts: list[Tensor] = []
    for number in trange(count, desc=f"{colour} clips", mininterval=10):
        made = [torch.from_numpy(part) for part in example(photographs, colour, [*seed, number], console=console)]
        parts = parts or [torch.empty((count, *part.shape), dtype=part.dtype) for part in made]
        for whole, part in zip(parts, made, strict=True):
            whole[number] = part
    return parts


def clip_errors(model: Separator, parts: list[Tensor]) -> Tensor:
    with torch.no_grad():
        return torch.stack([model(*(part[n].float() for part in parts)).mean() for n in range(len(parts[0]))])


def optimisers(model: Separator, pace: float) -> list[torch.optim.Optimizer]:
    """Muon for the layers, where it needs far fewer steps than Adam; Adam for the rest."""
    matrices = [parameter for parameter in model.parameters() if parameter.ndim == 2]
    others = [parameter for parameter in model.parameters() if parameter.ndim != 2]
    return [torch.optim.Muon(matrices, 0.012 * pace, weight_decay=0.01), torch.optim.Adam(others, 2e-3 * pace)]


def train(
    separator: str, parts: list[Tensor], held_out: list[Tensor], steps: int, start: Path | None, pace: float
) -> Separator:
    """Minimise the mean over clips of the logarithm of each clip's mean square error.

    A batch takes single lines from many clips, each weighed by a running estimate of its clip's error.
    The network begins as the one stored at `start`, or at random. `pace` scales the rates of learning.
    """
    model = Separator(separator)
    if start:
        with np.load(start) as stored:
            model.restore(dict(stored))
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min(step / 100 + 0.01, 1 - step / steps))
        for optimiser in optimisers(model, pace)
    ]
    pruner = Pruner(
        [model.first.weight, model.second.weight, model.third.weight], KEPT_WEIGHTS[separator], steps, regrow=pace == 1
    )
    count, lines = parts[0].shape[:2]
    running = torch.zeros(count)
    for step in (bar := trange(steps, desc=separator, mininterval=10)):
        clip, line = torch.randint(count, (_BATCH_LINES,)), torch.randint(lines, (_BATCH_LINES,))
        rows = clip * lines + line
        errors = model(*(part.flatten(0, 1).index_select(0, rows).float() for part in parts))
        running[clip] = errors.detach().lerp(running[clip], 0.8 * (running[clip] > 0))
        model.zero_grad()
        (errors / (running[clip] + _GOOD_ENOUGH)).mean().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        pruner.before_step()
        for schedule in schedules:
            schedule.optimizer.step()
            schedule.step()
        pruner.after_step(step)
        if (step + 1) % max(1, steps // 5) == 0:
            decibels = -10 * (clip_errors(model, held_out) + _GOOD_ENOUGH).log10().mean()
            bar.write(f"{separator} step {step + 1}: {decibels:.2f} dB on the pictures held out")
    return model


@click.command()
@click.argument("pictures", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--colour", "colours", type=click.Choice(list(VARIANTS)), multiple=True, default=list(VARIANTS))
@click.option("--separator", "separators", type=click.Choice(list(SHAPES)), multiple=True, default=list(SHAPES))
@click.option("--console", is_flag=True, help="Go on from the camera's networks, to those for 240p and 288p.")
@click.option("--clips", "count", type=click.IntRange(16), default=3600, help="Each takes 0.9 MB of memory.")
@click.option("--steps", type=click.IntRange(1), default=16000)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--output", type=click.Path(file_okay=False, path_type=Path), default=WEIGHTS)
def main(
    pictures: Path,
    colours: Sequence[str],
    separators: Sequence[str],
    console: bool,
    count: int,
    steps: int,
    seed: int,
    output: Path,
) -> None:
    """Train on the pictures in the folder PICTURES. Every sixth is held out, to judge the result."""
    photographs = read_pictures(pictures)
    if len(photographs) < 2:
        raise click.UsageError(f"{pictures} holds {len(photographs)} pictures; give a folder with two or more")
    torch.set_num_threads(1)  # for the same result on every run
    output.mkdir(parents=True, exist_ok=True)
    for colour in colours:
        parts = clips([p for n, p in enumerate(photographs) if n % 6], colour, count, [seed, 0], console)
        held_out = clips(photographs[::6], colour, count // 16, [seed, 1], console)
        for separator in separators:
            torch.manual_seed(seed)
            name = f"{colour}-{separator}"
            start = WEIGHTS / f"{name}.npz" if console else None
            model = train(separator, parts, held_out, steps, start, _CONSOLE_PACE[colour] if console else 1)
            np.savez(output / (f"{name}-console.npz" if console else f"{name}.npz"), **model.stored())
        del parts


if __name__ == "__main__":
    main()
