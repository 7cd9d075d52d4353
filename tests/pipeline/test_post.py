"""Tables, pictures and VTK, through outside readers."""
import json
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from PIL import Image

from pictures import LIGHTNESS, Picture
from support import BLOCK, CAVITY, NOTCHED, first_stage, shell, solve, summary

approx = pytest.approx


def test_summary_has_the_keys_of_each_stage():
    start = first_stage(BLOCK, "load.to=0.004", "load.steps=2")
    expected = {"size": [12, 8], "pixel": [0.5, 0.5], "value_min": 0, "value_max": 0, "value_mean": 0,
                "cells": 96, "phases": {"solid": 24}}
    tree = summary(start)
    assert expected.items() <= tree.items() and "nodes" not in tree
    expected.update(nodes=117, unknowns=234)
    assert expected.items() <= summary(f"{start} | tree2mesh | assemble").items()
    expected.update(status="complete", steps=2, peak_displacement=0.004, max_damage=0, iterations=1)
    result = summary(f"{start} | tree2mesh | solve")
    assert expected.items() <= result.items()
    assert (result["peak_force"], result["work"]) == approx((12, 0.024))


def test_names_stay_text():
    name = '=<b>&"x, é\\'
    curve = solve(BLOCK.replace("solid", name) + f"[probe {name}]\nwhere = y=max\nalong = y\n", "load.to=0.004")
    assert curve[f"'{name}"][-1] == approx(0.004)
    assert list(json.loads(shell("post --summary out.result").stdout)["phases"]) == [name]
    shell("post --png phases.png --field phase out.result")


def read_with_vtk(path):
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.ComputeSumOn()
    sizes.Update()
    sums = sizes.GetOutput().GetFieldData()
    return sums.GetArray("Area").GetValue(0) + sums.GetArray("Volume").GetValue(0)


@pytest.mark.parametrize("size, volume, points", [("12 8", 24, "centre"), ("12 8 8", 96, "centre"),
                                                  ("12 8", 24, "gauss")])
def test_vtk_holds_the_exact_fields_of_a_graded_mesh(size, volume, points):
    solve(BLOCK, f"image.size={size}", "tree.max=4", "load.test=tension-x", "load.to=0.006", "load.steps=2",
          "phase.same.young=1000", "phase.same.poisson=0.25", "shape.speck.phase=same",
          "shape.speck.circle=1.25 1.25 0.3", f"model.points={points}")
    shell("post --vtk views out.result")
    files = [entry.get("file") for entry in ElementTree.parse("views/index.pvd").iter("DataSet")]
    assert len(files) == 2 and read_with_vtk(Path("views", files[-1])) == approx(volume)
    grid = meshio.read(Path("views", files[-1]))
    assert grid.point_data["displacement"][:, 0] == approx(grid.points[:, 0] / 1000)
    assert np.abs(np.concatenate(grid.cell_data["stress"]) - [1, 0, 0, 0, 0, 0]).max() < 1e-9
    assert np.abs(np.concatenate(grid.cell_data["strain"]) * 1000 - [1, -0.25, -0.25, 0, 0, 0]).max() < 1e-9


def test_vtk_of_a_tree():
    shell(f"{first_stage(BLOCK, 'tree.max=2')} | post --vtk views")
    assert read_with_vtk("views/step-00000.vtu") == approx(24)


def specimen_in(path):
    return Picture(path).specimen @ LIGHTNESS


def test_picture_looks_like_the_scan_and_shows_the_crack():
    solve(NOTCHED, "shape.notch.box=x=0..12 y=19..21")
    shell("post --png last.png out.result && post --png peak.png --step peak out.result")
    last, peak = specimen_in("last.png"), specimen_in("peak.png")

    def at(picture, x, y):
        return picture[int((1 - y / 32) * len(picture)), int(x / 24 * picture.shape[1])]

    assert last.shape[1] / last.shape[0] == approx(24 / 32, rel=0.01)
    assert at(last, 3, 20) == approx(255) and at(last, 3, 5) < 50
    assert at(last, 20, 20) > 200 > at(peak, 23, 20)


def test_slice_of_a_volume():
    solve(CAVITY, "load.to=0.001")
    shell("post --png pore.png --field stress-yy --slice z=4 out.result && "
          "post --png solid.png --field stress --slice z=8.5 --plot curve.png out.result")
    assert (specimen_in("pore.png") > 254).any() and not (specimen_in("solid.png") > 254).any()
    assert Image.open("curve.png").size[0] > 500
    assert "outside the specimen" in shell("post --png a.png --slice z=99 out.result", 1).stderr
    assert "it has them at" in shell("post --png a.png --step 77 out.result", 1).stderr
    assert "choose from" in shell("post --png a.png --field colour out.result", 2).stderr
