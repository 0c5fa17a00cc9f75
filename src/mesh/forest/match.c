/* Which leaves meet. Each face is a rectangle on a sheet: an interface of roots, or a plane inside a root. All faces of
   a sheet go to one rank, which finds for each the one on the other side that holds it. */
#include "mesh/forest/private.h"
#include "mesh/formats/description.h"

/* The first members name the rectangle. Along a and b it is interval `index` of the sheet's 2^level. */
typedef struct {
  PetscInt sheet, plane; /* an interface and -1; or a root, and FRVMS_ROOT_WIDTH axis + the place along that axis */
  PetscInt levels[2], indices[2], side;
  PetscInt orientation, rank, face; /* from the face to the sheet; whose 6 leaf + face it is */
  PetscInt arrival;
} Rectangle;
enum { NAME_LENGTH = 7 };

typedef struct {
  PetscInt rank, face;
  int8_t   orientation, part;
} Partner;

typedef struct {
  Partner partners[FRVMS_MAX_PARTS];
  int8_t  count, isLarge, isTooLarge;
} Match;

static int FaceAxis(int face, int which)
{
  return which == 0 ? (face < 2 ? 1 : 0) : (face < 4 ? 2 : 1);
}

static PetscBool IsInner(const FrvmsLeaf *leaf, int face)
{
  return (PetscBool)(!FrvmsRootFaceOf(leaf, face) || FrvmsRootFaceOf(leaf, face)->mark < 0);
}

static Rectangle RectangleOf(const FrvmsLeaf *leaf, int face)
{
  const FrvmsTreeCell *cell = &leaf->cell;
  const FrvmsRootFace *outer = FrvmsRootFaceOf(leaf, face);
  const int            axis = face / 2;
  Rectangle            rectangle = {.sheet = cell->root, .side = face % 2};

  rectangle.plane = FRVMS_ROOT_WIDTH * axis + cell->corner[axis] + face % 2 * FrvmsTreeWidth(cell, axis);
  if (outer) rectangle = (Rectangle){outer->interface, -1, .side = outer->side, .orientation = outer->orientation};
  for (int t = 0; t < 2; t++) {
    const int      along = FaceAxis(face, rectangle.orientation & FRVMS_SWAP ? 1 - t : t);
    const PetscInt level = along == cell->span ? 0 : cell->level, half = !outer ? 0
                                                                         : t    ? outer->part / 3
                                                                                : outer->part % 3;
    const PetscInt index = cell->corner[along] / FrvmsTreeWidth(cell, along);
    const int      reversed = (rectangle.orientation & (t ? FRVMS_REVERSE_B : FRVMS_REVERSE_A)) != 0;

    rectangle.levels[t] = level + (half != FRVMS_WHOLE);
    rectangle.indices[t] = (reversed ? (1 << level) - 1 - index : index) + (half == FRVMS_UPPER_HALF ? 1 << level : 0);
  }
  return rectangle;
}

static int CompareRectangles(const void *a, const void *b)
{
  const PetscInt *first = a, *second = b;

  for (int n = 0; n < NAME_LENGTH; n++)
    if (first[n] != second[n]) return first[n] < second[n] ? -1 : 1;
  return 0;
}

/* `halves` says where on the sheet the smaller face lies within the larger. */
static Partner PartnerOf(const Rectangle *mine, const Rectangle *theirs, const int halves[2])
{
  Partner partner = {.rank = theirs->rank, .face = theirs->face};

  for (int fits = 0; !fits; partner.orientation = (int8_t)(partner.orientation + !fits)) {
    fits = 1;
    for (int corner = 0; corner < 3; corner++) {
      const PetscInt across = FrvmsOrientPoint(partner.orientation, 2, corner % 2, corner / 2);

      fits &= FrvmsOrientPoint((int)theirs->orientation, 2, across % 2, across / 2) ==
              FrvmsOrientPoint((int)mine->orientation, 2, corner % 2, corner / 2);
    }
  }
  for (int t = 0; t < 2; t++) {
    const int reversed = halves[t] && mine->orientation & (t ? FRVMS_REVERSE_B : FRVMS_REVERSE_A);
    const int isAlongB = t != ((mine->orientation & FRVMS_SWAP) != 0);

    partner.part = (int8_t)(partner.part + (reversed ? 3 - halves[t] : halves[t]) * (isAlongB ? 3 : 1));
  }
  return partner;
}

