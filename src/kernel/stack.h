/* Sum factorisation through a Stack, from the nodes to the points and back. Each step treats one direction, and
   works in place where it can. Without de-aliasing, only the derivatives are left to do.

   Each box below is `width` fields. The strip points at Q; the way back holds the fluxes in the derivatives' places.

     volume  [z point][y node][x node]                 | dQ/dz | Q |
     plane            [y point][x node]        | dQ/dy | dQ/dz | Q |
     run              [line][x point]  | dQ/dx | dQ/dy | dQ/dz | Q |   */
#pragma once
#include "kernel/kernel.h"

/* Where a run of points finds its derivatives along x, y and z and its values, or leaves its fluxes and residual. */
typedef struct {
  Strip along[3], value;
} RunView;

INLINE RunView ViewOf(Strip run, Strip plane, Strip value, int width)
{
  return (RunView){{Shifted(run, -3 * width), Shifted(plane, -2 * width), Shifted(value, -width)}, value};
}

INLINE RunView ViewRun(const Kernel *kernel, const Stack *stack, int identity, int width, int plane, int line)
{
  const int first = line * kernel->nodes;

  return identity ? ViewOf(stack->run, From(stack->plane, first), From(PlaneOf(stack, plane), first), width)
                  : ViewOf(stack->run, stack->run, stack->run, width);
}

INLINE void ContractAlongZ(const Contraction *matrix, const Stack *stack, int from, int to, int size, int width)
{
  const Strip volume = stack->volume;
  const Lines lines = {size * size, width, stack->planeStride, stack->planeStride, volume.step, volume.step};

  matrix->apply(matrix, volume.data + from, volume.data + to, &lines);
}

/* The first planes of the volume hold `width` fields on the nodes. */
INLINE void ExpandVolume(const Kernel *kernel, const Stack *stack, int width)
{
  ContractAlongZ(&kernel->slope, stack, 0, -width, kernel->nodes, width);
  if (!kernel->solution.identity) ContractAlongZ(&kernel->interpolate, stack, 0, 0, kernel->nodes, width);
}

INLINE void ExpandPlane(const Kernel *kernel, const Stack *stack, int width, int plane)
{
  const Strip in = PlaneOf(stack, plane);

  Contract(&kernel->slope, in, Shifted(stack->plane, -2 * width), 1, kernel->nodes, width);
  if (!kernel->solution.identity)
    Contract(&kernel->interpolate, Shifted(in, -width), Shifted(stack->plane, -width), 1, kernel->nodes, 2 * width);
}

INLINE RunView ExpandRun(const Kernel *kernel, const Stack *stack, int width, int plane, int line, int lines)
{
  const int     identity = kernel->solution.identity;
  const RunView view = ViewRun(kernel, stack, identity, width, plane, line);
  const Strip   in = identity ? view.value : From(stack->plane, line * kernel->nodes);

  Contract(&kernel->slope, in, view.along[0], lines, 1, width);
  if (!identity) Contract(&kernel->interpolate, Shifted(in, -2 * width), view.along[1], lines, 1, 3 * width);
  return view;
}

/* The way back: the projection of a residual plus the weak divergence of fluxes, which act on its last fields. */
typedef struct {
  const Stack      *stack;
  const Projection *projection;
  int               fluxes, residuals; /* their numbers of fields */
  int               pointwise;         /* whether the run holds a residual besides the fluxes */
} Reduction;

INLINE void ReduceRun(const Kernel *kernel, const Reduction *reduction, int plane, int line, int lines)
{
  const Projection *projection = reduction->projection;
  const int         fluxes = reduction->fluxes, residuals = reduction->residuals;
  const RunView     view = ViewRun(kernel, reduction->stack, projection->identity, fluxes, plane, line);
  const Strip       out = projection->identity ? view.value : From(reduction->stack->plane, line * projection->size);

  if (!projection->identity)
    Contract(&projection->project, view.along[1], Shifted(out, -2 * fluxes), lines, 1,
             2 * fluxes + (reduction->pointwise ? residuals : 0));
  if (!reduction->pointwise)
    for (int n = 0; n < lines * projection->size; n++)
      UNROLL (v, residuals) At(out, n)[v] = Splat(0);
  Contract(&projection->weak, view.along[0], Shifted(out, residuals - fluxes), lines, 1, fluxes);
}

INLINE void ReducePlane(const Reduction *reduction, int plane)
{
  const Projection *projection = reduction->projection;
  const int         fluxes = reduction->fluxes, residuals = reduction->residuals;
  const Strip       in = reduction->stack->plane, out = PlaneOf(reduction->stack, plane);

  if (!projection->identity)
    Contract(&projection->project, Shifted(in, -fluxes), Shifted(out, -fluxes), 1, projection->size,
             fluxes + residuals);
  Contract(&projection->weak, Shifted(in, -2 * fluxes), Shifted(out, residuals - fluxes), 1, projection->size, fluxes);
}

/* Leaves the result in the first planes of the volume. */
INLINE void ReduceVolume(const Reduction *reduction)
{
  const Projection *projection = reduction->projection;
  const int         fluxes = reduction->fluxes, residuals = reduction->residuals;

  if (!projection->identity) ContractAlongZ(&projection->project, reduction->stack, 0, 0, projection->size, residuals);
  ContractAlongZ(&projection->weak, reduction->stack, -fluxes, residuals - fluxes, projection->size, fluxes);
}
