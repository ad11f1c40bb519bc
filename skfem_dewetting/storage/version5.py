"""Reading a checkpoint of the format versions up to 5 as the present one."""

from .codecs import Record

#: Those of the history, which these versions do not name
COLUMNS = (
    *("t", "energy", "area", "mesh_ratio", "x_left", "x_right", "angle_left", "angle_right"),
    *("islands", "segments", "volume"),
)
_RENAMED = {"thickness": "mean_height"}


def upgraded_checkpoint(data: Record) -> Record:
    """Its data in today's form."""

    def island(item: Record) -> Record:
        resolution = {_RENAMED.get(name, name): value for name, value in item["resolution"].items()}
        return {"stalled": False} | item | {"resolution": resolution}

    history = {"columns": COLUMNS} | data.get("history", {})
    return data | {"islands": list(map(island, data["islands"])), "history": history}
