/* The unit of a CGNS file's coordinates. What a node says of it holds for all below, unless one of those says more. */
#include "base/text.h"
#include "mesh/formats/cgns_zone.h"

enum { WORD = 32 }; /* bytes of each of the units of mass, length, time, temperature and angle */

PetscErrorCode FrvmsCgnsConvert(FrvmsCgns *cgns, const FrvmsCgnsNode *const path[], int depth, FrvmsArray *coordinate)
{
  static const struct {
    const char *name;
    double      metres;
  } units[] = {{"Meter", 1}, {"Centimeter", 0.01}, {"Millimeter", 0.001}, {"Foot", 0.3048}, {"Inch", 0.0254}};
  char          kind[FRVMS_NAME_SIZE] = "", unit[FRVMS_NAME_SIZE] = "";
  double        conversion[2] = {1, 0}, factor = 1;
  FrvmsCgnsNode given;

  PetscFunctionBeginUser;
  for (int level = 0; level < depth; level++) {
    PetscCall(FrvmsCgnsText(&cgns->tree, path[level], "DataClass", kind));
    PetscCall(FrvmsCgnsTextFrom(&cgns->tree, path[level], "DimensionalUnits", WORD, unit));
  }
  if (FrvmsIsAmong(kind, (const char *[]){"NormalizedByUnknownDimensional", "NondimensionalParameter",
                                          "DimensionlessConstant", NULL}))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsCgnsChild(&cgns->tree, path[depth - 1], "DataConversion", &given));
  if (given.exists && !FrvmsSameWord(kind, "Dimensional"))
    PetscCall(FrvmsCgnsFew(&cgns->tree, &given, NULL, 2, conversion));
  FrvmsFileRequire(conversion[0] != 0, cgns->file, "has a ConversionScale of 0 for %s", path[depth - 1]->name);
  for (size_t u = 0; u < PETSC_STATIC_ARRAY_LENGTH(units); u++) {
    if (!FrvmsStartsWith(unit, units[u].name)) continue;
    if (cgns->file->unit == 0) cgns->file->unit = units[u].metres; /* the first zone's is the mesh's */
    factor = units[u].metres / cgns->file->unit;
  }
  for (size_t n = 0; n < coordinate->count; n++)
    coordinate->values[n] = factor * (conversion[0] * coordinate->values[n] + conversion[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
