/* What the kernels share: the one-dimensional operators, the models in force, and work space for one batch.

   Every array holds its fields innermost: [z][y][x][field], each entry a vector of cells. Fluxes carry the sign
   with which their divergence enters the right-hand side: viscous less inviscid. */
#pragma once
#include "kernel/contract.h"
#include "kernel/eddy.h"
#include "kernel/skew.h"
#include "operator/kernels.h"

enum { MAX_FIELDS = VARIABLES + DIFFUSED };
/* The pointwise code takes whole lines, as many as fit in this many points, so that its data stay in the L1 cache. */
enum { RUN_POINTS = 12, MAX_RUN = FRVMS_MAX_POINTS };

/* The room in faceWork at each point of a face, and in cellWork at each point or at each node. */
enum { FACE_WORK_FIELDS = 9 * MAX_FIELDS, CELL_WORK_FIELDS = 15, NODE_WORK_FIELDS = 42 };

typedef struct {
  int         size;
  int         identity; /* the projection does nothing: there is no de-aliasing */
  Contraction project, weak;
  Real        lift[MAX_NODES];
} Projection;

/* The partial results of sum factorisation: a volume of planes whose z index counts points, a plane whose y index
   does too, and a run of lines of points. Each strip points at the values or the residual; the derivatives or the
   fluxes along z, y and x come just before those, in that order going backwards. */
typedef struct {
  Strip volume, plane, run;
  int   planeStride; /* in the volume */
} Stack;

/* What a face leaves for the cell on one side, at these offsets in a slot. */
typedef struct {
  int jump;  /* [point][field]: the state on the face less the cell's own */
  int flux;  /* [node][variable]: what enters the cell, times the area */
  int model; /* [node of the large modes][DIFFUSED]: the same, of the model flux alone */
  int trace; /* the cell's own, kept where several face batches share it */
  int size;
} SlotLayout;

/* Whose trace a slot holds: that of 6 batch + face, in the evaluation with this number. */
typedef struct {
  PetscInt64 serial, face;
} KeptTrace;

/* One point of a run in the volume. The derivatives of the state arrive where `diffusion` ends; the gradients take
   their place, and the fluxes take the gradients'. */
typedef struct {
  Diffusion diffusion;
  Vector    value[VARIABLES]; /* then the residual */
  Vector    model[3][DIFFUSED];
} RunPoint;

typedef struct {
  Vector state[VARIABLES], gradient[3][3], eddyViscosity, densityGradient[3];
} ObservedPoint;

/* The fluxes are what enters the cell, times the area. */
typedef struct {
  Vector state[VARIABLES], mass, inviscid[3], diffusive[DIFFUSED];
} ObservedFacePoint;

/* For the plateau model. */
typedef struct {
  Real analysis[MAX_NODES][MAX_NODES]; /* [mode][node]: to Legendre modes whose squares add up to the mean square */
  Real upper[MAX_NODES];               /* how much of a mode lies in the upper half */
  Real wavenumberSquared[MAX_NODES], kolmogorovShare;
} ModeTables;

/* The metric terms that were last found from a map. */
typedef struct {
  PetscInt    owners[FRVMS_MAX_POINTS]; /* of each plane: its batch plus 1 */
  PointMetric metrics[];
} MappedMetrics;

