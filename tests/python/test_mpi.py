import os
import shlex
import shutil
import subprocess
import sys

import pytest

import lfmt

PROGRAM = """
import lfmt

check = lfmt.check(lfmt.Theory(lfmt.load_model("ising")), use_mpi=True, threads=1)
outcomes = lfmt.mc.run_campaign("jobs.toml", use_mpi=True, threads=1)
assert len(outcomes) == (2 if check.is_first_rank else 0)
if check.is_first_rank:
    print(check.measured.points[0].temperature, *outcomes)
"""

JOBS = """
model = "ising"
[[job]]
name = "thin"
kind = "sample"
beta = 1
beta_mu = -3
cells = "8x8"
[[job]]
name = "dense"
kind = "sample"
beta = 1
beta_mu = -1
cells = "8x8"
"""

FUNNELED = "import mpi4py\nmpi4py.rc.thread_level = 'funneled'\nfrom mpi4py import MPI\n"


@pytest.mark.skipif(not shutil.which("mpiexec"), reason="there is no MPI")
@pytest.mark.parametrize("start", ["", FUNNELED], ids=["alone", "with mpi4py"])
def test_two_ranks_give_the_numbers_of_one(start, tmp_path):
    (tmp_path / "jobs.toml").write_text(JOBS)
    launch = shlex.split("mpiexec --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -np 2")
    run = subprocess.run(
        [*launch, sys.executable, "-c", start + PROGRAM],
        cwd=tmp_path,
        env=os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"},
        capture_output=True,
        text=True,
    )
    if "built without MPI" in run.stderr:
        pytest.skip("lfmt was built without MPI")
    assert run.returncode == 0, run.stderr
    alone = lfmt.check(lfmt.Theory(lfmt.load_model("ising"))).measured.points[0].temperature
    assert sorted(run.stdout.split()) == sorted([str(alone), "thin", "dense"])
