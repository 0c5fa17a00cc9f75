/* One batch of faces: from the traces of both sides, up to the enriched points, through the common fluxes, and back
   into a slot for each side. A face has the coordinates a and b; each step takes one of them from nodes to points or
   back.

     left, right trace  [b node][a node]    values, normal derivatives, penalty
       -> nodal         [b node][a node]    MEAN, JUMP, NORMAL_SLOPE
       -> half          [b point][a node]   ALONG_B and those
       -> run           [line][a point]     ALONG_A and those; a few lines at a time
       -> outputs       [line][a point]     LEFT, RIGHT, MODEL
       -> reduced       [b point][a node]
       -> slot          [b node][a node]    and the jump at the points, which corrects the volume's gradients */
#include "kernel/isothermal_wall.h"
#include "kernel/mortar.h"
#include "kernel/shock/shocks.h"

/* The left side's share of the face's derivative. Where each cell has a viscosity of its own, the flux must be the mean
   of the two sides' fluxes: the mean viscosity on the mean derivative can add energy. */
static Vector LeftShare(const Kernel *kernel, const Face *face, Vector leftEddy, Vector rightEddy)
{
  if (face->boundary || !HasModel(kernel) || EddyKindOf(kernel) != FRVMS_EDDY_OF_CELL) return Splat(HALF);

  const Real viscosity = GasOfJob(kernel).viscosity + REAL_TINY;

  return (viscosity + leftEddy) / (2 * viscosity + leftEddy + rightEddy);
}

/* BR2: the mean over both sides of the own derivative plus this face's correction. */
INLINE void MergeTraces(const Kernel *kernel, Face *face, const Vector left[], const Vector right[], const int fields)
{
  const int    width = 2 * fields + 1, count = kernel->nodes * kernel->nodes;
  const Real   lift = kernel->gradientLift[kernel->points - 1];
  const Vector leftShare = LeftShare(kernel, face, left[count * width], right[count * width]),
               rightShare = 1 - leftShare;
  Vector *out = face->nodal.data;

  for (int n = 0; n < count; n++, left += width, right += width, out += (GROUPS - MEAN) * fields) {
    const Vector penalty = lift * (leftShare * left[2 * fields] + rightShare * right[2 * fields]);

    UNROLL (f, fields) {
      const Vector own = left[f], jump = HALF * (right[f] - own);

      out[2 * fields + f] = leftShare * left[fields + f] - rightShare * right[fields + f] + penalty * jump;
      out[f] = own + jump;
      out[fields + f] = jump;
    }
  }
  face->lengthSquared = HALF * (*left + *right);
}

static int IsIsothermal(const Face *face)
{
  return face->boundary && face->boundary->kind == FRVMS_BOUNDARY_WALL;
}

static void FindInviscidFluxes(const Kernel *kernel, const Face *face, FaceStates states)
{
  Vector work[MAX_RUN * 2 * VARIABLES];

  if (!(kernel->job->terms & FRVMS_TERM_INVISCID)) {
    for (int n = 0; n < states.count; n++)
      UNROLL (v, 2 * VARIABLES) At(states.out, n)[v] = Splat(0);
    return;
  }
  if (face->boundary && face->boundary->kind == FRVMS_BOUNDARY_OPEN) {
    /* Whatever the scheme inside, waves leave through an open boundary along their characteristics. */
    states.alpha = 1;
    RiemannRoe(&kernel->gas, &states);
  } else {
    if (face->boundary) ReflectStates(&states, work);
    states.meanFlux = kernel->split ? kernel->split->face : NULL;
    kernel->riemann(&kernel->gas, &states);
  }
  if (CapturesShocks(kernel)) GuardFaces(kernel, face->batch, &states);
}

/* The common fluxes, without the inside ones that the strong form subtracts. */
static void RecordFluxes(const Kernel *kernel, const Face *face, FaceStates states, const Strip along[3], int first)
{
  ObservedFacePoint *observed = face->observed + first;

  states.inside = 0;
  FindInviscidFluxes(kernel, face, states);
  for (int n = 0; n < states.count; n++) {
    ToConservative(&kernel->gas, At(states.mean, n), observed[n].state);
    observed[n].mass = At(states.out, n)[DENSITY];
    UNROLL (i, 3) observed[n].inviscid[i] = At(states.out, n)[MOMENTUM + i];
    UNROLL (i, DIFFUSED) At(states.out, n)[MOMENTUM + i] = Splat(0);
  }
  AddDiffusiveFluxes(kernel, face, &states, along, first);
  for (int n = 0; n < states.count; n++)
    UNROLL (i, DIFFUSED) observed[n].diffusive[i] = At(states.out, n)[MOMENTUM + i];
}

