"""Stress intensity factors, growth, and cohesive cracks."""
import numpy as np
import pytest
from PIL import Image
from pytest import approx

from covers import EDGE, EDGE_FACTORS, ELASTIC, FAMILIES, PULL, WIDE, outcome, points, probes
from support import curve_of, first_stage, forces_at, large, refusal, shell, solve

LIMITS = [(FAMILIES[0], 0.01), (FAMILIES[1], 0.003)]
ROOT_PI = np.pi ** 0.5

DISC = ELASTIC + """
[image]
size = 32 32
pixel = 0.0625
[shape air]
box = x=0..2
phase = void
[shape disc]
circle = 1 1 1
phase = solid
[crack middle]
points = 1 0.7 1 1.3
[force top]
where = x=1 y=2
fy = -1
[fix bottom]
where = x=1 y=0
ux = 0
uy = 0
[fix guide]
where = x=1 y=2
ux = 0
"""

JOINED = """
[image]
size = 4 20
pixel = 1
[model]
thickness = 2
[phase solid]
young = 1000
poisson = 0
[crack glue]
points = 0 10.3 4 10.3
law = linear
strength = 2
fracture_energy = 0.1
stiffness = 1e4
[load]
test = tension-y
failure = 0.001
"""


def inclined(degrees, half=1):
    along = half * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    return points("a", *((64.2, 63.9) - along), *((64.2, 63.9) + along))


@pytest.mark.parametrize("family, limit", LIMITS)
@pytest.mark.parametrize("tenths", range(1, 7))
def test_edge_crack(family, limit, tenths):
    """It lies on a grid line, and the six tips fall at different places in their cells."""
    result = outcome(EDGE, family, points("a", 0, 0.15, 0.01 * tenths, 0.15))
    tip, = result["tips"]
    assert result["unknowns"] <= 5100
    assert (tip["x"], tip["y"]) == approx((0.01 * tenths, 0.15))
    assert tip["k1"] == approx(EDGE_FACTORS[tenths - 1], rel=limit)
    assert abs(tip["k2"]) < 1e-3 * tip["k1"]


@pytest.mark.parametrize("family, limit", LIMITS)
@pytest.mark.parametrize("shift", [1e-6, 0.31, 0.5])
def test_edge_crack_wherever_the_tip_falls_in_its_cell(family, limit, shift):
    y = 0.15 + shift * 0.1 / 26
    tip, = outcome(EDGE, family, "model.plane=strain", points("a", 0.06, y, -1, y))["tips"]
    assert tip["k1"] == approx(EDGE_FACTORS[-1], rel=limit)


@pytest.mark.parametrize("family", FAMILIES)
def test_disc(family):
    result = outcome(DISC, family)
    assert [tip["k1"] for tip in result["tips"]] == approx([0.350907] * 2, rel=0.005)
    assert result["phases"]["solid"] == approx(np.pi, rel=1e-9)
    assert not result["warnings"]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("degrees", [20, 45, -60])
def test_inclined_crack_in_a_wide_plate(family, degrees):
    tips = outcome(WIDE, *PULL, family, inclined(degrees))["tips"]
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    assert len(tips) == 2
    for tip in tips:
        assert [tip["k1"], tip["k2"]] == approx([ROOT_PI * cosine ** 2, ROOT_PI * sine * cosine], rel=0.01)
        angles = np.radians(np.linspace(-80, 80, 16001))
        hoop = np.cos(angles / 2) * (cosine * np.cos(angles / 2) ** 2 - 1.5 * sine * np.sin(angles))
        assert tip["angle"] == approx(np.degrees(angles[hoop.argmax()]), abs=0.3)


@pytest.mark.parametrize("loads, stress", [
    (["crack.a.pressure=3"], 3),
    ([*PULL, "crack.a.pressure=2", "crack.a.constant=yes", "load.to=0.5"], 2.5),
    ([*PULL, "phase.solid.poisson=0", "phase.solid.density=1e6", "gravity.g=0 10"], 1 + 0.01 * 64.1)])
def test_pressure_in_a_crack_and_weight_count_in_its_intensity(loads, stress):
    result = outcome(WIDE, FAMILIES[1], inclined(0), *loads, *probes([(64.2, 63.902), (64.2, 63.898)]))
    assert [tip["k1"] for tip in result["tips"]] == approx([stress * ROOT_PI] * 2, rel=0.003)
    assert result["curve"]["y0"][-1] - result["curve"]["y1"][-1] == approx(4 * stress / 1000, rel=0.005)


