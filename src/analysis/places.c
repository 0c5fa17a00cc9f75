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
  PetscCall(PetscRealloc((size_t)(places->count + count) * sizeof(*places->positions), &places->positions));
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

PetscErrorCode FrvmsPlacesNumber(FrvmsPlaces *places, PetscInt count, const PetscReal positions[], PetscInt numbers[])
{
  const PetscInt earlier = places->count;
  PetscInt       next = earlier;
  PetscBool     *taken;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(earlier, &taken));
  PetscCall(FrvmsPlacesAppend(places, count, NULL));
  for (PetscInt p = 0; p < count; p++) {
    const PetscReal *wanted = &positions[3 * p];
    PetscInt         found = -1;

    /* Begins where an unchanged list has it. */
    for (PetscInt tried = 0; tried < earlier && found < 0; tried++) {
      const PetscInt   number = ((p ? numbers[p - 1] + 1 : 0) + tried) % earlier;
      const PetscReal *place = places->positions[number];

      if (!taken[number] && place[0] == wanted[0] && place[1] == wanted[1] && place[2] == wanted[2]) found = number;
    }
    if (found >= 0) taken[found] = PETSC_TRUE;
    numbers[p] = found >= 0 ? found : next++;
    PetscCall(PetscArraycpy(places->positions[numbers[p]], wanted, 3));
  }
  places->count = next;
  PetscCall(PetscFree(taken));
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
