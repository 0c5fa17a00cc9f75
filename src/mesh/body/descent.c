#include "mesh/body/descent.h"
#include "base/vector3.h"
#include <stdbool.h>

enum { MEMORY = 6, MOST_TRIALS = 12 };

typedef struct {
  const FrvmsDescent *problem;
  size_t              size;
  int                 stored; /* pairs so far; the latest MEMORY are kept */
  PetscReal          *steps[MEMORY], *changes[MEMORY], curvatures[MEMORY], scale;
  PetscReal          *gradient, *direction, *trial, *trialGradient;
} Search;

static PetscReal Dot(size_t size, const PetscReal a[], const PetscReal b[])
{
  PetscReal sums[3] = {0};

  for (size_t n = 0; n < size; n += 3)
    sums[0] += a[n] * b[n], sums[1] += a[n + 1] * b[n + 1], sums[2] += a[n + 2] * b[n + 2];
  return sums[0] + sums[1] + sums[2];
}

static void AddMultiple(size_t size, PetscReal factor, const PetscReal from[restrict], PetscReal to[restrict])
{
  for (size_t n = 0; n < size; n++) to[n] += factor * from[n];
}

/* `from` may be `to`. */
static void Comply(const FrvmsDescent *problem, PetscReal scale, const PetscReal from[], PetscReal to[])
{
  for (PetscInt p = 0; p < problem->count; p++) {
    const PetscReal force[3] = {from[3 * p], from[3 * p + 1], from[3 * p + 2]};

    for (int d = 0; d < 3; d++) to[3 * p + d] = scale * FrvmsDot3(problem->compliance[p][d], force);
  }
}

/* The two-loop recursion. Returns the share of the direction that no point would go too far with. */
static PetscReal FindDirection(Search *search)
{
  const int  oldest = PetscMax(0, search->stored - MEMORY);
  PetscReal *direction = search->direction, shares[MEMORY], largest = 1;

  for (size_t n = 0; n < search->size; n++) direction[n] = -search->gradient[n];
  for (int pair = search->stored - 1; pair >= oldest; pair--) {
    const int m = pair % MEMORY;

    shares[m] = Dot(search->size, search->steps[m], direction) / search->curvatures[m];
    AddMultiple(search->size, -shares[m], search->changes[m], direction);
  }
  Comply(search->problem, search->scale, direction, direction);
  for (int pair = oldest; pair < search->stored; pair++) {
    const int m = pair % MEMORY;

    AddMultiple(search->size, shares[m] - Dot(search->size, search->changes[m], direction) / search->curvatures[m],
                search->steps[m], direction);
  }
  for (size_t n = 0; n < search->size; n++)
    largest = PetscMax(largest, fabs(direction[n]) / search->problem->longestStep[n / 3]);
  return 1 / largest;
}

/* Goes to the trial point, and learns from the step if the function curved upwards along it. */
static void Accept(Search *search, PetscReal points[])
{
  const int  m = search->stored % MEMORY;
  PetscReal *step = search->steps[m], *change = search->changes[m];

  for (size_t n = 0; n < search->size; n++) {
    step[n] = search->trial[n] - points[n];
    change[n] = search->trialGradient[n] - search->gradient[n];
    points[n] = search->trial[n];
    search->gradient[n] = search->trialGradient[n];
  }
  search->curvatures[m] = Dot(search->size, step, change);
  Comply(search->problem, 1, change, search->trial);
  if (search->curvatures[m] > 0) search->scale = search->curvatures[m] / Dot(search->size, change, search->trial);
  search->stored = search->curvatures[m] > 0 ? search->stored + 1 : 0;
}

/* Backtracks to Armijo's condition. */
static bool Step(Search *search, PetscReal points[], PetscReal *value)
{
  PetscReal       share = FindDirection(search);
  const PetscReal slope = Dot(search->size, search->gradient, search->direction);

  for (int trial = 0; trial < MOST_TRIALS && slope < -1e-12 * *value; trial++) {
    if (trial > 0) share *= 0.3;
    for (size_t n = 0; n < search->size; n++) search->trial[n] = points[n] + share * search->direction[n];
    const PetscReal reached = search->problem->evaluate(search->problem->context, search->trial, search->trialGradient);

    if (!(reached <= *value + 1e-4 * share * slope)) continue;
    *value = reached;
    Accept(search, points);
    return true;
  }
  (void)search->problem->evaluate(search->problem->context, points, search->gradient);
  return false;
}

PetscErrorCode FrvmsDescend(const FrvmsDescent *problem, int iterations, PetscReal points[])
{
  const size_t size = 3 * (size_t)problem->count;
  Search       search = {.problem = problem, .size = size, .scale = 1};
  PetscReal   *history;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc5(size, &search.gradient, size, &search.direction, size, &search.trial, size,
                         &search.trialGradient, 2 * size * MEMORY, &history));
  for (int m = 0; m < MEMORY; m++) search.steps[m] = history + 2 * size * m, search.changes[m] = search.steps[m] + size;
  PetscReal value = problem->evaluate(problem->context, points, search.gradient);

  while (iterations-- > 0 && Step(&search, points, &value)) continue;
  PetscCall(PetscFree5(search.gradient, search.direction, search.trial, search.trialGradient, history));
  PetscFunctionReturn(PETSC_SUCCESS);
}
