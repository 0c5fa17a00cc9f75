#include "base/table.h"
#include "base/table_row.h"
#include "base/text_file.h"
#include <ctype.h>
#include <frvms/options.h>

enum { MEGABYTES = 16, MOST_VALUES = 1 << 23 };

/* The fields of a row that are not text. */
typedef struct {
  int  count, filled;                  /* as in FrvmsRow */
  int  fields, allFields, likeNumbers; /* of the whole row */
  int  place[FRVMS_MOST_COLUMNS];      /* each one's field */
  bool labelled;                       /* text comes first */
} Shape;

static void FindShape(const FrvmsRow *row, Shape *shape)
{
  shape->count = shape->filled = shape->likeNumbers = 0;
  shape->fields = row->filled;
  shape->allFields = row->count;
  shape->labelled = row->filled && FrvmsIsText(row->fields[0]);
  for (int f = 0; f < row->count && f < FRVMS_MOST_COLUMNS; f++) {
    if (FrvmsIsText(row->fields[f])) continue;
    shape->place[shape->count++] = f;
    if (row->fields[f][0]) shape->filled = shape->count;
    shape->likeNumbers += FrvmsLooksLikeNumber(row->fields[f]);
  }
}

/* Labels may have any number of words, but text between the numbers must keep its place. */
static bool HaveSameGaps(const Shape *one, const Shape *other)
{
  for (int c = 1; c < PetscMin(one->filled, other->filled); c++)
    if ((one->place[c] - one->place[c - 1] > 1) != (other->place[c] - other->place[c - 1] > 1)) return false;
  return true;
}

static bool IsRule(const FrvmsRow *row)
{
  for (int f = 0; f < row->filled; f++)
    if (strlen(row->fields[f]) < 3 || row->fields[f][strspn(row->fields[f], "-=_*")]) return false;
  return true;
}

/* A walk through the lines. */
typedef struct {
  const char *rest;
  char       *copy;
  PetscInt    line;
  FrvmsRow    row;
  Shape       shape;
} Cursor;

static bool NextLine(Cursor *cursor, void (*split)(char[], FrvmsRow *))
{
  free(cursor->copy);
  cursor->copy = NULL;
  if (!cursor->rest) return false;
  const size_t length = strcspn(cursor->rest, "\n");

  cursor->copy = memcpy(FrvmsResize(NULL, length + 1), cursor->rest, length);
  cursor->copy[length] = 0;
  cursor->rest = cursor->rest[length] ? cursor->rest + length + 1 : NULL;
  cursor->line++;
  split(cursor->copy, &cursor->row);
  FindShape(&cursor->row, &cursor->shape);
  return true;
}

static bool NextRow(Cursor *cursor)
{
  while (NextLine(cursor, FrvmsSplitData))
    if (!IsRule(&cursor->row)) return true;
  return false;
}

static bool IsBareRow(const Cursor *cursor)
{
  const FrvmsRow *row = &cursor->row;
  int             words = 0;

  for (int f = 0; f < row->filled; f++) words += row->fields[f][0] && strcmp(row->fields[f], "-") != 0;
  return words && strchr("+-.0123456789", row->fields[0][0]) &&
         (2 * cursor->shape.likeNumbers >= words || (cursor->shape.likeNumbers > 1 && cursor->shape.filled > 1));
}

/* The data start at the first row that starts with a number. Where none does, all have labels, and the data start at
   the first row that is like the last. Returns its line, or 0. */
static PetscInt FindFirstRow(const char text[], Shape *first)
{
  Cursor cursor = {.rest = text};
  Shape  last = {0};
  bool   found = false;

  while (!found && NextRow(&cursor)) {
    found = IsBareRow(&cursor);
    const bool hasSlip = cursor.shape.fields == last.fields && cursor.shape.likeNumbers < last.likeNumbers;

    if (cursor.shape.likeNumbers > 1 && !hasSlip) last = cursor.shape;
  }
  if (!found && last.filled) {
    cursor = (Cursor){.rest = text};
    while (!found && NextRow(&cursor))
      found = cursor.shape.likeNumbers > 1 && cursor.shape.filled == last.filled && HaveSameGaps(&cursor.shape, &last);
  }
  *first = cursor.shape;
  free(cursor.copy);
  return found ? cursor.line : 0;
}

/* A row of data with a slip of the finger, or with a label that the others lack, must not pass for a title. */
static bool MayBeData(const Cursor *cursor, const Shape *first)
{
  const Shape *title = &cursor->shape;

  if (cursor->row.longestRun >= PetscMax(first->filled, first->labelled ? 2 : 3)) return true;
  if (title->fields < 2 || !title->likeNumbers) return false;
  if (title->fields == first->fields && title->likeNumbers >= first->filled - 1) return true;
  if (first->labelled) return title->likeNumbers >= PetscMax(first->filled - 1, 2);
  return title->likeNumbers == first->filled && title->fields == first->fields + 1 && title->place[0] == 1;
}

