"""Runs programs on chosen cores, and keeps what slow ones gave."""
import json
import os
import subprocess
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

# A child of this script would inherit its peak memory; a child of GNU time does not.
GNU_TIME = Path("/usr/bin/time")
TIMED_OUT = 124
# Both peers start MPI. One rank needs neither a daemon nor a network.
ONE_RANK = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}


class Failure(Exception):
    """A program failed, or two answers differ."""


class Skipped(Exception):
    """Something that a row needs is absent."""


@dataclass
class Run:
    seconds: float
    megabytes: float
    curve: list  # of displacement and force, without step 0
    remark: str = ""
    reused: bool = False


def output_of(command, **options):
    done = subprocess.run(command, capture_output=True, **options)
    if done.returncode != 0:
        raise Failure(f"{' '.join(map(str, command))} exited with {done.returncode}: {done.stderr.decode()[-2000:]}")
    return done.stdout


def widest_blas():
    """OpenBLAS falls back to narrow kernels on CPUs newer than itself, which would flatter Fractree."""
    return {"OPENBLAS_CORETYPE": "SkylakeX"} if "avx512vl" in Path("/proc/cpuinfo").read_text() else {}


def measure(pipeline, cores, budget=None, folder=None, variables=None):
    """Returns the wall seconds, the largest stage's peak MB, and the printed lines with the second of each.

    A run that outlasts the budget is stopped, which is no failure.
    """
    if not GNU_TIME.exists():
        raise Skipped(f"GNU time is not at {GNU_TIME}")
    threads = str(len(cores))
    environment = {**os.environ, **ONE_RANK, "OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
    environment |= variables or {}
    limit = ["timeout", "--foreground", str(budget)] if budget else []
    allowed = os.sched_getaffinity(0)
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch) / "errors", "w+") as errors:
        peaks = [Path(scratch) / str(stage) for stage in range(len(pipeline))]
        processes = []
        source = open(os.devnull)
        os.sched_setaffinity(0, cores)
        start = time.monotonic()
        try:
            for command, peak in zip(pipeline, peaks):
                with source:
                    processes.append(subprocess.Popen(
                        [GNU_TIME, "-q", "-f", "%M", "-o", peak, *limit, *command], cwd=folder, env=environment,
                        stdin=source, stdout=subprocess.PIPE, stderr=errors, text=True))
                source = processes[-1].stdout
        finally:
            os.sched_setaffinity(0, allowed)
        with source:
            lines = [(time.monotonic() - start, line) for line in source]
        statuses = [process.wait() for process in processes]
        seconds = time.monotonic() - start
        for command, status in zip(pipeline, statuses):
            if status != 0 and not (budget and status == TIMED_OUT):
                errors.seek(0)
                raise Failure(f"{command[0]} exited with {status}: {errors.read()[-2000:]}")
        return seconds, max(int(peak.read_text()) for peak in peaks) / 1024, lines


def best_of(run, repeats, patience=30):
    """The fastest of some runs. Long runs are steady enough, so none starts after `patience` seconds."""
    runs = [run()]
    while len(runs) < repeats and sum(each.seconds for each in runs) < patience:
        runs.append(run())
    return min(runs, key=lambda each: each.seconds)


def kept(folder, name, identity, run):
    """The run in the folder if it has this identity; else a new one, which is stored there."""
    if folder is None:
        return run()
    file = folder / f"{name}.json"
    if file.exists():
        record = json.loads(file.read_text())
        if record["identity"] == identity:
            return Run(**{**record["run"], "reused": True})
    folder.mkdir(parents=True, exist_ok=True)
    fresh = run()
    file.write_text(json.dumps({"identity": identity, "run": asdict(fresh)}) + "\n")
    return fresh
