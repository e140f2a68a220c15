"""What a capture is, and how an off-air signal is received."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Reception:
    """The tuner's state at one moment."""

    system: str  # B/G, D/K, I, L, M or N; or FM, followed by its pre-emphasis if it has one
    iq: bool  # False for a real-valued IF capture
    carrier_hz: float  # of the vision, counted as `Tuning.carrier_hz` is; without that, where it lies in the samples
    sideband: str  # the full one: upper or lower; both for FM
    aft_error_hz: float  # how far the carrier is above `Tuning.carrier_hz` or, without that, above where it began
    level_db: float  # of the peak carrier, against the samples' full scale, which is 1 for floats
    locked: bool  # to a vision carrier
    sound: str | None  # mono, stereo or two-language; None while no sound carrier is being received


@dataclass(frozen=True, kw_only=True)
class CaptureInfo:
    """As found at the start of the capture's video, with the user's settings applied."""

    name: str
    sample_type: str
    channels: int
    channel: int
    sample_rate: float  # hertz
    duration_s: float | None  # None for a stream
    inverted: bool
    standard: str
    lines: int  # 525 or 625
    progressive: bool
    field_rate_hz: float  # as measured
    # In the capture's own numbers.
    sync_level: float
    blanking_level: float
    white_level: float
    snr_db: float  # white against the r.m.s. noise in 5 MHz
    jitter_ns: float  # r.m.s., of the line times within a field
    burst_db: float | None  # against the standard's level; None without colour
    clipped: bool
    weak: bool
    warnings: tuple[str, ...]
    reception: Reception | None = None  # of an off-air recording, whose levels are amplitudes of its carrier
    sound_carrier_hz: float | None = None  # from the vision carrier, or in a baseband capture
    sound_channels: int = 0  # that the frames have
    container: str = "raw"  # or wav, flac, ogg-flac, lds, csv, npy, tbc, cvbs, sigmf
    chroma: str | None = None  # the file or the channel that has the chroma, if that is apart