@large
def test_intensity_of_a_crack_with_springs_matches_the_energy_it_releases():
    """A longer crack trades sound solid for springs. The opening at the tip is zero, so they add nothing."""
    runs = [outcome(EDGE, FAMILIES[1], points("a", 0, 0.15, length, 0.15), "crack.a.stiffness=2e4")
            for length in (0.029, 0.03, 0.031)]
    release = (runs[2]["work"] - runs[0]["work"]) / 0.002
    assert runs[1]["tips"][0]["k1"] == approx((1000 * release) ** 0.5, rel=0.003)
    assert runs[1]["tips"][0]["k1"] < 0.7 * EDGE_FACTORS[2]


def test_kinked_crack():
    """A short kink feels the straight crack's tip and its T-stress of -1, as Cotterell and Rice found."""
    turn = np.radians(15)
    tips = outcome(WIDE, *PULL, FAMILIES[1], points("a", 60, 64, 68, 64, 68 + 0.05 * np.cos(turn),
                                                    64 + 0.05 * np.sin(turn)))["tips"]
    expected = 2 * ROOT_PI * np.cos(turn / 2) ** 2 * np.array([np.cos(turn / 2), np.sin(turn / 2)])
    expected -= 2 * np.sqrt(2 * 0.05 / np.pi) * np.sin(turn) * np.array([np.sin(turn), -np.cos(turn)])
    assert np.array([tips[1]["k1"], tips[1]["k2"]]) == approx(expected, abs=0.01 * expected[0])


@large
@pytest.mark.parametrize("corners", [
    [(67, 68), (62, 68), (62, 72), (72, 72), (72, 64), (60, 64)],
    [(65, 65.5), (68, 65.5), (68, 64), (60, 64)],
    [(65.4, 65.5), (68, 64), (60, 64)]])
def test_intensity_of_a_hook_matches_the_energy_it_releases(corners):
    """Its far end points back past the tip."""
    def run(advance):
        path = np.array(corners, float) - [(advance * (i == len(corners) - 1), 0) for i in range(len(corners))]
        return outcome(WIDE, *PULL, FAMILIES[1], "tree.max=32", points("a", *path.ravel()))

    tip = run(0)["tips"][-1]
    release = (run(0.1)["work"] - run(-0.1)["work"]) / 0.2
    assert tip["k1"] > 0 and np.hypot(tip["k1"], tip["k2"]) == approx((1000 * release) ** 0.5, rel=0.02)


@pytest.mark.parametrize("settings, words", [
    ([points("a", 60, 64, 66, 64, 63, 64)], "doubles back on itself at x=66 y=64"),
    ([points("a", 60, 64, 64, 64, 66, 66, 64, 64, 66, 62)], "doubles back on itself at x=66 y=66"),
    ([points("a", 63, 64, 65, 64), points("b", 65, 64, 64, 64)], "lie on each other up to the tip at x=65 y=64")])
def test_drawings_that_would_hide_a_tip_are_refused(settings, words):
    assert words in refusal(WIDE, *PULL, *settings)


def test_pressure_on_half_of_a_crack():
    tips = outcome(WIDE, FAMILIES[1], points("a", 63, 64, 64, 64), points("b", 64, 64, 65, 64),
                   "crack.b.pressure=1")["tips"]
    assert [tip["k1"] for tip in tips] == approx((np.pi / 2 + np.array([-1, 1])) / ROOT_PI, rel=0.01)


@large
def test_stiff_springs_need_small_cells():
    """A long crack with springs of stiffness k has the intensity sqrt(E/2k) under a stress of 1."""
    settings = [*PULL, FAMILIES[1], "tree.max=32", points("a", 60, 64, 68, 64), "crack.a.stiffness=10 GPa/mm"]
    coarse = outcome(WIDE, *settings)
    assert coarse["tips"][0]["k1"] is None and "raise [mesh] refine" in coarse["warnings"][0]
    assert outcome(WIDE, *settings, "mesh.refine=9")["tips"][0]["k1"] == approx(0.05 ** 0.5, rel=0.015)


@pytest.mark.parametrize("settings, locks", [
    (["model.plane=strain"], True), (["model.plane=strain", "mesh.element=nmm4"], True), (["image.size=4 4 4"], True),
    (["model.plane=stress"], False), (["model.plane=strain", "phase.solid.poisson=0.45"], False)])
