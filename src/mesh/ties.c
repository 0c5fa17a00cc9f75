/* Making joined faces meet to round-off, which the metric terms need to keep a uniform stream. Files miss by far more.
   Nodes are moved, not faces, so every cell on a node follows it. */
#include "mesh/faces.h"

/* Node `to` belongs where `motion` takes the node whose list this is on. */
typedef struct {
  PetscInt to, motion, next;
} Tie;

typedef struct {
  PetscInt  count;
  Tie      *ties;
  PetscInt *first; /* each node's list of ties, which ends with -1 */
} Ties;

static PetscErrorCode TieFace(FrvmsFile *file, PetscInt face, Ties *ties)
{
  const FrvmsFileFace *joint = &file->faces[face];
  const FrvmsMotion   *motion = &file->motions[joint->motion];
  const PetscInt       size = file->degree + 1;

  PetscFunctionBeginUser;
  for (PetscInt point = 0; point < size * size; point++) {
    const PetscInt to = FrvmsFaceNode(file, face, point);
    const PetscInt from =
        FrvmsFaceNode(file, joint->across, FrvmsOrientPoint(joint->orientation, size, point % size, point / size));

    if (to < 0 || (to == from && !FrvmsMotionRotates(motion))) continue;
    if (FrvmsMotionMiss(motion, file->nodes[from].position, file->nodes[to].position) > FrvmsFaceTolerance(file, face))
      FrvmsFileRefuseFace(file, face,
                          joint->motion > 1
                              ? "that should be periodic, but is unmatched: its partner is curved differently"
                              : "that its two cells curve differently");
    if (to == from) FrvmsMotionProjectOnAxis(motion, file->nodes[to].position);
    PetscCall(FrvmsGrow(ties->count, sizeof(Tie), &ties->ties));
    ties->ties[ties->count] = (Tie){to, joint->motion, ties->first[from]};
    ties->first[from] = ties->count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Places every node that is tied to `root`, however indirectly: eight at the corner of a periodic box. */
static void Spread(FrvmsFile *file, const Ties *ties, PetscInt root, char placed[], PetscInt stack[])
{
  PetscInt depth = 0;

  placed[root] = 1;
  stack[depth++] = root;
  while (depth > 0) {
    const PetscInt from = stack[--depth];

    for (PetscInt t = ties->first[from]; t >= 0; t = ties->ties[t].next) {
      const Tie *tie = &ties->ties[t];

      if (placed[tie->to]) continue;
      FrvmsMotionApply(&file->motions[tie->motion], file->nodes[from].position, file->nodes[tie->to].position);
      placed[tie->to] = 1;
      stack[depth++] = tie->to;
    }
  }
}

PetscErrorCode FrvmsFileTieNodes(FrvmsFile *file)
{
  Ties      ties = {0};
  PetscInt *stack;
  char     *placed;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc3(file->nodeCount, &ties.first, file->nodeCount, &stack, file->nodeCount, &placed));
  for (PetscInt node = 0; node < file->nodeCount; node++) ties.first[node] = -1;
  for (PetscInt face = 0; face < 6 * file->cellCount && !file->fault[0]; face++)
    if (file->faces[face].across >= 0 && !file->faces[face].part && !file->faces[face].isLarge)
      PetscCall(TieFace(file, face, &ties));
  for (PetscInt node = 0; node < file->nodeCount && ties.count; node++)
    if (!placed[node]) Spread(file, &ties, node, placed, stack);
  if (!file->fault[0]) FrvmsFileTieHangingNodes(file);
  PetscCall(PetscFree3(ties.first, stack, placed));
  PetscCall(PetscFree(ties.ties));
  PetscFunctionReturn(PETSC_SUCCESS);
}
