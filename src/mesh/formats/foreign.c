/* Formats that are known but not read. docs/meshes.md has the same conversions. */
#include "mesh/formats/readers.h"
#include <strings.h>

#define BY_GMSH(ending) "Convert it with: gmsh FILE" ending " -save -o NEW.msh"

static const struct {
  const char *name, *marks[3], *endings[4], *advice;
} formats[] = {
    {"Abaqus",
     {"*Heading", "*Node"},
     {".inp"},
     "Convert it with: meshio convert FILE.inp NEW.exo. Its node sets name the boundaries"},
    {"SU2",
     {"NDIME", "NZONE"},
     {".su2"},
     "Convert it with: tr -d '\\r' < FILE.su2 > plain.su2 && python3 -c \"import meshio; m = meshio.read('plain.su2'); "
     "m.cell_data['gmsh:physical'] = "
     "m.cell_data.pop('su2:tag'); m.write('NEW.msh', 'gmsh22', binary=False)\". Its markers become numbered "
     "boundaries"},
    {"Nek5000",
     {"#v00", "****** PARAMETERS"},
     {".re2", ".rea"},
     "Give the Gmsh, Exodus II or CGNS file from which gmsh2nek, exo2nek or cgns2nek made it; neither Gmsh 4.8 nor "
     "meshio converts it"},
    {"Gambit",
     {"CONTROL INFO", "** GAMBIT"},
     {".neu"},
     "Export CGNS or Exodus II from the mesher; neither Gmsh 4.8 nor meshio converts it"},
    {"Fluent",
     {"(0 \"", "(1 \"", "(2 "},
     {".cas"},
     "Export CGNS from Fluent or from the mesher; neither Gmsh 4.8 nor meshio converts it"},
    {"VTK", {"# vtk DataFile"}, {".vtk"}, BY_GMSH(".vtk") ". It names no boundaries"},
    {"VTK XML",
     {"<VTKFile"},
     {".vtu"},
     "Convert it with: meshio convert FILE.vtu NEW.msh -o gmsh22 --ascii. It names no boundaries"},
    {"Medit", {"MeshVersionFormatted"}, {NULL}, BY_GMSH(".mesh") ". It names no boundaries"},
    {"MFEM", {"MFEM "}, {NULL}, "Give the Gmsh or Exodus II file that it was made from"},
    {"OpenFOAM", {"FoamFile"}, {".foam"}, "Give the file that it was imported from, or export CGNS from the mesher"},
    {"I-DEAS", {NULL}, {".unv"}, BY_GMSH(".unv")},
    {"Nastran", {"BEGIN BULK", "CHEXA"}, {".bdf", ".nas"}, BY_GMSH(".bdf") ". It names no boundaries"},
    {"Plot3D",
     {NULL},
     {".p3d", ".xyz", ".x", ".fmt"},
     "If it is text with a count of blocks, convert it with: gmsh FILE.p3d -save -o NEW.msh, and run with -mesh_merge. "
     "It names no boundaries; CGNS does"},
    {"STL", {"facet normal"}, {".stl"}, "That is a surface; give it as -mesh_body, to mesh the space round it"},
    {"Gmsh geometry", {NULL}, {".geo"}, "Mesh it first: gmsh -3 FILE.geo"},
};

/* Whether one of the first lines starts with the mark. */
static PetscBool HasLine(const FrvmsSource *source, const char mark[])
{
  const size_t length = strlen(mark), reach = PetscMin(source->size, 8192);
  PetscBool    atStart = PETSC_TRUE;

  for (size_t at = 0; at + length <= reach; at++) {
    const char c = source->bytes[at];

    if (atStart && strncasecmp(source->bytes + at, mark, length) == 0) return PETSC_TRUE;
    atStart = c == '\n' || (atStart && (c == ' ' || c == '\t'));
  }
  return PETSC_FALSE;
}

static PetscBool EndsWith(const char path[], const char ending[])
{
  return strlen(path) > strlen(ending) && strcasecmp(path + strlen(path) - strlen(ending), ending) == 0;
}

/* What a file holds counts before its name. */
static int Recognise(const FrvmsSource *source)
{
  const int count = (int)PETSC_STATIC_ARRAY_LENGTH(formats);

  for (int f = 0; f < count; f++)
    for (int m = 0; m < 3 && formats[f].marks[m]; m++)
      if (HasLine(source, formats[f].marks[m])) return f;
  for (int f = 0; f < count; f++)
    for (int e = 0; e < 4 && formats[f].endings[e]; e++)
      if (EndsWith(source->file->path, formats[f].endings[e])) return f;
  return -1;
}

void FrvmsRefuseForeign(const FrvmsSource *source)
{
  static const char *const packers[][2] = {
      {"PK\3\4", "zip"}, {"BZh", "bzip2"}, {"\3757zXZ", "xz"}, {"\50\265\57\375", "zstd"}};
  static const char *const ours[] = {".cgns", ".exo", ".e", ".g", ".h5"};
  FrvmsFile               *file = source->file;

  if (HasLine(source, "$MeshFormat") || HasLine(source, "$NOD") || HasLine(source, "\xEF\xBB\xBF$")) return;
  for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(packers); p++)
    if (source->size > 5 && memcmp(source->bytes, packers[p][0], strlen(packers[p][0])) == 0)
      FrvmsFileRefuse(file, "is compressed with %s; unpack it", packers[p][1]);
  if (HasLine(source, "version https://git-lfs"))
    FrvmsFileRefuse(file, "is only Git LFS's pointer to the mesh; fetch that with git lfs pull");
  if (HasLine(source, "\xFF\xFE") || HasLine(source, "\xFE\xFF"))
    FrvmsFileRefuse(file, "is text in UTF-16; save it as UTF-8");
  const int f = Recognise(source);

  if (f >= 0)
    FrvmsFileRefuse(file, "has the %s format; frvms reads Gmsh, CGNS, Exodus II and HOPR meshes. %s", formats[f].name,
                    formats[f].advice);
  for (size_t e = 0; e < PETSC_STATIC_ARRAY_LENGTH(ours); e++)
    if (EndsWith(file->path, ours[e]))
      FrvmsFileRefuse(file, "is cut short or damaged: it does not begin as an ADF, netCDF or HDF5 file does");
}