def test_locking_is_warned_of(settings, locks):
    result = outcome(ELASTIC, "image.size=4 4", "image.pixel=1", "load.test=tension-y", "phase.solid.poisson=0.48",
                     *settings)
    assert any("nearly incompressible" in warning for warning in result["warnings"]) == locks


def test_crossing_cracks_have_four_tips():
    """Stallybrass's star: two equal cracks at right angles under pressure have 0.8636 of one's intensity."""
    tips = outcome(WIDE, FAMILIES[1], points("a", 63, 64, 65, 64), points("b", 64, 63, 64, 65), "crack.a.pressure=1",
                   "crack.b.like=a")["tips"]
    assert [tip["k1"] for tip in tips] == approx([0.8636 * ROOT_PI] * 4, rel=0.003)


def test_crack_in_an_image_has_the_intensity_of_the_drawn_one():
    pixels = np.full((300, 100), 200, np.uint8)
    pixels[149:151, :30] = 20
    Image.fromarray(pixels).save("cracked.png")
    case = EDGE.replace("size = 26 78", "file = cracked.png")
    tip, = outcome(case, FAMILIES[1], "image.pixel=0.001", "phase.solid.values=100..255",
                   "crack.dark.values=0..50")["tips"]
    assert tip["k1"] == approx(EDGE_FACTORS[2], rel=0.02)


@pytest.mark.parametrize("settings", [
    ["mesh.refine=0", points("a", 0, 0.15, 0.097, 0.15)],
    [points("a", 0, 0.15, 0.05, 0.15), "phase.b.young=10", "phase.b.poisson=0.3", "shape.b.box=x=0.05..1",
     "shape.b.phase=b"]])
def test_tip_without_room_has_no_numbers(settings):
    result = outcome(EDGE, *settings)
    assert result["tips"][0]["k1"] is None
    assert any("too near a boundary" in warning for warning in result["warnings"])


def test_closing_crack_is_warned_of():
    result = outcome(EDGE, points("a", 0, 0.15, 0.03, 0.15), "load.to=-1")
    assert any("pass through each other" in warning for warning in result["warnings"])


@large
def test_growth_gives_the_critical_load_at_each_length():
    result = outcome(EDGE, FAMILIES[1], "tree.max=4", points("a", 0, 0.15, 0.01, 0.15), "phase.solid.toughness=2",
                     "growth.step=0.01")
    stages = result["growth"]
    assert result["status"] == "complete" and "cuts the specimen through" in result["reason"]
    assert [stage["length"] for stage in stages] == approx(0.01 * np.arange(1, 10), rel=1e-4)
    assert [stage["force"] for stage in stages[:6]] == approx(2 / np.array(EDGE_FACTORS), rel=0.003)
    assert np.array(result["cracks"]["a"])[:, 1] == approx(0.15, abs=2e-4)
    assert result["curve"]["crack_length"][1:] == approx(0.01 * np.arange(1, 10), rel=1e-4)
    assert "cannot be resumed" in shell("solve out.result -o again.result", 1).stderr


@large
def test_inclined_crack_turns_across_the_load():
    result = outcome(WIDE, *PULL, FAMILIES[1], "tree.max=32", inclined(45), "phase.solid.toughness=1",
                     "growth.step=0.25",
                     "growth.steps=6")
    path = np.array(result["cracks"]["a"]) - (64.2, 63.9)
    angles = np.degrees(np.arctan2(*np.diff(path, axis=0)[:, ::-1].T))
    assert path == approx(-path[::-1], abs=0.005)
    assert angles[7] - angles[6] == approx(-np.degrees(2 * np.arctan(0.5)), abs=0.3)
    assert abs(angles[-1]) < 4
    assert result["growth"][0]["force"] == approx(1 / (ROOT_PI * 2 / 5 ** 0.5), rel=0.005)


@large
def test_growth_steps_over_the_edge_of_a_phase():
    """The two phases are alike."""
    phase = ["phase.b.young=1000", "phase.b.poisson=0.3", "phase.b.toughness=1 MPa*m^0.5", "shape.b.box=x=66..128",
             "shape.b.phase=b"]
    stages = outcome(WIDE, *PULL, *phase, FAMILIES[1], "tree.max=32", points("a", 63, 64, 65, 64), "growth.step=1",
                     f"phase.solid.toughness={1000 ** 0.5}", "growth.steps=1")["growth"]
    assert [stage["length"] for stage in stages] == approx([2, 4.2], rel=1e-4)
    assert [stage["force"] for stage in stages] == approx(np.sqrt(1000 / np.pi / np.array([1, 2.1])), rel=0.005)


