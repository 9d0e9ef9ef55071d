"""Run the benchmarks, or those named: `python -m benchmarks [NAME ...]`. Exits 1 if a target is missed."""

import os
import platform
import subprocess
import sys

NAMES = ("line_band", "circuit_band", "tlm_kernel", "tlm_cavity", "commands", "mesh_growth", "sweep_scaling")


def main() -> int:
    names = sys.argv[1:] or NAMES
    if not set(names) <= set(NAMES):
        sys.exit(f"{__doc__}\nThe names are {', '.join(NAMES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", flush=True)
    # One at a time and each in its own process, so that none disturbs another's time or memory.
    missed = [name for name in names if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode]
    print(f"\nMissed a target or failed: {', '.join(missed)}." if missed else "\nNo target was missed.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
