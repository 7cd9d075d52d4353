"""The fields, read along lines."""
import csv

import numpy as np
import pytest

from support import BLOCK, NOTCHED, SOFTENING, arrays, large, shell, solve

approx = pytest.approx
ALIKE = ["phase.same.young=1000", "phase.same.poisson=0.25", "shape.speck.phase=same", "tree.max=4"]
BAR = f"[image]\nsize = 4 2\npixel = 0.5\n[model]\nthickness = 3\n[phase a]\n{SOFTENING}[nonlocal]\nweight = none\n"


def along(course, options="", path="out.result"):
    rows = list(csv.DictReader(shell(f"post --line '{course}' {options} {path}").stdout.splitlines()))
    return {name: np.array([row[name] if name == "phase" else float(row[name] or "nan") for row in rows])
            for name in rows[0]}


@pytest.mark.parametrize("settings, course", [
    (["shape.speck.circle=1.25 1.25 0.3"], "0,0:6,4"),
    (["shape.speck.circle=1.25 1.25 0.3", "model.points=gauss"], "y=max"),
    (["shape.speck.circle=3 2 1.2", "mesh.smooth=yes"], "0,0.3:6,3.5"),
    (["shape.speck.circle=3 2 1.2", "mesh.element=nmm9"], "6,4:0,0"),
    (["shape.speck.sphere=1.25 1.25 1.25 0.3", "image.size=12 8 8"], "0,0,0:6,4,4"),
    (["shape.speck.sphere=3 2 1 0.9", "image.size=12 8 4", "mesh.smooth=yes"], "0,1,0.2:6,3,1.7")])
def test_line_gives_the_uniform_state_in_every_family(settings, course):
    solve(BLOCK, *ALIKE, *settings, "load.test=tension-x", "load.to=0.006")
    line = along(course)
    assert line["ux"] == approx(line["x"] / 1000, abs=1e-7)
    assert np.ptp(line["uy"] + line["y"] / 4000) < 1e-7
    expected = {"stress-xx": 1, "stress-zz": 0, "stress-xy": 0, "stress-1": 1, "stress-3": 0, "von-mises": 1}
    for name, value in expected.items():
        assert line[name] == approx(value, abs=2e-4), name
    assert line["strain-zz"] == approx(-0.25e-3, rel=1e-3)
    assert line["von-mises-strain"] == approx(2 / 3 * 1.25e-3, rel=1e-3)


def test_shear_is_the_tensor_component_and_plane_strain_has_its_third_stress():
    moves = "[fix a]\nwhere = y=0\nux = 0\nuy = 0\n[move b]\nwhere = y=max\nux = 1\nuy = 1\n"
    solve(BLOCK + moves, "image.size=3 1", "model.plane=strain", "load.to=0.001")
    line = along("0.1,0.1:1.4,0.4", "--samples 3")
    # Both Lame constants are 400, and du/dy = dv/dy = 0.002.
    expected = {"strain-xy": 0.001, "strain-zz": 0, "stress-xy": 0.8, "stress-xx": 0.8, "stress-yy": 2.4,
                "stress-zz": 0.8, "stress-1": 1.6 + 0.8 * 2**0.5, "stress-2": 0.8, "stress-3": 1.6 - 0.8 * 2**0.5,
                "strain-3": 0.001 * (1 - 2**0.5)}
    for name, value in expected.items():
        assert line[name] == approx(np.full(3, value), abs=1e-7), name


def test_void_has_no_values_and_a_crack_two_sides():
    solve(NOTCHED, "load.to=1e-4")
    line = along("y=16", "--field stress-yy --samples 25")
    assert list(line) == ["distance", "x", "y", "stress-yy"]
    assert list(np.isnan(line["stress-yy"])) == list(line["x"] < 6)
    assert "no point" in shell("post --line 50,0:60,0 out.result").stderr
    for course in ["1,2,3:4,5,6", "1,1:1,1", "x=1 y=2", "z=1", "diagonal"]:
        assert "not a line" in shell(f"post --line '{course}' out.result", 2).stderr
    solve(BLOCK, "load.test=tension-x", "load.to=0.006", "crack.a.points=3.2 -1 3.2 5", "crack.a.stiffness=500")
    # The crack's compliance is a third of the bar's.
    assert np.diff(along("3.1999,1:3.2001,1", "--samples 2")["ux"]) == approx(0.0015, rel=1e-3)


def test_dissipation_of_a_uniform_bar():
    solve(BAR + "[fix a]\nwhere = y=0\nuy = 0\nux = 0\n[move b]\nwhere = y=max\nuy = 1\n", "image.size=4 1",
          "phase.a.poisson=0", "load.to=0.001", "load.steps=40")
    line = along("y=0.2")
    left = np.exp(-1.9e-3 / 3.9e-3)
    assert line["history"] == approx(2e-3) and line["damage"] == approx(1 - 0.05 * left)
    assert line["dissipated"] == approx(1e-4 + 2 * 3.9e-3 * (1 - left) - 2e-3 * left, rel=2e-3)


@large
@pytest.mark.parametrize("settings", [["adapt.rule=ahead", "model.points=gauss"],
                                      ["phase.solid.yield=1.5", "phase.solid.hardening=3000"]])
def test_cells_sum_to_the_dissipation_of_the_curve(settings):
    curve = solve(NOTCHED, "load.to=0.006", *settings)
    shell("solve --set load.to=0.008 -o longer.result out.result")
    assert curve["dissipated"][-1] > 0
    for path in ["out.result", "longer.result"]:
        found = arrays(f"cat {path}")
        assert found["field.dissipated"].sum() == approx(found["step"][-4], rel=1e-6)


def test_result_without_that_field_is_not_shown_to_have_dissipated_nothing():
    solve(NOTCHED, "image.size=8 20", "load.to=0.003", "load.steps=1")
    shell("post --text out.result | sed 's/^array field.dissipated/optional other/' > old.result")
    shell("solve --set load.to=0.004 -o longer.result old.result")
    for path in ["old.result", "longer.result"]:
        assert "solve it again" in shell(f"post --png a.png --field dissipated {path}", 1).stderr
