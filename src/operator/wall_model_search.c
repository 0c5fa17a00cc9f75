/* Finds each wall node's sample: on the wall's normal, in whichever cell and on whichever rank that lies. Where the
   normal leaves the mesh first, the sample lies as high along the wall cell's own axis, or else in that cell's middle.
 */
#include "mesh/search.h"
#include "mesh/shapes.h"
#include "operator/private.h"
#include "operator/wall_model_private.h"
#include <frvms/messages.h>

/* A sample often lies on faces. It then belongs to the cell above, which is spared the wall cell's struggle with the
   steep profile, and to its own wall cell's side. So its cell is sought this much higher, and nearer the face's centre.
   It is moved onto a plane of nodes that is within the same share of its height, which makes it far cheaper. */
static const PetscReal nudge = 1e-3;
/* A bent cell may be very thin along one node's normal. No sample is lower than this share of its face's highest. */
static const PetscReal thinnest = 0.25;
/* The way to a sample beyond the wall cell's top is tried at so many points, so that it passes through no body. */
enum { STATIONS = 4 };

typedef struct {
  PetscReal foot[3], normal[3], axis[3]; /* the normal points into the fluid; the axis crosses the cell */
  PetscReal thickness;                   /* the axis along the normal */
} Column;

typedef struct {
  PetscMPIInt rank; /* of the cell that holds the sample, or -1 */
  PetscInt    cell;
  PetscSFNode site;
  PetscReal   position[3], height;
} Sample;

typedef struct {
  PetscInt  boundary, cell;
  Column    exact, nudged;
  PetscReal middle[3]; /* half-way across the cell */
  Sample    sample;
} WallNode;

typedef struct {
  FrvmsOperator           op;
  FrvmsCellMap            map;
  FrvmsSearch             search;
  const FrvmsWallPeriods *periods;
  PetscInt                count;
  WallNode               *nodes;
} Finder;

/* Moves `reference` to this share of the way from its face to the opposite one, and maps it. */
static void MapAcross(const Finder *finder, PetscInt face, PetscReal reference[3], PetscReal share, PetscReal x[3],
                      PetscReal tangents[3][3])
{
  reference[face % 6 / 2] = (face % 2 ? 1 : -1) * (1 - 2 * share);
  FrvmsCellMapEvaluate(&finder->map, FrvmsCellNodes(finder->op->mesh, face / 6), reference, x, tangents);
}

static Column ColumnAt(const Finder *finder, PetscInt face, const PetscReal place[3], PetscReal scale)
{
  const PetscInt axis = face % 6 / 2;
  PetscReal      reference[3] = {scale * place[0], scale * place[1], scale * place[2]}, tangents[3][3], top[3];
  Column         column;

  MapAcross(finder, face, reference, 1, top, tangents);
  MapAcross(finder, face, reference, 0, column.foot, tangents);
  FrvmsCross3(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3], column.normal);
  const PetscReal length = (face % 2 ? -1 : 1) * sqrt(FrvmsDot3(column.normal, column.normal));

  for (int d = 0; d < 3; d++) column.normal[d] /= length;
  FrvmsSubtract3(top, column.foot, column.axis);
  column.thickness = FrvmsDot3(column.axis, column.normal);
  return column;
}

/* The second fundamental form, turned by a right angle about the normal, so that it takes the flow's direction. */
static void FindCurvature(const Finder *finder, PetscInt face, const PetscReal place[3], const PetscReal normal[3],
                          PetscReal curvature[6])
{
  const PetscInt  along[2] = {(face % 6 / 2 + 1) % 3, (face % 6 / 2 + 2) % 3};
  const PetscReal step = 1e-3;
  PetscReal       form[2][2] = {{0}}, x[3], tangents[3][3], area[3];

  for (int a = 0; a < 2; a++)
    for (int sign = -1; sign <= 1; sign += 2) {
      PetscReal beside[3] = {place[0], place[1], place[2]};

      beside[along[a]] += sign * step;
      MapAcross(finder, face, beside, 0, x, tangents);
      for (int b = 0; b < 2; b++) form[a][b] -= sign * FrvmsDot3(normal, tangents[along[b]]) / (2 * step);
    }
  MapAcross(finder, face, (PetscReal[3]){place[0], place[1], place[2]}, 0, x, tangents);
  const PetscReal *s = tangents[along[0]], *t = tangents[along[1]];

  FrvmsCross3(s, t, area);
  for (int n = 0; n < 6; n++) {
    const int i = n % 3, j = (n + n / 3) % 3;

    curvature[n] = (i == j ? 1 : 2) / FrvmsDot3(area, area) *
                   (form[0][0] * t[i] * t[j] + form[1][1] * s[i] * s[j] -
                    (form[0][1] + form[1][0]) / 2 * (s[i] * t[j] + t[i] * s[j]));
  }
}

