"""Run clips through the decoder's own stages, and keep a sample of what a mixer sees beside what it should give."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scenes import Random
from scipy import fft

from burstlock.decoder import Frame
from burstlock.decoder.dsp.flow import Workers, middle, windows
from burstlock.decoder.model.film import Pulldown
from burstlock.decoder.model.standards import STANDARDS, WIDTH
from burstlock.decoder.picture.field_picture import FieldPicture
from burstlock.decoder.pipeline.runner import run_stages
from burstlock.decoder.pipeline.woven_frames import fields_of
from burstlock.decoder.restore.mixer import SITE_WIDTH, kernel_for, site_count

from .clips import FIELDS, Clip, black_row, luma_response
from .footage import TILES_ACROSS, TILES_DOWN

TILES = TILES_ACROSS * TILES_DOWN
# Sites are kept as whole numbers, in these fractions of a feature's unit and of a code.
FEATURE_STEPS = 2048
CODE_STEPS = 8
_BATCH_SITES = 512
_SITES = slice(2, 87)  # those that lie inside every standard's blanking
_EDGE_ROWS = 4  # of a field: half lines, data lines and the head switch
_FILM_MISSED = 0.4  # the share of film clips in which the network must see for itself that it may weave


class Sites(NamedTuple):
    """The first axis is the site. Once they are `batched` it is the batch, and the last axis is the site."""

    features: NDArray[np.int16]  # those that were measured, those of the block, and then the context
    candidates: NDArray[np.int16]  # (site, candidate, phase)
    wanted: NDArray[np.int16]  # (site, target, phase): the truth less the target as it is
    tiles: NDArray[np.int16]


def batched(parts: list[Sites], rng: Random) -> Sites:
    """Shuffle the sites into batches, and empty the list. There is room for only one copy of them."""
    places = rng.permutation(sum(len(part.tiles) for part in parts))
    whole = [np.empty((len(places), *array.shape[1:]), np.int16) for array in parts[0]]
    while parts:
        for target, array in zip(whole, parts.pop(), strict=True):
            target[places[: len(array)]] = array
        places = places[len(array) :]
    batches = []
    for array in whole:
        by_site = array[: len(array) - len(array) % _BATCH_SITES].reshape(-1, _BATCH_SITES, array[0].size)
        for batch in by_site:
            batch.reshape(-1)[:] = batch.T.ravel()
        batches.append(by_site.reshape(-1, *array.shape[1:], _BATCH_SITES))
    return Sites(*batches)


def clip_fields(clip: Clip, rng: Random) -> list[FieldPicture]:
    scan = STANDARDS[str(clip.standard)].scan
    fields = []
    for number, pair in enumerate(clip.fields.reshape(-1, 2, *clip.fields.shape[1:])):
        y, cb, cr = np.split(pair.swapaxes(0, 1).reshape(scan.height, -1), [WIDTH, 3 * WIDTH // 2], axis=1)
        timing = {"number": number, "time_s": 0.0, "field_rate_hz": scan.field_rate_hz}
        fields += fields_of(Frame(y=y, cb=cb, cr=cr, standard=str(clip.standard), **timing), scan)
    same = [False, *(np.diff(clip.shown) == 0) & (rng.random() > _FILM_MISSED), False]
    # With a noisy blanking the restorer passes no field by, so its networks learn from clean clips too.
    return [field.changed(noise=1.0).with_side_data(Pulldown(same[n], same[n + 1])) for n, field in enumerate(fields)]


def sample_sites(clip: Clip, stages: Sequence[Any], rows: int, keeps_noise: bool, rng: Random) -> Sites:
    """Sites of so many rows of each field, for the last of the stages.

    With `keeps_noise`, a noisy clip's rows that were sent are wanted as they are. Without it, they are wanted
    as soft as they were decoded.
    """
    *earlier, last = stages
    fields = run_stages(earlier, clip_fields(clip, rng), lambda _: True, Workers(1))
    response = luma_response(clip)
    parts = []
    for number, window in enumerate(windows(fields, last.reach)):
        # A capture's ends are much rarer than a clip's.
        if min(number, FIELDS - 1 - number) < last.reach and rng.random() > 0.15:
            continue
        layout, around = last.prepared(window)
        height = len(middle(window).planes[0])
        chosen = np.sort(rng.choice(np.arange(_EDGE_ROWS, height - _EDGE_ROWS), rows, replace=False))
        kernel = kernel_for(layout, around)
        targets = len(layout.targets)
        features = np.empty((rows, layout.input_count, site_count(WIDTH)), np.float32)
        values = np.empty((rows, targets + len(layout.candidates), SITE_WIDTH, site_count(WIDTH)), np.float32)
        kernel.describe(np.isin(np.arange(height), chosen).astype(np.uint8), features, values)

        truths = [clip.truth[number, 2 * chosen + around.parity + below] for below in range(targets // 2)]
        if not keeps_noise and clip.kind != "clean":
            for truth in truths:
                truth[:, :WIDTH] = fft.irfft(fft.rfft(truth[:, :WIDTH].astype(np.float32)) * response)
        if keeps_noise and clip.kind != "clean":
            truths[0] = clip.fields[number, chosen] - black_row()
        wanted = np.concatenate([_as_sites(truth) for truth in truths], axis=2)[:, _SITES]
        values = values[..., _SITES].transpose(0, 3, 1, 2)
        features = features[..., _SITES].swapaxes(1, 2)
        context = np.broadcast_to(np.float32(around.context), (*features.shape[:2], len(around.context)))
        across = np.arange(_SITES.start, _SITES.stop) * SITE_WIDTH * TILES_ACROSS // WIDTH
        arrays = (
            np.concatenate([features, context], axis=-1) * FEATURE_STEPS,
            values[:, :, targets:] * CODE_STEPS,
            (wanted - values[:, :, :targets]) * CODE_STEPS,
            (chosen * TILES_DOWN // height)[:, None] * TILES_ACROSS + across,
        )
        parts.append([np.rint(array).astype(np.int16, order="C").reshape(-1, *array.shape[2:]) for array in arrays])
    return Sites(*map(np.concatenate, zip(*parts, strict=True)))


def _as_sites(rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """From rows of Y', Cb and Cr side by side, to (row, site, luma or chroma, phase)."""
    y, cb, cr = np.split(rows.astype(np.float32), [WIDTH, 3 * WIDTH // 2], axis=1)
    chroma = np.stack([cb, cr], axis=-1).reshape(y.shape)
    return np.stack([plane.reshape(len(rows), -1, SITE_WIDTH) for plane in (y, chroma)], axis=2)
