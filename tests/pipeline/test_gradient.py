"""Gradient damage through the whole pipeline."""
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from support import (CAVITY, NOTCHED, SOFTENING, arrays, curve_of, first_stage, forces_at, gap, large, marks, refusal,
                     shell, solve)
from test_adapt import ADAPT, BEAM, ROWS, UNIFORM, imbalance, outcome
from test_materials import PERFECT, tension_bar

GRADIENT = ["nonlocal.weight=gradient", "nonlocal.length=1.5"]

# The first 2 mm of 8 are half as stiff, so the local strain has a step.
STEPPED = """
[phase stiff]
young = 2000
poisson = 0
law = linear
eps0 = 1e-4
epsf = 1e-2
[phase soft]
young = 1000
poisson = 0
law = linear
eps0 = 1e-4
epsf = 1e-2
[shape end]
box = x=0..2
phase = soft
[load]
test = tension-x
failure = 0.99
"""


def refined(cell, *sides):
    return ["tree.max=1", f"image.pixel={cell}", "image.size=" + " ".join(str(round(side / cell)) for side in sides)]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("soft_length", [1.5, 2.5])
def test_damage_starts_at_the_closed_form_load_at_second_order(dimension, soft_length):
    soft, stiff = soft_length / np.sqrt(2), 1.5 / np.sqrt(2)
    at_step = 1 / (1 + stiff * np.tanh(6 / stiff) / (soft * np.tanh(2 / soft)))
    at_end = 1 - (1 - at_step) / np.cosh(2 / soft)
    stress = 1e-4 / (1 / 2000 + at_end * (1 / 1000 - 1 / 2000))
    errors = []
    for cell in (0.25, 0.125):
        curve = solve(STEPPED, *GRADIENT, f"phase.soft.length={soft_length}",
                      *refined(cell, 8, *[2 * cell] * (dimension - 1)))
        errors.append(curve["force"][1] / (2 * cell) ** (dimension - 1) / stress - 1)
    assert abs(errors[1]) < 1e-3 and np.log2(errors[0] / errors[1]) == approx(2, abs=0.2)


@large
def test_softening_curve_converges_under_refinement():
    curves = [solve(NOTCHED, *GRADIENT, *refined(cell, 24, 32), "load.to=0.04", "load.steps=20")
              for cell in (1, 0.5, 0.25)]
    coarse, fine = (gap(first, second, marks(0.04, 20)) for first, second in zip(curves, curves[1:]))
    assert curves[-1]["force"][-1] < 0.2 * curves[-1]["force"].max()
    assert fine < 0.01 and np.log2(coarse / fine) == approx(2, abs=0.3)


@pytest.mark.parametrize("cell", [2, pytest.param(1, marks=large)])
def test_bar_dissipates_the_given_fracture_energy(cell):
    curve = solve(tension_bar(cell, 0.2, "modified-von-mises", "exponential"), *GRADIENT)
    assert curve["work"][-1] / 12 == approx(0.1, rel=0.03)
    assert ("too coarse" in curve["said"]) == (cell > 1.5 / np.sqrt(2))


@pytest.mark.parametrize("settings, section", [
    (["image.size=30 3 3"], 9), (["phase.bar.length=0.8", "image.pixel=0.5"], 3),
    (["image.size=128 8", "image.pixel=0.5", "adapt.rule=ahead"], 4)])
def test_fracture_energy_holds_in_3d_with_an_own_length_and_on_adaptive_cells(settings, section):
    curve = solve(PERFECT, *GRADIENT, *settings)
    assert curve["dissipated"][-1] / section == approx(0.05, rel=0.03) and "warning" not in curve["said"]


def test_snap_back_is_followed():
    curve = solve(NOTCHED, *GRADIENT, "phase.solid.epsf=3e-4", "image.size=16 96")
    assert (np.maximum.accumulate(curve["displacement"]) > 1.2 * curve["displacement"]).any()
    assert curve["force"][-1] < 0.1 * curve["force"].max() and imbalance(curve) <= 0.01


