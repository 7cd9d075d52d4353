"""Runs Fractree beside its peers on the same cores, checks that the answers agree, and prints the ratios.

It exits with 1 if a program fails or answers differ. A missed target is only printed.
"""
import argparse
import csv
import hashlib
import math
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import oofem
import parosol
from cases import SHARED, Case, crop, curve_of
from timing import Failure, Run, Skipped, best_of, kept, measure, output_of, widest_blas

# Limits on the difference of two curves, as shares of the peak. The peers' elements are not ours.
SAME_MESH = 0.005
DEFAULT_TREE = 0.02
BESIDE_OOFEM = 0.02
BESIDE_PAROSOL = 0.01


def show(name, run):
    peak = max(force for _, force in run.curve)
    print(f"  {name:18}{run.seconds:10.3f} s{run.megabytes:7.0f} MB  peak {peak:.6g} N, {run.remark}"
          f"{' (reused)' if run.reused else ''}")
    return run


def check(curve, other, name, limit):
    """Each point of the other curve must be on this one, which may have more between them."""
    peak = max(force for _, force in other)
    shares = []
    for displacement, force in other:
        own = [value for place, value in curve if math.isclose(place, displacement, rel_tol=1e-6)]
        if not own:
            raise Failure(f"the curve has no point at {displacement:g} mm, where {name} has one")
        shares.append(abs(own[0] - force) / peak)
    verdict = f"differs from {name} by {max(shares):.3%} of the peak; the limit is {limit:.1%}"
    if not all(share <= limit for share in shares):
        raise Failure(verdict)
    print(f"  {verdict}")


def ratio(slow, fast, target, remark=""):
    times = slow.seconds / fast.seconds
    return f"{times:.2f} times{remark}; target {target}: {'met' if times >= target else 'SHORT'}"


class Bench:
    def __init__(self, options):
        self.options = options
        self.tools = options.bin.resolve()
        self.oofem_runs = {}

    def cores(self, count=1):
        allowed = sorted(os.sched_getaffinity(0))
        if len(allowed) < count:
            raise Skipped(f"it needs {count} cores")
        # The first core takes most interrupts.
        return set(allowed[-count:])

    def peer(self, name):
        path = getattr(self.options, name)
        if not path:
            raise Skipped(f"no --{name} was given")
        if not shutil.which(path):
            raise Skipped(f"{path} is not an executable")
        return Path(shutil.which(path)).resolve()

    def peer_run(self, name, executable, inputs, run):
        identity = hashlib.sha256(executable.read_bytes() + repr(inputs).encode()).hexdigest()
        return kept(self.options.keep, name, identity, run)

    def mesh(self, case, *options):
        with tempfile.TemporaryDirectory() as folder:
            tree = output_of([self.tools / "img2tree", "-q", "-c", case.write(folder)])
        return output_of([self.tools / "tree2mesh", "-q", *options], input=tree)

    def fractree(self, case, threads=1):
        cores = self.cores(threads)

        def once():
            with tempfile.TemporaryDirectory() as folder:
                result = Path(folder) / "result"
                stages = {"img2tree": ["-c", case.write(folder)], "tree2mesh": [], "solve": ["-o", result]}
                seconds, megabytes, _ = measure(
                    [[self.tools / tool, "-q", "-j", str(threads), *rest] for tool, rest in stages.items()], cores)
                rows = list(csv.DictReader(output_of([self.tools / "post", "--curve", result]).decode().splitlines()))
            remark = (f"{sum(int(row['iterations']) for row in rows)} iterations, "
                      f"residual {max(float(row['residual']) for row in rows):.1e}")
            return Run(seconds, megabytes, curve_of(rows), remark)

        return best_of(once, self.options.repeats)

    def beside_oofem(self, name, target, default_tree=False):
        executable, case, budget = self.peer("oofem"), Case(name), self.options.budget
        if name not in self.oofem_runs:
            job = oofem.Job(oofem.Mesh(self.mesh(case, "--text").decode()))
            self.oofem_runs[name] = self.peer_run(f"oofem-{name}", executable, (job.text, job.options),
                                                  partial(job.run, executable, self.cores(), budget))
        theirs = show("OOFEM", self.oofem_runs[name])
        steps, all_steps = len(theirs.curve), case.settings["load"].getint("steps")
        changes, remark = {"tree.max": None} if default_tree else {}, ""
        if steps < all_steps:
            changes |= {"load.steps": str(steps), "load.to": f"{theirs.curve[-1][0]:.12g}"}
            remark = f" on the first {steps} of {all_steps} steps"
            print(f"  OOFEM's budget ended, so both are timed{remark}")
            (first_place, first_force), (place, force) = theirs.curve[0], theirs.curve[-1]
            if force / place > 0.99 * first_force / first_place:
                raise Failure("these steps hold next to no damage; raise --budget")
        ours = show("Fractree", self.fractree(Case(name, changes)))
        limit = DEFAULT_TREE if default_tree else SAME_MESH
        check(ours.curve, case.reference()[:steps], "the reference", limit)
        if not default_tree:
            # OOFEM has a material point in each quadrant of a cell, which shows in the softening branch.
            alike = show("with Gauss points", self.fractree(Case(name, changes | {"model.points": "gauss"})))
            check(alike.curve, theirs.curve, "OOFEM", BESIDE_OOFEM)
        return ratio(theirs, ours, target, remark)

    def beside_parosol(self, name, scan, target):
        executable, case = self.peer("parosol"), Case(name)
        writer, tolerance = SHARED / "peers" / "parosol_input.py", case.settings["solver"].getfloat("tolerance")
        if not writer.exists():
            raise Skipped(f"{writer} is absent")
        run = partial(parosol.run, executable, writer, scan, tolerance, self.cores(), self.options.repeats)
        inputs = (writer.read_text(), tolerance, parosol.LEVELS[scan])
        theirs = show("ParOSol", self.peer_run(f"parosol-{name}", executable, inputs, run))
        ours = show("Fractree", self.fractree(case))
        check(ours.curve, theirs.curve, "ParOSol", BESIDE_PAROSOL)
        return ratio(theirs, ours, target)

    def beside_direct(self, target):
        thesis = {"solver.method": "modified-newton", "solver.linear": "direct"}
        slow = show("modified Newton", self.fractree(Case("cement", crop(20) | thesis)))
        fast = show("default", self.fractree(Case("cement", crop(20))))
        marks = [place for place, _ in Case("cement").reference()]
        at_marks = [point for point in slow.curve if any(math.isclose(point[0], mark, rel_tol=1e-6) for mark in marks)]
        if len(at_marks) < len(marks):
            raise Failure("modified Newton has missed some of the steps")
        check(fast.curve, at_marks, "modified Newton", SAME_MESH)
        return ratio(slow, fast, target)

    def threads(self, name, target, changes=None):
        case = Case(name, changes)
        two = show("two threads", self.fractree(case, 2))
        one = show("one thread", self.fractree(case, 1))
        check(two.curve, one.curve, "one thread", 0)
        return ratio(one, two, target)

    def kernel(self):
        program = self.tools.parent / "bench" / "kernel"
        if not program.exists():
            raise Skipped(f"{program} is not built")
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder) / "cement-elastic.model"
            output_of([self.tools / "assemble", "-q", "-o", model], input=self.mesh(Case("cement-elastic")))
            for _, line in measure([[program, model]], self.cores(), variables=widest_blas())[2]:
                print(f"  {line}", end="")
        return "see its lines; target 40% of dgemm's rate"


