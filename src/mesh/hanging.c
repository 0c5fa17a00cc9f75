/* A file's hanging nodes: open faces that are the halves or the quarters of another open face. */
#include "mesh/faces.h"
#include "mesh/shapes.h"

/* Of a small face's shortest edge: how far its nodes are moved onto the large face, and how far they may lie from it
   before the two are taken to have nothing to do with each other. */
static const PetscReal tied = 0.02, related = 0.4;
/* A node may hang on a face whose own nodes hang, and so on through the levels. */
enum { TIE_PASSES = 16 };

static const int splits[3][FRVMS_MAX_PARTS] = {{4, 5, 7, 8}, {1, 2}, {3, 6}};

/* A face's map, from evenly spaced nodes. */
typedef struct {
  PetscInt  degree;
  PetscReal nodes[(FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1)][3];
} Shape;

static void FindShape(const FrvmsFile *file, PetscInt face, Shape *shape)
{
  const PetscInt *nodes = FrvmsFileCell(file, face / 6);
  PetscReal       cell[FRVMS_MAX_CELL_NODES][3];

  shape->degree = file->degree;
  for (PetscInt n = 0; n < 3 * FrvmsCellNodeCount(file->degree); n++)
    cell[n / 3][n % 3] = nodes[n / 3] < 0 ? 0 : file->nodes[nodes[n / 3]].position[n % 3];
  FrvmsShapeComplete(file->degree, nodes, cell[0]);
  for (PetscInt n = 0; n < PetscSqr(file->degree + 1); n++)
    memcpy(shape->nodes[n], cell[FrvmsNodeOfFace(file->degree, (int)(face % 6), n)], sizeof(cell[0]));
}

/* Where the point a + size b of a part's size x size evenly spaced ones lies, once `motion` has taken it. */
static void PlaceOnPart(const Shape *shape, const FrvmsMotion *motion, int part, PetscInt size, PetscInt point,
                        PetscReal position[3])
{
  PetscReal weights[2][FRVMS_MAX_GEOMETRY_DEGREE + 1], sum[3] = {0, 0, 0};

  for (int t = 0; t < 2; t++) {
    const int       half = t ? part / 3 : part % 3;
    const PetscReal share = (PetscReal)(t ? point / size : point % size) / (size - 1);
    const PetscReal place = shape->degree * (half ? (share + (half == FRVMS_UPPER_HALF)) / 2 : share);

    for (PetscInt i = 0; i <= shape->degree; i++) {
      weights[t][i] = 1;
      for (PetscInt k = 0; k <= shape->degree; k++)
        if (k != i) weights[t][i] *= (place - k) / (i - k);
    }
  }
  for (PetscInt b = 0; b <= shape->degree; b++)
    for (PetscInt a = 0; a <= shape->degree; a++)
      for (int d = 0; d < 3; d++)
        sum[d] += weights[0][a] * weights[1][b] * (shape->nodes[a + (shape->degree + 1) * b][d] - shape->nodes[0][d]);
  for (int d = 0; d < 3; d++) sum[d] += shape->nodes[0][d];
  FrvmsMotionApply(motion, sum, position);
}

/* The search for the parts of one face. `back` takes it to their side. */
typedef struct {
  FrvmsFile            *file;
  const FrvmsOpenFaces *open;
  PetscInt              large;
  const FrvmsMotion    *back;
  Shape                 shape;
} Search;

typedef struct {
  PetscInt  face;
  int       orientation; /* from the small face to the large one */
  PetscReal edge;        /* the shortest */
} Candidate;

