#include "mesh/formats/scanner.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

/* Only a Gmsh file is unpacked to its end; the first piece is enough to name any other. */
static void Inflate(FrvmsScanner *scanner)
{
  const size_t piece = 1 << 16;
  gzFile       stream = gzopen(scanner->file->path, "rb");
  size_t       size = 0, room = 0;
  char        *bytes = NULL;
  int          count = 1, status = Z_OK;

  FrvmsScannerClose(scanner);
  while (stream && count > 0 && (!size || memchr(bytes, '$', PetscMin(size, 64)))) {
    if (size + piece > room) {
      room = 2 * (size + piece);
      char *larger = FrvmsFileHasRoom(scanner->file, (double)room / 1e6, 2e6, "megabytes once it is unpacked")
                         ? realloc(bytes, room)
                         : NULL;

      if (!larger) {
        FrvmsFileRefuse(scanner->file, "does not fit in memory once it is unpacked");
        break;
      }
      bytes = larger;
    }
    count = gzread(stream, bytes + size, piece);
    size += PetscMax(count, 0);
    (void)gzerror(stream, &status);
  }
  if (status == Z_BUF_ERROR) FrvmsFileRefuse(scanner->file, "is cut short: it ends inside its gzip stream");
  else if (status != Z_OK) FrvmsFileRefuse(scanner->file, "is damaged: gzip cannot unpack it");
  else if (!size && !count) FrvmsFileRefuse(scanner->file, "is empty once it is unpacked");
  else if (!stream) FrvmsFileRefuse(scanner->file, "cannot be opened to unpack it");
  if (stream) (void)gzclose(stream);
  scanner->isInflated = PETSC_TRUE;
  scanner->start = scanner->at = bytes;
  scanner->end = bytes ? bytes + size : NULL;
}

void FrvmsScannerOpen(FrvmsFile *file, FrvmsScanner *scanner)
{
  const int   descriptor = open(file->path, O_RDONLY | O_NONBLOCK); /* a pipe must not hang the run */
  struct stat status;

  *scanner = (FrvmsScanner){.file = file, .sizeBytes = 4};
  if (descriptor < 0 || fstat(descriptor, &status)) FrvmsFileRefuse(file, "cannot be opened: %s", strerror(errno));
  else if (!S_ISREG(status.st_mode)) FrvmsFileRefuse(file, "is not a regular file");
  else if (status.st_size == 0) FrvmsFileRefuse(file, "is empty");
  else {
    const char *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);

    if (bytes == MAP_FAILED) FrvmsFileRefuse(file, "cannot be read: %s", strerror(errno));
    else {
      scanner->start = scanner->at = bytes;
      scanner->end = bytes + status.st_size;
      if (status.st_size > 2 && memcmp(bytes, "\x1F\x8B", 2) == 0) Inflate(scanner);
      if (scanner->end - scanner->at > 3 && memcmp(scanner->at, "\xEF\xBB\xBF", 3) == 0) scanner->at += 3;
    }
  }
  if (descriptor >= 0) (void)close(descriptor);
}

void FrvmsScannerClose(FrvmsScanner *scanner)
{
  if (scanner->isInflated) free((void *)scanner->start);
  else if (scanner->start) (void)munmap((void *)scanner->start, (size_t)(scanner->end - scanner->start));
}

void FrvmsScanRefuse(FrvmsScanner *scanner, const char format[], ...)
{
  char    problem[FRVMS_FAULT_SIZE];
  size_t  place = 1;
  va_list arguments;

  if (!FrvmsScanning(scanner)) return;
  va_start(arguments, format);
  (void)vsnprintf(problem, sizeof(problem), format, arguments);
  va_end(arguments);
  for (const char *c = scanner->start; c < scanner->at; c++) place += scanner->isBinaryFile || *c == '\n';
  FrvmsFileRefuse(scanner->file, "%s (%s %zu)", problem, scanner->isBinaryFile ? "byte" : "line", place);
}

static void RefuseWord(FrvmsScanner *scanner, const char word[], const char expected[])
{
  if (scanner->at == scanner->end) FrvmsScanRefuse(scanner, "is cut short: it ends inside $%s", scanner->section);
  else FrvmsScanRefuse(scanner, "has '%s' in $%s where %s should be", word, scanner->section, expected);
}

static PetscBool IsSpace(char c)
{
  return c == ' ' || c == '\n' || c == '\r' || c == '\t';
}

static void SkipSpace(FrvmsScanner *scanner)
{
  while (scanner->at < scanner->end && IsSpace(*scanner->at)) scanner->at++;
}

/* Words end up in messages, so what cannot be printed, or does not fit, becomes a question mark. */
void FrvmsScanWord(FrvmsScanner *scanner, char word[FRVMS_WORD_SIZE])
{
  size_t length = 0;

  word[0] = 0;
  if (!FrvmsScanning(scanner)) return;
  SkipSpace(scanner);
  for (; scanner->at < scanner->end && !IsSpace(*scanner->at) && length < FRVMS_WORD_SIZE - 1; scanner->at++, length++)
    word[length] =
        (char)(*scanner->at > ' ' && *scanner->at <= '~' && length < FRVMS_WORD_SIZE - 2 ? *scanner->at : '?');
  word[length] = 0;
}

