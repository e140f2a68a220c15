"""Fill a template in. Everything that goes into it is text, unless it is marked as markup."""

import unicodedata
from pathlib import Path

import jinja2
from markupsafe import Markup

from burstlock import __version__
from burstlock.decoder.write.files.output import finished_file

from ..text import clock, counted, megasamples, printable

_JOINERS = "\u200c\u200d"  # part of words in Persian, and of emoji


def write_page(path: Path, template: str, overwrite: bool, **values: object) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"clock": clock, "counted": counted, "megasamples": megasamples}
    page = environment.get_template(template).render(values, version=__version__)
    with finished_file(path, overwrite) as temporary:
        temporary.write_text(page + "\n", encoding="utf-8")


def _as_text(value: object) -> object:
    """A file's name may hold control characters, marks that turn the text round, and bytes that are not UTF-8."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return "".join(
        each if each in _JOINERS or unicodedata.category(each) == "Zs" else printable(each) for each in value
    )
