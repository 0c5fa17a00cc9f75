#include "boundaries/profiles.h"
#include "base/table.h"

static const char *const headings[] = {"y", "u", "uu|u'u'", "vv|v'v'", "ww|w'w'", "uv|u'v'", NULL};

static PetscErrorCode FindColumns(Frvms run, const char option[], const FrvmsTable *table, PetscInt columns[])
{
  PetscInt found = 0;

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < FRVMS_PROFILE_COLUMNS; c++) {
    columns[c] = table->named[c];
    found += columns[c] >= 0;
  }
  if (found == FRVMS_PROFILE_COLUMNS) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt c = 0; c < FRVMS_PROFILE_COLUMNS; c++) {
    FrvmsRequire(table->columns == FRVMS_PROFILE_COLUMNS && (columns[c] < 0 || columns[c] == c), run->comm,
                 "%s needs the columns y, u, uu, vv, ww, uv: under these headings, or alone and in this order", option);
    columns[c] = c;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Averages of a run and printed tables may miss the bounds by a little. */
static PetscBool IsRealizable(const PetscReal row[], PetscReal slack)
{
  const PetscReal *variances = &row[FRVMS_PROFILE_UU];

  return (PetscBool)(fmin(variances[0], fmin(variances[1], variances[2])) >= -slack &&
                     fabs(row[FRVMS_PROFILE_UV]) <= sqrt(fabs(variances[0] * variances[1])) + slack);
}

static PetscErrorCode CopyRows(Frvms run, const char path[], const FrvmsTable *table, const PetscInt columns[],
                               FrvmsProfiles *profiles)
{
  const PetscReal speed = run->units.speed;
  const PetscInt  last = table->rows - 1;
  const PetscBool descends =
      (PetscBool)(table->values[(size_t)last * table->columns + columns[0]] < table->values[columns[0]]);

  PetscFunctionBeginUser;
  for (PetscInt r = 0; r <= last; r++) {
    const PetscInt source = descends ? last - r : r;
    PetscReal     *row = profiles->values[r], sum = 0;

    for (PetscInt c = 0; c < FRVMS_PROFILE_COLUMNS; c++) {
      row[c] = table->values[(size_t)source * table->columns + columns[c]] / PetscPowRealInt(speed, PetscMin(c, 2));
      sum += row[c];
    }
    FrvmsRequire(isfinite(sum) && (r == 0 || row[0] > profiles->values[r - 1][0]), run->comm,
                 "%s, line %d: every value is needed, and y must rise or fall from row to row", path,
                 (int)table->lines[source]);
    FrvmsRequire(IsRealizable(row, 1e-5), run->comm,
                 "%s, line %d: uu, vv and ww are variances, so they must not be negative, nor uv^2 exceed uu vv", path,
                 (int)table->lines[source]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsProfilesRead(Frvms run, const char option[], const char path[], FrvmsProfiles *profiles)
{
  FrvmsTable table;
  PetscInt   columns[FRVMS_PROFILE_COLUMNS];

  PetscFunctionBeginUser;
  PetscCall(FrvmsTableReadNamed(run->comm, option, path, headings, &table));
  PetscCall(FindColumns(run, option, &table, columns));
  FrvmsRequire(table.rows >= 2, run->comm, "%s: %s needs at least two rows", option, path);
  profiles->rows = table.rows;
  PetscCall(PetscMalloc1(table.rows, &profiles->values));
  PetscCall(CopyRows(run, path, &table, columns, profiles));
  PetscCall(FrvmsTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsProfilesAt(const FrvmsProfiles *profiles, PetscReal y, PetscReal values[FRVMS_PROFILE_COLUMNS])
{
  const PetscReal first = profiles->values[0][0], last = profiles->values[profiles->rows - 1][0];
  PetscInt        row = 1;

  while (row < profiles->rows - 1 && profiles->values[row][0] < y) row++;
  const PetscReal *below = profiles->values[row - 1], *above = profiles->values[row];
  const PetscReal  share = PetscClipInterval((y - below[0]) / (above[0] - below[0]), 0, 1);

  for (PetscInt c = 0; c < FRVMS_PROFILE_COLUMNS; c++) values[c] = below[c] + share * (above[c] - below[c]);
  return (PetscBool)(fabs(y - (first + last) / 2) <= 0.5001 * (last - first));
}
