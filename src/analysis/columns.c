#include "analysis/columns.h"
#include "base/text.h"

static FrvmsTwin MakeTwin(Frvms run, PetscInt source, const FrvmsColumn *column, char **name)
{
  const FrvmsUnits *si = &run->units;
  const struct {
    const char *suffix;
    PetscReal   factor;
  } units[] = {[FRVMS_UNIT_NONE] = {"", 1},
               [FRVMS_UNIT_LENGTH] = {"m", si->length},
               [FRVMS_UNIT_AREA] = {"m2", si->length * si->length},
               [FRVMS_UNIT_TIME] = {"s", si->time},
               [FRVMS_UNIT_SPEED] = {"m_s", si->speed},
               [FRVMS_UNIT_SPEED_SQUARED] = {"m2_s2", si->speed * si->speed},
               [FRVMS_UNIT_DENSITY] = {"kg_m3", si->density},
               [FRVMS_UNIT_PRESSURE] = {"Pa", si->stress},
               [FRVMS_UNIT_TEMPERATURE] = {"K", si->temperature / run->gas.pressure},
               [FRVMS_UNIT_FORCE] = {"N", si->force},
               [FRVMS_UNIT_MOMENT] = {"Nm", si->moment},
               [FRVMS_UNIT_POWER] = {"W", si->force * si->speed},
               [FRVMS_UNIT_HEAT_FLUX] = {"W_m2", si->heatFlux},
               [FRVMS_UNIT_MASS_FLOW] = {"kg_s", si->force / si->speed},
               [FRVMS_UNIT_CP] = {"Pa", si->stress / 2},
               [FRVMS_UNIT_CF] = {"Pa", si->stress / 2}};
  const bool  pressure = column->unit == FRVMS_UNIT_CP;
  const char *suffix = units[column->unit].suffix;
  const char *word = pressure || column->unit == FRVMS_UNIT_CF ? strstr(column->name, pressure ? "cp" : "cf") : NULL;

  if (word)
    *name = FrvmsFormat("%.*s%s%s_%s", (int)(word - column->name), column->name, pressure ? "pressure" : "stress",
                        word + 2, suffix);
  else *name = FrvmsFormat("%s_%s", column->name, suffix);
  return (FrvmsTwin){source, units[column->unit].factor, pressure ? si->pressure : 0};
}

/* Sets all of the record but its series. FreeNames takes the names. */
static PetscErrorCode Describe(Frvms run, PetscInt count, const FrvmsColumn columns[], FrvmsRecord *record,
                               char ***names)
{
  PetscFunctionBeginUser;
  *record = (FrvmsRecord){0};
  PetscCall(PetscMalloc2(2 * count, &record->sources, 2 * count, &record->row));
  PetscCall(PetscMalloc1(2 * count, names));
  for (PetscInt n = 0; n < 4 * count; n++) {
    const PetscInt c = n % count, twin = n / count % 2;

    if (!columns[c].name[0] || columns[c].appended != (n >= 2 * count)) continue;
    if (twin && (!run->units.si || columns[c].unit == FRVMS_UNIT_NONE)) continue;
    if (!twin) (*names)[record->count] = FrvmsFormat("%s", columns[c].name);
    /* An offset of -0 keeps every bit. */
    record->sources[record->count] =
        twin ? MakeTwin(run, c, &columns[c], &(*names)[record->count]) : (FrvmsTwin){c, 1, -0.0};
    record->count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeNames(const FrvmsRecord *record, char **names)
{
  for (PetscInt c = 0; c < record->count; c++) free(names[c]);
  return PetscFree(names);
}

static void FillRow(const FrvmsRecord *record, const PetscReal values[], PetscReal row[])
{
  for (PetscInt c = 0; c < record->count; c++)
    row[c] = record->sources[c].offset + record->sources[c].factor * values[record->sources[c].source];
}

PetscErrorCode FrvmsRecordOpen(Frvms run, const char file[], PetscInt count, const FrvmsColumn columns[],
                               FrvmsRecord *record)
{
  char **names;

  PetscFunctionBeginUser;
  PetscCall(Describe(run, count, columns, record, &names));
  const PetscErrorCode status = FrvmsSeriesOpen(run, file, record->count, (const char *const *)names, &record->series);

  PetscCall(FreeNames(record, names));
  PetscFunctionReturn(status);
}

PetscErrorCode FrvmsRecordAppend(FrvmsRecord *record, const PetscReal values[])
{
  FillRow(record, values, record->row);
  return FrvmsSeriesAppend(record->series, record->row);
}

PetscErrorCode FrvmsRecordClose(FrvmsRecord *record)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsSeriesClose(&record->series));
  PetscCall(PetscFree2(record->sources, record->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsColumnsWrite(Frvms run, const char file[], PetscInt count, const FrvmsColumn columns[],
                                 PetscInt rows, size_t stride, const PetscReal values[])
{
  const size_t written = run->rank == 0 ? (size_t)rows : 0;
  FrvmsRecord  record;
  PetscReal   *table;
  char       **names;

  PetscFunctionBeginUser;
  PetscCall(Describe(run, count, columns, &record, &names));
  const PetscInt width = record.count;

  PetscCall(PetscMalloc1(written * width, &table));
  for (size_t r = 0; r < written; r++) FillRow(&record, &values[r * stride], &table[r * width]);
  const PetscErrorCode status = FrvmsWriteTable(run, file, width, (const char *const *)names, rows, table);

  PetscCall(PetscFree(table));
  PetscCall(FreeNames(&record, names));
  PetscCall(FrvmsRecordClose(&record));
  PetscFunctionReturn(status);
}
