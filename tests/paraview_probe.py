"""Run by pvpython: print what ParaView sees in a series, as JSON."""

import json
import sys

from paraview import servermanager, simple

series = simple.OpenDataFile(sys.argv[1])
integrals = simple.IntegrateVariables(Input=series)
frames = []
for t in series.TimestepValues:
    integrals.UpdatePipeline(t)
    grid = servermanager.Fetch(series)
    frames.append(
        {
            "t": t,
            "area": servermanager.Fetch(integrals).GetCellData().GetArray("Area").GetValue(0),
            "first_point": grid.GetPoint(0),
            "last_island": grid.GetPointData().GetArray("island").GetRange()[1],
        }
    )
print(json.dumps({"frames": frames, "arrays": series.PointData.keys()}))
