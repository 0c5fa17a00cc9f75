/* The sections of elements in an unstructured CGNS zone. */
#include "mesh/formats/cgns_zone.h"
#include "mesh/formats/lattice.h"

typedef struct {
  const char *refused; /* its name, unless it is a line, a quadrangle or a hexahedron */
  int         dimension;
  PetscInt    degree, nodeCount;
} Shape;

/* Sets nodeCount to 0 for a type that is unknown or has no fixed size. */
static Shape ShapeOf(double type)
{
  static const struct {
    const char *refused;
    int         dimension, types[9], nodeCounts[9], degrees[9];
  } families[] = {
      {"points", 0, {2}, {1}, {0}},
      {NULL, 1, {3, 4, 24, 40}, {2, 3, 4, 5}, {1, 2, 3, 4}},
      {"triangles", 2, {5, 6, 25, 26, 41, 42}, {3, 6, 9, 10, 12, 15}, {0}},
      {NULL, 2, {7, 8, 9, 27, 28, 43, 44}, {4, 8, 9, 12, 16, 16, 25}, {1, 2, 2, 3, 3, 4, 4}},
      {"tetrahedra", 3, {10, 11, 29, 30, 45, 46, 47}, {4, 10, 16, 20, 22, 34, 35}, {0}},
      {"pyramids", 3, {12, 21, 13, 31, 32, 33, 48, 49, 50}, {5, 13, 14, 21, 29, 30, 29, 50, 55}, {0}},
      {"prisms", 3, {14, 15, 16, 34, 35, 36, 51, 52, 53}, {6, 15, 18, 24, 38, 40, 33, 66, 75}, {0}},
      {NULL,
       3,
       {17, 18, 19, 37, 38, 39, 54, 55, 56},
       {8, 20, 27, 32, 56, 64, 44, 98, 125},
       {1, 2, 2, 3, 3, 3, 4, 4, 4}},
  };

  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(families); f++)
    for (int t = 0; t < 9 && families[f].types[t]; t++)
      if (families[f].types[t] == type)
        return (Shape){families[f].refused, families[f].dimension, families[f].degrees[t], families[f].nodeCounts[t]};
  return (Shape){0};
}

typedef struct {
  FrvmsCgns        *cgns;
  FrvmsCgnsZone    *zone;
  FrvmsCgnsSection *section;
  PetscInt          count, places[FRVMS_MAX_CELL_NODES];
} Reader;