typedef struct Kernel {
  FrvmsKernelInput input;
  const FrvmsJob  *job;
  int              nodes, points, runLines; /* along one direction */
  int              fields;                  /* the variables, and for some closures the large scales */
  int              curved;                  /* the mesh, and so every face */
  int              filtered;                /* some modes, but not all, are large */
  int              bounded;                 /* see bound.c; `large` is then the solution's projection */
  Gas              gas;

  Contraction interpolate, slope, nodeSlope; /* from the nodes */
  Contraction coarsen, refine;               /* between the nodes and those of the large modes */
  Contraction toGauss, fromGauss, unlump;    /* see mass.c */
  Projection  solution, large;
  Real        gradientLift[FRVMS_MAX_POINTS];
  int         correctsEndsOnly;    /* that lift is zero at all points but the last, as g2's is */
  Real        endSlope[MAX_NODES]; /* the derivative at the last node */
  Real        splitSlope[FRVMS_MAX_POINTS * FRVMS_MAX_POINTS];

  SkewForm   skew;
  ModeTables modes;

  RiemannSolver       *riemann;
  const SplitFlux     *split;
  const EddyViscosity *eddy;

  Vector    *lengthSquared; /* [batch]: the factor of the model's rate, as a rule (C Delta)^2 */
  Vector    *largeScales;   /* [batch][node][DIFFUSED] */
  Vector    *slots;
  SlotLayout slot;
  KeptTrace *keptTraces; /* [slot] */

  Stack           state, largeState, model; /* for the volume; `state` ends up holding the right-hand side */
  Vector         *traces[2], *faceWork, *sideWork[2];
  Vector         *cellWork; /* for whatever needs a whole cell at once */
  ObservedPoint  *observed;
  FrvmsCellPoint *observedCell;
  MappedMetrics  *mapped;
  void           *memory;
  struct Shocks  *shocks; /* NULL without shock capturing */
} Kernel;

INLINE int Cube(int size)
{
  return size * size * size;
}

INLINE Wide *Register(const Kernel *kernel, int index, PetscInt batch)
{
  return (Wide *)kernel->input.registers[index] + (size_t)batch * Cube(kernel->nodes) * VARIABLES;
}

/* What evaluations read: [node][variable]. In double precision it is u itself, and else it lacks the gas at rest. That
   gas has no momentum, so the momentum may be read as it is. */
enum { OPERAND_IS_U = PARTS == 1 };

INLINE Vector *Operand(const Kernel *kernel, PetscInt batch)
{
  return (Vector *)kernel->input.operand + (size_t)batch * Cube(kernel->nodes) * VARIABLES;
}

/* A value of the operand, less `rest`, which is that of the gas at rest. */
INLINE Vector Deviation(Vector value, double rest)
{
  return OPERAND_IS_U ? value - (Real)rest : value;
}

INLINE Vector DensityOf(const Vector values[VARIABLES])
{
  return OPERAND_IS_U ? values[DENSITY] : 1 + values[DENSITY];
}

/* The operand's value for this one of u. */
INLINE Vector OperandFor(const Wide *value, double rest)
{
  return Narrow(value, OPERAND_IS_U ? 0 : rest);
}

/* Brings a value of the operand up to date with that of u. */
INLINE void Round(const Wide *value, double rest, Vector *operand)
{
  if (!OPERAND_IS_U) *operand = OperandFor(value, rest);
}

INLINE State StateAt(const Kernel *kernel, const Gas *gas, const Vector *values)
{
  Vector q[VARIABLES];

  UNROLL (v, VARIABLES) q[v] = Deviation(values[v], kernel->input.reference[v]);
  return ConservativeStateOf(gas, q);
}

/* The velocity, and the temperature less that at rest. */
INLINE void FindDiffusedFields(const Kernel *kernel, const Vector *values, Vector fields[DIFFUSED])
{
  const State state = StateAt(kernel, &kernel->gas, values);

  UNROLL (i, 3) fields[i] = state.velocity[i];
  fields[3] = (state.pressure + kernel->gas.pressure * (1 - state.density)) * state.inverseDensity;
}

INLINE const CellMetric *CellMetricOf(const Kernel *kernel, PetscInt batch)
{
  return (const CellMetric *)kernel->input.geometry->cells + batch;
}

typedef FRVMS_CELL_FLOW(Vector) CellFlow;

INLINE CellFlow *FlowOf(const Kernel *kernel, PetscInt batch)
{
  return (CellFlow *)kernel->input.findings->flows + batch;
}

INLINE FrvmsCellShape ShapeOf(const Kernel *kernel, PetscInt batch)
{
  return kernel->input.layout->batches[batch].shape;
}

