/* Telling apart the formats that are stored in HDF5. */
#include "mesh/formats/hopr.h"
#include "mesh/formats/readers.h"

static herr_t KeepFirst(unsigned depth, const H5E_error2_t *error, void *text)
{
  if (depth == 0) FrvmsTrimName(error->desc, strcspn(error->desc, "\n"), text);
  return 0;
}

static PetscBool Has(hid_t root, const char name[])
{
  return H5Lexists(root, name, H5P_DEFAULT) > 0 || H5Aexists(root, name) > 0;
}

PetscErrorCode FrvmsReadHdf5(const FrvmsSource *source)
{
  static const struct {
    const char *mark, *what;
  } others[] = {
      {"ENS_MAA", "Salome's MED format. Export CGNS from Salome"},
      {"mesh_uuid", "PyFR's format. Give the Gmsh file that it was imported from"},
      {"mesh-uuid", "PyFR's format. Give the Gmsh file that it was imported from"},
      {"meshes", "Fluent's HDF5 format. Export CGNS from Fluent"},
      {"DG_Solution", "the format of FLEXI's solutions. Give the mesh that it was computed on"},
      {"topology", "PETSc's HDF5 format, which lacks what frvms needs. Give the file that it was made from"},
  };
  FrvmsFile *file = source->file;
  char       cause[FRVMS_NAME_SIZE] = "";

  PetscFunctionBeginUser;
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t root = H5Fopen(file->path, H5F_ACC_RDONLY, H5P_DEFAULT);

  if (root < 0) (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, KeepFirst, cause);
  FrvmsFileRequire(root >= 0, file, "%s: HDF5 cannot open it (%s)",
                   strstr(cause, "truncated") ? "is cut short"
                   : strstr(cause, "lock")    ? "is being written"
                                              : "is cut short or damaged",
                   cause);
  if (Has(root, "ElemInfo") || Has(root, "nElems")) PetscFunctionReturn(FrvmsReadHopr(source, root));
  const PetscBool isCgns = Has(root, "CGNSLibraryVersion") || Has(root, " format"), isExodus = Has(root, "num_dim");

  for (size_t o = 0; o < PETSC_STATIC_ARRAY_LENGTH(others) && !isCgns && !isExodus; o++)
    FrvmsFileRequire(!Has(root, others[o].mark), file, "has %s", others[o].what);
  FrvmsFileRequire(isCgns || isExodus, file, "is an HDF5 file, but no mesh of CGNS, Exodus II, HOPR or frvms");
  (void)H5Fclose(root);
  PetscCall(isCgns ? FrvmsReadCgns(source) : FrvmsReadExodus(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}
