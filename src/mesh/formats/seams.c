#include "mesh/formats/seams.h"
#include <float.h>

PetscErrorCode FrvmsSeamsBegin(FrvmsFile *file, FrvmsSeams *seams)
{
  PetscFunctionBeginUser;
  seams->file = file;
  PetscCall(PetscMalloc1(file->nodeCount, &seams->parents));
  for (PetscInt n = 0; n < file->nodeCount; n++) seams->parents[n] = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Root(PetscInt parents[], PetscInt node)
{
  while (parents[node] != node) {
    parents[node] = parents[parents[node]];
    node = parents[node];
  }
  return node;
}

void FrvmsSeamsUnite(FrvmsSeams *seams, PetscInt a, PetscInt b)
{
  const PetscInt first = Root(seams->parents, a), second = Root(seams->parents, b);

  seams->parents[PetscMax(first, second)] = PetscMin(first, second);
}

/* The link's motion is fitted to a triangle that starts at its first pair, and is widest if that lies on the rim. */
static void StartAtRim(const FrvmsFileNode nodes[], FrvmsFileLink *link)
{
  const PetscInt   first[2] = {link->pairs[0][0], link->pairs[0][1]};
  const PetscReal *start = nodes[first[0]].position;
  PetscInt        *farthest = link->pairs[0];

  for (PetscInt pair = 1; pair < link->pairCount; pair++)
    if (FrvmsDistance(start, nodes[link->pairs[pair][0]].position) > FrvmsDistance(start, nodes[farthest[0]].position))
      farthest = link->pairs[pair];
  for (int side = 0; side < 2; side++) {
    link->pairs[0][side] = farthest[side];
    farthest[side] = first[side];
  }
}

PetscErrorCode FrvmsSeamsSew(FrvmsSeams *seams, FrvmsFileLink *link, PetscReal tolerance)
{
  const FrvmsFileNode *nodes = seams->file->nodes;
  PetscInt             near = 0;

  PetscFunctionBeginUser;
  while (near < link->pairCount &&
         FrvmsDistance(nodes[link->pairs[near][0]].position, nodes[link->pairs[near][1]].position) <= tolerance)
    near++;
  link->surfaces[0] = link->surfaces[1] = -1;
  if (near < link->pairCount) {
    StartAtRim(nodes, link);
    PetscCall(FrvmsFileAddLink(seams->file, *link));
  } else {
    for (PetscInt pair = 0; pair < link->pairCount; pair++)
      FrvmsSeamsUnite(seams, link->pairs[pair][0], link->pairs[pair][1]);
    PetscCall(PetscFree(link->pairs));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Renumber(const PetscInt numbers[], size_t count, PetscInt nodes[])
{
  for (size_t n = 0; n < count; n++)
    if (nodes[n] >= 0) nodes[n] = numbers[nodes[n]];
}

PetscErrorCode FrvmsSeamsEnd(FrvmsSeams *seams)
{
  FrvmsFile *file = seams->file;
  PetscInt  *numbers = seams->parents, kept = 0;

  PetscFunctionBeginUser;
  /* A parent comes before its child, and so has its new number already. */
  for (PetscInt n = 0; n < file->nodeCount; n++) {
    if (numbers[n] != n) numbers[n] = numbers[numbers[n]];
    else {
      file->nodes[kept] = file->nodes[n];
      numbers[n] = kept++;
    }
  }
  file->nodeCount = kept;
  Renumber(numbers, (size_t)file->cellCount * FrvmsFileCellSize(file), file->cells);
  for (PetscInt q = 0; q < file->quadrangleCount; q++) Renumber(numbers, 4, file->quadrangles[q].corners);
  for (PetscInt n = 0; n < file->linkCount; n++)
    for (PetscInt pair = 0; pair < file->links[n].pairCount; pair++) Renumber(numbers, 2, file->links[n].pairs[pair]);
  PetscCall(PetscFree(seams->parents));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal shortest, longest; /* of the edges */
  PetscReal rounding;          /* a few units of single precision, which also covers text of seven digits */
  PetscBool isSingle;
} Scales;

static Scales ScalesOf(const FrvmsFile *file, const PetscInt corners[4])
{
  Scales scales = {.shortest = PETSC_MAX_REAL, .isSingle = PETSC_TRUE};

  for (int c = 0; c < 4; c++) {
    const PetscReal *x = file->nodes[corners[c]].position;
    const PetscReal  edge = FrvmsDistance(x, file->nodes[corners[(c + 1) % 4]].position);

    if (c == 0 || !file->isPlane) scales.shortest = PetscMin(scales.shortest, edge);
    scales.longest = PetscMax(scales.longest, edge);
    scales.rounding = PetscMax(scales.rounding, 8 * FLT_EPSILON * PetscSqrtReal(FrvmsDot3(x, x)));
    for (int d = 0; d < 3; d++) scales.isSingle = scales.isSingle && (PetscReal)(float)x[d] == x[d];
  }
  return scales;
}

PetscReal FrvmsSeamTolerance(const FrvmsFile *file, const PetscInt corners[4])
{
  const Scales scales = ScalesOf(file, corners);

  return PetscMax(0.02 * scales.shortest, scales.isSingle ? PetscMin(scales.rounding, 0.3 * scales.shortest) : 0);
}

PetscReal FrvmsSeamRounding(const FrvmsFile *file, const PetscInt corners[4])
{
  const Scales scales = ScalesOf(file, corners);

  return PetscMin(scales.rounding, 0.01 * scales.longest);
}