/* Without de-aliasing the fluxes need no projection, and go to the slots too. */
INLINE void FillSlots(const Kernel *kernel, const Face *face, const FaceStates states, int first, const int fields)
{
  UNROLL (side, 2) {
    if (!face->sides[side]) return;
    Vector *jumps = face->sides[side] + kernel->slot.jump + first * fields;
    Vector *fluxes = face->sides[side] + kernel->slot.flux + first * VARIABLES;

    for (int n = 0; n < states.count; n++)
      UNROLL (f, fields) jumps[n * fields + f] = side ? -At(states.jump, n)[f] : At(states.jump, n)[f];
    if (!kernel->solution.identity) continue;
    for (int n = 0; n < states.count; n++)
      UNROLL (v, VARIABLES) fluxes[n * VARIABLES + v] = At(states.out, n)[side * RIGHT + v];
  }
}

/* On the sides of extruded cells the first run's metric terms serve all runs, so the next batch's are next. */
static const FaceMetric *MetricsAhead(const Kernel *kernel, const Face *face, int first)
{
  if (face->batch->shape == FRVMS_BENT) return face->metrics + first + FETCH_AHEAD;
  return face->batch->shape == FRVMS_EXTRUDED && first == 0 ? face->metrics + kernel->points * kernel->points : NULL;
}

static void WorkRun(const Kernel *kernel, const Face *face, int line, int lines)
{
  const int        fields = kernel->fields, first = line * kernel->points, identity = kernel->solution.identity;
  const Strip      half = From(face->half, line * kernel->nodes);
  const Strip      mean = identity ? From(face->nodal, first) : Shifted(face->run, MEAN * fields);
  const Strip      along[3] = {face->run, identity ? half : Shifted(face->run, fields),
                               Shifted(mean, (NORMAL_SLOPE - MEAN) * fields)};
  const FaceStates states = {.count = lines * kernel->points,
                             .mean = mean,
                             .jump = Shifted(mean, fields),
                             .metrics = face->metrics + (face->batch->shape == FRVMS_BENT ? first : 0),
                             .metricStep = face->batch->shape != FRVMS_BRICK,
                             .ahead = MetricsAhead(kernel, face, first),
                             .alpha = (Real)kernel->input.scheme->alpha,
                             .inside = kernel->input.scheme->form != FRVMS_FORM_LAGRANGE && !kernel->job->commonFluxes,
                             .out = face->outputs};

  Contract(&kernel->slope, identity ? mean : Shifted(half, fields), along[0], lines, 1, fields);
  if (!identity) Contract(&kernel->interpolate, half, along[1], lines, 1, (GROUPS - ALONG_B) * fields);
  if (face->observed) RecordFluxes(kernel, face, states, along, first);
  FindInviscidFluxes(kernel, face, states);
  AddDiffusiveFluxes(kernel, face, &states, along, first);
  if (IsIsothermal(face)) SetWallJumps(kernel, &states);
  if (fields == VARIABLES) FillSlots(kernel, face, states, first, VARIABLES);
  else FillSlots(kernel, face, states, first, MAX_FIELDS);
  if (!identity)
    Contract(&kernel->solution.project, states.out, From(face->reduced, line * kernel->nodes), lines, 1,
             face->sides[1] ? MODEL : RIGHT);
  if (HasModel(kernel) && kernel->filtered)
    Contract(&kernel->large.project, Shifted(states.out, MODEL), From(face->model, line * kernel->large.size), lines, 1,
             DIFFUSED);
}

static void FinishSides(const Kernel *kernel, const Face *face)
{
  const int size = kernel->large.size;
  for (int side = 0; side < 2 && face->sides[side] && !kernel->solution.identity; side++)
    Contract(&kernel->solution.project, Shifted(face->reduced, side * RIGHT),
             (Strip){face->sides[side] + kernel->slot.flux, VARIABLES}, 1, kernel->nodes, VARIABLES);
  if (!HasModel(kernel) || !kernel->filtered || !face->sides[0]) return;
  Vector *model = face->sides[0] + kernel->slot.model;

  Contract(&kernel->large.project, face->model, (Strip){model, DIFFUSED}, 1, size, DIFFUSED);
  for (int n = 0; face->sides[1] && n < size * size * DIFFUSED; n++) face->sides[1][kernel->slot.model + n] = -model[n];
}

static Strip Carve(Vector **next, int points, int step)
{
  const Strip strip = {*next, step};

  *next += points * step;
  return strip;
}