static const Rectangle *FindHolder(PetscInt count, const Rectangle sorted[], const Rectangle *small)
{
  const Rectangle *found = NULL;
  Rectangle        sought = *small;

  sought.side = !small->side;
  for (PetscInt upA = 0; upA <= small->levels[0] && !found; upA++)
    for (PetscInt upB = upA == 0; upB <= small->levels[1] && !found; upB++) {
      sought.levels[0] = small->levels[0] - upA;
      sought.levels[1] = small->levels[1] - upB;
      sought.indices[0] = small->indices[0] >> upA;
      sought.indices[1] = small->indices[1] >> upB;
      found = bsearch(&sought, sorted, count, sizeof(sought), CompareRectangles);
    }
  return found;
}

static void Nest(const Rectangle *small, const Rectangle *large, Match matches[])
{
  Match *ofLarge = &matches[large->arrival], *ofSmall = &matches[small->arrival];
  int    halves[2];

  for (int t = 0; t < 2; t++) {
    if (small->levels[t] > large->levels[t] + 1) ofLarge->isTooLarge = 1;
    halves[t] = small->levels[t] == large->levels[t] ? FRVMS_WHOLE : FRVMS_LOWER_HALF + (int)(small->indices[t] & 1);
  }
  if (ofLarge->isTooLarge || ofLarge->count == FRVMS_MAX_PARTS) return;
  ofLarge->isLarge = 1;
  ofLarge->partners[ofLarge->count++] = PartnerOf(large, small, halves);
  ofSmall->partners[ofSmall->count++] = PartnerOf(small, large, halves);
}

/* Faces that conform differ in their side alone, and so follow one another. */
static void MatchSheets(PetscInt count, Rectangle rectangles[], Match matches[])
{
  for (PetscInt n = 0; n < count; n++) rectangles[n].arrival = n;
  qsort(rectangles, count, sizeof(*rectangles), CompareRectangles);
  for (PetscInt n = 0; n < count; n++) {
    const Rectangle *mine = &rectangles[n];

    if (n + 1 < count && memcmp(mine, mine + 1, (NAME_LENGTH - 1) * sizeof(PetscInt)) == 0) {
      matches[mine[0].arrival] = (Match){{PartnerOf(mine, mine + 1, (int[2]){0})}, .count = 1};
      matches[mine[1].arrival] = (Match){{PartnerOf(mine + 1, mine, (int[2]){0})}, .count = 1};
      n++;
      continue;
    }
    const Rectangle *holder = FindHolder(count, rectangles, mine);

    if (holder) Nest(mine, holder, matches);
  }
}

