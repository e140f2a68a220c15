"""The bodies of an Ogg stream's pages (RFC 3533), from wherever in the file reading begins."""

import re

from .stores import Store

MAGIC = b"OggS\0"
_HEADER_BYTES = 27  # the last counts the segments, whose lengths follow
_LONGEST_PAGE = _HEADER_BYTES + 255 + 255 * 255
# Three flags, and a count of samples that is below 2**48, or -1. That is too much for samples to match by chance.
_BEFORE_SERIAL = rb"OggS\0[\0-\7].{6}[\0\xff]{2}"
_FIRST_PAGE = MAGIC + b"\2"
_FLAC_PAGE = re.compile(rb"OggS\0\x02.{8}(.{4}).{8}\x01.\x7fFLAC\x01...", re.DOTALL)


class OggFlac:
    """Joined, the bodies are a FLAC file. Its own checksums find any damage, so the pages' are not needed."""

    def __init__(self, store: Store, serial: bytes | None) -> None:
        """Without a serial number, every page is taken."""
        self._store = store
        self._page = re.compile(_BEFORE_SERIAL + (re.escape(serial) if serial else b".{4}") + b".{9}", re.DOTALL)

    def read(self, position: int, count: int) -> bytes:
        """The bodies of the pages that begin in these bytes of the file."""
        data = self._store.read(position, count + _LONGEST_PAGE)
        pages = list(self._page.finditer(data))
        bodies = []
        for page, following in zip(pages, [*(page.start() for page in pages), len(data)][1:], strict=True):
            if page.start() < count:
                start = page.end() + data[page.end() - 1]
                bodies.append(data[start : min(start + sum(data[page.end() : start]), following)])
        return b"".join(bodies)


def flac_in(store: Store) -> tuple[OggFlac, int] | None:
    """The FLAC stream, which need not be the first, and the byte at which its own header begins."""
    head = store.read(0, _LONGEST_PAGE)
    if (page := _FLAC_PAGE.search(head)) is None:
        return None
    # Streams that run side by side have their first pages together. One that is alone may have others chained
    # to its end (RFC 3533, section 4), each with a serial number of its own.
    following = head.find(MAGIC, page.end())
    alone = page.start() == 0 and not head.startswith(_FIRST_PAGE, following)
    return OggFlac(store, None if alone else page[1]), page.end()
