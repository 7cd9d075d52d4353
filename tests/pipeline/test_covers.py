"""Manifold covers: cutting, supports, interfaces and exact shapes."""
import numpy as np
import pytest
from PIL import Image
from pytest import approx

from covers import ELASTIC, FAMILIES, PULL, WIDE, outcome, points, probes
from support import SHARED, first_stage, forces_at, large, needs_shared, read_curve, refusal, shell, solve, summary

BAR = """
[image]
size = 3 1
pixel = 1
[model]
thickness = 1
[phase bar]
young = 100
poisson = 0
[fix wall]
where = x=0
ux = 0
uy = 0
[force end]
where = x=max
fx = 100
[solver]
tolerance = 1e-12
"""

SQUEEZED = ELASTIC + """
[image]
size = 24 16
pixel = 0.5
[phase twin]
young = 1000
poisson = 0.3
[fix left]
where = x=0
ux = 0
[fix base]
where = y=0
uy = 0
[pressure all]
where = x=0..12
p = 1
[solver]
tolerance = 1e-9
"""

PULLED = ELASTIC + """
[image]
size = 8 8
pixel = 1
[load]
test = tension-y
to = 0.01
"""


def springs(places):
    return [setting for number, x in enumerate(places)
            for setting in [points(f"c{number}", x, -1, x, 2), f"crack.c{number}.stiffness=50"]]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("count", range(1, 6))
def test_bar_with_discontinuities_in_one_cell(family, count):
    """The first element has ka = 100 and the other two kb = 50 together. Each jump is F/h = 2."""
    places = 1.2 + 0.15 * np.arange(count)
    curve = solve(BAR, family, *springs(places), *probes([(1, 0.5), (1.1, 0.5), (1.3, 0.5), (3, 0.5)]))
    assert curve["x0"][-1] + 2 * count == approx(1 + 2 * count, abs=1e-10)
    assert curve["x2"][-1] - curve["x1"][-1] - 0.2 == approx(2, abs=1e-10)
    assert curve["x3"][-1] == approx(3 + 2 * count, abs=1e-10)


@pytest.mark.parametrize("places", [[0.25], [0.5], [0.75], [0.25, 0.5, 0.75]])
def test_support_of_a_cut_element_holds_the_physical_displacement(places):
    """Holding the coefficients instead would give 9/7, 5/3 and 2.2 for the first three."""
    curve = solve(BAR, "image.size=1 1", *springs(places), *probes([(0, 0.5), (1, 0.5)]))
    assert curve["x0"][-1] == approx(0, abs=1e-10)
    assert curve["x1"][-1] == approx(1 + 2 * len(places), abs=1e-10)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("offset", [1e-2, 1e-4, 1e-7, 1e-10, 0])
