"""The library as users get it: from a wheel, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import entry_points

from helpers import ROOT

import skfem_dewetting as sd
from skfem_dewetting.cli import main


def test_the_command_is_the_command_line():
    assert entry_points(group="console_scripts")["skfem-dewetting"].load() is main


def test_a_wheel_runs_from_a_folder_that_it_cannot_write_to(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "skfem_dewetting", source / "skfem_dewetting", ignore=caches)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "skfem_dewetting/py.typed").exists()
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for module in site.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    installed = set(site.rglob("*"))

    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    code = "from skfem_dewetting import cli; print(cli.__file__); cli.main(['run', '-o', 'out'])"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert printed.startswith(str(site))
    assert sd.load(tmp_path / "out").final.t == 5
    assert (tmp_path / "out/summary.png").exists()
    assert set(site.rglob("*")) == installed
