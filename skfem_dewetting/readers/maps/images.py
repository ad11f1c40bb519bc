"""Pictures: masks in black and white, and maps that were saved with their heights as pixels."""

import warnings
from pathlib import Path

import numpy as np

from ...topography.repairs import check_points

_TOO_LIGHT = 0.5  # of the border; where more is light than this, the film was drawn dark
_INSTRUMENTS_TAGS = 50432, 32768  # Park's, and the first of JPK's and of other makers' own


def is_instruments(path: Path) -> bool:
    """Whether an image is a TIFF in which an instrument keeps its own data."""
    from PIL import Image

    try:
        with Image.open(path) as image:
            return any(tag in getattr(image, "tag_v2", ()) for tag in _INSTRUMENTS_TAGS)
    except (OSError, ValueError, Image.DecompressionBombError):
        return False


def read_image(path: Path, is_mask: bool) -> np.ndarray:
    """The pixels with y upwards; those of a mask in grey."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the limit below is lower than Pillow's
            image = Image.open(path)
        with image:
            check_points(image.size)
            if image.mode.startswith(("F", "I")):
                pixels = np.asarray(image)
            elif is_mask:
                paper = Image.new("RGBA", image.size, "white")
                pixels = np.asarray(
                    Image.alpha_composite(paper, image.convert("RGBA")).convert("L")
                )
            else:
                raise ValueError(
                    "it is a picture, which holds no heights; for a mask in black and white give "
                    "height= and spacing=, for a micrograph threshold= too, and for a height map "
                    "use the instrument's own file"
                )
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(
            "it is no image that can be read; save it with up to 32 bits to a pixel, or as .npy "
            f"({error!s:.150})"
        ) from None
    return pixels[::-1]


def with_light_film(pixels: np.ndarray, has_walls: bool, notes: list[str]) -> np.ndarray:
    """A mask whose film is the higher value, whichever way it was drawn."""
    border = np.r_[pixels[[0, -1]].ravel(), pixels[:, [0, -1]].ravel()]
    is_light = border > pixels.min() / 2 + pixels.max() / 2
    is_dark = not has_walls and is_light.mean() > _TOO_LIGHT
    notes.append(f"took {'black' if is_dark else 'white'} for the film")
    return pixels.max() - pixels if is_dark else pixels
