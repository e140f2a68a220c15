"""`burstlock profiles`."""

import dataclasses
import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from burstlock.decoder.model.standards import standard_named
from burstlock.decoder.model.systems import system_named
from burstlock.jobs.decoding import profile_from
from burstlock.jobs.options import REGISTER_OPTIONS
from burstlock.jobs.text import printable

from .options import options, take_values
from .parameters import TIME

if TYPE_CHECKING:
    from burstlock.profiles.bench.rows import Result

FAILED = 1
_FORMAT_VERSION = 1  # of the JSON of `list` and `verify`
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")


@click.group()
def profiles() -> None:
    """Television chips, for `decode --profile`.

    \b
    Examples:
      burstlock profiles list
      burstlock profiles show cxa1871s --set HUE=0x28
      burstlock profiles verify tb1274bfg
    """


@profiles.command("list")
@_json_option
def list_chips(as_json: bool) -> None:
    """List the chips.

    \b
    Examples:
      burstlock profiles list
      burstlock profiles list --json
    """
    from burstlock.profiles import chip_names, load_profile

    chips = [load_profile(name).definition for name in chip_names()]
    rows = [
        {"chip": chip.name, "title": chip.title, "about": " ".join(chip.about.split()), "presets": list(chip.presets)}
        for chip in chips
    ]
    if as_json:
        click.echo(json.dumps({"format_version": _FORMAT_VERSION, "chips": rows}, indent=2))
    else:
        _print_table([(row["chip"], row["title"], str(row["about"]).partition(". ")[0]) for row in rows])


@profiles.command()
@click.argument("chip")
@options(REGISTER_OPTIONS)
@click.option("--standard", default="pal", show_default=True, metavar="NAME", help="A preset may follow the standard.")
@click.option("--system", metavar="NAME", help="And the system of an off-air recording, such as D/K.")
@click.option("--at", "time_s", type=TIME, default=0, help="The time, for a profile file that has changes.")
@_json_option
def show(chip: str, standard: str, system: str | None, time_s: float, as_json: bool, **registers: Any) -> None:
    """Show the fields of CHIP, a name or a file, with their values and what those mean.

    \b
    Examples:
      burstlock profiles show cxa1871s --set HUE=0x28
      burstlock profiles show la76818a --standard ntsc --system M
      burstlock profiles show u4930b --registers dump.txt --json
      burstlock profiles show my-set.toml --at 1:30
    """
    from burstlock.profiles.description import describe

    system = None if system is None else system_named(system).name
    profile = profile_from(take_values(registers, REGISTER_OPTIONS) | {"profile": chip})
    assert profile is not None
    found = describe(profile, time_s, standard_named(standard).name, system)
    if as_json:
        click.echo(json.dumps(found, indent=2))
        return
    click.echo(printable(f"{found['title']}, preset {found['preset']}, receiving {found['standard']}"))
    rows = [("At", "Field", "Value", "Of", "Basis", "Meaning")]
    for field in found["fields"]:
        allowed = field["allowed"]
        rows.append(
            (
                f"{field['sub_address']:02X} {field['bits']}",
                field["name"],
                field["value"],
                allowed["most"] if isinstance(allowed, dict) else allowed[-1],
                field["kind"],
                field["note"] if field["kind"] == "inert" else field["meaning"] + " (IF or sound)" * field["off_air"],
            )
        )
    _print_table(rows)


@profiles.command()
@click.argument("chips", nargs=-1, metavar="[CHIP]...")
@_json_option
@click.pass_context
def verify(context: click.Context, chips: tuple[str, ...], as_json: bool) -> None:
    """Measure each chip through the decoder, against its datasheet. CHIP may be a definition of your own.

    The exit status is 1 if a row is outside its limits.

    \b
    Examples:
      burstlock profiles verify
      burstlock profiles verify an5192k la76818a
      burstlock profiles verify my-chip.toml --json
    """
    from burstlock.profiles import ProfileError, chip_names, load_profile
    from burstlock.profiles.bench import rows

    report = []
    for chip in [load_profile(name).definition for name in chips or chip_names()]:
        if not (names := rows.row_names(chip)):
            raise ProfileError(f"{chip.name} has no rows to measure; add a [rows] table to its definition")
        width, results = max(map(len, names)), []
        if not as_json:
            click.echo(printable(f"{chip.title:{width + 2}}{'min':>9}{'typ':>9}{'max':>9}{'measured':>10}"))
        for result in rows.verify(chip):
            results.append(result)
            if not as_json:
                click.echo(printable(_row(result, width)))
        passed = sum(result.passed for result in results)
        if not as_json:
            for reason, left_out in chip.left_out.items():
                click.echo(printable(f"  Left out: {', '.join(left_out)}. {reason}"))
            click.echo(printable(f"{chip.name}: {passed} of {len(results)} rows are within the sheet's limits.") + "\n")
        report.append(
            {
                "chip": chip.name,
                "passed": passed == len(results),
                "rows": [_as_dict(result) for result in results],
                "left_out": [{"rows": list(each), "reason": reason} for reason, each in chip.left_out.items()],
            }
        )
    if as_json:
        click.echo(json.dumps({"format_version": _FORMAT_VERSION, "chips": report}, indent=2))
    if not all(each["passed"] for each in report):
        context.exit(FAILED)


def _row(result: "Result", width: int) -> str:
    limits = "".join(f"{'' if n is None else f'{n:g}':>9}" for n in (result.least, result.typical, result.most))
    measured = "none" if math.isnan(result.measured) else f"{float(f'{result.measured:.4g}'):g}"
    return f"  {result.name:{width}}{limits}{measured:>10} {result.unit:6}{'ok' if result.passed else 'FAILED'}"


def _as_dict(result: "Result") -> dict[str, Any]:
    measured = result.measured if math.isfinite(result.measured) else None
    return dataclasses.asdict(result) | {"measured": measured, "passed": result.passed}


def _print_table(rows: Sequence[Sequence[object]]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo(printable("  ".join(f"{cell!s:{width}}" for cell, width in zip(row, widths, strict=True)).rstrip()))