/* NULL, or what is wrong with the row. */
static char *ParseRow(const Cursor *cursor, const Shape *first, PetscInt columns, PetscReal values[])
{
  const FrvmsRow *row = &cursor->row;
  const Shape    *shape = &cursor->shape;
  /* With a spreadsheet's empty fields at its end, a row would still be long enough once a mistyped number is left out.
   */
  const bool hidesSlip = shape->filled < columns && shape->fields - shape->filled > first->fields - first->filled;
  const bool fits = shape->count >= columns && first->count >= columns && HaveSameGaps(shape, first) && !hidesSlip;

  if (row->count > FRVMS_MOST_COLUMNS) return FrvmsFormat("more than %d columns", FRVMS_MOST_COLUMNS);
  if (FrvmsIsAmong(row->fields[0], (const char *[]){"total", "total:", "totals", "grand total", "sum", NULL}))
    return FrvmsFormat("the row '%s' looks like a spreadsheet's sum. Remove it, or give it another label",
                       row->fields[0]);
  for (int f = 0, c = 0; f < row->count; f++) {
    const char *field = row->fields[f];

    /* Where the row does not fit, text in the place of a number is the likely cause; a label is not. */
    if (FrvmsIsText(field) && (fits || (!c && first->labelled && shape->count))) continue;
    if (!field[0] || strcmp(field, "-") == 0) values[c++] = NAN;
    else if (!FrvmsParseNumber(field, &values[c++]))
      return FrvmsFormat("'%.60s' is not a number%s", field,
                         strpbrk(field, ", \t") ? ". Write a decimal point, not a comma, and keep to one separator"
                                                : "");
  }
  return fits ? NULL
              : FrvmsFormat("this row has %d values, but the first has %d. Mark a missing value with a dash",
                            shape->count, first->count);
}

/* The first pass finds the size and the second fills the table, whose arrays then exist. */
static char *Pass(const char text[], PetscInt firstLine, const Shape *first, FrvmsTable *table, PetscInt *line)
{
  Cursor    cursor = {.rest = text};
  PetscReal values[FRVMS_MOST_COLUMNS];
  char     *fault = NULL;

  for (table->rows = 0; !fault && NextRow(&cursor);) {
    *line = cursor.line;
    if (cursor.line < firstLine) {
      if (MayBeData(&cursor, first))
        fault = FrvmsFormat("%s. If this row is a title, start it with #",
                            first->labelled ? "this row is unlike those below it" : "the first entry is not a number");
      continue;
    }
    table->columns = PetscMax(table->columns, cursor.shape.filled);
    fault = ParseRow(&cursor, first, table->columns, values);
    if (!fault && (PetscInt64)table->rows * table->columns > MOST_VALUES)
      fault = FrvmsFormat("more than %d values", MOST_VALUES);
    if (!fault && table->values) {
      memcpy(table->values + (size_t)table->rows * table->columns, values, (size_t)table->columns * sizeof(*values));
      table->lines[table->rows] = cursor.line;
    }
    table->rows++;
  }
  free(cursor.copy);
  return fault;
}

/* Letter case, blanks, underscores and the marks of a mean or of TeX do not count. */
static bool IsSpelling(const char word[], const char spellings[])
{
  static const char ignored[] = " _<>$";

  for (const char *next = spellings; next && word[0]; next = strchr(next, '|'), next += next != NULL) {
    const char *mine = word + strspn(word, ignored);

    while (*mine && *next != '|' && tolower((unsigned char)*mine) == tolower((unsigned char)*next)) {
      mine += 1 + strspn(mine + 1, ignored);
      next += 1 + strspn(next + 1, ignored);
    }
    if (!*mine && strchr("|", *next)) return true;
  }
  return false;
}

/* The field of a heading that stands over a column, or -1 if it does not fit the rows. */
static int FieldOver(const FrvmsRow *heading, const Shape *first, PetscInt columns, PetscInt column)
{
  const int shift =
      first->place[0] > 1 && heading->filled != first->fields ? first->place[0] - 1 : 0; /* a long label */

  if (heading->filled == columns) return (int)column;
  if (heading->filled <= first->place[columns - 1] - shift || heading->filled > first->allFields) return -1;
  return first->place[column] - shift;
}

/* A heading has a word for each field of a row, or for each number. Returns how many of the names it has. */
static int MatchHeading(const FrvmsRow *heading, const Shape *first, PetscInt columns, const char *const names[],
                        PetscInt named[])
{
  int matches = 0;

  for (int f = 0; f < heading->filled; f++)
    if (FrvmsIsAmong(heading->fields[f], (const char *[]){"vs", "vs.", "versus", "against", "of", "at", NULL}))
      return 0;
  if (FieldOver(heading, first, columns, 0) < 0) return 0;
  for (int n = 0; names[n]; n++) {
    named[n] = -1;
    for (PetscInt c = columns - 1; c >= 0; c--)
      if (IsSpelling(heading->fields[FieldOver(heading, first, columns, c)], names[n])) named[n] = c;
    matches += named[n] >= 0;
  }
  return matches;
}