/* A batch of bricks needs no metric terms at its points, even in a mesh that has them. */
INLINE int IsCurved(const Kernel *kernel, PetscInt batch)
{
  return ShapeOf(kernel, batch) != FRVMS_BRICK;
}

/* From the metric terms of a plane of size x size to those of the next. */
INLINE long MetricPlaneStep(const Kernel *kernel, PetscInt batch, long size)
{
  return ShapeOf(kernel, batch) == FRVMS_BENT ? size * size : 0;
}

/* map.c */
const PointMetric *MappedMetricsOf(const Kernel *kernel, PetscInt batch, int plane);

/* Whether the batch's metric terms at the points follow from its map, and are not stored. */
INLINE int IsMapped(const Kernel *kernel, PetscInt batch)
{
  return ShapeOf(kernel, batch) == FRVMS_BENT && kernel->input.geometry->starts[batch].mapDegree > 0;
}

/* Of one plane; NULL unless the batch is curved. They are good until another batch's are asked for. Once all planes
   have been asked for, MetricPlaneStep leads from one to the next. */
INLINE const PointMetric *PointMetricsOf(const Kernel *kernel, PetscInt batch, int plane)
{
  const FrvmsGeometry *geometry = kernel->input.geometry;

  if (!IsCurved(kernel, batch)) return NULL;
  if (IsMapped(kernel, batch)) return MappedMetricsOf(kernel, batch, plane);
  return (const PointMetric *)geometry->points + geometry->starts[batch].points +
         plane * MetricPlaneStep(kernel, batch, kernel->points);
}

/* In a curved batch only. */
INLINE const PointMetric *PointMetricAt(const Kernel *kernel, PetscInt batch, int point)
{
  const int area = kernel->points * kernel->points;

  return PointMetricsOf(kernel, batch, point / area) + point % area;
}

/* Of one plane of a curved batch. `array` is the geometry's for the nodes, or for the Gauss points. */
INLINE const NodeMetric *NodeMetricsOf(const Kernel *kernel, const void *array, PetscInt batch, int plane)
{
  return (const NodeMetric *)array + kernel->input.geometry->starts[batch].nodes +
         plane * MetricPlaneStep(kernel, batch, kernel->nodes);
}

INLINE Vector InverseJacobianAt(const Kernel *kernel, PetscInt batch, int plane, int node)
{
  return IsCurved(kernel, batch)
             ? NodeMetricsOf(kernel, kernel->input.geometry->nodes, batch, plane)[node].inverseJacobian
             : CellMetricOf(kernel, batch)->inverseJacobian;
}

/* NULL where no sponge acts on the batch. */
INLINE const Vector *SpongeOf(const Kernel *kernel, PetscInt batch)
{
  const FrvmsSources *sources = kernel->input.sources;

  if (!sources->sponge || !sources->sponged[batch]) return NULL;
  return (const Vector *)sources->sponge + (size_t)batch * Cube(kernel->nodes) * FRVMS_SPONGE_FIELDS;
}

INLINE Vector *Slot(const Kernel *kernel, PetscInt slot)
{
  return kernel->slots + (size_t)slot * kernel->slot.size;
}

/* The nodes of one plane of a stack's volume. */
INLINE Strip PlaneOf(const Stack *stack, int plane)
{
  return (Strip){stack->volume.data + (long)plane * stack->planeStride, stack->volume.step};
}

INLINE Strip Shifted(Strip strip, int fields)
{
  return (Strip){strip.data + fields, strip.step};
}

INLINE Strip From(Strip strip, long point)
{
  return (Strip){At(strip, point), strip.step};
}

INLINE int HasModel(const Kernel *kernel)
{
  return (kernel->job->terms & FRVMS_TERM_MODEL) != 0;
}

INLINE FrvmsEddyKind EddyKindOf(const Kernel *kernel)
{
  return kernel->eddy ? kernel->eddy->kind : FRVMS_EDDY_OF_GRADIENT;
}

