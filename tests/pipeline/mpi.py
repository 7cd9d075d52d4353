"""Starts solve on several ranks of this machine, over shared memory."""
from pathlib import Path

# Ranks outnumber the cores, so they must not spin. Containers often run as root, and forbid copies between processes.
LOCAL = {"OMPI_MCA_plm": "isolated", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMPI_MCA_osc": "sm",
         "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
         "OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
         "OMPI_MCA_odls_base_sigkill_timeout": "0", "HWLOC_COMPONENTS": "-gl,-opencl"}
PETSC = "--set=solver.linear=petsc"


def has_module(build):
    return (Path(build) / "lib/fractree/petsc.so").exists()


def mpirun(ranks):
    """The words before a command. With -q, all that is printed comes from the ranks."""
    return ["env", *(f"{name}={value}" for name, value in LOCAL.items()), "mpirun", "-q", "--oversubscribe",
            "--bind-to", "none", "-n", str(ranks)]