/* A match for each face that is no boundary, in their order. Release them with PetscFree. */
static PetscErrorCode FindMatches(const FrvmsLeaves *leaves, Match **matches)
{
  Rectangle   *rectangles, *arrived;
  PetscMPIInt *homes;
  Match       *answers;
  PetscInt     count = 0;
  FrvmsRoute   route;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(6 * leaves->count, &rectangles, 6 * leaves->count, &homes));
  for (PetscInt face = 0; face < 6 * leaves->count; face++) {
    if (!IsInner(&leaves->leaves[face / 6], (int)(face % 6))) continue;
    rectangles[count] = RectangleOf(&leaves->leaves[face / 6], (int)(face % 6));
    rectangles[count].rank = leaves->rank;
    rectangles[count].face = face;
    homes[count] =
        (PetscMPIInt)((FrvmsHash(FRVMS_HASH_START, &rectangles[count], sizeof(PetscInt[2])) >> 24) % leaves->size);
    count++;
  }
  PetscCall(FrvmsRouteSend(leaves->comm, count, homes, sizeof(Rectangle), rectangles, &route, &arrived));
  PetscCall(PetscFree2(rectangles, homes));
  PetscCall(PetscCalloc1(route.arrivals + 1, &answers));
  MatchSheets(route.arrivals, arrived, answers);
  PetscCall(PetscFree(arrived));
  PetscCall(PetscMalloc1(count + 1, matches));
  PetscCall(FrvmsRouteReply(&route, sizeof(Match), answers, *matches));
  PetscCall(PetscFree(answers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLeavesBalance(FrvmsLeaves *leaves, PetscReal most)
{
  PetscFunctionBeginUser;
  for (PetscBool changed = PETSC_TRUE; changed && leaves->total <= most;) {
    PetscBool *marks;
    Match     *matches;

    PetscCall(FindMatches(leaves, &matches));
    PetscCall(PetscCalloc1(leaves->count, &marks));
    for (PetscInt face = 0, next = 0; face < 6 * leaves->count; face++)
      if (IsInner(&leaves->leaves[face / 6], (int)(face % 6)) && matches[next++].isTooLarge)
        marks[face / 6] = PETSC_TRUE;
    PetscCall(PetscFree(matches));
    const PetscErrorCode status = FrvmsLeavesSplit(leaves, marks, &changed);

    PetscCall(PetscFree(marks));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsNeighbor NeighborOf(const Partner *partner, PetscInt mark)
{
  return (FrvmsNeighbor){.boundary = -1,
                         .rank = (PetscMPIInt)partner->rank,
                         .cell = partner->face / 6,
                         .face = (int)(partner->face % 6),
                         .orientation = partner->orientation,
                         .rotation = FrvmsRotationMark(mark),
                         .part = partner->part};
}

/* A file's face that is split along z alone has no such partners once only one of its sides is refined in the plane. */
static PetscBool IsWhole(const Match *match)
{
  const int part = (unsigned char)match->partners[0].part;

  if (!match->isLarge) return (PetscBool)(match->count == 1);
  return (PetscBool)(match->count == (part % 3 && part / 3 ? 4 : 2));
}

PetscErrorCode FrvmsLeavesFindNeighbors(const FrvmsLeaves *leaves, FrvmsMesh *mesh)
{
  char     fault[FRVMS_FAULT_SIZE] = "";
  Match   *matches;
  PetscInt partCount = 0;

  PetscFunctionBeginUser;
  PetscCall(FindMatches(leaves, &matches));
  PetscCall(PetscFree(mesh->neighbors));
  PetscCall(PetscMalloc1(leaves->count, &mesh->neighbors));
  for (PetscInt face = 0, next = 0; face < 6 * leaves->count; face++) {
    const FrvmsRootFace *outer = FrvmsRootFaceOf(&leaves->leaves[face / 6], (int)(face % 6));
    const PetscInt       mark = outer ? outer->mark : FRVMS_UNMARKED;
    const PetscReal     *x = FrvmsCellNodes(mesh, face / 6);
    FrvmsNeighbor       *neighbor = &mesh->neighbors[face / 6][face % 6];

    *neighbor = (FrvmsNeighbor){.boundary = mark, .rank = -1, .cell = -1, .rotation = -1};
    if (mark >= 0) continue;
    const Match *match = &matches[next++];

    if (!IsWhole(match))
      (void)snprintf(fault, sizeof(fault),
                     "The mesh %.300s cannot be refined in its plane alone: the cell at (%g, %g, %g) has hanging nodes "
                     "along z. Leave out -mesh_refine_plane",
                     mesh->name, x[0], x[1], x[2]);
    *neighbor = NeighborOf(match->partners, mark);
    if (!match->isLarge) continue;
    neighbor->partCount = match->count;
    neighbor->firstPart = partCount;
    mesh->splitFaceCount++;
    for (int n = 0; n < match->count; n++) {
      PetscCall(FrvmsGrow(partCount, sizeof(*mesh->parts), &mesh->parts));
      mesh->parts[partCount++] = NeighborOf(&match->partners[n], mark);
    }
  }
  PetscCall(PetscFree(matches));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->splitFaceCount, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
