"""Meshes that refine themselves, beside the uniform meshes that they stand for."""
import json
import re
from pathlib import Path

import meshio
import numpy as np
import pytest

from support import (BLOCK, SHARED, SOFTENING, arrays, curve_of, first_stage, forces_at, gap, large, marks,
                     needs_shared, read_curve, refusal, shell, solve, summary)

SPECIMEN = f"""
[image]
size = 64 32
pixel = 1
[phase arms]
young = 20000
poisson = 0.2
[phase solid]
{SOFTENING}
[shape middle]
box = x=16..48
phase = solid
[shape notch]
box = x=31..33 y=0..8
phase = void
[nonlocal]
weight = bell
radius = 2.5
[fix pin]
where = x=0 y=0
ux = 0
uy = 0
[fix roller]
where = x=64 y=0
uy = 0
[probe mouth]
where = x=33 y=0
from = x=31 y=0
along = x
"""
BEAM = SPECIMEN + """[move punch]
where = x=28..36 y=32
uy = -1
[load]
to = 0.03
steps = 10
"""
ROWS = marks(0.03, 10)
ADAPT = ["tree.max=8", "adapt.rule=ahead"]
UNIFORM = "tree.max=1"

# One column of pixels is weak, and no cell of the first mesh shows it.
SEAM = f"""
[image]
size = 64 8
pixel = 1
[phase strong]
young = 20000
poisson = 0.2
[phase weak]
{SOFTENING}
[shape seam]
box = x=21..22
phase = weak
[nonlocal]
weight = bell
radius = 2
[load]
test = tension-x
to = 0.012
steps = 12
"""


def outcome(path="out.result"):
    return json.loads(shell(f"post --summary {path}").stdout)


def imbalance(curve):
    return np.abs(curve["work"] - curve["stored"] - curve["dissipated"]).max() / curve["work"].max()


def stored_steps(path="out.result"):
    """For each step with fields: its number, and the damage and the cell size on every pixel."""
    shell(f"post --vtk vtk {path}")
    for file in sorted(Path("vtk").glob("*.vtu")):
        mesh = meshio.read(file)
        damage, size = np.zeros((2, 64, 32))
        for block, values in zip(mesh.cells, mesh.cell_data["damage"]):
            corners = mesh.points[block.data][:, :, :2].astype(int)
            for low, high, value in zip(corners.min(axis=1), corners.max(axis=1), values.ravel()):
                damage[low[0]:high[0], low[1]:high[1]] = value
                size[low[0]:high[0], low[1]:high[1]] = high[0] - low[0]
        yield int(file.stem[5:]), damage, size


@pytest.mark.parametrize("settings", [
    [], ["model.points=gauss"], ["solver.linear=direct"], ["phase.solid.variation=0.1"],
    ["nonlocal.weight=none", "shape.notch.box=x=31..32 y=0..8"],
    ["phase.solid.density=3e5", "phase.arms.density=3e5", "gravity.g=0 -9.81"]])
def test_beam_has_its_uniform_curve(settings):
    uniform = solve(BEAM, UNIFORM, *settings)
    adaptive = solve(BEAM, *ADAPT, *settings)
    assert gap(adaptive, uniform, ROWS) <= 0.01 and imbalance(adaptive) <= 0.01
    assert adaptive["mouth"][-1] == pytest.approx(uniform["mouth"][-1], rel=0.01)
    assert outcome()["cells"] < 0.75 * 64 * 32 and outcome()["meshes"] > 3
    assert "again" not in adaptive["said"] and "warning" not in adaptive["said"]


def test_point_supports_get_finer_than_the_crack_needs():
    uniform = solve(BEAM, UNIFORM, "nonlocal.radius=16")
    assert gap(solve(BEAM, *ADAPT, "nonlocal.radius=16"), uniform, ROWS) <= 0.01
    assert outcome()["cells"] < 64 * 32 / 2


