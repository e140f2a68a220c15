"""The build: four folders into one package, and the Cython kernels."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

FOLDERS = ("decoder", "profiles", "jobs", "cli")
# Wheels run on any x86-64, so only these modules, which are chosen at run time, may use newer instructions.
X86_LEVELS = {
    "_avx2": ["-DBURSTLOCK_AVX2", "-mavx2", "-mfma"],
    "_avx512": ["-DBURSTLOCK_AVX512", "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl", "-mfma"],
}
# Cython's code for memoryviews, which is most of a small module, is compiled once and shared.
SHARED_MODULE = "burstlock.decoder.dsp._memoryviews"
# `make sanitize` builds with AddressSanitizer, overflow checks and Cython's bounds checks.
CHECKED = bool(os.environ.get("BURSTLOCK_SANITIZE"))
CHECKS = ["-fsanitize=address,signed-integer-overflow", "-fno-sanitize-recover=all", "-fno-omit-frame-pointer"]
SANITIZE = CHECKS if CHECKED else []
# `make wheel-windows` builds for Windows on another system. This is the folder of a Windows Python of the same version.
CROSS_PYTHON = os.environ.get("BURSTLOCK_WINDOWS_PYTHON")
FOR_WINDOWS = bool(CROSS_PYTHON) or sys.platform == "win32"
BUILD = "build/windows" if FOR_WINDOWS else "build/checked" if CHECKED else "build/fast"
OPTIMISE = ["-O1", "-g1"] if CHECKED else ["-O3", "-g0"]
# Python's own flags let an int wrap round, which costs several instructions for each index in a kernel.
ARITHMETIC = ["-fno-math-errno", "-fno-wrapv", "-fstrict-overflow"]


def extension(name: str, *sources: str) -> Extension:
    return Extension(
        name,
        list(sources),
        include_dirs=["decoder/dsp/kernels"],
        depends=sorted(map(str, Path("decoder").rglob("*.h"))),
        extra_compile_args=[*OPTIMISE, *ARITHMETIC, *SANITIZE, *X86_LEVELS.get(name.split(".")[-1], [])],
        extra_link_args=SANITIZE,
    )


def extensions() -> list[Extension]:
    """The vector kernels take longest, so they come first."""
    on_x86 = FOR_WINDOWS or platform.machine().lower() in ("x86_64", "amd64")
    return [extension(SHARED_MODULE)] + [
        extension(".".join(("burstlock", *source.with_suffix("").parts)), str(source))
        for source in sorted(Path("decoder").rglob("*.pyx"), key=lambda source: (source.name, source))
        if on_x86 or source.stem not in X86_LEVELS
    ]


def declarations() -> str:
    """A folder in which the .pxd files lie under their installed names, which is where Cython looks for them."""
    for source in Path("decoder").rglob("*.pxd"):
        target = Path(BUILD, "declarations", "burstlock", source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, target)
    return f"{BUILD}/declarations"


def packages() -> list[str]:
    return [
        f"burstlock.{package}"
        for folder in FOLDERS
        for package in (folder, *(f"{folder}.{inner}" for inner in find_packages(folder)))
    ]


class BuildKernels(build_ext):
    """Runs Cython only when something is compiled, so that an sdist or the metadata is made at once."""

    def run(self) -> None:
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir=f"{BUILD}/cython",
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,  # elsewhere each worker would run this file
            include_path=[declarations()],
            shared_utility_qualified_name=SHARED_MODULE,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
            },
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
        super().run()


class BuildKernelsForWindows(BuildKernels):
    """Compiles with the Clang in Zig, which pip can install.

    MSVC lacks the kernels' vector types, and MinGW's GCC does not align the stack for AVX (GCC bug 54412).
    """

    def get_ext_filename(self, fullname: str) -> str:
        return f"{Path(*fullname.split('.'))}.cp{sysconfig.get_config_var('py_version_nodot')}-win_amd64.pyd"

    def build_extension(self, module: Extension) -> None:
        target = Path(self.get_ext_fullpath(module.name))
        changed_s = max(Path(source).stat().st_mtime for source in (*module.sources, *module.depends))
        if not self.force and target.exists() and target.stat().st_mtime > changed_s:
            return
        python = Path(CROSS_PYTHON or sys.base_prefix)
        compiled = Path(self.build_temp, f"{module.name}.obj")
        linked = compiled.with_suffix(".pyd")  # the linker leaves other files beside it
        for folder in (linked.parent, target.parent):
            folder.mkdir(parents=True, exist_ok=True)
        zig = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", *OPTIMISE]
        flags = ["-DNDEBUG", "-DMS_WIN64", *module.extra_compile_args]  # Python defines MS_WIN64 only for MSVC
        headers = [f"-I{folder}" for folder in (python / "include", *module.include_dirs)]
        library = [f"-L{python / 'libs'}", f"-lpython{sysconfig.get_config_var('py_version_nodot')}"]
        subprocess.run([*zig, *flags, *headers, "-c", *module.sources, "-o", compiled], check=True)
        # The link is a step of its own, or Zig would spend minutes on a C library for each set of instructions.
        subprocess.run([*zig, "-shared", "-s", compiled, *library, "-o", linked], check=True)
        linked.replace(target)


setup(
    packages=["burstlock", *packages()],
    # A folder named burstlock would hide the installed package from a Python that is started in the checkout.
    package_dir={"burstlock": "package"} | {f"burstlock.{folder}": folder for folder in FOLDERS},
    package_data={"": ["py.typed", "*.pyi", "weights/*.npz", "chips/*.toml", "templates/*"]},
    include_package_data=False,
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildKernelsForWindows if FOR_WINDOWS else BuildKernels},
    options={
        "build": {"build_base": BUILD},
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"plat_name": "win_amd64"} if CROSS_PYTHON else {},
    },
)
