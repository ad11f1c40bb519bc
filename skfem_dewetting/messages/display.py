"""Pictures for notebooks, of things that lie below the code that draws them."""

from functools import singledispatch


@singledispatch
def picture(subject: object) -> bytes | None:
    """A PNG. `plotting.cells` says how each kind of subject is drawn."""
    return None


class Pictured:
    """Shows in a notebook as its `picture`."""

    def _repr_png_(self) -> bytes | None:
        return picture(self)