def test_force_under_a_probe_has_its_uniform_curve():
    case = SPECIMEN + "[force top]\nwhere = x=24..40 y=32\nfy = -1\n[load]\ncontrol = probe\nto = 0.03\nsteps = 15\n"
    uniform = solve(case, UNIFORM)
    adaptive = solve(case, *ADAPT)
    assert adaptive["mouth"] == pytest.approx(np.arange(16) * 0.002, abs=1e-8)
    assert adaptive["force"] == pytest.approx(uniform["force"], abs=0.01 * uniform["force"].max())


def test_solid_beam_has_its_uniform_curve():
    solid = ["image.size=64 32 2", "fix.pin.uz=0", "load.to=0.015", "load.steps=5"]
    uniform = solve(BEAM, UNIFORM, *solid)
    adaptive = solve(BEAM, *ADAPT, *solid)
    assert gap(adaptive, uniform, marks(0.015, 5)) <= 0.01 and imbalance(adaptive) <= 0.01
    assert outcome()["cells"] < 0.75 * 64 * 32 * 2 and outcome()["meshes"] > 2


def test_damage_never_heals_and_only_grows_in_fine_cells():
    solve(BEAM, *ADAPT, "load.to=0.015 0 0.03", "load.steps=5", "output.fields=30")
    steps = list(stored_steps())
    for (_, damage, size), (_, later_damage, later_size) in zip(steps, steps[1:]):
        assert (later_damage >= damage).all() and (later_size <= size).all()
        assert (later_size[later_damage > 0] == 1).all()
    assert len({size.sum() for _, _, size in steps}) == outcome()["meshes"] - 1 > 2
    assert steps[-1][1].max() > 0.9


def test_post_shows_a_step_on_its_own_mesh():
    solve(BEAM, *ADAPT)
    first = next(stored_steps())[0]
    shell(f"post --vtk one --step {first} --png first.png --summary out.result > summary.json")
    name = f"step-{first:05}.vtu"
    assert Path("one", name).read_bytes() == Path("vtk", name).read_bytes()
    assert json.loads(Path("summary.json").read_text()) == outcome()


def test_rule_of_the_thesis_starts_again():
    uniform = solve(BEAM, UNIFORM)
    curve = solve(BEAM, "tree.max=8", "adapt.rule=restart", "adapt.threshold=0.3", "adapt.growth=0")
    assert gap(curve, uniform, ROWS) <= 0.02 and (curve["step"] == np.arange(len(curve["step"]))).all()
    restarts = int(re.search(r"started again (\d+)", curve["said"])[1])
    steps = list(stored_steps())
    _, damage, size = steps[-1]
    assert (size[damage >= 0.3] == 1).all() and all((step[2] == size).all() for step in steps)
    lazier = solve(BEAM, "tree.max=8", "adapt.rule=restart", "adapt.threshold=0.3", "adapt.growth=3")
    assert 0 < int(re.search(r"started again (\d+)", lazier["said"])[1]) < restarts


def test_rule_of_the_thesis_warns_if_it_never_acts():
    said = solve(BEAM, "tree.max=8", "adapt.rule=restart", "adapt.threshold=0.999", "load.to=0.015")["said"]
    assert "damaged cells are still coarse" in said


def test_threads_and_text_do_not_change_the_result():
    solve(BEAM, *ADAPT)
    shell(f"{first_stage(BEAM, *ADAPT)} | tree2mesh | solve -j 2 --text | post --binary | cmp - out.result")


@pytest.mark.parametrize("rule", ["ahead", "restart"])
@pytest.mark.parametrize("share", [pytest.param(0.02, marks=large), 0.45, pytest.param(0.8, marks=large)])
def test_cut_result_resumes(rule, share):
    whole = solve(BEAM, "tree.max=8", f"adapt.rule={rule}")
    cells = outcome()["cells"]
    data = Path("out.result").read_bytes()
    head = data.index(b"pause\0") + 64
    Path("cut.result").write_bytes(data[:head + int(share * (len(data) - head))])
    shell("solve -o resumed.result cut.result && post --png peak.png --step peak resumed.result")
    assert gap(curve_of("resumed.result"), whole, ROWS) <= 1e-3
    assert outcome("resumed.result")["cells"] == cells