/* The usual models need no pass of their own over the gradients. Their rate is 1, as with no model, or the strain's. */
typedef enum { NOT_FUSED, FUSED_UNIT_RATE, FUSED_STRAIN_RATE, FUSIONS } Fusion;

INLINE Fusion FusionOf(const Kernel *kernel)
{
  if (kernel->fields > VARIABLES) return NOT_FUSED;
  if (!HasModel(kernel) || (EddyKindOf(kernel) == FRVMS_EDDY_OF_CELL && !kernel->filtered)) return FUSED_UNIT_RATE;
  return EddyKindOf(kernel) == FRVMS_EDDY_OF_STRAIN ? FUSED_STRAIN_RATE : NOT_FUSED;
}

/* The gas, without its viscosity if the job leaves that term out. */
INLINE Gas GasOfJob(const Kernel *kernel)
{
  Gas gas = kernel->gas;

  if (!(kernel->job->terms & FRVMS_TERM_VISCOUS)) gas.viscosity = 0;
  return gas;
}

/* filter.c */
/* The two halves of the filter that keeps the first `modes` modes: to the nodes of that space, and back. */
void SetModalFilter(const Kernel *kernel, int modes, Contraction *coarsen, Contraction *refine);

/* plateau.c */
void SetModeTables(const FrvmsElement *element, ModeTables *tables);

/* closure.c */
void KernelPrepare(Kernel *kernel, PetscInt batch);
/* Sets the eddy viscosity of a run of points, and returns the gradients that the model flux is built on.
   `large` is read, and may be overwritten, only by closures that split the fields. */
Strip CloseModel(const Kernel *kernel, int count, Strip resolved, Gradients large[], Vector lengthSquared,
                 Vector viscosity[]);

/* bound.c: replaces the model's residual on the nodes by the part that the update must take out of the total. */
void BoundModel(Kernel *kernel, PetscInt batch);

/* mass.c. In this order, the last three divide the first planes of the state's volume by the Jacobian. */
void SetMassOperators(Kernel *kernel);
void PlaneToGaussPoints(const Kernel *kernel, int plane);
void DivideAtGaussPoints(const Kernel *kernel, PetscInt batch, int planes);
void PlaneFromGaussPoints(const Kernel *kernel, int plane);

/* trace.c */
void FindTrace(const Kernel *kernel, PetscInt batch, int face, Vector out[]);

/* traffic.c */
void KernelSend(Kernel *kernel, PetscInt batch);
void GatherTrace(Kernel *kernel, PetscInt firstPiece, PetscInt endPiece, Vector trace[]);
void ReceiveTrace(const Kernel *kernel, const FrvmsFaceBatch *faces, int part, Vector trace[]);
void ScatterSide(Kernel *kernel, PetscInt firstPiece, PetscInt endPiece, const Vector side[]);

/* boundary.c */
void BoundaryTrace(Kernel *kernel, const FrvmsFaceBatch *faces, const Vector inside[], Vector outside[]);
/* Adds the heat that the condition gives to what enters the cell, on a run of points from `first` on. */
void AddWallHeat(const Kernel *kernel, const FrvmsFaceBatch *faces, int first, const FaceStates *states);
void ReflectStates(FaceStates *states, Vector work[]);

/* face.c, volume.c, update.c, operand.c, inspect.c */
void KernelFace(Kernel *kernel, PetscInt faceBatch);
void KernelVolume(Kernel *kernel, PetscInt batch);
void KernelUpdate(Kernel *kernel, PetscInt batch);
void KernelRound(Kernel *kernel, PetscInt batch);
void KernelInspect(Kernel *kernel, PetscInt batch);
void InspectPlane(Kernel *kernel, PetscInt batch, int plane);

/* sources.c */
void AddSources(Kernel *kernel, PetscInt batch, int plane, Strip rate);

/* observe.c */
void ShowCells(Kernel *kernel, PetscInt batch);
void ShowBoundary(Kernel *kernel, const FrvmsFaceBatch *faces, const FaceMetric metrics[],
                  const ObservedFacePoint observed[]);
