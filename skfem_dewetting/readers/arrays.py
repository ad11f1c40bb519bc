"""NumPy files."""

from pathlib import Path

import numpy as np

from ..numeric.kernels import Array
from ..topography.repairs import check_points


def read_array(path: Path) -> Array:
    """The array in a ``.npy`` file."""
    try:
        # Mapping checks the claimed shape against the file's size before any memory is taken.
        array = np.lib.format.open_memmap(path, "r")
    except (ValueError, OSError, EOFError, SyntaxError) as error:
        raise ValueError(f"it is not a plain NumPy array ({error})") from None
    check_points(array.shape)
    return np.array(array)
