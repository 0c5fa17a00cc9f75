/* The faces in a sub-step. Each cell shows its half of a common value, and finds the whole from both halves. */
#include "kernel/acoustic/acoustic.h"
#include "kernel/exchange.h"
#include "kernel/fetch.h"

INLINE const FrvmsExchange *ExchangeOf(FrvmsAcoustics acoustics, const void *shown)
{
  return &acoustics->halves[shown == acoustics->momenta];
}

static void Send(FrvmsAcoustics acoustics, void *shown, PetscInt batch, int face)
{
  if (IsExchanged(acoustics->halves, batch, face))
    SendFaces(ExchangeOf(acoustics, shown), batch, face, FaceOf(acoustics, shown, 6 * batch + face));
}

/* The sources of links are short runs all over memory, which the processor cannot foresee. */
static void FetchSources(FrvmsAcoustics acoustics, void *shown, PetscInt batch, int face)
{
  if (batch >= acoustics->main->input.layout->batchCount) return;
  for (PetscInt n = acoustics->linkStarts[6 * batch + face]; n < acoustics->linkStarts[6 * batch + face + 1]; n++)
    for (int node = 0; node < FaceNodeCount(acoustics); node += CACHE_LINE / sizeof(Vector))
      FetchVectors(FaceOf(acoustics, shown, acoustics->links[n].source) + node, 0, 1);
}

/* The other side's halves, with zero in the lanes that have no neighbour. `across` is used if any must move. */
static const Vector *Gather(FrvmsAcoustics acoustics, void *shown, PetscInt batch, int face, Vector across[])
{
  typedef signed char   Lanes __attribute__((vector_size(LANES), aligned(1), may_alias));
  const int             area = FaceNodeCount(acoustics);
  const FrvmsSoundLink *first = acoustics->links + acoustics->linkStarts[6 * batch + face];
  const FrvmsSoundLink *end = acoustics->links + acoustics->linkStarts[6 * batch + face + 1];

  FetchSources(acoustics, shown, batch + 1, face);
  if (first < end && first->whole) return FaceOf(acoustics, shown, first->source);
  for (int n = 0; first == end && n < area; n++) across[n] = Splat(0);
  for (const FrvmsSoundLink *link = first; link < end; link++) {
    const Mask    lanes = __builtin_convertvector(*(const Lanes *)link->lanes, Mask);
    const Vector *in = FaceOf(acoustics, shown, link->source);
    const int    *order = FrvmsExchangeOrder(acoustics->halves, link->orientation);

    if (link == first)
      for (int n = 0; n < area; n++) across[n] = Shuffle(in[order[n]], Splat(0), lanes);
    else
      for (int n = 0; n < area; n++) across[n] = Shuffle(in[order[n]], across[n], lanes);
  }
  if (IsExchanged(acoustics->halves, batch, face))
    ReceiveFaces(acoustics->main, ExchangeOf(acoustics, shown), batch, face, shown == acoustics->momenta, across);
  return across;
}

INLINE const Vector *WeightsOf(FrvmsAcoustics acoustics, PetscInt index)
{
  return (const Vector *)acoustics->weights + (size_t)index * FRVMS_SOUND_WEIGHTS;
}

/* At each node of the face, with a step of 0 on bricks. */
INLINE Strip AreasOf(FrvmsAcoustics acoustics, PetscInt batch, int face)
{
  if (!IsCurved(acoustics->main, batch))
    return (Strip){(Vector *)WeightsOf(acoustics, 6 * batch + face) + FRVMS_SOUND_AREA, 0};
  return (Strip){(Vector *)SoundMetricsOf(acoustics, batch + 1) - (6 - face) * FaceNodeCount(acoustics), 1};
}

