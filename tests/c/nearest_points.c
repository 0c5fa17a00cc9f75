/* Compares the locator with the exact distance to half a ring, at points in and all round it. Prints how many lay
   inside and outside, and the largest error of the distance or of the point found. */
#include "mesh/locate.h"
#include "mesh/shapes.h"

enum { DEGREE = 5, LAYERS = 6, WEDGES = 24, POINTS = 4000 };

/* Radii from 1 to 2 in ever thicker layers, y >= 0, and z from 0 to 1. */
static void PlaceNodes(const FrvmsCellMap *map, FrvmsMesh *mesh)
{
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt  layer = cell % LAYERS, wedge = cell / LAYERS;
    const PetscReal inner = pow((double)layer / LAYERS, 4), outer = pow((layer + 1.0) / LAYERS, 4);

    mesh->cellNumbers[cell] = cell;
    for (PetscInt n = 0; n < FrvmsCellNodeCount(DEGREE); n++) {
      const PetscReal radius = 1 + inner + (outer - inner) * (1 + map->nodes[n % map->size]) / 2;
      const PetscReal angle = PETSC_PI * (wedge + (1 + map->nodes[n / map->size % map->size]) / 2) / WEDGES;
      PetscReal      *x = &FrvmsCellNodes(mesh, cell)[3 * n];

      x[0] = radius * cos(angle);
      x[1] = radius * sin(angle);
      x[2] = (1 + map->nodes[n / map->size / map->size]) / 2;
    }
  }
}

static PetscReal ExactDistance(const PetscReal x[3])
{
  const PetscReal radius = x[1] >= 0 ? hypot(x[0], x[1]) : fabs(x[0]);
  const PetscReal gap[3] = {radius - PetscClipInterval(radius, 1, 2), PetscMin(x[1], 0),
                            x[2] - PetscClipInterval(x[2], 0, 1)};

  return sqrt(FrvmsDot3(gap, gap));
}

int main(int argc, char **argv)
{
  FrvmsMesh    mesh = {.cellCount = LAYERS * WEDGES, .geometryDegree = DEGREE};
  FrvmsLocator locator;
  PetscReal    error = 0;
  int          inside = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  const FrvmsCellMap map = FrvmsCellMapOfDegree(DEGREE);

  PetscCall(FrvmsMeshAllocateCells(&mesh));
  PlaceNodes(&map, &mesh);
  PetscCall(FrvmsLocatorCreate(&mesh, &locator));
  for (int p = 1; p <= POINTS; p++) {
    const PetscReal x[3] = {6 * fmod(p * sqrt(2), 1) - 3, 4 * fmod(p * sqrt(3), 1) - 1, 2 * fmod(p * sqrt(5), 1) - 0.5};
    PetscReal       reference[3], distance, image[3], slopes[3][3];
    PetscInt        cell;

    PetscCall(FrvmsLocatorNearest(locator, x, &cell, reference, &distance));
    FrvmsCellMapEvaluate(&map, FrvmsCellNodes(&mesh, cell), reference, image, slopes);
    error = fmax(error, fabs(distance - ExactDistance(x)) + fabs(FrvmsDistance(image, x) - distance));
    inside += distance == 0;
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%d %d %g\n", inside, POINTS - inside, (double)error));
  PetscCall(FrvmsLocatorDestroy(&locator));
  PetscCall(PetscFree(mesh.cellNumbers));
  PetscCall(PetscFree(mesh.coordinates));
  PetscCall(PetscFinalize());
  return 0;
}
