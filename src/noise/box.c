/* -noise_box: Gauss's rule on panels, each about as large as the cells that it cuts. */
#include "base/settings.h"
#include "boundaries/edges.h"
#include "mesh/locate.h"
#include "noise/surface.h"
#include <petscdt.h>

enum { MOST_ROUNDS = 12, MOST_POINTS = 1 << 24 };

typedef struct {
  int       side;
  PetscReal lower[3], size[3]; /* the size is 0 along the side's axis */
} Panel;

typedef struct {
  PetscInt count;
  Panel   *items;
} Panels;

typedef struct {
  Frvms     run;
  PetscInt  order; /* points along a panel's edge */
  FrvmsLine nodes, weights;
  PetscReal area, lostArea;
} Rule;

/* The points of some panels, and where they lie. */
typedef struct {
  PetscInt         count, *firsts, *cells;
  FrvmsNoisePoint *points;
  PetscReal       *positions, *references;
  PetscBool       *found;
} Located;

static PetscErrorCode Append(Panels *panels, Panel panel)
{
  PetscFunctionBeginUser;
  if ((panels->count & (panels->count - 1)) == 0)
    PetscCall(PetscRealloc((2 * (size_t)panels->count + 1) * sizeof(Panel), &panels->items));
  panels->items[panels->count++] = panel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountAlong(const Rule *rule, const Panel *panel, int d)
{
  return d == panel->side / 2 || (d == 2 && rule->run->mesh->dummySpan) ? 1 : rule->order;
}

static PetscInt CountOf(const Rule *rule, const Panel *panel)
{
  return CountAlong(rule, panel, 0) * CountAlong(rule, panel, 1) * CountAlong(rule, panel, 2);
}

static FrvmsNoisePoint PointOf(const Rule *rule, const Panel *panel, PetscInt n)
{
  FrvmsNoisePoint point = {.area = 1};

  point.normal[panel->side / 2] = panel->side % 2 ? 1 : -1;
  for (int d = 0; d < 3; d++) {
    const PetscInt count = CountAlong(rule, panel, d), i = n % count;

    point.position[d] = panel->lower[d] + panel->size[d] * (count > 1 ? rule->nodes[i] : 0.5);
    if (d != panel->side / 2) point.area *= panel->size[d] * (count > 1 ? rule->weights[i] : 1);
    n /= count;
  }
  return point;
}

static PetscErrorCode Locate(const Rule *rule, const Panels *panels, Located *all)
{
  PetscInt64 count = 0;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < panels->count; p++) count += CountOf(rule, &panels->items[p]);
  FrvmsRequire(count <= MOST_POINTS, rule->run->comm, "-noise_box would have over %d points. Choose a smaller box",
               MOST_POINTS);
  all->count = (PetscInt)count;
  PetscCall(PetscCalloc6(panels->count + 1, &all->firsts, count, &all->cells, count, &all->points, 3 * count,
                         &all->positions, 3 * count, &all->references, count, &all->found));
  for (PetscInt p = 0; p < panels->count; p++) {
    all->firsts[p + 1] = all->firsts[p] + CountOf(rule, &panels->items[p]);
    for (PetscInt n = all->firsts[p]; n < all->firsts[p + 1]; n++) {
      all->points[n] = PointOf(rule, &panels->items[p], n - all->firsts[p]);
      PetscCall(PetscArraycpy(&all->positions[3 * n], all->points[n].position, 3));
    }
  }
  PetscCall(
      FrvmsMeshLocatePoints(rule->run->mesh, all->count, all->positions, all->cells, all->references, all->found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(Located *all)
{
  return PetscFree6(all->firsts, all->cells, all->points, all->positions, all->references, all->found);
}

/* sizes[panel][axis]: the largest extent of a cell that holds one of its points, and the inverse of the smallest. */
static PetscErrorCode MeasureCells(const Rule *rule, const Panels *panels, PetscReal (*sizes)[3][2])
{
  Located all;

  PetscFunctionBeginUser;
  PetscCall(Locate(rule, panels, &all));
  for (PetscInt p = 0; p < panels->count; p++)
    for (PetscInt n = all.firsts[p]; n < all.firsts[p + 1]; n++) {
      PetscReal edges[3][3];

      if (all.cells[n] < 0) continue;
      FrvmsCellEdges(rule->run->mesh, all.cells[n], edges);
      for (int d = 0; d < 3; d++) {
        const PetscReal extent = sqrt(PetscSqr(edges[0][d]) + PetscSqr(edges[1][d]) + PetscSqr(edges[2][d]));

        sizes[p][d][0] = fmax(sizes[p][d][0], extent);
        sizes[p][d][1] = fmax(sizes[p][d][1], 1 / extent);
      }
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 6 * (int)panels->count, MPIU_REAL, MPI_MAX, rule->run->comm));
  PetscCall(Release(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A panel may be a little larger than its largest cell, and twice as large as its smallest. */
static PetscErrorCode Split(const Rule *rule, const Panel *panel, PetscReal sizes[3][2], Panels *done, Panels *next)
{
  PetscInt parts[3] = {1, 1, 1};

  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) {
    if (CountAlong(rule, panel, d) == 1 || sizes[d][0] == 0) continue;
    if (panel->size[d] > 1.27 * sizes[d][0]) parts[d] = (PetscInt)fmin(ceil(panel->size[d] / sizes[d][0] - 0.01), 1024);
    else if (panel->size[d] * sizes[d][1] > 2.03) parts[d] = 2;
  }
  const PetscInt count = parts[0] * parts[1] * parts[2];

  for (PetscInt n = 0; n < count; n++) {
    const PetscInt index[3] = {n % parts[0], n / parts[0] % parts[1], n / parts[0] / parts[1]};
    Panel          part = *panel;

    for (int d = 0; d < 3; d++) {
      part.size[d] /= (PetscReal)parts[d];
      part.lower[d] += (PetscReal)index[d] * part.size[d];
    }
    PetscCall(Append(count > 1 ? next : done, part));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees `open`. */
static PetscErrorCode Refine(const Rule *rule, Panels open, Panels *done)
{
  PetscFunctionBeginUser;
  for (int round = 0; open.count; round++) {
    Panels next = {0};
    PetscReal(*sizes)[3][2];

    PetscCall(PetscCalloc1(open.count, &sizes));
    if (round < MOST_ROUNDS) PetscCall(MeasureCells(rule, &open, sizes));
    for (PetscInt p = 0; p < open.count; p++) PetscCall(Split(rule, &open.items[p], sizes[p], done, &next));
    PetscCall(PetscFree(sizes));
    PetscCall(PetscFree(open.items));
    open = next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Clip(Frvms run, const PetscReal box[6], FrvmsNoiseSurface *surface)
{
  const PetscReal *places = surface->sides.places;
  PetscReal       *reach = surface->reach;

  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side += 2) {
    const bool flat = side == 4 && run->mesh->dummySpan;

    reach[side] = flat ? places[side] : fmax(box[side], places[side]);
    reach[side + 1] = flat ? places[side + 1] : fmin(box[side + 1], places[side + 1]);
    if (reach[side + 1] - reach[side] <= surface->sides.slack)
      PetscCall(FrvmsOptionRefuse("-noise_box",
                                  "it holds nothing of the mesh, whose %c goes from %g to %g. Give the lower corner, "
                                  "then the upper one",
                                  "xyz"[side / 2], places[side], places[side + 1]));
    if (surface->sides.kinds[side] == FRVMS_SIDE_PERIODIC &&
        FrvmsNoiseSurfaceTouches(surface, side) != FrvmsNoiseSurfaceTouches(surface, side + 1))
      PetscCall(FrvmsOptionRefuse("-noise_box",
                                  "the mesh is periodic along %c, so the box must cover all from %g to %g, or reach "
                                  "neither end",
                                  "xyz"[side / 2], places[side], places[side + 1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Images close the box where it meets a periodic or a rigid side of the mesh. */
static PetscErrorCode ListFaces(Frvms run, const PetscReal box[6], const FrvmsNoiseSurface *surface, Panels *faces)
{
  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side++) {
    Panel face = {.side = side};

    if (FrvmsNoiseSurfaceTouches(surface, side) && surface->sides.kinds[side] != FRVMS_SIDE_OPEN) continue;
    if (fabs(box[side] - surface->reach[side]) > surface->sides.slack) {
      PetscCall(FrvmsWarn(run->comm,
                          "-noise_box reaches beyond the mesh at %s, and is open there. Sound that leaves through "
                          "that end is missing",
                          frvmsSideNames[side]));
      continue;
    }
    for (int d = 0; d < 3; d++) {
      face.lower[d] = surface->reach[d == side / 2 ? side : 2 * d];
      face.size[d] = d == side / 2 ? 0 : surface->reach[2 * d + 1] - surface->reach[2 * d];
    }
    PetscCall(Append(faces, face));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Keep(Rule *rule, const Located *all, FrvmsNoiseSurface *surface)
{
  PetscInt own = 0;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < all->count; n++) own += all->cells[n] >= 0;
  PetscCall(PetscMalloc1(all->count, &surface->points));
  PetscCall(PetscMalloc1(own, &surface->sites));
  for (PetscInt n = 0; n < all->count; n++) {
    const PetscReal *at = &all->references[3 * n];

    *(all->found[n] ? &rule->area : &rule->lostArea) += all->points[n].area;
    if (all->cells[n] >= 0)
      surface->sites[surface->ownCount++] = (FrvmsNoiseSite){
          .number = surface->count, .cell = all->cells[n], .node = -1, .reference = {at[0], at[1], at[2]}};
    if (all->found[n]) surface->points[surface->count++] = all->points[n];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseBoxPoints(Frvms run, const PetscReal box[6], FrvmsNoiseSurface *surface)
{
  Rule    rule = {.run = run, .order = run->scheme.degree + 1};
  Panels  faces = {0}, panels = {0};
  Located all;

  PetscFunctionBeginUser;
  PetscCall(PetscDTGaussQuadrature(rule.order, 0, 1, rule.nodes, rule.weights));
  PetscCall(Clip(run, box, surface));
  PetscCall(ListFaces(run, box, surface, &faces));
  PetscCall(Refine(&rule, faces, &panels));
  PetscCall(Locate(&rule, &panels, &all));
  PetscCall(Keep(&rule, &all, surface));
  PetscCall(Release(&all));
  PetscCall(PetscFree(panels.items));
  if (surface->count == 0) PetscCall(FrvmsOptionRefuse("-noise_box", "none of its faces lies in the flow"));
  if (rule.lostArea > 0)
    PetscCall(FrvmsWarn(run->comm,
                        "%.2g %% of -noise_box lies in a body or outside the mesh, and is left out. Sound that passes "
                        "there is missing",
                        100 * rule.lostArea / (rule.area + rule.lostArea)));
  surface->encloses = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