static PetscReal HeightOf(const Column *column, const PetscReal x[3])
{
  PetscReal offset[3];

  FrvmsSubtract3(x, column->foot, offset);
  return FrvmsDot3(offset, column->normal);
}

/* `face` is 6 cell + face, and its node n has the site first + n lanes. */
static void AddFace(Finder *finder, PetscInt boundary, PetscInt face, PetscSFNode first)
{
  FrvmsOperator    op = finder->op;
  const PetscInt   size = op->facts.element.nodeCount, axis = face % 6 / 2;
  const PetscReal *places = op->facts.element.nodes, gap = (places[1] + 1) / 2;
  const PetscReal  given = op->boundaries[boundary].samplingHeight;
  WallNode        *nodes = &finder->nodes[finder->count];
  PetscReal        highest = 0, *spacings = &op->wallModel->spacings[first.index];

  for (PetscInt n = 0; n < size * size; n++) {
    PetscReal place[3] = {0, 0, 0}, next[3], tangents[3][3];

    place[axis == 0 ? 1 : 0] = places[n % size];
    place[axis == 2 ? 1 : 2] = places[n / size];
    nodes[n] =
        (WallNode){boundary, face / 6, ColumnAt(finder, face, place, 1), ColumnAt(finder, face, place, 1 - nudge),
                   .sample = {.rank = -1, .site = {first.rank, first.index + n * op->layout.lanes}}};
    FindCurvature(finder, face, place, nodes[n].exact.normal, op->wallModel->curvatures[nodes[n].sample.site.index]);
    MapAcross(finder, face, place, 0.5, nodes[n].middle, tangents);
    MapAcross(finder, face, place, gap, next, tangents);
    spacings[n * op->layout.lanes] = HeightOf(&nodes[n].exact, next);
    highest = fmax(highest, fmax(nodes[n].exact.thickness, spacings[n * op->layout.lanes] / gap));
  }
  for (PetscInt n = 0; n < size * size; n++) {
    nodes[n].sample.height = given > 0 ? given : fmax(nodes[n].exact.thickness, thinnest * highest);
    spacings[n * op->layout.lanes] = fmax(spacings[n * op->layout.lanes], gap * thinnest * highest);
  }
  finder->count += size * size;
}

static PetscErrorCode ListNodes(Finder *finder)
{
  FrvmsOperator      op = finder->op;
  const FrvmsLayout *layout = &op->layout;
  const PetscInt     sites = PetscSqr(op->facts.element.nodeCount) * layout->lanes;
  PetscMPIInt        rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(op->mesh->comm, &rank));
  PetscCall(PetscMalloc1(layout->boundaryBatchCount * sites + 1, &finder->nodes));
  for (const FrvmsFaceBatch *faces = layout->faceBatches; faces < layout->faceBatches + layout->faceBatchCount; faces++)
    for (int lane = 0; faces->kind >= 0 && op->boundaries[faces->kind].modelled && lane < faces->count; lane++)
      AddFace(finder, faces->kind, faces->faces[lane], (PetscSFNode){rank, faces->boundaryIndex * sites + lane});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Rise(const Column *column, PetscBool alongAxis, PetscReal height, PetscReal x[3])
{
  for (int d = 0; d < 3; d++)
    x[d] = column->foot[d] + height * (alongAxis ? column->axis[d] / column->thickness : column->normal[d]);
}

/* Seeks the point at a share of the way to the sample of each node that is `open`, and its periodic images. The nodes
   whose points are in no cell are closed. The last share also places the samples. */