def test_split_cells_regain_the_phases_of_the_scan():
    uniform = solve(SEAM, UNIFORM)
    coarse = ["tree.min=4", *ADAPT]
    assert summary(first_stage(SEAM, *coarse))["phases"]["weak"] == 0
    assert gap(solve(SEAM, *coarse), uniform, marks(0.012, 12)) <= 0.005
    assert outcome()["phases"]["weak"] == 8 and outcome()["cells"] < 64 * 8 / 2


@pytest.mark.parametrize("load", ["0.001 0.012", "0.001 -0.004 0.012"])
def test_hidden_phase_breaks_on_a_later_leg(load):
    legs = [f"load.to={load}", "load.steps=4"]
    uniform = solve(SEAM, UNIFORM, *legs)
    adaptive = solve(SEAM, "tree.min=4", *ADAPT, *legs)
    assert gap(adaptive, uniform, [0.012]) <= 0.005 and adaptive["dissipated"][-1] > 0


def test_restart_rule_finds_a_hidden_phase():
    curve = solve(SEAM, "tree.min=4", "tree.max=8", "adapt.rule=restart")
    assert curve["force"].max() == pytest.approx(20000 * 1e-4 * 8, rel=0.005)


@large
def test_constant_load_that_only_fine_cells_carry():
    case = ("[image]\nsize = 64 32\npixel = 1\n[nonlocal]\nweight = gauss\nlength = 1.5\n"
            "[phase solid]\nyoung = 30000\npoisson = 0.2\nstrength = 3\nfracture_energy = 0.01\n"
            "[shape notch]\nbox = x=30..32 y=0..8\nphase = void\n"
            "[fix pin]\nwhere = x=3 y=0\nux = 0\nuy = 0\n[fix roller]\nwhere = x=61 y=0\nuy = 0\n"
            "[force weight]\nwhere = x=29..35 y=max\nfy = -31.5\nconstant = yes\n"
            "[force pull]\nwhere = x=max\nfx = 1\n")
    uniform, adaptive = solve(case, UNIFORM), solve(case, "tree.max=16", "adapt.rule=ahead")
    assert adaptive["force"].max() == pytest.approx(uniform["force"].max(), abs=0.005 * 31.5)
    assert "constant loads alone" in solve(case, *ADAPT, "force.weight.fy=-60", status=3)["said"]


def test_hidden_phase_breaks_in_a_run_to_failure():
    case = SEAM.replace("to = 0.012\nsteps = 12\n", "")
    adaptive = solve(case, "tree.min=4", *ADAPT)
    assert adaptive["force"].max() == pytest.approx(20000 * 1e-4 * 8, rel=0.005) and "warning" not in adaptive["said"]


def test_cells_refine_where_a_crack_sends_the_load():
    """A frame is pulled by its lower bar. Once that has broken, its sides and top bend."""
    frame = ["image.size=64 32", "shape.seam.box=x=30..34 y=0..4", "shape.hole.box=x=8..56 y=4..24",
             "shape.hole.phase=void", "phase.weak.epsf=2e-3", "load.to=0.15", "load.steps=5"]
    case = SEAM.replace("test = tension-x\n", "") + (
        "[fix end]\nwhere = x=0 y=0..8\nux = 0\n[fix pin]\nwhere = x=0 y=0\nuy = 0\n"
        "[move end]\nwhere = x=64 y=0..8\nux = 1\n")
    uniform = solve(case, UNIFORM, *frame)
    assert gap(solve(case, *ADAPT, *frame), uniform, marks(0.15, 5)) <= 0.01


def test_split_cells_regain_their_grey_values():
    greys = np.tile(np.array([50, 200], np.uint8), (8, 8))
    np.save("stripes.npy", greys)
    case = ("[image]\nfile = stripes.npy\npixel = 1\n[tree]\nmax = 4\n[adapt]\n[nonlocal]\nradius = 2\n"
            "[phase solid]\nvalues = 1..255\nyoung = 100 * grey\npoisson = 0\nlaw = linear\nstrength = 1\n"
            "epsf = 0.01\n[load]\ntest = tension-x\nto = 0.004\nsteps = 10\n")
    in_series = 8 / (8 / 5000 + 8 / 20000)
    assert forces_at(solve(case), [0.0004]) == pytest.approx([in_series * 0.0004], rel=1e-3)


