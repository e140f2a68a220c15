"""The scorecard's command line. Exit status: 0 every floor holds, 1 one does not, 2 it could not be run."""

import argparse
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

from . import floors
from .programs import ScorecardError


def main(arguments: list[str] | None = None) -> int:
    args = _parser().parse_args(arguments)
    try:
        return 0 if _run(args) else 1
    except ModuleNotFoundError as error:
        message = f"cannot import {error.name}; run `pip install numpy scipy scikit-image av`"
    except (ScorecardError, OSError) as error:
        message = str(error)
    except KeyboardInterrupt:
        return 130
    print(f"Error: {message}", file=sys.stderr)
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("scorecard", description="Score the installed burstlock on hacktv's signals.")
    commands = parser.add_subparsers(dest="command", required=True)
    make = commands.add_parser("make", help="write captures and print their paths")
    make.add_argument("cases", nargs="+", help=", ".join(floors.PSNR))
    quality = commands.add_parser("quality", help="decode the cases and score the pictures")
    quality.add_argument("cases", nargs="*", help=", ".join(floors.PSNR))
    quality.add_argument("--separator", choices=floors.SEPARATORS)
    watch = commands.add_parser("watch", help="decode films and tapes to MP4 and score every picture")
    watch.add_argument("cases", nargs="*", help=", ".join(floors.WATCH))
    watch.add_argument("--films", type=Path, help="the folder of the two films, until the captures have been made")
    speed = commands.add_parser("speed", help="time the decoder beside cvbs-decode")
    speed.add_argument("jobs", nargs="*", help=", ".join(floors.TIMES_CVBS_DECODE))
    speed.add_argument("--peer", default="cvbs-decode", help="the path of cvbs-decode")
    return parser


def _run(args: argparse.Namespace) -> bool:
    """The imports wait until here: SciPy is slow to load, and may be missing."""
    if args.command == "speed":
        _check_names("job", args.jobs, floors.TIMES_CVBS_DECODE)
        from .speed import speed

        return speed(args.jobs, args.peer)
    if args.command == "watch":
        _check_names("case", args.cases, floors.WATCH)
        from .watch import watch

        return watch(args.cases, args.films)
    _check_names("case", args.cases, floors.PSNR)
    if args.command == "quality":
        from .quality import quality

        return quality(args.cases, args.separator)
    from .cases import capture_for

    print(*(capture_for(name) for name in args.cases))
    return True


def _check_names(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ScorecardError(f"there is no {kind} {name!r}; choose from {', '.join(known)}")
