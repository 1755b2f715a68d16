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

from ..errors import CochlearOnsetError
from ..jobs import cache as stored

BUILD_FILES = [Path(__file__).parent / name for name in ("common.h", "server.h", "server.mk")]

# No -ffast-math and no fused multiply-add: the arithmetic stays that of the runtime device.
PORTABLE_FLAGS = ("-w", "-O3", "-std=c++17", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off")
_OPTIONAL_FLAGS = ("-march=native", "-mprefer-vector-width=512", "-DVECTOR_MATH")
_PROBE = """
#include "common.h"
double x[64];
int main(int n, char**) {
    for (int i = 0; i < 64; i++) x[i] = pow(tanh(exp(x[i] + n)), x[i]);
    return x[n];
}
"""
# The reader sees the end of its input when this process ends, however it ends, and stops the compilers.
_GUARDED_MAKE = 'exec 3<&0; (read _ <&3; kill 0) >/dev/null 2>&1 & make -f server.mk -j "$0"'


def compiler() -> list[str] | None:
    """The compiler's command, if it and make are installed, and work."""
    if os.name != "posix":
        return None
    command = shlex.split(os.environ.get("CXX", "")) or ["g++" if shutil.which("g++") else "c++"]
    tools = [shutil.which(name) or "" for name in (command[0], "make")]
    if not all(tools):
        return None
    installed = tuple((tool, Path(tool).stat().st_mtime_ns) for tool in tools)
    return command if _can_build(tuple(command), installed) else None


@cache
def _can_build(command: tuple[str, ...], installed: tuple[tuple[str, int], ...]) -> bool:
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


def processor() -> str:
    """Programs are built for the processor, and one cache may serve several kinds."""
    try:
        with Path("/proc/cpuinfo").open() as lines:
            return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        return platform.machine()


def _fastest_flags(folder: Path) -> list[str]:
    """The portable flags, and as many of the optional ones as a small program links with."""
    (folder / "probe.cc").write_text(_PROBE)
    for count in range(len(_OPTIONAL_FLAGS), 0, -1):
        for extra in combinations(_OPTIONAL_FLAGS, count):
            command = [*(compiler() or []), *PORTABLE_FLAGS, *extra, "probe.cc", "-o", "probe"]
            if subprocess.run(command, cwd=folder, capture_output=True).returncode == 0:
                return [*PORTABLE_FLAGS, *extra]
    return list(PORTABLE_FLAGS)


def make(folder: Path) -> None:
    for path in BUILD_FILES:
        shutil.copyfile(path, folder / path.name)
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
