"""Times the real scans from image to result, as voxels and with smooth = yes, side by side.

Usage: smooth.py BIN [CASE...]
"""
import os
import sys
import tempfile
from pathlib import Path

from cases import Case
from timing import Skipped, measure

MOST_RATIO = 5
REPEATS = 2


def cost(tools, name, smooth, cores):
    """The wall seconds, CPU seconds and megabytes of the fastest run."""
    runs = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            case = Case(name, {"mesh.smooth": smooth}).write(folder)
            pipeline = [[tools / "img2tree", "-q", "-c", case], [tools / "tree2mesh", "-q"],
                        [tools / "solve", "-q", "-o", Path(folder) / "out.result"]]
            before = sum(os.times()[2:4])
            seconds, megabytes = measure(pipeline, cores)[:2]
            runs.append((seconds, sum(os.times()[2:4]) - before, megabytes))
    return min(runs)


def main():
    tools = Path(sys.argv[1]).resolve()
    cores = sorted(os.sched_getaffinity(0))
    print(f"{'case':15}{'threads':>8}{'voxels, s':>11}{'CPU':>7}{'MB':>6}{'smooth, s':>11}{'CPU':>7}{'MB':>6}"
          f"{'ratio':>7}{'CPU':>6}")
    worst = 0
    for name in sys.argv[2:] or ["bone", "cement"]:
        for threads in sorted({1, len(cores)}):
            voxels, smooth = (cost(tools, name, choice, cores[:threads]) for choice in ("no", "yes"))
            worst = max(worst, smooth[0] / voxels[0])
            print(f"{name:15}{threads:8}", *(f"{run[0]:10.2f}{run[1]:7.2f}{run[2]:6.0f}" for run in (voxels, smooth)),
                  f"{smooth[0] / voxels[0]:6.1f}{smooth[1] / voxels[1]:6.1f}", flush=True)
    if worst > MOST_RATIO:
        sys.exit(f"a smooth run took more than {MOST_RATIO} times as long as its voxels")


if __name__ == "__main__":
    try:
        main()
    except Skipped as reason:
        sys.exit(f"skipped: {reason}")
