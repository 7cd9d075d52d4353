"""Shear and biaxial tests, and the summary's figures."""
from pathlib import Path

import numpy as np
import pytest

from support import BLOCK, large, refusal, shell, solve, summary

CUBE = BLOCK.replace("12 8", "6 4 5").replace("pixel = 0.5", "pixel = 0.5 1 2").replace(
    "[model]\nplane = stress\nthickness = 2\n", "")

# Section 8 mm^2, length 20 mm. One slice is weakest by assumption.
BAR = """
[image]
size = 21 4
pixel = 1
[model]
thickness = 2
[phase solid]
young = 20000
poisson = 0
law = linear
strength = 3
fracture_energy = 0.1
[nonlocal]
weight = none
[load]
test = tension-x
"""

# A weak phase is painted into a strong block.
SEAM = """
[image]
size = 24 40
pixel = 1
[phase block]
young = 20000
poisson = 0
[phase seam]
young = 20000
poisson = 0
law = linear
eps0 = 1e-4
epsf = 0.02
strain = energy
[nonlocal]
weight = none
[load]
test = tension-y
failure = 0.01
[shape seam]
phase = seam
"""


def figures(case, *settings):
    curve = solve(case, *settings)
    said = summary("cat out.result")
    assert {key for key, value in said.items() if value is None} == set(said.get("undefined", ()))
    return {**said, "curve": curve}


@pytest.mark.parametrize("case, test, section, length, settings", [
    (BLOCK, "shear-xy", 12, 4, []), (BLOCK, "shear-yx", 8, 6, ["mesh.element=nmm4"]),
    (CUBE, "shear-xz", 12, 10, []), (CUBE, "shear-zy", 30, 4, ["mesh.element=vetfem"])])
def test_shear_is_uniform(case, test, section, length, settings):
    said = figures(case, f"load.test={test}", *settings)
    assert said["curve"]["displacement"][-1] == pytest.approx(1e-3 * length)
    assert said["stiffness"] == pytest.approx(400 * section / length, rel=1e-6)
    assert said["apparent_modulus"] == pytest.approx(400, rel=1e-6)


@pytest.mark.parametrize("case, test, ratio, sections, settings", [
    (BLOCK, "biaxial-xy", 1, (8, 12), []), (BLOCK, "biaxial-compression-xy", 0, (8, 12), ["mesh.element=nmm4"]),
    (CUBE, "biaxial-xz", -2, (40, 12), ["probe.p.where=x=max", "probe.p.along=x"])])
def test_biaxial_forces_follow_hookes_law(case, test, ratio, sections, settings):
    said = figures(case, f"load.test={test}", f"load.ratio={ratio}", *settings)
    stresses = 1000 / (1 - 0.25 ** 2) * 1e-3 * np.array([1 + 0.25 * ratio, ratio + 0.25])
    assert [said["curve"][f"force_{axis}"][-1] for axis in test[-2:]] == pytest.approx(stresses * sections, rel=1e-6)
    assert said["apparent_modulus"] == pytest.approx(stresses[0] / 1e-3, rel=1e-6)
    assert said["work"] == pytest.approx(stresses @ [1e-3, 1e-3 * ratio] / 2 * said["section"] * said["length"])


def test_shear_and_biaxial_strengths_follow_the_equivalent_strain():
    """Mazars's is half the shear angle, and the root of the sum of the squared stretches."""
    one_cell = ["image.size=1 1", "phase.solid.poisson=0.2"]
    said = figures(BAR, "load.test=shear-xy", *one_cell)
    assert said["strength"] == pytest.approx(3 / 1.2, rel=1e-4) and "failed" in said["reason"]
    said = figures(BAR, "load.test=biaxial-xy", "load.ratio=0.5", *one_cell)
    strain = 3 / 20000 / np.hypot(1, 0.5)
    expected = [20000 / 0.96 * strain * share for share in (1.1, 0.7)]
    assert [said["strength"], said["second_strength"]] == pytest.approx(expected, rel=1e-4)
    assert "failed" in said["reason"]


def test_a_seam_slides_off_in_shear():
    said = figures(SEAM, "image.size=6 9", "shape.seam.box=y=4..5", "load.test=shear-xy")
    assert said["strength"] == pytest.approx(2 / np.sqrt(2), rel=1e-4)
    assert said["crack_area"] == pytest.approx(6)
    assert said["fracture_energy"] == pytest.approx(2 * 0.02 / 2, rel=0.005)


def test_tests_that_do_not_fit_are_refused():
    assert "needs a 3D specimen" in refusal(BLOCK, "load.test=shear-zx")
    assert "four faces" in refusal(BLOCK, "load.test=shear-xy", "shape.gap.box=x=1..2", "shape.gap.phase=void")
    assert "ends" in refusal(BLOCK, "load.test=biaxial-xy", "image.ends=platens")
    assert "ratio" in solve(BLOCK, "load.test=tension-x", "load.ratio=2")["said"]
    solve(BLOCK, "load.test=biaxial-xy")
    shell("solve --set load.ratio=2 -o longer.result out.result", 1)


