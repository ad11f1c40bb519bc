"""The states of a run in 3D that has more of them than belong in memory."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..numeric.worker import PROTOCOL
from ..substrates.substrate import Substrate
from .state import State, described


class _Spilled(NamedTuple):
    """Where a state's islands are in the file."""

    offset: int
    substrate: Substrate | None  # which all states share


class _Writer(pickle.Pickler):
    def persistent_id(self, value: object) -> int | None:
        return 0 if isinstance(value, Substrate) else None


class _Reader(pickle.Unpickler):
    substrate: Substrate | None

    def persistent_load(self, _name: object) -> Substrate | None:
        return self.substrate


class SpilledStates(Sequence[State]):
    """Some first states, and more whose islands are in a temporary file until they are asked for.

    That file has no name, and is gone with this object or with the process.
    """

    def __init__(self, first: Iterable[State]) -> None:
        self._states, self._spilled = list(first), dict[int, _Spilled]()
        self._file, self._lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, key: Any) -> Any:
        number = range(len(self))[key]
        if isinstance(number, range):
            return [self[k] for k in number]
        if number not in self._spilled:
            return self._states[number]
        with self._lock:
            offset, substrate = self._spilled[number]
            self._file.seek(offset)
            reader = _Reader(self._file)
            reader.substrate = substrate
            return replace(self._states[number], islands=reader.load())

    def __repr__(self) -> str:
        return described(self._states)

    def append(self, state: State) -> None:
        """Add one. If the disk has no room, memory still may."""
        if state.islands:
            with self._lock, suppress(OSError):
                offset = self._file.seek(0, 2)
                _Writer(self._file, PROTOCOL).dump(state.islands)
                self._file.flush()
                self._spilled[len(self)] = _Spilled(offset, state.islands[0].substrate)
                state = replace(state, islands=())
        self._states.append(state)
