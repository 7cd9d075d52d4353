"""Plasticity and finite strain, against closed forms."""
import json
from pathlib import Path

import meshio
import numpy as np
import pytest

from support import ROOT, curve_of, first_stage, forces_at, large, refusal, shell, solve

ELEMENTS = ["sbfem", "vetfem", "ddpfem"]
POLYHEDRAL = ELEMENTS[1:]
CYLINDER, NECKING, VOID, BAND, DAMAGE = (ROOT / f"examples/plastic-{name}/case.ini"
                                         for name in ("cylinder", "necking", "void", "band", "damage"))
LIMIT = 2 / 3**0.5 * 250 * np.log(2)

# Its section is 1 mm^2 and its length 1 mm, so the curve is of stress against strain.
BAR = """
[image]
size = 2 2
pixel = 0.5
[model]
plane = stress
thickness = 1
[phase steel]
young = 200000
poisson = 0.3
yield = 250
[load]
test = tension-y
"""
SOLID = BAR.replace("2 2", "2 2 2").replace("plane = stress\nthickness = 1\n", "")
PULLED = ["fix.base.where=y=0", "fix.base.uy=0", "fix.side.where=x=0", "fix.side.ux=0", "force.top.where=y=max",
          "force.top.fy=1"]
LAWS = {"linear": (["hardening=2000"], lambda e: 250 + 2000 * e),
        "power": (["hardening_exponent=0.2", "hardening_strain=0.5"], lambda e: 250 * (1 + (e / 0.5)**0.2)),
        "table": (["yield=250 250 300 320", "plastic_strain=0 0.004 0.01 0.03"],
                  lambda e: np.interp(e, [0, 0.004, 0.01, 0.03], [250, 250, 300, 320]))}


def steel(*settings):
    return [f"phase.steel.{setting}" for setting in settings]


def imbalance(curve):
    return np.abs(curve["work"] - curve["stored"] - curve["dissipated"]).max() / curve["work"].max()


def last_cells():
    """The centres of the cells of out.result, and their arrays."""
    shell("post --vtk grid --step last out.result")
    grid = meshio.read(max(Path("grid").glob("*.vtu")))
    return (np.concatenate([grid.points[block.data].mean(axis=1) for block in grid.cells]),
            {name: np.concatenate(blocks) for name, blocks in grid.cell_data.items()})


@pytest.mark.parametrize("case", [BAR, SOLID], ids=["plane stress", "3D"])
@pytest.mark.parametrize("element, law", zip(ELEMENTS, LAWS))
def test_bar_follows_its_law_through_a_cycle(case, element, law):
    settings, stress = LAWS[law]
    curve = solve(case, f"mesh.element={element}", *steel(*settings), "load.to=0.02 -0.01", "solver.tolerance=1e-8")
    plastic = curve["displacement"] - curve["force"] / 200000
    travel = np.concatenate([[0], np.abs(np.diff(plastic)).cumsum()])
    flowing = np.diff(travel, prepend=0) > 1e-8
    assert curve["max_plastic_strain"] == pytest.approx(travel, abs=1e-8)
    assert np.abs(curve["force"][flowing]) == pytest.approx(stress(travel[flowing]), rel=1e-4)
    assert curve["force"][-1] < -300 and imbalance(curve) < 0.005


@pytest.mark.parametrize("element", ELEMENTS)
def test_plane_strain_tends_to_its_limit(element):
    curve = solve(BAR, f"mesh.element={element}", "model.plane=strain", "load.to=0.03")
    assert curve["force"][-1] == pytest.approx(2 / 3**0.5 * 250, rel=1e-3)


def test_outputs_hold_the_true_stress_and_strains():
    solve(BAR, *steel("hardening=2000"), "load.to=0.01135", "solver.tolerance=1e-8")
    _, cells = last_cells()
    thinning = -0.005 - 0.3 * 270 / 200000
    assert cells["stress"][0] == pytest.approx([0, 270, 0, 0, 0, 0], abs=1e-3)
    assert cells["strain"][0] == pytest.approx([thinning, 0.01135, thinning, 0, 0, 0], abs=1e-7)
    assert cells["plastic_strain"][0] == pytest.approx([-0.005, 0.01, -0.005, 0, 0, 0], abs=1e-7)
    assert cells["equivalent_plastic_strain"] == pytest.approx(0.01)
    for field, value in [("stress-yy", 270), ("plastic-strain", 0.01), ("plastic-strain-xx", -0.005)]:
        figures = json.loads(shell(f"post --summary --field {field} --step last out.result").stdout)
        assert figures["field"]["max"] == pytest.approx(value, rel=1e-5)
    assert figures["max_plastic_strain"] == pytest.approx(0.01)


