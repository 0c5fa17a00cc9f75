/* The rigid motion that takes one boundary onto another. It takes the mean of the faces' centres to the other's, so two
   more points fix it: they are sought among the corners that lie at the right distances. */
#include "mesh/faces.h"

typedef struct {
  FrvmsFile            *file;
  const FrvmsOpenFaces *sides;
  PetscReal             tolerance;
} Search;

PetscInt FrvmsFileFindPartner(const FrvmsFile *file, const FrvmsOpenFaces *open, PetscInt face, PetscInt motion)
{
  const PetscReal tolerance = FrvmsFaceTolerance(file, face);
  PetscReal       centre[3], source[3];

  FrvmsFaceCentre(file, face, centre);
  FrvmsMotionApply(&file->motions[motion ^ 1], centre, source);
  for (PetscInt n = FrvmsOpenFacesFrom(open, FrvmsPlace(source) - tolerance);
       n < open->count && open->faces[n].key <= FrvmsPlace(source) + tolerance; n++) {
    const PetscInt other = open->faces[n].index;

    if (other != face && file->faces[other].across < 0 && FrvmsFileFit(file, face, other, motion) >= 0) return other;
  }
  return -1;
}

/* Corner n % 4 of the side's face n / 4. */
static const PetscReal *Corner(const Search *search, int side, PetscInt n)
{
  PetscInt corners[4];

  FrvmsFaceCorners(search->file, search->sides[side].faces[n / 4].index, corners);
  return search->file->nodes[corners[n % 4]].position;
}

/* The file's list of motions is a scratch one during the search. */
static PetscBool FitsAll(const Search *search, const FrvmsMotion *motion)
{
  FrvmsFile *file = search->file;

  file->motions[0] = *motion;
  file->motions[1] = FrvmsMotionInvert(motion);
  for (PetscInt n = 0; n < search->sides[1].count; n++) {
    const PetscInt face = search->sides[1].faces[n].index;
    const PetscInt other = FrvmsFileFindPartner(file, &search->sides[0], face, 0);

    if (other < 0 || !FrvmsFacesAreOpposite(face, other, FrvmsFileFit(file, face, other, 0))) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* A screw moves the points of its axis too. */
static PetscBool IsRotation(const FrvmsMotion *motion, PetscReal tolerance)
{
  PetscReal point[3] = {0};

  if (!FrvmsMotionRotates(motion)) return PETSC_FALSE;
  FrvmsMotionProjectOnAxis(motion, point);
  return (PetscBool)(FrvmsMotionMiss(motion, point, point) <= 10 * tolerance);
}

static PetscReal Trace(const FrvmsMotion *motion)
{
  return motion->rotation[0][0] + motion->rotation[1][1] + motion->rotation[2][2];
}

/* After from[0], the corner farthest from it, and the one farthest from the line through both. */
static void ChooseTriangle(const Search *search, const PetscReal *from[3])
{
  for (int vertex = 1; vertex < 3; vertex++) {
    PetscReal largest = -1;

    for (PetscInt n = 0; n < 4 * search->sides[0].count; n++) {
      PetscReal arm[3], base[3], size[3];

      FrvmsSubtract3(Corner(search, 0, n), from[0], arm);
      if (vertex == 2) FrvmsSubtract3(from[1], from[0], base);
      if (vertex == 2) FrvmsCross3(base, arm, size);
      const PetscReal measure = vertex == 2 ? FrvmsDot3(size, size) : FrvmsDot3(arm, arm);

      if (measure <= largest) continue;
      largest = measure;
      from[vertex] = Corner(search, 0, n);
    }
  }
}

static PetscBool KeepsDistances(const Search *search, const PetscReal *const from[3], const PetscReal *const to[3],
                                int vertex)
{
  for (int earlier = 0; earlier < vertex; earlier++)
    if (fabs(FrvmsDistance(from[earlier], from[vertex]) - FrvmsDistance(to[earlier], to[vertex])) >
        2 * search->tolerance)
      return PETSC_FALSE;
  return PETSC_TRUE;
}

/* A symmetric boundary fits in several ways, and the smallest turn is meant. */
static void FindRotation(const Search *search, PetscReal means[2][3], FrvmsMotion *best)
{
  const PetscInt   count = 4 * search->sides[1].count;
  const PetscReal *from[3] = {means[0], means[0], means[0]}, *to[3] = {means[1], means[1], means[1]};
  PetscReal        largest = -2;

  ChooseTriangle(search, from);
  for (PetscInt first = 0; first < count; first++) {
    to[1] = Corner(search, 1, first);
    if (!KeepsDistances(search, from, to, 1)) continue;
    for (PetscInt second = 0; second < count; second++) {
      to[2] = Corner(search, 1, second);
      if (!KeepsDistances(search, from, to, 2)) continue;
      FrvmsMotion motion = FrvmsMotionBetween(from, to);

      (void)FrvmsMotionClean(&motion, search->tolerance);
      if (Trace(&motion) < largest + 1e-6 || !IsRotation(&motion, search->tolerance) || !FitsAll(search, &motion))
        continue;
      largest = Trace(&motion);
      *best = motion;
    }
  }
}

PetscErrorCode FrvmsFileFindMotion(FrvmsFile *file, const FrvmsOpenFaces sides[2], PetscReal means[2][3],
                                   PetscReal tolerance, FrvmsMotion *motion)
{
  FrvmsMotion *const known = file->motions;
  FrvmsMotion        trials[2];
  const Search       search = {.file = file, .sides = sides, .tolerance = tolerance};

  PetscFunctionBeginUser;
  *motion = FRVMS_AT_REST;
  FrvmsSubtract3(means[1], means[0], motion->shift);
  (void)FrvmsMotionClean(motion, tolerance);
  file->motions = trials;
  if (!FitsAll(&search, motion)) FindRotation(&search, means, motion);
  file->motions = known;
  PetscFunctionReturn(PETSC_SUCCESS);
}
