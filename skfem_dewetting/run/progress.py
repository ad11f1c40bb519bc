"""A progress bar, on a terminal or in a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..stepping.film import Film
from ..stepping.shape import Shape

_Bar = Callable[[float, str], None]  # takes the time reached and a text
_REFRESH = 0.1  # seconds


@contextmanager
def progress_bar(
    wanted: bool, t_end: float | None
) -> Iterator[Callable[[Film[Shape]], None] | None]:
    """Yield a function that shows how far a film has got, or None if nothing is to be shown."""
    if not (wanted and (_in_notebook() or (sys.stderr and sys.stderr.isatty()))):
        yield None
        return
    with (_notebook_bar if _in_notebook() else _terminal_bar)(t_end) as bar:
        shown, latest = 0.0, None

        def draw(film: Film[Shape]) -> None:
            bar(film.t, f"t = {film.t:.4g}, islands: {len(film.shapes)}")

        def show(film: Film[Shape]) -> None:
            nonlocal shown, latest
            latest = film
            if time.monotonic() > shown + _REFRESH:
                shown = time.monotonic()
                draw(film)

        yield show
        if latest:
            draw(latest)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar(t_end: float | None) -> Iterator[_Bar]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=t_end)
        yield lambda t, text: bar.update(task, completed=t, description=text)


@contextmanager
def _notebook_bar(t_end: float | None) -> Iterator[_Bar]:
    """Rich needs a widget extension in a notebook, and HTML's own bar does not."""
    from IPython.display import DisplayHandle

    output, last = DisplayHandle(), (0.0, "starting")

    def content(share: float | None) -> dict[str, str]:
        value = "" if share is None else f' value="{share:.3f}"'
        return {"text/html": f"<progress{value}></progress> {last[1]}", "text/plain": last[1]}

    def update(t: float, text: str) -> None:
        nonlocal last
        last = t, text
        output.update(content(t / t_end if t_end else None), raw=True)

    output.display(content(0.0), raw=True)
    share = 0.0
    try:
        yield update
        share = 1.0
    finally:  # a bar with no value would move for ever
        output.update(content(last[0] / t_end if t_end else share), raw=True)