def test_slab_has_the_curve_of_its_section():
    settings = [*GRADIENT, "phase.solid.poisson=0", "tree.max=1", "load.to=0.01", "load.steps=5"]
    plane = solve(NOTCHED, *settings)
    assert gap(solve(NOTCHED, *settings, "image.size=24 32 1"), plane, marks(0.01, 5)) <= 0.01


def test_damage_does_not_reach_across_a_slit():
    # Two strips on one base, of which only the left is pulled.
    case = (f"[image]\nsize = 9 32\npixel = 1\n[phase solid]\n{SOFTENING}[shape slit]\nbox = x=4..5 y=2..32\n"
            "phase = void\n[shape neck]\nbox = x=0..2 y=23..25\nphase = void\n[tree]\nmax = 1\n"
            "[fix base]\nwhere = y=0\nux = 0\nuy = 0\n[move left]\nwhere = x=0..4 y=32\nux = 0\nuy = 1\n"
            "[load]\nto = 0.05\n")

    def damage_in_strips(weight):
        solve(case, *GRADIENT, f"nonlocal.weight={weight}")
        found = arrays("cat out.result")
        right = found["node.position"][found["cell.nodes"][::4].astype(int), 0] >= 5
        return found["field.damage"][~right].max(), found["field.damage"][right].max()

    left, right = damage_in_strips("gradient")
    assert left > 0.9 and right == 0 and damage_in_strips("gauss")[1] > 0.5


@pytest.mark.parametrize("settings", [[], pytest.param(["image.size=64 32 2", "fix.pin.uz=0"], marks=large)])
def test_adaptive_beam_has_its_uniform_curve(settings):
    settings = [*GRADIENT, *settings]
    uniform = solve(BEAM, UNIFORM, *settings)
    cells = outcome()["cells"]
    adaptive = solve(BEAM, *ADAPT, *settings)
    assert gap(adaptive, uniform, ROWS) <= 0.01 and imbalance(adaptive) <= 0.01
    assert outcome()["cells"] < 0.75 * cells and outcome()["meshes"] > 2 and "warning" not in adaptive["said"]


@pytest.mark.parametrize("mesh", [[UNIFORM], ADAPT])
def test_cut_result_resumes(mesh):
    whole = solve(BEAM, *GRADIENT, "phase.solid.length=1.7", *mesh)
    data = Path("out.result").read_bytes()
    Path("cut.result").write_bytes(data[:len(data) * 7 // 10])
    shell("solve -o resumed.result cut.result")
    assert gap(curve_of("resumed.result"), whole, ROWS) <= 1e-3


def test_model_stores_no_weights_and_gives_the_curve_of_its_mesh():
    settings = [*GRADIENT, "phase.solid.length=1", "load.to=0.002"]
    direct = solve(CAVITY, *settings)
    shell(f"{first_stage(CAVITY, *settings)} | tree2mesh | assemble --text -o in.model && solve -o out.result in.model")
    assert not [name for name in arrays("cat in.model") if name.startswith("weight")]
    assert direct["dissipated"][-1] > 0
    assert forces_at(curve_of("out.result"), [0.002]) == forces_at(direct, [0.002])
    assert "assemble" in shell("solve --set phase.solid.length=2 -o other.result in.model", 1).stderr


@pytest.mark.parametrize("settings, cause", [
    (["nonlocal.weight=gradient"], "length"), ([*GRADIENT, "nonlocal.voids=cross"], "never crosses"),
    ([*GRADIENT, "nonlocal.boundary=local"], "boundary = scaled"), (["phase.solid.length=1"], "only weight = gradient"),
    ([*GRADIENT, "nonlocal.length=1e7"], "check that it is in mm")])
def test_refusals(settings, cause):
    assert cause in refusal(NOTCHED, *settings)
