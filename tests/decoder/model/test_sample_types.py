import subprocess
import sys

import numpy as np
import pytest

from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.model.sample_types import SAMPLE_TYPES, sample_type_named, type_for_suffix


@pytest.mark.parametrize(
    ("typed", "name"),
    [("uint8", "u8"), ("S16LE", "s16"), ("float32", "f32"), ("pcm_s16be", "s16be"), ("int24", "s24"),
     ("U16_BE", "u16be"), ("double", "f64"), ("i8", "s8")],
)  # fmt: skip
def test_names_as_people_type_them(typed, name):
    assert sample_type_named(typed).name == name


@pytest.mark.parametrize("typed", ["", "raw", "u12", "complex64"])
def test_an_unknown_name_lists_the_choices(typed):
    with pytest.raises(SettingsError, match="choose from u8, s8"):
        sample_type_named(typed)


@pytest.mark.parametrize(("suffix", "name"), [(".r8", "u8"), (".R16", "u16"), (".rf", "f32"), (".S16", "s16")])
def test_suffixes_that_suggest_a_type(suffix, name):
    assert type_for_suffix(suffix).name == name


@pytest.mark.parametrize("suffix", [".raw", ".bin", ".cvbs", ".wav", ".cs16", ""])
def test_suffixes_that_suggest_nothing(suffix):
    assert type_for_suffix(suffix) is None


def test_limits_agree_with_numpy():
    for sample_type in SAMPLE_TYPES.values():
        dtype = np.dtype(sample_type.dtype)
        if dtype.kind == "f":
            assert sample_type.limits is None
        elif sample_type.size != 3:
            assert sample_type.limits == (np.iinfo(dtype).min, np.iinfo(dtype).max)


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [(["model.sample_types"], "numpy"), (["read.opening", "read.samples"], "av")],
)
def test_slow_imports_are_avoided(modules, unwanted):
    imports = "; ".join(f"import burstlock.decoder.{module}" for module in modules)
    code = f"{imports}; import sys; print({unwanted!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
