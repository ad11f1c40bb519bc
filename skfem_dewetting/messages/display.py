"""Pictures of things that lie below the code that draws them."""

from functools import singledispatch


@singledispatch
def picture(subject: object) -> bytes | None:
    """A PNG. `plotting.cells` says how each kind of subject is drawn."""
    return None


@singledispatch
def drawing(subject: object, view: str | None, unit: str | None, axes: object) -> object:
    """The axes with a view of it. `plotting.views` says how that is drawn."""
    raise TypeError(f"{subject!r} has no views")


class Pictured:
    """Shows in a notebook as its `picture`."""

    def _repr_png_(self) -> bytes | None:
        return picture(self)
