"""Run every study: `python -m studies [--quick]`. Exits 1 if one of them misses a bound."""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

STUDIES = ("report", "cross_validation", "fit_line_formulas", "fit_discontinuities")  # the longest first


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="each at a small size, writing to out/ alone")
    flags = ["--quick"] * parser.parse_args().quick

    def run(name: str) -> bool:
        command = [sys.executable, "-m", f"studies.{name}", *flags]
        # One thread each, since the studies already share the cores.
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=os.environ | {"NUMBA_NUM_THREADS": "1"})
        print(f"\n## {name}\n{done.stdout}", flush=True)
        return done.returncode == 0

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failed = [name for name, passed in zip(STUDIES, pool.map(run, STUDIES), strict=True) if not passed]
    print(f"Failed: {', '.join(failed)}." if failed else "Every study passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
