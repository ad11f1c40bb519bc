"""Run by pvpython: print what ParaView sees in a series, as JSON."""

import json
import sys

from paraview import servermanager, simple

series = whole = simple.OpenDataFile(sys.argv[1])
substrate = None
if servermanager.Fetch(whole).IsA("vtkMultiBlockDataSet"):
    series, under = (
        simple.MergeBlocks(simple.ExtractBlock(whole, Selectors=[f"//{name}"]), MergePoints=0)
        for name in ("film", "substrate")
    )
    floor = servermanager.Fetch(under)
    substrate = *floor.GetBounds(), floor.GetPointData().GetNormals() is not None
integrals = simple.IntegrateVariables(Input=series)
inside = simple.ProbeLocation(Input=series, ProbeType="Fixed Radius Point Source")
inside.ProbeType.Center = [8.1, 0.3, 0]
frames = []
for t in whole.TimestepValues:
    integrals.UpdatePipeline(t)
    inside.UpdatePipeline(t)
    grid = servermanager.Fetch(series)
    normals = grid.GetPointData().GetNormals()
    probed = servermanager.Fetch(inside).GetPointData()
    frames.append(
        {
            "t": t,
            "area": servermanager.Fetch(integrals).GetCellData().GetArray("Area").GetValue(0),
            "first_point": grid.GetPoint(0),
            "curvature_range": grid.GetPointData().GetArray("curvature").GetRange(),
            "curvature_inside": probed.GetArray("curvature").GetValue(0),
            "island_inside": probed.GetArray("island").GetValue(0),
            "normals": normals.GetName() if normals else None,
            "lines": sum(grid.GetCellType(k) == 3 for k in range(grid.GetNumberOfCells())),
            "last_island": grid.GetPointData().GetArray("island").GetRange()[1],
        }
    )
print(json.dumps({"frames": frames, "arrays": series.PointData.keys(), "substrate": substrate}))
