#include "io/series.h"
#include "io/files.h"

struct _n_FrvmsSeries {
  MPI_Comm   comm;
  FrvmsDraft file;
  FILE      *stream; /* on rank 0 */
  PetscInt   count, timeColumn;
  PetscInt   retiredCount;  /* columns that only the run before a restart had; they stay, at the end */
  PetscReal  inheritedTime; /* of the last row from before a restart */
};

/* The rows of the run before a restart. */
typedef struct {
  FILE     *stream;
  char     *header, **names, **fields;
  PetscInt  count;
  PetscInt *sources; /* for each column of the new file, the earlier one that fills it, or -1 */
} Earlier;

static void WriteName(FILE *stream, PetscInt column, const char name[])
{
  const char *quote = strpbrk(name, ",\"\r\n") ? "\"" : "";

  (void)fprintf(stream, "%s%s", column ? "," : "", quote);
  for (const char *c = name; *c; c++) {
    if (*c == '"') (void)fputc('"', stream);
    (void)fputc(*c, stream);
  }
  (void)fputs(quote, stream);
}

static void WriteRow(FILE *stream, PetscInt count, const PetscReal values[], PetscInt padding)
{
  for (PetscInt c = 0; c < count; c++) (void)fprintf(stream, "%s%.17g", c ? "," : "", (double)values[c]);
  for (PetscInt c = 0; c < padding; c++) (void)fputs(",nan", stream);
  (void)fputc('\n', stream);
}

/* Splits and unquotes a line in place. Returns the number of its fields, of which the first `most` are stored. */
static PetscInt Split(char line[], PetscInt most, char *fields[])
{
  PetscInt count = 1;
  char    *out = line;
  int      quoted = 0;

  fields[0] = line;
  for (const char *in = line; *in && *in != '\r' && *in != '\n'; in++) {
    if (*in == '"' && quoted && in[1] == '"') *out++ = *in++;
    else if (*in == '"') quoted = !quoted;
    else if (*in != ',' || quoted) *out++ = *in;
    else {
      *out++ = '\0';
      if (count < most) fields[count] = out;
      count++;
    }
  }
  *out = '\0';
  return count;
}

static PetscInt Find(PetscInt count, const char *const names[], const char name[])
{
  for (PetscInt c = 0; c < count; c++)
    if (strcmp(names[c], name) == 0) return c;
  return -1;
}

static int CompareNames(const void *first, const void *second)
{
  return strcmp(**(char **const *)first, **(char **const *)second);
}

