"""Reads a picture as a person would: the specimen, and the colour bar on its right."""
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from PIL import Image

LIGHTNESS = np.array([0.3, 0.59, 0.11])


def pixels_of(path):
    return np.asarray(Image.open(path).convert("RGB"), int)


def runs(marked):
    """The stretches of a row of flags that are set, as slices."""
    edges = np.flatnonzero(np.diff(np.r_[0, marked, 0]))
    return [slice(*pair) for pair in edges.reshape(-1, 2)]


class Picture:
    def __init__(self, path):
        self.page = pixels_of(path)
        coloured = np.ptp(self.page, axis=2) > 30
        *parts, bar = runs(coloured.any(0))
        columns = slice(parts[0].start, parts[-1].stop)
        rows = np.flatnonzero(coloured[:, columns].any(1))
        self.specimen = self.page[rows[0]:rows[-1] + 1, columns]
        self.scale = self.page[coloured[:, bar.start + 1], bar.start + 1][::-1]

    def at(self, across, up):
        """The colour at these shares of the specimen's width and height."""
        height, width, _ = self.specimen.shape
        return self.specimen[int((1 - up) * height), int(across * width)]

    def share(self, across, up):
        """Where that colour lies on the bar, from 0 to 1."""
        gaps = np.abs(self.scale - self.at(across, up)).sum(1)
        assert gaps.min() < 10
        return (np.flatnonzero(gaps == gaps.min()).mean() + 0.5) / len(gaps)

    def scale_bar(self):
        """Its length, as a share of the specimen's width: the longest dark stretch of the foot."""
        dark = self.page[-len(self.page) // 16:].max(2) < 60
        return max(run.stop - run.start for row in dark for run in runs(row)) / self.specimen.shape[1]


def words_of(path):
    """The lines of text in an SVG file."""
    return ElementTree.parse(path).find("{*}desc").text.splitlines()


def report_data(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', Path(path).read_text(), re.S)[1])
