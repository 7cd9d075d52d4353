"""The reference cases and the real scans."""
import numpy as np
import pytest

from support import SHARED, first_stage, forces_at, large, needs_shared, read_curve, shell, solve, summary

pytestmark = needs_shared


def difference(name, *settings):
    folder = SHARED / "cases" / name
    reference = read_curve((folder / "reference.csv").read_text())
    done = shell(f"{first_stage(folder / 'case.ini', *settings)} | tree2mesh | solve | post --curve")
    forces = forces_at(read_curve(done.stdout), reference["displacement"])
    return np.abs(forces - reference["force"]).max() / reference["force"].max()


@pytest.mark.parametrize("name, tolerance", [
    pytest.param("cement-elastic", 0.01, marks=large),
    pytest.param("plate", 0.015, marks=large),
    pytest.param("concrete", 0.015, marks=large),
    ("shear-band", 0.005),
    pytest.param("beam", 0.005, marks=large),
    pytest.param("notched-block", 0.005, marks=large),
    pytest.param("cement", 0.005, marks=large),
    pytest.param("bone", 0.01, marks=large),
])
def test_reference_curve(name, tolerance):
    assert difference(name) <= tolerance


@pytest.mark.parametrize("name, unknowns", [("plate", 9364), ("concrete", 51118), ("cement", 93597),
                                            pytest.param("bone", 975576, marks=large)])
def test_reference_mesh(name, unknowns):
    assert summary(f"{first_stage(SHARED / 'cases' / name / 'case.ini')} | tree2mesh")["unknowns"] == unknowns


@large
def test_octree_of_the_cement_stays_near_its_voxel_curve():
    assert difference("cement", "tree.max=2") <= 0.03


@pytest.mark.parametrize("setting", ["solver.method=modified-newton", "solver.linear=multigrid",
                                     "load.control=displacement"])
@large
def test_other_solvers_give_the_plate(setting):
    assert difference("plate", setting) <= 0.015


@large
def test_brittle_plate_is_followed_through_its_snap_back():
    curve = solve(SHARED / "cases/plate/case.ini", "phase.concrete.epsf=6e-4", "nonlocal.length=2")
    peak = curve["force"].max()
    assert np.diff(curve["displacement"]).min() < 0
    assert -np.diff(curve["force"]).min() <= 0.1 * peak
    assert curve["force"][-1] < 0.1 * peak and curve["displacement"][-1] == 0.2
    assert "energy balance" not in curve["said"]


@large
def test_bare_pipeline_breaks_the_concrete_section():
    result = summary('img2tree "$SHARED/scans/concrete_seg_292x292.png" | tree2mesh | solve | tee out.result')
    forces = read_curve(shell("post --curve out.result").stdout)["force"]
    assert result["status"] == "complete" and forces[-1] < 0.1 * result["peak_force"]
    assert result["phases"]["matrix"] / 292 ** 2 == pytest.approx(0.576, abs=5e-4)


def test_fibres_have_no_load_path_along_x():
    done = shell('img2tree "$SHARED/scans/fiberform_grey_100x100x100.tif" --set phase.fibre.values=90..255 '
                 "--set image.pixel=1 --set load.test=tension-x | tree2mesh > /dev/null", 1)
    assert "nothing connects x=0 to x=100" in done.stderr and "load along y or z" in done.stderr


def test_grey_files_have_their_listed_values():
    for line in (SHARED / "formats/expected.csv").read_text().splitlines()[1:]:
        name, size, *values = line.split(",")
        found = summary(f'img2tree "$SHARED/formats/{name}"')
        assert found["size"] == [int(word) for word in size.split()], name
        assert [found["value_min"], found["value_max"], found["value_mean"]] == pytest.approx(
            [float(value) for value in values], rel=1e-6), name
