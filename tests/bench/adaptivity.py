"""Runs adaptive meshes beside uniform ones on one core: their curves, cracks, cells and times.

It exits with 1 if a run fails or curves differ. A missed target is only printed.
"""
import csv
import json
import math
import os
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import meshio
import numpy as np

from cases import Case, curve_of
from rows import run_rows
from timing import Failure, best_of, measure, output_of

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SAME_CURVE = 0.02  # of the peak
SAME_CRACK = 0.9  # the volume that two cracks share, over that of either


@dataclass
class Outcome:
    seconds: float
    megabytes: float
    curve: list
    summary: dict
    crack: set


def crack_of(tools, result, pixel):
    """The pixels whose history is at least half the largest in any damaged cell."""
    folder = result.with_suffix(".vtk")
    output_of([tools / "post", "--vtk", folder, "--step", "last", result])
    mesh = meshio.read(next(folder.glob("*.vtu")))
    opening = [history.ravel() * (damage.ravel() > 0)
               for history, damage in zip(mesh.cell_data["history"], mesh.cell_data["damage"])]
    least, pixels = max(values.max() for values in opening) / 2, set()
    for block, values in zip(mesh.cells, opening):
        for cell in np.flatnonzero(values >= least):
            corners = np.rint(mesh.points[np.hstack(block.data[cell]), :len(pixel)] / pixel).astype(int)
            low, high = corners.min(axis=0), corners.max(axis=0)
            pixels.update(tuple(low + offset) for offset in np.ndindex(*(high - low)))
    return pixels


def run(tools, name, case, *settings):
    """The whole pipeline, at its best of five runs. `case` is a reference case or a file."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder) / "out.result"
        file = case.write(folder) if isinstance(case, Case) else case
        stages = {"img2tree": ["-c", file, *(f"--set={setting}" for setting in settings)], "tree2mesh": [],
                  "solve": ["-o", result]}

        def once():
            result.unlink(missing_ok=True)
            seconds, megabytes, _ = measure([[tools / tool, "-q", "-j", "1", *rest] for tool, rest in stages.items()],
                                            {max(os.sched_getaffinity(0))})
            return Outcome(seconds, megabytes, [], {}, set())

        best = best_of(once, 5, patience=5)
        best.summary = json.loads(output_of([tools / "post", result]))
        best.curve = curve_of(list(csv.DictReader(output_of([tools / "post", "--curve", result], text=True)
                                                  .splitlines())))
        best.crack = crack_of(tools, result, best.summary["pixel"])
    print(f"  {name:10}{best.seconds:8.3f} s{best.megabytes:6.0f} MB  {best.summary['cells']:,} cells, "
          f"{best.summary['unknowns']:,} unknowns, {best.summary.get('meshes', 1)} meshes")
    return best


def same_curve(outcome, expected, name):
    """Every expected point must be a row of the curve."""
    peak, gap = max(force for _, force in expected), 0
    for displacement, force in expected:
        own = [value for place, value in outcome.curve if math.isclose(place, displacement, rel_tol=1e-6)]
        gap = max(gap, abs(own[0] - force) / peak if own else math.inf)
    verdict = f"differs from {name} by {gap:.2%} of the peak; the limit is {SAME_CURVE:.0%}"
    if not gap <= SAME_CURVE:
        raise Failure(verdict)
    return verdict


def same_crack(outcome, other):
    share = len(outcome.crack & other.crack) / len(outcome.crack | other.crack)
    verdict = f"the cracks share {share:.1%} of their pixels; the limit is {SAME_CRACK:.0%}"
    if share < SAME_CRACK:
        raise Failure(verdict)
    return verdict


def ratio(words, times, target):
    verdict = f"; target {target}: {'met' if times >= target else 'SHORT'}" if target else ""
    return f"{times:.2f} times {words}{verdict}"


def saving(adaptive, uniform, cells=None, speed=None):
    return [same_crack(adaptive, uniform),
            ratio("fewer cells", uniform.summary["cells"] / adaptive.summary["cells"], cells),
            ratio("faster", uniform.seconds / adaptive.seconds, speed)]


@cache
def adaptive_beam(tools):
    return run(tools, "adaptive", Case("beam"), "tree.max=8", "adapt.rule=ahead")


def beam(tools):
    uniform, adaptive = run(tools, "uniform", Case("beam")), adaptive_beam(tools)
    return [same_curve(adaptive, Case("beam").reference(), "the reference"), *saving(adaptive, uniform, 10, 5)]


def restart(tools):
    again, ahead = run(tools, "restart", Case("beam"), "tree.max=8", "adapt.rule=restart"), adaptive_beam(tools)
    return [same_curve(again, Case("beam").reference(), "the reference"),
            ratio("faster without restart", again.seconds / ahead.seconds, 3)]


def solid(tools, study, end, steps, *settings):
    case, settings = EXAMPLES / study / "case.ini", [f"load.to={end}", f"load.steps={steps}", *settings]
    uniform = run(tools, "uniform", case, *settings)
    adaptive = run(tools, "adaptive", case, *settings, "tree.max=8", "adapt.rule=ahead")
    marks = np.arange(1, steps + 1) * end / steps
    rows = [point for point in uniform.curve if np.isclose(point[0], marks, rtol=1e-9, atol=0).any()]
    return [same_curve(adaptive, rows, "the uniform run"), *saving(adaptive, uniform, 5, 3)]


def solid_beam(tools):
    return solid(tools, "3.7.2-notched-beam", 0.5, 50, "image.size=360 80 16", "fix.side.where=x=0 y=0 z=0",
                 "fix.side.uz=0")


def solid_panel(tools):
    return solid(tools, "4.6.6-l-panel", 0.6, 30, "image.size=128 128 32", "image.pixel=3.90625", "fix.foot.uz=0",
                 "move.jack.where=x=468.75 y=250")


def scan(tools, name, *settings):
    given = run(tools, "as given", Case(name))
    adaptive = run(tools, "adaptive", Case(name), "adapt.rule=ahead", *settings)
    return [same_curve(adaptive, Case(name).reference(), "the reference"), *saving(adaptive, given)]


ROWS = {
    "beam": ("cases/beam, from cells of 8 pixels", beam),
    "restart": ("the same with the thesis's rule", restart),
    "solid-beam": ("that beam in 3D, 16 voxels thick", solid_beam),
    "solid-panel": ("an L panel of 128 x 128 x 32 voxels, all of which can damage", solid_panel),
    "concrete": ("cases/concrete, from cells of 16 pixels", lambda tools: scan(tools, "concrete", "tree.max=16")),
    "cement": ("cases/cement, from cells of 4 voxels", lambda tools: scan(tools, "cement", "tree.max=4")),
}


if __name__ == "__main__":
    sys.exit(run_rows(__doc__, ROWS))
