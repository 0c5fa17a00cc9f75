/* Hands an observer what the kernels found, one cell or face at a time. */
#include "kernel/kernel.h"

void ShowCells(Kernel *kernel, PetscInt batch)
{
  const FrvmsKernelInput *input = &kernel->input;
  const FrvmsObserver    *observer = kernel->job->observer;
  const PetscReal        *weights = input->element->pointWeights;
  const int               size = kernel->points;

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt cell = input->layout->batches[batch].cells[lane];

    if (cell < 0) continue;
    for (int line = 0, n = 0; line < size * size; line++) {
      const PetscReal    lineWeight = weights[line % size] * weights[line / size];
      const PointMetric *metrics = IsCurved(kernel, batch) ? PointMetricAt(kernel, batch, n) : NULL;

      for (int i = 0; i < size; i++, n++) {
        const ObservedPoint *in = &kernel->observed[n];
        FrvmsCellPoint      *out = &kernel->observedCell[n];

        UNROLL (v, VARIABLES) out->state[v] = input->reference[v] + in->state[v][lane];
        UNROLL (c, 3)
          UNROLL (d, 3) out->gradient[c][d] = in->gradient[c][d][lane];
        UNROLL (d, 3) out->densityGradient[d] = in->densityGradient[d][lane];
        out->eddyViscosity = in->eddyViscosity[lane];
        out->weight = lineWeight * weights[i] *
                      (metrics ? 1.0 / metrics[i].inverseJacobian[lane] : input->geometry->jacobians[cell]);
      }
    }
    observer->cell(observer->context, cell, kernel->observedCell);
  }
}

void ShowBoundary(Kernel *kernel, const FrvmsFaceBatch *faces, const FaceMetric metrics[],
                  const ObservedFacePoint observed[])
{
  const FrvmsObserver *observer = kernel->job->observer;
  const PetscReal     *weights = kernel->input.element->pointWeights;
  const int            size = kernel->points, count = size * size;
  FrvmsBoundaryPoint   points[FRVMS_MAX_POINTS * FRVMS_MAX_POINTS];

  for (int lane = 0; lane < faces->count; lane++) {
    const PetscReal *positions =
        kernel->input.geometry->boundaryPoints + 3 * ((size_t)faces->boundaryIndex * LANES + lane) * count;

    for (int n = 0; n < count; n++) {
      const FaceMetric *metric = &metrics[kernel->curved ? n : 0];
      const PetscReal   area = metric->area[lane];

      points[n].weight = weights[n % size] * weights[n / size] * area;
      UNROLL (i, 3) {
        points[n].position[i] = positions[3 * n + i];
        points[n].normal[i] = metric->normal[i][lane];
        points[n].inviscid[i] = -observed[n].inviscid[i][lane] / area;
        points[n].viscous[i] = -observed[n].diffusive[i][lane] / area;
      }
      points[n].massFlux = -observed[n].mass[lane] / area;
      points[n].cell = faces->faces[lane] / 6;
      points[n].face = (int)(faces->faces[lane] % 6);
      UNROLL (v, VARIABLES) points[n].state[v] = kernel->input.reference[v] + observed[n].state[v][lane];
      /* The energy flux less the stress's work. */
      points[n].heatFlux = -observed[n].diffusive[3][lane] / area;
      UNROLL (i, 3)
        points[n].heatFlux -= points[n].viscous[i] * points[n].state[MOMENTUM + i] / points[n].state[DENSITY];
    }
    observer->face(observer->context, faces->kind, count, points);
  }
}
