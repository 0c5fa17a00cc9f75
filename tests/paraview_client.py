"""For pvpython, which is slow to start and so does two jobs at once: it probes the snapshot series named on the command
line, and exports a Catalyst script from the first as the ParaView window would."""
import json
import sys

import numpy
from paraview import catalyst, servermanager, simple
from paraview.detail.catalyst_export import save_catalyst_state
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import reference, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter


def inside_each_cell(grid):
    """The position and the velocity that VTK's own shape functions give at one place between each cell's nodes."""
    velocity, rows = vtk_to_numpy(grid.GetPointData().GetArray("velocity")), []
    for number in range(min(grid.GetNumberOfCells(), 12)):
        cell = grid.GetCell(number)
        nodes = [cell.GetPointId(n) for n in range(cell.GetNumberOfPoints())]
        position, weights = [0.0] * 3, [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), [0.07, 0.62, 0.95], position, weights)
        rows.append([*position, *(weights @ velocity[nodes].astype(float))])
    return rows


def probe(path):
    reader = simple.OpenDataFile(path)
    reader.UpdatePipeline(0)
    grid, points, cloud, sampler = servermanager.Fetch(reader), vtkPoints(), vtkPolyData(), vtkProbeFilter()
    points.SetData(numpy_to_vtk(numpy.load("points.npy"), deep=True))
    cloud.SetPoints(points)
    sampler.SetInputData(cloud)
    sampler.SetSourceData(grid)
    sampler.Update()
    arrays = sampler.GetOutput().GetPointData()
    return {"times": numpy.atleast_1d(reader.TimestepValues).tolist(), "cells": grid.GetNumberOfCells(),
            "type": grid.GetCellType(0), "inside": inside_each_cell(grid),
            **{arrays.GetArrayName(a): vtk_to_numpy(arrays.GetArray(a)).tolist()
               for a in range(arrays.GetNumberOfArrays())}}


with open("probed.json", "w") as results:
    json.dump({path: probe(path) for path in sys.argv[1:]}, results)

source = simple.OpenDataFile(sys.argv[1], registrationName="input")
surface = simple.Contour(Input=source, ContourBy=["POINTS", "q_criterion"], Isosurfaces=[0.1])
simple.CreateExtractor("VTP", surface, registrationName="surface")
view = simple.CreateView("RenderView")
view.ViewSize = [300, 200]
simple.ColorBy(simple.Show(surface, view), ("POINTS", "pressure"))
view.ResetCamera()
simple.CreateExtractor("PNG", view, registrationName="picture")
save_catalyst_state("exported.py", catalyst.Options())
