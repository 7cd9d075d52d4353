"""Polygons and polyhedra written by hand, with each element, against closed forms."""
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from polyhedra import (MESHES, SOLID, angles, clip, energy_density, harmonic, harmonic_errors, harmonic_gradient,
                       layers, mesh_text, prescribed, prism, rectangle, rows_of, scattered, solve_mesh, squares,
                       voronoi)
from support import BUILD, ROOT, SHARED, curve_of, large, needs_shared, read_curve, shell, solve, summary

CUBE = prism(rectangle((0, 0), (1, 1)), 0, 1)
SQUARE = squares(1)[0]
ELEMENTS = ["sbfem", "vetfem", "ddpfem"]
SLOPES = np.array([[0.3, -0.2, 0.5], [0.7, 0.1, -0.4], [0.2, 0.6, -0.3]])
TRACTION = (ROOT / "examples/polyhedra-patches/traction.ini").read_text()
PATCHES = {**{name: lambda make=make: make(2) for name, make in MESHES.items()},
           "thin L": lambda: layers(angles(2, 0.15), 2),
           "chipped": lambda: [clip(CUBE, (sign, sign, sign), sign * (3 - 1e-4)) for sign in (1, -1)]}
slow = pytest.mark.skipif("SLOW" not in os.environ, reason="set SLOW=1 for the longer runs")


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("kind", PATCHES)
def test_displacement_and_traction_patches(kind, element):
    cells = PATCHES[kind]()
    _, nodes, moved = solve_mesh(cells, SOLID + prescribed(cells, lambda at: at @ SLOPES), f"mesh.element={element}")
    assert np.abs(moved - nodes @ SLOPES).max() < 1e-10
    _, nodes, moved = solve_mesh(cells, TRACTION, f"mesh.element={element}")
    assert np.abs(1000 * moved - nodes * [-0.3, -0.3, 1]).max() < 1e-10


@pytest.mark.parametrize("element", ELEMENTS)
def test_polygons_give_the_uniform_stress(element):
    comb = [(0, 0), (1, 0), (1, 1), (0.8, 1), (0.8, 0.2), (0.2, 0.2), (0.2, 1), (0, 1)]
    for cells in voronoi(scattered(2, 4, 1), 1), angles(2, 0.15), [comb, rectangle((0.2, 0.2), (0.8, 1))]:
        _, nodes, moved = solve_mesh(cells, SOLID + "[load]\ntest = tension-x\nto = 1", f"mesh.element={element}")
        assert np.abs(moved - moved[0] - (nodes - nodes[0]) * [1, -0.3]).max() < 1e-10
        assert curve_of("hand.result")["force"][-1] == pytest.approx(1, rel=1e-10)


def cube_error(along, element, poisson=0.3):
    """At the middles of the octants, where both elements have the gradients of the trilinear functions."""
    cells = MESHES["cube"](along)
    result, nodes, moved = solve_mesh(cells, SOLID + prescribed(cells, harmonic), f"mesh.element={element}",
                                      f"phase.solid.poisson={poisson}", "solver.tolerance=1e-9")
    own = np.array([row for row, _ in rows_of(result)])
    middles = nodes[own].mean(axis=1, keepdims=True)
    signs = np.sign(nodes[own] - middles)
    factors = (1 + signs[:, :, None] * signs[:, None] / 2) / 2
    slopes = along * signs[:, None] * factors.prod(axis=-1, keepdims=True) / factors
    exact = harmonic_gradient(middles + signs / (4 * along))
    found = np.einsum("cni,cpnj->cpij", moved[own], slopes)
    return np.sqrt(energy_density(found - exact).sum() / energy_density(exact).sum())


@pytest.mark.parametrize("element", ELEMENTS[1:])
def test_cubes_have_the_reference_energy_error(element):
    assert [cube_error(4, element), cube_error(8, element)] == pytest.approx([0.0517, 0.0258], rel=0.02)


@large
@pytest.mark.parametrize("kind", MESHES)
def test_rates_of_convergence(kind):
    elements = ELEMENTS if "SLOW" in os.environ else ELEMENTS[1:]
    errors = np.array([harmonic_errors(MESHES[kind](along), elements) for along in (4, 8)])
    energy, nodal = np.log2(errors[0] / errors[1]).T
    print(kind, elements, energy, nodal)
    assert min(energy) >= 0.85 and min(nodal) >= 1.6


