import os
import shutil
from pathlib import Path

import pytest

# Tests run side by side, and a pool of BLAS threads in each would spin against the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


@pytest.fixture(scope="session")
def hacktv():
    if shutil.which("hacktv") is None:
        _lacking("hacktv is not installed")


@pytest.fixture(scope="session")
def media_checkers():
    for program in ("mediaconch", "mediainfo"):
        if shutil.which(program) is None:
            _lacking(f"{program} is not installed")


@pytest.fixture(params=["bash", "zsh", "fish"])
def shell(request):
    if shutil.which(request.param) is None:
        _lacking(f"{request.param} is not installed")
    return request.param


@pytest.fixture(scope="session")
def real_captures():
    """Unlike the programs above, these cannot be installed, so CI may lack them too."""
    if not (SHARED / "captures").is_dir():
        pytest.skip("there is no ../shared/captures: other people's captures stay out of the repository")
    return SHARED / "captures"
