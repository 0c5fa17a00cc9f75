/* Traffic between cells and faces: traces go out to the faces, and what the faces make of them comes back. */
#include "kernel/exchange.h"

/* The lanes that a shuffle takes from its first vector; where `lanes` is -1, the second keeps its own. */
static Mask ShuffleMask(const signed char lanes[])
{
  Mask mask;

  for (int lane = 0; lane < LANES; lane++) mask[lane] = lanes[lane] < 0 ? LANES + lane : lanes[lane];
  return mask;
}

/* Shuffles size x size runs of `width` vectors into `to`. The side that is not the face batch's is oriented. */
INLINE void ShufflePoints(const Vector from[], Vector to[], int size, int width, Mask lanes, int orientation,
                          const int toCell)
{
  if (orientation == 0) {
    for (int n = 0; n < size * size * width; n++) to[n] = Shuffle(from[n], to[n], lanes);
    return;
  }
  for (int b = 0; b < size; b++) {
    for (int a = 0; a < size; a++) {
      const long    onFace = a + size * b, inCell = FrvmsOrientPoint(orientation, size, a, b);
      const Vector *in = from + (toCell ? onFace : inCell) * width;
      Vector       *out = to + (toCell ? inCell : onFace) * width;

      for (int f = 0; f < width; f++) out[f] = Shuffle(in[f], out[f], lanes);
    }
  }
}

void GatherTrace(Kernel *kernel, PetscInt firstPiece, PetscInt endPiece, Vector trace[])
{
  const int             size = kernel->nodes, width = 2 * kernel->fields + 1, end = size * size * width;
  const FrvmsSelection *selection = kernel->job->selection;

  for (PetscInt n = firstPiece; n < endPiece; n++) {
    const FrvmsPiece *piece = &kernel->input.layout->pieces[n];
    const Mask        lanes = ShuffleMask(piece->cellLane);
    Vector           *kept = Slot(kernel, piece->slot) + kernel->slot.trace;

    KeptTrace *tag = &kernel->keptTraces[piece->slot];

    if (selection && !(selection->pieces[n].readers & selection->wanted)) continue;
    if (piece->whole || tag->serial != kernel->job->serial || tag->face != 6 * piece->batch + piece->face)
      FindTrace(kernel, piece->batch, piece->face, piece->whole ? trace : kept);
    *tag = (KeptTrace){kernel->job->serial, 6 * piece->batch + piece->face};
    if (piece->whole) return;
    ShufflePoints(kept, trace, size, width, lanes, piece->orientation, 0);
    trace[end] = Shuffle(kept[end], trace[end], lanes);
  }
}

void ScatterSide(Kernel *kernel, PetscInt firstPiece, PetscInt endPiece, const Vector side[])
{
  const SlotLayout      at = kernel->slot;
  const FrvmsSelection *selection = kernel->job->selection;

  for (PetscInt n = firstPiece; n < endPiece; n++) {
    const FrvmsPiece *piece = &kernel->input.layout->pieces[n];
    const Mask        lanes = ShuffleMask(piece->faceLane);
    Vector           *slot = Slot(kernel, piece->slot);

    if (piece->whole) return; /* the face wrote straight into the slot */
    if (selection && !(selection->pieces[n].writers & selection->wanted)) continue;
    ShufflePoints(side + at.jump, slot + at.jump, kernel->points, kernel->fields, lanes, piece->orientation, 1);
    ShufflePoints(side + at.flux, slot + at.flux, kernel->nodes, VARIABLES, lanes, piece->orientation, 1);
    if (kernel->filtered)
      ShufflePoints(side + at.model, slot + at.model, kernel->large.size, DIFFUSED, lanes, piece->orientation, 1);
  }
}

void KernelSend(Kernel *kernel, PetscInt batch)
{
  for (int face = 0; face < 6; face++) {
    if (!IsExchanged(kernel->input.traces, batch, face)) continue;
    FindTrace(kernel, batch, face, kernel->traces[0]);
    SendFaces(kernel->input.traces, batch, face, kernel->traces[0]);
  }
}

static void RotateLane(const PetscReal rotation[3][3], Vector vector[3], int lane)
{
  const PetscReal old[3] = {vector[0][lane], vector[1][lane], vector[2][lane]};

  UNROLL (i, 3) vector[i][lane] = (Real)(rotation[i][0] * old[0] + rotation[i][1] * old[1] + rotation[i][2] * old[2]);
}

void ReceiveTrace(const Kernel *kernel, const FrvmsFaceBatch *faces, int part, Vector trace[])
{
  const FrvmsMesh *mesh = kernel->input.mesh;
  const int        fields = kernel->fields, width = 2 * fields + 1;

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt face = faces->faces[lane];
    int            count;
    const PetscInt rotation = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count)->rotation;

    ReceiveFace(kernel->input.traces, kernel->input.traces->halo->indices[face] + part % count, lane, trace);
    for (int n = 0; rotation >= 0 && n < kernel->nodes * kernel->nodes; n++) {
      UNROLL (group, 2) {
        Vector *out = trace + n * width + group * fields;

        RotateLane(mesh->rotations[rotation], out + MOMENTUM, lane);
        if (fields > VARIABLES) RotateLane(mesh->rotations[rotation], out + VARIABLES, lane);
      }
    }
  }
}
