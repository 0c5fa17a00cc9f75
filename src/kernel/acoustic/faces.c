/* The faces in a sub-step. Each cell finds its own common values, from one scalar of the other side.
   In a curved cell the outward momentum carries the face's area. */
#include "kernel/acoustic/acoustic.h"

/* The place of a lane's face in the halo, or -1. */
INLINE PetscInt RemoteIndex(const FrvmsKernelInput *input, PetscInt batch, int lane, int face)
{
  const PetscInt cell = input->layout->batches[batch].cells[lane];

  return cell < 0 ? -1 : input->haloIndices[6 * cell + face];
}

static void Send(FrvmsAcoustics acoustics, PetscInt batch, int face, const Vector values[])
{
  const int area = FaceNodeCount(acoustics);

  for (int lane = 0; batch >= acoustics->firstRemoteBatch && lane < LANES; lane++) {
    const PetscInt index = RemoteIndex(&acoustics->main->input, batch, lane, face);

    for (int n = 0; index >= 0 && n < area; n++)
      ((Real *)acoustics->outgoing)[(size_t)index * area + n] = values[n][lane];
  }
}

static void Receive(FrvmsAcoustics acoustics, PetscInt batch, int face, Vector across[])
{
  const FrvmsKernelInput *input = &acoustics->main->input;
  const int               area = FaceNodeCount(acoustics);

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt index = RemoteIndex(input, batch, lane, face);

    if (index < 0) continue;
    const Real *in = (const Real *)acoustics->incoming + (size_t)index * area;
    const int  *order =
        acoustics->orders +
        input->mesh->neighbors[input->layout->batches[batch].cells[lane]][face].orientation * PetscSqr(acoustics->size);

    for (int n = 0; n < area; n++) ((Real *)across)[n * LANES + lane] = in[order[n]];
  }
}

/* Zero in the lanes that have no neighbour. */
static void Gather(FrvmsAcoustics acoustics, void *shown, PetscInt batch, int face, Vector across[])
{
  typedef signed char   Lanes __attribute__((vector_size(LANES), aligned(1), may_alias));
  const int             area = FaceNodeCount(acoustics);
  const FrvmsSoundLink *first = acoustics->links + acoustics->linkStarts[6 * batch + face];
  const FrvmsSoundLink *end = acoustics->links + acoustics->linkStarts[6 * batch + face + 1];

  for (int n = 0; first == end && n < area; n++) across[n] = Splat(0);
  for (const FrvmsSoundLink *link = first; link < end; link++) {
    const Mask    lanes = __builtin_convertvector(*(const Lanes *)link->lanes, Mask);
    const Vector *in = FaceOf(acoustics, shown, link->source);
    const int    *order = acoustics->orders + link->orientation * PetscSqr(acoustics->size);

    if (link == first)
      for (int n = 0; n < area; n++) across[n] = Shuffle(in[order[n]], Splat(0), lanes);
    else
      for (int n = 0; n < area; n++) across[n] = Shuffle(in[order[n]], across[n], lanes);
  }
  if (batch >= acoustics->firstRemoteBatch) Receive(acoustics, batch, face, across);
}

void ShowPressure(FrvmsAcoustics acoustics, PetscInt batch)
{
  const int     area = FaceNodeCount(acoustics);
  const Vector *pressure = FieldsOf(acoustics, acoustics->change, batch) + FRVMS_SOUND_LAST * acoustics->fieldStride;

  for (int face = 0; face < 2 * acoustics->directions; face++) {
    const int *nodes = acoustics->kernel->faceNodes[face];
    Vector    *out = FaceOf(acoustics, acoustics->pressures, 6 * batch + face);

    for (int n = 0; n < area; n++) out[n] = pressure[nodes[n]];
    Send(acoustics, batch, face, out);
  }
}