def test_elastic_phase_beside_a_plastic_one_leaves_residual_stress():
    solve(BAR, "phase.fibre.young=200000", "phase.fibre.poisson=0.3", "shape.fibre.box=x=0..0.5",
          "shape.fibre.phase=fibre", "load.to=0.002 0")
    centres, cells = last_cells()
    assert cells["stress"][:, 1] == pytest.approx(np.where(centres[:, 0] < 0.5, 0, -150), abs=0.1)


@large
@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("extra", ["solver.linear=direct", "solver.linear=multigrid", "phase.steel.poisson=0.4999",
                                   "load.control=displacement"])
def test_cylinder_collapses_at_its_limit_pressure(element, extra):
    curve = solve(CYLINDER, f"mesh.element={element}", "load.steps=5", extra)
    assert curve["force"].max() == pytest.approx(LIMIT, rel=0.002)
    assert "to is not reached: the specimen collapses" in curve["said"]


@pytest.mark.parametrize("test, warnings", [("tension-y", 0), ("periodic", 1)])
def test_plastic_phase_locks_only_in_the_elastic_tensor(test, warnings):
    start = first_stage(BAR, "model.plane=strain", *steel("poisson=0.499"), f"load.test={test}")
    said = json.loads(shell(f"{start} | tree2mesh | solve | post --summary").stdout)["warnings"]
    assert sum("can lock" in warning for warning in said) == warnings


def test_locking_is_warned_of():
    curve = solve(CYLINDER, "mesh.element=vetfem", "model.dilatation=point", "load.to=205")
    assert curve["force"][-1] == 205 and "its cells lock" in curve["said"]


@pytest.mark.parametrize("element", ELEMENTS)
def test_partly_plastic_cylinder_has_the_stresses_of_hill(element):
    """Exact for an incompressible solid. The front is at a radius of 15."""
    shear = 250 / 3**0.5
    pressure = shear * (2 * np.log(1.5) + 1 - 0.75**2)
    curve = solve(CYLINDER, f"mesh.element={element}", "phase.steel.poisson=0.4999", f"load.to={pressure}")
    centres, cells = last_cells()
    radius = np.hypot(centres[:, 0], centres[:, 1])
    mean = shear * (0.75**2 + 2 * np.log(np.minimum(radius / 15, 1)))
    assert np.median(np.abs(cells["stress"][:, :3].mean(axis=1) - mean)) < 0.01 * shear
    assert (cells["equivalent_plastic_strain"][radius < 14] > 0).all()
    assert (cells["equivalent_plastic_strain"][radius > 16] == 0).all()
    assert imbalance(curve) < 0.005


def test_force_crosses_a_plateau_of_the_table():
    curve = solve(BAR, *PULLED, *steel(*LAWS["table"][0]), "load.to=310 0", "load.control=displacement", "load.steps=4")
    assert curve["force"][-1] == 0 and curve["displacement"][-1] == pytest.approx(0.02, rel=1e-3)


@pytest.mark.parametrize("first", [250, 280], ids=["plateau", "upper yield point"])
def test_run_without_an_end_reaches_the_last_row_of_its_table(first):
    curve = solve(BAR, *steel(f"yield={first} 250 250 350", "plastic_strain=0 0.001 0.02 0.1"))
    assert curve["force"][-1] == pytest.approx(350, rel=1e-3) and curve["displacement"][-1] < 0.15


