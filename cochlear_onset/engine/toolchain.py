"""Finding the C++ compiler, choosing its flags, and running make."""

import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from ..errors import CochlearOnsetError
from ..jobs import cache as stored

BUILD_FILES = sorted([*Path(__file__).parent.glob("*.h"), Path(__file__).with_name("server.mk")])

# No -ffast-math and no fused multiply-add: the arithmetic stays that of the runtime device.
PORTABLE_FLAGS = ("-w", "-O3", "-std=c++17", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off")
_OPTIONAL_FLAGS = ("-march=native", "-mprefer-vector-width=512", "-DVECTOR_MATH")
_SHARED_HEADERS = [
    f'#include "{name}.h"' for name in ("objects", "brianlib/common_math", "brianlib/stdint_compat")
]
_PROBE = """
#include "common.h"
double x[64];
int main(int n, char**) {
    for (int i = 0; i < 64; i++) x[i] = log(pow(tanh(exp(x[i] + n)), x[i]));
    return x[n];
}
"""
# The reader sees the end of its input when this process ends, however it ends, and stops the compilers.
_GUARDED_MAKE = 'exec 3<&0; (read _ <&3; kill 0) >/dev/null 2>&1 & make -f server.mk -j "$0"'


def compiler() -> list[str] | None:
    """The compiler's command, if it and make are installed, and work."""
    return _compiler(os.environ.get("CXX", ""), os.environ.get("PATH", "")) if os.name == "posix" else None


def compiler_identity() -> list[object]:
    """Changes when another compiler is chosen or installed."""
    command = compiler()
    return [command, _installed(command)] if command else []


@cache
def _compiler(chosen: str, _path: str) -> list[str] | None:
    command = shlex.split(chosen) or ["g++" if shutil.which("g++") else "c++"]
    installed = _installed(command)
    return command if len(installed) == 2 and _can_build(command, installed) else None


def _installed(command: list[str]) -> tuple[tuple[str, int], ...]:
    """The place and date of the compiler and of make."""
    tools = filter(None, map(shutil.which, (command[0], "make")))
    return tuple((tool, Path(tool).stat().st_mtime_ns) for tool in tools)


def _can_build(command: list[str], installed: tuple[tuple[str, int], ...]) -> bool:
    """macOS has a g++ and a make that only offer to install the real ones. Only a success is stored."""
    key = stored.cache_key("compiler", command, installed)
    if stored.load(key) is not None:
        return True
    with tempfile.TemporaryDirectory(dir=stored.cache_folder()) as folder:
        Path(folder, "probe.cc").write_text("#include <cstdlib>\nint main() { return 0; }\n")
        for step in (["make", "--version"], [*command, "-std=c++17", "probe.cc", "-o", "probe"], ["./probe"]):
            try:
                subprocess.run(step, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, check=True)
            except (OSError, subprocess.SubprocessError):
                return False
    stored.store(key, {})
    return True


@cache
def processor() -> str:
    """Programs are built for the processor, and one cache may serve several kinds."""
    try:
        with Path("/proc/cpuinfo").open() as lines:
            return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        return platform.machine()


def _fastest_flags(folder: Path) -> list[str]:
    """The portable flags, and as many of the optional ones as a small program links with."""
    command = compiler() or []
    key = stored.cache_key("flags", compiler_identity(), processor(), _OPTIONAL_FLAGS)
    if known := stored.load(key):
        return known["flags"].tolist()
    (folder / "probe.cc").write_text(_PROBE)
    choices = (
        each for count in range(len(_OPTIONAL_FLAGS), -1, -1) for each in combinations(_OPTIONAL_FLAGS, count)
    )
    for extra in choices:
        flags = [*PORTABLE_FLAGS, *extra]
        if (
            subprocess.run(
                [*command, *flags, "probe.cc", "-o", "probe"], cwd=folder, capture_output=True
            ).returncode
            == 0
        ):
            stored.store(key, {"flags": np.array(flags)})
            break
    return flags


def _write_units(folder: Path) -> None:
    """Two files include all the others: parsing the headers once for each would take most of the build.

    Only the code that runs at every step is worth the optimiser's time. Brian2 gives each code object its own
    copy of the support code, so each goes into its own namespace.
    """
    units = {name: ['#include "common.h"', '#include "steps.h"'] for name in ("steps", "setup")}
    units["steps"] += _SHARED_HEADERS
    units["setup"] += [f'#include "{path.name}"' for path in sorted(folder.glob("*.cpp"))]
    units["setup"] += [f'#include "brianlib/{path.name}"' for path in sorted(folder.glob("brianlib/*.cpp"))]
    units["setup"] += _SHARED_HEADERS
    for path in sorted(folder.glob("code_objects/*.cpp")):
        is_setup = path.stem.startswith(("before_run_", "after_run_"))
        function = f"_{path.stem}" if is_setup else f"_run_{path.stem}"
        units["setup" if is_setup or "synapses_create" in path.stem else "steps"] += [
            f'#include "code_objects/{path.stem}.h"',
            f'namespace in_{path.stem} {{\n#include "code_objects/{path.name}"\n}}',
            f"void {function}() {{ in_{path.stem}::{function}(); }}",
        ]
    for name, lines in units.items():
        (folder / f"{name}.cc").write_text("\n".join(lines) + "\n")


def make(folder: Path) -> None:
    for path in BUILD_FILES:
        shutil.copyfile(path, folder / path.name)
    _write_units(folder)
    log = folder / "make.log"
    with (
        log.open("wb") as output,
        subprocess.Popen(
            ["/bin/sh", "-c", _GUARDED_MAKE, str(min(os.cpu_count() or 1, 8))],
            cwd=folder,
            env=os.environ | {"CXX": shlex.join(compiler() or []), "FLAGS": " ".join(_fastest_flags(folder))},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        failed = process.wait()
    if failed:
        lines = log.read_text(errors="replace").splitlines() or ["no message"]
        cause = next((line for line in lines if "error" in line), lines[-1])
        raise CochlearOnsetError(f"{log}: the C++ build failed ({cause}); --device runtime needs no compiler")