static Face SetUpFace(const Kernel *kernel, PetscInt index)
{
  const FrvmsKernelInput *input = &kernel->input;
  const FrvmsFaceBatch   *faces = &input->layout->faceBatches[index];
  const int               nodes = kernel->nodes, points = kernel->points, fields = kernel->fields;
  Vector                 *next = kernel->faceWork;
  Face face = {.batch = faces, .boundary = faces->kind >= 0 ? &input->boundaries[faces->kind] : NULL};

  face.fused = face.boundary ? NOT_FUSED : FusionOf(kernel);
  face.metrics = (const FaceMetric *)input->geometry->faces + (size_t)index * (kernel->curved ? points * points : 1);
  face.nodal = Carve(&next, nodes * nodes, (GROUPS - MEAN) * fields);
  face.half = Carve(&next, points * nodes, kernel->solution.identity ? fields : (GROUPS - ALONG_B) * fields);
  face.run = Carve(&next, kernel->runLines * points, GROUPS * fields);
  face.outputs = Carve(&next, kernel->runLines * points, OUTPUTS);
  face.model = Carve(&next, points * nodes, DIFFUSED);
  face.reduced = face.half; /* each line's results replace its inputs */
  if (face.boundary && kernel->job->observer && kernel->job->observer->face) face.observed = (ObservedFacePoint *)next;
  for (int side = 0; side < 2 && faces->pieces[side] < faces->pieces[side + 1]; side++) {
    const FrvmsPiece *piece = &input->layout->pieces[faces->pieces[side]];

    face.sides[side] = piece->whole ? Slot(kernel, piece->slot) : kernel->sideWork[side];
  }
  return face;
}

static void WorkFace(Kernel *kernel, Face *face, const Vector left[], const Vector right[])
{
  const int fields = kernel->fields;

  if (fields == VARIABLES) MergeTraces(kernel, face, left, right, VARIABLES);
  else MergeTraces(kernel, face, left, right, MAX_FIELDS);
  if (IsIsothermal(face))
    SetWallDerivatives(kernel, left, face->nodal, Shifted(face->nodal, fields), Shifted(face->nodal, 2 * fields));
  if (face->boundary && face->boundary->modelled) face->wall = FindWallFluxes(kernel, face->batch, face->nodal);
  Contract(&kernel->slope, face->nodal, face->half, 1, kernel->nodes, fields);
  if (!kernel->solution.identity)
    Contract(&kernel->interpolate, face->nodal, Shifted(face->half, fields), 1, kernel->nodes,
             (GROUPS - MEAN) * fields);
  for (int line = 0; line < kernel->points; line += kernel->runLines)
    WorkRun(kernel, face, line, PetscMin(kernel->runLines, kernel->points - line));
  if (face->wall) RelaxWallJumps(kernel, face->wall, face->sides[0] + kernel->slot.jump);
  FinishSides(kernel, face);
}

static void WorkLargeFaces(Kernel *kernel, Face *face, const Vector own[])
{
  const FaceMetric *metrics = face->metrics;
  LargeFaces        large = BeginLargeFaces(kernel, face, own);

  for (int part = 0; part < large.partCount; part++) {
    OpenPart(kernel, &large, part);
    WorkFace(kernel, face, large.left, large.right);
    AddPart(kernel, &large);
  }
  FinishLargeFaces(kernel, &large, metrics);
}

void KernelFace(Kernel *kernel, PetscInt faceBatch)
{
  const FrvmsFaceBatch *faces = &kernel->input.layout->faceBatches[faceBatch];
  Vector               *left = kernel->traces[0], *right = kernel->traces[1];
  Face                  face = SetUpFace(kernel, faceBatch);

  GatherTrace(kernel, faces->pieces[0], faces->pieces[1], left);
  if (faces->kind == FRVMS_FACE_INTERIOR) GatherTrace(kernel, faces->pieces[1], faces->pieces[2], right);
  else if (faces->kind == FRVMS_FACE_REMOTE) ReceiveTrace(kernel, faces, 0, right);
  else if (face.boundary) BoundaryTrace(kernel, faces, left, right);
  if (faces->kind == FRVMS_FACE_REMOTE) InterpolateToSmallFaces(kernel, faces, right);
  if (faces->kind == FRVMS_FACE_LARGE) WorkLargeFaces(kernel, &face, left);
  else WorkFace(kernel, &face, left, right);
  for (int side = 0; side < 2; side++)
    ScatterSide(kernel, faces->pieces[side], faces->pieces[side + 1], face.sides[side]);
  if (face.observed) ShowBoundary(kernel, faces, face.metrics, face.observed);
}
