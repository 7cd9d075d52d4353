"""solve on PETSc and several ranks, against closed forms and against one process."""
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from mpi import LOCAL, PETSC, has_module, mpirun
from support import (BLOCK, BUILD, CAVITY, ENVIRONMENT, NOTCHED, ROOT, SHARED, SOFTENING, arrays, curve_of,
                     first_stage, gap, large, marks, needs_shared, shell, summary)
from test_path import BAR, OPENING, PULLED, check_snap_back

approx = pytest.approx
needs_petsc = pytest.mark.skipif(not has_module(BUILD), reason="this build has no PETSc; see `make deps-mpi`")
# Open MPI leaks.
SANITIZER = f"ASAN_OPTIONS={os.environ.get('ASAN_OPTIONS', '')}:detect_leaks=0"
STEPS = ["load.to=0.003", "load.steps=2", "solver.tolerance=1e-5"]
# On a busy machine each message waits for a core, and GAMG would send most of them.
FEW_MESSAGES = "-mg_coarse_pc_type redundant"
HELD = "[fix base]\nwhere = y=min\nux = 0\nuy = 0\nuz = 0\n"


def on_ranks(ranks, command="solve", options=FEW_MESSAGES):
    return f"PETSC_OPTIONS='{options}' {SANITIZER} timeout 200 {shlex.join(mpirun(ranks))} {command}"


def write_model(case, *settings):
    shell(f"{first_stage(case, *settings)} | tree2mesh | assemble -o in.model")


def solve_on(ranks, source="in.model", output="ranks.result", status=0, options=FEW_MESSAGES):
    return shell(f"{on_ranks(ranks, options=options)} {PETSC} -o {output} {source}", status).stderr


def warnings_in(said):
    return [re.sub(r"[\d.]+", "", line) for line in said.splitlines() if "warning" in line or "assuming" in line]


def check_like_one_process(ranks, case, *settings):
    """The curve, the last fields, the findings and the warnings."""
    write_model(case, *settings)
    said = shell("solve -o one.result in.model").stderr
    assert warnings_in(solve_on(ranks)) == warnings_in(said)
    one, several = arrays("cat one.result"), arrays("cat ranks.result")
    assert one.keys() == several.keys()
    for name in one.keys() - {"step", "field.step", "field.memory", "field.increment"}:
        assert several[name] == approx(one[name], abs=1e-3 * np.abs(one[name]).max()), name
    one, several = curve_of("one.result"), curve_of("ranks.result")
    assert several["force"].max() == approx(one["force"].max(), rel=1e-3)
    for name in one.keys() - {"step", "iterations", "residual"}:
        assert several[name][-1] == approx(one[name][-1], abs=1e-3 * np.abs(one[name]).max()), name


def check_one_message(said, words):
    assert said.count("solve:") == 1 and words in said, said
    assert not list(Path().glob("ranks.result*"))


def test_build_without_petsc_says_how_to_get_it():
    shutil.copytree(BUILD / "bin", "bin", ignore=shutil.ignore_patterns("[!s]*"))
    write_model(BLOCK, "load.test=tension-x", "load.to=0.06")
    assert "make deps-mpi" in shell(f"bin/solve {PETSC} -o ranks.result in.model", 1).stderr
    assert summary("bin/solve in.model")["peak_force"] == approx(1000 * 0.01 * 4 * 2)


def test_ordinary_run_loads_no_mpi():
    write_model(BLOCK, "load.test=tension-x")
    loaded = shell("LD_DEBUG=files solve -o out.result in.model").stderr
    assert "libcholmod" in loaded and "libmpi" not in loaded and "petsc" not in loaded
    assert "option for PETSc" in shell("solve -o out.result in.model -- -ksp_view", 2).stderr


@needs_petsc
def test_bar_snaps_back_on_ranks_of_which_most_cannot_damage():
    write_model(BAR + OPENING, "image.size=41 1 1", "load.control=probe")
    solve_on(3)
    check_snap_back(curve_of("ranks.result"))


@large
@needs_petsc
def test_snap_back_under_forces_from_a_piped_mesh():
    dead = "[force dead]\nwhere = x=max\nfx = 0.5\nconstant = yes\n"
    shell(f"{first_stage(BAR + PULLED + dead)} | tree2mesh | {on_ranks(2)} {PETSC} | cat > ranks.result")
    check_snap_back(curve_of("ranks.result"), offset=0.5)
    assert sorted(path.name for path in Path().iterdir()) == ["case.ini", "ranks.result"]


