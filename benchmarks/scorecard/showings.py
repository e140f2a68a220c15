"""The MP4 that people watch, against the progressive pictures that the camera saw."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import optimize

from . import faults
from .cases import CACHE, CXADC, SCENE_FRAMES, Case, is_whole, keep_truth, record
from .measure import COLUMNS, ROWS, levels, moved
from .programs import ScorecardError
from .scenes import TO_RGB, Scene, footage, progressive_pictures, standard_scenes, woven
from .tape import Tape, play
from .transmit import MODES, transmit

FILMS = {"city": ("city.mpg", 20), "cockatoo": ("cockatoo.mp4", 0)}  # each one's file, and its first frame
GOOD = Tape(carrier_to_noise_db=27, chroma_snr_db=36, dropouts=1, chroma_delay_s=250e-9)
WORN = Tape(carrier_to_noise_db=20, chroma_snr_db=30, dropouts=30, chroma_delay_s=500e-9, generations=2)
AERIAL = faults.ghosts((1.4, 0.18), (5.3, -0.1)), faults.noise(32)
LOSSLESS = ("--quality", "0")


@dataclass(frozen=True)
class Showing:
    case: Case
    tape: Tape | None = None
    fields_a_picture: float = 1  # 2 for film on 625 lines, 2.5 on 525
    flags: tuple[str, ...] = ("--restore", *LOSSLESS)
    same_as: str | None = None  # whose capture it uses


PAL, NTSC = Case("pal", 40e6, ".s16"), Case("ntsc", 40e6, ".s16")
SHOWINGS = {
    "pal": Showing(PAL, flags=LOSSLESS),
    "ntsc": Showing(NTSC, flags=LOSSLESS),
    "pal-film": Showing(PAL, fields_a_picture=2, flags=LOSSLESS),
    "ntsc-film": Showing(NTSC, fields_a_picture=2.5, flags=LOSSLESS),
    "pal-default": Showing(PAL, flags=(), same_as="pal"),
    "pal-unharmed": Showing(PAL, same_as="pal"),
    "pal-vhs": Showing(Case("pal-vhs", CXADC, ".u8"), GOOD),
    "ntsc-vhs": Showing(Case("ntsc-vhs", CXADC, ".u8"), GOOD),
    "pal-worn": Showing(Case("pal-vhs", CXADC, ".u8"), WORN),
    "ntsc-worn": Showing(Case("ntsc-vhs", CXADC, ".u8"), WORN),
    "pal-aerial": Showing(Case("pal", CXADC, ".u8", AERIAL)),
}


def watched_scenes(films: Path | None) -> dict[str, Scene]:
    if films is None or not all((films / file).is_file() for file, _ in FILMS.values()):
        raise ScorecardError(
            "give --films a folder with city.mpg and cockatoo.mp4; the scorecard's README.md has their sources"
        )
    drawn = standard_scenes()
    filmed = {name: footage(films / file, first) for name, (file, first) in FILMS.items()}
    return {name: drawn[name] for name in ("slow-pan", "objects")} | filmed


def make_showing(name: str, films: Path | None, seed: int = 0) -> Path:
    """Write the capture, and beside it a picture for each field; both are kept for next time."""
    showing = SHOWINGS[name]
    capture = CACHE / f"watch-{showing.same_as or name}{showing.case.suffix}"
    if is_whole(capture):
        return capture
    scenes = watched_scenes(films)
    mode, rng = MODES[showing.case.mode], np.random.default_rng(seed)
    shown = (np.arange(2 * SCENE_FRAMES) / showing.fields_a_picture).astype(int)
    limits = mode.height, mode.luma_hz, mode.chroma_hz
    pictures = np.concatenate([progressive_pictures(scene, shown[-1] + 1, *limits)[shown] for scene in scenes.values()])
    x, _ = transmit(woven(pictures), mode)
    if showing.tape:
        luma, _ = transmit(woven(pictures), mode, ("--nocolour",))
        x = play(luma, x - luma, showing.tape, mode, rng)
    record(capture, x, showing.case, rng)
    keep_truth(capture, pictures, list(scenes))
    return capture


@dataclass
class Watched:
    psnr: float  # R'G'B', mean of the scenes, after the shift and the gains are taken out
    scenes: dict[str, float]
    at_cuts: float  # of the two pictures either side of each cut
    shift_px: float
    luma_gain: float
    chroma_gain: float


def score_showing(video: np.ndarray, truth: Path, showing: Showing) -> Watched:
    with np.load(truth) as stored:
        sent, names = stored["pictures"], list(stored["scenes"])
    first, per_scene = len(sent) - len(video), 2 * SCENE_FRAMES  # the capture begins within the first frame
    if first not in (0, 2):
        raise ValueError(f"{len(video)} pictures for {len(sent)} fields")
    wanted, start = np.arange(4, len(sent) - 4), MODES[showing.case.mode].picture_start

    def misfit(shift: float) -> float:
        got = moved(video[12 - first, ..., :1], 0, shift, sent.shape[1:3])
        return 1 - np.corrcoef(got.ravel(), sent[12, ROWS, COLUMNS, 0].ravel())[0, 1]

    shift = optimize.minimize_scalar(misfit, bounds=(start - 2, start + 2), options={"xatol": 2e-3}).x
    got = np.stack([moved(video[n - first], 0, shift, sent.shape[1:3]) for n in wanted])
    want = sent[wanted, ROWS, COLUMNS].astype(np.float32)
    luma_gain, black, chroma = levels(got[::5], want[::5])
    colour = (got[..., 1] + 1j * got[..., 2]) / np.complex64(chroma)
    error = np.stack([(got[..., 0] - black) / luma_gain, colour.real, colour.imag], -1) - want
    power = ((error @ TO_RGB.T) ** 2).mean(axis=(1, 2, 3))
    scenes = {str(name): _db(power[wanted // per_scene == i]) for i, name in enumerate(names)}
    at_cuts = np.mean([_db(each) for each in power[(wanted + 2) % per_scene < 4]])
    return Watched(float(np.mean(list(scenes.values()))), scenes, float(at_cuts), shift - start, luma_gain, abs(chroma))


def _db(power: np.ndarray) -> float:
    return float(-10 * np.log10(np.mean(power)))
