/* The Taylor series in time comes from derivatives in space. Along the boundary they are those of upwind DG on its
   faces. Across it they are those of the cell's polynomial, so each node holds a field and its outward derivatives:
   [derivative][component]. */
#include "boundaries/convection.h"
#include "base/vector3.h"
#include "operator/layout.h"
#include <petscsf.h>

enum { ORDER = FRVMS_FORECAST_ORDER, PRIMITIVES = 4, WIDEST = (ORDER + 1) * PRIMITIVES };

/* The edge of another face that meets an edge. */
typedef struct {
  PetscBool linked, reversed;
  PetscInt  rotation;
} Link;

struct FrvmsConvection {
  Frvms             run;
  const FrvmsLayer *layer;
  FrvmsMatrix       slope;
  FrvmsLine         outward[ORDER + 1]; /* the derivatives at a line's last node */
  PetscReal         lift;
  Link             *links; /* [face][edge] */
  PetscSF           forest;
  MPI_Datatype      edgeTypes[2]; /* for the primitives, and for one field */
  PetscReal (*speeds)[3];         /* [node]: along a, along b and outwards */
  PetscReal *fields[2];           /* [node][derivative][component] */
  PetscReal *shown, *seen;        /* the same, of [face][edge][node] */
};

/* Across the side of a cell lies a cell with a face that continues `face`. Returns that face, and sets its edge. */
static int Continue(const FrvmsNeighbor *neighbor, PetscInt face, int edge, int *theirEdge, PetscBool *reversed)
{
  const int side = FrvmsEdgeSide(face, edge);
  int       corners[2] = {0}; /* the edge's ends in the neighbour, with a bit for each axis */

  for (int end = 0; end < 2; end++) {
    const int node = (int)FrvmsEdgeNode(2, edge, end), corner = FrvmsFacePoint((int)(face % 6), 2, node % 2, node / 2);
    const int point = (int)FrvmsOrientPoint(neighbor->orientation, 2, corner >> FrvmsFaceAxis(side, 0) & 1,
                                            corner >> FrvmsFaceAxis(side, 1) & 1);

    corners[end] = FrvmsFacePoint(neighbor->face, 2, point % 2, point / 2);
  }
  const int along = (corners[0] ^ corners[1]) / 2, axis = 3 - along - neighbor->face / 2;
  const int theirs = 2 * axis + (corners[0] >> axis & 1);

  *reversed = (PetscBool)(corners[0] > corners[1]);
  *theirEdge = (FrvmsFaceAxis(theirs, 0) == neighbor->face / 2 ? 0 : 2) + neighbor->face % 2;
  return theirs;
}

