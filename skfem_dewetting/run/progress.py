"""A progress bar, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..stepping.film import Film


@contextmanager
def progress_bar(wanted: bool, t_end: float | None) -> Iterator[Callable[[Film], None] | None]:
    """Yield a function that shows how far a film has got, or None if nothing is to be shown."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=t_end)
        shown = 0.0

        def show(film: Film) -> None:
            nonlocal shown
            if time.monotonic() > shown + 0.05:
                shown = time.monotonic()
                text = f"t = {film.t:.4g}, islands: {len(film.islands)}"
                bar.update(task, completed=film.t, description=text)

        yield show