@pytest.mark.parametrize("settings", [
    [], ["phase.solid.law=exponential"], ["model.points=gauss"], ["mesh.element=nmm4"],
    ["load.test=compression-x", "phase.solid.strain=energy"], ["load.to=0.03 0 0.08 0.01"],
    ["phase.solid.fracture_energy=0.001"], ["pressure.side.where=y=max", "pressure.side.p=1e-3",
                                            "pressure.side.constant=yes", "fix.side.where=y=min", "fix.side.uy=0"]])
def test_a_bar_gives_back_what_it_is_made_of(settings):
    said = figures(BAR, *settings)
    energy = 0.001 if "0.001" in str(settings) else 0.1
    expected = {"stiffness": 20000 * 8 / 21, "apparent_modulus": 20000, "strength": 3, "crack_area": 8}
    assert {key: said[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert said["fracture_energy"] == pytest.approx(energy, rel=0.015)


@large
@pytest.mark.parametrize("settings", [[], ["adapt.size=1"]])
def test_a_wide_band_counts_once(settings):
    said = figures(BAR, "image.size=48 4", "nonlocal.weight=bell", "nonlocal.radius=4", "phase.solid.law=exponential",
                   *settings)
    assert said["crack_area"] == pytest.approx(8)
    assert said["fracture_energy"] == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("rise, settings, area", [
    (24, ["image.pixel=0.25", "image.size=96 128"], np.hypot(24, 24)),
    (8, [], np.hypot(24, 8)), (16, ["image.pixel=1 0.75"], np.hypot(24, 16)),
    pytest.param(12, ["image.size=24 20 3"], 3 * np.hypot(24, 12), marks=large)])
def test_an_inclined_crack_has_the_area_of_its_plane_and_not_of_its_staircase(rise, settings, area):
    """A steep one cuts off the last pixel at each free surface, so it needs finer pixels."""
    top = 3.1 + (0.5 if rise == 24 else 2)
    said = figures(SEAM, f"shape.seam.polygon=0 3.1 24 {3.1 + rise} 24 {top + rise} 0 {top}", "load.to=0.2", *settings)
    assert said["crack_area"] == pytest.approx(area, rel=0.02)


def test_figures_without_a_meaning_are_null_with_a_reason():
    elastic = figures(BLOCK, "load.test=tension-x")
    assert set(elastic["undefined"]) == {"strength", "fracture_energy", "dissipation_shares"}
    assert elastic["crack_area"] == 0
    assert figures(BAR, "load.to=0.003 0")["strength"] is None
    stepped = figures(BAR, "load.control=displacement", "load.to=0.1", "load.steps=7")
    assert stepped["strength"] is None and stepped["stiffness"] is None
    softened = figures(BAR, "load.to=0.02 0")
    assert softened["strength"] == pytest.approx(3, rel=1e-4) and softened["fracture_energy"] is None
    bent = figures(BLOCK, "fix.a.where=x=0", "fix.a.ux=0", "fix.a.uy=0", "move.b.where=x=max", "move.b.uy=-2")
    assert bent["apparent_modulus"] is None and bent["stiffness"] == pytest.approx(bent["peak_force"] / 4)


def test_a_constant_force_counts_towards_the_strength():
    held = ["fix.a.where=x=0", "fix.a.ux=0", "fix.a.uy=0", "shape.flaw.box=x=10..11", "shape.flaw.phase=solid"]
    case = BAR.replace("[phase solid]", "[phase rest]\nyoung = 20000\npoisson = 0\n[phase solid]")
    preload = ["force.c.where=x=max", "force.c.fx=10", "force.c.constant=yes"]
    for load in (["force.b.where=x=max", "force.b.fx=2"], ["move.b.where=x=max", "move.b.ux=0.5"]):
        said = figures(case, *held, *load, *preload)
        assert [said["strength"], said["apparent_modulus"]] == pytest.approx([3, 20000], rel=1e-3)
        assert said["stiffness"] == pytest.approx(20000 * 8 / 21, rel=1e-4)


def test_a_plastic_bar_has_a_strength_only_if_it_stops_hardening():
    plastic = ["load.test=tension-x", "phase.solid.yield=2", "load.to=0.06"]
    said = figures(BLOCK, *plastic)
    assert [said["strength"], said["apparent_modulus"]] == pytest.approx([2, 1000], rel=1e-3)
    assert said["fracture_energy"] is None and said["crack_area"] == 0
    assert figures(BLOCK, *plastic, "phase.solid.hardening=50")["strength"] is None


def test_modulus_at_finite_strain_is_the_first_slope_and_not_a_secant():
    finite = ["mesh.element=ddpfem", "model.strain=finite", "image.size=3 2", "load.to=0.03"]
    assert figures(BLOCK, *finite, "load.test=tension-x")["apparent_modulus"] == pytest.approx(1000, rel=1e-3)
    sheared = figures(BLOCK, *finite, "load.test=shear-xy", "phase.solid.yield=10")
    assert sheared["apparent_modulus"] == pytest.approx(400, rel=1e-3)
    stepped = figures(BLOCK, *finite, "load.test=tension-x", "load.control=displacement", "load.steps=1")
    assert stepped["stiffness"] is None


def test_mesh_written_by_hand_has_a_section_if_its_outline_is_a_box():
    def pulled(corner):
        Path("two.mesh").write_text("fractree mesh 4\narray node.position f64 6 2\n"
                                    f"-1 5  2 5  6 5  6 {corner}  3 7  -1 7\n"
                                    "array cell.polygons i32 2 4\n0 1 4 5  1 2 3 4\nend\n")
        return summary("solve --set phase.solid.young=1000 --set phase.solid.poisson=0.2 --set phase.solid.yield=2 "
                       "--set model.thickness=3 --set load.test=tension-x --set load.to=0.05 two.mesh")

    box = pulled(7)
    expected = {"section": 6, "length": 7, "porosity": 0, "apparent_modulus": 1000, "strength": 2}
    assert {key: box[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert "box" in pulled(6.5)["undefined"]["strength"]


def test_a_cohesive_crack_has_its_own_area_and_energy():
    crack = ["points=8.3 -1 12.8 5", "law=linear", "strength=3", "fracture_energy=0.1"]
    said = figures(BAR.replace("law = linear\nstrength = 3\nfracture_energy = 0.1\n", ""),
                   *(f"crack.joint.{key}" for key in crack))
    assert said["crack_area"] == pytest.approx(10)
    assert said["dissipation_shares"] == {"solid": 0, "[crack joint]": 1}
    assert said["fracture_energy"] == pytest.approx(0.1, rel=0.015)


def test_each_phase_has_its_share_also_after_resuming():
    other = "[phase tough]\nyoung = 20000\npoisson = 0\nlaw = linear\neps0 = 1e-4\nepsf = 0.06\nstrain = energy\n"
    case = f"{SEAM}box = x=0..4 y=4..5\n{other}[shape tough]\nphase = tough\nbox = x=5..7 y=4..5\n" \
        "[shape gap]\nphase = void\nbox = x=4..5\n"
    solve(case, "image.size=7 9", "load.to=0.01")
    said = summary("solve -q --set load.to=0.1 out.result")
    assert said["dissipation_shares"] == pytest.approx({"block": 0, "seam": 0.4, "tough": 0.6}, abs=1e-3)
    assert said["crack_area"] == pytest.approx(6)
    assert said["fracture_energy"] == pytest.approx((4 * 0.02 + 2 * 0.06) / 6, rel=2e-3)


@large
def test_a_growing_crack_takes_its_toughness():
    said = figures(BLOCK, "load.test=tension-y", "crack.edge.points=-1 2 2 2", "phase.solid.toughness=5",
                   "growth.step=0.5", "growth.steps=2")
    assert [said["crack_area"], said["fracture_energy"]] == pytest.approx([2, 25 / 1000])
    assert said["dissipation_shares"] == {"solid": 1, "[crack edge]": 0}


@large
def test_a_band_around_a_pore_has_the_area_of_the_solid_that_broke():
    said = figures(BAR, "image.size=32 24", "shape.hole.box=x=15..17 y=8..16", "shape.hole.phase=void",
                   "nonlocal.weight=bell", "nonlocal.radius=4", "load.failure=0.01")
    assert said["crack_area"] == pytest.approx(2 * 16, rel=0.08)


@pytest.mark.parametrize("places", [["x=17..18"], ["x=16..17", "x=24..25"], ["x=12..18"]])
def test_pores_beside_the_crack_take_nothing_from_its_area(places):
    """They lie in the band or across its flank, and a soft seam holds its middle at x = 20.5."""
    pores = [f"shape.pore{i}{y}.{key}" for i, place in enumerate(places) for y in (2, 8)
             for key in (f"box={place} y={y}..{y + 1}", "phase=void")]
    seam = ["young=1000", "poisson=0", "law=linear", "eps0=1.5e-4", "epsf=0.01", "strain=energy"]
    case = BAR.replace("strength = 3\nfracture_energy = 0.1", "eps0 = 1.5e-4\nepsf = 0.01\nstrain = energy")
    said = figures(case, "image.size=41 12", "tree.max=1", "nonlocal.weight=bell", "nonlocal.radius=14", *pores,
                   *(f"phase.seam.{key}" for key in seam), "shape.seam.box=x=20..21", "shape.seam.phase=seam")
    assert said["crack_area"] == pytest.approx(2 * 12, rel=0.02)


def test_a_specimen_that_softens_all_over_has_no_crack_area():
    said = figures(BAR, "image.size=2 2", "load.test=biaxial-xy", "nonlocal.weight=bell", "nonlocal.radius=8")
    assert said["crack_area"] is None and said["fracture_energy"] is None


def test_a_plastic_bar_cracks_when_damage_has_halved_its_yield_stress():
    case = BAR.replace("strength = 3\nfracture_energy = 0.1", "eps0 = 2e-4\nepsf = 0.01\nyield = 2\nhardening = 2000")
    said = figures(case, "image.size=1 4")
    assert said["crack_area"] == pytest.approx(8) and said["dissipation_shares"] == {"solid": 1}
