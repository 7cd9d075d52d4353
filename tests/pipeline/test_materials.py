"""Fracture energy, random strength and the corrected averages."""
import numpy as np
import pytest

from support import NOTCHED, arrays, large, refusal, solve

approx = pytest.approx


def tension_bar(cell, poisson, strain, law):
    """A bar of 48 by 12 mm with a slightly weaker slice, unlike the one that calibrates."""
    material = f"young = 30000\npoisson = {poisson}\nlaw = {law}\nstrain = {strain}\nk = 10\nfracture_energy = 0.1"
    return f"""
[image]
size = {round(48 / cell)} {round(12 / cell)}
pixel = {cell}
[tree]
max = 1
[phase bar]
{material}
strength = 3
[phase weak]
{material}
strength = 2.9
[shape slice]
box = x=24..{24 + cell}
phase = weak
[load]
test = tension-x
failure = 0.001
"""


@pytest.mark.parametrize("cell", [2, pytest.param(1, marks=large), pytest.param(0.5, marks=large)])
@pytest.mark.parametrize("material, weight", [
    ((0, "mazars", "exponential"), ["nonlocal.weight=gauss", "nonlocal.length=1.5"]),
    ((0.2, "modified-von-mises", "exponential"), ["nonlocal.weight=bell", "nonlocal.radius=4"]),
    ((0.2, "mazars", "linear"), ["nonlocal.weight=bell", "nonlocal.radius=4"]),
    ((0.2, "modified-von-mises", "linear"), ["nonlocal.weight=none", "phase.bar.strength=6"]),
])
def test_bar_dissipates_the_given_fracture_energy(cell, material, weight):
    curve = solve(tension_bar(cell, *material), *weight)
    assert curve["work"][-1] / 12 == approx(0.1, rel=0.03)
    assert curve["force"].max() / 12 == approx(2.95, abs=0.051)
    assert "calibrated: eps0" in curve["said"]


@pytest.mark.parametrize("size", [1, 2, 4])
def test_crack_band_holds_for_each_cell_size_of_one_tree(size):
    # The crack is forced into a strip of cells of this size; an end strip keeps the phase's largest at 4.
    case = tension_bar(1, 0, "mazars", "exponential") + "[phase sound]\nyoung = 30000\npoisson = 0\n"
    curve = solve(case + "[shape a]\nbox = x=0..16\nphase = sound\n"
                  f"[shape b]\nbox = x={16 + size}..48\nphase = sound\n"
                  "[shape wide]\nbox = x=40..44 y=12..20\nphase = bar\n"
                  "[shape above]\nbox = x=0..32 y=4..20\nphase = void\n",
                  "image.size=48 20", "tree.max=4", "nonlocal.weight=none")
    assert curve["work"][-1] / 4 == approx(0.1, rel=0.03)


def test_impossible_fracture_energy_names_the_least():
    said = refusal(tension_bar(2, 0, "mazars", "linear"), "nonlocal.weight=none", "phase.bar.fracture_energy=1e-5")
    assert "even a fully brittle crack takes" in said


@large
def test_random_strength_has_its_mean_and_scatter_and_follows_its_seed():
    # So that every cell is loaded by the same strain, whatever its neighbours do.
    case = NOTCHED + "[move all]\nwhere = y=1\nuy = 1\n[fix base]\nwhere = y=0\nux = 0\nuy = 0\n"
    settings = ["image.size=4000 1", "nonlocal.weight=none", "phase.solid.poisson=0", "phase.solid.law=residual",
                "phase.solid.alpha=0", "phase.solid.beta=0", "phase.solid.variation=0.2", "load.to=1e-3",
                "move.all.ux=0"]

    def strengths(seed):
        solve(case, *settings, f"phase.solid.seed={seed}")
        return (1 - arrays("cat out.result")["field.damage"]) * 1e-3 / 1e-4

    first = strengths(1)
    assert first.mean() == approx(1, abs=0.02) and first.std() == approx(0.2, abs=0.02)
    assert (strengths(1) == first).all() and abs(np.corrcoef(first, strengths(2))[0, 1]) < 0.1


def test_blocked_average_does_not_reach_across_a_slit():
    # Two strips side by side, of which only the left is strained much.
    case = NOTCHED + """[fix base]
where = y=0
ux = 0
uy = 0
[move left]
where = x=0..11 y=max
uy = 1
[move right]
where = x=12..24 y=max
uy = 0.001
"""

    def right_history(voids):
        solve(case, "shape.notch.box=x=11..12", "tree.max=1", "phase.solid.poisson=0", "load.to=0.0016",
              f"nonlocal.voids={voids}")
        return arrays("cat out.result")["field.history"][11 * 32:] / 5e-5

    assert right_history("block") == approx(0.001, rel=1e-3)
    assert right_history("cross").max() > 0.05


