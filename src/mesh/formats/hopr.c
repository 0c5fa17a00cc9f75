/* Each cell has its own nodes, in our order. As in FLEXI, the table of sides says which cells meet; the global node
   numbers would also join the two sides of a thin wall. */
#include "mesh/formats/hopr.h"
#include "mesh/formats/lattice.h"
#include "mesh/formats/seams.h"

enum { CELL_TYPE, CELL_ZONE, CELL_FIRST_SIDE, CELL_LAST_SIDE, CELL_FIRST_NODE, CELL_LAST_NODE, CELL_COLUMNS };
enum { SIDE_TYPE, SIDE_NUMBER, SIDE_NEIGHBOR, SIDE_ACROSS, SIDE_BOUNDARY, SIDE_COLUMNS };
enum { BOUNDARY_COLUMNS = 4, BOUNDARY_PERIODIC = 1 };

typedef struct {
  PetscInt64    group;
  FrvmsFileLink link;
  PetscReal     tolerance;
} Boundary;

typedef struct {
  const FrvmsSource *source;
  FrvmsFile         *file;
  hid_t              root;
  FrvmsArray         cells, sides, nodes, kinds;
  PetscInt           boundaryCount;
  Boundary          *boundaries;
  FrvmsSeams         seams;
  PetscInt          *rows; /* [6 cell + side]: its row of SideInfo */
} Reader;

