#include "base/table.h"
#include "base/text_file.h"
#include <ctype.h>
#include <frvms/options.h>

enum { MEGABYTES = 16, MOST_COLUMNS = 256, MOST_VALUES = 1 << 23 };

typedef struct {
  int   count;  /* of the fields, with the empty ones that a spreadsheet leaves */
  int   filled; /* up to the last that is not empty */
  char *fields[MOST_COLUMNS + 1];
} Row;

static char *Unquote(char field[])
{
  const size_t length = strlen(field);

  if (length < 2 || field[0] != '"' || field[length - 1] != '"') return field;
  field[length - 1] = 0;
  return FrvmsTrim(field + 1);
}

/* A spreadsheet's error values start as comments do. */
static bool IsErrorValue(const char text[])
{
  static const char *const errors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};

  for (size_t e = 0; e < sizeof(errors) / sizeof(*errors); e++)
    if (strncmp(text, errors[e], strlen(errors[e])) == 0) return true;
  return false;
}

/* One kind of separator holds for a line, so a decimal comma beside any other kind leaves a field that is no number. */
static void Split(char line[], Row *row)
{
  for (char *letter = line; *letter && !IsErrorValue(letter); letter++)
    if (FrvmsIsComment(letter)) memset(letter, 0, strlen(letter));
  const char *separators = strchr(line, ';') ? ";" : strchr(line, ',') ? "," : " \t";

  row->count = row->filled = 0;
  for (char *rest = line; rest && row->count <= MOST_COLUMNS;) {
    char *field = FrvmsTrim(strsep(&rest, separators));

    if (!field[0] && separators[0] == ' ') continue;
    row->fields[row->count++] = field = Unquote(field);
    if (field[0]) row->filled = row->count;
  }
}

static int CountNumberLike(const Row *row)
{
  int count = 0;

  for (int f = 0; f < row->filled; f++)
    count += isdigit((unsigned char)row->fields[f][strspn(row->fields[f], "+-.")]) != 0;
  return count;
}

static bool IsTitle(const Row *row)
{
  const char *first = row->fields[0];
  int         words = 0;

  for (int f = 0; f < row->filled; f++) words += row->fields[f][0] && strcmp(row->fields[f], "-") != 0;
  return !words || 2 * CountNumberLike(row) < words || (!strchr("+-.0123456789", first[0]));
}

static bool IsRule(const Row *row)
{
  for (int f = 0; f < row->filled; f++)
    if (strlen(row->fields[f]) < 3 || row->fields[f][strspn(row->fields[f], "-=_*")]) return false;
  return true;
}

static bool NamesAxesOutOfOrder(const Row *row)
{
  const char *const axes[] = {"x", "y", "z", NULL};
  bool              inOrder = true;

  for (int f = 0; f < 3; f++) {
    if (row->filled != 3 || !FrvmsIsAmong(row->fields[f], axes)) return false;
    inOrder = inOrder && FrvmsSameWord(row->fields[f], axes[f]);
  }
  return !inOrder;
}

/* NULL, or what is wrong with the row. */
static char *ParseRow(const Row *row, PetscReal values[])
{
  if (row->count > MOST_COLUMNS) return FrvmsFormat("more than %d columns", MOST_COLUMNS);
  for (int f = 0; f < row->filled; f++) {
    const char *field = row->fields[f];

    if (!field[0] || strcmp(field, "-") == 0) values[f] = NAN;
    else if (!FrvmsParseNumber(field, &values[f]))
      return FrvmsFormat("'%.60s' is not a number%s", field,
                         strpbrk(field, ", \t") ? ". Write a decimal point, not a comma, and keep to one separator"
                                                : "");
  }
  return NULL;
}

