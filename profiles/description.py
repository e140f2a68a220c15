"""A profile in words and figures: what `profiles show` prints."""

import os
from typing import Any

from burstlock.decoder.model.circuits import QUANTITIES, Surroundings
from burstlock.decoder.model.standards import standard_named
from burstlock.decoder.model.systems import system_named

from . import laws
from .chip import Chip, Curve, RegisterField
from .loading import as_profile
from .profile import Profile

FORMAT_VERSION = 1  # of the JSON
_SUFFIX_UNITS = {"ns": "ns", "us": "us", "ms": "ms", "db": "dB", "deg": "deg", "dbuv": "dBuV", "lines": "lines"}
_SHARES = (
    "brightness", "setup", "coring", "gamma", "stretch_start", "cb_offset", "cr_offset", "v_shift", "v_slope",
    "input_white_limit", "black_noise", "black_noise_clamp", "cutoff_level",
    "v_linearity", "s_correction", "v_compensation", "preshoot", "white_limit", "output_limit", "peak_limit",
)  # fmt: skip


def describe(
    profile: Profile | str | os.PathLike[str], time_s: float = 0.0, standard: str = "pal", system: str | None = None
) -> dict[str, Any]:
    """List a profile's fields with their values and what those mean, as `burstlock profiles show --json` does.

    `profile` may be a name or a file too. A preset may follow the `standard`, and an off-air recording's `system`.
    """
    standard = standard_named(standard).name
    profile = as_profile(profile).within(Surroundings(tv_system=system_named(system).name if system else "none"))
    chip, state = profile.definition, profile.state(time_s, standard, "composite")
    return {
        "format_version": FORMAT_VERSION,
        "chip": chip.name,
        "title": chip.title,
        "preset": profile.preset,
        "standard": standard,
        "i2c_addresses": list(chip.bus.addresses),
        "fields": [_field(chip, field, state) for field in chip.fields.values()],
        "fixed": [fixed_figure(chip, name) for name in chip.fixed],
        "status": [{"name": bit.name, "about": bit.about} for bit in chip.status],
    }


def fixed_figure(chip: Chip, name: str) -> dict[str, Any]:
    """Describe one of the quantities that no field sets."""
    value = chip.fixed[name]
    return {
        "name": name,
        "value": list(value) if isinstance(value, tuple) else value,
        "kind": "assumed" if name in chip.assumed else "modelled",
        "note": chip.assumed.get(name, ""),
    }


def law(field: RegisterField) -> str:
    """Return the choices, or each curve from end to end."""
    if field.choices and _choice_names(field) != ["off", "on"]:
        return ", ".join(f"{code} {choice.name}" for code, choice in sorted(field.choices.items()))
    if not field.curves:
        return f"0 to {field.most}" if field.most > 1 else "0" + ", 1" * field.most
    ends = (f"{_label(c.quantity)} {' to '.join(_figure(c, c.points[n][1]) for n in (0, -1))}" for c in field.curves)
    return f"0 to {field.most}: {'; '.join(ends)}"


def _field(chip: Chip, field: RegisterField, state: laws.State) -> dict[str, Any]:
    code = int(state[field.name])
    return {
        "name": field.name,
        "sub_address": field.place.address,
        "bits": field.place.bits,
        "value": code,
        "meaning": _meaning(chip, field, code, state),
        "allowed": sorted(field.choices) or {"least": 0, "most": field.most},
        "choices": {choice.name: code for code, choice in field.choices.items()},
        "about": field.about,
        "kind": field.kind,
        "note": field.note,
        "off_air": chip.is_off_air(field),
    }


def _meaning(chip: Chip, field: RegisterField, code: int, state: laws.State) -> str:
    choice = field.choices.get(code)
    name = choice.name if choice and _choice_names(field) != ["off", "on"] else ""
    effects = dict(choice.effects) if choice and not name else {}
    for rule in chip.rules if field.most > 1 and not choice else ():
        if field.name in rule.when and laws.holds(rule.when, state):
            effects |= rule.effects
    parts = [f"{_label(each)} {_amount(each, value)}" for each, value in effects.items() if each != "standards"]
    for curve in field.curves:
        if laws.holds(curve.when, state):
            parts.append(f"{_label(curve.quantity)} {_figure(curve, laws.point(curve, code))}")
    return ", ".join(filter(None, (name, *parts))) or f"{'set' if code else 'clear'} ({field.about})"


def _choice_names(field: RegisterField) -> list[str]:
    return [choice.name for choice in field.choices.values()]


def _label(quantity: str) -> str:
    stem, _, suffix = quantity.rpartition("_")
    return (stem if suffix in (*_SUFFIX_UNITS, "hz") else quantity).replace("_", " ")


def _figure(curve: Curve, value: float) -> str:
    return (
        f"{round(value, 3) + 0:.3g} {curve.unit.removeprefix('ramp ')}"
        if curve.unit
        else _amount(curve.quantity, value)
    )


def _amount(quantity: str, value: Any) -> str:
    if isinstance(value, bool | str):
        return ("off", "on")[value] if isinstance(value, bool) else value
    suffix = quantity.rpartition("_")[2]
    if suffix == "hz":
        scale, unit = (1e6, "MHz") if abs(value) >= 1e6 else (1e3, "kHz") if abs(value) >= 1e3 else (1, "Hz")
        return f"{value / scale:.4g} {unit}"
    if suffix in _SUFFIX_UNITS:
        return f"{round(value, 2) + 0:g} {_SUFFIX_UNITS[suffix]}"
    if quantity in _SHARES:
        return f"{round(100 * value, 1) + 0:g} %"
    return f"{'x' * bool(QUANTITIES[quantity].get('factor'))}{round(value, 3) + 0:g}"
