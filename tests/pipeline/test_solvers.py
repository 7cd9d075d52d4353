"""Multigrid on specimens that are hard for it, beside closed forms and the factor."""
import numpy as np
import pytest

from support import SOFTENING, first_stage, gap, large, marks, shell, solve

ELASTIC = """
[image]
file = scan.npy
pixel = 1
[tree]
max = 1
[phase solid]
values = 1
young = 1000
poisson = 0
[solver]
linear = multigrid
tolerance = 1e-7
"""


def folded_strip(turns, depth):
    """Arms along x that lie one pixel apart, and are joined at alternate ends."""
    pixels = np.ones((4 * turns + 3, 48), "u1")
    for turn in range(turns):
        pixels[4 * turn + 3, slice(3, None) if turn % 2 else slice(None, -3)] = 0
    return np.tile(pixels, (depth, 1, 1)).squeeze()


@pytest.mark.parametrize("depth", [1, 6])
def test_arms_that_do_not_touch_are_not_tied_together(depth):
    """Coarse nodes that span the gaps would miss every soft mode, and take hundreds of cycles."""
    np.save("scan.npy", folded_strip(12, depth))
    load = ["load.test=tension-y", "load.to=1", "load.steps=1", "solver.tolerance=1e-5"]
    factored = solve(ELASTIC, *load, "solver.linear=direct")
    cycled = solve(ELASTIC, *load)
    assert cycled["force"][-1] == pytest.approx(factored["force"][-1], rel=1e-3)
    assert cycled["iterations"].sum() < 60


@pytest.mark.parametrize("shape", [(90, 70), (30, 22, 18)])
def test_layers_of_very_different_moduli_are_springs_in_series(shape):
    rows = 1 + np.arange(shape[-2]) // 3 % 2
    np.save("scan.npy", np.broadcast_to(rows[:, None], shape).astype("u1"))
    case = ELASTIC + "[phase soft]\nvalues = 2\nyoung = 1\npoisson = 0\n"
    curve = solve(case, "load.test=tension-y", "load.to=1", "load.steps=1")
    section = np.prod(shape) / shape[-2]
    assert curve["force"][-1] == pytest.approx(section / np.where(rows == 1, 1e-3, 1).sum(), rel=1e-5)


@large
def test_stiff_grains_in_a_broken_band_give_the_factor_s_curve():
    y, x = np.mgrid[:56, :56]
    pixels = 1 + ((x % 7 > 1) & ((y + 3 * (x // 7)) % 7 > 1)).astype("u1")
    pixels[27:29, :9] = 0
    np.save("scan.npy", pixels)
    case = (f"[image]\nfile = scan.npy\npixel = 1\n[tree]\nmax = 1\n[phase paste]\nvalues = 1\n{SOFTENING}"
            "[phase grain]\nvalues = 2\nyoung = 80000\npoisson = 0.2\n[nonlocal]\nweight = bell\nradius = 3\n"
            "[load]\ntest = tension-y\nto = 0.04\nsteps = 10\n")
    automatic, factored = solve(case), solve(case, "solver.linear=direct")
    assert automatic["force"][-1] < 0.5 * automatic["force"].max()
    assert gap(automatic, factored, marks(0.04, 10)) < 0.005


@large
@pytest.mark.parametrize("law", ["none", "exponential"])
def test_solve_that_will_not_fit_advises_a_bin_that_does(law):
    case = (f"[image]\nsize = 120 120 120\npixel = 1\n[tree]\nmax = 1\n[phase solid]\n{SOFTENING}"
            "[nonlocal]\nweight = none\n[load]\ntest = tension-y\nto = 1e-3\nsteps = 1\n")
    limited = "tree2mesh | assemble > in && (ulimit -d 450000; solve -o out in)"
    message = shell(f"{first_stage(case, f'phase.solid.law={law}')} | {limited}", 1).stderr
    assert "the solve needs about" in message
    advice = message.split("bin = ")[1].split(",")[0]
    shell(f"{first_stage(case, f'phase.solid.law={law}', f'image.bin={advice}')} | {limited}")


@large
def test_factor_that_will_not_fit_is_refused():
    case = ("[image]\nsize = 40 40 40\npixel = 1\n[tree]\nmax = 1\n[phase solid]\nyoung = 1\npoisson = 0\n"
            "[load]\ntest = tension-y\nto = 1\n[solver]\nlinear = direct\n")
    message = shell(f"{first_stage(case)} | tree2mesh | (ulimit -d 700000; solve -o out)", 1).stderr
    assert "linear = multigrid" in message
