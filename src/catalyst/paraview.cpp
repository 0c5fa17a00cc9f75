/* The back end for ParaView's vtkCPProcessor, the Catalyst interface that Debian's packages have. */
#include <vtkPython.h> /* Python wants to come first */

#include "backend.h"
#include <algorithm>
#include <dlfcn.h>
#include <string>
#include <vtkCPDataDescription.h>
#include <vtkCPInputDataDescription.h>
#include <vtkCPProcessor.h>
#include <vtkCPPythonPipeline.h>
#include <vtkCellArray.h>
#include <vtkDoubleArray.h>
#include <vtkFieldData.h>
#include <vtkIdTypeArray.h>
#include <vtkMPI.h>
#include <vtkNew.h>
#include <vtkPVVersion.h>
#include <vtkPointData.h>
#include <vtkPoints.h>
#include <vtkPythonInterpreter.h>
#include <vtkRenderingOpenGLConfigure.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>

namespace
{
vtkCPProcessor *processor = nullptr;
MPI_Comm        communicator = MPI_COMM_NULL;

/* Finds syntax errors now, and turns the ways in which a script would end the process into errors of its own. */
const char *const preparation = R"(
import builtins, os, sys
problem = ""
if os.path.isfile(script) and not script.lower().endswith(".zip"):
    try:
        with open(script, "rb") as source:
            compile(source.read(), script, "exec")
    except (SyntaxError, ValueError) as error:
        problem = f"this is not valid Python: {error}"

def refuse(reason):
    def fail(*arguments, **keywords):
        raise RuntimeError(reason)
    return fail

sys.exit = builtins.exit = builtins.quit = refuse("a Catalyst script may not end the simulation")
try:
    from paraview import servermanager
    if not can_render:
        servermanager._create_view = refuse("there is no X display to render on; put `xvfb-run -a` before the command")
except ImportError as error:
    problem = f"ParaView's Python modules do not load ({error}); apt install python3-paraview"
)";

std::string Prepare(const char *script, int canRender)
{
  vtkPythonInterpreter::Initialize(0);
  const vtkPythonScopeGilEnsurer lock;
  PyObject *scope = Py_BuildValue("{s:N,s:i,s:O}", "script", PyUnicode_DecodeFSDefault(script), "can_render", canRender,
                                  "__builtins__", PyEval_GetBuiltins());
  PyObject *result = scope ? PyRun_String(preparation, Py_file_input, scope, scope) : nullptr;
  const char *text = result ? PyUnicode_AsUTF8(PyDict_GetItemString(scope, "problem")) : nullptr;
  std::string problem = text ? text : "Python does not start";

  if (!text) PyErr_Print();
  Py_XDECREF(result);
  Py_XDECREF(scope);
  return problem;
}

const char *Open(int handle, const char *script, int canRender)
{
  static std::string problem;
  static bool        used = false;

  if (used) return "ParaView can start only once in a process";
  used = true;
  MPI_Comm_dup(MPI_Comm_f2c(handle), &communicator);
  vtkMPICommunicatorOpaqueComm opaque(&communicator);

  processor = vtkCPProcessor::New();
  if (!processor->Initialize(opaque)) return "ParaView does not start";
  problem = Prepare(script, canRender);
  if (!problem.empty()) return problem.c_str();
  const auto pipeline = vtkCPPythonPipeline::CreateAndInitializePipeline(script, 2);

  return pipeline && processor->AddPipeline(pipeline) ? nullptr : "ParaView cannot load it";
}

/* A copy, because ParaView holds on to the data between calls. */
template <class Array, class Value>
vtkSmartPointer<Array> Copy(const char *name, const Value *values, int64_t count, int components = 1)
{
  auto array = vtkSmartPointer<Array>::New();

  array->SetName(name);
  array->SetNumberOfComponents(components);
  array->SetNumberOfTuples(count);
  std::copy_n(values, count * components, array->GetPointer(0));
  return array;
}

vtkSmartPointer<vtkUnstructuredGrid> Convert(const FrvmsGrid &grid)
{
  auto                 result = vtkSmartPointer<vtkUnstructuredGrid>::New();
  vtkNew<vtkPoints>    points;
  vtkNew<vtkCellArray> cells;

  points->SetData(Copy<vtkDoubleArray>("points", grid.points, grid.pointCount, 3));
  cells->SetData(Copy<vtkIdTypeArray>("offsets", grid.offsets, grid.cellCount + 1),
                 Copy<vtkIdTypeArray>("connectivity", grid.connectivity, grid.offsets[grid.cellCount]));
  result->SetPoints(points);
  result->SetCells(Copy<vtkUnsignedCharArray>("types", grid.types, grid.cellCount), cells);
  for (int f = 0; f < grid.fieldCount; f++) {
    const FrvmsGridField &field = grid.fields[f];

    result->GetPointData()->AddArray(Copy<vtkDoubleArray>(field.name, field.values, grid.pointCount, field.components));
  }
  result->GetFieldData()->AddArray(Copy<vtkDoubleArray>("time", &grid.time, 1));
  result->GetFieldData()->AddArray(Copy<vtkIdTypeArray>("step", &grid.step, 1));
  result->GetFieldData()->AddArray(Copy<vtkIdTypeArray>("mirrored", &grid.mirrored, 1));
  return result;
}

const char *Execute(int count, const FrvmsChannel channels[])
{
  vtkNew<vtkCPDataDescription> description;

  for (int c = 0; c < count; c++) description->AddInput(channels[c].name);
  description->SetTimeData(channels[0].grid.time, channels[0].grid.step);
  if (!processor->RequestDataDescription(description)) return nullptr;
  for (int c = 0; c < count; c++)
    description->GetInputDescriptionByName(channels[c].name)->SetGrid(Convert(channels[c].grid));
  return processor->CoProcess(description) ? nullptr : "ParaView's messages are above";
}

void Close()
{
  if (!processor) return;
  processor->Finalize();
  processor->Delete();
  processor = nullptr;
  MPI_Comm_free(&communicator);
}

/* From version 6 on, ParaView falls back from X to EGL, and from that to OSMesa, if the machine has their libraries. */
int NeedsDisplay()
{
#if PARAVIEW_VERSION_MAJOR >= 6
  #ifdef VTK_OPENGL_HAS_EGL
  if (dlopen("libEGL.so.1", RTLD_LAZY)) return 0;
  #endif
  for (const char *name : {"libOSMesa.so.8", "libOSMesa.so.6", "libOSMesa.so"})
    if (dlopen(name, RTLD_LAZY)) return 0;
  return 1;
#elif defined(VTK_USE_X)
  return 1;
#else
  return 0;
#endif
}
} // namespace

extern "C" __attribute__((visibility("default")))
const FrvmsBackend frvmsCatalystBackend = {FRVMS_BACKEND_VERSION, NeedsDisplay, Open, Execute, Close};