static PetscErrorCode ReadCount(const Reader *reader, const char name[], PetscInt *count)
{
  const hid_t attribute = H5Aopen(reader->root, name, H5P_DEFAULT);
  double      value = -1;

  PetscFunctionBeginUser;
  FrvmsFileRequire(attribute >= 0 && H5Sget_simple_extent_npoints(H5Aget_space(attribute)) == 1 &&
                       H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0,
                   reader->file, "lacks HOPR's attribute %s, or it is damaged", name);
  FrvmsFileRequire(value >= 0 && value <= (double)PETSC_MAX_INT / 8, reader->file,
                   "has a wrong header, or is too large for PETSc's index type: %s is %.15g", name, value);
  *count = (PetscInt)value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens a table that the attribute `counter` says has so many rows, and that has been written. */
static PetscErrorCode OpenTable(const Reader *reader, const char name[], const char counter[], int columns,
                                hid_t *table, PetscInt *rows)
{
  PetscFunctionBeginUser;
  PetscCall(ReadCount(reader, counter, rows));
  *table = H5Dopen2(reader->root, name, H5P_DEFAULT);
  FrvmsFileRequire(*table >= 0, reader->file, "lacks HOPR's table %s, or it is damaged", name);
  const double count = (double)H5Sget_simple_extent_npoints(H5Dget_space(*table));

  FrvmsFileRequire(count == (double)*rows * columns, reader->file,
                   "has a wrong header: %s announces %" PetscInt_FMT " rows of %d, and %s holds %.15g values", counter,
                   *rows, columns, name, count);
  FrvmsFileRequire(!*rows || H5Dget_storage_size(*table) > 0, reader->file, "is unfinished: %s was never written",
                   name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTable(const Reader *reader, const char name[], const char counter[], int columns,
                                FrvmsArray *array)
{
  hid_t    table = -1;
  PetscInt rows = 0;

  PetscFunctionBeginUser;
  PetscCall(OpenTable(reader, name, counter, columns, &table, &rows));
  PetscCall(FrvmsArrayAllocate(reader->source, name, (double)rows * columns, 4, array));
  FrvmsFileRequire(H5Dread(table, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, array->values) >= 0, reader->file,
                   "is damaged: HDF5 cannot read its table %s", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBoundaries(Reader *reader)
{
  hid_t      table = -1;
  FrvmsArray room = {0};

  PetscFunctionBeginUser;
  PetscCall(ReadTable(reader, "BCType", "nBCs", BOUNDARY_COLUMNS, &reader->kinds));
  PetscCall(OpenTable(reader, "BCNames", "nBCs", 1, &table, &reader->boundaryCount));
  const hid_t  type = H5Tget_native_type(H5Dget_type(table), H5T_DIR_DEFAULT);
  const size_t length = H5Tget_size(type);

  PetscCall(FrvmsArrayAllocate(reader->source, "BCNames", (double)length * reader->boundaryCount, 1, &room));
  FrvmsFileRequire(H5Tget_class(type) == H5T_STRING &&
                       H5Dread(table, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, room.values) >= 0,
                   reader->file, "is damaged: HDF5 cannot read the names in BCNames");
  PetscCall(PetscCalloc1(reader->boundaryCount, &reader->boundaries));
  for (PetscInt b = 0; b < reader->boundaryCount; b++) {
    const PetscBool varies = H5Tis_variable_str(type) > 0;
    const char     *text = (const char *)room.values + b * length;
    char            name[FRVMS_NAME_SIZE];

    if (varies) PetscCall(PetscMemcpy((void *)&text, (const char *)room.values + b * length, sizeof(text)));
    FrvmsTrimName(text ? text : "", varies ? SIZE_MAX : length, name);
    if (!name[0]) PetscCall(PetscSNPrintf(name, sizeof(name), "%" PetscInt_FMT, b + 1));
    PetscCall(FrvmsFileAddGroup(reader->file, name, &reader->boundaries[b].group));
    reader->boundaries[b].tolerance = PETSC_MAX_REAL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const double *SideRow(const Reader *reader, PetscInt side)
{
  return &reader->sides.values[(size_t)reader->rows[side] * SIDE_COLUMNS];
}

/* A large side has the neighbour -1, -2 or -3, and is followed by a row for each of its parts. */
static int PartCount(const double row[])
{
  return row[SIDE_NEIGHBOR] == -1 ? 4 : row[SIDE_NEIGHBOR] == -2 || row[SIDE_NEIGHBOR] == -3 ? 2 : 0;
}

static PetscErrorCode FindRows(const Reader *reader, PetscInt cell)
{
  const double  *row = &reader->cells.values[(size_t)cell * CELL_COLUMNS];
  const PetscInt total = (PetscInt)(reader->sides.count / SIDE_COLUMNS);
  const PetscInt first = cell ? reader->rows[6 * cell - 1] + 1 + PartCount(SideRow(reader, 6 * cell - 1)) : 0;
  PetscInt       next = first, side = 6 * cell;

  PetscFunctionBeginUser;
  for (; side < 6 * cell + 6 && next < total; side++) {
    reader->rows[side] = next;
    next += 1 + PartCount(SideRow(reader, side));
  }
  FrvmsFileRequire(side == 6 * cell + 6 && next <= total && row[CELL_FIRST_SIDE] == (double)first &&
                       row[CELL_LAST_SIDE] == (double)next,
                   reader->file,
                   "has a wrong row %" PetscInt_FMT " in ElemInfo: its sides are not the next six of SideInfo",
                   cell + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCell(const Reader *reader, PetscInt cell)
{
  static const char *const shapes[] = {"tetrahedra", "pyramids", "prisms"};
  FrvmsFile               *file = reader->file;
  const double            *row = &reader->cells.values[(size_t)cell * CELL_COLUMNS], corners = fmod(row[CELL_TYPE], 10);
  const PetscInt           size = FrvmsFileCellSize(file);
  PetscInt                 nodes[FRVMS_MAX_CELL_NODES], first, last;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileIndex(file, row[CELL_FIRST_NODE] + 1, file->nodeCount, "node", "ElemInfo", &first));
  PetscCall(FrvmsFileIndex(file, row[CELL_LAST_NODE], file->nodeCount, "node", "ElemInfo", &last));
  const PetscReal *x = file->nodes[first].position;

  if (corners >= 4 && corners <= 6) FrvmsFileRefuseShape(file, shapes[(int)corners - 4], 3, x);
  FrvmsFileRequire(corners == 8 && last - first + 1 == size, file,
                   "has a wrong row %" PetscInt_FMT " in ElemInfo: type %g with %" PetscInt_FMT
                   " nodes, where a hexahedron of Ngeo = %" PetscInt_FMT " has %" PetscInt_FMT,
                   cell + 1, row[CELL_TYPE], last - first + 1, file->degree, size);
  PetscCall(FindRows(reader, cell));
  for (PetscInt n = 0; n < size; n++) nodes[n] = first + n;
  PetscCall(FrvmsFileAddCell(file, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The node at (a, b) on a side, from its corner `start`: a runs towards the corner after it, or if `turn` is -1 before.
 */
static PetscInt SideNode(const FrvmsFile *file, PetscInt side, int start, int turn, PetscInt a, PetscInt b)
{
  PetscInt places[4];

  FrvmsCgnsSidePlaces(file->degree, (int)(side % 6), places);
  const PetscInt origin = places[start], alongA = places[(start + 4 + turn) % 4] - origin,
                 alongB = places[(start + 4 - turn) % 4] - origin;

  return FrvmsFileCell(file, side / 6)[origin + (a * alongA + b * alongB) / file->degree];
}

/* The flip, 1 to 4, is the neighbour's corner that meets this side's first. */
static PetscErrorCode JoinSide(Reader *reader, PetscInt side, const PetscInt corners[4], Boundary *periodic)
{
  FrvmsFile      *file = reader->file;
  const double   *row = SideRow(reader, side);
  const PetscReal tolerance = FrvmsSeamTolerance(file, corners);
  PetscInt        cell, across, flip;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileIndex(file, row[SIDE_NEIGHBOR], file->cellCount, "cell", "SideInfo", &cell));
  PetscCall(FrvmsFileIndex(file, floor(row[SIDE_ACROSS] / 10), 6, "side", "SideInfo", &across));
  PetscCall(FrvmsFileIndex(file, fmod(row[SIDE_ACROSS], 10), 4, "flip", "SideInfo", &flip));
  across += 6 * cell;
  const PetscInt home = side / 6 + 1;

  FrvmsFileRequire(SideRow(reader, across)[SIDE_NEIGHBOR] == (double)home, file,
                   "has a wrong row %" PetscInt_FMT " in SideInfo: the neighbour does not name this cell in return",
                   reader->rows[side] + 1);
  if (periodic) periodic->tolerance = PetscMin(periodic->tolerance, tolerance);
  for (PetscInt b = 0; b <= file->degree; b++)
    for (PetscInt a = 0; a <= file->degree; a++) {
      const PetscInt   mine = SideNode(file, side, 0, 1, a, b), theirs = SideNode(file, across, (int)flip, -1, a, b);
      const PetscReal *x = file->nodes[mine].position, gap = FrvmsDistance(x, file->nodes[theirs].position);

      FrvmsFileRequire(periodic || gap <= tolerance, file,
                       "has cells %" PetscInt_FMT " and %" PetscInt_FMT
                       " as neighbours in SideInfo, but they lie %g apart at (%g, %g, %g)",
                       side / 6 + 1, cell + 1, gap, x[0], x[1], x[2]);
      if (periodic) PetscCall(FrvmsLinkAddPair(&periodic->link, mine, theirs));
      else FrvmsSeamsUnite(&reader->seams, mine, theirs);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The corners of the small side that a large one's row for a part names. */
static PetscErrorCode FindSmallSide(const Reader *reader, PetscInt large, int part, PetscInt corners[4])
{
  const double *row = SideRow(reader, large) + (size_t)(1 + part) * SIDE_COLUMNS;
  PetscInt      cell;
  int           side = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileIndex(reader->file, row[SIDE_NEIGHBOR], reader->file->cellCount, "cell", "SideInfo", &cell));
  while (side < 6 && fabs(SideRow(reader, 6 * cell + side)[SIDE_NUMBER]) != fabs(row[SIDE_NUMBER])) side++;
  FrvmsFileRequire(side < 6, reader->file,
                   "has a wrong row %" PetscInt_FMT " in SideInfo: the neighbour does not name this cell in return",
                   reader->rows[large] + part + 2);
  FrvmsFileSide(reader->file, cell, side, corners);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The outer corners of the small sides, which each lie in one alone, are those of the large side, perhaps shifted by a
   period. Once they are paired, the faces are found to hang as in any other file. */
static PetscErrorCode JoinLargeSide(Reader *reader, PetscInt side, const PetscInt corners[4], Boundary *periodic)
{
  const FrvmsFileNode *nodes = reader->file->nodes;
  const int            count = 4 * PartCount(SideRow(reader, side));
  const PetscReal      tolerance = FrvmsSeamTolerance(reader->file, corners), *x = nodes[corners[0]].position;
  PetscInt             small[4 * FRVMS_MAX_PARTS] = {0};
  PetscReal            shift[3] = {0, 0, 0};

  PetscFunctionBeginUser;
  for (int n = 0; n < count; n += 4) PetscCall(FindSmallSide(reader, side, n / 4, &small[n]));
  for (int n = 0; n < count && periodic; n++) {
    int copies = 0;

    for (int m = 0; m < count; m++)
      copies += FrvmsDistance(nodes[small[n]].position, nodes[small[m]].position) <= tolerance;
    for (int d = 0; d < 3; d++)
      shift[d] += ((copies == 1) * nodes[small[n]].position[d] - (n < 4) * nodes[corners[n % 4]].position[d]) / 4;
  }
  if (periodic) periodic->tolerance = PetscMin(periodic->tolerance, tolerance);
  for (int c = 0; c < 4; c++) {
    const PetscReal *mine = nodes[corners[c]].position,
                    place[3] = {mine[0] + shift[0], mine[1] + shift[1], mine[2] + shift[2]};
    int n = 0;

    while (n < count && FrvmsDistance(place, nodes[small[n]].position) > tolerance) n++;
    FrvmsFileRequire(n < count, reader->file, "has a mortar at (%g, %g, %g) whose small sides do not reach its corners",
                     x[0], x[1], x[2]);
    if (periodic) PetscCall(FrvmsLinkAddPair(&periodic->link, corners[c], small[n]));
    else FrvmsSeamsUnite(&reader->seams, corners[c], small[n]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSide(Reader *reader, PetscInt side)
{
  FrvmsFile          *file = reader->file;
  const double       *row = SideRow(reader, side);
  const PetscBool     isSmall = row[SIDE_TYPE] < 0;
  FrvmsFileQuadrangle face = {0};
  Boundary           *periodic = NULL;
  PetscInt            b;

  PetscFunctionBeginUser;
  FrvmsFileSide(file, side / 6, (int)(side % 6), face.corners);
  if (row[SIDE_BOUNDARY] != 0) {
    PetscCall(FrvmsFileIndex(file, row[SIDE_BOUNDARY], reader->boundaryCount, "boundary", "SideInfo", &b));
    face.group = reader->boundaries[b].group;
    PetscCall(FrvmsFileAddQuadrangle(file, face));
    if (reader->kinds.values[b * BOUNDARY_COLUMNS] == BOUNDARY_PERIODIC) periodic = &reader->boundaries[b];
  }
  FrvmsFileRequire(row[SIDE_NEIGHBOR] != 0 || (face.group && !periodic), file,
                   "has a wrong row %" PetscInt_FMT " in SideInfo: an inner or periodic side with no neighbour",
                   reader->rows[side] + 1);
  if (PartCount(row)) PetscCall(JoinLargeSide(reader, side, face.corners, periodic));
  else if (row[SIDE_NEIGHBOR] != 0 && !isSmall) PetscCall(JoinSide(reader, side, face.corners, periodic));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNodes(Reader *reader)
{
  PetscFunctionBeginUser;
  PetscCall(ReadTable(reader, "NodeCoords", "nNodes", 3, &reader->nodes));
  for (size_t n = 0; n < reader->nodes.count / 3; n++) {
    const double *x = &reader->nodes.values[3 * n];

    PetscCall(FrvmsFileAddNode(reader->file, (FrvmsFileNode){(PetscInt64)n + 1, {x[0], x[1], x[2]}}));
  }
  PetscCall(PetscFree(reader->nodes.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsReadHopr(const FrvmsSource *source, hid_t root)
{
  FrvmsFile *file = source->file;
  Reader     reader = {.source = source, .file = file, .root = root};

  PetscFunctionBeginUser;
  file->format = "hopr";
  PetscCall(ReadCount(&reader, "Ngeo", &file->degree));
  FrvmsFileRequire(file->degree >= 1 && file->degree <= FRVMS_MAX_GEOMETRY_DEGREE, file,
                   "has cells of Ngeo = %" PetscInt_FMT
                   "; only 1 to 5 are allowed, which is HOPR's BoundaryOrder 2 to 6",
                   file->degree);
  PetscCall(ReadTable(&reader, "ElemInfo", "nElems", CELL_COLUMNS, &reader.cells));
  PetscCall(ReadTable(&reader, "SideInfo", "nSides", SIDE_COLUMNS, &reader.sides));
  PetscCall(ReadNodes(&reader));
  PetscCall(ReadBoundaries(&reader));
  PetscCall(PetscCalloc1(6 * (reader.cells.count / CELL_COLUMNS) + 1, &reader.rows));
  for (size_t cell = 0; cell < reader.cells.count / CELL_COLUMNS; cell++) PetscCall(AddCell(&reader, (PetscInt)cell));
  FrvmsFileRequire(file->cellCount > 0, file, "holds no cells");
  PetscCall(FrvmsSeamsBegin(file, &reader.seams));
  for (PetscInt side = 0; side < 6 * file->cellCount; side++) PetscCall(ReadSide(&reader, side));
  for (PetscInt b = 0; b < reader.boundaryCount; b++)
    PetscCall(FrvmsSeamsSew(&reader.seams, &reader.boundaries[b].link, reader.boundaries[b].tolerance));
  PetscCall(FrvmsSeamsEnd(&reader.seams));
  PetscCall(PetscFree(reader.rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
