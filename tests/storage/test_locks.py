"""Runs on a file system that has no locks."""

import errno
import os
import subprocess
import sys
import time

import pytest
from helpers import PAPER, ellipse

import skfem_dewetting as sd
from skfem_dewetting.storage import ownership

fcntl = pytest.importorskip("fcntl")

# It holds the lease as a job on another node would, whose process cannot be looked up.
OTHER_NODE = """
import socket, sys, time
socket.gethostname = lambda: "another-node"
from filelock import SoftFileLease
with SoftFileLease(sys.argv[1], lease_duration=float(sys.argv[2])):
    print("held", flush=True)
    time.sleep(60)
"""


@pytest.fixture(autouse=True, params=[errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def no_locks(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(ownership, "LEASE_SECONDS", 0.6)


def test_a_live_job_keeps_its_folder_and_a_killed_one_loses_it(tmp_path):
    sd.simulate(ellipse(), PAPER, t_end=0.1, output=tmp_path)
    command = [sys.executable, "-c", OTHER_NODE, tmp_path / ownership.LEASE, "0.6"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as job:
        try:
            assert job.stdout.readline().strip() == b"held"
            with pytest.raises(ValueError, match="another run is writing"):
                sd.resume(tmp_path, t_end=0.2)
        finally:
            job.kill()
    assert b"another-node" in (tmp_path / ownership.LEASE).read_bytes()
    assert sd.resume(tmp_path, t_end=0.2).final.t == 0.2


def test_a_run_that_has_lost_its_lease_stops_writing(tmp_path):
    with ownership.locked(tmp_path) as check_held:
        check_held()
        (tmp_path / ownership.LEASE).unlink()
        time.sleep(0.6)
        with pytest.raises(OSError, match="taken over"):
            check_held()
