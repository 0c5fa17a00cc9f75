#include "analysis/places.h"
#include "base/table.h"
#include "base/text.h"
#include "io/outputs.h"
#include "io/series.h"
#include <unistd.h>

enum { NUMBER, POSITION, COLUMNS = POSITION + 3, MOST_PLACES = 1 << 24 };
static const char *const columns[] = {"number", "place_x", "place_y", "place_z"};

PetscErrorCode FrvmsPlacesAppend(FrvmsPlaces *places, PetscInt count, const PetscReal positions[])
{
  PetscFunctionBeginUser;
  if (count <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  size_t room = 1; /* a power of two, so that a list that grows one by one is seldom moved */

  while (room < (size_t)places->count + (size_t)count) room *= 2;
  if (2 * (size_t)places->count <= room) PetscCall(PetscRealloc(room * sizeof(*places->positions), &places->positions));
  for (PetscInt n = 0; n < 3 * count; n++)
    places->positions[places->count + n / 3][n % 3] = positions ? positions[n] : NAN;
  places->count += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlacesAppendStored(Frvms run, const char option[], FrvmsPlaces *places)
{
  const char *stored = FrvmsStoredOption(run, option);
  char       *text = FrvmsFormat("%s", stored ? stored : ""), *rest;
  PetscReal   position[3];
  PetscInt    count = 0;

  PetscFunctionBeginUser;
  for (const char *word = strtok_r(text, ",", &rest); word; word = strtok_r(NULL, ",", &rest)) {
    if (!FrvmsParseNumber(word, &position[count % 3])) position[count % 3] = NAN;
    if (++count % 3 == 0) PetscCall(FrvmsPlacesAppend(places, 1, position));
  }
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlacesRecall(Frvms run, const char file[], FrvmsPlaces *places, PetscBool *lacking)
{
  char       path[2 * PETSC_MAX_PATH_LEN];
  FrvmsTable table;

  PetscFunctionBeginUser;
  *lacking = PETSC_FALSE;
  if (!run->restarted) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(path, sizeof path, "%s/%s", run->restartFolder, file);
  int absent = run->rank == 0 && access(path, F_OK) != 0;

  PetscCallMPI(MPI_Bcast(&absent, 1, MPI_INT, 0, run->comm));
  *lacking = absent ? PETSC_TRUE : PETSC_FALSE;
  if (absent) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsTableRead(run->comm, "-restart", path, &table));
  PetscBool sound = (PetscBool)(table.columns == COLUMNS);

  for (PetscInt r = 0; r < table.rows && sound; r++) {
    const PetscReal *row = &table.values[COLUMNS * r];

    sound = (PetscBool)(row[NUMBER] >= (PetscReal)places->count && row[NUMBER] < MOST_PLACES);
    if (sound) PetscCall(FrvmsPlacesAppend(places, (PetscInt)row[NUMBER] - places->count, NULL));
    if (sound) PetscCall(FrvmsPlacesAppend(places, 1, &row[POSITION]));
  }
  PetscCall(FrvmsTableDestroy(&table));
  FrvmsRequire(sound, run->comm, "-restart: %s must hold rising numbers, each with x, y and z. Mend it, or remove it",
               path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal position[3];
  PetscInt  number;
} Entry;

static int ComparePositions(const Entry *first, const Entry *second)
{
  int d = 0;

  while (d < 2 && first->position[d] == second->position[d]) d++;
  return (first->position[d] > second->position[d]) - (first->position[d] < second->position[d]);
}

static int CompareEntries(const void *a, const void *b)
{
  const Entry *first = a, *second = b;
  const int    order = ComparePositions(first, second);

  return order ? order : (first->number > second->number) - (first->number < second->number);
}

/* Returns how many are left, without the places that are unknown. */
static PetscInt Sort(PetscInt count, const PetscReal positions[], Entry entries[])
{
  PetscInt kept = 0;

  for (PetscInt n = 0; n < count; n++) {
    const PetscReal *x = &positions[3 * n];

    if (!isnan(x[0] + x[1] + x[2])) entries[kept++] = (Entry){{x[0], x[1], x[2]}, n};
  }
  if (kept) qsort(entries, (size_t)kept, sizeof(*entries), CompareEntries);
  return kept;
}

PetscErrorCode FrvmsPlacesNumber(FrvmsPlaces *places, PetscInt count, const PetscReal positions[], PetscInt numbers[])
{
  Entry *known, *wanted;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(places->count, &known, count, &wanted));
  const PetscInt knownCount = Sort(places->count, (const PetscReal *)places->positions, known),
                 wantedCount = Sort(count, positions, wanted);

  for (PetscInt p = 0; p < count; p++) numbers[p] = -1;
  for (PetscInt k = 0, w = 0; k < knownCount && w < wantedCount;) {
    const int order = ComparePositions(&known[k], &wanted[w]);

    if (order == 0) numbers[wanted[w].number] = known[k].number;
    k += order <= 0;
    w += order >= 0;
  }
  for (PetscInt p = 0; p < count; p++) {
    if (numbers[p] >= 0) continue;
    numbers[p] = places->count;
    PetscCall(FrvmsPlacesAppend(places, 1, &positions[3 * p]));
  }
  PetscCall(PetscFree2(known, wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlacesWrite(Frvms run, const char file[], const FrvmsPlaces *places)
{
  PetscReal *table;
  PetscInt   rows = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(COLUMNS * places->count, &table));
  for (PetscInt number = 0; number < places->count; number++) {
    if (isnan(places->positions[number][0])) continue;
    table[COLUMNS * rows + NUMBER] = (PetscReal)number;
    PetscCall(PetscArraycpy(&table[COLUMNS * rows + POSITION], places->positions[number], 3));
    rows++;
  }
  PetscCall(FrvmsWriteTable(run, file, COLUMNS, columns, rows, table));
  PetscCall(PetscFree(table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