def test_local_complement_keeps_the_strain_peak_at_the_notch():
    def onset(boundary):
        curve = solve(NOTCHED, f"nonlocal.boundary={boundary}", "load.to=0.003")
        return curve["force"][1]

    local = solve(NOTCHED, "nonlocal.weight=none", "tree.max=2", "load.to=0.0018")["force"][1]
    assert local < onset("local") < onset("scaled")


def test_gauss_points_agree_with_the_scaling_centre_on_fine_cells():
    centre, gauss = (solve(NOTCHED, "tree.max=1", "load.to=0.01", f"model.points={points}")
                     for points in ["centre", "gauss"])
    assert gauss["force"].max() == approx(centre["force"].max(), rel=0.03)
    assert len(np.unique(arrays("cat out.result")["field.damage"])) > 2 * 100


def test_coarse_cells_get_a_warning():
    assert "too coarse" in solve(NOTCHED, "tree.max=4", "load.to=0.001")["said"]
    assert "too coarse" not in solve(NOTCHED, "tree.max=2", "load.to=0.001")["said"]
    assert "too coarse" not in solve(NOTCHED, "image.size=24 32 1", "image.pixel=1 1 50", "load.to=0.001")["said"]


@large
def test_crack_along_a_loaded_face_takes_less_energy_and_says_so():
    case = tension_bar(1, 0, "mazars", "exponential")
    curve = solve(case, "nonlocal.weight=bell", "nonlocal.radius=4", "shape.slice.box=x=0..1")
    assert 0.05 <= curve["work"][-1] / 12 < 0.1 * 2 / 3 and "along a loaded face" in curve["said"]
    assert "warning" not in solve(case, "nonlocal.weight=bell", "nonlocal.radius=4")["said"]


PERFECT = ("[image]\nsize = 40 6\npixel = 1\n[phase bar]\nyoung = 20000\npoisson = 0.2\nstrength = 3\n"
           "fracture_energy = 0.05\n[nonlocal]\nweight = none\n[load]\ntest = tension-x\nfailure = 0.001\n")
GAUSS = ["nonlocal.weight=gauss", "nonlocal.length=2"]


@pytest.mark.parametrize("settings, section", [
    ([], 6), (GAUSS, 6), ([*GAUSS, "image.size=200 6"], 6), (["image.size=12 4 4"], 16),
    (["image.pixel=2 0.5"], 3), (["image.size=21 6 3", "image.pixel=1 1 4"], 72)])
def test_perfect_bar_gets_a_flaw_and_dissipates_its_fracture_energy(settings, section):
    curve = solve(PERFECT, *settings)
    assert curve["work"][-1] / section == approx(0.05, rel=0.03) and "nowhere to crack" in curve["said"]


@pytest.mark.parametrize("weight", ["gauss", "gradient"])
@pytest.mark.parametrize("energy", [0.004, 0.02])
def test_brittle_bar_has_one_crack(weight, energy):
    curve = solve(PERFECT, f"nonlocal.weight={weight}", "nonlocal.length=2", "image.size=62 2",
                  f"phase.bar.fracture_energy={energy}")
    assert curve["work"][-1] / 2 == approx(energy, rel=0.03) and curve["force"].max() / 2 == approx(3, rel=0.01)
    assert "warning" not in curve["said"]


def test_twin_cracks_get_a_warning():
    twins = PERFECT + "[phase weak]\nyoung = 20000\npoisson = 0.2\nstrength = 2\nfracture_energy = 0.05\n" + "".join(
        f"[shape {name}]\nbox = x={span}\nphase = weak\n" for name, span in [("a", "10..11"), ("b", "29..30")])
    curve = solve(twins, "image.size=40 1")
    assert curve["work"][-1] == approx(2 * 0.05, rel=0.03) and "several cracks" in curve["said"]


def test_crack_at_the_face_of_a_short_bar_gets_a_warning():
    assert "loaded face" in solve(PERFECT, *GAUSS, "image.size=16 2")["said"]


def test_even_softening_gets_a_warning():
    assert "softened evenly" in solve(PERFECT, *GAUSS, "phase.bar.law=linear", "phase.bar.epsf=0.01")["said"]


def test_phase_thinner_than_the_band_gets_a_warning():
    joint = PERFECT + "[phase brick]\nyoung = 20000\npoisson = 0.2\n" + "".join(
        f"[shape {name}]\nbox = x={span}\nphase = brick\n" for name, span in [("a", "0..19"), ("b", "21..40")])
    assert "thin parts" in solve(joint, *GAUSS)["said"]


def test_later_strength_replaces_an_earlier_eps0():
    first = solve(NOTCHED, "load.failure=0.9")["force"][1]
    assert solve(NOTCHED, "load.failure=0.9", "phase.solid.strength=4")["force"][1] == approx(2 * first)
