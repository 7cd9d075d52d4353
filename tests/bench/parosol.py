"""Runs ParOSol to the residual that a case asks of Fractree."""
import re
import shutil
import sys
import tempfile
from pathlib import Path

from timing import Failure, Run, Skipped, best_of, measure, output_of

LEVELS = {"bone": 4, "cement": 5}
PILOT_TOLERANCE = 1e-4


def read_solution(file):
    """Returns the displacement, the force, and the norm of the reactions."""
    import h5py
    import numpy

    with h5py.File(file) as data:
        forces = data["Solution/Nodal forces"][:]
        heights = data["Mesh/Coordinates"][:, 2]
        move = float(data["Image_Data/Fixed_Displacement_Values"][-1])
    platen, base = forces[heights == heights.max(), 2], forces[heights == heights.min()]
    return abs(move), float(numpy.sign(move) * platen.sum()), float(numpy.sqrt((platen**2).sum() + (base**2).sum()))


def printed(lines, label):
    match = re.search(rf"{label}\s*(\S+)", "".join(line for _, line in lines))
    if not match:
        raise Failure(f"ParOSol did not print '{label}'")
    return float(match[1])


def run(executable, writer, scan, tolerance, cores, repeats):
    """ParOSol's tolerance is relative to its first residual, and ours to the reactions.

    A rough run, which is not timed, finds the ratio of the two.
    """
    try:
        import h5py  # noqa: F401
    except ImportError:
        raise Skipped("ParOSol's input needs h5py") from None
    with tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder) / "original.h5", Path(folder) / "run.h5"
        output_of([sys.executable, writer, scan, original])

        def solve(own_tolerance):
            # It adds its solution to its input.
            shutil.copyfile(original, copy)
            return measure([[executable, "--level", str(LEVELS[scan]), "--tol", str(own_tolerance), copy]], cores)

        first_residual = printed(solve(PILOT_TOLERANCE)[2], "Residuum before solving:")
        own_tolerance = tolerance * read_solution(copy)[2] / first_residual

        def timed():
            seconds, megabytes, lines = solve(own_tolerance)
            displacement, force, reactions = read_solution(copy)
            residual = printed(lines, "Residuum after solving:") / reactions
            # The margin is for the rough run's reactions.
            if not residual < 1.2 * tolerance:
                raise Failure(f"ParOSol stopped at a residual of {residual:.1e}, not {tolerance:g}")
            remark = (f"{printed(lines, 'Total iterations:'):.0f} iterations, residual {residual:.1e}, "
                      f"--level {LEVELS[scan]} --tol {own_tolerance:.1e}")
            return Run(seconds, megabytes, [(displacement, force)], remark)

        return best_of(timed, repeats)