/* The corner that a part shares with the whole must fit as a conforming face's does. */
static PetscBool Fits(const Search *search, int part, PetscReal corners[4][3], const Candidate *candidate)
{
  const int shared = (part % 3 == FRVMS_UPPER_HALF) + 2 * (part / 3 == FRVMS_UPPER_HALF);
  PetscInt  nodes[4];

  if (!FrvmsFacesAreOpposite(candidate->face, search->large, candidate->orientation)) return PETSC_FALSE;
  FrvmsFaceCorners(search->file, candidate->face, nodes);
  for (int c = 0; c < 4; c++) {
    const PetscInt  corner = FrvmsOrientPoint(candidate->orientation, 2, c % 2, c / 2);
    const PetscReal miss = FrvmsDistance(search->file->nodes[nodes[c]].position, corners[corner]);

    if (miss > (corner == shared ? FrvmsFaceTolerance(search->file, candidate->face) : related * candidate->edge))
      return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool FindPart(const Search *search, int part, Candidate *candidate)
{
  const FrvmsOpenFaces *open = search->open;
  PetscReal             corners[4][3], place = 0;

  for (int c = 0; c < 4; c++) {
    PlaceOnPart(&search->shape, search->back, part, 2, c, corners[c]);
    place += FrvmsPlace(corners[c]) / 4;
  }
  candidate->edge = fmin(FrvmsDistance(corners[0], corners[1]), FrvmsDistance(corners[0], corners[2]));
  const PetscReal reach = related * candidate->edge;

  for (PetscInt n = FrvmsOpenFacesFrom(open, place - reach); n < open->count && open->faces[n].key <= place + reach;
       n++) {
    PetscReal centre[3];

    candidate->face = open->faces[n].index;
    if (search->file->faces[candidate->face].across >= 0 || candidate->face == search->large) continue;
    FrvmsFaceCentre(search->file, candidate->face, centre);
    for (int c = 0; c < 12; c++) centre[c % 3] -= corners[c / 3][c % 3] / 4;
    if (FrvmsDot3(centre, centre) > reach * reach) continue;
    for (candidate->orientation = 0; candidate->orientation < FRVMS_ORIENTATIONS; candidate->orientation++)
      if (Fits(search, part, corners, candidate)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Returns the farthest that a node of a small face lies from its place on the large one, and moves it there if asked.
 */
static PetscReal Follow(FrvmsFile *file, const Shape *large, PetscInt small, const FrvmsFileFace *joint,
                        PetscBool moves)
{
  const PetscInt size = file->degree + 1;
  PetscReal      farthest = 0, place[3];

  for (PetscInt point = 0; point < size * size; point++) {
    const PetscInt node = FrvmsFaceNode(file, small, point);

    if (node < 0) continue;
    PlaceOnPart(large, &file->motions[joint->motion], joint->part, size,
                FrvmsOrientPoint(joint->orientation, size, point % size, point / size), place);
    farthest = fmax(farthest, FrvmsDistance(place, file->nodes[node].position));
    if (moves) memcpy(file->nodes[node].position, place, sizeof(place));
  }
  return farthest;
}

static void Join(const Search *search, PetscInt motion, const int parts[], int count, const Candidate found[])
{
  FrvmsFile *file = search->file;

  for (int n = 0; n < count; n++) {
    const FrvmsFileFace joint = {search->large, found[n].orientation, motion ^ 1, -1, -1, .part = parts[n]};

    file->faces[found[n].face] = joint;
    if (Follow(file, &search->shape, found[n].face, &joint, PETSC_FALSE) >
        fmin(tied * found[n].edge, 0.1 * FrvmsFaceDepth(file, found[n].face)))
      FrvmsFileRefuseFace(file, search->large,
                          "that meets smaller ones whose nodes do not match: hanging nodes must lie on the large face, "
                          "and halve it");
  }
  file->faces[search->large] = (FrvmsFileFace){found->face, 0, motion, -1, -1, .isLarge = PETSC_TRUE};
  file->hasHangingNodes = PETSC_TRUE;
}

PetscBool FrvmsFileJoinParts(FrvmsFile *file, const FrvmsOpenFaces *open, PetscInt large, PetscInt motion,
                             FrvmsMayJoin *mayJoin, const void *context)
{
  Search    search = {.file = file, .open = open, .large = large, .back = &file->motions[motion ^ 1]};
  Candidate found[FRVMS_MAX_PARTS];

  FindShape(file, large, &search.shape);
  for (int split = 0; split < 3; split++) {
    const int count = split ? 2 : 4;
    int       n = 0;

    while (n < count && FindPart(&search, splits[split][n], &found[n]) &&
           (!mayJoin || mayJoin(context, large, found[n].face)))
      n++;
    if (n < count) continue;
    Join(&search, motion, splits[split], count, found);
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

void FrvmsFileTieHangingNodes(FrvmsFile *file)
{
  PetscReal farthest = file->hasHangingNodes ? PETSC_MAX_REAL : 0;

  /* The file's tolerance is 1e-5 of its size, so this ends at round-off. */
  for (int pass = 0; pass < TIE_PASSES && farthest > 1e-10 * file->tolerance; pass++) {
    farthest = 0;
    for (PetscInt face = 0; face < 6 * file->cellCount; face++) {
      Shape large;

      if (!file->faces[face].part) continue;
      FindShape(file, file->faces[face].across, &large);
      farthest = fmax(farthest, Follow(file, &large, face, &file->faces[face], PETSC_TRUE));
    }
  }
}