static PetscErrorCode Seek(Finder *finder, PetscBool alongAxis, PetscReal share, PetscBool open[])
{
  PetscReal(*points)[3];
  PetscSFNode *holders;
  PetscInt    *sought, count = 0, most = 1;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(finder->count + 1, &points, finder->count + 1, &holders, finder->count + 1, &sought));
  for (PetscInt n = 0; n < finder->count; n++)
    if (open[n] && (share == 1 || share * finder->nodes[n].sample.height > finder->nodes[n].exact.thickness))
      sought[count++] = n;
  for (PetscInt image = 0; image < PetscPowInt(3, finder->periods->count) && most > 0; image++) {
    PetscReal shift[3] = {0, 0, 0};
    PetscInt  left = 0;

    for (PetscInt p = 0, rest = image; p < finder->periods->count; p++, rest /= 3)
      for (int d = 0; d < 3; d++) shift[d] += (PetscReal)((rest + 1) % 3 - 1) * finder->periods->shifts[p][d];
    for (PetscInt s = 0; s < count; s++) {
      const WallNode *node = &finder->nodes[sought[s]];

      Rise(&node->nudged, alongAxis, (1 + nudge) * share * node->sample.height, points[s]);
      for (int d = 0; d < 3; d++) points[s][d] += shift[d];
    }
    PetscCall(FrvmsSearchPoints(&finder->search, count, points[0], holders));
    for (PetscInt s = 0; s < count; s++) {
      WallNode *node = &finder->nodes[sought[s]];

      if (holders[s].rank < 0) sought[left++] = sought[s];
      if (holders[s].rank < 0 || share < 1) continue;
      node->sample.rank = (PetscMPIInt)holders[s].rank;
      node->sample.cell = holders[s].index;
      Rise(&node->exact, alongAxis, node->sample.height, node->sample.position);
      for (int d = 0; d < 3; d++) node->sample.position[d] += shift[d];
    }
    count = left;
    PetscCallMPI(MPI_Allreduce(&count, &most, 1, MPIU_INT, MPI_MAX, finder->op->mesh->comm));
  }
  while (count) open[sought[--count]] = PETSC_FALSE;
  PetscCall(PetscFree3(points, holders, sought));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Place(Finder *finder, PetscBool alongAxis)
{
  PetscBool *open;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(finder->count + 1, &open));
  for (PetscInt n = 0; n < finder->count; n++) {
    const WallNode *node = &finder->nodes[n];

    open[n] = node->sample.rank < 0 && (!alongAxis || fmin(node->exact.thickness, node->nudged.thickness) > 0);
  }
  for (int station = 1; station <= STATIONS; station++)
    PetscCall(Seek(finder, alongAxis, (PetscReal)station / STATIONS, open));
  PetscCall(PetscFree(open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The boundary that is nearest to a point outside the mesh, or else `boundary` as it is. */
static PetscErrorCode FindExit(const Finder *finder, const PetscReal x[3], PetscInt *boundary)
{
  const FrvmsMesh *mesh = finder->op->mesh;
  PetscReal        reference[3];
  PetscInt         cell;
  struct {
    double distance;
    int    boundary;
  } nearest = {0, (int)*boundary};

  PetscFunctionBeginUser;
  PetscCall(FrvmsLocatorNearest(finder->search.locator, x, &cell, reference, &nearest.distance));
  for (int face = 0; face < 6 && cell >= 0; face++)
    if (mesh->neighbors[cell][face].boundary >= 0 && reference[face / 2] * (face % 2 ? 1 : -1) > 1 - nudge / 2)
      nearest.boundary = (int)mesh->neighbors[cell][face].boundary;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &nearest, 1, MPI_DOUBLE_INT, MPI_MINLOC, mesh->comm));
  *boundary = nearest.boundary;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A narrow gap here and there is no reason to refuse a mesh, but a wall without room for any sample is. */
static PetscErrorCode ReportCramped(const Finder *finder, PetscInt boundary)
{
  const FrvmsMesh *mesh = finder->op->mesh;
  const PetscBool  given = finder->op->boundaries[boundary].samplingHeight > 0;
  WallNode         example = {.sample.site.rank = -1};
  PetscInt         counts[2] = {0, 0}, teller, exit = boundary;
  PetscReal        x[3];

  PetscFunctionBeginUser;
  for (const WallNode *node = finder->nodes; node < finder->nodes + finder->count; node++) {
    counts[0] += node->boundary == boundary;
    if (node->boundary == boundary && node->sample.rank < 0 && !counts[1]++) example = *node;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPIU_INT, MPI_SUM, mesh->comm));
  if (!counts[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(&(PetscInt){example.sample.site.rank}, &teller, 1, MPIU_INT, MPI_MAX, mesh->comm));
  PetscCallMPI(MPI_Bcast(&example, sizeof(example), MPI_BYTE, (PetscMPIInt)teller, mesh->comm));
  const PetscReal *foot = example.exact.foot;

  Rise(&example.nudged, PETSC_FALSE, (1 + nudge) * example.sample.height, x);
  PetscCall(FindExit(finder, x, &exit));
  FrvmsRequire(counts[1] < counts[0], mesh->comm,
               "The wall model on %s cannot sample the flow above (%.6g, %.6g, %.6g): up to the height %.6g the gas "
               "ends on the boundary %s. %s, or use the condition wall",
               mesh->boundaryNames[boundary], foot[0], foot[1], foot[2], example.sample.height,
               mesh->boundaryNames[exit],
               given ? "Give a lower sampling height"
                     : "Mesh at least two layers of cells on the wall, give a sampling height within the first");
  PetscCall(FrvmsWarn(
      mesh->comm,
      "the wall model on %s has no room for its sample at %" PetscInt_FMT " of %" PetscInt_FMT
      " nodes, as above (%.6g, %.6g, %.6g). Those take it from the middle of the wall's cell, which is less accurate",
      mesh->boundaryNames[boundary], counts[1], counts[0], foot[0], foot[1], foot[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsWallSampler MakeSampler(const Finder *finder, const Sample *sample)
{
  const FrvmsElement *element = &finder->op->facts.element;
  const PetscReal    *shape = FrvmsCellNodes(finder->op->mesh, sample->cell);
  FrvmsWallSampler    sampler = {.site = sample->site, .cell = sample->cell, .height = sample->height};
  PetscReal           reference[3], image[3], tangents[3][3];

  if (!FrvmsCellHolds(&finder->map, shape, sample->position, PETSC_TRUE, reference))
    (void)FrvmsCellApproach(&finder->map, shape, sample->position, reference);
  FrvmsCellMapEvaluate(&finder->map, shape, reference, image, tangents);
  for (int d = 0; d < 3; d++) {
    const PetscReal near = nudge * fmin(1, sample->height / sqrt(FrvmsDot3(tangents[d], tangents[d])));
    int             node = 0;

    while (node < element->nodeCount && fabs(element->nodes[node] - reference[d]) > near) node++;
    sampler.first[d] = node < element->nodeCount ? node : 0;
    sampler.count[d] = node < element->nodeCount ? 1 : (int)element->nodeCount;
    sampler.weights[d][0] = 1;
    if (sampler.count[d] > 1)
      FrvmsTransferMatrix(element->nodeCount, element->nodeCount, 0, 1, &reference[d], sampler.weights[d]);
  }
  return sampler;
}

static int CompareCells(const void *a, const void *b)
{
  const Sample *first = a, *second = b;

  return (first->cell > second->cell) - (first->cell < second->cell);
}

static PetscErrorCode HandOut(const Finder *finder)
{
  FrvmsWallModel *model = finder->op->wallModel;
  Sample         *samples;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(finder->count + 1, &samples));
  for (PetscInt n = 0; n < finder->count; n++) {
    const WallNode  *node = &finder->nodes[n];
    const PetscReal *x = node->middle;

    samples[n] = node->sample;
    if (samples[n].rank >= 0) continue;
    samples[n] = (Sample){(PetscMPIInt)node->sample.site.rank,
                          node->cell,
                          node->sample.site,
                          {x[0], x[1], x[2]},
                          fmax(HeightOf(&node->exact, x), model->spacings[node->sample.site.index])};
  }
  model->samplerCount = finder->count;
  PetscCall(FrvmsSendItems(finder->op->mesh->comm, sizeof(Sample), &model->samplerCount, &samples));
  qsort(samples, (size_t)model->samplerCount, sizeof(Sample), CompareCells);
  PetscCall(PetscMalloc1(model->samplerCount, &model->samplers));
  for (PetscInt s = 0; s < model->samplerCount; s++) model->samplers[s] = MakeSampler(finder, &samples[s]);
  PetscCall(PetscFree(samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWallModelFindSamplers(FrvmsOperator op, const FrvmsWallPeriods *periods)
{
  Finder         finder = {.op = op, .map = FrvmsCellMapOfDegree(op->mesh->geometryDegree), .periods = periods};
  PetscErrorCode status = PETSC_SUCCESS;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSearchCreate(op->mesh, &finder.search));
  PetscCall(ListNodes(&finder));
  PetscCall(Place(&finder, PETSC_FALSE));
  PetscCall(Place(&finder, PETSC_TRUE));
  for (PetscInt b = 0; b < op->mesh->boundaryCount && !status; b++)
    if (op->boundaries[b].modelled) status = ReportCramped(&finder, b);
  if (!status) status = HandOut(&finder);
  PetscCall(PetscFree(finder.nodes));
  PetscCall(FrvmsSearchDestroy(&finder.search));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
