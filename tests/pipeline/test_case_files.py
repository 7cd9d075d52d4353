"""Case files as editors save them and as people type them."""
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import BLOCK, first_stage, refusal, shell, solve, summary

CLEAN = """[image]
size = 12 8
pixel = 0.0195
[phase béton]
young = 30000
poisson = 0.25
[load]
to = 1e-4
"""
FORCE = 30000 * 12 / 8 * 1e-4

SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    **{code + mark: lambda text, code=code, mark=mark: ("\ufeff" * bool(mark) + text).encode(code)
       for code in ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"] for mark in ["", " mark"]},
    "notepad": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "latin-1": lambda text: text.replace("0.0195", "19.5 µm").encode("latin-1"),
    "mixed": lambda text: text.encode() + "; 20 °C, “dry”".encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last break": lambda text: text.rstrip().encode(),
    "control-z": lambda text: text.encode() + b"\x1a",
    "pasted": lambda text: text.replace(" ", "\xa0").replace("\n", "\xa0\n\xa0").encode(),
    "comments": lambda text: text.replace("30000", "30000;stiff").replace("\n", "\t# it's = 1\n").encode(),
    "quotes": lambda text: text.replace("béton", '"béton"').replace("12 8", "“12 8”").encode(),
    "long lines": lambda text: text.replace("12 8", "12" + " " * 100000 + "8 ;" + "x" * 800000).encode(),
    "commas and units": lambda text: text.replace("0.0195", "19,5 um").replace("0.25", "0,25")
                                         .replace("30000", "30 GPa").encode(),
}


def test_every_way_of_saving_gives_the_same_tree():
    assert solve(CLEAN)["force"][-1] == pytest.approx(FORCE)
    Path("case.ini").write_bytes(CLEAN.encode())
    command = "img2tree -q -c case.ini --text"
    expected = shell(command).stdout
    assert "béton" in expected
    for name, save in SAVED.items():
        Path("case.ini").write_bytes(save(CLEAN))
        found = shell(command).stdout
        if name == "commas and units":
            assert "is read as '0.0195'" in found
            found, expected = (text.split("array commands")[0] for text in (found, expected))
        assert found == expected, name


@pytest.mark.parametrize("code, ending", [("utf-16", "\r\n"), ("latin-1", "\r")])
def test_line_numbers_hold_in_any_encoding(code, ending):
    Path("case.ini").write_bytes(CLEAN.replace("poisson", "poison").replace("\n", ending).encode(code))
    said = shell("img2tree -c case.ini", 1).stderr
    assert "case.ini:6" in said and "nearest is 'poisson'" in said


@pytest.mark.parametrize("name, typed", [
    ("my scans/a ;b #c.png", '"my scans/a ;b #c.png" ; a "comment"'), ("my scans/it's.png", "'my scans\\it's.png'"),
    ("my scans/new.png", ".\\my scans\\new.png  # from Windows"), ("back\\slash;#.png", "back\\slash;#.png")])
def test_paths(name, typed):
    Path("study/my scans").mkdir(parents=True)
    Image.fromarray(np.full((4, 6), 9, np.uint8)).save(f"study/{name}")
    Path("study/case.ini").write_text(f"[image]\nfile = {typed}\n")
    shell("img2tree -c study/case.ini --write-case again.ini")
    assert summary("img2tree -c again.ini")["size"] == [6, 4]


def test_names_match_in_any_letter_case():
    assert solve(BLOCK, "PHASE.Solid.YOUNG=2000", "load.to=0.004")["force"][-1] == pytest.approx(24)
    painted = BLOCK + "[phase Steel]\nyoung = 9000\n[shape bar]\nbox = x=0..1\nphase = STEEL\n"
    assert summary(first_stage(painted))["phases"] == {"solid": 20, "Steel": 4}


def test_long_list_of_values():
    Image.fromarray(np.arange(4000, dtype=np.uint16).reshape(50, 80)).save("labels.png")
    values = " ".join(str(value) for value in range(1, 4000, 2))
    case = f"[image]\nfile = labels.png\npixel = 1\n[phase odd]\nvalues = {values}\n"
    assert summary(first_stage(case))["phases"] == {"odd": 2000}


@pytest.mark.parametrize("young, words", [
    ("3e10", "looks like pascals"), ("30", "looks like GPa"), ("3e10 Pa", None), ("30 MPa", None), ("30000", None)])
def test_modulus_in_the_wrong_unit_gets_one_warning(young, words):
    shell(f"{first_stage(BLOCK)} | tree2mesh -o a.mesh")
    for command in [f"{first_stage(BLOCK, f'phase.solid.young={young}')} -q | tree2mesh -q | solve -q",
                    f"solve -q --set 'phase.solid.young={young}' a.mesh"]:
        done = shell(f"{command} | post --summary")
        warnings = json.loads(done.stdout)["warnings"]
        assert len(warnings) == done.stderr.count("warning:") == (words is not None)
        assert all(words in warning for warning in warnings)


def test_load_factor_takes_only_the_unit_that_the_loads_give_it():
    assert solve(BLOCK, "load.to=4 um")["force"][-1] == pytest.approx(12)
    pulled = BLOCK + "[fix a]\nwhere = y=0\nux = 0\nuy = 0\n[force b]\nwhere = y=0.4 cm\nfy = 1\n"
    assert solve(pulled, "load.to=0.002 kN")["force"][-1] == pytest.approx(2)
    Path("out.result").unlink()
    for case, settings in [(BLOCK, ["load.to=2 N"]), (pulled, ["load.to=2 mm"]),
                           (pulled, ["load.to=2 N", "force.b.fy=5"])]:
        assert "leave it out" in refusal(case, *settings)


@pytest.mark.parametrize("lines, words", [
    ("[nonlocal]\nlength = 0,5; 0,25\n", "not a number"), ('[shape a]\nphase = "void\n', "opens a quote"),
    ("nu = 0.3\n", "nearest is 'poisson'"), ("[material b]\n", "nearest is [phase]"),
    ("YOUNG = 5\n", "'young' twice"), ("thickness = 1\n", "belongs in [model]"), ("\0\1\2", "not plain text"),
    (";" * 1000001, "longer than 1000000"), ("\n" * 4000001, "at most 4000000"),
    ("".join(f"[fix {i}]\n" for i in range(10000)), "at most 10000 sections"),
    (f"[fix {'a' * 251}]", "at most 250"), ("values = " + "1 " * 4097, "at most 4096"),
    (f"[phase b]\nyoung = {'(' * 101}grey{')' * 101}", "at most 100 levels"),
    (f"[phase b]\nyoung = {'1+' * 2000}grey", "at most 4000"),
], ids=lambda text: ascii(text[:16]))
def test_refusals_and_limits(lines, words):
    assert words in shell(first_stage(BLOCK + lines), 1).stderr


@pytest.mark.skipif(not shutil.which("localedef") or not Path("/usr/share/i18n/locales/de_DE").exists(),
                    reason="the package locales is not installed")
def test_locale_changes_nothing():
    shell("localedef -i de_DE -f ISO-8859-1 $PWD/de_DE")
    german = "export LOCPATH=$PWD LC_ALL=de_DE; "
    assert shell(german + "locale decimal_point").stdout == ",\n"
    Image.fromarray(np.full((4, 6), 9, np.uint8)).save("a.png")
    case = "[image]\nfile = a.png\npixel = 0.5\n[phase a]\nvalues = 9\nyoung = 1000.5 * grey\npoisson = 0.25\n"
    command = f"{first_stage(case)} --text | tree2mesh --text | solve --text | post --curve"
    assert shell(german + command).stdout == shell(command).stdout
