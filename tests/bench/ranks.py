"""Runs solve on PETSc and several ranks of this machine, beside one process.

It exits with 1 if a run fails or two curves differ. A missed target of time or memory is only printed.
"""
import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cases import Case
from rows import run_rows
from timing import GNU_TIME, Failure, Skipped, output_of

sys.path.append(str(Path(__file__).resolve().parents[1] / "pipeline"))
from mpi import PETSC, has_module, mpirun  # noqa: E402

NATIVE = 0
AGREEMENT = 1e-3
OCTREE = {"tree.max": "4"}
DAMAGE = {"image.crop": None, "load.to": "0.0024", "load.steps": "3"}
# A notch between long elastic grips. With only one, the path has no fork at which rounding could choose.
STRIP = """
[image]
size = 16 192 8
pixel = 1
[phase grip]
young = 20000
poisson = 0.2
[phase middle]
young = 20000
poisson = 0.2
law = exponential
eps0 = 1e-4
epsf = 7e-4
strain = mazars
[shape middle]
box = y=84..108
phase = middle
[shape notch]
box = x=0..4 y=95..97
phase = void
[nonlocal]
weight = bell
radius = 4
[probe opening]
where = y=108
from = y=84
along = y
[load]
test = tension-y
"""
# Further down the opening snaps back too, so that steps in it would jump.
ARC_LENGTH = ["load.control=arc-length", "load.failure=0.5"]
FINE_STEPS = ["load.control=probe", "load.to=0.008", "load.steps=400"]


@dataclass
class Outcome:
    seconds: float
    megabytes: float  # of the largest rank
    curve: dict
    said: str

    def iterations(self):
        return int(self.curve["iterations"].sum())

    def noted(self, pattern):
        found = re.search(pattern, self.said)
        return int(found[1]) if found else 0


class Model:
    """A reference case or the text of a case file, assembled in a folder that lasts as long as this."""

    def __init__(self, tools, case):
        if not has_module(tools.parent) or not GNU_TIME.exists():
            raise Skipped("it needs PETSc and GNU time: make deps deps-mpi ranks")
        self.tools, self.scratch = tools, tempfile.TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        source = ["-c", self.folder / "case.ini"]
        if isinstance(case, Case):
            case.write(self.folder)
        else:
            source[1].write_text(case)
        for stage in ["img2tree", "tree2mesh", "assemble"]:
            output_of([tools / stage, "-q", "-o", self.folder / stage, *source])
            source = [self.folder / stage]
        self.bytes = source[0].stat().st_size
        self.unknowns = int(re.search(rb'"unknowns": (\d+)', output_of([tools / "post", *source]))[1])

    def solve(self, ranks, settings=()):
        result, peaks = self.folder / "result", self.folder / "peaks"
        result.unlink(missing_ok=True)
        peaks.unlink(missing_ok=True)
        command = [GNU_TIME, "-a", "-f", "%M", "-o", peaks, self.tools / "solve", "-j", "1", "-o", result,
                   *(f"--set={setting}" for setting in settings), self.folder / "assemble"]
        start = time.monotonic()
        done = subprocess.run(["timeout", "3000", *(command if ranks == NATIVE else [*mpirun(ranks), *command, PETSC])],
                              stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              env={**os.environ, "OMP_NUM_THREADS": "1"})
        seconds = time.monotonic() - start
        if done.returncode != 0:
            raise Failure(f"solve on {ranks} ranks exited with {done.returncode}: {done.stderr[-2000:]}")
        rows = list(csv.DictReader(output_of([self.tools / "post", "--curve", result]).decode().splitlines()))
        curve = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
        return Outcome(seconds, max(map(int, peaks.read_text().split())) / 1024, curve, done.stderr)