def test_growth_under_constant_loads():
    result = outcome(WIDE, FAMILIES[1], "tree.max=32", inclined(0), "crack.a.pressure=1", "force.top.where=y=max",
                     "force.top.fy=-256", "force.top.constant=yes", "phase.solid.toughness=1", "growth.step=0.5",
                     "growth.steps=1")
    assert result["curve"]["force"][1:] == approx(2 + 1 / np.sqrt(np.pi * np.array([1, 1.5])), rel=0.003)


@pytest.mark.parametrize("settings, words", [
    ([], "needs a crack tip"),
    ([points("a", 0, 0.15, 0.03, 0.15)], "toughness"),
    ([points("a", 0, 0.15, 0.03, 0.15), "phase.solid.toughness=1", "force.top.fy=-1", "force.bottom.fy=1"],
     "opens no")])
def test_growth_that_cannot_start_is_refused(settings, words):
    assert words in refusal(EDGE, "growth.steps=2", *settings)


@pytest.mark.parametrize("settings", [[FAMILIES[0]], [FAMILIES[1]], ["image.size=4 20 2"],
                                      ["crack.glue.points=0 10 4 10"]])
@pytest.mark.parametrize("energy", [0.1, 0.01])
def test_cohesive_bar_follows_its_law(settings, energy):
    """With the smaller energy it snaps back."""
    curve = solve(JOINED, f"crack.glue.fracture_energy={energy}", *settings)
    stress = curve["force"][1:] / 8
    assert stress[0] == approx(2, rel=1e-6) and stress[-1] < 0.002
    opening = np.minimum(curve["displacement"][1:] - stress * 20 / 1000, energy)
    assert opening == approx(energy + (2e-4 - energy) * stress / 2, abs=1e-5)
    assert curve["work"][-1] == approx(8 * energy, rel=0.005)
    assert curve["dissipated"][-1] == approx(8 * energy, rel=0.005)


def test_cohesive_faces_do_not_pass_through_each_other():
    curve = solve(JOINED, "load.to=0.08 -0.08 0.09", "load.steps=8")
    assert forces_at(curve, [-0.08]) == approx(-8 * 0.08 / (20 / 1000 + 1e-4), rel=1e-4)
    assert curve["force"][-1] == approx(8 * 2 * 0.01 / (0.1 - 0.0402), rel=1e-3)
    assert "warning" not in curve["said"]


BEAM = ["image.size=48 12", "tree.max=1", "phase.solid.poisson=0.2", "crack.glue.points=24.3 3 24.3 12",
        "crack.notch.points=24.3 0 24.3 3", "crack.glue.law=exponential", "crack.glue.fracture_energy=0.02",
        "fix.left.where=x=0 y=0", "fix.left.ux=0", "fix.left.uy=0", "fix.right.where=x=48 y=0", "fix.right.uy=0",
        "move.punch.where=x=24.3 y=12", "move.punch.uy=-1", "load.failure=0.02"]


@large
@pytest.mark.parametrize("family", FAMILIES)
def test_cohesive_beam_dissipates_its_ligament(family):
    result = outcome(JOINED, family, *BEAM)
    assert result["status"] == "complete" and not result["warnings"]
    assert 0.85 * 0.02 * 18 < result["dissipated"] < 0.02 * 18


def test_cohesive_run_resumes():
    whole = solve(JOINED, *BEAM, "load.to=0.3", "load.steps=6")
    shell(first_stage(JOINED, *BEAM, "load.to=0.2", "load.steps=4") + " | tree2mesh | solve -o half.result")
    shell("solve --set load.to=0.3 --set load.steps=6 -o rest.result half.result")
    assert curve_of("rest.result")["force"][-1] == approx(whole["force"][-1], rel=2e-3)


def test_points_a_hair_from_a_crack_on_a_grid_line_keep_their_sides():
    curve = solve(WIDE, FAMILIES[1], points("a", 63, 64, 65, 64), "crack.a.pressure=1",
                  *probes([(64, 64 + 1e-6), (64, 64 - 1e-6)]))
    assert curve["y0"][-1] - curve["y1"][-1] == approx(4 / 1000, rel=0.005)
