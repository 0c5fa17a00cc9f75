/* The metric terms. The includer first defines the type MetricValue: a real for the code that computes one cell's
   terms, a vector for the kernels that read a batch's. xi_d in [-1, 1] are the cell's coordinates, J its Jacobian. */
#pragma once

typedef struct {
  MetricValue active;              /* 1, or 0 in an idle lane */
  MetricValue bent;                /* 1, or 0 in a brick */
  MetricValue volume;              /* of the cell */
  MetricValue widthSquared;        /* of the model: Delta^2 */
  MetricValue gradient[3][3];      /* grad xi_d, where in the cell it is longest */
  MetricValue scale[3];            /* its length */
  MetricValue diagonal;            /* |grad xi_1 +- grad xi_2 +- grad xi_3| at its longest; 0 on bricks */
  MetricValue area[3];             /* in an axis-aligned cell: J |grad xi_d| */
  MetricValue inverseJacobian;     /* likewise */
  MetricValue penalty, overlap[3]; /* a face's correction counts penalty |grad xi_d| + overlap[d]; see penalty.c */
  MetricValue stiffening;          /* at least 1: how far the Gauss points' smallest Jacobian lies below the points' */
  MetricValue diffusion; /* sum|grad xi_d|^2, raised for that penalty: it sets the viscous limit of the step */
} CellMetric;

/* The next three exist on curved meshes only. */
typedef struct {
  MetricValue contravariant[3][3]; /* J grad xi_d */
  MetricValue inverseJacobian;
} PointMetric;

typedef struct {
  MetricValue inverseJacobian;
} NodeMetric;

/* At a node of a face: the outward normal derivative, from the outward and the two tangential xi derivatives. */
typedef struct {
  MetricValue across, along[2];
} TraceMetric;

/* At a point of a face, or once for a whole face of an axis-aligned mesh. */
typedef struct {
  MetricValue normal[3], area;
  MetricValue dual[2][3]; /* the surface gradients of the face's two coordinates */
} FaceMetric;

/* At a node of a boundary face. */
typedef struct {
  MetricValue normal[3];
} BoundaryMetric;
