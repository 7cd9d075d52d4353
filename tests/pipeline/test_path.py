"""Path following, against closed forms and against itself by other means."""
import json

import numpy as np
import pytest

from support import CAVITY, NOTCHED, curve_of, forces_at, gap, large, marks, shell, solve

approx = pytest.approx
YOUNG, STRENGTH, EPS0, EPSF = 20000, 2, 1e-4, 1e-3

BAR = f"""
[image]
size = 41 1
pixel = 1
[phase sound]
young = {YOUNG}
poisson = 0
[phase weak]
young = {YOUNG}
poisson = 0
law = linear
eps0 = {EPS0}
epsf = {EPSF}
strain = mazars
[shape middle]
box = x=20..21
phase = weak
[nonlocal]
weight = none
[load]
test = tension-x
"""
OPENING = "[probe opening]\nwhere = x=21\nfrom = x=20\nalong = x\n"
PULLED = "[fix end]\nwhere = x=0\nux = 0\nuy = 0\n[force pull]\nwhere = x=max\nfx = 1\n"

TWO_CELLS = """
[image]
size = 2 1
pixel = 1
[phase stiff]
young = 1e5
poisson = 0
law = linear
eps0 = 1.2e-4
epsf = 7e-3
strain = von-mises
[phase soft]
young = 1000
poisson = 0
law = none
strain = von-mises
[shape right]
box = x=1..2
phase = soft
[load]
test = tension-x
"""


def check_snap_back(curve, offset=0):
    stress, displacement = curve["force"] + offset, curve["displacement"]
    peak = stress.argmax()
    expected = stress * 40 / YOUNG + EPSF - stress / STRENGTH * (EPSF - EPS0)
    assert stress[peak] == approx(STRENGTH, rel=1e-3)
    assert displacement[peak:] == approx(expected[peak:], rel=1e-3)
    assert stress[-1] < 0.1 * STRENGTH + offset and -np.diff(stress).min() <= 0.1 * STRENGTH


@pytest.mark.parametrize("extra, settings", [
    ("", []),
    ("", ["load.control=arc-length", "load.to=0.005", "load.steps=10"]),
    ("", ["image.size=41 1 1"]),
    ("", ["model.points=gauss"]),
    (PULLED, []),
    (PULLED, ["load.to=5"]),
    (OPENING, ["load.control=probe"]),
    (OPENING, ["load.control=probe", "solver.method=modified-newton"]),
])
def test_bar_snaps_back_as_the_closed_form_says(extra, settings):
    curve = solve(BAR + extra, *settings)
    check_snap_back(curve)
    assert "warning" not in curve["said"]


def test_snap_back_beside_a_constant_load():
    curve = solve(BAR + PULLED + "[force dead]\nwhere = x=max\nfx = 0.5\nconstant = yes\n")
    check_snap_back(curve, offset=0.5)


def test_bar_dissipates_the_area_under_its_law_and_goes_on_once_broken():
    curve = solve(BAR, "load.to=0.01", "load.steps=10")
    assert forces_at(curve, marks(0.01, 10))[4:] == approx(0, abs=1e-5)
    assert curve["dissipated"][-1] == approx(STRENGTH * EPSF / 2, rel=1e-3)
    assert curve["work"][-1] == approx(STRENGTH * EPSF / 2, rel=0.01)
    assert "has parted" in curve["said"]
    shell("solve --set load.to=0.02 -o longer.result out.result")
    assert curve_of("longer.result")["force"][-1] == approx(0.02 * 1e-8 * YOUNG, rel=0.01)


def test_probe_control_steps_the_opening():
    curve = solve(BAR + OPENING, "load.control=probe", "load.to=8e-4", "load.steps=8")
    assert curve["opening"] == approx([0, *marks(8e-4, 8)])
    assert curve["force"][1:] == approx(STRENGTH * (EPSF - marks(8e-4, 8)) / (EPSF - EPS0), rel=1e-3)


def test_displacement_control_warns_when_it_jumps():
    said = solve(BAR, "load.control=displacement", "load.to=0.006", "load.steps=12")["said"]
    assert "jumped across a snap-back" in said and "energy balance is off" in said