PetscErrorCode FrvmsCgnsNodeAt(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const double indices[],
                               const char where[], PetscInt *node)
{
  PetscFunctionBeginUser;
  *node = zone->firstNode;
  for (PetscInt d = 0, stride = 1, index; d < zone->rank; stride *= zone->sizes[d++]) {
    PetscCall(
        FrvmsFileIndex(cgns->file, indices[d], zone->sizes[d], zone->isStructured ? "index" : "node", where, &index));
    *node += index * stride;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsFace(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, double number, const char where[],
                             const PetscInt **corners)
{
  const FrvmsCgnsSection *section = zone->sections, *end = section + zone->sectionCount;

  PetscFunctionBeginUser;
  *corners = NULL;
  while (section < end && !(number >= section->first && number <= section->last)) section++;
  FrvmsFileRequire(section < end, cgns->file, "has element %.15g in %s, which no section of the zone %s holds", number,
                   where, zone->node.name);
  if (section->faces && section->faces[(size_t)(number - section->first)][0] >= 0)
    *corners = section->faces[(size_t)(number - section->first)];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepFace(Reader *reader, PetscInt element, const PetscInt nodes[])
{
  FrvmsCgnsSection *section = reader->section;

  PetscFunctionBeginUser;
  if (!section->faces) {
    PetscCall(PetscMalloc1(reader->count, &section->faces));
    for (PetscInt e = 0; e < reader->count; e++) section->faces[e][0] = -1;
  }
  for (int c = 0; c < 4; c++) section->faces[element][c] = nodes[reader->cgns->file->isPlane ? c == 1 || c == 2 : c];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddElement(Reader *reader, PetscInt element, const Shape *shape, const double numbers[])
{
  FrvmsCgns *cgns = reader->cgns;
  FrvmsFile *file = cgns->file;
  PetscInt   nodes[FRVMS_MAX_CELL_NODES] = {0}, cell[FRVMS_MAX_CELL_NODES];

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < PetscMin(shape->nodeCount, FRVMS_MAX_CELL_NODES); n++)
    PetscCall(FrvmsCgnsNodeAt(cgns, reader->zone, &numbers[n], reader->section->node.name, &nodes[n]));
  if (shape->dimension == cgns->dimension - 1 && !shape->refused) PetscCall(KeepFace(reader, element, nodes));
  if (shape->dimension < cgns->dimension) PetscFunctionReturn(PETSC_SUCCESS);
  if (shape->refused) FrvmsFileRefuseShape(file, shape->refused, shape->dimension, file->nodes[nodes[0]].position);
  FrvmsFileRequire(shape->dimension == cgns->dimension, file, "has hexahedra in a base of two dimensions");
  PetscCall(FrvmsFileSetOrder(file, shape->degree, shape->nodeCount));
  if (!reader->places[1]) FrvmsCgnsNodePlaces(shape->dimension, shape->degree, reader->places);
  for (PetscInt n = 0; n < FrvmsFileCellSize(file); n++) cell[reader->places[n]] = n < shape->nodeCount ? nodes[n] : -1;
  PetscCall(FrvmsFileAddCell(file, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CornerOf(const PetscInt face[4], PetscInt node)
{
  int c = 3;

  while (c >= 0 && face[c] != node) c--;
  return c;
}

/* The first face is the bottom; an edge that leaves it leads to the corner above. Returns whether all four do. */
static PetscBool StackCorners(const PetscInt *const faces[6], PetscInt corners[8])
{
  for (int c = 0; c < 4; c++) {
    corners[c] = faces[0][c];
    corners[4 + c] = -1;
    for (int f = 1; f < 6; f++)
      for (int turn = 1, at = CornerOf(faces[f], corners[c]); turn < 4 && at >= 0; turn += 2)
        if (CornerOf(faces[0], faces[f][(at + turn) % 4]) < 0) corners[4 + c] = faces[f][(at + turn) % 4];
    if (corners[4 + c] < 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* A polyhedron lists its faces, with signs that do not matter here. */
static PetscErrorCode AddPolyhedron(Reader *reader, PetscInt element, PetscInt faceCount, const double numbers[])
{
  const char     *name = reader->section->node.name;
  const PetscInt *faces[6] = {NULL};
  PetscInt        corners[8] = {0}, quadrangles = 0;
  double          nodes[8];

  PetscFunctionBeginUser;
  for (int f = 0; f < 6 && faceCount == 6; f++) {
    PetscCall(FrvmsCgnsFace(reader->cgns, reader->zone, fabs(numbers[f]), name, &faces[f]));
    quadrangles += faces[f] != NULL;
  }
  FrvmsFileRequire(quadrangles == 6 && StackCorners(faces, corners), reader->cgns->file,
                   "holds polyhedra, the first being element %.15g in %s; only hexahedra are allowed",
                   reader->section->first + element, name);
  for (int c = 0; c < 8; c++) nodes[c] = (double)(corners[c] - reader->zone->firstNode + 1);
  PetscCall(AddElement(reader, element, &(Shape){NULL, 3, 1, 8}, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mixed element starts with its type. A polygon or polyhedron starts with its length, unless there are offsets. */
static PetscErrorCode ReadElement(Reader *reader, PetscInt element, const FrvmsArray *list, const double offsets[],
                                  size_t *at)
{
  const FrvmsCgnsSection *section = reader->section;
  FrvmsFile              *file = reader->cgns->file;
  const PetscBool         varies = section->type == FRVMS_CGNS_POLYGONS || section->type == FRVMS_CGNS_POLYHEDRA;
  const double            type = section->type == FRVMS_CGNS_MIXED ? list->values[(*at)++] : section->type;
  Shape                   shape = ShapeOf(type);
  double                  length = shape.nodeCount;

  PetscFunctionBeginUser;
  if (varies) length = offsets ? offsets[element + 1] - offsets[element] : list->values[(*at)++];
  FrvmsFileRequire(*at <= list->count && length <= (double)(list->count - *at), file,
                   "has a wrong header: the section %s announces %" PetscInt_FMT " elements, and holds %" PetscInt_FMT,
                   section->node.name, reader->count, element);
  FrvmsFileRequire(length >= 1, file, "holds elements of CGNS's type %.15g in %s, which %s", type, section->node.name,
                   varies ? "have no nodes" : "is unknown");
  if (section->type == FRVMS_CGNS_POLYGONS)
    shape = (Shape){length == 4 || length == 2 ? NULL
                    : length == 3              ? "triangles"
                                               : "polygons",
                    length == 2 ? 1 : 2, 1, (PetscInt)length};
  if (section->type == FRVMS_CGNS_POLYHEDRA)
    PetscCall(AddPolyhedron(reader, element, (PetscInt)length, &list->values[*at]));
  else PetscCall(AddElement(reader, element, &shape, &list->values[*at]));
  *at += (size_t)length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSection(FrvmsCgns *cgns, FrvmsCgnsZone *zone, FrvmsCgnsSection *section)
{
  Reader        reader = {.cgns = cgns, .zone = zone, .section = section};
  const double  count = section->last - section->first + 1;
  FrvmsArray    list = {0}, offsets = {0};
  FrvmsCgnsNode hasOffsets;
  size_t        at = 0;

  PetscFunctionBeginUser;
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsCgnsNumbers(&cgns->tree, &section->node, "ElementConnectivity", -1, &list));
  FrvmsFileRequire(count > 0 && count <= (double)list.count, cgns->file,
                   "has a wrong header: the section %s announces %.15g elements, and holds %zu numbers",
                   section->node.name, count, list.count);
  reader.count = (PetscInt)count;
  PetscCall(FrvmsCgnsChild(&cgns->tree, &section->node, "ElementStartOffset", &hasOffsets));
  if (hasOffsets.exists && section->type != FRVMS_CGNS_MIXED)
    PetscCall(FrvmsCgnsNumbers(&cgns->tree, &hasOffsets, NULL, count + 1, &offsets));
  for (PetscInt element = 0; element < reader.count; element++)
    PetscCall(ReadElement(&reader, element, &list, offsets.values, &at));
  FrvmsFileRequire(at == list.count, cgns->file,
                   "has a wrong header: the section %s announces %.15g elements, and holds more", section->node.name,
                   count);
  PetscCall(PetscFree(list.values));
  PetscCall(PetscFree(offsets.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareSections(const void *a, const void *b)
{
  const FrvmsCgnsSection *first = a, *second = b;

  if (first->first != second->first) return first->first < second->first ? -1 : 1;
  return strcmp(first->node.name, second->node.name);
}

static PetscErrorCode ListSections(FrvmsCgns *cgns, FrvmsCgnsZone *zone, double *total)
{
  FrvmsCgnsNode *nodes;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsChildren(&cgns->tree, &zone->node, "Elements_t", &zone->sectionCount, &nodes));
  FrvmsFileRequire(zone->sectionCount > 0, cgns->file, "has no elements in its zone %s", zone->node.name);
  PetscCall(PetscCalloc1(zone->sectionCount, &zone->sections));
  for (PetscInt s = 0; s < zone->sectionCount; s++) {
    double head[2], range[2];

    PetscCall(FrvmsCgnsFew(&cgns->tree, &nodes[s], NULL, 2, head));
    PetscCall(FrvmsCgnsFew(&cgns->tree, &nodes[s], "ElementRange", 2, range));
    zone->sections[s] = (FrvmsCgnsSection){nodes[s], head[0], floor(range[0]), floor(range[1]), NULL};
    *total += range[1] - range[0] + 1;
  }
  qsort(zone->sections, zone->sectionCount, sizeof(*zone->sections), CompareSections);
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsReadElements(FrvmsCgns *cgns, FrvmsCgnsZone *zone, double announced)
{
  const PetscInt before = cgns->file->cellCount;
  double         total = 0;

  PetscFunctionBeginUser;
  PetscCall(ListSections(cgns, zone, &total));
  for (int late = 0; late < 2; late++) /* polyhedra need their faces */
    for (PetscInt s = 0; s < zone->sectionCount; s++)
      if ((zone->sections[s].type == FRVMS_CGNS_POLYHEDRA) == late)
        PetscCall(ReadSection(cgns, zone, &zone->sections[s]));
  const PetscInt found = cgns->file->cellCount - before;

  FrvmsFileRequire(found > 0, cgns->file, "holds no %s in its zone %s, only their faces; export the cells too",
                   cgns->file->isPlane ? "quadrangles" : "hexahedra", zone->node.name);
  /* Some programs count the faces too. */
  FrvmsFileRequire(found == announced || total == announced, cgns->file,
                   "has a wrong header: the zone %s announces %.15g cells, and its sections hold %" PetscInt_FMT,
                   zone->node.name, announced, found);
  PetscFunctionReturn(PETSC_SUCCESS);
}
