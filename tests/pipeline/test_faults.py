"""Headings that lie, indices out of range, and writes that fail."""
import os
import re
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import BLOCK, ENVIRONMENT, NOTCHED, curve_of, first_stage, large, shell, solve, summary

CHUNK = 1 << 20


def sealed(data):
    return data + struct.pack("<I", zlib.crc32(data))


def claim(rows):
    """The start of a mesh whose first array claims so many f64, by formats/container.md."""
    return (sealed(struct.pack("<8s8sI", b"\x8fFRT\r\n\x1a\n", b"mesh", 4)) +
            sealed(struct.pack("<32sIIqqI", b"node.position", 5, 0, rows, 8 * rows, 1)))


@large
@pytest.mark.parametrize("rows", [10 ** 8, 10 ** 14])
def test_heading_that_claims_too_much_costs_no_memory(rows):
    Path("binary").write_bytes(claim(rows) + 2 * sealed(bytes(CHUNK)))
    Path("text").write_text(f"fractree mesh 1\narray node.position f64 {rows} 1\n" + "0\n" * 100000)
    for command in ["solve binary", "solve text", "cat binary | solve", "cat text | solve"]:
        said = shell(f"{command} -o out", 1).stderr
        assert "node.position" in said and ("cut short" in said or "claims 8e+05 GB" in said)
        # A small shell is the parent, since a child's peak starts from its parent's.
        kilobytes = shell("/usr/bin/python3 -S -c 'import os, resource; "
                          f"os.system(\"{command} -o out\"); "
                          "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)'").stdout
        assert int(kilobytes) < 100000


@large
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_limit_on_addresses_counts_as_memory(flag):
    Path("binary").write_bytes(claim(10 ** 8) + sealed(bytes(CHUNK)))
    said = shell(f"cat binary | (ulimit {flag} 500000; post)", 1).stderr
    assert 0.3 < float(re.search(r"and (\S+) GB are available", said).group(1)) <= 0.512


