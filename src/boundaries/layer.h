/* The faces of one condition, with the solution's nodes on them. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscReal position[3], normal[3]; /* a unit vector out of the fluid */
  PetscReal weight;                 /* of the quadrature, with the area */
  PetscReal gradients[3][3];        /* of the cell's coordinates along a, along b and outwards */
  PetscInt  index;                  /* among this rank's nodes */
} FrvmsLayerNode;

typedef struct {
  PetscInt        size;              /* nodes along an edge */
  PetscInt        faceCount, *faces; /* on this rank: 6 cell + face, ascending */
  PetscInt        count;
  FrvmsLayerNode *nodes; /* [face][b][a], as in mesh.h */
  /* The rest is of all ranks. */
  PetscReal area, center[3], normal[3]; /* the mean of the normals is shorter than 1 unless the faces lie in a plane */
  PetscReal depth;                      /* the mesh's extent along the normals */
} FrvmsLayer;

/* Collective. Takes the boundaries whose condition has this context. */
PetscErrorCode FrvmsLayerCreate(Frvms run, const void *context, FrvmsLayer *layer);
/* None of the rest is collective. A zeroed layer may be destroyed. */
PetscErrorCode FrvmsLayerDestroy(FrvmsLayer *layer);
/* The index into `nodes` of a node of one of the layer's faces. */
PetscInt FrvmsLayerFind(const FrvmsLayer *layer, PetscInt face, PetscInt node);

/* The cell's axis along a (0) or b (1) of a face. */
static inline int FrvmsFaceAxis(PetscInt face, int which)
{
  return which + (which >= face % 6 / 2);
}

/* The edges of a face are those at a = 0, a = size - 1, b = 0 and b = size - 1. This is node n along one of them. */
static inline PetscInt FrvmsEdgeNode(PetscInt size, int edge, PetscInt n)
{
  return edge < 2 ? edge * (size - 1) + size * n : n + (edge - 2) * (size - 1) * size;
}

/* The cell's other face at that edge. */
static inline int FrvmsEdgeSide(PetscInt face, int edge)
{
  return 2 * FrvmsFaceAxis(face, edge / 2) + edge % 2;
}

/* The gas at a node, from the array of the run's state. */
static inline FrvmsPrimitive FrvmsLayerState(Frvms run, const FrvmsLayerNode *node, const PetscReal state[])
{
  return FrvmsGasToPrimitive(&run->gas, &state[(size_t)FRVMS_VARIABLES * node->index]);
}
