"""Prints a text mesh of Voronoi grains in a square or a cube: grains.py DIMENSION ALONG SIDE PHASE...

A polyhedron is a list of facets, and a facet or a polygon a list of points."""
import itertools
import math
import random
import sys
from collections.abc import Sequence
from typing import Any

Point = tuple[float, ...]
Polygon = list[Point]
Polyhedron = list[Polygon]
Cell = list[Any]  # either


def prism(outline: Polygon, low: float, high: float) -> Polyhedron:
    sides = [[(*a, low), (*b, low), (*b, high), (*a, high)] for a, b in zip(outline, outline[1:] + outline[:1])]
    return [[(*point, low) for point in reversed(outline)], [(*point, high) for point in outline], *sides]


def rectangle(low: Point, high: Point) -> Polygon:
    return [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]


def clip_polygon(polygon: Polygon, normal: Point, level: float) -> tuple[Polygon, Polygon]:
    """What a convex polygon has where normal . x < level, and the new points of that."""
    heights = [sum(n * x for n, x in zip(normal, point)) - level for point in polygon]
    kept, new = [], []
    for i, (point, height) in enumerate(zip(polygon, heights)):
        if (heights[i - 1] < 0) != (height < 0):
            share = height / (height - heights[i - 1])
            new.append(tuple(x + share * (before - x) for x, before in zip(point, polygon[i - 1])))
            kept.append(new[-1])
            new = new if height < 0 else new[::-1]
        if height < 0:
            kept.append(point)
    return kept, new


def clip(cell: Polyhedron, normal: Point, level: float) -> Polyhedron:
    """The same for a convex polyhedron."""
    parts = [clip_polygon(facet, normal, level) for facet in cell]
    edges = [new for _, new in parts if new]
    cap = edges[:1]
    while len(cap) < len(edges):
        cap.append(min(edges, key=lambda edge: math.dist(edge[1], cap[-1][0])))
    return [facet for facet in [*(kept for kept, _ in parts), [edge[0] for edge in cap]] if facet]


def voronoi(seeds: list[Point], side: float) -> list[Cell]:
    """Polygons or polyhedra, as the seeds have two coordinates or three."""
    square = rectangle((0, 0), (side, side))
    cells = []
    for seed in seeds:
        plane = len(seed) == 2
        cell: Cell = list(square) if plane else prism(square, 0, side)
        for other in sorted(seeds, key=lambda other: math.dist(seed, other))[1:]:
            points = cell if plane else itertools.chain(*cell)
            if math.dist(seed, other) > 2 * max(math.dist(seed, point) for point in points):
                break
            normal = tuple(b - a for a, b in zip(seed, other))
            level = sum(b * b - a * a for a, b in zip(seed, other)) / 2
            if plane:
                cell = clip_polygon(cell, normal, level)[0]
            else:
                cell = clip(cell, normal, level)
        cells.append(cell)
    return cells


def scattered(dimension: int, along: int, side: float) -> list[Point]:
    """A seed near the middle of each box of a grid."""
    chance = random.Random(1)
    return [tuple((i + 0.2 + 0.6 * chance.random()) * side / along for i in box)
            for box in itertools.product(range(along), repeat=dimension)]


def array(name: str, kind: str, rows: Sequence[Sequence[object]]) -> str:
    width = max(map(len, rows))
    lines = [" ".join(map(str, [*row, *[-1] * (width - len(row))])) for row in rows]
    return "\n".join([f"array {name} {kind} {len(rows)} {width}", *lines, ""])


def mesh_text(cells: list[Cell], phases: tuple[str, ...] = ("solid",)) -> str:
    """Points that agree in nine decimals are one node. Each cell takes one of the phases by chance."""
    nodes: dict[Point, tuple[int, Point]] = {}

    def numbers(polygon: Polygon) -> list[int]:
        return [nodes.setdefault(tuple(round(x, 9) for x in point), (len(nodes), point))[0] for point in polygon]

    if isinstance(cells[0][0], tuple):
        text = array("cell.polygons", "i32", [numbers(cell) for cell in cells])
    else:
        text = array("cell.facets", "i32", [[i, *numbers(facet)] for i, cell in enumerate(cells) for facet in cell])
    chance = random.Random(2)
    return ("fractree mesh 4\n" + array("node.position", "f64", [point for _, point in nodes.values()]) + text
            + array("phase.names", "text", [[f'"{name}"'] for name in phases])
            + array("cell.phase", "u8", [[int(chance.random() * len(phases))] for _ in cells]) + "end\n")


if __name__ == "__main__":
    length = float(sys.argv[3])
    grains = voronoi(scattered(int(sys.argv[1]), int(sys.argv[2]), length), length)
    print(mesh_text(grains, tuple(sys.argv[4:])), end="")
