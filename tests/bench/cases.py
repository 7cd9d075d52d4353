"""The reference cases, as the benchmarks vary them."""
import configparser
import csv
import os
from pathlib import Path

from timing import Skipped

SHARED = Path(os.environ.get("SHARED", Path(__file__).resolve().parents[3] / "shared")).resolve()


class Case:
    """A reference case, with some keys changed or removed."""

    def __init__(self, name, changes=None):
        self.folder = SHARED / "cases" / name
        if not self.folder.is_dir():
            raise Skipped(f"{self.folder} is absent; set SHARED")
        self.settings = configparser.ConfigParser(interpolation=None)
        self.settings.read(self.folder / "case.ini")
        self.settings["image"]["file"] = str(self.folder / self.settings["image"]["file"])
        for path, value in (changes or {}).items():
            section, key = path.split(".")
            if value is None:
                del self.settings[section][key]
            else:
                self.settings.read_dict({section: {key: value}})

    def write(self, folder):
        file = Path(folder) / "case.ini"
        with open(file, "w") as stream:
            self.settings.write(stream)
        return file

    def reference(self):
        rows = csv.DictReader((self.folder / "reference.csv").read_text().splitlines())
        return curve_of(list(rows))


def curve_of(rows):
    return [(float(row["displacement"]), float(row["force"])) for row in rows[1:]]


def crop(edge):
    return {"image.crop": " ".join([f"0:{edge}"] * 3)}
