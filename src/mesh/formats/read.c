#include "mesh/formats/read.h"
#include "base/settings.h"
#include "mesh/formats/readers.h"
#include <frvms/messages.h>

static PetscErrorCode GetSpan(MPI_Comm comm, FrvmsSpan *span)
{
  PetscFunctionBeginUser;
  *span = (FrvmsSpan){.cells = 1, .isPeriodic = PETSC_TRUE};
  PetscCall(FrvmsOptionReal("-mesh_span", "The length in z of a two-dimensional mesh; without it the flow is plane",
                            FRVMS_POSITIVE, 1e20, &span->length, NULL));
  PetscCall(FrvmsOptionInt("-mesh_span_cells", "The cells along -mesh_span", 1, PETSC_MAX_INT, &span->cells, NULL));
  PetscCall(FrvmsOptionBool("-mesh_span_periodic", "Join the ends of -mesh_span, which else are zmin and zmax",
                            &span->isPeriodic, NULL));
  span->isGiven = span->length > 0;
  FrvmsRequire(span->isGiven || (span->cells == 1 && span->isPeriodic), comm,
               "-mesh_span_cells and -mesh_span_periodic need -mesh_span, the length in z");
  if (!span->isGiven) span->length = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileGetOptions(MPI_Comm comm, FrvmsReadOptions *options)
{
  PetscFunctionBeginUser;
  *options = (FrvmsReadOptions){.useLinks = PETSC_TRUE, .coarsening = 1};
  PetscCall(FrvmsOptionString("-dm_plex_filename",
                              "A Gmsh, CGNS, Exodus II or HOPR mesh of hexahedra or quadrangles, in place of the box",
                              sizeof(options->path), options->path, NULL));
  PetscCall(FrvmsOptionBool("-dm_plex_gmsh_periodic", "Join the surfaces that the file, of any format, calls periodic",
                            &options->useLinks, NULL));
  PetscCall(FrvmsOptionInt("-mesh_coarsen", "Make one curved cell of so many each way in a structured CGNS block", 1,
                           FRVMS_MAX_GEOMETRY_DEGREE, &options->coarsening, NULL));
  PetscCall(GetSpan(comm, &options->span));
  FrvmsRequire(options->path[0] || options->coarsening == 1, comm, "-mesh_coarsen needs -dm_plex_filename");
  FrvmsRequire(options->path[0] || !options->span.isGiven, comm,
               "-mesh_span needs -dm_plex_filename; for the box use -dm_plex_box_upper");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum, over the corners, of the triple product of the edges that start there. */
static PetscReal Handedness(const FrvmsFile *file, const PetscInt nodes[])
{
  PetscReal sum = 0;

  for (int corner = 0; corner < 8; corner++) {
    const PetscInt at = FrvmsCornerNode(file->degree, corner);
    PetscReal      edges[3][3];

    for (PetscInt d = 0, stride = 1; d < 3; d++, stride *= file->degree + 1) {
      const PetscInt from = at - (corner >> d & 1) * stride;

      FrvmsSubtract3(file->nodes[nodes[from + stride]].position, file->nodes[nodes[from]].position, edges[d]);
    }
    sum += FrvmsTriple(edges[0], edges[1], edges[2]);
  }
  return sum;
}

/* Exchanges the first two axes of each left-handed cell. One that is inverted because the mesh is tangled then lies on
   the same side of a face as its neighbour, and is refused for that. */
static void TurnCells(FrvmsFile *file)
{
  const PetscInt size = file->degree + 1;

  for (PetscInt cell = 0; cell < file->cellCount; cell++) {
    PetscInt *nodes = FrvmsFileCell(file, cell), before[FRVMS_MAX_CELL_NODES];

    if (Handedness(file, nodes) >= 0) continue;
    memcpy(before, nodes, FrvmsFileCellSize(file) * sizeof(PetscInt));
    for (PetscInt n = 0; n < FrvmsFileCellSize(file); n++)
      nodes[n] = before[n / size % size + size * (n % size + size * (n / size / size))];
  }
}

static PetscErrorCode DropLinks(FrvmsFile *file)
{
  PetscFunctionBeginUser;
  while (file->linkCount > 0) {
    file->linkCount--;
    PetscCall(PetscFree(file->links[file->linkCount].pairs));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasAt(const FrvmsSource *source, size_t offset, const char mark[])
{
  return source->size >= offset + strlen(mark) && memcmp(source->bytes + offset, mark, strlen(mark)) == 0;
}

/* A file is known by its first bytes, whatever its name. HDF5 may follow a block of a power of two bytes. */
static FrvmsLibraryReader FindReader(const FrvmsScanner *in, PetscInt coarsening, FrvmsSource *source)
{
  *source = (FrvmsSource){in->file, in->start, (size_t)(in->end - in->start), PETSC_FALSE, coarsening};
  for (size_t offset = 0; offset <= 4096; offset = offset ? 2 * offset : 512)
    source->isHdf5 = source->isHdf5 || HasAt(source, offset, "\211HDF\r\n\032\n");
  if (source->isHdf5) return FrvmsReadHdf5;
  if (HasAt(source, 4, "ADF Database")) return FrvmsReadCgns;
  return HasAt(source, 0, "CDF\1") || HasAt(source, 0, "CDF\2") || HasAt(source, 0, "CDF\5") ? FrvmsReadExodus : NULL;
}

void FrvmsFileServeIfAsked(int argc, char **argv)
{
  FrvmsScanner in;
  FrvmsSource  source;

  if (argc != 4 || strcmp(argv[1], FRVMS_READER_ARGUMENT) != 0) return;
  FrvmsFile file = {.path = argv[2]};

  (void)setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1); /* the caller has looked for a writer */
  FrvmsScannerOpen(&file, &in);
  const PetscInt coarsening = (PetscInt)PetscClipInterval(strtol(argv[3], NULL, 10), 1, FRVMS_MAX_GEOMETRY_DEGREE);
  const FrvmsLibraryReader reader = FindReader(&in, coarsening, &source);

  if (reader) FrvmsReaderServe(reader, &source);
  exit(1);
}

static PetscErrorCode ReadAnyFormat(FrvmsScanner *in, PetscInt coarsening)
{
  FrvmsSource              source;
  const FrvmsLibraryReader reader = FindReader(in, coarsening, &source);

  PetscFunctionBeginUser;
  if (reader && in->isInflated)
    FrvmsFileRefuse(in->file, "is compressed, which only a Gmsh file may be; unpack it with gunzip");
  else if (reader) PetscCall(FrvmsReadApart(reader, &source));
  else {
    in->file->format = "gmsh";
    FrvmsRefuseForeign(&source);
    PetscCall(FrvmsReadGmsh(in));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal GivenNumber(const char name[], PetscReal usual)
{
  const FrvmsSetting *setting = FrvmsSettingListFind(&FrvmsOptions.settings, name);
  double              value;

  return setting && FrvmsParseNumber(setting->value, &value) ? value : usual;
}

/* Many programs write metres whatever the numbers mean, so only another unit is taken at its word. */
static void CheckUnit(FrvmsFile *file)
{
  const PetscReal length = GivenNumber("-units_length", 1), taken = length * GivenNumber("-dm_plex_scale", 1);

  if (file->unit == 0 || file->unit == 1 || GivenNumber("-units_speed", 0) == 0 || fabs(taken / file->unit - 1) < 1e-6)
    return;
  FrvmsFileWarn(file, "says that its unit of length is %g m, but this run takes it for %g m. Give -dm_plex_scale %.10g",
                file->unit, taken, file->unit / length);
}

PetscErrorCode FrvmsFileRead(const FrvmsReadOptions *options, FrvmsFile *file)
{
  FrvmsScanner in;

  PetscFunctionBeginUser;
  file->path = options->path;
  FrvmsScannerOpen(file, &in);
  if (FrvmsScanning(&in)) PetscCall(ReadAnyFormat(&in, options->coarsening));
  FrvmsScannerClose(&in);
  if (FrvmsScanning(&in) && options->coarsening > 1 && strcmp(file->format, "cgns") != 0)
    FrvmsFileRefuse(file, "is unstructured, and -mesh_coarsen is for structured CGNS blocks");
  if (file->fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  CheckUnit(file);
  if (file->warning[0]) PetscCall(FrvmsWarn(PETSC_COMM_SELF, "the mesh %s %s", file->path, file->warning));
  if (!options->useLinks) PetscCall(DropLinks(file));
  if (file->isPlane) PetscCall(FrvmsFileExtrude(&options->span, file));
  else if (options->span.isGiven) FrvmsFileRefuse(file, "has three dimensions, and -mesh_span is for meshes of two");
  if (file->fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  TurnCells(file);
  if (file->dummySpan)
    PetscCall(FrvmsNote(PETSC_COMM_SELF, "the mesh has two dimensions, so the flow is plane, in one periodic cell from "
                                         "z = 0 to 1. For turbulence give -mesh_span and -mesh_span_cells"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