@pytest.mark.parametrize("element", ELEMENTS[1:])
def test_mean_dilatation_does_not_lock(element):
    """A cantilever in plane strain, 10 by 1, with the deflection of Timoshenko's beam."""
    cells = [[(10 * x, y) for x, y in rectangle((i / 60, j / 6), ((i + 1) / 60, (j + 1) / 6))]
             for i in range(60) for j in range(6)]
    case = ("[model]\nplane = strain\n[phase solid]\nyoung = 1\npoisson = 0.4999\n[fix wall]\nwhere = x=0\nux = 0\n"
            "uy = 0\n[force tip]\nwhere = x=10\nfy = 1\n")
    found = []
    for dilatation in "auto", "point":
        solve_mesh(cells, case, f"mesh.element={element}", f"model.dilatation={dilatation}")
        found.append(summary("cat hand.result"))
    assert found[0]["peak_displacement"] == pytest.approx(4000 * 0.75 + 10 * 3 * 1.2, rel=0.05)
    assert found[1]["peak_displacement"] < 1000
    assert ["incompressible" in str(each["warnings"]) for each in found] == [False, True]


@pytest.mark.parametrize("dimension", [2, 3])
def test_pressure_and_weight_on_grains(dimension):
    cells = voronoi(scattered(dimension, 3, 1), 1)
    held = "".join(f"[fix {axis}]\nwhere = {axis}=0\nu{axis} = 0\n" for axis in "xyz"[:dimension])
    pressed = "".join(f"[pressure {axis}]\nwhere = {axis}=1\np = 1\n" for axis in "xyz"[:dimension])
    _, nodes, moved = solve_mesh(cells, SOLID + held + pressed)
    assert np.abs(moved + nodes * (1 - 0.3 * (dimension - 1))).max() < 1e-10
    hung = f"[move top]\nwhere = y=1\nuy = 1\n[gravity]\ng = {'0 -10 0'[:2 * dimension + 1]}\n[load]\nto = 1e-12\n"
    solve_mesh(cells, SOLID + held + hung, "phase.solid.density=1e5", "phase.solid.poisson=0")
    assert curve_of("hand.result")["force"][-1] == pytest.approx(1e-3 / 2, rel=1e-6)


@large
@pytest.mark.parametrize("dimension, along", [(2, 24), (3, 4)])
def test_multigrid_agrees_with_the_factor_on_grains(dimension, along):
    cells = voronoi(scattered(dimension, along, 1), 1)
    case = (SOLID + "[fix wall]\nwhere = x=0\n" + "".join(f"u{axis} = 0\n" for axis in "xyz"[:dimension])
            + "[force end]\nwhere = x=1\nfy = 1\n")
    direct, multigrid = (solve_mesh(cells, case, f"solver.linear={linear}", "solver.tolerance=1e-9")[2]
                         for linear in ("direct", "multigrid"))
    assert np.abs(multigrid - direct).max() < 1e-7
    assert 2 < summary("cat hand.result")["iterations"] < 100


@large
def test_multigrid_takes_few_more_iterations_on_a_smooth_mesh():
    case = ("[image]\nsize = 16 16 16\npixel = 1\n[tree]\nmax = 1\n[shape pores]\nscatter = 0.35\nradius = 2..4\n"
            "phase = void\n[load]\ntest = tension-z\n" + SOLID)
    iterations = []
    for smooth in "no", "yes":
        solve(case, f"mesh.smooth={smooth}", "solver.linear=multigrid", "solver.tolerance=1e-6")
        iterations.append(summary("cat out.result")["iterations"])
    assert iterations[1] < 1.6 * iterations[0]


@large
def test_very_many_cut_cells_are_kept_in_brief_and_left_out_of_files():
    """Grains of the same material, in pixels that are no cubes, have a uniform stress."""
    Path("case.ini").write_text("[image]\nsize = 32 32 32\npixel = 1 0.9 1.1\n[tree]\nmax = 1\n[mesh]\nsmooth = yes\n"
                                "[shape grains]\nscatter = 0.3\nradius = 2..3\nphase = grain\n"
                                "[load]\ntest = tension-z\nto = 35.2\n"
                                + SOLID + "[phase grain]\nyoung = 1\npoisson = 0.3\n")
    shell("img2tree -c case.ini --set solver.tolerance=1e-6 | tree2mesh | assemble | tee a.model | solve -o a.result")
    assert b"pattern.omitted" in Path("a.model").read_bytes()
    found = json.loads(shell("post --summary --field stress-zz a.result").stdout)
    assert found["peak_force"] == pytest.approx(32 * 28.8, rel=1e-6)
    assert [found["field"]["cell_min"], found["field"]["cell_max"]] == pytest.approx([1, 1], abs=1e-4)


