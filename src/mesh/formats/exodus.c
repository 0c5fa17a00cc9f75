/* Exodus II, straight from netCDF, which is all that the format is. It has no periodicity. */
#include "mesh/formats/hull.h"
#include "mesh/formats/lattice.h"
#include "mesh/formats/readers.h"

#ifdef FRVMS_HAVE_NETCDF
  #include <netcdf.h>
  #include <strings.h>

typedef struct {
  PetscInt    count, nodesEach;
  PetscInt    firstElement, firstCell; /* -1 if its elements are no cells */
  int         dimension;
  const char *refused; /* the name of a shape that we cannot use */
  char        type[FRVMS_NAME_SIZE];
} Block;

typedef struct {
  const FrvmsSource *source;
  FrvmsFile         *file;
  int                id;
  PetscInt           dimension, elementCount, blockCount;
  Block             *blocks;
  FrvmsHull          hull;
} Reader;

/* A name with a number at its end, as Exodus gives to all that belongs to one block or set. */
typedef struct {
  char text[64];
} Label;

static Label Numbered(const char stem[], PetscInt index)
{
  Label label;

  (void)snprintf(label.text, sizeof(label.text), "%s%" PetscInt_FMT, stem, index + 1);
  return label;
}

/* A dimension that is absent has no length. */
static PetscErrorCode ReadLength(const Reader *reader, const char name[], PetscInt *count)
{
  int    dimension;
  size_t length = 0;

  PetscFunctionBeginUser;
  if (nc_inq_dimid(reader->id, name, &dimension) || nc_inq_dimlen(reader->id, dimension, &length)) length = 0;
  FrvmsFileRequire(length <= PETSC_MAX_INT / 8, reader->file,
                   "has a wrong header, or is too large for PETSc's index type: %s is %zu", name, length);
  *count = (PetscInt)length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The count of a variable's values, or -1 if there is no such variable. */
static double Find(const Reader *reader, const char name[], int *variable)
{
  int    rank, dimensions[2];
  double count = 1;

  if (nc_inq_varid(reader->id, name, variable) || nc_inq_varndims(reader->id, *variable, &rank) || rank > 2 ||
      nc_inq_vardimid(reader->id, *variable, dimensions))
    return -1;
  for (int d = 0; d < rank; d++) {
    size_t length;

    if (nc_inq_dimlen(reader->id, dimensions[d], &length)) return -1;
    count *= (double)length;
  }
  return count;
}

static PetscErrorCode ReadArray(const Reader *reader, const char name[], double expected, FrvmsArray *array)
{
  int          variable;
  const double count = Find(reader, name, &variable);

  PetscFunctionBeginUser;
  FrvmsFileRequire(count >= 0, reader->file, "lacks Exodus II's variable %s", name);
  FrvmsFileRequire(count == expected, reader->file,
                   "has a wrong header: it announces %.15g values for %s, which holds %.15g", expected, name, count);
  PetscCall(FrvmsArrayAllocate(reader->source, name, count, 4, array));
  const int status = nc_get_var_double(reader->id, variable, array->values);

  FrvmsFileRequire(!status, reader->file, "is damaged: netCDF cannot read %s (%s)", name, nc_strerror(status));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a block ("eb"), side set ("ss") or node set ("ns"): its name, or else its number. */
static PetscErrorCode ReadName(const Reader *reader, const char kind[], PetscInt index, PetscInt count,
                               char name[FRVMS_NAME_SIZE])
{
  char   key[16], text[FRVMS_NAME_SIZE] = "";
  int    variable;
  size_t start[2] = {index, 0};
  double number = (double)index + 1;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(key, sizeof(key), "%s_names", kind));
  const double length = Find(reader, key, &variable) / count;

  if (length >= 1 &&
      nc_get_vara_text(reader->id, variable, start, (size_t[2]){1, (size_t)PetscMin(length, sizeof(text))}, text))
    text[0] = 0;
  FrvmsTrimName(text, sizeof(text), name);
  PetscCall(PetscSNPrintf(key, sizeof(key), "%s_prop1", kind));
  if (Find(reader, key, &variable) == count) (void)nc_get_var1_double(reader->id, variable, start, &number);
  if (!name[0]) (void)snprintf(name, FRVMS_NAME_SIZE, "%.15g", number);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Small files keep all the coordinates in one variable. */
static PetscErrorCode ReadNodes(Reader *reader)
{
  static const char *const names[3] = {"coordx", "coordy", "coordz"};
  FrvmsArray               arrays[3] = {{0}};
  PetscInt                 count = 0;
  int                      variable;
  const PetscBool          together = Find(reader, "coord", &variable) >= 0;

  PetscFunctionBeginUser;
  PetscCall(ReadLength(reader, "num_nodes", &count));
  if (together) PetscCall(ReadArray(reader, "coord", (double)count * reader->dimension, &arrays[0]));
  for (PetscInt d = 0; d < reader->dimension && !together; d++)
    PetscCall(ReadArray(reader, names[d], count, &arrays[d]));
  for (PetscInt n = 0; n < count; n++) {
    FrvmsFileNode node = {.tag = n + 1};

    for (PetscInt d = 0; d < reader->dimension; d++)
      node.position[d] = together ? arrays[0].values[d * count + n] : arrays[d].values[n];
    PetscCall(FrvmsFileAddNode(reader->file, node));
  }
  for (int d = 0; d < 3; d++) PetscCall(PetscFree(arrays[d].values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type is known by its first three letters. Those not listed are points and lines. */
static PetscErrorCode DescribeBlock(const Reader *reader, PetscInt index, Block *block)
{
  static const struct {
    const char *start, *refused;
    int         dimension;
  } shapes[] = {{"HEX", NULL, 3},       {"TET", "tetrahedra", 3}, {"WED", "prisms", 3},
                {"PYR", "pyramids", 3}, {"NFA", "polyhedra", 3},  {"QUA", NULL, 2},
                {"SHE", NULL, 2},       {"TRI", "triangles", 2},  {"NSI", "polygons", 2}};
  static const char *const lines[] = {"BAR", "BEA", "TRU", "EDG", "LIN", "ROD", "SPH", "CIR", "NOD", "POI", "VER"};
  char                     text[FRVMS_NAME_SIZE] = "";
  int                      variable;
  size_t                   length;
  PetscBool                known = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(ReadLength(reader, Numbered("num_el_in_blk", index).text, &block->count));
  PetscCall(ReadLength(reader, Numbered("num_nod_per_el", index).text, &block->nodesEach));
  if (!block->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (Find(reader, Numbered("connect", index).text, &variable) < 0 ||
      nc_inq_attlen(reader->id, variable, "elem_type", &length) || length >= sizeof(text) ||
      nc_get_att_text(reader->id, variable, "elem_type", text))
    text[0] = 0;
  FrvmsTrimName(text, sizeof(text), block->type);
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(shapes); s++) {
    if (strncasecmp(block->type, shapes[s].start, 3) != 0) continue;
    block->dimension = shapes[s].dimension;
    block->refused = shapes[s].refused;
    known = PETSC_TRUE;
  }
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(lines); s++) known = known || !strncasecmp(block->type, lines[s], 3);
  FrvmsFileRequire(known, reader->file,
                   "has elements of type '%s' in its block %" PetscInt_FMT
                   "; only HEX, or QUAD in two dimensions, are allowed",
                   block->type, index + 1);
  if (block->dimension == 2 && !block->refused && block->nodesEach == 3) block->refused = "triangles";
  if (block->dimension == 2 && block->nodesEach == 2) block->dimension = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNodeList(const Reader *reader, const char name[], double count, PetscInt **nodes)
{
  FrvmsArray array = {0};

  PetscFunctionBeginUser;
  PetscCall(ReadArray(reader, name, count, &array));
  PetscCall(PetscCalloc1(array.count + 1, nodes));
  for (size_t n = 0; n < array.count; n++)
    PetscCall(FrvmsFileIndex(reader->file, array.values[n], reader->file->nodeCount, "node", name, &(*nodes)[n]));
  PetscCall(PetscFree(array.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The way round the edges of a HEX20, through the nodes at these places. */
static PetscReal EdgeLengths(const FrvmsFile *file, const PetscInt places[], const PetscInt nodes[])
{
  const PetscReal *x[27] = {NULL};
  PetscReal        sum = 0;

  for (int n = 0; n < 20; n++) x[places[n]] = file->nodes[nodes[n]].position;
  for (int n = 8; n < 20; n++) {
    const PetscInt at = places[n], step = at % 3 == 1 ? 1 : at / 3 % 3 == 1 ? 3 : 9;

    sum += FrvmsDistance(x[at - step], x[at]) + FrvmsDistance(x[at], x[at + step]);
  }
  return sum;
}

/* meshio leaves the nodes in the order of Abaqus and VTK: the top edges before the upright ones, then the middles of
   the faces along x, y and z, and the centre. No mark tells that, but the wrong order takes far longer ways. */
static void AllowForMeshio(const FrvmsFile *file, PetscInt count, const PetscInt nodes[], PetscInt places[])
{
  PetscInt other[27] = {[20] = 12, 14, 10, 16, 4, 22, 13};

  for (int n = 0; n < 20; n++) other[n] = places[n < 12 ? n : n < 16 ? n + 4 : n - 4];
  if (EdgeLengths(file, other, nodes) < EdgeLengths(file, places, nodes))
    memcpy(places, other, (size_t)count * sizeof(*other));
}

/* Up to the middles of the edges the nodes come as in CGNS. HEX27 goes on with the centre, and then the middles of the
   faces along z, x and y. HEX9 and QUAD5 have a centre that does not shape them. */
static PetscErrorCode AddCells(const Reader *reader, PetscInt index, Block *block)
{
  static const PetscInt middles[7] = {13, 4, 22, 12, 14, 10, 16};
  FrvmsFile            *file = reader->file;
  const PetscInt        corners = 1 << block->dimension, each = block->nodesEach;
  const PetscInt        used = each == corners + 1 ? corners : each, degree = used == corners ? 1 : 2;
  PetscInt              places[FRVMS_MAX_CELL_NODES], cell[27], *nodes;
  int                   variable;

  PetscFunctionBeginUser;
  if (block->refused) {
    double first = 0;

    if (Find(reader, Numbered("connect", index).text, &variable) > 0)
      (void)nc_get_var1_double(reader->id, variable, (size_t[2]){0, 0}, &first);
    PetscCall(FrvmsFileIndex(file, first, file->nodeCount, "node", Numbered("connect", index).text, &cell[0]));
    FrvmsFileRefuseShape(file, block->refused, block->dimension, file->nodes[cell[0]].position);
  }
  FrvmsFileRequire(used == corners || (file->isPlane ? used == 8 || used == 9 : used == 20 || used == 27), file,
                   "has elements of type %s with %" PetscInt_FMT
                   " nodes; only HEX8, HEX20, HEX27, QUAD4, QUAD8 and QUAD9 are allowed",
                   block->type, each);
  FrvmsCgnsNodePlaces(block->dimension, degree, places);
  if (used == 27) PetscCall(PetscArraycpy(places + 20, middles, 7));
  PetscCall(FrvmsFileSetOrder(file, degree, used));
  PetscCall(ReadNodeList(reader, Numbered("connect", index).text, (double)block->count * each, &nodes));
  block->firstCell = file->cellCount;
  if (used >= 20 && block->count) AllowForMeshio(file, used, nodes, places);
  for (size_t element = 0; element < (size_t)block->count; element++) {
    for (PetscInt n = 0; n < FrvmsFileCellSize(file); n++) cell[places[n]] = n < used ? nodes[element * each + n] : -1;
    PetscCall(FrvmsFileAddCell(file, cell));
  }
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBlocks(Reader *reader)
{
  FrvmsFile *file = reader->file;
  PetscInt   announced = 0;
  int        highest = 0;
  double     total = 0;

  PetscFunctionBeginUser;
  PetscCall(ReadLength(reader, "num_elem", &reader->elementCount));
  PetscCall(ReadLength(reader, "num_el_blk", &announced));
  FrvmsFileRequire((size_t)announced < reader->source->size / 8, file,
                   "has a wrong header: it announces %" PetscInt_FMT " blocks", announced);
  for (PetscInt b = 0; b < announced && total <= reader->elementCount; b++) {
    Block block = {.firstElement = (PetscInt)total, .firstCell = -1};

    PetscCall(DescribeBlock(reader, b, &block));
    PetscCall(FrvmsGrow(reader->blockCount, sizeof(block), &reader->blocks));
    reader->blocks[reader->blockCount++] = block;
    highest = PetscMax(highest, block.dimension);
    total += block.count;
  }
  FrvmsFileRequire(total == reader->elementCount, file,
                   "has a wrong header: num_elem announces %" PetscInt_FMT " elements, and its blocks hold %.15g",
                   reader->elementCount, total);
  FrvmsFileRequire(highest >= 2, file, "holds neither hexahedra nor quadrangles");
  file->isPlane = highest == 2;
  for (PetscInt b = 0; b < reader->blockCount; b++)
    if (reader->blocks[b].dimension == highest) PetscCall(AddCells(reader, b, &reader->blocks[b]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shell counts its top and bottom before its edges. */
static PetscErrorCode AddSide(Reader *reader, double elementNumber, double sideNumber, const char where[],
                              PetscInt64 group)
{
  static const int cgnsSides[6] = {1, 2, 3, 4, 0, 5};
  FrvmsFile       *file = reader->file;
  const Block     *block = reader->blocks;
  PetscInt         element, side, corners[4];

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileIndex(file, elementNumber, reader->elementCount, "element", where, &element));
  while (element >= block->firstElement + block->count) block++;
  const int skipped = strncasecmp(block->type, "SHE", 3) == 0 ? 2 : 0;

  if (block->firstCell < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFileIndex(file, sideNumber, file->isPlane ? 4 + skipped : 6, "side", where, &side));
  FrvmsFileRequire(
      side >= skipped, file,
      "has the top or bottom of a shell in %s; in two dimensions only its edges, sides 3 to 6, can be boundaries",
      where);
  FrvmsFileSide(file, block->firstCell + element - block->firstElement, cgnsSides[side - skipped], corners);
  PetscCall(FrvmsHullName(&reader->hull, corners, group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSideSet(Reader *reader, PetscInt set, PetscInt setCount)
{
  FrvmsArray elements = {0}, sides = {0};
  char       name[FRVMS_NAME_SIZE], where[FRVMS_NAME_SIZE + 16];
  PetscInt64 group;
  PetscInt   count = 0;

  PetscFunctionBeginUser;
  PetscCall(ReadLength(reader, Numbered("num_side_ss", set).text, &count));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadName(reader, "ss", set, setCount, name));
  PetscCall(PetscSNPrintf(where, sizeof(where), "the side set %s", name));
  PetscCall(FrvmsFileAddGroup(reader->file, name, &group));
  PetscCall(ReadArray(reader, Numbered("elem_ss", set).text, count, &elements));
  PetscCall(ReadArray(reader, Numbered("side_ss", set).text, count, &sides));
  for (PetscInt n = 0; n < count; n++) PetscCall(AddSide(reader, elements.values[n], sides.values[n], where, group));
  PetscCall(PetscFree(elements.values));
  PetscCall(PetscFree(sides.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNodeSet(Reader *reader, PetscInt set, PetscInt setCount)
{
  char       name[FRVMS_NAME_SIZE];
  PetscInt64 group;
  PetscInt   count = 0, *nodes;

  PetscFunctionBeginUser;
  PetscCall(ReadLength(reader, Numbered("num_nod_ns", set).text, &count));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadName(reader, "ns", set, setCount, name));
  PetscCall(FrvmsFileAddGroup(reader->file, name, &group));
  PetscCall(ReadNodeList(reader, Numbered("node_ns", set).text, count, &nodes));
  PetscCall(FrvmsHullClaim(&reader->hull, count, nodes, group));
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Side sets name the boundaries; in a file that has none, node sets do. */
static PetscErrorCode ReadSets(Reader *reader)
{
  PetscInt sideSets = 0, nodeSets = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsHullBuild(reader->file, &reader->hull));
  PetscCall(ReadLength(reader, "num_side_sets", &sideSets));
  if (!sideSets) PetscCall(ReadLength(reader, "num_node_sets", &nodeSets));
  FrvmsFileRequire((size_t)(sideSets + nodeSets) < reader->source->size / 8, reader->file,
                   "has a wrong header: it announces %" PetscInt_FMT " sets", sideSets + nodeSets);
  for (PetscInt set = 0; set < sideSets; set++) PetscCall(ReadSideSet(reader, set, sideSets));
  for (PetscInt set = 0; set < nodeSets; set++) PetscCall(ReadNodeSet(reader, set, nodeSets));
  PetscCall(FrvmsHullSettleClaims(&reader->hull));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsReadExodus(const FrvmsSource *source)
{
  FrvmsFile *file = source->file;
  Reader     reader = {.source = source, .file = file};
  PetscInt   parts = 0;
  char       path[PATH_MAX];

  PetscFunctionBeginUser;
  file->format = "exodus";
  if (!source->isHdf5) PetscCall(FrvmsCheckNetcdfSize(source));
  /* netCDF would take a relative path with a colon in it for the address of a server. */
  FrvmsFileRequire(realpath(file->path, path), file, "cannot be opened");
  const int status = nc_open(path, NC_NOWRITE, &reader.id);

  FrvmsFileRequire(!status, file, "is damaged: netCDF cannot open it (%s)", nc_strerror(status));
  PetscCall(ReadLength(&reader, "num_dim", &reader.dimension));
  FrvmsFileRequire(reader.dimension == 2 || reader.dimension == 3, file,
                   "is a netCDF file, but no Exodus II mesh of two or three dimensions");
  PetscCall(ReadLength(&reader, "num_processors", &parts));
  FrvmsFileRequire(parts <= 1, file, "is one of %" PetscInt_FMT " parts of a partitioned mesh; give the whole one",
                   parts);
  PetscCall(ReadNodes(&reader));
  PetscCall(ReadBlocks(&reader));
  PetscCall(ReadSets(&reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#else
PetscErrorCode FrvmsReadExodus(const FrvmsSource *source)
{
  FrvmsFileRefuse(source->file, "is an Exodus II file, and this frvms was built without netCDF. Install that library "
                                "(Debian's libnetcdf-dev; make run does it) and build again");
  return FRVMS_ERR_INPUT;
}
#endif