@large
@needs_petsc
@pytest.mark.parametrize("ranks, case, settings", [
    (2, CAVITY, ["load.to=0.001", "mesh.smooth=yes", "nonlocal.boundary=local", "phase.solid.variation=0.1"]),
    (4, NOTCHED, ["image.size=12 32", "nonlocal.radius=20", "load.to=0.007"]),
    (3, NOTCHED.replace("bell\nradius = 4", "gauss\nlength = 3"),
     ["image.size=48 40", "tree.max=4", "model.points=gauss", "load.test=biaxial-xy", "load.to=0.004"]),
    (3, NOTCHED.replace("bell\nradius = 4", "gradient\nlength = 1.5"),
     ["load.to=0.002", "phase.grip.young=3e4", "phase.grip.poisson=0.2", "shape.grip.box=y=0..15",
      "shape.grip.phase=grip"]),
], ids=["smooth in 3D", "radius past the neighbours", "biaxial on a quadtree", "gradient"])
def test_damage_as_in_one_process(ranks, case, settings):
    check_like_one_process(ranks, case, *STEPS, *settings)
    assert curve_of("ranks.result")["max_damage"][-1] > 0.1


@large
@needs_petsc
def test_crack_along_the_seams_has_the_area_of_one_process():
    """The band wraps around the notch, which a rank sees only through the cells of others."""
    write_model(NOTCHED, "image.size=16 32", "load.to=0.04", "load.steps=1", "solver.tolerance=1e-3")
    solve_on(4)
    assert summary("cat ranks.result")["crack_area"] == approx(summary("solve in.model")["crack_area"], rel=1e-9)
    assert summary("cat ranks.result")["crack_area"] == approx(16 - 6, rel=0.2)


@large
@needs_petsc
def test_calibration_and_flaw_as_in_one_process():
    law = SOFTENING.replace("epsf = 4e-3", "fracture_energy = 0.004")
    check_like_one_process(2, f"[image]\nsize = 15 3\npixel = 1\n[phase solid]\n{law}[nonlocal]\nweight = none\n",
                           "load.test=tension-x", *STEPS)


@large
@needs_petsc
def test_loads_and_probes_across_the_seams_of_an_octree():
    loads = """[force inner]\nwhere = z=8\nfx = 3\n[force edge]\nwhere = x=max y=max\nfz = 2
[pressure top]\nwhere = y=6..16\np = 0.01\n[gravity]\ng = 0 -9810 0\n[probe top]\nwhere = y=max\nalong = y
[probe corner]\nwhere = x=8 y=8 z=8\nalong = x\n[shape pore]\nsphere = 4 4 4 2.5\nphase = void\n"""
    check_like_one_process(3, BLOCK.replace("[model]\nplane = stress\nthickness = 2\n", "") + HELD + loads,
                           "image.size=16 16 16", "image.pixel=1", "phase.solid.density=2000", "load.to=1",
                           "solver.tolerance=1e-7")


@large
@needs_petsc
def test_separate_pieces_each_get_their_pins():
    check_like_one_process(3, BLOCK + "[shape gap]\nbox = y=1.5..2\nphase = void\n", "tree.max=1",
                           "load.test=tension-x", "solver.tolerance=1e-8")
    assert curve_of("ranks.result")["force"][-1] == approx(1000 * 3.5 * 2 * 1e-3, rel=1e-6)


@large
@needs_petsc
def test_resumes_on_another_number_of_ranks_and_on_none():
    write_model(NOTCHED, "load.to=0.008", "load.steps=4", "solver.tolerance=1e-5")
    shell("solve -o one.result in.model && solve --set load.to=0.002 --set load.steps=1 -o 0.result in.model")
    solve_on(3, "--set load.to=0.004 --set load.steps=2 0.result", "1.result")
    shell(f"{on_ranks(2)} --set load.to=0.006 --set load.steps=3 -o 2.result 1.result")
    shell("solve --set solver.linear=auto --set load.to=0.008 --set load.steps=4 -o 3.result 2.result")
    assert gap(curve_of("3.result"), curve_of("one.result"), marks(0.008, 4)) < 1e-3
    expected = arrays("cat one.result")["field.displacement"]
    assert arrays("cat 3.result")["field.displacement"] == approx(expected, abs=1e-3 * np.abs(expected).max())