/* Of the lines above the data, the one with the most of the names is the heading. */
static void ReadHeading(const char text[], PetscInt firstLine, const Shape *first, const char *const names[],
                        FrvmsTable *table)
{
  Cursor   cursor = {.rest = text};
  PetscInt named[FRVMS_MOST_COLUMN_NAMES];
  int      most = 1;

  for (int n = 0; n < FRVMS_MOST_COLUMN_NAMES; n++) named[n] = table->named[n] = -1;
  while (NextLine(&cursor, FrvmsSplitHeading) && cursor.line < firstLine) {
    const int matches = MatchHeading(&cursor.row, first, table->columns, names, named);

    if (matches >= most) memcpy(table->named, named, sizeof(named));
    for (PetscInt c = 0; matches >= most && c < PetscMin(table->columns, FRVMS_MOST_COLUMN_NAMES); c++)
      (void)snprintf(table->headings[c], sizeof(table->headings[c]), "%s",
                     cursor.row.fields[FieldOver(&cursor.row, first, table->columns, c)]);
    most = PetscMax(most, matches);
  }
  free(cursor.copy);
}

enum { X, Y, Z, WAVENUMBER, ENERGY };
static const char *const usualNames[] = {"x|points:0|coordinatex|x_coord|xpos",
                                         "y|points:1|coordinatey|y_coord|ypos",
                                         "z|points:2|coordinatez|z_coord|zpos",
                                         "k|kappa|\u03ba|wavenumber|wave number",
                                         "e|ek|e_k|energy|spectrum",
                                         NULL};

/* NULL, or why the heading cannot be followed. */
static char *Arrange(FrvmsTable *table)
{
  const PetscInt *named = table->named, columns = table->columns;
  PetscInt        order[FRVMS_MOST_COLUMNS], count = 0, axes = 0, misplaced = 0;
  PetscReal       row[FRVMS_MOST_COLUMNS];

  for (int d = X; d <= Z; d++) {
    axes += named[d] >= 0;
    misplaced += named[d] >= 0 && named[d] != d;
  }
  if (axes == 2 && misplaced) return FrvmsFormat("the heading names only two of x, y and z, and not in their places");
  if (axes < 3 && named[WAVENUMBER] < 0) return NULL;
  for (int n = axes == 3 ? X : WAVENUMBER; n <= (axes == 3 ? Z : ENERGY); n++)
    if (named[n] >= 0) order[count++] = named[n];
  for (PetscInt c = 0; c < columns && axes < 3; c++)
    if (c != named[WAVENUMBER] && c != named[ENERGY]) order[count++] = c;
  for (size_t r = 0; r < (size_t)table->rows; r++) {
    for (PetscInt c = 0; c < count; c++) row[c] = table->values[r * columns + order[c]];
    memcpy(table->values + r * count, row, (size_t)count * sizeof(*row));
  }
  table->columns = count;
  return NULL;
}

static void Allocate(FrvmsTable *table)
{
  table->values = FrvmsResize(NULL, (size_t)table->rows * table->columns * sizeof(*table->values));
  table->lines = FrvmsResize(NULL, (size_t)table->rows * sizeof(*table->lines));
}

char *FrvmsTableParse(const char text[], const char path[], const char *const names[], FrvmsTable *table)
{
  char          *plain = FrvmsMakePlain(FrvmsFormat("%s", text)), *reason = NULL, *fault = NULL;
  Shape          first;
  const PetscInt firstLine = FindFirstRow(plain, &first);
  PetscInt       line = firstLine;

  *table = (FrvmsTable){0};
  if (firstLine) reason = Pass(plain, firstLine, &first, table, &line);
  if (!reason && !table->columns) fault = FrvmsFormat("%s has no rows of numbers", path);
  if (!reason && !fault) {
    Allocate(table);
    reason = Pass(plain, firstLine, &first, table, &line);
  }
  if (!reason && !fault) {
    line = firstLine;
    ReadHeading(plain, firstLine, &first, names ? names : usualNames, table);
    if (!names) reason = Arrange(table);
  }
  if (reason) fault = FrvmsFormat("%s:%d: %s", path, (int)line, reason);
  free(reason);
  free(plain);
  return fault;
}

PetscErrorCode FrvmsTableRead(MPI_Comm comm, const char option[], const char path[], FrvmsTable *table)
{
  return FrvmsTableReadNamed(comm, option, path, NULL, table);
}

PetscErrorCode FrvmsTableReadNamed(MPI_Comm comm, const char option[], const char path[], const char *const names[],
                                   FrvmsTable *table)
{
  char        fault[2000] = "";
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  *table = (FrvmsTable){0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    char *reason = NULL, *text = FrvmsReadTextFile(path, MEGABYTES, &reason);

    if (text) reason = FrvmsTableParse(text, path, names, table);
    if (reason) (void)snprintf(fault, sizeof(fault), "%s: %s%s%s", option, text ? "" : path, text ? "" : " ", reason);
    free(reason);
    free(text);
  }
  if (fault[0]) PetscCall(FrvmsTableDestroy(table));
  PetscCall(FrvmsAgree(comm, FRVMS_ERR_INPUT, fault));
  PetscCallMPI(MPI_Bcast(&table->rows, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&table->columns, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(table->named, FRVMS_MOST_COLUMN_NAMES, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(table->headings, sizeof(table->headings), MPI_CHAR, 0, comm));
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
