"""Put the aspect ratio into a finished MP4 or MOV file.

Its header was begun before the whole video was seen, and PyAV cannot set the field from which FFmpeg takes a track's
shown width.
"""

import struct
from fractions import Fraction
from pathlib import Path

_BOX = struct.Struct(">I4sQ")  # size and type; a size of 1 means that the true one follows
_PIXEL_ASPECT = b"\0\0\0\x10pasp"
_HEAD_BYTES = 1 << 16  # of the index: the video's description comes before any table


def set_sample_aspect(path: Path, aspect: Fraction, shown_width: Fraction | None) -> None:
    """An MP4's track header also states the width in square pixels (ISO/IEC 14496-12); a MOV's does not."""
    with path.open("r+b") as file:
        start = 0
        while len(head := file.read(_HEAD_BYTES)) >= _BOX.size:
            size, kind, large_size = _BOX.unpack_from(head)
            if kind == b"moov" and (place := head.find(_PIXEL_ASPECT)) >= 0:
                file.seek(start + place + len(_PIXEL_ASPECT))
                file.write(struct.pack(">II", aspect.numerator, aspect.denominator))
                if shown_width:
                    header = head.index(b"tkhd") - 4
                    file.seek(start + header + _BOX.unpack_from(head, header)[0] - 8)  # width and height end it
                    file.write(struct.pack(">I", round(shown_width * 0x10000)))
                return
            start = file.seek(start + max(8, large_size if size == 1 else size))
    raise OSError("its index did not read back")
