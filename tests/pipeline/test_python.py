"""The Python module beside the tools: each must read what the other writes."""
import io
import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from support import BLOCK, BUILD, NOTCHED, ROOT, curve_of, first_stage, large, shell, solve, summary

sys.path.insert(0, str(ROOT / "python"))
import fractree  # noqa: E402

SAMPLES = sorted([*ROOT.glob("tests/samples/version-*"), *ROOT.glob("formats/sample.*.txt")])
RESULT = ROOT / "tests/samples/version-1.result"


def encoded(document, text=False):
    stream = io.BytesIO()
    fractree.write(document, stream, text)
    return stream.getvalue()


def assert_same_bytes_as_the_tools(path):
    shell(f"post --text -o twin {path} && post --binary -o binary {path}")
    for source in "twin", "binary":
        document = fractree.read(source)
        assert document.version == fractree.VERSION
        assert encoded(document) == Path("binary").read_bytes()
        assert encoded(document, text=True) == Path("twin").read_bytes()


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_samples_of_every_version_pass_through_unchanged(path):
    document = fractree.read(path)
    assert document.kind in path.name.replace("polygons", "mesh")
    stored = path.read_bytes()
    text = stored[0] != 0x8F
    assert encoded(document, text) == (re.sub(rb"(?m)^#.*\n", b"", stored) if text else stored)
    assert_same_bytes_as_the_tools(path)


def test_odd_strings_extreme_numbers_and_many_chunks():
    tree = fractree.read(ROOT / "formats/sample.tree.txt")
    tree["words"] = ['<b>&"x\\ # é\n\x7f', "", "\udcff", "end"]
    tree["wide"] = [[2**63 - 1, -2**63]]
    tree["reals"] = [0.1, 1 / 3, -0.0, 5e-324, 1.7976931348623157e308]
    tree["singles"] = np.float32([0.1, 3.4028235e38, 1e-45])
    tree["none"] = np.zeros((0, 3))
    tree.optional = {"words", "wide", "reals", "singles", "none", "long"}
    fractree.write(tree, "odd.tree", text=True)
    assert_same_bytes_as_the_tools("odd.tree")
    back = fractree.read("binary")
    assert all(np.array_equal(back[name], table) for name, table in tree.arrays.items())
    tree["long"] = np.arange(2**18 + 5).reshape(-1, 1).astype(">f8")
    fractree.write(tree, "long.tree")
    shell("post --binary -o again long.tree")
    assert (fractree.read("again")["long"][:, 0] == np.arange(2**18 + 5)).all() and summary("cat again")["cells"] == 2


@pytest.mark.parametrize("text", [False, True])
def test_every_cut_is_refused(text):
    whole = encoded(fractree.read(ROOT / "formats/sample.tree.txt"), text)
    for length in range(len(whole) - text):
        with pytest.raises(fractree.FormatError, match="cut short|empty"):
            fractree.read(io.BytesIO(whole[:length]))
    with pytest.raises(fractree.FormatError, match="after its end|corrupt"):
        fractree.read(io.BytesIO(whole + whole))


def test_every_changed_byte_is_refused():
    whole = encoded(fractree.read(ROOT / "formats/sample.tree.txt"))
    for place in range(len(whole)):
        with pytest.raises(fractree.FormatError, match="checksum|not a Fractree"):
            fractree.read(io.BytesIO(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1:]))


@pytest.mark.parametrize("body, fault", [
    ("array a u8 1 1 256", "no u8"), ("array a i32 1 1 0.5", "no i32"), ("array a f64 1 1 nan", "not finite"),
    ("array a f32 1 1 1e39", "not finite"), ("array a f64 2 1 1 array", "corrupt"), ("array a text 1 1 b", "quoted"),
    ('array a text 1 1 "\\x00"', "quoted"), ("array A u8 1 1 0", "name"), ("array a u8 -1 1", "rows"),
    ("array a u8 1 1 0 array a u8 1 1 0", "twice"), ("pause", "out of place"), ("array a u8 99999999999 9 1", "cut")])
