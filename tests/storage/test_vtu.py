"""The frames' format, against another reader of it."""

import meshio
import numpy as np
from hypothesis import example, given, settings, strategies as st

from skfem_dewetting.storage.vtu import write_vtu


@given(count=st.integers(1, 9000), is_noise=st.booleans())
@example(count=4096, is_noise=True)  # which fills its blocks exactly
@settings(max_examples=12, deadline=None)
def test_meshio_reads_every_array_to_the_bit(tmp_path_factory, count, is_noise):
    rng, path = np.random.default_rng(count), tmp_path_factory.mktemp("vtu") / "mesh.vtu"
    points = rng.normal(size=(3, count)).T.round(17 if is_noise else 0)
    corners = {"quad": 4, "triangle": 3, "line": 2}
    cells = {name: rng.integers(count, size=(count, k), dtype="i4") for name, k in corners.items()}
    fields = {"vector": points[::-1], "swapped": points[:, 0].astype(">f8")}
    marks = [np.full(count, k, np.uint8) for k in range(3)]
    write_vtu(path, meshio.Mesh(points, cells, fields, {"mark": marks}))

    found = meshio.read(path)
    np.testing.assert_equal(
        (found.points, found.cells_dict, found.point_data, found.cell_data),
        (points, cells, fields, {"mark": marks}),
    )


def test_what_repeats_is_compressed(tmp_path):
    mesh = meshio.Mesh(np.ones((10**5, 3)), {"line": np.array([[0, 1]])})
    write_vtu(tmp_path / "mesh.vtu", mesh)
    assert (tmp_path / "mesh.vtu").stat().st_size < mesh.points.nbytes / 20