def distance(curve, other):
    """The farthest that a point of one curve lies from the other, in peaks and in largest displacements."""
    scale = np.abs([other["displacement"], other["force"]]).max(axis=1)
    points, line = (np.column_stack([each["displacement"], each["force"]]) / scale for each in [curve, other])
    along, offsets = np.diff(line, axis=0), points[:, None] - line[:-1]
    shares = np.clip((offsets * along).sum(axis=2) / (along ** 2).sum(axis=1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * along, axis=2).min(axis=1).max()


def difference(curve, other):
    """Of the forces at the displacements that both have, over the peak."""
    _, rows, others = np.intersect1d(curve["displacement"], other["displacement"], return_indices=True)
    if len(rows) < 2:
        raise Failure("the curves share only their start")
    return np.abs(curve["force"][rows] - other["force"][others]).max() / np.abs(other["force"]).max()


def compare(mesh, model, gap_of, settings=()):
    native, *runs = (model.solve(ranks, settings) for ranks in [NATIVE, 1, 2, 3, 4])
    gaps = [gap_of(run.curve, native.curve) for run in runs]
    line = (f"{mesh}, {model.unknowns:,} unknowns: off by {', '.join(f'{gap:.0e}' for gap in gaps)} of the peak on 1 "
            f"to 4 ranks; {', '.join(str(run.iterations()) for run in runs)} iterations against {native.iterations()}")
    if max(gaps) > AGREEMENT:
        raise Failure(line)
    return line


def agreement(name):
    def row(tools):
        return [compare(mesh, Model(tools, Case(name, cells)), difference)
                for mesh, cells in [("uniform", {}), ("octree", OCTREE)]]
    return row


def snap_back(tools):
    """Runs by arc length choose their own steps, so they are held to one process that takes very short ones."""
    lines = []
    for mesh, largest in [("uniform", 1), ("octree", 2)]:
        model = Model(tools, f"{STRIP}[tree]\nmax = {largest}\n")
        fine = model.solve(NATIVE, FINE_STEPS).curve
        retreat = (np.maximum.accumulate(fine["displacement"]) - fine["displacement"]).max()
        if retreat < 0.05 * fine["displacement"].max():
            raise Failure("the case does not snap back")
        lines.append(compare(mesh, model, lambda curve, _: distance(curve, fine), ARC_LENGTH))
    return lines


def verdict(met):
    return "met" if met else "MISSED"


def speed(name, changes, rounds):
    def row(tools):
        model = Model(tools, Case(name, changes))
        times = [[model.solve(ranks).seconds for ranks in [NATIVE, 1, 2]] for _ in range(rounds)]
        native, one, two = np.median(times, axis=0)
        return [f"medians: native on one thread {native:.2f} s, one rank {one:.2f} s, two ranks {two:.2f} s",
                f"one rank over native {one / native:.2f}, at most 1.5: {verdict(one <= 1.5 * native)}",
                f"one rank over two {one / two:.2f}, at least 1.6: {verdict(one >= 1.6 * two)}; "
                f"by round {', '.join(f'{each[1] / each[2]:.2f}' for each in times)}"]
    return row


def growth(name, changes, counts):
    def row(tools):
        model = Model(tools, Case(name, changes))
        runs = {ranks: model.solve(ranks) for ranks in counts}
        shared, halo = r"share up to (\d+)", r"halo.* (\d+) points"
        lines = [f"{ranks} ranks: {run.seconds:.1f} s, {run.iterations()} iterations, {run.megabytes:.0f} MB on the "
                 f"largest; {run.noted(shared):,} shared nodes, {run.noted(halo):,} points in the halo"
                 for ranks, run in runs.items()]
        more, memory = runs[8].iterations() / runs[1].iterations(), runs[8].megabytes / runs[1].megabytes
        growing = (runs[1].megabytes - runs[8].megabytes) * 8 / 7
        return [f"{model.unknowns:,} unknowns, {len(runs[1].curve['step']) - 1} steps", *lines,
                f"a rank takes {runs[1].megabytes - growing:.0f} MB, and {growing * 2**20 / model.unknowns:.0f} bytes "
                f"for each of its unknowns; the model's file has {model.bytes / model.unknowns:.0f}",
                f"iterations on 8 over 1 {more:.2f}, below 1.2: {verdict(more < 1.2)}",
                f"memory on 8 over 1 {memory:.3f}, below 0.25: {verdict(memory < 0.25)}"]
    return row


ROWS = {
    "cement": ("the curve on 1 to 4 ranks", agreement("cement")),
    "notched-block": ("the same", agreement("notched-block")),
    "bone": ("the same", agreement("bone")),
    "snap-back": ("the same, for a long strip with a notch", snap_back),
    "speed": ("the 128^3 cement scan, elastic", speed("cement-elastic", {}, 7)),
    "speed-damage": ("its first steps with damage", speed("cement", DAMAGE, 3)),
    "growth": ("iterations and memory on 1 to 8 ranks, for that scan", growth("cement-elastic", {}, [1, 2, 4, 8])),
    "damage": ("the same with damage", growth("cement", DAMAGE, [1, 2, 8])),
}


if __name__ == "__main__":
    sys.exit(run_rows(__doc__, ROWS))