@large
def test_force_control_stops_at_the_peak_and_keeps_its_steps():
    curve = solve(NOTCHED + "[fix base]\nwhere = y=0\nux = 0\nuy = 0\n[force pull]\nwhere = y=max\nfy = 1\n",
                  "load.control=displacement", "load.to=100", "load.steps=20", status=3)
    assert "stopped after step" in curve["said"] and "control = auto" in curve["said"]
    assert '"status": "stopped"' in shell("post --summary out.result").stdout
    assert len(curve["force"]) > 3 and curve["max_damage"][-1] < 0.99


def test_two_cells_local():
    curve = solve(TWO_CELLS, "nonlocal.weight=none")
    assert curve["force"].max() == approx(12, rel=1e-3)


def test_two_cells_averaged_across_both():
    curve = solve(TWO_CELLS, "nonlocal.weight=gauss", "nonlocal.length=100", "nonlocal.across=all")

    def force(displacement):
        strain = np.maximum(displacement / 2, 1.2e-4)
        damage = 7e-3 / strain * (strain - 1.2e-4) / (7e-3 - 1.2e-4)
        return displacement / (1 / 1000 + 1 / ((1 - damage) * 1e5))

    assert curve["force"] == approx(force(curve["displacement"]), abs=1e-3 * 4.53)
    assert curve["force"].max() == approx(force(np.linspace(0, 0.0139, 9999)).max(), rel=1e-3)


@pytest.mark.parametrize("across, peak", [("phase", 12), ("damageable", 4.53)])
def test_across_decides_whether_phases_mix(across, peak):
    curve = solve(TWO_CELLS, "nonlocal.weight=gauss", "nonlocal.length=100", f"nonlocal.across={across}",
                  "phase.soft.law=linear", "phase.soft.eps0=0.5", "phase.soft.epsf=0.6")
    assert curve["force"].max() == approx(peak, rel=2e-3)


def test_cycles_unload_along_the_secant_and_never_heal():
    curve = solve(BAR, "image.size=1 1", "shape.middle.box=x=0..1", "load.to=4e-4 -2e-4 7e-4 0", "load.steps=3",
                  "load.cycles=2")
    strain = curve["displacement"]
    history = np.maximum(np.maximum.accumulate(strain), EPS0)
    assert curve["force"] == approx(STRENGTH * (EPSF - history) / (EPSF - EPS0) / history * strain, abs=1e-6)
    assert np.count_nonzero(np.diff(np.sign(np.diff(strain)))) == 7


def test_reloading_rejoins_the_monotonic_curve():
    cyclic = solve(NOTCHED, "load.to=0.008 0 0.016", "load.steps=8")
    direct = solve(NOTCHED, "load.to=0.016", "load.steps=16")
    assert gap(cyclic, direct, [0.01, 0.012, 0.014, 0.016]) < 2e-3
    assert "warning" not in cyclic["said"]


@pytest.mark.parametrize("case", [NOTCHED, CAVITY], ids=["2D", "3D"])
def test_automatic_steps_find_the_peak_and_balance_the_energy(case):
    curve = solve(case)
    peak = curve["force"].max()
    fine = solve(case, "load.control=displacement", "load.steps=100",
                 f"load.to={1.5 * curve['displacement'][curve['force'].argmax()]}")
    assert peak == approx(fine["force"].max(), rel=0.005)
    assert -np.diff(curve["force"]).min() <= 0.1 * peak and curve["force"][-1] < 0.1 * peak
    assert curve["stored"] == approx(curve["force"] * curve["displacement"] / 2, rel=1e-3)
    assert curve["work"] == approx(curve["stored"] + curve["dissipated"], rel=0.01)
    assert curve["residual"].max() <= 1e-4


@pytest.mark.parametrize("settings", [
    ["solver.method=modified-newton"], ["solver.method=modified-newton", "load.control=arc-length"],
    ["load.control=arc-length"], ["solver.linear=multigrid"], ["solver.kernel=reference"]])
def test_other_means_give_the_same_curve(settings):
    steps = ["load.to=0.012", "load.steps=12"]
    assert gap(solve(NOTCHED, *steps, *settings), solve(NOTCHED, *steps), marks(0.012, 12)) < 2e-3


def test_multigrid_agrees_with_the_factor_on_an_octree():
    steps = ["load.to=0.006", "load.steps=6", "tree.max=2", "nonlocal.radius=4"]
    curves = [solve(CAVITY, *steps, f"solver.linear={linear}") for linear in ["multigrid", "direct"]]
    assert gap(*curves, marks(0.006, 6)) < 1e-3


