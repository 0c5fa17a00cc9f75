#include "analysis/columns.h"
#include "base/text.h"

static FrvmsTwin MakeTwin(Frvms run, PetscInt source, const FrvmsColumn *column, char **name)
{
  const FrvmsUnits *si = &run->units;
  const struct {
    const char *suffix;
    PetscReal   factor, offset;
    const char *word, *replacement;
  } units[] = {[FRVMS_UNIT_LENGTH] = {"m", si->length, 0, "", ""},
               [FRVMS_UNIT_AREA] = {"m2", si->length * si->length, 0, "", ""},
               [FRVMS_UNIT_TIME] = {"s", si->time, 0, "", ""},
               [FRVMS_UNIT_SPEED] = {"m_s", si->speed, 0, "", ""},
               [FRVMS_UNIT_SPEED_SQUARED] = {"m2_s2", si->speed * si->speed, 0, "", ""},
               [FRVMS_UNIT_DENSITY] = {"kg_m3", si->density, 0, "", ""},
               [FRVMS_UNIT_PRESSURE] = {"Pa", si->stress, 0, "", ""},
               [FRVMS_UNIT_TEMPERATURE] = {"K", si->temperature / run->gas.pressure, 0, "", ""},
               [FRVMS_UNIT_FORCE] = {"N", si->force, 0, "", ""},
               [FRVMS_UNIT_MOMENT] = {"Nm", si->moment, 0, "", ""},
               [FRVMS_UNIT_HEAT_FLUX] = {"W_m2", si->heatFlux, 0, "", ""},
               [FRVMS_UNIT_CP] = {"Pa", si->stress / 2, si->pressure, "cp", "pressure"},
               [FRVMS_UNIT_CF] = {"Pa", si->stress / 2, 0, "cf", "stress"}},
    *unit = &units[column->unit];
  const char *word = strstr(column->name, unit->word);

  *name = FrvmsFormat("%.*s%s%s_%s", (int)(word - column->name), column->name, unit->replacement,
                      word + strlen(unit->word), unit->suffix);
  return (FrvmsTwin){source, unit->factor, unit->offset};
}

/* Sets all of the record but its series. FreeNames takes the names. */
static PetscErrorCode Describe(Frvms run, PetscInt count, const FrvmsColumn columns[], FrvmsRecord *record,
                               char ***names)
{
  PetscFunctionBeginUser;
  *record = (FrvmsRecord){.count = count};
  PetscCall(PetscMalloc2(count, &record->twins, 2 * count, &record->row));
  PetscCall(PetscMalloc1(2 * count, names));
  for (PetscInt c = 0; c < count; c++) {
    (*names)[c] = FrvmsFormat("%s", columns[c].name);
    if (!run->units.si || columns[c].unit == FRVMS_UNIT_NONE) continue;
    record->twins[record->twinCount] = MakeTwin(run, c, &columns[c], &(*names)[count + record->twinCount]);
    record->twinCount++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeNames(const FrvmsRecord *record, char **names)
{
  for (PetscInt c = 0; c < record->count + record->twinCount; c++) free(names[c]);
  return PetscFree(names);
}

static void FillRow(const FrvmsRecord *record, const PetscReal values[], PetscReal row[])
{
  memcpy(row, values, (size_t)record->count * sizeof(PetscReal));
  for (PetscInt t = 0; t < record->twinCount; t++)
    row[record->count + t] = record->twins[t].offset + record->twins[t].factor * values[record->twins[t].source];
}

PetscErrorCode FrvmsRecordOpen(Frvms run, const char file[], PetscInt count, const FrvmsColumn columns[],
                               FrvmsRecord *record)
{
  char **names;

  PetscFunctionBeginUser;
  PetscCall(Describe(run, count, columns, record, &names));
  const PetscErrorCode status =
      FrvmsSeriesOpen(run, file, count + record->twinCount, (const char *const *)names, &record->series);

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
  PetscCall(PetscFree2(record->twins, record->row));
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
  const PetscInt width = count + record.twinCount;

  PetscCall(PetscMalloc1(written * width, &table));
  for (size_t r = 0; r < written; r++) FillRow(&record, &values[r * stride], &table[r * width]);
  const PetscErrorCode status = FrvmsWriteTable(run, file, width, (const char *const *)names, rows, table);

  PetscCall(PetscFree(table));
  PetscCall(FreeNames(&record, names));
  PetscCall(FrvmsRecordClose(&record));
  PetscFunctionReturn(status);
}
