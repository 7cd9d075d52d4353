"""Reads smooth meshes without the library, and makes surfaces to mesh."""
import struct
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from support import ROOT, first_stage, shell

sys.path.insert(0, str(ROOT / "python"))
import fractree  # noqa: E402

ELEMENTS = ["sbfem", "vetfem", "ddpfem"]


def words(*numbers):
    return " ".join(f"{number:.17g}" for number in np.hstack([np.ravel(part) for part in numbers]))


def case_of(size, *shapes, phases=("a",), pixel="1"):
    """Phases of one material, on a blank image unless `size` names a file. A shape is a figure and a phase."""
    image = f"file = {size}" if size.endswith(".npy") else f"size = {size}"
    return (f"[image]\n{image}\npixel = {pixel}\n[mesh]\nsmooth = yes\n"
            + "".join(f"[phase {name}]\nyoung = 1000\npoisson = 0.3\n" for name in phases)
            + "".join(f"[shape s{i}]\n{figure}\nphase = {phase}\n" for i, (figure, phase) in enumerate(shapes)))


def centres(*size):
    """The coordinates of the pixels' centres, x first, in arrays that lie as an image does."""
    return [np.flip(grid, -2) + 0.5 for grid in np.indices(size[::-1])[::-1]]


def save_greys(depth, blur=0.6):
    """Writes grey.npy, which is bright where the depth is positive."""
    np.save("grey.npy", np.round(127.5 * (1 + np.tanh(depth / blur / 1.2))).astype("u1"))


def run(case, *settings):
    """Writes out.result, and returns what the tools said."""
    return shell(f"{first_stage(case, *settings)} | tree2mesh | solve -o out.result").stderr


def facets_of(document):
    """The phases on the sides of each facet, by its nodes. Fails unless neighbours share plane facets exactly."""
    counts, lengths = document["shape.counts"], document["facet.counts"].ravel().astype(int)
    rims = np.split(document["facet.nodes"].ravel(), np.cumsum(lengths)[:-1])
    firsts = np.concatenate([[0], np.cumsum(counts[:, 1])])
    shapes = document["cell.shape"].ravel()
    cells = np.split(document["cell.nodes"].ravel(), np.cumsum(counts[shapes, 0])[:-1])
    sides = defaultdict(list)
    for shape, nodes, phase in zip(shapes, cells, document["cell.phase"].ravel()):
        for rim in rims[firsts[shape]:firsts[shape + 1]]:
            sides[tuple(sorted(nodes[rim]))].append(phase)
    assert max(map(len, sides.values())) <= 2
    corners = document["node.position"][np.array([nodes for nodes in sides if len(nodes) == 4], int).reshape(-1, 4)]
    assert not len(corners) or np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).max() < 1e-9
    return sides


def surface_points(path="out.result"):
    """The nodes, in pixels, of the facets that are free or between phases, unless these lie on the frame."""
    document = fractree.read(path)
    positions, size = document["node.position"], document["scan.size"][0]
    found = set()
    for nodes, phases in facets_of(document).items():
        if len(phases) == 1 or phases[0] != phases[1]:
            points = positions[list(nodes)]
            if not ((points == 0).all(0) | (points == size).all(0)).any():
                found.update(nodes)
    return positions[sorted(found)]


def last_displacements(path="out.result"):
    """The nodes' places in mm, and their displacements."""
    document = fractree.read(path)
    moved = [record["field.displacement"] for record in document.records if "field.displacement" in record][-1]
    return document["node.position"] * document["scan.pixel"][0], moved


def box_triangles(low, high, turn=np.eye(3)):
    """Of a box that is turned about its centre."""
    low, high = np.array(low, float), np.array(high, float)
    corners = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * (high - low) @ turn.T + (low + high) / 2
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return corners[[triangle for a, b, c, d in faces for triangle in ((a, b, c), (a, c, d))]]


def save_stl(triangles, path="part.stl", binary=False):
    if binary:
        records = (struct.pack("<12fH", 0, 0, 0, *np.ravel(triangle), 0) for triangle in triangles)
        Path(path).write_bytes(b"solid, as some programs begin".ljust(80) + struct.pack("<I", len(triangles))
                               + b"".join(records))
        return
    loops = ("".join(f"vertex {words(corner)}\n" for corner in triangle) for triangle in triangles)
    Path(path).write_text("solid part\n" + "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n"
                                                   for loop in loops) + "endsolid part\n")


def random_turn(random):
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    return turn * np.linalg.det(turn)
