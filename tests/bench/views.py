"""Times each view of the broken 128^3 cement scan, and weighs the reports of the reference cases.

Usage: views.py BIN [RESULT]

Without a RESULT it solves that scan first, which takes minutes.
"""
import os
import sys
import tempfile
from pathlib import Path

from cases import SHARED
from timing import measure

VIEWS = ["--png out.png", "--svg out.svg --field von-mises --mesh --deformed", "--png out.png --over-scan",
         "--png out.png --crack", "--png out.png --solid --field von-mises", "--animation out.gif",
         "--animation out.gif --crack", "--report out.html"]
CASES = ["plate", "concrete", "shear-band", "beam", "notched-block", "cement", "bone"]


def solve(tools, case, result, *settings):
    first = [tools / "img2tree", "-q", "-c", SHARED / "cases" / case / "case.ini"]
    measure([first + [f"--set={setting}" for setting in settings], [tools / "tree2mesh", "-q"],
             [tools / "solve", "-q", "-o", result]], os.sched_getaffinity(0))
    return result


def show(tools, name, view, result, folder):
    seconds, megabytes, _ = measure([[tools / "post", "-q", *view.split(), result]], os.sched_getaffinity(0),
                                    folder=folder)
    size = (folder / view.split()[1]).stat().st_size / 1e6
    print(f"{name:15}{view:52}{seconds:8.1f}{megabytes:10.0f}{size:9.2f}", flush=True)


def main():
    if not (SHARED / "cases").is_dir():
        sys.exit(f"skipped: the reference cases are not in {SHARED}; set SHARED")
    tools = Path(sys.argv[1]).resolve()
    print(f"{'case':15}{'view':52}{'seconds':>8}{'memory MB':>10}{'file MB':>9}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole = Path(sys.argv[2]).resolve() if sys.argv[2:] else solve(
            tools, "cement", folder / "whole.result", "image.crop=0:128 0:128 0:128", "load.to=0.012", "load.steps=12")
        for view in VIEWS:
            show(tools, "cement, 128^3", view, whole, folder)
        for case in CASES:
            show(tools, case, VIEWS[-1], solve(tools, case, folder / "case.result"), folder)


if __name__ == "__main__":
    main()
