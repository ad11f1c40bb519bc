import importlib
import os
import pkgutil

os.environ["MPLBACKEND"] = "Agg"
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

import skfem_dewetting  # noqa: E402

# Hypothesis also draws the constants of the modules that are loaded. With all of ours loaded, its
# examples do not depend on which tests ran before.
for module in pkgutil.walk_packages(skfem_dewetting.__path__, "skfem_dewetting."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)

settings.register_profile(
    "any-seed", derandomize=False, deadline=None, max_examples=40, database=None
)
settings.register_profile("seeded", settings.get_profile("any-seed"), derandomize=True)
settings.load_profile("seeded")


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
