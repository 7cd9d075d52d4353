"""Times each stage on the reference cases, on one thread and on all.

Usage: stages.py BIN [CASE...]
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHARED = Path(os.environ.get("SHARED", Path(__file__).resolve().parents[3] / "shared"))
STAGES = ["img2tree", "tree2mesh", "assemble", "solve", "post"]


def timed(command):
    """Returns the seconds and the peak memory in MB."""
    start = time.monotonic()
    process = subprocess.Popen(command)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed")
    return time.monotonic() - start, usage.ru_maxrss / 1024


def run_case(tools, case, threads):
    with tempfile.TemporaryDirectory() as folder:
        source = ["-c", case / "case.ini"]
        costs = []
        for stage in STAGES:
            output = Path(folder) / stage
            costs.append(timed([tools / stage, "-q", "-j", str(threads), "-o", output, *source]))
            source = [output]
        summary = json.loads(output.read_text())
    seconds = [cost[0] for cost in costs]
    print(f"{case.name:15}{summary['unknowns']:9}{threads:8}", *(f"{s:9.2f}" for s in seconds),
          f"{sum(seconds):7.2f}{summary['iterations']:11}{max(cost[1] for cost in costs):7.0f}", flush=True)


def main():
    if not (SHARED / "cases").is_dir():
        sys.exit(f"skipped: the reference cases are not in {SHARED}; set SHARED")
    cases = [SHARED / "cases" / name for name in sys.argv[2:]]
    print(f"{'case':15}{'unknowns':>9}{'threads':>8}", *(f"{stage:>9}" for stage in STAGES),
          f"{'total':>7}{'iterations':>11}{'MB':>7}")
    for case in cases or sorted(path.parent for path in SHARED.glob("cases/*/case.ini")):
        for threads in sorted({1, len(os.sched_getaffinity(0))}):
            run_case(Path(sys.argv[1]).resolve(), case, threads)


if __name__ == "__main__":
    main()
