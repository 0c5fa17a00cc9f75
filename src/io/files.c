#include "io/files.h"
#include "io/series.h"
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

void FrvmsFaultSet(FrvmsFault *fault, const char format[], ...)
{
  va_list arguments;

  if (fault->text[0]) return;
  va_start(arguments, format);
  (void)vsnprintf(fault->text, sizeof(fault->text), format, arguments);
  va_end(arguments);
}

void FrvmsFaultFromSystem(FrvmsFault *fault, const char action[], const char path[])
{
  FrvmsFaultSet(fault, "Cannot %s %s: %s", action, path, strerror(errno));
}

PetscErrorCode FrvmsDraftName(Frvms run, const char file[], FrvmsDraft *draft)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOutputPath(run, draft->path, "%s", file));
  PetscCall(FrvmsOutputPath(run, draft->temporary, ".%s" FRVMS_DRAFT_ENDING, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

FILE *FrvmsDraftOpen(const FrvmsDraft *draft, FrvmsFault *fault)
{
  FILE *stream = fault->text[0] ? NULL : fopen(draft->temporary, "w");

  if (!stream) FrvmsFaultFromSystem(fault, "write", draft->path);
  return stream;
}

static int Synchronize(const char path[])
{
  const int descriptor = open(path, O_RDONLY);

  if (descriptor < 0) return -1;
  const int failed = fsync(descriptor) && errno != EINVAL; /* which means that this file system has no such call */

  return close(descriptor) || failed;
}

void FrvmsDraftCommit(const FrvmsDraft *draft, FILE *stream, FrvmsFault *fault)
{
  FrvmsDraft copy = *draft;

  if (stream) {
    const int failed = ferror(stream);

    if (fclose(stream) || failed) FrvmsFaultFromSystem(fault, "write", draft->path);
  }
  if (!fault->text[0] && (Synchronize(draft->temporary) || rename(draft->temporary, draft->path)))
    FrvmsFaultFromSystem(fault, "write", draft->path);
  if (fault->text[0]) (void)unlink(draft->temporary);
  else (void)Synchronize(dirname(copy.path));
}

void FrvmsSynchronizeTables(const char folder[])
{
  DIR *directory = opendir(folder);
  char path[PETSC_MAX_PATH_LEN + 256];

  if (!directory) return;
  for (const struct dirent *entry = readdir(directory); entry; entry = readdir(directory)) {
    const char *extension = strrchr(entry->d_name, '.');

    (void)snprintf(path, sizeof(path), "%s/%s", folder, entry->d_name);
    if (extension && strcmp(extension, ".csv") == 0) (void)Synchronize(path);
  }
  (void)closedir(directory);
}

PetscBool FrvmsSameFile(const char first[], const char second[])
{
  struct stat a, b;

  return !stat(first, &a) && !stat(second, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino ? PETSC_TRUE
                                                                                               : PETSC_FALSE;
}

/* Six digits on either side of the point, and more decimals where the time needs them. */
PetscErrorCode FrvmsFileNameAt(PetscReal time, const char stem[], const char extension[], char file[])
{
  char digits[128];

  PetscFunctionBeginUser;
  for (int decimals = 6; decimals < 60; decimals++) {
    (void)snprintf(digits, sizeof(digits), "%0*.*f", decimals + 7, decimals, (double)time);
    if (PetscAbsReal(strtod(digits, NULL) - time) <= 1e-13 * PetscAbsReal(time)) break;
  }
  PetscCall(PetscSNPrintf(file, PETSC_MAX_PATH_LEN, "%s_%s%s", stem, digits, extension));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsTimedFileName(Frvms run, const char stem[], const char extension[], char file[])
{
  return FrvmsFileNameAt(run->time, stem, extension, file);
}

size_t FrvmsTimeStampLength(const char text[])
{
  const size_t whole = text[0] == '_' ? strspn(text + 1, "0123456789") : 0;
  const size_t decimals = whole && text[1 + whole] == '.' ? strspn(text + 2 + whole, "0123456789") : 0;

  return whole >= 6 && decimals >= 6 ? 2 + whole + decimals : 0;
}

static PetscBool ParseName(const char name[], const char stem[], const char extension[], PetscReal *time)
{
  const size_t length = strlen(stem);
  char        *end;

  if (strncmp(name, stem, length) != 0 || name[length] != '_' || !isdigit((unsigned char)name[length + 1]))
    return PETSC_FALSE;
  *time = strtod(name + length + 1, &end);
  return strcmp(end, extension) == 0 ? PETSC_TRUE : PETSC_FALSE;
}

static int CompareTimes(const void *first, const void *second)
{
  const PetscReal a = ((const FrvmsTimedFile *)first)->time, b = ((const FrvmsTimedFile *)second)->time;

  return (a > b) - (a < b);
}

PetscErrorCode FrvmsTimedFilesList(const char folder[], const char stem[], const char extension[], PetscInt *count,
                                   FrvmsTimedFile **files)
{
  struct dirent **entries = NULL;
  const int       entryCount = scandir(folder, &entries, NULL, NULL);

  PetscFunctionBeginUser;
  *count = 0;
  PetscCall(PetscMalloc1(PetscMax(entryCount, 1), files));
  for (int e = 0; e < entryCount; e++) {
    FrvmsTimedFile *file = &(*files)[*count];

    PetscCall(PetscStrncpy(file->name, entries[e]->d_name, sizeof(file->name)));
    if (ParseName(file->name, stem, extension, &file->time)) ++*count;
    free(entries[e]);
  }
  free(entries);
  qsort(*files, (size_t)*count, sizeof(**files), CompareTimes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveAfter(Frvms run, const char stem[], const char extension[], PetscReal time,
                                  FrvmsFault *fault)
{
  FrvmsTimedFile *files;
  PetscInt        count;
  char            path[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(FrvmsTimedFilesList(run->outputDirectory, stem, extension, &count, &files));
  for (PetscInt f = count - 1; f >= 0 && FrvmsTimeIsAfter(files[f].time, time); f--) {
    if (!FrvmsTimeStampLength(files[f].name + strlen(stem))) continue; /* a user's, such as spectrum_9.0.csv */
    PetscCall(FrvmsOutputPath(run, path, "%s", files[f].name));
    if (unlink(path)) FrvmsFaultFromSystem(fault, "remove", path);
  }
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsTimedFilesRemoveLater(Frvms run, const char stem[], const char extension[], FrvmsFault *fault)
{
  char draftStem[256], draftExtension[64];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(draftStem, sizeof(draftStem), ".%s", stem));
  PetscCall(PetscSNPrintf(draftExtension, sizeof(draftExtension), "%s" FRVMS_DRAFT_ENDING, extension));
  PetscCall(RemoveAfter(run, draftStem, draftExtension, -1, fault));
  PetscCall(RemoveAfter(run, stem, extension, run->time, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Links cost no space, and are safe because no file is ever changed in place. */
static PetscErrorCode LinkEarlier(Frvms run, const char stem[], const char extension[], FrvmsFault *fault)
{
  FrvmsTimedFile *files;
  PetscInt        count;
  char            source[PETSC_MAX_PATH_LEN], target[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(FrvmsTimedFilesList(run->restartFolder, stem, extension, &count, &files));
  for (PetscInt f = 0; f < count && !FrvmsTimeIsAfter(files[f].time, run->time); f++) {
    PetscCall(PetscSNPrintf(source, sizeof(source), "%s/%s", run->restartFolder, files[f].name));
    PetscCall(FrvmsOutputPath(run, target, "%s", files[f].name));
    if (link(source, target) && errno != EEXIST && symlink(source, target)) FrvmsFaultFromSystem(fault, "link", target);
  }
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsTimedFilesCutBack(Frvms run, const char stem[], const char extension[], FrvmsFault *fault)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsTimedFilesRemoveLater(run, stem, extension, fault));
  if (!FrvmsSameFile(run->restartFolder, run->outputDirectory)) PetscCall(LinkEarlier(run, stem, extension, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
