"""VTU files of every element family, through VTK's own reader and meshio."""
import json
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkMassProperties, vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from support import NOTCHED, first_stage, large, shell, solve

approx = pytest.approx
STRESS = np.array([[1, 4, 6], [4, 2, -5], [6, -5, 3.0]])
LENGTHS = np.array([6, 3, 5.0])
MATERIALS = "[phase a]\nyoung = 1000\npoisson = 0.25\n[phase b]\nyoung = 1000\npoisson = 0.25\n"
SCANS = {2: "[image]\nsize = 24 12\npixel = 0.25\n[tree]\nmax = 4\n[shape b]\ncircle = 1.3 2.1 0.6\nphase = b\n",
         3: "[image]\nsize = 12 6 10\npixel = 0.5\n[tree]\nmax = 2\n[shape b]\nbox = x=0.5..2 y=1.5..2.5 z=3..3.5\n"
            "phase = b\n"}
FAMILIES = [(dimension, element, smooth) for dimension in (2, 3) for element in ("sbfem", "vetfem", "ddpfem")
            for smooth in (False, True)] + [(2, "nmm4", False), (2, "nmm9", False), (3, "nmm4", False)]

# The first cell has the most nodes, and is the only one of phase b.
DRAWN = {2: """array node.position f64 6 2  0 0  6 0  6 3  0 3  4 0  6 1
array cell.polygons i32 2 5  0 4 5 2 3  4 1 5 -1 -1""",
         3: """array node.position f64 12 3
0 0 0  6 0 0  6 3 0  0 3 0  4 0 0  6 1 0  0 0 5  6 0 5  6 3 5  0 3 5  4 0 5  6 1 5
array cell.facets i32 12 6
0 3 2 5 4 0  0 6 10 11 8 9  0 0 4 10 6 -1  0 4 5 11 10 -1  0 5 2 8 11 -1  0 2 3 9 8 -1  0 3 0 6 9 -1
1 5 1 4 -1 -1  1 10 7 11 -1 -1  1 4 1 7 10 -1  1 1 5 11 7 -1  1 5 4 10 11 -1"""}


def loads(dimension):
    """The tractions of STRESS on all faces, and just enough supports."""
    axes = "xyz"[:dimension]
    case = "[solver]\ntolerance = 1e-6\n"
    for index, axis in enumerate(axes):
        total = STRESS[index] * LENGTHS[:dimension].prod() / LENGTHS[index]
        for end, sign in ("min", -1), ("max", 1):
            case += f"[force {axis}{end}]\nwhere = {axis}={end}\n"
            case += "".join(f"f{along} = {sign * force}\n" for along, force in zip(axes, total))
        corner = " ".join(f"{other}={'max' if k == index - 1 else 'min'}" for k, other in enumerate(axes))
        case += f"[fix {axis}]\nwhere = {corner}\n" + "".join(f"u{held} = 0\n" for held in axes[index:])
    return case


def last_file(source="out.result"):
    shell(f"post --vtk views {source}")
    return Path("views", [entry.get("file") for entry in ElementTree.parse("views/index.pvd").iter("DataSet")][-1])


def read_vtk(path):
    reader = (vtkXMLPUnstructuredGridReader if str(path).endswith(".pvtu") else vtkXMLUnstructuredGridReader)()
    complaints = []
    for event in "ErrorEvent", "WarningEvent":
        reader.AddObserver(event, lambda *_: complaints.append(True))
    reader.SetFileName(str(path))
    reader.Update()
    assert not complaints
    return reader.GetOutput()


def cells_of(grid):
    """The points of each cell, as VTK has them."""
    cells = grid.GetCells()
    return np.split(vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())[1:-1])


def read_both(path):
    """The points, their displacements, each cell's points and the cells' arrays, on which the readers must agree."""
    grid, other = read_vtk(path), meshio.read(path)
    cells = cells_of(grid)
    theirs = [np.hstack(cell) for block in other.cells for cell in block.data]
    assert len(cells) == len(theirs) and all(set(a) == set(b) for a, b in zip(cells, theirs))
    arrays = {name: vtk_to_numpy(grid.GetCellData().GetArray(name)) for name in other.cell_data}
    assert all((np.concatenate(other.cell_data[name]) == values).all() for name, values in arrays.items())
    points, moves = vtk_to_numpy(grid.GetPoints().GetData()), vtk_to_numpy(grid.GetPointData().GetVectors())
    assert (other.points == points).all() and (other.point_data["displacement"] == moves).all()
    return points, moves, cells, arrays


