/* One cell's mapping from [-1, 1]^3, and its metric terms, at the enriched points. */
#pragma once
#include "mesh/mesh.h"
#include "operator/scheme.h"
typedef PetscReal MetricValue;
#include "operator/metrics.h"

typedef struct {
  const FrvmsMesh    *mesh;
  const FrvmsElement *element;
  PetscInt            count;   /* of points; 1 on an axis-aligned mesh, where nothing varies */
  PetscReal (*tangents[3])[3]; /* dx/dxi_d */
  PointMetric *points;
  CellMetric   cell;
  PetscReal    smallestJacobian;
  PetscReal (*work)[3];
} FrvmsMapping;

PetscErrorCode FrvmsMappingCreate(const FrvmsMesh *mesh, const FrvmsElement *element, FrvmsMapping *mapping);
PetscErrorCode FrvmsMappingDestroy(FrvmsMapping *mapping);
PetscErrorCode FrvmsMappingSetCell(FrvmsMapping *mapping, PetscInt cell);
/* J max |grad xi_1 +- grad xi_2 +- grad xi_3| */
PetscReal FrvmsLongestDiagonal(const PointMetric *point);
/* What a unit more of penalty adds to the fastest viscous decay, as a multiple of that with a penalty of 1. */
PetscReal FrvmsPenaltyStiffness(const FrvmsElement *element);
/* Completes the cell's terms with those of the viscous penalty. */
void FrvmsMappingSetPenalty(FrvmsMapping *mapping, const FrvmsScheme *scheme, PetscReal reynolds, PetscReal stiffness);

/* The Jacobian at the nodes: the row sums of the exact mass matrix over the nodal weights. With it the nodes'
   quadrature of the state equals the enriched one, so both are conserved. */
void FrvmsMappingNodeJacobians(FrvmsMapping *mapping, PetscReal jacobians[]);
/* The Jacobian's projection onto the solution's degree, at the Gauss points. Its mass matrix has those same row sums.
 */
void FrvmsMappingGaussJacobians(FrvmsMapping *mapping, PetscReal jacobians[]);
void FrvmsMappingFacePoint(const FrvmsMapping *mapping, int face, PetscInt point, FaceMetric *metric,
                           TraceMetric *trace);