/* J grad xi_d across a face of a curved batch, at its node n. */
INLINE const Vector *AreaVectorOf(FrvmsAcoustics acoustics, PetscInt batch, int face, int n)
{
  const int node = acoustics->kernel->faceNodes[face][n], area = acoustics->size * acoustics->size;

  return SoundMetricsOf(acoustics, batch) + 9 * (ShapeOf(acoustics->main, batch) == FRVMS_BENT ? node : node % area) +
         3 * (face / 2);
}

void FindOutwardArea(FrvmsAcoustics acoustics, PetscInt batch, int face, int n, Vector outward[3])
{
  const Real sign = face % 2 ? 1 : -1;

  if (IsCurved(acoustics->main, batch))
    UNROLL (i, 3) outward[i] = sign * AreaVectorOf(acoustics, batch, face, n)[i];
  else
    UNROLL (i, 3) outward[i] = i == face / 2 ? sign * *AreasOf(acoustics, batch, face).data : Splat(0);
}

void AddToNormals(FrvmsAcoustics acoustics, PetscInt batch, Real kept, Real weight, const Vector fields[])
{
  const int stride = acoustics->fieldStride;

  for (int face = 0; face < 2 * acoustics->directions; face++) {
    const int  *nodes = acoustics->kernel->faceNodes[face];
    const Strip areas = AreasOf(acoustics, batch, face);
    const Real  scale = face % 2 ? weight : -weight;
    Vector     *normal = FaceOf(acoustics, acoustics->normals, 6 * batch + face);

    for (int n = 0; n < FaceNodeCount(acoustics); n++) {
      const Vector momentum[3] = {fields[nodes[n]], fields[stride + nodes[n]], fields[2 * stride + nodes[n]]};
      const Vector along = areas.step ? Dot(AreaVectorOf(acoustics, batch, face, n), momentum) / areas.data[n]
                                      : fields[face / 2 * stride + nodes[n]];

      normal[n] = kept != 0 ? kept * normal[n] + scale * along : scale * along;
    }
  }
}

INLINE void ShowPressures(FrvmsAcoustics acoustics, PetscInt batch, const Vector pressure[], Real scale,
                          PetscReal damping)
{
  const int  area = FaceNodeCount(acoustics);
  const Real sound = (Real)(damping * sqrt(acoustics->stage.soundSquared));
  const Real alpha = (Real)acoustics->stage.momentumUpwinding;

  for (int face = 0; face < 2 * acoustics->directions; face++) {
    const PetscInt index = 6 * batch + face;
    const int     *nodes = acoustics->kernel->faceNodes[face];
    const Vector  *weights = WeightsOf(acoustics, index), *normal = FaceOf(acoustics, acoustics->normals, index);
    const Vector   share = scale * weights[FRVMS_SOUND_SHARE];
    const Vector   upwinding = sound * (alpha * weights[FRVMS_SOUND_CLOSED] + weights[FRVMS_SOUND_OPEN]);
    Vector        *out = FaceOf(acoustics, acoustics->pressures, index);

    if (damping == 0) /* and then the normal momentum may be that of a step that failed */
      for (int n = 0; n < area; n++) out[n] = share * pressure[nodes[n]];
    else
      for (int n = 0; n < area; n++) out[n] = share * pressure[nodes[n]] + upwinding * normal[n];
    Send(acoustics, acoustics->pressures, batch, face);
  }
}

void ShowPressure(FrvmsAcoustics acoustics, PetscInt batch, PetscReal damping)
{
  ShowPressures(acoustics, batch, FieldsOf(acoustics, acoustics->change, batch) + LAST * acoustics->fieldStride, 1,
                damping);
}

void ShowScaledPressure(FrvmsAcoustics acoustics, PetscInt batch, const Vector fields[], Real ofPressure,
                        Real ofMomentum)
{
  ShowPressures(acoustics, batch, fields + PRESSURE * acoustics->fieldStride, ofPressure, ofMomentum);
}

