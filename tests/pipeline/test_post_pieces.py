"""With too little memory for a file, post shows the same in pieces. VTK's own readers check the partitioned files."""
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList
from vtkmodules.vtkFiltersCore import vtkMassProperties, vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from support import BLOCK, CAVITY, NOTCHED, ROOT, first_stage, large, shell
from test_vtk import read_vtk

TIGHT = "FRACTREE_MEMORY=4K"
SHORT = ["load.to=0.004", "load.steps=2"]
SOFT = ["phase.soft.young=100", "phase.soft.poisson=0.3", "shape.soft.phase=soft"]
OCTREE = "[image]\nsize = 16 8 12\npixel = 0.5\n[tree]\nmax = 4\n[phase solid]\nyoung = 1000\npoisson = 0.2\n"
SPECIMENS = {
    "damage": (NOTCHED, *SHORT),
    "octree": (OCTREE, *SOFT, "shape.soft.box=x=0.5..2 y=1.5..2.5 z=3..3.5"),
    "points": (BLOCK, "image.size=24 16", "tree.max=4", "model.points=gauss", *SOFT, "shape.soft.circle=3 3 1.2"),
    "smooth": (BLOCK, "image.size=32 24", "tree.max=4", "mesh.smooth=yes", *SOFT, "shape.soft.circle=6 5 3.1"),
    "adaptive": (NOTCHED, *SHORT, "tree.max=8", "adapt.rule=ahead"),
    "plastic": (BLOCK, "tree.max=1", "phase.solid.yield=1", "load.test=tension-x", "load.to=0.02", "load.steps=2"),
    "cubes": (CAVITY, "tree.max=1", "image.size=8 9 7", "load.to=0.001", "load.steps=1"),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Gives the tree, the mesh or the result of a specimen, each solved once."""
    folder = tmp_path_factory.mktemp("specimens")

    def file(name, kind="result"):
        stem = folder / name
        if not stem.with_suffix(".result").exists():
            shell(f"{first_stage(*SPECIMENS[name])} | tee {stem}.tree | tree2mesh | tee {stem}.mesh "
                  f"| solve -o {stem}.result")
        return f"{stem}.{kind}"
    return file


def same_views(source, options, files=()):
    whole = shell(f"post {options} {source}")
    expected = [Path(name).read_bytes() for name in files]
    pieces = shell(f"rm -f {' '.join(files)}; {TIGHT} post {options} {source}")
    assert (pieces.stdout, pieces.stderr) == (whole.stdout, whole.stderr)
    assert [name for name, before in zip(files, expected) if Path(name).read_bytes() != before] == []
    return whole.stdout


@pytest.mark.parametrize("name, field", [
    ("damage", "damage"), ("octree", "von-mises"), ("points", "strain-1"), ("smooth", "stress-yy"), ("adaptive", "uy"),
    pytest.param("plastic", "plastic-strain", marks=large)])
def test_summary_stack_and_picture(made, name, field):
    options = f"--summary --field {field} --step peak --tiff a.tif --svg a.svg --mesh --deformed"
    assert json.loads(same_views(made(name), options, ["a.tif", "a.svg"]))["field"]["name"] == field


@pytest.mark.parametrize("name, kind, course", [
    ("octree", "result", "0,1,0:8,3,6"), ("octree", "tree", "'y=2 z=3.2'"), ("smooth", "tree", "y=5"),
    ("smooth", "mesh", "y=5"), ("adaptive", "result", "y=16")])
def test_line_and_default_views(made, name, kind, course):
    same_views(made(name, kind), f"--line {course} --tiff a.tif --svg a.svg", ["a.tif", "a.svg"])
    same_views(made(name, kind), "--summary")


@pytest.mark.parametrize("path", sorted((ROOT / "tests/samples").glob("*.result")), ids=lambda path: path.name)
def test_results_of_earlier_versions(path):
    same_views(path, "--summary --tiff a.tif", ["a.tif"])


def test_curves_and_tables(made):
    both = f"{made('damage')} {made('adaptive')}"
    same_views(made("adaptive"), "--curve")
    same_views(both, "--table")
    same_views(both, "--plot a.svg", ["a.svg"])


def test_pipes_twins_and_files_that_are_cut(made):
    source = made("damage")
    curve = shell(f"post --curve {source}").stdout
    assert shell(f"cat {source} | {TIGHT} post --curve").stdout == curve
    assert shell(f"post --text {source} | {TIGHT} post --curve").stdout == curve
    for view in "--curve", "--table":
        assert "set TMPDIR" in shell(f"cat {source} | TMPDIR=missing {TIGHT} post {view}", 1).stderr
    shell(f"head -c -3000 {source} > cut")
    for options in "--curve cut", f"--step 99 --svg a.svg {source}":
        assert shell(f"{TIGHT} post {options}", 1).stderr == shell(f"post {options}", 1).stderr


def named(data):
    return {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}


def outline(grid, cell, numbers):
    """The cell's type and its points, or a polyhedron's faces, by the points' numbers in the whole."""
    ids = vtkIdList()
    grid.GetFaceStream(cell, ids)
    stream = [ids.GetId(i) for i in range(ids.GetNumberOfIds())]
    if grid.GetCellType(cell) != 42:
        return grid.GetCellType(cell), numbers[stream].tolist()
    faces, place = [], 1
    while place < len(stream):
        faces.append(numbers[stream[place + 1:place + 1 + stream[place]]].tolist())
        place += 1 + stream[place]
    return 42, faces


def assert_same_grid(whole_path, pieces_path):
    whole, pieces = read_vtk(whole_path), read_vtk(pieces_path)
    at_points, in_cells = named(pieces.GetPointData()), named(pieces.GetCellData())
    nodes = at_points.pop("node")
    assert np.array_equal(np.unique(nodes), np.arange(whole.GetNumberOfPoints())) and len(nodes) > nodes.max() + 1
    assert np.array_equal(vtk_to_numpy(pieces.GetPoints().GetData()), vtk_to_numpy(whole.GetPoints().GetData())[nodes])
    expected = {name: values[nodes] for name, values in named(whole.GetPointData()).items()}
    np.testing.assert_equal(at_points, expected)
    np.testing.assert_equal(named(pieces.GetFieldData()), named(whole.GetFieldData()))
    expected = named(whole.GetCellData())
    assert sorted(in_cells["cell"]) == list(range(whole.GetNumberOfCells()))
    places = np.argsort(expected["cell"])[in_cells["cell"]]
    np.testing.assert_equal(in_cells, {name: values[places] for name, values in expected.items()})
    own = np.arange(whole.GetNumberOfPoints())
    assert all(outline(pieces, cell, nodes) == outline(whole, int(place), own) for cell, place in enumerate(places))


def series(folder):
    return {entry.get("timestep"): Path(folder, entry.get("file"))
            for entry in ElementTree.parse(f"{folder}/index.pvd").iter("DataSet")}


@pytest.mark.parametrize("name, kind", [("octree", "result"), ("octree", "mesh"), ("points", "result"),
                                        ("smooth", "result"), pytest.param("adaptive", "result", marks=large),
                                        pytest.param("cubes", "result", marks=large)])
def test_series_is_partitioned_when_it_does_not_fit(made, name, kind):
    shell(f"post --vtk whole {made(name, kind)}")
    options = "--pieces 7" if name in ("octree", "points") else ""
    said = shell(f"{TIGHT} post --vtk pieces {options} {made(name, kind)}").stderr
    assert ("partitioned VTK" in said) == (options == "")
    whole, pieces = series("whole"), series("pieces")
    assert list(whole) == list(pieces) and all(path.suffix == ".pvtu" for path in pieces.values())
    for step in list(whole)[0], list(whole)[-1]:
        assert_same_grid(whole[step], pieces[step])


def test_pieces_with_hanging_nodes_join_to_a_solid_block(made):
    shell(f"post --vtk block.pvtu --pieces 9 {made('octree')}")
    grid = read_vtk("block.pvtu")
    points = vtk_to_numpy(grid.GetPoints().GetData())
    _, first, alike = np.unique(points, axis=0, return_index=True, return_inverse=True)
    moves = named(grid.GetPointData())["displacement"]
    assert np.array_equal(moves, moves[first[alike]])
    faces = [face for cell in range(grid.GetNumberOfCells()) for face in outline(grid, cell, alike.ravel())[1]]
    keys, counts = np.unique([str(sorted(face)) for face in faces], return_counts=True)
    for key in keys[counts == 1]:
        corners = points[first[json.loads(key)]]
        assert ((corners == 0).all(axis=0) | (corners == [8, 4, 6]).all(axis=0)).any()
    surface, triangles, mass = vtkDataSetSurfaceFilter(), vtkTriangleFilter(), vtkMassProperties()
    surface.SetInputData(grid)
    triangles.SetInputConnection(surface.GetOutputPort())
    mass.SetInputConnection(triangles.GetOutputPort())
    mass.Update()
    assert mass.GetVolume() == pytest.approx(8 * 4 * 6)


def test_named_file_replaces_an_older_set_only_when_it_is_whole(made):
    name = 'a <&"é.pvtu'
    shell(f"post --vtk '{name}' --pieces 5 {made('octree', 'tree')}")
    count = read_vtk(name).GetNumberOfCells()
    assert count == json.loads(shell(f"post {made('octree', 'tree')}").stdout)["cells"]
    before = {path: path.read_bytes() for path in Path().glob("a *.pieces/*")}
    assert len(before) == 5
    assert "cannot write" in shell(f"ulimit -f 1; post --vtk '{name}' {made('octree')}", 1).stderr
    assert {path: path.read_bytes() for path in Path().glob("a */*")} == before and len(list(Path().glob("a *"))) == 2
    shell(f"post --vtk '{name}' --pieces 2 --step 1 {made('octree')}")
    assert len(list(Path().glob("a */*"))) == 2 and read_vtk(name).GetCellData().HasArray("stress")
    assert "UTF-8" in shell(f"post --vtk $'a\\n.pvtu' {made('octree')}", 2).stderr


def test_covers_are_one_piece():
    said = shell(f"{first_stage(BLOCK, 'mesh.element=nmm4')} | tree2mesh | solve | post --vtk a.pvtu --pieces 2").stderr
    assert "written as one piece" in said and read_vtk("a.pvtu").GetPointData().HasArray("stress")


@pytest.mark.parametrize("options", ["--pieces 0 --vtk a", "--pieces 2", "--vtk a.pvtu --report a.html"])
def test_wrong_usage(options):
    shell(f"post {options}", 2)


@large
def test_what_needs_the_whole_is_refused_by_name():
    shell(f"{first_stage(OCTREE, 'image.size=1100 1100', 'tree.max=1')} -o large.tree")
    for options in "--report a.html", "--solid --png a.png", "--abaqus a.inp":
        said = shell(f"{TIGHT} post {options} large.tree", 1).stderr
        assert f"{options.split()[0]} does not work in pieces" in said and "bin = " in said
    assert "--zoom" in shell("FRACTREE_MEMORY=16M post --png a.png large.tree", 1).stderr
    shell("FRACTREE_MEMORY=16M post --png a.png --zoom 'x=5..25 y=500..520' large.tree")
