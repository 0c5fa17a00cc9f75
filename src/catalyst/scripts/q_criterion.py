# script-version: 2.0
"""Vortices as surfaces of Q = 0.01, coloured by speed. An octant run is mirrored into the whole box."""
from paraview import catalyst, servermanager, simple

LEVEL = 0.01
HIGHEST_SPEED = 1.0
PIXELS = [1200, 1000]


def mirrored(source: object, axis: int) -> object:
    """The source and its image in the plane through the origin. ParaView 6 has a new filter for that."""
    if not hasattr(simple, "AxisAlignedReflect"):
        return simple.Reflect(Input=source, Plane="XYZ"[axis], Center=0)
    both = simple.AxisAlignedReflect(Input=source, PlaneMode="Interactive")
    both.ReflectionPlane.Origin = [0, 0, 0]
    both.ReflectionPlane.Normal = [int(axis == other) for other in range(3)]
    return both


solution = simple.TrivialProducer(registrationName="input")
surface = simple.Contour(Input=solution, ContourBy=["POINTS", "q_criterion"], Isosurfaces=[LEVEL])
domain = solution

if solution.FieldData["mirrored"].GetRange()[0]:
    domain = simple.Outline(Input=solution)
    for axis in range(3):
        surface, domain = mirrored(surface, axis), mirrored(domain, axis)

view = simple.CreateView("RenderView")
view.ViewSize = PIXELS
view.UseColorPaletteForBackground = 0
view.Background = [1, 1, 1]
view.OrientationAxesVisibility = 0
simple.Show(domain, view, Representation="Outline", AmbientColor=[0, 0, 0], DiffuseColor=[0, 0, 0])

colours = simple.GetColorTransferFunction("velocity")
presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()  # ParaView 6.1 shortened their names
colours.ApplyPreset("Viridis" if presets.HasPreset("Viridis") else "Viridis (matplotlib)", True)
colours.AutomaticRescaleRangeMode = "Never"
colours.RescaleTransferFunction(0, HIGHEST_SPEED)
simple.Show(surface, view, ColorArrayName=["POINTS", "velocity"], LookupTable=colours, Ambient=0.2)

legend = simple.GetScalarBar(colours, view)
legend.Title = "speed"
legend.ComponentTitle = ""
legend.RangeLabelFormat = "%g" if "%" in legend.RangeLabelFormat else "{:g}"  # and changed the syntax of formats
legend.TitleColor = legend.LabelColor = [0, 0, 0]
legend.Visibility = 1
clock = simple.Text()
simple.Show(clock, view, Color=[0, 0, 0], FontSize=24)

view.CameraFocalPoint = [0, 0, 0]
view.CameraPosition = [1, 0.62, 0.55]
view.CameraViewUp = [0, 0, 1]
view.ResetCamera()

picture = simple.CreateExtractor("PNG", view, registrationName="picture")
picture.Writer.FileName = "q_criterion_{time:013.6f}.png"
picture.Writer.ImageResolution = PIXELS

options = catalyst.Options()
options.ExtractsOutputDirectory = "catalyst"


def catalyst_execute(info: object) -> None:
    """ParaView calls this before each picture."""
    clock.Text = f"t = {view.ViewTime:.4g}"
