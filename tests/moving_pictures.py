"""Moving pictures as ten-bit planes, and their way through the deinterlacer and the restorer without a signal."""

import numpy as np
from scipy import fft

from burstlock.decoder import Frame
from burstlock.decoder.dsp.flow import Workers
from burstlock.decoder.model.standards import SCAN_525
from burstlock.decoder.pipeline.runner import run_stages
from burstlock.decoder.pipeline.woven_frames import ScannedFrame, fields_of, with_pictures
from burstlock.decoder.restore.restorer import restoring_stages

SHAPE = (128, 384)
INNER = np.s_[16:-16, 32:-32]


def texture(seed, right=0.0, down=0.0, blur=(0.7, 1.0), shape=SHAPE):
    """Detail of every size, with a deviation of 1, moved by any fraction. It wraps round."""
    rows, columns = fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])
    spectrum = fft.rfft2(np.random.default_rng(seed).standard_normal(shape)) / (np.hypot(rows, columns) + 0.02)
    spectrum *= np.exp(-2 * np.pi**2 * ((blur[0] * rows) ** 2 + (blur[1] * columns) ** 2))
    spectrum[0, 0] = 0
    picture = fft.irfft2(spectrum * np.exp(-2j * np.pi * (down * rows + right * columns)), shape)
    return picture / picture.std()


def scene(seed, right=0.0, down=0.0, blur=(0.7, 1.0), shape=SHAPE, colour_late=(0, 0)):
    """Y', Cb and Cr, whose edges go together."""
    luma = texture(seed, right, down, blur, shape)
    colour = texture(seed, right + colour_late[0], down + colour_late[1], (1.5, 3.5), shape)[:, ::2]
    return [480 + 100 * luma, 512 + 50 * colour, 512 - 35 * colour]


def woven(pictures):
    """Frames from a picture for each field."""
    frames = []
    for top, bottom in zip(pictures[::2], pictures[1::2], strict=True):
        planes = [np.where(np.arange(len(a))[:, None] % 2, b, a) for a, b in zip(top, bottom, strict=True)]
        y, cb, cr = (np.clip(np.rint(plane), 4, 1019).astype(np.uint16) for plane in planes)
        frames.append(Frame(y=y, cb=cb, cr=cr, number=len(frames), time_s=0, standard="ntsc", field_rate_hz=60))
    return frames


def deinterlaced(frames, threads=1):
    frames = with_pictures((ScannedFrame(frame, SCAN_525) for frame in frames), threads)
    return [picture for frame in frames for picture in frame.pictures]


def restored(pictures, strength=1.0, left_out=()):
    fields = [field for frame in woven(pictures) for field in fields_of(frame, SCAN_525)]
    return list(run_stages(restoring_stages(strength, left_out), fields, lambda _: True, Workers(1)))


def noisy(pictures, luma=14.0, chroma=10.0):
    rng = np.random.default_rng(0)
    return [
        [plane + rng.normal(0, size, plane.shape) for plane, size in zip(planes, (luma, chroma, chroma), strict=True)]
        for planes in pictures
    ]


def rms(got, wanted, region=INNER):
    return float(np.sqrt(np.mean((got - np.asarray(wanted, float))[region] ** 2)))
