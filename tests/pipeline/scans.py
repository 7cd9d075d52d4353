"""What the tests of images and specimens share."""
import subprocess
import sys

import numpy as np

from support import ENVIRONMENT, arrays

ANY_VALUE = "--set phase.all.values=-1e30..1e30"


def values_of(arguments):
    """The image as img2tree has it, with NaN for void. A formula makes the tree keep each pixel's value."""
    tree = arrays(f"img2tree {ANY_VALUE} --set 'phase.all.young=1 + grey^2' --set tree.max=1 {arguments}")
    values = np.full(tree["scan.size"].astype(int)[::-1], np.nan)
    values[tuple(tree["cell.corner"].astype(int).T[::-1])] = tree["cell.grey"]
    return np.flip(values, -2)


def peak_megabytes(command):
    """Measured from a small parent, since a child starts with its parent's peak."""
    measure = ("import os, sys; child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ); "
               "print(os.wait4(child, 0)[2].ru_maxrss)")
    done = subprocess.run([sys.executable, "-S", "-c", measure, "bash", "-c", command], env=ENVIRONMENT,
                          capture_output=True, check=True, timeout=600)
    return int(done.stdout) / 1000