ROWS = {
    "beam": ("the pixel mesh, beside OOFEM", lambda bench: bench.beside_oofem("beam", 150)),
    "beam-tree": ("the default tree, beside OOFEM on the pixel mesh",
                  lambda bench: bench.beside_oofem("beam", 1000, default_tree=True)),
    "cement": ("the voxel mesh, beside OOFEM", lambda bench: bench.beside_oofem("cement", 1000)),
    "cement-elastic": ("beside ParOSol", lambda bench: bench.beside_parosol("cement-elastic", "cement", 10)),
    "bone": ("beside ParOSol", lambda bench: bench.beside_parosol("bone", "bone", 5)),
    "direct": ("a 20^3 crop of the cement, beside modified Newton with a factor",
               lambda bench: bench.beside_direct(10)),
    "kernel": ("the stiffness kernel, beside dgemm", Bench.kernel),
    "threads-cement-elastic": ("two beside one", lambda bench: bench.threads("cement-elastic", 1.7)),
    "threads-bone": ("two beside one", lambda bench: bench.threads("bone", 1.7)),
    "threads-cement": ("two beside one", lambda bench: bench.threads("cement", 1.7)),
    "threads-cement-64": ("two beside one, on a 64^3 crop", lambda bench: bench.threads("cement", 1.7, crop(64))),
}


def read_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path, help="the folder of Fractree's tools")
    parser.add_argument("rows", nargs="*", metavar="row", help=f"any of {', '.join(ROWS)}; the default is all")
    parser.add_argument("--oofem", metavar="PATH", help="OOFEM's executable, built with PETSc")
    parser.add_argument("--parosol", metavar="PATH", help="ParOSol's executable")
    parser.add_argument("--budget", type=float, default=1800, metavar="SECONDS",
                        help="stop OOFEM then, and compare the steps that it has finished; default %(default)s")
    parser.add_argument("--repeats", type=int, default=5, metavar="N",
                        help="take the best of so many short runs; default %(default)s")
    parser.add_argument("--keep", type=Path, metavar="FOLDER",
                        help="store the peers' runs there, and reuse those of the same executable and input, "
                             "whatever the budget")
    options = parser.parse_intermixed_args()
    for row in options.rows:
        if row not in ROWS:
            parser.error(f"there is no row {row}; choose from {', '.join(ROWS)}")
    if not options.budget > 0 or options.repeats < 1:
        parser.error("the budget and the repeats must be positive")
    if not (options.bin / "solve").exists():
        parser.error(f"Fractree's tools are not in {options.bin}")
    return options


def main():
    sys.stdout.reconfigure(line_buffering=True)
    options = read_options()
    bench, outcomes, failed = Bench(options), {}, False
    for row in options.rows or ROWS:
        title, run = ROWS[row]
        print(f"{row}: {title}")
        try:
            outcomes[row] = run(bench)
        except Skipped as reason:
            outcomes[row] = f"skipped: {reason}"
        except Failure as reason:
            outcomes[row], failed = f"FAILED: {reason}", True
        print(f"  {outcomes[row]}\n")
    for row, outcome in outcomes.items():
        print(f"{row:24}{outcome.splitlines()[0]}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
