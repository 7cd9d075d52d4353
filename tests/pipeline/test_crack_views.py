"""Pictures and VTK files of manifold covers."""
from pathlib import Path

import meshio
import numpy as np
import pytest

from covers import ELASTIC, FAMILIES, WIDE, points
from pictures import Picture
from support import first_stage, large, shell, solve

BLOCK = ELASTIC + """
[mesh]
element = nmm4
[load]
test = tension-y
to = 0.01
"""
PLANE = ["image.size=16 16", "image.pixel=1"]
SOLID = ["image.size=6 6 6", "image.pixel=1", "crack.a.polygon=-1 2.2 -1 3.5 3.1 -1 3.5 3.8 7 -1 2.9 7"]
HOLE = ["shape.hole.circle=8.2 7.9 3", "shape.hole.phase=void"]


def grid_of(path="out.result"):
    shell(f"post --vtk grid {path}")
    return meshio.read(max(Path("grid").glob("*.vtu")))


def volumes(grid):
    corners = grid.points[grid.cells[0].data]
    if grid.cells[0].type == "quad":
        return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])[:, 2] / 2
    ring = [1, 2, 3, 7, 4, 5, 1]
    return sum(np.linalg.det(corners[:, [a, b, 6]] - corners[:, :1]) for a, b in zip(ring, ring[1:])) / 6


def white_within(*options):
    """The white pixels well inside a square specimen's chart."""
    shell(f"post --png out.png {' '.join(options)} out.result")
    return (Picture("out.png").specimen[80:-80, 80:-80] == 255).all(axis=2).sum()


@pytest.mark.parametrize("settings, volume", [(PLANE + HOLE, 256 - 9 * np.pi), (SOLID, 216)])
def test_cells_fill_the_solid(settings, volume):
    shell(f"{first_stage(BLOCK, *settings)} | tree2mesh -o out.mesh")
    shell("post --png out.png out.mesh")
    sizes = volumes(grid_of("out.mesh"))
    assert sizes.min() > 0 and sizes.sum() == pytest.approx(volume, rel=2e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_pressed_crack_opens_to_an_ellipse(family):
    solve(WIDE, family, "model.plane=stress", points("a", 62, 64.3, 66, 64.3), "crack.a.pressure=1")
    grid = grid_of()
    x, y, _ = (grid.points - [64, 64.3, 0]).T
    on_crack = (abs(y) < 1e-6) & (abs(x) < 1.8)
    places = np.unique(x[on_crack].round(6))
    openings = [np.ptp(grid.point_data["displacement"][on_crack & (abs(x - place) < 1e-6), 1]) for place in places]
    assert len(places) > 5 and openings == pytest.approx(4e-3 * np.sqrt(4 - places**2), rel=0.02)
    assert abs(grid.point_data["stress"]).max() < 100


@pytest.mark.parametrize("settings", [PLANE + ["model.plane=stress"], PLANE + ["model.plane=strain"], SOLID])
def test_point_fields_average_to_the_cells(settings):
    solve(BLOCK, *settings)
    grid = grid_of()
    for name in ["stress", "strain"]:
        of_points = volumes(grid) @ grid.point_data[name][grid.cells[0].data].mean(axis=1)
        of_cells = volumes(grid) @ grid.cell_data[name][0]
        assert of_points == pytest.approx(of_cells, abs=0.01 * abs(of_cells).max())


def test_picture_has_a_gap_at_an_open_crack_and_no_seams():
    solve(BLOCK, *PLANE, "phase.soft.young=300", "phase.soft.poisson=0.2", HOLE[0], "shape.hole.phase=soft")
    assert white_within() == 0
    solve(BLOCK, *PLANE, points("a", 5, 7.3, 11, 8.6))
    assert white_within("--field", "uy") > 1000


@large
def test_slice_shows_a_crack_only_where_it_cuts_it():
    solve(BLOCK, *SOLID)
    assert white_within("--slice", "z") > 1000 and white_within("--slice", "y=1") == 0