/* places[edge] becomes the index in its own layer of the face that `roots` names, or -1. */
static PetscErrorCode FindPlaces(const FrvmsConvection *convection, PetscInt count, PetscSFNode roots[],
                                 PetscInt places[])
{
  const FrvmsMesh *mesh = convection->run->mesh;
  PetscInt        *own;
  PetscSF          forest;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(6 * mesh->cellCount, &own));
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) own[face] = -1;
  for (PetscInt f = 0; f < convection->layer->faceCount; f++) own[convection->layer->faces[f]] = f;
  PetscCall(PetscSFCreate(mesh->comm, &forest));
  PetscCall(PetscSFSetGraph(forest, 6 * mesh->cellCount, count, NULL, PETSC_COPY_VALUES, roots, PETSC_COPY_VALUES));
  PetscCall(PetscSFBcastBegin(forest, MPIU_INT, own, places, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, MPIU_INT, own, places, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  PetscCall(PetscFree(own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An edge without a partner is its own root. */
static PetscErrorCode LinkEdges(FrvmsConvection *convection)
{
  Frvms          run = convection->run;
  const PetscInt count = 4 * convection->layer->faceCount;
  PetscSFNode   *roots;
  PetscInt      *places;
  int           *edges;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc3(count, &roots, count, &places, count, &edges));
  for (PetscInt e = 0; e < count; e++) {
    const PetscInt       face = convection->layer->faces[e / 4];
    const FrvmsNeighbor *neighbor = &run->mesh->neighbors[face / 6][FrvmsEdgeSide(face, (int)(e % 4))];
    Link                *link = &convection->links[e];

    *link = (Link){.linked = (PetscBool)(neighbor->boundary < 0 && !neighbor->part && !neighbor->partCount),
                   .rotation = neighbor->rotation};
    roots[e] = (PetscSFNode){.rank = link->linked ? neighbor->rank : run->rank, .index = face};
    if (link->linked)
      roots[e].index = 6 * neighbor->cell + Continue(neighbor, face, (int)(e % 4), &edges[e], &link->reversed);
  }
  PetscCall(FindPlaces(convection, count, roots, places));
  for (PetscInt e = 0; e < count; e++) {
    if (places[e] < 0) convection->links[e].linked = PETSC_FALSE;
    if (convection->links[e].linked) roots[e].index = 4 * places[e] + edges[e];
    else roots[e] = (PetscSFNode){.rank = run->rank, .index = e};
  }
  PetscCall(PetscSFCreate(run->comm, &convection->forest));
  PetscCall(PetscSFSetGraph(convection->forest, count, count, NULL, PETSC_COPY_VALUES, roots, PETSC_COPY_VALUES));
  PetscCall(PetscFree3(roots, places, edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsConvectionCreate(Frvms run, const FrvmsLayer *layer, FrvmsConvection **result)
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      size = layer->size;
  const size_t        onFaces = (size_t)WIDEST * layer->count, onEdges = 4 * onFaces / size;
  FrvmsConvection    *convection;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(result));
  convection = *result;
  *convection = (FrvmsConvection){.run = run, .layer = layer, .lift = 1 / element->nodeWeights[0]};
  FrvmsTransferMatrix(size, size, 1, size, element->nodes, convection->slope);
  convection->outward[0][size - 1] = 1;
  for (int order = 1; order <= ORDER; order++)
    FrvmsContract(convection->outward[order - 1], 1, size, 1, size, convection->slope, convection->outward[order]);
  for (int t = 0; t < 2; t++) {
    PetscCallMPI(MPI_Type_contiguous((int)size * (t ? ORDER + 1 : WIDEST), MPIU_REAL, &convection->edgeTypes[t]));
    PetscCallMPI(MPI_Type_commit(&convection->edgeTypes[t]));
  }
  PetscCall(PetscCalloc6(4 * layer->faceCount, &convection->links, layer->count, &convection->speeds, onFaces,
                         &convection->fields[0], onFaces, &convection->fields[1], onEdges, &convection->shown, onEdges,
                         &convection->seen));
  PetscCall(LinkEdges(convection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsConvectionDestroy(FrvmsConvection **pointer)
{
  FrvmsConvection *convection = *pointer;

  PetscFunctionBeginUser;
  if (!convection) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFDestroy(&convection->forest));
  for (int t = 0; t < 2; t++) PetscCallMPI(MPI_Type_free(&convection->edgeTypes[t]));
  PetscCall(PetscFree6(convection->links, convection->speeds, convection->fields[0], convection->fields[1],
                       convection->shown, convection->seen));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The velocity and the pressure, less the reference, with their outward derivatives. */
static void SampleNode(const FrvmsConvection *convection, PetscInt n, const PetscReal state[], PetscReal out[])
{
  const FrvmsGas *gas = &convection->run->gas;
  const PetscInt  size = convection->layer->size, face = convection->layer->faces[n / size / size] % 6;
  const PetscInt  inwards = (face % 2 ? -1 : 1) * PetscPowInt(size, face / 2);

  memset(out, 0, WIDEST * sizeof(PetscReal));
  for (PetscInt depth = 0; depth < size; depth++) {
    const PetscReal *q = &state[(size_t)FRVMS_VARIABLES * (convection->layer->nodes[n].index + depth * inwards)];
    const PetscReal *momentum = &q[FRVMS_MOMENTUM_X], volume = 1 / q[FRVMS_DENSITY];
    const PetscReal  pressure = (gas->gamma - 1) * (q[FRVMS_ENERGY] - volume * FrvmsDot3(momentum, momentum) / 2);
    const PetscReal  values[PRIMITIVES] = {volume * momentum[0], volume * momentum[1], volume * momentum[2],
                                           pressure - gas->pressure};

    for (int order = 0; order <= ORDER; order++)
      for (int c = 0; c < PRIMITIVES; c++)
        out[order * PRIMITIVES + c] += convection->outward[order][size - 1 - depth] * values[c];
  }
}

/* How fast the carrying flow comes in over an edge, at a node of it. */
static PetscReal Entering(const PetscReal speeds[3], int edge)
{
  return edge % 2 ? -speeds[edge / 2] : speeds[edge / 2];
}

static void SetSpeeds(FrvmsConvection *convection, PetscInt face, FrvmsForecast forecasts[])
{
  /* The largest eigenvalue of upwind DG on these nodes is about 0.3 size^2, and the series is stable up to 2. */
  const PetscInt  size = convection->layer->size, first = face * size * size;
  const PetscReal limit = 2 / (0.3 * (PetscReal)(size * size));
  PetscReal       fastest = PETSC_SMALL;

  for (PetscInt n = first; n < first + size * size; n++) {
    PetscReal *speeds = convection->speeds[n];

    for (int d = 0; d < 3; d++) speeds[d] = FrvmsDot3(forecasts[n].velocity, convection->layer->nodes[n].gradients[d]);
    if (convection->run->mesh->dummySpan) speeds[1] = 0;
    fastest = fmax(fastest, fabs(speeds[0]) + fabs(speeds[1]) + fabs(speeds[2]));
    forecasts[n].lift = convection->lift * speeds[2];
  }
  for (PetscInt n = first; n < first + size * size; n++) forecasts[n].reach = limit / fastest;
  /* Where nothing is known upstream, the edge's own nodes stand for it. */
  for (int edge = 0; edge < 4; edge++)
    for (PetscInt n = 0; n < size && !convection->links[4 * face + edge].linked; n++) {
      PetscReal *speeds = convection->speeds[first + FrvmsEdgeNode(size, edge, n)];

      if (Entering(speeds, edge) > 0) speeds[edge / 2] = 0;
    }
}

static inline void Differentiate(const FrvmsConvection *convection, const int components, const PetscReal in[],
                                 PetscReal out[])
{
  const PetscInt size = convection->layer->size;
  const int      width = (ORDER + 1) * components;

  for (PetscInt n = 0; n < convection->layer->count; n++) {
    const PetscReal *speeds = convection->speeds[n], *own = &in[(size_t)width * n];
    const PetscInt   a = n % size, b = n / size % size;
    PetscReal        rate[WIDEST] = {0};

    for (int v = 0; v < width - components; v++) rate[v] = -speeds[2] * own[v + components];
    for (PetscInt m = 0; m < size; m++) {
      const PetscReal ofA = speeds[0] * convection->slope[a * size + m], *alongA = own + (m - a) * width;
      const PetscReal ofB = speeds[1] * convection->slope[b * size + m], *alongB = own + (m - b) * size * width;

      for (int v = 0; v < width - components; v++) rate[v] -= ofA * alongA[v] + ofB * alongB[v];
    }
    memcpy(&out[(size_t)width * n], rate, (size_t)width * sizeof(PetscReal));
  }
}

static PetscInt NodeOfEdges(PetscInt size, PetscInt n)
{
  return n / (4 * size) * size * size + FrvmsEdgeNode(size, (int)(n / size % 4), n % size);
}

static void AddJump(const FrvmsConvection *convection, int components, PetscInt n, const PetscReal in[],
                    PetscReal out[])
{
  const PetscInt  size = convection->layer->size, node = NodeOfEdges(size, n), width = (ORDER + 1) * components;
  const Link     *link = &convection->links[n / size];
  const PetscReal rate = convection->lift * Entering(convection->speeds[node], (int)(n / size % 4));

  if (!link->linked || rate <= 0) return;
  const PetscReal *across = &convection->seen[width * (link->reversed ? n + size - 1 - 2 * (n % size) : n)];

  for (PetscInt v = 0; v < width - components; v++) {
    const PetscInt  c = v % components;
    const PetscBool turns = (PetscBool)(link->rotation >= 0 && components == PRIMITIVES && c < 3);
    const PetscReal value =
        turns ? FrvmsDot3(convection->run->mesh->rotations[link->rotation][c], &across[v - c]) : across[v];

    out[width * node + v] += rate * (value - in[width * node + v]);
  }
}

/* The rate of change of fields[0] goes to fields[1]. It has one derivative fewer. */
static PetscErrorCode Convect(FrvmsConvection *convection, int components)
{
  const PetscInt size = convection->layer->size, count = 4 * size * convection->layer->faceCount;
  const size_t   width = (size_t)(ORDER + 1) * components;
  MPI_Datatype   type = convection->edgeTypes[components == 1];

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < count; n++)
    memcpy(&convection->shown[width * n], &convection->fields[0][width * NodeOfEdges(size, n)],
           width * sizeof(PetscReal));
  PetscCall(PetscSFBcastBegin(convection->forest, type, convection->shown, convection->seen, MPI_REPLACE));
  if (components == 1) Differentiate(convection, 1, convection->fields[0], convection->fields[1]);
  else Differentiate(convection, PRIMITIVES, convection->fields[0], convection->fields[1]);
  PetscCall(PetscSFBcastEnd(convection->forest, type, convection->shown, convection->seen, MPI_REPLACE));
  for (PetscInt n = 0; n < count; n++) AddJump(convection, components, n, convection->fields[0], convection->fields[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsConvectionForecast(FrvmsConvection *convection, const PetscReal state[], FrvmsForecast forecasts[])
{
  const FrvmsLayer *layer = convection->layer;
  PetscReal *const field = convection->fields[0], *const rates = convection->fields[1];

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < layer->faceCount; face++) SetSpeeds(convection, face, forecasts);
  for (PetscInt n = 0; n < layer->count; n++) SampleNode(convection, n, state, &field[(size_t)WIDEST * n]);
  /* The wave is formed only now, or a normal that turns along the boundary would make a steady stream change it. */
  PetscCall(Convect(convection, PRIMITIVES));
  for (size_t v = 0; v < (size_t)(ORDER + 1) * layer->count; v++) {
    const size_t n = v / (ORDER + 1);

    field[v] =
        rates[PRIMITIVES * v + 3] - forecasts[n].impedance * FrvmsDot3(&rates[PRIMITIVES * v], layer->nodes[n].normal);
  }
  for (int order = 1; order <= ORDER; order++) {
    for (PetscInt n = 0; n < layer->count; n++) forecasts[n].terms[order - 1] = field[(size_t)(ORDER + 1) * n];
    if (order == ORDER) break;
    PetscCall(Convect(convection, 1));
    for (size_t v = 0; v < (size_t)(ORDER + 1) * layer->count; v++) field[v] = rates[v] / (order + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
