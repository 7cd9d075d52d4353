"""Files, pipes, text twins, threads, terminals and installing."""
import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import (BUILD, CAVITY, ENVIRONMENT, NOTCHED, ROOT, curve_of, first_stage, shell, solve, summary)

TOOLS = ["img2tree", "tree2mesh", "assemble", "solve", "post"]
KINDS = ["tree", "mesh", "model", "result"]
SHORT = ["load.to=0.006", "load.steps=3"]


def make_all(case=NOTCHED):
    shell(f"{first_stage(case, *SHORT)} -o a.tree && tree2mesh -o a.mesh a.tree && "
          "assemble -o a.model a.mesh && solve -o a.result a.model")


def at_terminal(command):
    reader, terminal = pty.openpty()
    with subprocess.Popen(["bash", "-o", "pipefail", "-c", command], env=ENVIRONMENT, stdin=terminal,
                          stdout=terminal, stderr=terminal) as run:
        os.close(terminal)
        shown = b""
        try:
            while chunk := os.read(reader, 4096):
                shown += chunk
        except OSError:
            os.close(reader)
    return run.returncode, shown.decode()


@pytest.mark.parametrize("case", [NOTCHED, CAVITY], ids=["2D", "3D"])
def test_files_pipes_and_twins_give_the_same_bytes(case):
    make_all(case)
    start = first_stage(case, *SHORT)
    shell(f"{start} | tree2mesh | assemble | solve | cmp - a.result")
    shell(f"{start} --text | tree2mesh --text | assemble --text | solve --text | post --binary | cmp - a.result")
    direct = shell(f"{start} | tree2mesh | solve | post --curve").stdout
    assert direct == shell("post --curve a.result").stdout


@pytest.mark.parametrize("case, size", [(NOTCHED, "100 110"), (CAVITY, "12 90 12")], ids=["2D", "3D"])
def test_threads_do_not_change_the_result(case, size):
    shell(f"{first_stage(case, f'image.size={size}', 'tree.max=1', 'load.to=0.009')} | tree2mesh -o a.mesh")
    shell("solve -j 1 -o one a.mesh && solve -j 2 -o two a.mesh && cmp one two")
    assert curve_of("one")["max_damage"][-1] > 0


