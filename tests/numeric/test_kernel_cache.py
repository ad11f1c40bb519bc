"""Compiled code follows its source, and survives damage."""

import os
import pty
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

PROBE = """
from skfem_dewetting.probe import outer
print(outer(1.0), sum(outer.stats.cache_hits.values()))
"""
HELPER = "from .numeric.kernels import inlined\n@inlined\ndef inner(x):\n    return x + {}\n"
KERNEL = (
    "from .numeric.kernels import kernel\nfrom .helper import inner\n"
    "@kernel\ndef outer(x):\n    return inner(x)\n"
)


@pytest.fixture
def package(tmp_path):
    """A copy of the library with one more kernel, whose helper has a file of its own."""
    caches = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(ROOT / "skfem_dewetting", tmp_path / "skfem_dewetting", ignore=caches)
    (copy / "helper.py").write_text(HELPER.format(1))
    (copy / "probe.py").write_text(KERNEL)
    return copy


def probe(package, before="", **options):
    """The kernel's value, and whether it came from the cache."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", before + PROBE]
    value, hits = subprocess.check_output(
        command, cwd=package.parent, env=environment, **options
    ).split()
    return float(value), bool(int(hits))


def test_the_cache_follows_an_inlined_helper(package):
    assert [probe(package), probe(package)] == [(2, False), (2, True)]
    (package / "helper.py").write_text(HELPER.format(5))
    assert probe(package) == (6, False)
    assert len(list(package.rglob("*.kernel"))) == 1


def test_a_truncated_cache_is_rebuilt(package):
    probe(package)
    (stored,) = package.rglob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:1000])
    assert [probe(package), probe(package)] == [(2, False), (2, True)]


@pytest.mark.parametrize(
    "move",
    [
        "del caching.CompileResultCacheImpl",
        "caching.CompileResultCacheImpl.check_cachable = None",
        "sys.modules['numba.core.caching'] = None",
    ],
)
def test_it_works_with_a_warning_when_private_parts_of_numba_have_moved(package, move):
    prelude = (
        "import sys, numba\nfrom numba.core import caching\n"
        "numba.njit(lambda x: x + 1)(1.0)\n"  # so that Numba has all that it needs itself
    )
    command = [sys.executable, "-B", "-c", prelude + move + PROBE]
    run = subprocess.run(command, cwd=package.parent, capture_output=True, text=True, check=True)
    assert (run.stdout.split(), run.stderr.count("compiles anew")) == (["2.0", "0"], 1)


def test_a_terminal_is_told_of_compiling_once(package):
    reader, terminal = pty.openpty()
    for _ in range(2):
        probe(package, stderr=terminal)
    os.close(terminal)
    with os.fdopen(reader, "rb", buffering=0) as screen:
        assert screen.read(4096).count(b"compiling") == 1


MEANWHILE = """
from skfem_dewetting.numeric.cache import is_yet_to_be_stored
from skfem_dewetting.numeric.precompiling import compiled_meanwhile
from skfem_dewetting.probe import call, outer
with compiled_meanwhile(outer, call):
    assert is_yet_to_be_stored(outer)
assert is_yet_to_be_stored(outer) == ({threads} == 1)
"""


@pytest.mark.parametrize("threads", [1, 2])
def test_a_second_core_compiles_a_kernel_meanwhile(package, monkeypatch, threads):
    (package / "probe.py").write_text(KERNEL + "def call():\n    outer(1.0)\n")
    probe(package)
    (package / "helper.py").write_text(HELPER.format(5))  # so what is stored is out of date
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    assert probe(package, MEANWHILE.format(threads=threads)) == (6, threads > 1)
