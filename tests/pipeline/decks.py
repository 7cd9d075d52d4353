"""Has CalculiX solve an exported deck."""
import re
from pathlib import Path

import numpy as np

from support import SHARED, shell

CROPS = {
    "cement": ("cement_voids_grey_128x128x128.tif", "40:60 40:60 40:60", 0.25, "76..255"),
    "bone": ("bone_trabecular_lhdl_200_slices", "60:88 60:88 60:88", 0.0195, "63..255"),
    "sandstone": ("sandstone_berea_seg_400x400x400.tif", "100:120 100:120 100:120", 0.003, "1..255"),
    "fibres": ("fiberform_grey_100x100x100.tif", "20:56 20:56 20:56", 0.0013, "90..255"),
    "mortar": ("concrete_seg_292x292.png", "0:128 0:128", 0.35, "1"),
    "resin": ("gfrp_glass_grey_992x1015.png", "300:428 300:428", 0.001, "0..170"),
}


def crop_case(name):
    file, crop, pixel, values = CROPS[name]
    return (f"[image]\nfile = {SHARED}/scans/{file}\ncrop = {crop}\npixel = {pixel}\n"
            f"[phase solid]\nvalues = {values}\nyoung = 10000\npoisson = 0.3\n")


def run_deck(name="deck"):
    """For each set that the deck prints: the total reaction of a support, or else the mean displacement."""
    said = shell(f"ccx {name}").stdout
    assert "*ERROR" not in said and "*WARNING" not in said, said
    printed = {}
    for title, set_name, body in re.findall(r" (total force|displacements) \S+ for set (\S+) .*\n\n((?:.+\n)+)",
                                            Path(f"{name}.dat").read_text()):
        printed[set_name] = np.array([line.split()[-3:] for line in body.splitlines()], float).mean(axis=0)
    return printed
