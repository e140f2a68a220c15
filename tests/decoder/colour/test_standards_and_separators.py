import numpy as np
import pytest
from scipy import ndimage
from signals import bar_errors, bars, decode, psnr, signal, volts, ycc

from burstlock.decoder.colour import filters
from burstlock.decoder.model.settings import SEPARATORS
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS
from burstlock.decoder.synth import sent_frame

COLOUR = [name for name, standard in STANDARDS.items() if standard.colour]


@pytest.mark.parametrize("standard", COLOUR)
def test_colour_bars_come_back(standard):
    sent = signal(standard, "bars", 3)
    for separator in SEPARATORS:
        decoded = decode(sent, separator=separator)
        assert (decoded.info.standard, decoded.report.standard, decoded.info.warnings) == (standard, standard, ())
        for frame in decoded.frames:
            luma, saturation, hue_deg = bar_errors(frame, sent)
            assert luma < 0.01
            assert saturation < (0.03 if standard == "secam" else 0.01)
            assert hue_deg < 1


@pytest.mark.parametrize("standard", ["mono-625", "mono-525"])
@pytest.mark.parametrize("separator", SEPARATORS)
def test_a_signal_with_no_burst_keeps_its_whole_bandwidth(standard, separator):
    sent = signal(standard, "multiburst", 1)
    decoded = decode(sent, separator=separator)
    assert decoded.report.standard == standard
    assert psnr(decoded.frames[0], sent) > 48
    assert (decoded.frames[0].cb == 512).all()
    assert (decoded.frames[0].cr == 512).all()


def test_ntsc_j_needs_its_option_where_the_picture_has_no_black():
    sent = signal("ntsc-j", lambda _: np.full((8, 8, 3), 0.5), 1)
    assert decode(sent).report.standard == "ntsc"
    for settings in ({"standard": "NTSC_J"}, {"setup_ire": 0}):
        decoded = decode(sent, **settings)
        assert ycc(decoded.frames[0])[200, 360, 0] == pytest.approx(0.5, abs=0.003)
        assert not decoded.info.warnings


def texture(seed, grey=False):
    rng = np.random.default_rng(seed)
    luma = sum(ndimage.gaussian_filter(rng.normal(0, 0.25 * blur, (576, 800)), blur) for blur in (1, 3, 9))
    colour = ndimage.gaussian_filter(rng.normal(0, 1.5, (576, 800, 3)), (6, 6, 0))
    return np.clip(0.5 + luma[..., None] + colour * (not grey), 0.05, 0.95)


PICTURES = [texture(0), texture(1), texture(2, grey=True)]


def panning(rows, choose=lambda _: 0):
    return lambda field: PICTURES[choose(field)][:rows, 3 * field : 3 * field + 720]


@pytest.mark.parametrize("standard", ["pal", "ntsc", "secam"])
@pytest.mark.parametrize("case", ["cuts", "noise", "grey", "vcr", "console"])
def test_the_adaptive_separators_are_never_worse_than_the_trap(standard, case):
    """Of five frames, the first and last lack the fields on one side, and the middle one has them all."""
    rows, lines = STANDARDS[standard].scan.height, STANDARDS[standard].scan.lines
    crystal_offset_hz = None if standard == "secam" else 90
    picture, faults = {
        "cuts": (panning(rows, lambda field: (field + 1) // 3 % 2), {}),
        "noise": (panning(rows), {"noise_db": 24}),
        "grey": (panning(rows, lambda _: 2), {}),
        "vcr": (panning(rows), {"flutter_s": 4e-6, "crystal_offset_hz": crystal_offset_hz, "noise_db": 42}),
        "console": (
            panning(rows),
            {"progressive_lines": lines // 2, "cycles_per_line": {"pal": 285, "ntsc": 228, "secam": None}[standard]},
        ),
    }[case]
    sent = signal(standard, picture, 9 if case == "console" else 5, **faults)
    decodes = {separator: decode(sent, separator=separator).frames for separator in SEPARATORS}
    edges = np.s_[2:10, 24:-24], np.s_[-10:-2, 24:-24], np.s_[8:-8, 10:26], np.s_[8:-8, -26:-10]
    for number in (0, sent.frames // 2, sent.frames - 1):
        for region in (np.s_[16:-16, 24:-24], *edges):
            scores = {name: psnr(frames[number], sent, region=region) for name, frames in decodes.items()}
            assert min(scores["2d"], scores["3d"]) > scores["trap"] - 0.5, (number, region, scores)


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
def test_each_separator_is_well_ahead_of_the_last_on_a_still(standard):
    sent = signal(standard, lambda _: PICTURES[0][: STANDARDS[standard].scan.height, :720], 5)
    trap, lines, frames = (psnr(decode(sent, separator=name).frames[2], sent) for name in SEPARATORS)
    assert trap + 2 < lines < frames - 5


@pytest.mark.parametrize("separator", SEPARATORS)
def test_pal_cancels_a_phase_error_between_burst_and_chroma(separator):
    """The error is made by delaying the picture against its burst by one sample at a rate that makes it 15 degrees."""
    sent = signal("pal", "bars", 2, 106_406_250)
    samples = np.array(volts(sent)).reshape(-1, 6810)
    samples[:, 1050:-60] = samples[:, 1049:-61]
    colour = bars(decode(samples.ravel(), separator=separator).frames[0])[1][:, 1:7]
    true = bars(sent_frame(sent, 0))[1][:, 1:7]
    assert np.abs(np.angle(colour / true, deg=True)).max() < 2.5


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
def test_the_band_pass_fits_its_mask(standard):
    subcarrier_hz = STANDARDS[standard].subcarrier_hz
    even, odd, _ = filters.demodulator(subcarrier_hz).astype(float)
    taps = np.concatenate([(even - 1j * odd)[:0:-1], even + 1j * odd]) / 2
    hz = np.linspace(-0.5, 0.5, 1081) * PIXEL_RATE_HZ
    gain_db = 20 * np.log10(np.abs(np.exp(2j * np.pi * np.outer(hz / PIXEL_RATE_HZ, np.arange(-15, 16))) @ taps) + 1e-9)
    away_hz = np.abs((hz - subcarrier_hz + PIXEL_RATE_HZ / 2) % PIXEL_RATE_HZ - PIXEL_RATE_HZ / 2)
    assert np.abs(gain_db[away_hz < 1.4e6]).max() < 0.1
    assert gain_db[away_hz > 2.9e6].max() < -50
    assert gain_db[540] < -100


@pytest.mark.parametrize(
    ("standard", "cycles", "lines"),
    [("ntsc", 228, 262), ("ntsc", 227.5, 262), ("ntsc", 227.33, 263), ("pal", 284, 312)],
)
def test_a_console_keeps_its_colour_from_line_to_line(standard, cycles, lines):
    sent = signal(standard, "raster-bars", 9, 13.5e6, cycles_per_line=cycles, progressive_lines=lines)
    for separator in ("2d", "3d"):
        decoded = decode(sent, 0.06, 0.03, separator=separator, standard=standard)
        assert psnr(decoded.frames[0], sent, 4) > 30
