# script-version: 2.0
"""The magnitude of a field on the plane through the middle of the domain, seen from above."""
from paraview import catalyst, servermanager, simple
from vtkmodules.vtkCommonCore import vtkDoubleArray
from vtkmodules.vtkParallelCore import vtkCommunicator

FIELD = "vorticity"
PIXELS = [1000, 800]


def extent(lowest: float, highest: float) -> tuple[float, float]:
    """The range over all ranks. Each rank sees its own cells only, and one with none has lowest > highest."""
    own, overall = vtkDoubleArray(), vtkDoubleArray()
    for value in (-lowest, highest):
        own.InsertNextValue(value if lowest <= highest else float("-inf"))
    controller = servermanager.vtkProcessModule.GetProcessModule().GetGlobalController()
    controller.AllReduce(own, overall, vtkCommunicator.MAX_OP)
    return -overall.GetValue(0), overall.GetValue(1)


solution = simple.TrivialProducer(registrationName="input")
bottom, top = extent(*solution.GetDataInformation().GetBounds()[4:])
plane = simple.Slice(Input=solution)
plane.SliceType.Normal = [0, 0, 1]
plane.SliceType.Origin = [0, 0, bottom + 0.499999 * (top - bottom)]  # just off the cell faces that often lie there

view = simple.CreateView("RenderView")
view.ViewSize = PIXELS
view.UseColorPaletteForBackground = 0
view.Background = [1, 1, 1]
view.OrientationAxesLabelColor = [0, 0, 0]
view.CameraParallelProjection = 1

colours = simple.GetColorTransferFunction(FIELD)
presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()  # ParaView 6.1 shortened their names
colours.ApplyPreset("Inferno" if presets.HasPreset("Inferno") else "Inferno (matplotlib)", True)
colours.AutomaticRescaleRangeMode = "Never"
simple.Show(plane, view, ColorArrayName=["POINTS", FIELD], LookupTable=colours, Ambient=1, Diffuse=0)
bar = simple.GetScalarBar(colours, view)
bar.Title, bar.ComponentTitle = FIELD, ""
bar.RangeLabelFormat = "%.3g" if "%" in bar.RangeLabelFormat else "{:.3g}"  # and changed the syntax of formats
bar.TitleColor = bar.LabelColor = [0, 0, 0]
bar.Visibility = 1
clock = simple.Text()
simple.Show(clock, view, Color=[0, 0, 0], FontSize=24)
view.ResetCamera()

picture = simple.CreateExtractor("PNG", view, registrationName="picture")
picture.Writer.FileName = "slice_{time:013.6f}.png"
picture.Writer.ImageResolution = PIXELS

options = catalyst.Options()
options.ExtractsOutputDirectory = "catalyst"


def catalyst_execute(info: object) -> None:
    """Fits the colours to each picture's values."""
    clock.Text = f"t = {view.ViewTime:.4g}"
    plane.UpdatePipeline(view.ViewTime)
    values = plane.PointData.GetArray(FIELD)
    colours.RescaleTransferFunction(*extent(*(values.GetRange(-1) if values else (1, 0))))