@large
def test_punch_nears_the_pressure_of_prandtl_and_large_cells_are_noted():
    """Half of a punch 8 mm wide. The error is proportional to the cells' size."""
    coarse, fine = (solve(BAR.replace("test = tension-y", "to = 0.5"), "image.size=28 14", "model.plane=strain",
                          f"tree.max={size}", "fix.base.where=y=0", "fix.base.uy=0", "fix.base.ux=0",
                          "fix.side.where=x=0", "fix.side.ux=0", "fix.far.where=x=max", "fix.far.ux=0",
                          "move.punch.where=x=0..4 y=max", "move.punch.uy=-1")
                    for size in (2, 1))
    assert 2 * fine["force"][-1] - coarse["force"][-1] == pytest.approx(4 * (2 + np.pi) * 250 / 3**0.5, rel=0.01)
    assert "compare with [tree] max = 1" in coarse["said"] and "[tree] max" not in fine["said"]


def test_constant_load_beyond_the_limit_stops():
    start = first_stage(BAR, *PULLED, "force.top.fy=260", "force.top.constant=yes", "force.more.where=x=max",
                        "force.more.fx=1", "load.to=1")
    said = shell(f"{start} | tree2mesh | solve -o out.result", 3).stderr
    assert "constant loads alone" in said


def test_long_steps_are_warned_of():
    assert "steps are too long" in solve(BAR, "load.to=0.05", "load.steps=1", "load.control=displacement")["said"]


@pytest.mark.parametrize("element", POLYHEDRAL)
@pytest.mark.parametrize("size", [pytest.param("2 8 2", marks=large), "4 8"])
def test_bar_at_finite_strain_has_its_load_maximum(element, size):
    strain = np.linspace(0, 0.2, 2001)
    stress = 50 * (1 + (strain / 0.1)**0.15)
    curve = solve(NECKING, f"mesh.element={element}", f"image.size={size}")
    assert curve["force"].max() == pytest.approx((4 * stress * np.exp(-strain - 0.6 * stress / 10000)).max(), rel=1e-3)
    assert curve["force"][-1] < 0.96 * curve["force"].max() and imbalance(curve) < 0.005


def test_large_elastic_stretch_keeps_its_energy_and_is_warned_of():
    curve = solve(SOLID.replace("yield = 250\n", ""), "mesh.element=vetfem", "model.strain=finite", "load.to=1")
    assert curve["force"][-1] == pytest.approx(200000 * np.log(2) * 2**-0.6, rel=1e-3)
    assert imbalance(curve) < 0.005 and len(curve["force"]) < 100 and "no model of rubber" in curve["said"]


@pytest.mark.parametrize("element", POLYHEDRAL)
def test_link_turns_without_stress_of_its_own(element):
    """Its end is pulled along x and raised until it has turned by 60 degrees."""
    curve = solve(BAR, f"mesh.element={element}", "model.strain=finite", "image.size=8 2", "fix.pin.where=x=0 y=0.5",
                  "fix.pin.ux=0", "fix.pin.uy=0", "move.end.where=x=max y=0.5", "move.end.uy=1",
                  "force.end.where=x=max y=0.5", "force.end.fx=5", "force.end.constant=yes", f"load.to={2 * 3**0.5}")
    centres, cells = last_cells()
    assert curve["force"][-1] == pytest.approx(5 * 3**0.5, rel=1e-3) and curve["max_plastic_strain"][-1] == 0
    assert cells["stress"][:, [0, 1, 3]].mean(axis=0) == pytest.approx([2.5, 7.5, 2.5 * 3**0.5], rel=0.005)


def test_pressure_at_finite_strain_acts_on_the_present_area():
    curve = solve(NECKING, "image.size=1 1 1", *PULLED[:4], "fix.back.where=z=0", "fix.back.uz=0",
                  "pressure.top.where=y=max", "pressure.top.p=-1", "load.to=100")
    assert curve["max_plastic_strain"][-1] == pytest.approx(0.1, rel=0.005)


@large
def test_cantilever_bends_like_the_elastica():
    """At P L^2 / (E I) = 2 its tip moves 0.49346 L across and 0.16064 L back."""
    curve = solve(BAR.replace("yield = 250\n", ""), "image.size=320 8", "image.pixel=0.125", "tree.max=1",
                  "mesh.element=ddpfem", "model.strain=finite", "phase.steel.poisson=0", "fix.root.where=x=0",
                  "fix.root.ux=0", "fix.root.uy=0", "force.tip.where=x=max", f"force.tip.fy={200000 / 12 / 1600}",
                  "probe.across.where=x=max", "probe.across.along=y", "probe.back.where=x=max", "probe.back.along=x",
                  "load.to=2")
    assert [curve["across"][-1], -curve["back"][-1]] == pytest.approx([40 * 0.49346, 40 * 0.16064], rel=0.015)