/* Without `outward`, the momentum is `scale` times the normals. */
INLINE void ShowMomenta(FrvmsAcoustics acoustics, PetscInt batch, const Vector outward[], Real scale,
                        const Vector pressure[], PetscReal damping)
{
  const int  area = FaceNodeCount(acoustics);
  const Real inverseSound = (Real)(damping / sqrt(acoustics->stage.soundSquared));

  for (int face = 0; face < 2 * acoustics->directions; face++) {
    const PetscInt index = 6 * batch + face;
    const int     *nodes = acoustics->kernel->faceNodes[face];
    const Vector  *weights = WeightsOf(acoustics, index);
    const Strip    areas = AreasOf(acoustics, batch, face);
    const Vector   share = scale * (1 - weights[FRVMS_SOUND_SHARE]),
                 upwinding = inverseSound * weights[FRVMS_SOUND_PRESSURE_JUMP];
    Vector *out = FaceOf(acoustics, acoustics->momenta, index), *normal = FaceOf(acoustics, acoustics->normals, index);

    for (int n = 0; n < area; n++) {
      /* A curved cell's sweep leaves a flux that carries the area. */
      if (outward) normal[n] = areas.step ? outward[face * area + n] / areas.data[n] : outward[face * area + n];
      out[n] = *At(areas, n) * (share * normal[n] + upwinding * pressure[nodes[n]]);
    }
    Send(acoustics, acoustics->momenta, batch, face);
  }
}

void ShowMomentum(FrvmsAcoustics acoustics, PetscInt batch, PetscReal damping)
{
  ShowMomenta(acoustics, batch, acoustics->kernel->faces, 1,
              FieldsOf(acoustics, acoustics->change, batch) + PRESSURE * acoustics->fieldStride, damping);
}

void ShowScaledMomentum(FrvmsAcoustics acoustics, PetscInt batch, const Vector fields[], Real ofPressure,
                        Real ofMomentum)
{
  ShowMomenta(acoustics, batch, NULL, ofMomentum, fields + PRESSURE * acoustics->fieldStride, ofPressure);
}

/* Adds `weight` times what a boundary's entering wave has gained since the time of Q. */
INLINE void AddDrift(FrvmsAcoustics acoustics, PetscInt batch, int face, Real weight, int carriesArea, Vector common[])
{
  if (!acoustics->stage.last || !(acoustics->drifting[batch] >> face & 1)) return;
  const Vector *drifts = FaceOf(acoustics, acoustics->drifts, 6 * batch + face);

  for (int n = 0; n < FaceNodeCount(acoustics); n++) {
    const Vector gain = weight * (Real)acoustics->pass.lateness * drifts[n];

    common[n] += carriesArea ? *At(AreasOf(acoustics, batch, face), n) * gain : gain;
  }
}

void FindCommonPressures(FrvmsAcoustics acoustics, PetscInt batch)
{
  const int area = FaceNodeCount(acoustics);
  Vector   *common = acoustics->kernel->faces;

  for (int face = 0; face < 2 * acoustics->directions; face++, common += area) {
    const Vector *own = FaceOf(acoustics, acoustics->pressures, 6 * batch + face);
    const Vector *across = Gather(acoustics, acoustics->pressures, batch, face, common);

    for (int n = 0; n < area; n++) common[n] = own[n] + across[n];
    AddDrift(acoustics, batch, face, 1, 0, common);
  }
}

void FindCommonMassFluxes(FrvmsAcoustics acoustics, PetscInt batch)
{
  const int area = FaceNodeCount(acoustics);
  Vector   *common = acoustics->kernel->faces;

  for (int face = 0; face < 2 * acoustics->directions; face++, common += area) {
    const Vector *own = FaceOf(acoustics, acoustics->momenta, 6 * batch + face);
    const Vector *across = Gather(acoustics, acoustics->momenta, batch, face, common);

    for (int n = 0; n < area; n++) common[n] = own[n] - across[n];
    AddDrift(acoustics, batch, face, (Real)(-1 / sqrt(acoustics->stage.soundSquared)), 1, common);
  }
}
