"""The options of `burstlock synth` that fill the blanking lines."""

from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import SettingsError

# Flag, field of Signal, kind of value, help.
DATA_LINE_OPTIONS: tuple[tuple[str, str, dict[str, Any], str], ...] = (
    ("--wide-screen", "wide_screen", {"metavar": "NAME"}, "Signal 4:3, 16:9, '16:9 letterbox' and so on."),
    ("--timecode", "timecode", {"metavar": "HH:MM:SS:FF"}, "VITC from here on; ; before FF drops frame numbers."),
    ("--captions", "captions", {"metavar": "TEXT"}, "A roll-up caption on line 21 of 525, two letters a frame."),
    ("--teletext", "teletext", {"metavar": "FILE"}, "Packets of 42 bytes (T42), for 625 lines."),
)
_ROLL_UP, _NEW_ROW = b"\x14\x25", b"\x14\x2d"
_MOST_TELETEXT_BYTES = 256 << 20  # about an hour of a full service


def as_signal_fields(given: dict[str, Any]) -> dict[str, Any]:
    """Return the options that were given, with the caption and the teletext as Signal takes them."""
    fields = dict(given)
    if "wide_screen" in given:
        fields["wide_screen"] = " ".join(given["wide_screen"].lower().replace("-", " ").split())
    if "captions" in given:
        fields["captions"] = _caption_bytes(given["captions"]), b""
    if "teletext" in given:
        fields["teletext"] = _packets(Path(given["teletext"]))
    return fields


def _caption_bytes(text: str) -> bytes:
    if not (text.isascii() and text.isprintable()):
        raise SettingsError(f"the caption {text!r} has letters that line 21 cannot send; keep to ASCII")
    return bytes(byte | (byte.bit_count() % 2 == 0) << 7 for byte in _ROLL_UP + _NEW_ROW + text.encode())


def _packets(path: Path) -> bytes:
    from burstlock.decoder.synth.signal import PACKET_BYTES

    try:
        with path.open("rb") as file:
            packets = file.read(_MOST_TELETEXT_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}") from error
    if not 0 < len(packets) <= _MOST_TELETEXT_BYTES or len(packets) % PACKET_BYTES:
        raise SettingsError(
            f"{path} is not teletext; give whole packets of {PACKET_BYTES} bytes, up to {_MOST_TELETEXT_BYTES >> 20} MB"
        )
    return packets