@large
@needs_petsc
@pytest.mark.parametrize("kind", [signal.SIGKILL, signal.SIGTERM])
def test_signal_to_one_rank_loses_no_stored_step(kind):
    write_model(NOTCHED, "load.to=0.01", "load.steps=1000000", "output.fields=200000")
    script = f'echo $$ > $OMPI_COMM_WORLD_RANK.pid; exec solve {PETSC} -o ranks.result in.model'
    with subprocess.Popen(["timeout", "200", *mpirun(2), "sh", "-c", script], env=ENVIRONMENT,
                          stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        result = Path("ranks.result")
        while run.poll() is None and not (result.exists() and result.stat().st_size > 400000):
            time.sleep(0.005)
        os.kill(int(Path("1.pid").read_text()), kind)
        said = run.stderr.read()
    assert (run.returncode == 3 and said.count("interrupted") == 1) if kind == signal.SIGTERM else run.returncode == 137
    said = shell("solve --set solver.linear=auto --set load.steps=2 -o resumed.result ranks.result").stderr
    assert int(re.search(r"from step (\d+)", said)[1]) >= 20
    shell("solve --set load.steps=2 -o one.result in.model")
    assert gap(curve_of("resumed.result"), curve_of("one.result"), marks(0.01, 2)) < 1e-3


@large
@needs_petsc
def test_error_on_the_last_rank_ends_all_with_one_message():
    write_model(BLOCK + "[fix odd]\nwhere = x=max y=max\nux = 5\n", "tree.max=1", "load.test=tension-x")
    check_one_message(solve_on(2, "-q in.model", status=1), "different values of ux")


@large
@needs_petsc
def test_full_disk_leaves_the_whole_steps():
    write_model(BLOCK, "image.size=128 96", "tree.max=1", "load.test=tension-x", "load.to=0.1", "load.steps=20",
                "output.fields=20")
    # Open MPI's 4 MiB of shared memory count as a file too.
    said = shell(f"{on_ranks(2, 'prlimit --fsize=4600000 solve')} -q {PETSC} -o ranks.result in.model", 1).stderr
    assert said.count("solve:") == 1 and "cannot write" in said
    assert curve_of("ranks.result")["step"][-1] >= 3


@large
@needs_petsc
def test_ranks_of_a_machine_share_its_memory():
    write_model(NOTCHED, "image.size=200 200", "tree.max=1")
    said = shell(f"FRACTREE_MEMORY=16M {on_ranks(2)} {PETSC} -q -o ranks.result in.model", 1).stderr
    check_one_message(said, "each of the 2 on its machine has 0.00839 GB")


def test_tasks_of_slurm_run_alone_unless_they_ask_for_petsc():
    write_model(BLOCK, "load.test=tension-x", "load.to=0.06")
    said = shell("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=2 LD_DEBUG=files solve -o out.result in.model").stderr
    assert "runs alone" in said and "libmpi" not in said
    assert summary("cat out.result")["peak_force"] == approx(1000 * 0.01 * 4 * 2)
    write_model(BLOCK, "load.test=tension-x", "solver.linear=petsc")
    task = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0"
    check_one_message(shell(f"{task} solve -o ranks.result < in.model", 1).stderr, "name the input file")
    said = shell(f"{task} {alone()} -o ranks.result in.model", 1).stderr
    check_one_message(said, "is 4, but MPI joins 1" if has_module(BUILD) else "no PETSc")


@large
@needs_petsc
def test_ranks_without_the_setting_are_refused():
    write_model(BLOCK, "load.test=tension-x")
    check_one_message(shell(f"{on_ranks(2)} -q -o ranks.result in.model", 1).stderr, "solver.linear=petsc")


@pytest.mark.parametrize("settings, words", [
    (["phase.solid.yield=5"], "plasticity"), (["mesh.element=nmm4"], "covers"), (["adapt.threshold=0.1"], "[adapt]"),
    (["load.test=periodic"], "effective tensor"), (["model.strain=finite"], "finite strain"),
])
def test_what_does_not_run_is_refused_by_name(settings, words):
    write_model(BLOCK, "load.test=tension-x", *settings)
    check_one_message(shell(f"solve {PETSC} -o ranks.result in.model", 1).stderr, words)


@large
@needs_petsc
def test_mesh_written_by_hand_runs_on_one_rank():
    model = ROOT / "tests/samples/version-4-hand.model"
    assert summary(f"{alone()} {PETSC} {model}")["peak_force"] == approx(summary(f"solve {model}")["peak_force"], 1e-4)


def alone():
    return f"{SANITIZER} {' '.join(f'{name}={value}' for name, value in LOCAL.items())} solve"


@large
@needs_petsc
def test_options_reach_petsc():
    write_model(BLOCK, "image.size=160 120", "tree.max=1", "load.test=tension-x", "load.to=0.8")
    options = "-ksp_view -ksp_type fcg -ksp_max_it 2 -mg_levels_ksp_type chebyshev -mg_levels_pc_type jacobi -mistake"
    done = shell(f"{on_ranks(2, options='')} {PETSC} in.model -- {options} | post --summary")
    assert json.loads(done.stdout)["peak_force"] == approx(1000 * 0.01 * 60 * 2, rel=1e-4)
    for words in ["type: fcg", "type: mg", "type: shell", "type: gamg", "type: jacobi", "not used the option -mistake"]:
        assert words in done.stderr
    check_one_message(shell(f"{alone()} {PETSC} -q -o ranks.result in.model -- -pc_type unheard", 1).stderr, "unheard")


@large
@needs_petsc
@needs_shared
def test_bone_needs_few_more_iterations_on_four_ranks():
    write_model(SHARED / "cases/bone/case.ini", "image.crop=0:200 0:200 0:80", "image.bin=4", "image.blur=0")
    shell("solve -o one.result in.model")
    solve_on(4, options="")
    one, several = curve_of("one.result"), curve_of("ranks.result")
    assert several["force"][1] == approx(one["force"][1], rel=1e-4)
    assert several["iterations"][1] < 1.2 * one["iterations"][1]
