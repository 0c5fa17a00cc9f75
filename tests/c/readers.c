/* The readers of options and tables, without PETSc or MPI.

     readers options ARGUMENT...   prints each option as name, value and place, separated by tabs
     readers table FILE            prints each row as its line and values
     readers fuzz COUNT FILE...    feeds each reader that many seeded mutations of each file

   A refusal is printed to stderr, with status 2. */
#include "base/reader.h"
#include "base/table.h"
#include "base/text_file.h"

static int Conclude(const char fault[])
{
  if (fault) (void)fprintf(stderr, "%s\n", fault);
  return fault ? 2 : 0;
}

static int PrintOptions(int count, char **arguments)
{
  FrvmsReader reader = {0};

  FrvmsReadArguments(&reader, count, arguments);
  for (const FrvmsSetting *each = reader.settings.items; reader.settings.count--; each++)
    printf("%s\t%s\t%s\n", each->name, each->value, each->place);
  return Conclude(reader.fault);
}

static int PrintTable(const char path[])
{
  char      *fault = NULL, *text = FrvmsReadTextFile(path, 1, &fault);
  FrvmsTable table = {0};

  if (text) fault = FrvmsTableParse(text, path, NULL, &table);
  for (PetscInt r = 0; !fault && r < table.rows; r++) {
    printf("%d", (int)table.lines[r]);
    for (PetscInt c = 0; c < table.columns; c++) printf(" %.17g", table.values[r * table.columns + c]);
    printf("\n");
  }
  return Conclude(fault);
}

static size_t Random(size_t range)
{
  static uint64_t state = 20200501;

  state = state * 6364136223846793005U + 1442695040888963407U;
  return (size_t)(state >> 33) % range;
}

/* `bytes` has room for 100 more. */
static size_t Mutate(char bytes[], size_t size)
{
  static const char *const pieces[] = {
      "\"",         "'",    "-",      ",",      ";",      ":",      "\n",       "\r",       "\t",
      " ",          "#",    "[",      "{",      "]",      "&a ",    "*a",       "<<: ",     "- ",
      "1d",         "e999", "\u2013", "\u201c", "\u00a0", "\ufeff", "\xff\xfe", "\xe2\x80", "-prefix_push ",
      "-prefix_pop"};

  for (size_t edits = 1 + Random(5); edits-- && size > 1;) {
    const char  *piece = pieces[Random(sizeof(pieces) / sizeof(*pieces))];
    const size_t at = Random(size), kind = Random(8), cut = 1 + Random(PetscMin(size - at, 6)), length = strlen(piece);

    if (kind == 0) bytes[at] = (char)Random(256);
    else if (kind == 1) size = at + 1;
    else if (kind == 2) memmove(bytes + at, bytes + at + cut, (size -= cut) - at);
    else {
      memmove(bytes + at + length, bytes + at, size - at);
      for (size_t i = 0; i < length; i++) bytes[at + i] = piece[i];
      size += length;
    }
  }
  return size;
}

/* How many of the three readers accept the text. What they accept must be whole. */
static int Feed(const char text[])
{
  FrvmsTable table;
  char      *fault = FrvmsTableParse(text, "fuzz", NULL, &table);
  int        accepted = !fault;

  for (PetscInt v = 0; !fault && v < table.rows * table.columns; v++)
    if (isinf(table.values[v])) abort();
  (void)FrvmsTableDestroy(&table);
  free(fault);
  for (int yaml = 0; yaml < 2; yaml++) {
    FrvmsReader reader = {0};
    double      number;

    (yaml ? FrvmsReadYamlOptions : FrvmsReadPlainOptions)(&reader, text, (FrvmsPlace){"fuzz", "", 1});
    for (size_t s = 0; s < reader.settings.count; s++) {
      const FrvmsSetting *setting = &reader.settings.items[s];

      if (setting->name[0] != '-' || strchr(setting->name, ' ') || strchr(setting->value, '\n')) abort();
      if (FrvmsParseNumber(setting->value, &number) && !isfinite(number)) abort();
    }
    if (reader.fault && !FrvmsStartsWith(reader.fault, "fuzz:")) abort();
    accepted += !reader.fault;
    FrvmsReaderClear(&reader);
  }
  return accepted;
}

static void Fuzz(long count, const char path[])
{
  char  original[4096], bytes[sizeof(original) + 100];
  FILE *stream = fopen(path, "rb");
  long  accepted = 0;

  if (!stream) abort();
  const size_t size = fread(original, 1, sizeof(original), stream);

  (void)fclose(stream);
  for (long n = 0; n < count; n++) {
    memcpy(bytes, original, size);
    char *fault = NULL, *text = FrvmsDecodeText(bytes, Mutate(bytes, size), &fault);

    if (text && !FrvmsIsUtf8(text)) abort();
    accepted += text && Feed(text);
    free(text);
    free(fault);
  }
  printf("%ld\n", accepted);
}

int main(int argc, char **argv)
{
  if (argc < 3) return 1;
  if (strcmp(argv[1], "options") == 0) return PrintOptions(argc - 2, argv + 2);
  if (strcmp(argv[1], "table") == 0) return PrintTable(argv[2]);
  for (int a = 3; a < argc; a++) Fuzz(strtol(argv[2], NULL, 10), argv[a]);
  return 0;
}