def test_thesis_arc_length_follows_a_snap_back():
    brittle = ["phase.solid.epsf=3e-4", "image.size=24 64"]
    curve = solve(NOTCHED, *brittle, "solver.method=modified-newton", "load.failure=0.5")
    ours = solve(NOTCHED, *brittle, "load.failure=0.3")
    assert np.diff(curve["displacement"]).min() < 0
    falling = slice(ours["force"].argmax(), None)
    expected = np.interp(curve["force"][-1], ours["force"][falling][::-1], ours["displacement"][falling][::-1])
    assert curve["displacement"][-1] == approx(expected, rel=0.01)


def test_explicit_scheme_reports_a_drift_that_shrinks_with_the_step():
    implicit = solve(NOTCHED, "load.to=0.01", "load.steps=10")
    coarse, fine = (solve(NOTCHED, "load.to=0.01", f"load.steps={steps}", "solver.method=explicit")
                    for steps in [100, 800])
    assert "drifted from equilibrium" in fine["said"]
    assert 1e-4 < fine["residual"].max() < coarse["residual"].max() / 3
    assert gap(fine, implicit, marks(0.01, 10)) < gap(coarse, implicit, marks(0.01, 10)) / 3


def test_piece_set_free_between_two_cracks_does_not_stop_the_run():
    curve = solve(BAR, "image.size=41 3", "shape.middle.box=x=18..23", "shape.piece.box=x=19..22",
                  "shape.piece.phase=sound", "load.to=0.02", "load.steps=4")
    assert curve["displacement"][-1] == 0.02 and abs(curve["force"][-1]) < 1e-3


def test_specimen_that_cannot_fail_stops_and_says_so():
    curve = solve(BAR, "image.size=41 2", "shape.middle.box=x=20..21 y=0..1", status=3)
    assert "will not fail" in curve["said"]


@large
def test_halving_the_cells_converges():
    curves = [solve(NOTCHED, f"image.size={24 * n} {32 * n}", f"image.pixel={1 / n}", "tree.max=1",
                    "load.to=0.04", "load.steps=40") for n in [1, 2, 4]]
    peaks = [curve["force"].max() for curve in curves]
    assert abs(peaks[2] - peaks[1]) < min(0.01 * peaks[2], abs(peaks[1] - peaks[0]))
    assert curves[2]["work"][-1] == approx(curves[1]["work"][-1], rel=0.02)


def test_force_that_starts_below_zero_has_its_peak_above():
    # The moved end holds most of a constant pull on its neighbour.
    case = BAR + "[force dead]\nwhere = x=40\nfx = 1.5\nconstant = yes\n"
    solve(case, "load.failure=0.5", "phase.weak.epsf=0.1")
    result = json.loads(shell("post --summary out.result").stdout)
    assert result["peak_force"] == approx(STRENGTH - 1.5, rel=1e-3) and result["peak_displacement"] > 0


def test_specimen_fails_though_a_constant_force_keeps_the_load_factor_up():
    curve = solve(BAR + PULLED + "[force dead]\nwhere = x=max\nfx = -1\nconstant = yes\n")
    assert curve["force"].max() == approx(STRENGTH + 1, rel=1e-3) and 1 < curve["force"][-1] < 1.2


def test_failure_is_judged_on_the_side_of_the_load():
    curve = solve(BAR + PULLED, "load.to=-50 10")
    assert curve["force"].min() == -50 and curve["force"][-1] < 0.1 * STRENGTH <= curve["force"][-2]


def test_explicit_scheme_stops_at_the_peak_under_forces():
    curve = solve(BAR + PULLED, "solver.method=explicit", "load.to=4", "load.steps=400", status=3)
    assert curve["force"].max() == approx(STRENGTH, rel=0.1)


def test_rounding_is_no_damage():
    curve = solve(BAR, "image.size=41 7", "load.test=compression-x", status=3)
    assert "strains nothing that can damage" in curve["said"] and len(curve["force"]) == 1


def test_first_step_may_pass_the_onset():
    assert "nan" not in solve(NOTCHED, "load.control=displacement", "load.to=0.003", "load.steps=1")["said"]
