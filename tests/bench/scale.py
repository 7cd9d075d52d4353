"""Measures large runs on one core: memory for an unknown, and how each stage grows with the cells.

It exits with 1 if a run fails. A missed target is only printed.
"""
import json
import math
import os
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

from cases import SHARED, Case, crop
from rows import run_rows
from timing import measure, output_of

STAGES = ["img2tree", "tree2mesh", "assemble", "solve"]
MEBIBYTE = 2 ** 20


@dataclass
class Costs:
    seconds: dict
    megabytes: dict
    summary: dict

    def total(self):
        return sum(self.seconds.values())

    def bytes_per_unknown(self):
        return max(self.megabytes.values()) * MEBIBYTE / self.summary["unknowns"]

    def seconds_per_step(self, stage):
        return self.seconds[stage] / (self.summary["steps"] if stage == "solve" else 1)


def run(tools, case, repeats=1):
    """Each stage alone, from file to file, at its best of some runs."""
    core = {max(os.sched_getaffinity(0))}
    seconds, megabytes = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        source = ["-c", case.write(folder)]
        for stage in STAGES:
            output = Path(folder) / stage
            runs = []
            for _ in range(1 if stage == "solve" else repeats):
                output.unlink(missing_ok=True)
                runs.append(measure([[tools / stage, "-q", "-j", "1", "-o", output, *source]], core)[:2])
            seconds[stage], megabytes[stage] = min(runs)
            source = [output]
        summary = json.loads(output_of([tools / "post", output]))
    print(f"  {summary['cells']:,} cells, {summary['unknowns']:,} unknowns, {summary['steps']} steps, "
          f"{summary['iterations']} iterations")
    print("   ", "; ".join(f"{stage} {seconds[stage]:.2f} s, {megabytes[stage]:.0f} MB" for stage in STAGES))
    return Costs(seconds, megabytes, summary)


def at_most(name, value, limit):
    return f"{name} {value:.3g}, target {limit:g}: {'met' if value <= limit else 'SHORT'}"


@cache
def elastic_cement(tools):
    return run(tools, Case("cement-elastic"), repeats=3)


def elastic(tools):
    costs = elastic_cement(tools)
    return [at_most("bytes an unknown", costs.bytes_per_unknown(), 110),
            at_most("share of the stages before solve", 1 - costs.seconds["solve"] / costs.total(), 0.2)]


def broken(tools):
    once = elastic_cement(tools)
    costs = run(tools, Case("cement", {"image.crop": None, "load.to": None, "load.steps": None, "load.failure": "0.5"}))
    return [at_most("bytes an unknown", costs.bytes_per_unknown(), 250),
            at_most("times the elastic run", costs.total() / once.total(), 200)]


def sandstone(tools):
    scan = {"image.file": str(SHARED / "scans" / "sandstone_berea_seg_400x400x400.tif")}
    costs = run(tools, Case("cement-elastic", scan))
    return [at_most("GiB", max(costs.megabytes.values()) / 1024, 24)]


def growth(small, large):
    """For exactly ten times the cells, along the power law through the two runs."""
    power = 1 / math.log10(large.summary["cells"] / small.summary["cells"])
    return [at_most(f"{stage} {name}", (big / little) ** power, 12) for stage in STAGES for name, big, little in [
        ("time", large.seconds_per_step(stage), small.seconds_per_step(stage)),
        ("memory", large.megabytes[stage], small.megabytes[stage])]]


def pull(displacement):
    """Four steps, in which the pores and grains start damage but no crack forms."""
    return {"load.to": f"{displacement:g}", "load.steps": "4"}


def volumes(tools):
    pixel = Case("cement").settings["image"].getfloat("pixel")
    cases = [Case("cement", crop(edge) | pull(1e-4 * edge * pixel)) for edge in [60, 128]]
    return growth(*(run(tools, case, repeats=3) for case in cases))


def sections(tools):
    image = Case("concrete").settings["image"]
    pixels, costs = np.array(Image.open(image["file"])), []
    with tempfile.TemporaryDirectory() as folder:
        for edge in [1296, 4096]:
            file = Path(folder) / f"{edge}.png"
            Image.fromarray(np.pad(pixels, [(0, edge - size) for size in pixels.shape], "symmetric")).save(file)
            changes = {"image.file": str(file)} | pull(1.4e-5 * edge * image.getfloat("pixel"))
            costs.append(run(tools, Case("concrete", changes), repeats=3))
    return growth(*costs)


ROWS = {
    "elastic": ("the whole cement scan", elastic),
    "broken": ("the whole cement scan with damage, to half its peak force", broken),
    "sandstone": ("400^3 voxels, elastic", sandstone),
    "volumes": ("60^3 and 128^3 voxels of the cement with damage; growth for ten times the cells", volumes),
    "sections": ("the concrete mirrored to 1296^2 and 4096^2 pixels; the same", sections),
}


if __name__ == "__main__":
    sys.exit(run_rows(__doc__, ROWS))
