"""Run by pvpython: print what ParaView sees in a series, as JSON."""

import json
import sys

from paraview import servermanager, simple

series = simple.OpenDataFile(sys.argv[1])
integrals = simple.IntegrateVariables(Input=series)
inside = simple.ProbeLocation(Input=series, ProbeType="Fixed Radius Point Source")
inside.ProbeType.Center = [8.1, 0.3, 0]
frames = []
for t in series.TimestepValues:
    integrals.UpdatePipeline(t)
    inside.UpdatePipeline(t)
    grid = servermanager.Fetch(series)
    probed = servermanager.Fetch(inside).GetPointData()
    frames.append(
        {
            "t": t,
            "area": servermanager.Fetch(integrals).GetCellData().GetArray("Area").GetValue(0),
            "first_point": grid.GetPoint(0),
            "curvature_range": grid.GetPointData().GetArray("curvature").GetRange(),
            "curvature_inside": probed.GetArray("curvature").GetValue(0),
            "island_inside": probed.GetArray("island").GetValue(0),
            "lines": sum(grid.GetCellType(k) == 3 for k in range(grid.GetNumberOfCells())),
            "last_island": grid.GetPointData().GetArray("island").GetRange()[1],
        }
    )
print(json.dumps({"frames": frames, "arrays": series.PointData.keys()}))