def test_nonlocal_damage_on_grains_follows_the_law_under_uniform_strain():
    case = ("[phase solid]\nyoung = 1000\npoisson = 0\nlaw = linear\neps0 = 1e-3\nepsf = 1e-2\nstrain = mazars\n"
            "[nonlocal]\nweight = bell\nradius = 5\n[move end]\nwhere = x=1\nux = 1\n[fix start]\nwhere = x=0\nux = 0\n"
            "[fix side]\nwhere = y=0\nuy = 0\n[load]\nto = 4e-3\nsteps = 4\ncontrol = displacement\n")
    solve_mesh(voronoi(scattered(2, 5, 1), 1), case, "mesh.element=vetfem")
    assert curve_of("hand.result")["force"][-1] == pytest.approx((10 - 4) / (10 - 1), rel=0.02)


@pytest.mark.parametrize("cells, words", [
    ([CUBE[1:]], "cell 0 is not closed"),
    ([[[(x, y, z + 0.1 * x * y * z) for x, y, z in facet] for facet in CUBE]], "not plane"),
    ([[CUBE[0][::-1], *CUBE[1:]]], "the same way around"),
    ([[facet[::-1] for facet in CUBE]], "inside out"),
    ([SQUARE[::-1]], "anticlockwise"),
    ([CUBE, CUBE], "overlaps"),
    ([SQUARE, rectangle((0.5, 0.4), (1.5, 1.4))], "overlaps"),
    ([SQUARE, rectangle((0.4, 0.4), (0.6, 0.6))], "overlaps"),
    ([CUBE, prism(rectangle((1, 0), (2, 0.5)), 0, 1), prism(rectangle((1, 0.5), (2, 1)), 0, 1)], "does not share"),
    ([SQUARE, rectangle((1, 1), (2, 2))], "could turn"),
    ([[(0, 0), (3, 0), (3, 2), (1, 2), (2, 3), (2, 1), (0, 1)]], "cell 0 crosses itself"),
    ([prism([(0, 0), (3, 0), (3, 2), (1, 2), (2, 3), (2, 1), (0, 1)], 0, 1)], "cell 0 crosses itself"),
])
def test_bad_meshes_are_refused(cells, words):
    Path("bad.mesh").write_text(mesh_text(cells))
    assert words in shell("post bad.mesh", 1).stderr


def test_sample_written_by_hand_and_those_of_version_4():
    """A square of side 2 in two polygons, of modulus 1000, stretched by 0.01."""
    settings = "--set phase.solid.young=1000 --set phase.solid.poisson=0.3 --set load.test=tension-x --set load.to=0.01"
    samples = ROOT / "tests/samples"
    for command in (f"solve {settings} {ROOT}/formats/sample.polygons.txt", f"solve {samples}/version-4-hand.model",
                    f"cat {samples}/version-4-hand.result"):
        assert summary(command)["peak_force"] == pytest.approx(10)


@pytest.mark.parametrize("cells", [8, 15, 4, 6])
def test_patches_of_the_source(cells):
    shell(f"env -u MAKEFLAGS make -C {ROOT}/examples/polyhedra-patches {cells} PYTHON={sys.executable} "
          f"BIN={BUILD}/bin OUT=$PWD")
    found = json.loads(shell(f"post --summary --field stress-zz {cells}.result").stdout)
    assert found["cells"] == cells
    assert [found["field"]["min"], found["field"]["max"]] == pytest.approx([1, 1], abs=1e-10)


@large
def test_grains_example_breaks():
    shell(f"env -u MAKEFLAGS make -C {ROOT}/examples/polyhedra-grains $PWD/square.result BIN={BUILD}/bin OUT=$PWD")
    force = curve_of("square.result")["force"]
    assert force[-1] < 0.1 * force.max() and 30 * 60000 * 1.2e-4 < force.max() < 30 * 90000 * 2e-4


@slow
@needs_shared
@pytest.mark.parametrize("element", ELEMENTS[1:])
def test_cement_on_a_tree(element):
    case = SHARED / "cases/cement"
    found = solve(case / "case.ini", "tree.max=2", f"mesh.element={element}")
    expected = read_curve((case / "reference.csv").read_text())
    gap = np.abs(np.interp(expected["displacement"], found["displacement"], found["force"]) - expected["force"])
    print(element, gap.max() / expected["force"].max())
    assert gap.max() < 0.05 * expected["force"].max()