def test_bad_twins_are_refused_by_both(body, fault):
    Path("bad").write_text(f"fractree tree 3\n{body}\nend\n")
    shell("post bad", 1)
    with pytest.raises(fractree.FormatError, match=fault):
        fractree.read("bad")


def test_a_newer_version_is_refused_and_a_bad_array_leaves_no_file():
    with pytest.raises(fractree.FormatError, match="version 99"):
        fractree.read(io.BytesIO(b"\xef\xbb\xbffractree tree 99 # new\nend"))
    for values in [np.inf], [1j], np.zeros((2, 2, 2)), [None]:
        with pytest.raises(fractree.FormatError):
            fractree.write(fractree.Document("tree", {"a": values}), "out")
    assert not list(Path().iterdir())


def test_a_killed_run_opens_from_a_file_and_not_from_a_pipe():
    killed = fractree.read(RESULT)
    killed.records.pop()
    killed.ended = False
    fractree.write(killed, "killed")
    assert json.loads(shell("post killed").stdout)["status"] == "stopped"
    with pytest.warns(UserWarning, match="not complete"):
        assert fractree.read("killed").status()[0] == "stopped"
    outlet, inlet = os.pipe()
    os.write(inlet, Path("killed").read_bytes())
    os.close(inlet)
    with open(outlet, "rb") as pipe, pytest.raises(fractree.FormatError, match="cut short"):
        fractree.read(pipe)


def test_curve_and_fields_of_a_bar():
    solve(BLOCK + "[probe work]\nwhere = x=max\nalong = x\n", "load.test=tension-x", "load.to=0.006", "load.steps=2")
    result = fractree.read("out.result")
    curve, last = result.curve(), result.fields()[2]
    assert curve["force"] == pytest.approx([0, 4, 8]) and curve["work"][2] == pytest.approx(0.024)
    assert curve["work'"][2] == pytest.approx(0.006) and result.settings()["phase solid"]["young"] == "1000"
    assert last["field.displacement"][:, 0] == pytest.approx(last["node.position"][:, 0] * 0.5 / 1000)


@large
def test_fields_keep_their_meshes_when_the_analysis_starts_again():
    solve(NOTCHED, "adapt.rule=restart", "adapt.size=1", "tree.max=4", "load.to=0.02", "load.steps=4")
    result = fractree.read("out.result")
    assert any("refinement" in record and record["refinement"][0, 0] == 0 for record in result.records)
    assert result.curve()["force"] == pytest.approx(curve_of("out.result")["force"], rel=1e-8)
    assert all(len(step["field.displacement"]) == len(step["node.position"]) for step in result.fields().values())


def test_the_example_element_has_the_closed_form_of_a_bar():
    stage = f"PYTHONPATH={ROOT}/python {sys.executable} -B {ROOT}/examples/python-element/bilinear.py"
    shell(f"{first_stage(BLOCK, 'tree.max=1', 'load.to=0.004')} | tree2mesh | {stage} | solve -o out.result")
    assert curve_of("out.result")["force"][-1] == pytest.approx(12)
    last = fractree.read("out.result").fields()
    last = last[max(last)]
    strain = last["pattern.strain"].reshape(4, 8) @ last["field.displacement"][last["cell.nodes"][:4, 0]].ravel()
    assert strain * 1000 == pytest.approx([-0.25, 1, -0.25, 0], abs=1e-9)


@large
def test_the_example_breaks_its_plate_like_assemble():
    shell(f"env -u MAKEFLAGS make -C {ROOT}/examples/python-element BIN={BUILD}/bin OUT=$PWD PYTHON={sys.executable}")
    own, swapped = (curve_of(f"{name}.result")["force"].max() for name in ("assemble", "bilinear"))
    assert swapped == pytest.approx(own, rel=0.02) and swapped != own
