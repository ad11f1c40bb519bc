"""Where the states and history of a run go."""

from array import array
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..numeric.kernels import Array
from .checkpoint import Checkpoint
from .history import COLUMNS, rearranged
from .state import State, States


class Recording(Protocol):
    """The saved states and the history, in memory or in a folder."""

    @property
    def states(self) -> Sequence[State]:
        """The saved states."""

    def rows(self) -> Array:
        """The history, one row for each step."""

    def add_row(self, row: tuple[float, ...]) -> None:
        """Extend the history."""

    def add_state(self, state: State) -> None:
        """Save a state."""

    def commit_is_due(self) -> bool:
        """Whether it is time to call `commit`."""

    def commit(self, checkpoint: Checkpoint) -> None:
        """Make all that was added last, together with the point to go on from."""


class InMemory:
    """A recording that lives as long as the process."""

    def __init__(self, states: Sequence[State] = (), rows: Array | None = None) -> None:
        self.states = States(states)
        self._values = array("d", b"" if rows is None else rows.tobytes())
        self._columns = COLUMNS  # a pickle keeps them

    def rows(self) -> Array:
        return rearranged(np.array(self._values).reshape(-1, len(self._columns)), self._columns)

    def add_row(self, row: tuple[float, ...]) -> None:
        self._values.extend(row)

    def add_state(self, state: State) -> None:
        self.states.append(state)

    def commit_is_due(self) -> bool:
        return False

    def commit(self, checkpoint: Checkpoint) -> None:
        """Memory needs no commit."""
