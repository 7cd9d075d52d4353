"""Specimens that the tests of manifold covers share."""
import json

from support import shell, solve

FAMILIES = ["mesh.element=nmm4", "mesh.element=nmm9"]

# K_I for a/W from 0.1 to 0.6, under 4 MPa with W = 0.1 mm, from converged finite elements.
EDGE_FACTORS = [0.84311, 1.37096, 2.03831, 2.99391, 4.47790, 7.00409]

ELASTIC = """
[model]
thickness = 1
[phase solid]
young = 1000
poisson = 0.3
"""

EDGE = ELASTIC + f"""
[image]
size = 26 78
pixel = {0.1 / 26}
[force top]
where = y=max
fy = 0.4
[force bottom]
where = y=0
fy = -0.4
[fix pin]
where = x=max y=0
ux = 0
uy = 0
[fix guide]
where = x=max y=max
ux = 0
"""

# Under a stress of 1 along y. A crack of half length 1 in its middle feels the edges by under 0.1%.
WIDE = ELASTIC + """
[image]
size = 128 128
pixel = 1
[fix base]
where = y=0
uy = 0
[fix pin]
where = x=0 y=0
ux = 0
"""
PULL = ["force.top.where=y=max", "force.top.fy=128"]


def points(name, *numbers):
    return f"crack.{name}.points=" + " ".join(repr(float(number)) for number in numbers)


def probes(places):
    """Settings for the displacements at points, in columns such as x0 and y0."""
    return [setting for number, place in enumerate(places) for axis in "xyz"[:len(place)] for setting in [
        f"probe.{axis}{number}.where=" + " ".join(f"{name}={float(value)!r}" for name, value in zip("xyz", place)),
        f"probe.{axis}{number}.along={axis}"]]


def outcome(case, *settings, status=0):
    """The summary, with the curve."""
    curve = solve(case, *settings, status=status)
    return {**json.loads(shell("post --summary out.result").stdout), "curve": curve, "said": curve["said"]}
