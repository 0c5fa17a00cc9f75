#include "noise/observers.h"
#include "base/settings.h"
#include "base/table.h"
#include "mesh/locate.h"

enum { RADIUS = 3, COUNT, MOST_ON_RING = 3600 };
static const PetscReal farthest = 1e9;

PetscErrorCode FrvmsObserversSetFromOptions(Frvms run, FrvmsObservers *observers)
{
  const PetscReal *ring = observers->ring;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionRealList("-noise_observers", "Write the far field at these points: x,y,z,x,y,z,...", -farthest,
                                farthest, 1, 3 * FRVMS_MOST_LISTED_OBSERVERS, observers->listed,
                                &observers->listedNumbers));
  PetscCall(FrvmsOptionString("-noise_observer_file", "And at the points of this table, one on each line",
                              sizeof observers->path, observers->path, NULL));
  PetscCall(FrvmsOptionRealList(
      "-noise_ring", "And on a circle about z: x,y,z of its centre, its radius, and the points", -farthest, farthest,
      FRVMS_RING_NUMBERS, FRVMS_RING_NUMBERS, observers->ring, &observers->ringNumbers));
  if (observers->listedNumbers % 3)
    PetscCall(FrvmsOptionRefuse("-noise_observers", "expected x,y,z for each point, but there are %d numbers",
                                (int)observers->listedNumbers));
  if (observers->ringNumbers &&
      !(ring[RADIUS] > 0 && ring[COUNT] >= 1 && ring[COUNT] <= MOST_ON_RING && ring[COUNT] == floor(ring[COUNT])))
    PetscCall(FrvmsOptionRefuse(
        "-noise_ring", "the radius must be positive, and the points a whole number from 1 to %d", MOST_ON_RING));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode List(Frvms run, FrvmsObservers *observers)
{
  const PetscReal *ring = observers->ring;
  const PetscInt   onRing = observers->ringNumbers ? (PetscInt)ring[COUNT] : 0;
  FrvmsTable       table = {0};

  PetscFunctionBeginUser;
  if (observers->path[0]) PetscCall(FrvmsTableRead(run->comm, "-noise_observer_file", observers->path, &table));
  FrvmsRequire(
      !observers->path[0] || table.columns == 3, run->comm,
      "%s has %d columns, but -noise_observer_file takes x, y and z on each line, or a heading that names them",
      observers->path, (int)table.columns);
  observers->count = observers->listedNumbers / 3 + table.rows + onRing;
  PetscCall(PetscMalloc1(3 * observers->count + 1, &observers->positions));
  PetscReal *next = observers->positions + observers->listedNumbers + 3 * table.rows;

  PetscCall(PetscArraycpy(observers->positions, observers->listed, observers->listedNumbers));
  PetscCall(PetscArraycpy(&observers->positions[observers->listedNumbers], table.values, 3 * table.rows));
  for (PetscInt n = 0; n < onRing; n++, next += 3) {
    const PetscReal angle = 2 * PETSC_PI * (PetscReal)n / (PetscReal)onRing;

    next[0] = ring[0] + ring[RADIUS] * cos(angle);
    next[1] = ring[1] + ring[RADIUS] * sin(angle);
    next[2] = ring[2];
  }
  PetscCall(FrvmsTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a rotating frame, the least distance that the two ever have. */
static PetscReal Gap(const FrvmsFrame *frame, int along, const PetscReal observer[3], const PetscReal point[3])
{
  const PetscReal *spin = frame->angularVelocity;
  PetscReal        offset[3], speeds[2][3] = {{0}};

  FrvmsSubtract3(observer, point, offset);
  if (along >= 0) offset[along] = 0;
  if (!frame->rotating) return sqrt(FrvmsDot3(offset, offset));
  FrvmsFrameCarry(frame, observer, 1, speeds[0]);
  FrvmsFrameCarry(frame, point, 1, speeds[1]);
  return hypot(FrvmsDot3(offset, spin), sqrt(FrvmsDot3(speeds[0], speeds[0])) - sqrt(FrvmsDot3(speeds[1], speeds[1]))) /
         sqrt(FrvmsDot3(spin, spin));
}

/* NULL, or what is wrong with the place. Nearer than the points are to each other, their sum is no integral. */
static const char *Check(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsImages *images,
                         const PetscReal place[3])
{
  const int along = images->period > 0 ? images->spanAxis : -1;
  bool      inside = surface->isBox;

  for (int d = 0; d < 3; d++) {
    const PetscReal slack = surface->sides.slack;

    if (!(fabs(place[d]) <= 4 * farthest)) return "is no finite place";
    if (d != images->spanAxis)
      inside = inside && place[d] > surface->reach[2 * d] - slack && place[d] < surface->reach[2 * d + 1] + slack;
  }
  if (inside) return "lies within -noise_box, where the integral gives nothing";
  for (const FrvmsNoisePoint *point = surface->points; point < surface->points + surface->count; point++)
    if (Gap(&run->frame, along, place, point->position) < surface->largestSpacing)
      return "is nearer to the noise's surface than its points are to each other";
  return NULL;
}

/* Boundaries have the flow on one side, and the observers must be on the side of their normals. */
static PetscErrorCode CheckSides(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsObservers *observers)
{
  PetscReal *references;
  PetscInt  *cells, wrong = -1;
  PetscBool *found;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(3 * observers->count, &references, observers->count, &cells, observers->count, &found));
  PetscCall(FrvmsMeshLocatePoints(run->mesh, observers->count, observers->positions, cells, references, found));
  for (PetscInt o = observers->count - 1; o >= 0; o--) {
    bool within = !run->frame.rotating;

    for (int side = 0; side < 6; side++)
      within = within && (side % 2 ? -1 : 1) * (observers->positions[3 * o + side / 2] - surface->reach[side]) >= 0;
    if (surface->encloses ? found[o] : within && !found[o]) wrong = o;
  }
  PetscCall(PetscFree3(references, cells, found));
  FrvmsRequire(wrong < 0, run->comm,
               "The noise's observer %d lies within -noise_boundaries, where the integral gives nothing", (int)wrong);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsObserversSetUp(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsImages *images,
                                   FrvmsObservers *observers)
{
  char fault[256] = "";

  PetscFunctionBeginUser;
  PetscCall(List(run, observers));
  for (PetscInt o = run->rank; o < observers->count && !fault[0]; o += run->size)
    for (PetscInt i = 0; i < images->count && !fault[0]; i++) {
      const PetscReal *position = &observers->positions[3 * o];
      PetscReal        place[3];

      FrvmsImageOf(&images->items[i], position, place);
      const char *reason = Check(run, surface, images, place);

      if (reason)
        (void)snprintf(fault, sizeof fault, "The noise's observer %d at (%g, %g, %g) %s. Use -probe_points there",
                       (int)o, position[0], position[1], position[2], reason);
    }
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  if (!surface->isBox) PetscCall(CheckSides(run, surface, observers));
  PetscFunctionReturn(PETSC_SUCCESS);
}
