#include "boundaries/profiles.h"
#include "base/table.h"

/* The first six are the profile's columns. The others are what may stand in their place. */
enum { RMS = FRVMS_PROFILE_COLUMNS, MINUS_UV = RMS + 3, IN_SI, IN_WALL_UNITS = IN_SI + FRVMS_PROFILE_COLUMNS - 1 };
static const char *const headings[] = {"y",
                                       "u|umean|meanu|uavg|ubar|ux|velocity",
                                       "uu|u'u'|ruu|r11|rxx|u'^2|u'2|uumean",
                                       "vv|v'v'|rvv|r22|ryy|v'^2|v'2|vvmean",
                                       "ww|w'w'|rww|r33|rzz|w'^2|w'2|wwmean",
                                       "uv|u'v'|ruv|r12|rxy|uvmean",
                                       "urms|u'rms|rmsu|u'",
                                       "vrms|v'rms|rmsv|v'",
                                       "wrms|w'rms|rmsw|w'",
                                       "-uv|-u'v'",
                                       "u_m_s",
                                       "uu_m2_s2",
                                       "vv_m2_s2",
                                       "ww_m2_s2",
                                       "uv_m2_s2",
                                       "y+|yplus|u+|uplus|uu+|uuplus|urms+",
                                       NULL};

/* How a column of the profile follows from the table. */
typedef struct {
  PetscInt  column;
  PetscBool isRms, isNegated;
} Source;

/* A run in SI units writes each column twice, and its plain ones are scaled. */
static Source FindByHeading(Frvms run, const FrvmsTable *table, PetscInt c)
{
  const PetscInt *named = table->named;

  if (run->units.si && c > FRVMS_PROFILE_Y && named[IN_SI + c - 1] >= 0)
    return (Source){.column = named[IN_SI + c - 1]};
  if (named[c] >= 0 || c < FRVMS_PROFILE_UU) return (Source){.column = named[c]};
  if (c == FRVMS_PROFILE_UV) return (Source){.column = named[MINUS_UV], .isNegated = PETSC_TRUE};
  return (Source){.column = named[RMS + c - FRVMS_PROFILE_UU], .isRms = PETSC_TRUE};
}

/* Six columns that no heading names are taken in order. Under a heading only the coordinate may have any name. */
static PetscErrorCode FindColumns(Frvms run, const char option[], const char path[], const FrvmsTable *table,
                                  Source sources[])
{
  PetscBool firstIsTaken = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (PetscInt c = FRVMS_PROFILE_COLUMNS - 1; c >= 0; c--) {
    const char *heading = table->headings[c];

    sources[c] = FindByHeading(run, table, c);
    firstIsTaken = firstIsTaken || sources[c].column == 0;
    if (sources[c].column >= 0) continue;
    FrvmsRequire(table->named[IN_WALL_UNITS] < 0, run->comm,
                 "%s: %s is in wall units, as its heading %s says. Multiply its heights by the viscous length, and its "
                 "speeds by the friction velocity",
                 option, path, table->headings[table->named[IN_WALL_UNITS]]);
    FrvmsRequire(table->columns == FRVMS_PROFILE_COLUMNS && (c == 0 ? !firstIsTaken : !heading[0]), run->comm,
                 "%s needs the columns y, u, uu, vv, ww, uv: under these headings, or alone and in this order. It also "
                 "reads urms, vrms, wrms and -uv. The heading of %s has no %.*s",
                 option, path, (int)strcspn(headings[c], "|"), headings[c]);
    sources[c] = (Source){.column = c};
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

static PetscErrorCode CopyRows(Frvms run, const char path[], const FrvmsTable *table, const Source sources[],
                               FrvmsProfiles *profiles)
{
  const PetscReal speed = run->units.speed;
  const PetscInt  last = table->rows - 1;
  const PetscBool descends =
      (PetscBool)(table->values[(size_t)last * table->columns + sources[0].column] < table->values[sources[0].column]);

  PetscFunctionBeginUser;
  for (PetscInt r = 0; r <= last; r++) {
    const PetscInt source = descends ? last - r : r;
    PetscReal     *row = profiles->values[r], sum = 0;

    for (PetscInt c = 0; c < FRVMS_PROFILE_COLUMNS; c++) {
      const PetscReal value = table->values[(size_t)source * table->columns + sources[c].column];

      row[c] = value *
               (sources[c].isRms       ? fabs(value)
                : sources[c].isNegated ? -1
                                       : 1) /
               PetscPowRealInt(speed, PetscMin(c, 2));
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
  Source     sources[FRVMS_PROFILE_COLUMNS];

  PetscFunctionBeginUser;
  PetscCall(FrvmsTableReadNamed(run->comm, option, path, headings, &table));
  PetscCall(FindColumns(run, option, path, &table, sources));
  FrvmsRequire(table.rows >= 2, run->comm, "%s: %s needs at least two rows", option, path);
  profiles->rows = table.rows;
  PetscCall(PetscMalloc1(table.rows, &profiles->values));
  PetscCall(CopyRows(run, path, &table, sources, profiles));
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