/* By a sorted index, since many probes make many thousands of columns. */
static PetscErrorCode MatchColumns(const char *const columns[], FrvmsSeries series, Earlier *earlier)
{
  char    ***sorted;
  PetscBool *kept;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(earlier->count, &sorted, earlier->count, &kept));
  for (PetscInt c = 0; c < earlier->count; c++) sorted[c] = &earlier->names[c];
  qsort(sorted, (size_t)earlier->count, sizeof(*sorted), CompareNames);
  for (PetscInt c = 0; c < series->count; c++) {
    const char *const *name = &columns[c];
    char            ***found = bsearch(&name, sorted, (size_t)earlier->count, sizeof(*sorted), CompareNames);

    earlier->sources[c] = found ? (PetscInt)(*found - earlier->names) : -1;
    if (found) kept[earlier->sources[c]] = PETSC_TRUE;
  }
  for (PetscInt c = 0; c < earlier->count; c++)
    if (!kept[c]) earlier->sources[series->count + series->retiredCount++] = c;
  PetscCall(PetscFree2(sorted, kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line that a kill cut short has no newline, and does not count. */
static PetscBool ReadLine(FILE *stream, char **line, size_t *capacity)
{
  const ssize_t length = getline(line, capacity, stream);

  return length > 0 && (*line)[length - 1] == '\n' ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode OpenEarlier(Frvms run, const char file[], const char *const columns[], FrvmsSeries series,
                                  Earlier *earlier)
{
  char   path[PETSC_MAX_PATH_LEN];
  size_t capacity = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s/%s", run->restartFolder, file));
  earlier->stream = fopen(path, "r");
  if (!earlier->stream) earlier->stream = fopen(series->file.path, "r");
  if (!earlier->stream || !ReadLine(earlier->stream, &earlier->header, &capacity)) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt most = (PetscInt)strlen(earlier->header);

  PetscCall(PetscMalloc3(most, &earlier->names, most, &earlier->fields, most + series->count, &earlier->sources));
  earlier->count = Split(earlier->header, most, earlier->names);
  PetscCall(MatchColumns(columns, series, earlier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CopyEarlierRows(const Earlier *earlier, PetscReal restartTime, FrvmsSeries series, FILE *stream)
{
  char  *line = NULL, *end;
  size_t capacity = 0;

  if (!earlier->count || earlier->sources[series->timeColumn] < 0) return;
  while (ReadLine(earlier->stream, &line, &capacity)) {
    if (Split(line, earlier->count, earlier->fields) != earlier->count) continue;
    const char     *text = earlier->fields[earlier->sources[series->timeColumn]];
    const PetscReal time = strtod(text, &end);

    if (end == text || FrvmsTimeIsAfter(time, restartTime)) continue;
    for (PetscInt c = 0; c < series->count + series->retiredCount; c++)
      WriteName(stream, c, earlier->sources[c] < 0 ? "nan" : earlier->fields[earlier->sources[c]]);
    (void)fputc('\n', stream);
    series->inheritedTime = time;
  }
  free(line);
}

/* The file is replaced in one move, so a kill at any moment loses no row. */
static PetscErrorCode Begin(Frvms run, const char file[], const char *const columns[], FrvmsSeries series,
                            FrvmsFault *fault)
{
  Earlier earlier = {0};

  PetscFunctionBeginUser;
  if (run->restarted) PetscCall(OpenEarlier(run, file, columns, series, &earlier));
  FILE *stream = FrvmsDraftOpen(&series->file, fault);

  if (stream) {
    for (PetscInt c = 0; c < series->count; c++) WriteName(stream, c, columns[c]);
    for (PetscInt c = series->count; earlier.count && c < series->count + series->retiredCount; c++)
      WriteName(stream, c, earlier.names[earlier.sources[c]]);
    (void)fputc('\n', stream);
    CopyEarlierRows(&earlier, run->time, series, stream);
  }
  if (earlier.stream && ferror(earlier.stream)) FrvmsFaultFromSystem(fault, "read the earlier rows of", file);
  FrvmsDraftCommit(&series->file, stream, fault);
  if (!fault->text[0]) series->stream = fopen(series->file.path, "a");
  if (!series->stream) FrvmsFaultFromSystem(fault, "write", series->file.path);
  if (earlier.stream) (void)fclose(earlier.stream);
  free(earlier.header);
  PetscCall(PetscFree3(earlier.names, earlier.fields, earlier.sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSeriesOpen(Frvms run, const char file[], PetscInt count, const char *const columns[],
                               FrvmsSeries *series)
{
  FrvmsFault     fault = {""};
  const PetscInt timeColumn = Find(count, columns, "time");

  PetscFunctionBeginUser;
  PetscCheck(timeColumn >= 0, run->comm, PETSC_ERR_ARG_WRONG, "The series %s has no column named time", file);
  PetscCall(PetscNew(series));
  **series = (struct _n_FrvmsSeries){.comm = run->comm, .count = count, .timeColumn = timeColumn, .inheritedTime = -1};
  PetscCall(FrvmsDraftName(run, file, &(*series)->file));
  if (run->rank == 0) PetscCall(Begin(run, file, columns, *series, &fault));
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSeriesAppend(FrvmsSeries series, const PetscReal values[])
{
  FrvmsFault fault = {""};

  PetscFunctionBeginUser;
  if (series->stream && FrvmsTimeIsAfter(values[series->timeColumn], series->inheritedTime)) {
    WriteRow(series->stream, series->count, values, series->retiredCount);
    if (fflush(series->stream)) FrvmsFaultFromSystem(&fault, "write", series->file.path);
  }
  PetscCall(FrvmsAgree(series->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSeriesClose(FrvmsSeries *series)
{
  PetscFunctionBeginUser;
  if (*series && (*series)->stream) (void)fclose((*series)->stream); /* every row is flushed and checked already */
  PetscCall(PetscFree(*series));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWriteTable(Frvms run, const char file[], PetscInt count, const char *const columns[], PetscInt rows,
                               const PetscReal values[])
{
  FrvmsFault fault = {""};
  FrvmsDraft draft;

  PetscFunctionBeginUser;
  PetscCall(FrvmsDraftName(run, file, &draft));
  FILE *stream = run->rank == 0 ? FrvmsDraftOpen(&draft, &fault) : NULL;

  if (stream) {
    for (PetscInt c = 0; c < count; c++) WriteName(stream, c, columns[c]);
    (void)fputc('\n', stream);
    for (PetscInt r = 0; r < rows; r++) WriteRow(stream, count, values + (size_t)r * count, 0);
    FrvmsDraftCommit(&draft, stream, &fault);
  }
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