@large
@pytest.mark.parametrize("element", POLYHEDRAL)
def test_voided_cube(element):
    curve = solve(VOID, f"mesh.element={element}")
    axial, transverse = 1 + curve["axial"] / 0.2, 1 + curve["transverse"] / 0.2
    assert len(axial) == 63
    assert [axial[48], transverse[48]] == pytest.approx([1.0199, 0.9956], abs=0.001)
    assert axial[62] == pytest.approx(1.204, abs=0.01) and transverse[62] == pytest.approx(0.9556, abs=0.003)


def softening_bar(cells, *settings):
    size = 50 / cells
    return solve(BAR, f"image.size={cells} 1", f"image.pixel={size}", "tree.max=1", "load.test=tension-x",
                 *steel("hardening=-5000"), "phase.flaw.young=200000", "phase.flaw.poisson=0.3",
                 "phase.flaw.yield=249.5", "phase.flaw.hardening=-5000", "shape.flaw.box=x=24..26",
                 "shape.flaw.phase=flaw", "nonlocal.weight=gradient", "nonlocal.length=2", *settings)


@pytest.mark.parametrize("cells", [100, pytest.param(200, marks=large)])
def test_softening_band_has_its_width_on_any_mesh(cells):
    """The gradient weight of length l gives the band (3 pi / 2 + 2) l / sqrt(2) times the law's plastic strain."""
    curve = softening_bar(cells)
    stress = curve["force"] * cells / 50
    falling = (np.arange(len(stress)) > stress.argmax()) & (stress < 200) & (stress > 50)
    expected = stress * 50 / 200000 + (1.5 * np.pi + 2) * 2**0.5 * (250 - stress) / 5000
    assert falling.sum() > 5 and curve["displacement"][falling] == pytest.approx(expected[falling], rel=0.015)
    assert "symmetrically" not in curve["said"]


@pytest.mark.parametrize("weight", [1.5, 3])
def test_weight_of_the_average_sets_the_band(weight):
    curve = softening_bar(100, f"nonlocal.plastic_weight={weight}")
    stress = curve["force"] * 2
    falling = (np.arange(len(stress)) > stress.argmax()) & (stress < 200) & (stress > 125)
    root = (weight - 1)**0.5
    width = 2**0.5 * 2 * (root * (np.pi - np.arctan(1 / root)) + 1)
    expected = stress * 50 / 200000 + width * (250 - stress) / 5000
    assert falling.sum() > 2 and curve["displacement"][falling] == pytest.approx(expected[falling], rel=0.015)


def test_plain_average_leaves_a_band_of_one_cell():
    """Or of two, since the flaw's middle is a node."""
    for cells in (100, 200):
        curve = softening_bar(cells, "nonlocal.plastic_weight=1")
        stretch = curve["displacement"][-1] - curve["force"][-1] * cells / 200000
        assert curve["max_plastic_strain"][-1] * 2 * 50 / cells > 0.8 * stretch
        assert "shrinks with the cells" in curve["said"]


@large
def test_shear_band_takes_the_same_work_on_two_meshes():
    coarse, fine = (solve(BAND, *cells, "load.to=0.2") for cells in ([], ["image.size=24 48", "image.pixel=0.5"]))
    assert coarse["force"][-1] < 0.6 * coarse["force"].max()
    assert coarse["work"][-1] == pytest.approx(fine["work"][-1], rel=0.03)


def test_mirrored_bands_are_warned_of():
    settings = ["image.size=12 20", "shape.notch.box=x=0..2 y=9..11", "nonlocal.radius=3", "load.failure=0.7"]
    mirrored, varied = (solve(BAND, *settings, *more) for more in ([], ["phase.solid.variation=0.05"]))
    assert "symmetrically" in mirrored["said"] and "symmetrically" not in varied["said"]
    assert varied["work"][-1] < 0.9 * mirrored["work"][-1]


@large
def test_steep_snap_back_keeps_its_stride():
    curve = solve(BAND, "image.size=14 28", "shape.notch.box=x=0..2 y=13..15", "phase.solid.hardening=-10000",
                  "nonlocal.radius=2.5")
    assert curve["displacement"][-1] < 0.7 * curve["displacement"].max()
    assert len(curve["force"]) < 62 and imbalance(curve) < 0.005


