"""A Dask cluster that has no worker, and one that goes away."""

import csv
import subprocess
import sys

import pytest

from precise.cli.main import run
from tests.workflows.test_runner import ENDLESS, PUT

# A scheduler with no worker. It gains one at the first line of its input.
CLUSTER = """
import sys
from distributed import LocalCluster

cluster = LocalCluster(host="127.0.0.1", dashboard_address=None, n_workers=0, threads_per_worker=2, processes=False,
    protocol="tcp://", scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"})
print(cluster.scheduler_address, flush=True)
input()
cluster.scale(1)
sys.stdin.read()
"""
# The batch, which says when its first row is in the journal.
BATCH = """
import sys
from precise.cli.main import run
from precise.numerics.progress import reporting_to

with reporting_to(lambda *_: print("journalled", flush=True)):
    sys.exit(run(sys.argv[1:]))
"""


def test_a_late_worker_and_then_a_lost_scheduler(tmp_path, request, capsys):
    pytest.importorskip("dask")
    with (tmp_path / "in.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(ENDLESS))
        writer.writeheader()
        writer.writerows([PUT, ENDLESS])
    arguments = ["batch", str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | {"text": True}

    def start(*words):
        process = subprocess.Popen([sys.executable, "-c", *words], cwd=request.config.rootpath, **pipes)
        request.addfinalizer(lambda: (process.kill(), process.communicate()))
        return process

    cluster = start(CLUSTER)
    address = cluster.stdout.readline().strip()
    batch = start(BATCH, *arguments, "--scheduler", address, "--max-seconds", "30")
    warning = batch.stderr.readline()
    assert warning.startswith("warning: no worker has arrived") and f"dask worker {address}" in warning
    print(file=cluster.stdin, flush=True)
    assert batch.stdout.readline() == "journalled\n"
    cluster.kill()
    assert batch.wait(60) == 2
    [error] = batch.stderr.read().splitlines()
    assert error.startswith("error: scheduler: lost the connection") and "--resume" in error

    assert run([*arguments, "--resume", "--max-seconds", "0.1"]) == 1
    assert "2 rows (1 from the journal): 1 certified, 1 failed" in capsys.readouterr().err