/* The first pass finds the size and the second fills the table, whose arrays then exist. */
static char *Pass(const char text[], FrvmsTable *table, PetscInt *line)
{
  char     *copy = FrvmsMakePlain(FrvmsFormat("%s", text)), *rest = copy, *fault = NULL;
  PetscReal values[MOST_COLUMNS];
  PetscInt  firstCount = 0, doubtful = 0, doubtfulLine = 0;
  Row       row;

  for (table->rows = *line = 0; rest && !fault;) {
    ++*line;
    Split(strsep(&rest, "\n"), &row);
    if (!table->rows && NamesAxesOutOfOrder(&row)) fault = FrvmsFormat("the columns must be in the order x, y, z");
    if (IsRule(&row)) continue;
    if (!table->rows && IsTitle(&row)) {
      doubtful = row.filled > 1 && CountNumberLike(&row) >= row.filled - 1 ? row.filled : 0;
      doubtfulLine = *line;
      continue;
    }
    /* A first row with a typing error must not pass for a title. */
    if (!table->rows && doubtful == row.filled) {
      *line = doubtfulLine;
      fault = FrvmsFormat("the first entry is not a number. If this row is a title, start it with #");
      break;
    }
    for (int f = 0; f < MOST_COLUMNS && f < row.count; f++) values[f] = NAN;
    fault = ParseRow(&row, values);
    if (!table->rows) firstCount = row.count;
    table->columns = PetscMax(table->columns, row.filled);
    if (!fault && (row.count < table->columns || firstCount < table->columns))
      fault = FrvmsFormat("this row has %d values, but the first has %d. Mark a missing value with a dash", row.count,
                          (int)firstCount);
    if (!fault && (PetscInt64)table->rows * table->columns > MOST_VALUES)
      fault = FrvmsFormat("more than %d values", MOST_VALUES);
    if (!fault && table->values) {
      memcpy(table->values + (size_t)table->rows * table->columns, values, (size_t)table->columns * sizeof(*values));
      table->lines[table->rows] = *line;
    }
    table->rows++;
  }
  free(copy);
  return fault;
}

static void Allocate(FrvmsTable *table)
{
  table->values = FrvmsResize(NULL, (size_t)table->rows * table->columns * sizeof(*table->values));
  table->lines = FrvmsResize(NULL, (size_t)table->rows * sizeof(*table->lines));
}

char *FrvmsTableParse(const char text[], const char path[], FrvmsTable *table)
{
  PetscInt line;

  *table = (FrvmsTable){0};
  char *reason = Pass(text, table, &line);

  if (!reason && !table->rows) return FrvmsFormat("%s has no rows of numbers", path);
  if (!reason) Allocate(table);
  if (!reason) reason = Pass(text, table, &line);
  char *fault = reason ? FrvmsFormat("%s:%d: %s", path, (int)line, reason) : NULL;

  free(reason);
  return fault;
}

PetscErrorCode FrvmsTableRead(MPI_Comm comm, const char option[], const char path[], FrvmsTable *table)
{
  char        fault[2000] = "";
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  *table = (FrvmsTable){0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    char *reason = NULL, *text = FrvmsReadTextFile(path, MEGABYTES, &reason);

    if (text) reason = FrvmsTableParse(text, path, table);
    if (reason) (void)snprintf(fault, sizeof(fault), "%s: %s%s%s", option, text ? "" : path, text ? "" : " ", reason);
    free(reason);
    free(text);
  }
  if (fault[0]) PetscCall(FrvmsTableDestroy(table));
  PetscCall(FrvmsAgree(comm, FRVMS_ERR_INPUT, fault));
  PetscCallMPI(MPI_Bcast(&table->rows, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&table->columns, 1, MPIU_INT, 0, comm));
  if (rank != 0) Allocate(table);
  PetscCallMPI(MPI_Bcast(table->values, (int)(table->rows * table->columns), MPIU_REAL, 0, comm));
  PetscCallMPI(MPI_Bcast(table->lines, (int)table->rows, MPIU_INT, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsTableDestroy(FrvmsTable *table)
{
  free(table->values);
  free(table->lines);
  *table = (FrvmsTable){0};
  return PETSC_SUCCESS;
}
