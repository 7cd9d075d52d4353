"""The studies in examples/, beside the independent values."""
import csv
import json
from pathlib import Path

import meshio
import numpy as np
import pytest

from support import BUILD, ROOT, curve_of, large, shell

EXAMPLES = ROOT / "examples"
INDEPENDENT = [(row["study"], row["run"], float(row["independent"]))
               for row in csv.DictReader((EXAMPLES / "expected.csv").read_text().splitlines())
               if row["independent"]]
CRACKS = list(csv.DictReader((EXAMPLES / "expected-cracks.csv").read_text().splitlines()))
PLASTIC = {path.name for path in EXAMPLES.glob("plastic-*")}  # test_plasticity.py runs these
SOFTENING = {path.parent.name for path in EXAMPLES.glob("*/case.ini")} - {row["study"] for row in CRACKS} - PLASTIC
SOFTENING -= {"polyhedra-two-holes"}  # elastic
SOFTENING -= {"fibres"}  # test_tensor.py runs it


def run_study(study, run):
    shell(f"env -u MAKEFLAGS make -C {EXAMPLES / study} {run} BIN={BUILD}/bin OUT=$PWD")
    return json.loads(shell(f"post --summary {run}.result").stdout)


@large
@pytest.mark.parametrize("study", sorted(SOFTENING))
def test_study_runs_past_its_peak(study):
    run = "coarse" if (EXAMPLES / study / "coarse.ini").exists() else "case"
    result = run_study(study, run)
    assert result["status"] == "complete" and result["dissipated"] > 0
    last = shell(f"post --curve {run}.result").stdout.splitlines()[-1].split(",")
    assert float(last[2]) < result["peak_force"]


@large
@pytest.mark.parametrize("study, run, peak", INDEPENDENT)
def test_study_has_the_independent_peak(study, run, peak):
    assert run_study(study, run)["peak_force"] == pytest.approx(peak, rel=0.02)


def stress_at_top_of_hole(run):
    """Each piece that touches the point has its own value; this is the one furthest from 3."""
    shell(f"post --vtk grid --step last {run}.result")
    grid = meshio.read(max(Path("grid").glob("*.vtu")))
    values = grid.point_data["stress"][np.linalg.norm(grid.points - [0, 1, 0], axis=1) < 1e-6, 0]
    return values[abs(values - 3).argmax()]


@large
@pytest.mark.parametrize("row", CRACKS, ids=lambda row: f"{row['study']}-{row['run']}")
def test_crack_study_has_the_reference_value(row):
    run = row["run"]
    result = run_study(row["study"], run)
    value = {"k1": lambda: result["tips"][0]["k1"],
             "end": lambda: curve_of(f"{run}.result")["end"][-1],
             "onset": lambda: curve_of(f"{run}.result")["force"][1],
             "stress": lambda: stress_at_top_of_hole(run)}[row["quantity"]]()
    assert result["status"] == "complete"
    assert value == pytest.approx(float(row["expected"]), rel=float(row["tolerance"]))