def test_damaged_bar_unloads_to_its_plastic_strain():
    curve = solve(SOLID, "image.size=1 1 1", "image.pixel=1", "nonlocal.weight=none", "load.to=0.01135 0.01",
                  *steel("hardening=2000", "law=exponential", "eps0=0.005", "epsf=0.05", "strain=mazars"))
    sound = 0.005 / 0.01135 * np.exp(-0.00635 / 0.045)
    assert forces_at(curve, [0.01135]) == pytest.approx(sound * 270, rel=1e-3)
    assert curve["force"][-1] == pytest.approx(0, abs=0.1) and curve["max_damage"][-1] == pytest.approx(1 - sound)
    assert imbalance(curve) < 0.005


def test_yield_stress_varies():
    solve(BAR, "image.size=8 8", "tree.max=1", *steel("variation=0.1"), "load.to=0.03")
    _, cells = last_cells()
    assert cells["equivalent_plastic_strain"].std() > 0.2 * cells["equivalent_plastic_strain"].mean()


@large
@pytest.mark.parametrize("case, first, more", [(DAMAGE, "0.035", "0.01 0.04"), (BAND, "0.05", "0.04 0.07"),
                                               (NECKING, "0.3", "0.2 0.5"), (CYLINDER, "190", "0 -190")],
                         ids=["damage", "band", "finite", "cylinder"])
def test_resumed_run_goes_on_as_a_whole_one(case, first, more):
    whole = solve(case, f"load.to={first} {more}")
    shell(f"{first_stage(case, f'load.to={first}')} | tree2mesh | solve | solve --set 'load.to={first} {more}' -o more")
    resumed = curve_of("more")
    for name in ("displacement", "force", "max_plastic_strain", "dissipated"):
        assert resumed[name][-1] == pytest.approx(whole[name][-1], rel=2e-3)
    assert imbalance(resumed) < 0.005


@pytest.mark.parametrize("edit, words", [("s/^array field.flow /array field.other /", "field.flow"),
                                         ("/^array field.points/{n;s/ [^ ]*$/ -1/}", "plastic state")])
def test_broken_plastic_state_is_refused(edit, words):
    solve(BAR, "load.to=0.01")
    assert words in shell(f"post --text out.result | sed '{edit}' > bad && solve --set 'load.to=0.01 0' bad", 1).stderr


@large
def test_threads_change_no_byte():
    shell(f"{first_stage(VOID, 'tree.max=2', 'load.to=1.5', 'load.steps=3')} | tree2mesh -o in.mesh")
    shell("solve -j 1 in.mesh > one && solve -j 2 in.mesh > two && cmp one two")


def test_table_takes_units():
    curve = solve(BAR, *steel("yield=0.25 0.3 GPa", "plastic_strain=0 2 %"), "load.to=0.011375")
    assert curve["force"][-1] == pytest.approx(275, rel=1e-4)


@pytest.mark.parametrize("setting, words", [("yield=0.25", "looks like GPa"), ("hardening=2e9", "looks like pascals"),
                                            ("yield=0.25 MPa", None), ("hardening=2e9 Pa", None)])
def test_stress_in_the_wrong_unit_is_doubted(setting, words):
    said = solve(BAR, *steel("young=200000", setting), "load.to=0.002")["said"]
    assert words in said if words else "looks like" not in said


@pytest.mark.parametrize("settings, words", [
    (["adapt.threshold=0.5"], "[adapt]"), (["mesh.element=nmm4"], "covers"),
    (["solver.method=modified-newton"], "method = modified-newton"), (["model.strain=finite"], "polyhedral"),
    (["model.strain=finite", "mesh.element=vetfem", *steel("law=linear", "eps0=0.01", "epsf=0.1")], "can damage"),
    (steel("yield=250 300"), "a plastic strain for each"), (steel("yield=0"), "starts at 0"),
    (steel("yield=250 300", "plastic_strain=0.1 0.2"), "must start at 0"),
    (steel("hardening_exponent=0.2"), "hardening_strain"), (steel("yield=250e6"), "not below young")])
def test_refusals(settings, words):
    assert words in refusal(BAR, *settings)