PetscBool FrvmsScanAccept(FrvmsScanner *scanner, const char word[])
{
  const char *before = scanner->at;
  char        found[FRVMS_WORD_SIZE];

  FrvmsScanWord(scanner, found);
  if (strcmp(found, word) == 0) return PETSC_TRUE;
  scanner->at = before;
  return PETSC_FALSE;
}

/* The rest of the line, without its outer quotes. */
void FrvmsScanQuoted(FrvmsScanner *scanner, size_t size, char text[])
{
  SkipSpace(scanner);
  const char *first = scanner->at;

  while (scanner->at < scanner->end && ((unsigned char)*scanner->at >= ' ' || *scanner->at == '\t')) scanner->at++;
  size_t length = (size_t)(scanner->at - first);

  text[0] = 0;
  while (length > 0 && IsSpace(first[length - 1])) length--;
  if (length < 2 || first[0] != '"' || first[length - 1] != '"') {
    char word[FRVMS_WORD_SIZE];

    if (scanner->at < scanner->end) scanner->at = first;
    FrvmsScanWord(scanner, word);
    RefuseWord(scanner, word, "a name in double quotes");
  } else if (length - 2 >= size) FrvmsScanRefuse(scanner, "has a name of more than %zu bytes", size - 1);
  else (void)snprintf(text, size, "%.*s", (int)length - 2, first + 1);
}

static PetscBool IsSectionEnd(const FrvmsScanner *scanner, const char word[])
{
  return (strncmp(word, "$End", 4) == 0 || strncmp(word, "$END", 4) == 0) && strcmp(word + 4, scanner->section) == 0;
}

void FrvmsScanSkipSection(FrvmsScanner *scanner)
{
  char word[FRVMS_WORD_SIZE];

  while (scanner->at < scanner->end && FrvmsScanning(scanner)) {
    const char *before = scanner->at;

    if (*scanner->at != '$') {
      scanner->at++;
      continue;
    }
    FrvmsScanWord(scanner, word);
    scanner->at = before;
    if (IsSectionEnd(scanner, word)) return;
    scanner->at++;
  }
}

void FrvmsScanEndSection(FrvmsScanner *scanner)
{
  char word[FRVMS_WORD_SIZE];

  FrvmsScanWord(scanner, word);
  if (!IsSectionEnd(scanner, word)) RefuseWord(scanner, word, "the end that its header announces");
  scanner->binary = PETSC_FALSE;
}

void FrvmsScanStartData(FrvmsScanner *scanner)
{
  scanner->binary = scanner->isBinaryFile;
  while (scanner->binary && scanner->at < scanner->end)
    if (*scanner->at++ == '\n') break;
}

static void ScanBytes(FrvmsScanner *scanner, size_t size, void *value)
{
  if (!FrvmsScanning(scanner)) return;
  if ((size_t)(scanner->end - scanner->at) < size) {
    scanner->at = scanner->end;
    RefuseWord(scanner, "", "");
    return;
  }
  memcpy(value, scanner->at, size);
  scanner->at += size;
}

PetscInt64 FrvmsScanInt(FrvmsScanner *scanner)
{
  char    word[FRVMS_WORD_SIZE], *end;
  int32_t narrow = 0;

  if (scanner->binary) {
    ScanBytes(scanner, sizeof(narrow), &narrow);
    return narrow;
  }
  FrvmsScanWord(scanner, word);
  const long long value = strtoll(word, &end, 10);

  if (end > word && !*end && value > LLONG_MIN && value < LLONG_MAX) return value;
  RefuseWord(scanner, word, "an integer");
  return 0;
}

PetscInt64 FrvmsScanSize(FrvmsScanner *scanner)
{
  int64_t wide = 0;

  if (!scanner->binary || scanner->sizeBytes == 4) return FrvmsScanInt(scanner);
  ScanBytes(scanner, sizeof(wide), &wide);
  return wide;
}

PetscReal FrvmsScanReal(FrvmsScanner *scanner)
{
  char   word[FRVMS_WORD_SIZE], *end;
  double value = 0;

  if (scanner->binary) {
    ScanBytes(scanner, sizeof(value), &value);
    return value;
  }
  FrvmsScanWord(scanner, word);
  value = strtod(word, &end);
  if (end > word && (*end == 'D' || *end == 'd')) { /* Fortran's exponent */
    *end = 'e';
    value = strtod(word, &end);
  }
  if (end > word && !*end) return value;
  RefuseWord(scanner, word, "a number");
  return 0;
}

PetscInt FrvmsScanCheckCount(FrvmsScanner *scanner, PetscInt64 count, PetscInt numbers, const char items[])
{
  const PetscInt64 left = scanner->end - scanner->at, room = left / ((scanner->binary ? 4 : 2) * (PetscInt64)numbers);

  if (count < 0 || count > room)
    FrvmsScanRefuse(scanner,
                    "is cut short, or its header is wrong: $%s announces %" PetscInt64_FMT " %s, and %" PetscInt64_FMT
                    " bytes follow",
                    scanner->section, count, items, left);
  else if (count > PETSC_MAX_INT / 8)
    FrvmsScanRefuse(scanner, "has %" PetscInt64_FMT " %s, too many for PETSc's index type", count, items);
  return FrvmsScanning(scanner) ? (PetscInt)count : 0;
}