def test_slivers_do_not_spoil_the_solution(family, offset):
    curve = solve(BAR, family, "solver.tolerance=1e-7", *springs([1 + offset, 3 - max(offset, 1e-4)]))
    assert curve["displacement"][-1] / 100 == approx(7, abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_inclined_interface_through_a_support(family):
    """Its traction is the stress times n_y, so it opens by that over the stiffness, along y."""
    said = solve(PULLED, family, "phase.solid.poisson=0", points("a", -1, 1.3, 9, 7.1), "crack.a.stiffness=200",
                 "fix.side.where=x=0", "fix.side.ux=0")
    assert said["force"][-1] == approx(8 * 0.01 / (8 / 1000 + 10 / np.hypot(10, 5.8) / 200), rel=1e-9)


def random_point(random, size):
    """Often on the lines or at the nodes of the grid, or very near them."""
    point = random.uniform(0.03, 0.97, 2) * size
    on_grid = np.clip(np.round(point * 2) / 2, 0.5, np.array(size) - 0.5) + random.choice([0, 0, 0, 1e-9, 1e-6], 2)
    return np.where(random.random(2) < 0.6, on_grid, point)


@pytest.mark.parametrize("seed", [0, 2, *(pytest.param(seed, marks=large) for seed in [1, *range(3, 16)])])
def test_patch_on_random_cuts_and_refinements(seed):
    """With one pressure on every surface and in every crack, the strain is uniform."""
    random = np.random.default_rng(seed)
    settings = [FAMILIES[seed % 2], f"tree.max={random.choice([1, 2, 4, 8])}", f"mesh.refine={random.integers(3)}"]
    holes = []
    for name, phase in [("a", "twin"), ("b", "void"), ("c", "twin")]:
        x, y = random_point(random, (12, 8))
        settings += [f"shape.{name}.circle={x!r} {y!r} {random.choice([0.5, 1, 1.37])}", f"shape.{name}.phase={phase}"]
        holes += [(x, y)] * (phase == "void")
    for name in "abc":
        corners = [random_point(random, (12, 8)) for _ in range(random.integers(2, 5))]
        settings += [points(name, *np.ravel(corners)), f"crack.{name}.pressure=1", f"crack.{name}.stiffness=30"]
    places = [place for place in random.uniform(0, 1, (12, 2)) * (12, 8) if np.hypot(*(place - holes[0])) > 1.4]
    curve = solve(SQUEEZED, *settings, *probes(places))
    found = [[curve[f"{axis}{number}"][-1] for axis in "xy"] for number in range(len(places))]
    assert np.array(found) == approx(-0.7e-3 * np.array(places), abs=1e-6 * 0.7e-3 * 12)


@pytest.mark.parametrize("seed", range(24))
def test_no_crack_leaks_however_it_meets_the_grid(seed):
    """The crack runs from side to side in two sections, of which one ends on the other."""
    random = np.random.default_rng(seed)
    corners = [(0, random.integers(1, 8)), *(random_point(random, (8, 8)) for _ in range(4))]
    branch = np.add(corners[-2], random.choice([0.5, 1, 1 / 3]) * np.subtract(corners[-1], corners[-2]))
    said = refusal(PULLED, FAMILIES[seed % 2], f"tree.max={random.choice([1, 2, 4])}", points("a", *np.ravel(corners)),
                   points("b", *branch, 8, random.choice([branch[1], 4])))
    assert "cut the specimen through" in said


@pytest.mark.parametrize("settings, area", [
    (["shape.a.circle=4 4 2"], 64 - 4 * np.pi),
    (["shape.a.circle=3.3 4.1 0.3"], 64 - 0.09 * np.pi),
    (["shape.a.circle=0 0 3.7", "tree.min=2"], 64 - 3.7 ** 2 * np.pi / 4),
    (["shape.a.circle=4 4 2", "image.pixel=1 2"], 128 - 4 * np.pi),
    (["shape.a.polygon=1.2 1.1 5.7 1.1 3 6.3"], 64 - 4.5 * 5.2 / 2),
    (["shape.a.circle=3 4 2", "shape.b.circle=5 4 2", "shape.b.phase=void"], 64 - 16 * np.pi / 3 - 2 * 3 ** 0.5)])
def test_shapes_have_their_exact_area(settings, area):
    mesh = summary(first_stage(PULLED, "mesh.element=nmm4", "shape.a.phase=void", *settings) + " | tree2mesh")
    assert mesh["phases"]["solid"] == approx(area, rel=1e-9)


@pytest.mark.parametrize("family, limit", [(FAMILIES[0], 0.01), (FAMILIES[1], 0.001)])
@pytest.mark.parametrize("young", [10, 1e5])
def test_bonded_inclusion_strains_as_lame_found(family, limit, young):
    """A disc of radius 3 under pressure, around a core of radius 1.1; Poisson's ratios are 0."""
    curve = solve(SQUEEZED, family, "image.size=24 24", "image.pixel=0.125", "tree.max=1", "phase.solid.poisson=0",
                  "phase.twin.poisson=0", f"phase.twin.young={young}", "shape.a.box=x=0..3", "shape.a.phase=void",
                  "shape.b.circle=0 0 3", "shape.b.phase=solid", "shape.c.circle=0 0 1.1", "shape.c.phase=twin",
                  "solver.tolerance=1e-6", *probes([(0.6, 0.8)]))
    ratio = 1.1 ** 2 * (1000 - young) / (1000 + young)
    strain = -(1 + ratio / 1.1 ** 2) / (1 - ratio / 9) / 1000
    assert [curve["x0"][-1], curve["y0"][-1]] == approx([0.6 * strain, 0.8 * strain], rel=limit)


@pytest.mark.parametrize("family", FAMILIES)
def test_layers_of_an_image_are_in_series(family):
    pixels = np.full((8, 8), 100, np.uint8)
    pixels[:3] = 200
    Image.fromarray(pixels).save("layers.png")
    case = PULLED.replace("size = 8 8", "file = layers.png")
    curve = solve(case, family, "phase.solid.values=100", "phase.solid.poisson=0", "phase.soft.values=200",
                  "phase.soft.young=10", "phase.soft.poisson=0")
    assert curve["force"][-1] == approx(8 * 0.01 / (5 / 1000 + 3 / 10), rel=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_supports_that_overlap_count_once_and_inner_ones_hold(family):
    twice = solve(PULLED, family, "fix.again.where=x=2..5 y=0", "fix.again.uy=0")
    assert twice["force"][-1] == approx(10, rel=1e-9)
    for where, length in [("y=3", 5), ("y=0..2", 6)]:
        curve = solve(PULLED, family, "phase.solid.poisson=0", "image.size=32 32", "image.pixel=0.25", "tree.max=1",
                      f"fix.inner.where={where}", "fix.inner.uy=0")
        assert curve["force"][-1] == approx(80 / length, rel=1e-5 if "4" in family else 0.03)


def test_loads_may_change_after_assemble():
    shell(first_stage(PULLED, "mesh.element=nmm9", "image.size=8 4") + " | tree2mesh | assemble -o model")
    for option, force in [("", 20), ("--set load.test=tension-x", 5)]:
        assert summary(f"solve {option} model")["peak_force"] == approx(force, rel=1e-9)


def test_text_twins_of_covers_give_the_same_result():
    start = first_stage(WIDE, *PULL, "tree.max=32", points("a", 60, 64, 68, 66), "crack.a.stiffness=3",
                        "shape.a.circle=20 20 7", "shape.a.phase=void")
    plain = summary(f"{start} | tree2mesh | solve")
    assert summary(f"{start} | tree2mesh --text | assemble --text | solve --text") == plain
    assert len(plain["tips"]) == 2


BLOCK = ["image.size=4 4 4", "phase.solid.poisson=0", "crack.a.stiffness=200", "solver.tolerance=1e-10"]


@pytest.mark.parametrize("crack, rise", [
    ("points=-1 2 5 2", 1), ("points=-1 0.9 5 3.1", 6 / np.hypot(6, 2.2)), ("points=0 1 4 3", 2 / 5 ** 0.5),
    ("polygon=-1 0.5 -1 5 2 -1 5 3.2 5 -1 1.7 5", 1 / np.linalg.norm([0.25, 1, 0.2]))])
@pytest.mark.parametrize("largest", [1, 4])
def test_plane_interface_in_three_dimensions(crack, rise, largest):
    curve = solve(PULLED, *BLOCK, f"crack.a.{crack}", f"tree.max={largest}")
    assert curve["force"][-1] == approx(16 * 0.01 / (4 / 1000 + rise / 200), rel=1e-8)


def test_open_crack_in_three_dimensions_is_a_jump():
    """A slab with no lateral strain is the plane strain specimen, but for the size of Nitsche's penalty.

    In the plane a weak law keeps the tip's functions away.
    """
    crack = [points("a", 0, 4.3, 4, 4.3)]
    plane = solve(PULLED, *crack, "model.plane=strain", "crack.a.law=linear", "crack.a.stiffness=1e-9",
                  "crack.a.strength=1", "crack.a.fracture_energy=1e10")
    slab = solve(PULLED, *crack, "image.size=8 8 1", "fix.front.where=z=0", "fix.front.uz=0", "fix.back.where=z=1",
                 "fix.back.uz=0")
    assert slab["force"][-1] == approx(plane["force"][-1], rel=1e-4)
    assert slab["force"][-1] < 0.8 * 10 / (1 - 0.3 ** 2)


def test_hanging_nodes_in_three_dimensions_pass_a_uniform_strain():
    curve = solve(PULLED, "mesh.element=nmm4", "image.size=8 8 8", "tree.max=4", "phase.twin.young=1000",
                  "phase.twin.poisson=0.3", "shape.a.box=x=2..3 y=2..3 z=5..6", "shape.a.phase=twin")
    assert curve["force"][-1] == approx(80, rel=1e-9)


@pytest.mark.parametrize("settings, words", [
    ([points("a", 20, 20, 30, 30)], "[crack a] lies outside the solid"),
    ([points("a", 1, 0, 5, 0)], "cuts nothing"),
    ([points("a", 3, 3, 3, 3)], "[crack a] has zero length"),
    (["crack.a.points=1 2 3 4 5"], "an x and a y"),
    (["crack.a.stiffness=1"], "points"),
    ([points("a", 0, 4, 8, 4)], "cut the specimen through"),
    ([points("a", 0, 4, 3, 4), "mesh.element=sbfem"], "needs covers"),
    ([points("a", 0, 4, 3, 4), "crack.a.like=b"], "names no crack"),
    ([points("a", 0, 4, 3, 4), "crack.a.strength=1"], "no law"),
    ([points("a", 0, 4, 3, 4), "solver.linear=multigrid"], "does not work on covers"),
    ([points("a", 0, 4, 3, 4), "adapt.growth=0.2"], "does not work on covers"),
    ([points("a", 5, 2, 6, 3, 5, 4, 5, 2), "force.f.where=x=5.3 y=3", "force.f.fx=1", "force.f.constant=yes"],
     "set free the piece"),
    ([FAMILIES[0], "fix.again.where=x=2..5 y=0", "fix.again.uy=1"], "different values of uy"),
    (["image.size=4 4 4", "mesh.element=nmm9"], "2D"),
    (["image.size=4 4 4", "crack.a.polygon=0 1 0 4 1 0 4 3 4 0 1 4"], "one plane"),
    (["image.size=4 4 4", "crack.a.polygon=1.2 1.5 1.2 1.8 1.5 1.2 1.8 1.5 1.8 1.2 1.5 1.8"], "too small"),
])
def test_bad_cracks_are_named(settings, words):
    assert words in refusal(PULLED, *settings)


def test_piece_that_cracks_set_free_is_dropped_with_a_warning():
    result = outcome(PULLED, points("a", 2.5, 2.5, 5.5, 2.5, 5.5, 4.5, 2.5, 4.5, 2.5, 2.5))
    assert any("set free 6 mm^2" in warning for warning in result["warnings"])
    assert result["dropped"] == approx(6)
    hole = solve(PULLED, "mesh.element=nmm4", "shape.a.box=x=2.5..5.5 y=2.5..4.5", "shape.a.phase=void")
    assert result["peak_force"] == approx(hole["force"][-1], rel=1e-9)


def test_average_does_not_reach_across_a_crack():
    """Only the strip on the left is strained, so it must start to damage at eps0."""
    settings = ["phase.solid.law=linear", "phase.solid.eps0=1e-3", "phase.solid.epsf=1", "phase.solid.poisson=0",
                "nonlocal.weight=bell", "nonlocal.radius=3", points("a", 2, -1, 2, 9), "fix.base.where=y=0",
                "fix.base.uy=0", "fix.base.ux=0", "move.top.where=x=0..2 y=8", "move.top.uy=1", "load.steps=1"]
    curve = solve(PULLED, *settings)
    assert curve["displacement"][1] == approx(8e-3, rel=1e-6)
    assert curve["force"][-1] == approx(2 * (1 - 0.25e-3 / 0.999), rel=1e-4)


@needs_shared
@large
def test_damage_on_covers_follows_the_reference_plate():
    folder = SHARED / "cases" / "plate"
    expected = read_curve((folder / "reference.csv").read_text())
    curve = solve(folder / "case.ini", "mesh.element=nmm4")
    error = forces_at(curve, expected["displacement"][1:]) - expected["force"][1:]
    assert np.abs(error).max() <= 0.03 * expected["force"].max()
