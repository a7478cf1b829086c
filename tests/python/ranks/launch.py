"""Starts MPI jobs on this machine alone: shared memory between the ranks, and the loopback interface for mpirun."""
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import adcsharp

HERE = Path(__file__).parent
TIMEOUT = 300
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_MCA_odls_base_sigkill_timeout": "0",
}
PREAMBLE = """
import os, signal, sys
import numpy as np
from mpi4py import MPI
import adcsharp
from rank_cases import *
comm = MPI.COMM_WORLD
rank = comm.rank
"""


def mpirun(size, *arguments, cwd=None, **variables):
    """A job that hangs fails the test."""
    pytest.importorskip("mpi4py")
    launcher = shutil.which("mpirun") or pytest.skip("mpirun is not installed")
    folders = [HERE, HERE.parent, Path(adcsharp.__file__).parents[1], *os.environ.get("PYTHONPATH", "").split(":")]
    environment = {**os.environ, **OPEN_MPI, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **variables,
                   "PYTHONPATH": ":".join(os.path.abspath(folder) for folder in folders if folder)}
    command = [launcher, "--oversubscribe", "--bind-to", "none", "--host", f"localhost:{size}", "-n", str(size),
               sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=cwd, env=environment, text=True, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        try:
            output = job.communicate(timeout=TIMEOUT)
        except subprocess.TimeoutExpired:
            job.terminate()  # mpirun then ends its ranks, which it cannot if it is killed.
            pytest.fail(f"The job hung: {job.communicate()}")
    return subprocess.CompletedProcess(command, job.returncode, *output)


def script(size, text, **options):
    return mpirun(size, "-c", PREAMBLE + textwrap.dedent(text), **options)


def succeeded(job):
    assert job.returncode == 0, job.stderr
    return job
