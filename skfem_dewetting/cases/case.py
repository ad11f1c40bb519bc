"""A run described as data."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from ..messages.checks import check_segments
from ..run.backends import BACKENDS
from ..run.settings import SCHEME_NAMES, Settings
from .files import read_tables
from .films import islands_from
from .materials import material_from
from .schema import Section
from .substrates import substrate_from
from .terms import terms_from

_RUN_KEYS: dict[str, Any] = {
    "t_end": float,
    "scheme": str,
    "dt": float,
    "tol": float,
    "remesh": bool,
    "backend": str,
    "max_steps": int,
}


def template() -> str:
    """The text of the built-in case."""
    return resources.files(__package__).joinpath("case.toml").read_text(encoding="utf-8")


@dataclass(frozen=True)
class Case:
    """The tables of a case file, and the folder that its file names are relative to."""

    data: Mapping[str, Any]
    folder: Path = Path()

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Case:
        """Read a TOML file."""
        return cls(read_tables(Path(path)), Path(path).parent)

    def changed(self, changes: Mapping[str, Any]) -> Case:
        """The case with new values at dotted keys; None removes a key."""
        data = copy.deepcopy(dict(self.data))
        for dotted, value in changes.items():
            *parents, key = dotted.split(".")
            table: Any = data
            for parent in parents:
                if isinstance(table, list) and parent.isdecimal() and int(parent) < len(table):
                    table = table[int(parent)]
                elif isinstance(table, dict):
                    table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise ValueError(
                    f"{dotted} is not a key of a table; number a list's tables, as in film.0.n"
                )
            for rival in _rivals(key):
                table.pop(rival, None)
            if value is not None:
                table[key] = value
        return Case(data, self.folder)

    def settings(self) -> Settings:
        """Build and check the run."""
        root = Section(self.data)
        root.allow(["film", "substrate", "material", "terms", "run", "output", "sweep"])
        run = root.section("run")
        run.allow(_RUN_KEYS)
        options = run.present(**_RUN_KEYS)
        for key, known in (("scheme", SCHEME_NAMES), ("backend", BACKENDS)):
            if key in run:
                run.choice(key, known)
        options |= self._output().present(save_at=list)
        options["terms"] = terms_from(root)
        self.pictures()
        material = material_from(root.section("material"))
        films = root.get("film", dict, list)
        sections = [Section(f, "film") for f in ([films] if isinstance(films, Mapping) else films)]
        # A few lines can ask for any number of points, so they are counted before they are made.
        check_segments(sum(section.present(n=int).get("n", 0) for section in sections))
        islands, segments = [], 0
        for section in sections:
            more = islands_from(section, self.folder)
            islands += more
            segments += sum(island.points.shape[1] - 1 for island in more)
            check_segments(segments)
        if "substrate" in root:
            substrate = substrate_from(root.section("substrate"), self.folder)
            islands = [island.on(substrate) for island in islands]
        return Settings.checked(islands, material, **options)

    def pictures(self) -> dict[str, bool]:
        """Which of ``picture`` and ``animation`` are wanted."""
        wanted = self._output().present(picture=bool, animation=bool)
        return {"picture": True, "animation": False} | wanted

    def grid(self) -> dict[str, Any]:
        """The values to sweep over, by dotted key."""
        return _flattened(Section(self.data).section("sweep"))

    def _output(self) -> Section:
        output = Section(self.data).section("output")
        output.allow(["save_at", "picture", "animation"])
        return output


def _rivals(key: str) -> tuple[str, ...]:
    """The keys that say the same thing as `key`, itself among them."""
    wetting = ("young_angle_deg", "young_angle_rad", "sigma")
    if key in wetting:
        return wetting
    return (f"{key[:-4]}_deg", f"{key[:-4]}_rad") if key.endswith(("_deg", "_rad")) else (key,)


def _flattened(section: Section) -> dict[str, Any]:
    grid: dict[str, Any] = {}
    for key in section.data:
        if isinstance(section.get(key, list, dict), Mapping):
            grid |= {f"{key}.{k}": values for k, values in _flattened(section.section(key)).items()}
        else:
            grid[key] = section.data[key]
    return grid