def test_array_of_several_chunks_passes_a_pipe():
    values = np.random.default_rng(1).random(CHUNK // 3).tobytes()
    chunks = b"".join(sealed(values[start:start + CHUNK]) for start in range(0, len(values), CHUNK))
    whole = claim(CHUNK // 3) + chunks + sealed(struct.pack("<32s28x", b"end"))
    Path("whole").write_bytes(whole)
    shell("post --binary whole | post --binary | cmp - whole")
    Path("changed").write_bytes(whole[:-1000] + bytes([whole[-1000] ^ 1]) + whole[-999:])
    assert "wrong checksum" in shell("cat changed | post --binary -o out", 1).stderr


@pytest.mark.parametrize("tool, names", [
    ("tree2mesh", ["cell.corner", "cell.level", "cell.phase", "dimension", "scan.size"]),
    ("assemble", ["cell.nodes", "cell.shape", "cell.frame", "cell.phase", "shape.counts", "facet.nodes"]),
    ("solve", ["cell.nodes", "cell.pattern", "pattern.shape", "parts", "weight.reach"]),
    ("post", ["cell.nodes", "field.step"])])
def test_index_out_of_range_is_refused_despite_valid_checksums(tool, names):
    stages = ["tree2mesh", "assemble", "solve", "post"]
    before = "".join(f" | {stage}" for stage in stages[:stages.index(tool)])
    shell(f"{first_stage(NOTCHED, 'image.size=8 20', 'load.to=1e-4')}{before} > good")
    good = Path("good").read_bytes()
    for name in names:
        start = good.index(name.encode().ljust(32, b"\0"))
        kind, _, _, length = struct.unpack_from("<IIqq", good, start + 32)
        start += 64
        width = {1: 1, 2: 4, 3: 8}[kind]
        for value in [b"\xff" * width, b"\x7f" * width]:
            items = value + good[start + width:start + length]
            Path("bad").write_bytes(good[:start] + sealed(items) + good[start + length + 4:])
            assert "is not valid" in shell(f"{tool} -o out bad", 1).stderr, name


def test_twin_saved_by_a_windows_editor():
    text = shell(f"{first_stage(BLOCK)} --text").stdout.replace("\n", "\r\n")
    Path("marked").write_bytes(text.encode("utf-8-sig"))
    Path("wide").write_bytes(text.encode("utf-16"))
    assert summary("tree2mesh marked")["phases"] == {"solid": 24}
    assert "save a text twin as UTF-8" in shell("tree2mesh wide", 1).stderr


def test_each_failed_write_gives_one_message():
    shell(f"{first_stage(BLOCK)} -o a.tree && tree2mesh -o a.mesh a.tree")
    for command in ["img2tree -c case.ini", "tree2mesh a.tree", "assemble a.mesh", "solve a.mesh", "post a.mesh"]:
        reader, writer = os.pipe()
        os.close(reader)
        closed = subprocess.run([*command.split(), "-q"], env=ENVIRONMENT, stdout=writer, stderr=subprocess.PIPE,
                                text=True)
        os.close(writer)
        assert closed.returncode == 1 and closed.stderr.count("\n") == 1 and "Broken pipe" in closed.stderr
        for target, words in [("> /dev/full", "free some space"), ("-o absent/out", "create its folder"),
                              (">&-", "standard output")]:
            said = shell(f"{command} -q {target}", 1).stderr
            assert said.count("cannot write") == 1 and said.count("\n") == 2 and words in said


def test_read_only_folder_and_file():
    shell(f"{first_stage(BLOCK)} -o a.tree && mkdir -m 555 locked && echo kept > kept && chmod 444 kept")
    # Root may write anywhere, unless it gives that right up.
    user = "setpriv --bounding-set=-dac_override --inh-caps=-dac_override " if os.geteuid() == 0 else ""
    if subprocess.run(f"{user}test ! -w locked", shell=True).returncode != 0:
        pytest.skip("this user can write anywhere")
    for target in ["locked/out", "kept"]:
        said = shell(f"{user}tree2mesh -q a.tree -o {target}", 1).stderr
        assert said.count("\n") == 2 and f"cannot write {target}: Permission denied" in said
    assert Path("kept").read_text() == "kept\n"


def test_later_stages_add_one_line_each_to_an_early_failure():
    done = shell("img2tree absent.tif | tree2mesh | assemble | solve | post; echo ${PIPESTATUS[*]}")
    lines = done.stderr.splitlines()
    assert done.stdout == "1 1 1 1 1\n" and "absent.tif" in lines[0]
    assert [line.split(":")[0] for line in lines[-4:]] == ["tree2mesh", "assemble", "solve", "post"]


def test_stopped_result_is_kept_beside_an_older_one():
    solve(NOTCHED, "load.to=0.002")
    before = Path("out.result").read_bytes()
    stops = first_stage(NOTCHED, "load.to=0.01", "load.steps=10", "solver.tolerance=1e-30")
    said = shell(f"{stops} | tree2mesh | solve -o out.result", 3).stderr
    assert Path("out.result").read_bytes() == before and "out.result.partial, and the older" in said
    assert summary("cat out.result.partial")["status"] == "stopped"
    shell(f"touch empty && {stops} | tree2mesh | solve -o empty", 3)
    assert len(curve_of("empty")["step"]) == len(curve_of("out.result.partial")["step"])


def test_output_spares_cases_scans_and_slices():
    Path("slices").mkdir()
    for name in ["a.png", "slices/s1.png", "slices/s2.png"]:
        Image.fromarray(np.full((4, 6), 9, np.uint8)).save(name)
    Path("case.ini").write_text("[image]\nfile = a.png\n")
    shell("img2tree -c case.ini -o a.tree && ln -s a.tree link")
    for command in ["img2tree -c case.ini -o case.ini", "img2tree -c case.ini -o ./a.png", "tree2mesh a.tree -o link",
                    "img2tree slices -o slices/s2.png", "tree2mesh a.tree -o a.png",
                    "post -c case.ini --png case.ini a.tree", "post --png a.png a.tree",
                    "img2tree --png a.png < a.png"]:
        assert "also an input" in shell(command, 1).stderr
    shell("img2tree slices -o slices/a.tree && img2tree slices -o slices/a.tree")


def test_output_spares_the_data_file_of_a_header():
    Path("in").mkdir()
    Path("in/a.raw").write_bytes(b"\1" * 6)
    Path("in/a.mhd").write_text("NDims = 2\nDimSize = 3 2\nElementType = MET_UCHAR\nElementDataFile = a.raw\n")
    for command in ["img2tree in/a.mhd -o", "img2tree in/a.mhd --png", "img2tree in/a.mhd | tree2mesh -o"]:
        assert "also an input" in shell(f"{command} in/a.raw", 1).stderr
    assert Path("in/a.raw").read_bytes() == b"\1" * 6
    assert "two outputs" in shell("img2tree in/a.mhd -o a --png a", 2).stderr


def test_closed_standard_error_does_not_reach_the_output():
    shell(f"{first_stage(BLOCK)} -o a.tree && img2tree -c case.ini -o b.tree 2>&- && cmp a.tree b.tree")


@large
def test_too_few_addresses_for_openblas_is_no_hang():
    shell(f"{first_stage(BLOCK)} | (ulimit -v 150000; tree2mesh -o a.mesh)")
    assert "raise ulimit -v" in shell("ulimit -v 150000; solve -o out a.mesh", 1).stderr