void ShowMomentum(FrvmsAcoustics acoustics, PetscInt batch)
{
  const int     area = FaceNodeCount(acoustics), stride = acoustics->fieldStride;
  const Vector *momentum = FieldsOf(acoustics, acoustics->change, batch);

  for (int face = 0; face < 2 * acoustics->directions; face++) {
    const int *nodes = acoustics->kernel->faceNodes[face], d = face / 2;
    const Real outward = face % 2 ? 1 : -1;
    Vector    *out = FaceOf(acoustics, acoustics->momenta, 6 * batch + face);

    if (acoustics->areas) {
      const Vector *metrics = SoundMetricsOf(acoustics, batch) + 3 * d * stride;

      for (int n = 0; n < area; n++) {
        const Vector *a = metrics + nodes[n], *m = momentum + nodes[n];

        out[n] = outward * (a[0] * m[0] + a[stride] * m[stride] + a[2 * stride] * m[2 * stride]);
      }
    } else
      for (int n = 0; n < area; n++) out[n] = outward * momentum[d * stride + nodes[n]];
    Send(acoustics, batch, face, out);
  }
}

INLINE const Vector *WeightsOf(FrvmsAcoustics acoustics, PetscInt index)
{
  return (const Vector *)acoustics->weights + (size_t)index * FRVMS_SOUND_WEIGHTS;
}

/* The flux is p* - p, with the sign of the face's side. */
void FindPressureFluxes(FrvmsAcoustics acoustics, PetscInt batch, Vector flux[])
{
  const int  area = FaceNodeCount(acoustics);
  const int  damps = acoustics->pass.damping != 0; /* or else what is pending is stale */
  const Real inverseSound = (Real)(1 / sqrt(acoustics->stage.soundSquared));

  for (int face = 0; face < 2 * acoustics->directions; face++, flux += area) {
    const PetscInt index = 6 * batch + face;
    const Vector  *weights = WeightsOf(acoustics, index), *own = FaceOf(acoustics, acoustics->pressures, index);
    const Vector  *areas = acoustics->areas ? FaceOf(acoustics, acoustics->areas, index) : NULL;
    const Vector   share = weights[FRVMS_SOUND_SHARE], upwinding = inverseSound * weights[FRVMS_SOUND_PRESSURE_JUMP];
    const Real     outward = face % 2 ? 1 : -1;
    Vector        *pending = FaceOf(acoustics, acoustics->pending, index);

    Gather(acoustics, acoustics->pressures, batch, face, flux);
    for (int n = 0; n < area; n++) {
      const Vector across = flux[n], jump = upwinding * (own[n] - across);

      flux[n] = outward * (share * (own[n] + across) - own[n] + (damps ? pending[n] : Splat(0)));
      pending[n] = areas ? areas[n] * jump : jump;
    }
  }
}

/* The flux is m* - m. */
void FindMassFluxes(FrvmsAcoustics acoustics, PetscInt batch, Vector flux[])
{
  const int  area = FaceNodeCount(acoustics);
  const Real damping = (Real)acoustics->pass.damping, sound = (Real)sqrt(acoustics->stage.soundSquared);
  const Real alpha = (Real)acoustics->stage.momentumUpwinding;

  for (int face = 0; face < 2 * acoustics->directions; face++, flux += area) {
    const PetscInt index = 6 * batch + face;
    const Vector  *weights = WeightsOf(acoustics, index), *own = FaceOf(acoustics, acoustics->momenta, index);
    const Vector  *areas = acoustics->areas ? FaceOf(acoustics, acoustics->areas, index) : NULL;
    const Vector   share = 1 - weights[FRVMS_SOUND_SHARE];
    const Vector   upwinding = sound * (alpha * weights[FRVMS_SOUND_CLOSED] + weights[FRVMS_SOUND_OPEN]);
    Vector        *pending = FaceOf(acoustics, acoustics->pending, index);

    Gather(acoustics, acoustics->momenta, batch, face, flux);
    for (int n = 0; n < area; n++) {
      const Vector across = flux[n], jump = upwinding * (own[n] + across);

      flux[n] = share * (own[n] - across) - own[n] + damping * pending[n];
      pending[n] = areas ? jump / areas[n] : jump;
    }
  }
}