def test_first_mesh_keeps_a_notch_that_is_thinner_than_its_cells():
    found = summary(first_stage(BEAM, "tree.min=4", *ADAPT))
    assert sum(found["phases"].values()) == 64 * 32 - 16


def test_late_refinement_starts_again_instead_of_jumping():
    stiff = ["phase.steel.young=4e5", "phase.steel.poisson=0.2", "shape.bar.box=x=16..48 y=21..22",
             "shape.bar.phase=steel"]
    uniform = solve(BEAM, UNIFORM, *stiff)
    curve = solve(BEAM, *ADAPT, "tree.min=4", "adapt.error=1", *stiff)
    assert "starting again" in curve["said"]
    assert float(re.search(r"by more than ([0-9.e-]+)%|$", curve["said"])[1] or 0) <= 0.5
    assert imbalance(curve) <= 0.01 and curve["force"].max() == pytest.approx(uniform["force"].max(), rel=0.05)


@large
def test_cells_get_finer_than_a_pixel():
    short = "nonlocal.radius=1.25"
    uniform = solve(BEAM, UNIFORM, short, "image.size=128 64", "image.pixel=0.5")
    curve = solve(BEAM, *ADAPT, short)
    assert gap(curve, uniform, ROWS) <= 0.01 and "warning" not in curve["said"]
    assert arrays("cat out.result")["cell.size"].min() == 0.5


def test_fracture_energy_is_calibrated_for_the_refined_cells():
    case = SEAM.replace("epsf = 4e-3", "fracture_energy = 0.01")
    curve = solve(case, *ADAPT, "tree.min=4", "nonlocal.weight=none", "load.to=0.06")
    assert curve["work"][-1] == pytest.approx(0.01 * 8, rel=0.03)


def test_constant_strain_needs_no_refinement():
    curve = solve(BLOCK + "[adapt]\n[tree]\nmax = 4\n[load]\ntest = tension-x\nto = 0.006\n")
    assert outcome()["cells"] == 6 and curve["force"][-1] == pytest.approx(1000 * 0.001 * 4 * 2)


def test_elastic_indicator_finds_the_corner():
    case = BLOCK + ("[shape cut]\nbox = x=16..32 y=0..16\nphase = void\n[fix foot]\nwhere = y=0\nux = 0\nuy = 0\n"
                    "[move end]\nwhere = x=32\nuy = 1\n[load]\nto = 0.01\n")
    size = "image.size=64 64"
    uniform, coarse = (solve(case, size, f"tree.max={most}")["force"][-1] for most in (1, 16))
    assert coarse > 1.1 * uniform
    assert solve(case, size, "tree.max=16", "adapt.error=0.01")["force"][-1] == pytest.approx(uniform, rel=0.01)
    positions = arrays("cat out.result")["node.position"].tolist()
    assert [31, 33] in positions and [1, 63] not in positions and outcome()["cells"] < 3072 / 2


def test_solve_alone_can_turn_it_on():
    said = shell(f"{first_stage(BEAM, 'tree.max=8', 'tree.tolerance=0.1')} | tree2mesh | assemble | "
                 "solve --set adapt.threshold=0.6 -o out.result").stderr
    assert outcome()["meshes"] > 3 and "run img2tree again with [adapt]" in said


def test_size_must_be_a_power_of_two():
    assert "not a power of two" in refusal(BEAM, "adapt.size=3")


@needs_shared
@large
def test_reference_beam():
    reference = read_curve((SHARED / "cases/beam/reference.csv").read_text())
    curve = solve(SHARED / "cases/beam/case.ini", *ADAPT)
    assert gap(curve, reference, reference["displacement"]) <= 0.02 and outcome()["cells"] <= 28640 / 10