def in_vtk_order(tensor):
    return tensor[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def assert_uniform_stress(dimension, path, tolerance):
    points, moves, cells, arrays = read_both(path)
    stress = STRESS * np.outer(*2 * [np.arange(3) < dimension])
    strain = (1.25 * stress - 0.25 * np.trace(stress) * np.eye(3)) / 1000
    von_mises = np.sqrt(1.5 * ((stress - np.trace(stress) / 3 * np.eye(3))**2).sum())
    expected = {"stress": in_vtk_order(stress), "strain": in_vtk_order(strain), "von_mises": von_mises,
                "principal_stress": np.linalg.eigvalsh(stress)[::-1], "von_mises_strain": von_mises * 1.25 / 1500,
                "principal_strain": np.linalg.eigvalsh(strain)[::-1], "damage": 0, "dissipated": 0}
    for name, values in expected.items():
        assert abs(arrays[name] - values).max() <= tolerance * np.abs(values).max(), name
    slopes = np.linalg.lstsq(points[:, :dimension], moves[:, :dimension], rcond=None)[0]
    assert (slopes + slopes.T) / 2 == approx(strain[:dimension, :dimension], abs=0.01 * tolerance)
    assert [points.min(axis=0)[:dimension], points.max(axis=0)[:dimension]] == [approx([0] * dimension),
                                                                                approx(LENGTHS[:dimension])]
    return np.array([points[cell].mean(axis=0) for cell in cells])[arrays["phase"] == 1, :dimension]


def outer_area(path):
    """That of the faces which only one cell has."""
    surface, triangles, mass = vtkDataSetSurfaceFilter(), vtkTriangleFilter(), vtkMassProperties()
    surface.SetInputData(read_vtk(path))
    triangles.SetInputConnection(surface.GetOutputPort())
    mass.SetInputConnection(triangles.GetOutputPort())
    mass.Update()
    return mass.GetSurfaceArea(), mass.GetVolume()


@pytest.mark.parametrize("dimension, element, smooth", [
    pytest.param(*family, marks=[large] * (family[0] == 3 and family[1:] != ("sbfem", False))) for family in FAMILIES])
def test_family_has_six_components_and_its_inclusion_in_place(dimension, element, smooth):
    scan = SCANS[dimension]
    if smooth and dimension == 3:
        scan = scan.replace("box = x=0.5..2 y=1.5..2.5 z=3..3.5", "sphere = 1.6 1.4 3.3 1")
    solve(scan + MATERIALS + loads(dimension), f"mesh.element={element}", f"mesh.smooth={'yes' if smooth else 'no'}")
    path = last_file()
    inclusion = assert_uniform_stress(dimension, path, 1e-5)
    centre = [1.3, 2.1] if dimension == 2 else [1.6, 1.4, 3.3] if smooth else [1.25, 2, 3.25]
    assert inclusion.mean(axis=0) == approx(centre, abs=0.15)
    if dimension == 3 and element != "nmm4":
        assert outer_area(path) == approx((2 * (18 + 15 + 30), 90))


@pytest.mark.parametrize("element", ["sbfem", "vetfem", "ddpfem"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_mesh_by_hand_keeps_each_value_on_its_cell(dimension, element):
    Path("in.mesh").write_text(f"fractree mesh 4\n{DRAWN[dimension]}\narray cell.phase u8 2 1 1 0\n"
                               'array phase.names text 2 1 "a" "b"\nend\n')
    Path("case.ini").write_text(MATERIALS + loads(dimension))
    shell(f"solve -c case.ini --set mesh.element={element} -o out.result in.mesh")
    assert assert_uniform_stress(dimension, last_file(), 1e-5) == approx(np.array([[3.2, 1.4, 2.5][:dimension]]))
    arrays = read_both(last_file())[3]
    assert (arrays["cell"] == 1 - arrays["phase"]).all()


@pytest.mark.parametrize("element", ["sbfem", "vetfem", "nmm4", "nmm9"])
def test_a_warped_plane_has_no_gaps(element):
    """The area that inner sides sweep cancels only if both their cells draw them alike."""
    covers = element.startswith("nmm")
    solve(SCANS[2] + MATERIALS, f"mesh.element={element}", "load.to=1",
          "shape.b.phase=void" if covers else "phase.b.young=20")
    points, moves, cells, arrays = read_both(last_file())
    assert len(set(arrays["size"])) > 1
    starts, ends = np.hstack(cells), np.hstack([np.roll(cell, -1) for cell in cells])
    warped = (points + moves)[:, :2]
    swept = np.cross(warped[starts], warped[ends]) / 2
    outer = sum(np.isclose(points[starts, axis], edge) & np.isclose(points[ends, axis], edge)
                for axis in (0, 1) for edge in (0, LENGTHS[axis])) > 0
    on_hole = abs(np.linalg.norm(points - [1.3, 2.1, 0], axis=1) - 0.6) < 1e-9
    outer |= on_hole[starts] & on_hole[ends]
    assert abs(swept[~outer].sum()) < 1e-9


@large
def test_series_of_a_breaking_specimen_is_compressed_and_adds_up():
    curve = solve(NOTCHED, "image.size=96 96", "image.pixel=0.25", "load.to=0.004", "tree.max=1", "output.fields=2")
    path = last_file()
    grid = meshio.read(path)
    assert grid.field_data["curve_force"] == approx(curve["force"][-1]) and curve["dissipated"][-1] > 0
    assert grid.cell_data["dissipated"][0].sum() * 0.25**2 == approx(curve["dissipated"][-1], rel=1e-3)
    assert (vtk_to_numpy(read_vtk(path).GetCellData().GetTensors()) == grid.cell_data["stress"][0]).all()
    assert len(grid.cells[0]) == json.loads(shell("post out.result").stdout)["cells"]
    assert ElementTree.parse(path).getroot().get("compressor") == "vtkZLibDataCompressor"
    before = path.read_bytes()
    assert last_file("-j 3 out.result").read_bytes() == before


def test_a_tree_and_a_mesh_open_too():
    start = first_stage(SCANS[3] + MATERIALS)
    for stage in start, f"{start} | tree2mesh":
        shell(f"{stage} -o file")
        assert read_vtk(last_file("file")).GetNumberOfCells() == sum(map(len, meshio.read(last_file("file")).cells))