@pytest.mark.parametrize("kind", KINDS)
def test_cut_and_corrupt_files_are_told_apart(kind):
    make_all()
    data = bytearray(Path(f"a.{kind}").read_bytes())
    Path("cut").write_bytes(data[:len(data) * 2 // 3])
    data[len(data) // 2] ^= 4
    Path("corrupt").write_bytes(data)
    for tool in {"post", TOOLS[KINDS.index(kind) + 1]}:
        assert "is cut short" in shell(f"cat cut | {tool} -o out", 1).stderr
        assert "is corrupt" in shell(f"{tool} -o out corrupt", 1).stderr
    assert not list(Path().glob("out*"))


@pytest.mark.parametrize("command, words", [
    ("solve a.tree", "is a tree, but this stage reads a mesh"), ("tree2mesh a.mesh", "already a mesh"),
    ("assemble a.result", "already a result"), ("img2tree a.tree", "not an image"),
    ("tree2mesh case.ini", "not a Fractree file"), ("post --curve a.model", "only a result has a curve"),
    ("true | solve", "is empty")])
def test_wrong_stage_is_named(command, words):
    make_all()
    assert words in shell(f"{command} -o out", 1).stderr


@pytest.mark.parametrize("kind, pattern, replacement, words", [
    ("tree", r"^end", "array novel u8 1 1\n7\nend", "array novel is unknown"),
    ("tree", r"^fractree tree 4", "fractree tree 5", "newer Fractree"),
    ("tree", r"(cell.phase u8 \d+ 1\n)0", r"\g<1>9", "has phase 9"),
    ("tree", r"(cell.level u8 \d+ 1\n)0", r"\g<1>2", "overlaps"),
    ("mesh", r"(cell.nodes i32 \d+ 1\n)0", r"\g<1>99999", "outside 0.."),
    ("mesh", r"(node.position f64 \d+ 2\n)0", r"\g<1>0.3", "not where its shape"),
    ("model", r"(pattern.stiffness f64 \d+ 1\n)\S+", r"\1nan", "not finite")])
def test_edited_twin_that_makes_no_sense_is_refused(kind, pattern, replacement, words):
    make_all()
    Path("edited").write_text(re.sub(pattern, replacement, shell(f"post --text a.{kind}").stdout, flags=re.M))
    assert words in shell(f"{TOOLS[KINDS.index(kind) + 1]} -o out edited", 1).stderr


def test_unknown_optional_array_is_skipped():
    make_all()
    text = shell("post --text a.mesh").stdout
    Path("edited").write_text(text[:-len("end\n")] + "# a comment\noptional novel f32 1 2\n1 2\nend\n")
    shell("post --binary edited | assemble | cmp - a.model")


@pytest.mark.parametrize("kind", KINDS)
def test_stored_samples_of_version_1_still_work(kind):
    """Two unit cells of modulus 1000 in a row, stretched by 0.01."""
    rest = "".join(f" | {tool}" for tool in TOOLS[KINDS.index(kind) + 1:4])
    for sample in [ROOT / f"formats/sample.{kind}.txt", ROOT / f"tests/samples/version-1.{kind}"]:
        assert summary(f"cat {sample}{rest}")["peak_force"] == pytest.approx(5)


@pytest.mark.parametrize("kind", KINDS)
def test_stored_samples_of_version_2_still_work(kind):
    """One cell hides a column of modulus 3000 and three of 1000, each 4 high. Its second mesh shows them."""
    rest = "".join(f" | {tool}" for tool in TOOLS[KINDS.index(kind) + 1:4])
    found = summary(f"cat {ROOT}/tests/samples/version-2.{kind}{rest}")
    assert found["peak_force"] == pytest.approx(4 * 0.01 / (1 / 3000 + 3 / 1000)) and found["meshes"] == 2


@pytest.mark.parametrize("kind", KINDS)
def test_stored_samples_of_version_3_still_work(kind):
    """Covers on two unit cells of modulus 1000, with springs of 500 across and a tip along, stretched by 0.01."""
    rest = "".join(f" | {tool}" for tool in TOOLS[KINDS.index(kind) + 1:4])
    found = summary(f"cat {ROOT}/tests/samples/version-3.{kind}{rest}")
    assert found["peak_force"] == pytest.approx(0.01 / (2 / 1000 + 1 / 500), rel=1e-5)
    assert [(tip["x"], tip["y"]) for tip in found["tips"]] == [(0.25, 0.5)]


@pytest.mark.parametrize("kind", KINDS)
def test_stored_samples_of_version_4_still_work(kind):
    """A smooth prism of modulus 1000 and length 1, stretched by 0.01. Its section is 2 high, and 1.5 to 1.3 wide."""
    rest = "".join(f" | {tool}" for tool in TOOLS[KINDS.index(kind) + 1:4])
    found = summary(f"cat {ROOT}/tests/samples/version-4.{kind}{rest}")
    assert found["peak_force"] == pytest.approx(10 * 2 * 1.4) and found["quality"]["cut_cells"] > 0


def test_later_stage_may_change_its_own_settings_only():
    make_all()
    stiffer = summary("solve --set phase.solid.young=40000 a.model")
    assert stiffer["peak_force"] == pytest.approx(2 * summary("cat a.result")["peak_force"], rel=1e-3)
    shell("solve -c case.ini --set image.pixel=1.0 -o same a.model")
    for setting, source, tool in [("image.pixel=2", "mesh", "img2tree"), ("tree.max=1", "mesh", "img2tree"),
                                  ("phase.solid.poisson=0.3", "model", "assemble"),
                                  ("nonlocal.radius=5", "model", "assemble"),
                                  ("phase.typo.young=1", "model", "img2tree")]:
        assert f"run {tool} again" in shell(f"solve --set {setting} -o out a.{source}", 1).stderr


def test_case_can_be_given_again_from_another_folder():
    save_scan()
    shell("img2tree 'my scan.png' --write-case case.ini && img2tree -c case.ini -o a.tree")
    shell("tree2mesh -c $PWD/case.ini -o a.mesh a.tree && mkdir other && cd other && assemble -c ../case.ini ../a.mesh")
    assert "run img2tree again" in shell("tree2mesh --set image.file=case.ini -o out a.tree", 1).stderr


def test_settings_that_shaped_the_tree_or_the_mesh_cannot_change_later():
    shell(f"{first_stage(NOTCHED, 'image.size=64 64', 'shape.cut.box=x=60..61 y=9..64', 'shape.cut.phase=void')} "
          "--set 'shape.free.box=x=60..64 y=8..9' --set shape.free.phase=void | tree2mesh -o a.mesh")
    assert "run img2tree again" in shell("solve --set nonlocal.radius=2 -o out a.mesh", 1).stderr
    assert "run tree2mesh again" in shell("solve --set load.test=tension-x -o out a.mesh", 1).stderr
    shell("solve --set load.test=compression-y --set load.to=0.001 -o out a.mesh")


def test_output_never_replaces_its_input_or_a_good_file():
    make_all()
    before = Path("a.mesh").read_bytes()
    assert "also an input" in shell("assemble -o a.mesh a.mesh", 1).stderr
    assert "also an input" in shell("post --png a.mesh < a.mesh", 1).stderr
    shell("head -c 900 a.tree | tree2mesh -o a.mesh", 1)
    assert "No space left" in shell("tree2mesh a.tree > /dev/full", 1).stderr
    assert Path("a.mesh").read_bytes() == before and not list(Path().glob("*partial"))


def test_no_tool_writes_binary_to_a_terminal():
    make_all()
    for command in ["img2tree -c case.ini", "tree2mesh a.tree", "assemble a.mesh", "post --binary a.tree",
                    "post --png /dev/stdout a.tree", "solve -o /dev/stdout a.model"]:
        status, shown = at_terminal(command)
        assert status == 2 and "terminal" in shown and "\0" not in shown


def save_scan():
    y, x = np.mgrid[0:30, 0:24]
    Image.fromarray(np.where(np.hypot(x - 8, y - 14) < 4, 0, 255).astype(np.uint8)).save("my scan.png")


def test_bare_pipeline_at_a_terminal():
    save_scan()
    Path("my scan.result").write_text("precious")
    status, shown = at_terminal("img2tree 'my scan.png' | tree2mesh | solve")
    assert status == 0 and Path("my scan.result").read_text() == "precious"
    assert re.search(r"\r\033\[Kstep \d+  force \S+ .* left", shown)
    for assumption in ["pixel = 1", "values = 255", "young =", "length = 3", "tension-y", "plane = stress", "10%"]:
        assert re.search(f"assuming .*{assumption}", shown)
    shell(re.search(r"post --png.*", shown).group().strip())
    forces = curve_of("'my scan-2.result'")["force"]
    assert Path("crack.png").exists() and forces[-1] < 0.1 * forces.max()


def test_written_case_repeats_the_bare_run():
    save_scan()
    Path("cases").mkdir()
    shell("img2tree 'my scan.png' --write-case cases/case.ini")
    assert "ASSUMED" in Path("cases/case.ini").read_text()
    bare = shell("img2tree -q 'my scan.png' | tree2mesh -q | solve -q | post --curve")
    assert bare.stdout == shell("img2tree -c cases/case.ini | tree2mesh | solve | post --curve").stdout
    assert bare.stderr == ""
    assert "exists already" in shell("img2tree 'my scan.png' --write-case cases/case.ini", 1).stderr


def test_fields_are_bounded_and_include_the_peak_and_the_last():
    curve = solve(NOTCHED, "load.to=0.03", "load.steps=300")
    stored = [int(step) for step in re.findall(r"field.step i64 1 1\n(\d+)", shell("post --text out.result").stdout)]
    assert len(stored) <= 10 and {curve["force"].argmax(), curve["step"][-1]} <= set(stored)


def test_installed_tools_run_the_bare_pipeline():
    save_scan()
    shell(f"env -u MAKEFLAGS make -C {ROOT} -o all install BUILD={BUILD} DESTDIR=$PWD/stage PREFIX=/opt/fractree")
    found = summary("PATH=$PWD/stage/opt/fractree/bin; img2tree 'my scan.png' | tree2mesh | solve")
    assert found["status"] == "complete" and found["max_damage"] > 0.9


@pytest.mark.parametrize("tool", TOOLS)
def test_usage(tool):
    assert "--set" in shell(f"{tool} --help").stdout and "Fractree" in shell(f"{tool} --version").stdout
    for words in ["--nonsense", "-j 0", "-c", "one two", "--set nonsense"]:
        assert f"see {tool} --help" in shell(f"{tool} {words}", 2).stderr
