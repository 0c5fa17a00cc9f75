#include "io/declared.h"
#include "base/text.h"
#include "io/checkpoint.h"
#include <dirent.h>
#include <fnmatch.h>

#define LIST_MARK "# writes "
#define TIME_MARK "_<time>"
#define CHECKPOINTS FRVMS_CHECKPOINT_STEM TIME_MARK FRVMS_CHECKPOINT_EXTENSION

typedef struct {
  size_t count;
  char **names; /* each may hold TIME_MARK */
} List;

/* Like the options that decide it, there is one for the process. */
static List declared;

/* A folder of release 0.1, or one that lost its options.used, has no list. Its tables are told from a user's by their
   headings. */
#define STAMP "_[0-9][0-9][0-9][0-9][0-9][0-9]*.[0-9][0-9][0-9][0-9][0-9][0-9]*"
static const struct {
  const char *name, *heading;
} unlisted[] = {{"options.used", "*"},
                {"summary.json", "*"},
                {"snapshots.hdf.series", "*"},
                {"snapshot" STAMP ".hdf", "*"},
                {"checkpoint" STAMP ".h5", "*"},
                {"spectrum" STAMP ".csv", "k,energy\n"},
                {"history.csv", "*"},
                {"probes.csv", "step,time,*"},
                {"profiles.csv", "[xyz],density,*"},
                {"forces_*.csv", "step,time,force_x,*"},
                {"surface_*.csv", "x,y,z,cp,cf_x,*"},
                {"surface_*.hdf", "*"},
                {"line_[0-9]*.csv", "x,y,z,distance,*"},
                {"plane_[0-9]*.csv", "x,y,z,distance,*"},
                {"probes_places.csv", "number,place_x,*"},
                {"moments_places.csv", "number,place_x,*"},
                {"resolution.csv", "unresolved,*"},
                {"wind_axes.csv", "*"}};

/* Takes over the name. */
static void Add(List *list, char *name)
{
  for (size_t n = 0; n < list->count; n++) {
    if (strcmp(list->names[n], name) != 0) continue;
    free(name);
    return;
  }
  list->names = FrvmsResize(list->names, (list->count + 1) * sizeof(*list->names));
  list->names[list->count++] = name;
}

static void Clear(List *list)
{
  while (list->count) free(list->names[--list->count]);
  free(list->names);
  list->names = NULL;
}

PetscErrorCode FrvmsDeclareOutput(const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  Add(&declared, FrvmsFormatList(format, arguments));
  va_end(arguments);
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsDeclareTimedOutput(const char stem[], const char extension[])
{
  return FrvmsDeclareOutput("%s" TIME_MARK "%s", stem, extension);
}

void FrvmsOutputsAppend(char **text)
{
  FrvmsAppend(text, "\n");
  for (size_t n = 0; n < declared.count; n++) FrvmsAppend(text, LIST_MARK "%s\n", declared.names[n]);
}

void FrvmsOutputsForget(void)
{
  Clear(&declared);
}

static List ReadList(const char folder[])
{
  char  *path = FrvmsFormat("%s/options.used", folder), *line = NULL;
  FILE  *stream = fopen(path, "r");
  List   list = {0};
  size_t capacity = 0;

  while (stream && getline(&line, &capacity, stream) > 0)
    if (FrvmsStartsWith(line, LIST_MARK) && !strchr(line, '/'))
      Add(&list, FrvmsFormat("%s", FrvmsTrim(line + strlen(LIST_MARK))));
  if (stream) (void)fclose(stream);
  free(line);
  free(path);
  return list;
}

static bool IsListed(const List *list, const char file[])
{
  for (size_t n = 0; n < list->count; n++) {
    const char  *name = list->names[n], *mark = strstr(name, TIME_MARK);
    const size_t stem = mark ? (size_t)(mark - name) : 0;
    const size_t stamp = mark && strncmp(name, file, stem) == 0 ? FrvmsTimeStampLength(file + stem) : 0;

    if (stamp ? strcmp(file + stem + stamp, mark + strlen(TIME_MARK)) == 0 : strcmp(name, file) == 0) return true;
  }
  return false;
}

/* `file` is what the one at `path` is named after. A draft may be empty. */
static bool LooksLikeOutput(const char file[], const char path[])
{
  char  heading[64] = "";
  bool  found = false;
  FILE *stream = NULL;

  for (size_t u = 0; u < PETSC_STATIC_ARRAY_LENGTH(unlisted) && !found; u++) {
    if (fnmatch(unlisted[u].name, file, 0) != 0) continue;
    if (!stream && (stream = fopen(path, "r")) && !fgets(heading, sizeof(heading), stream)) heading[0] = 0;
    found = fnmatch(unlisted[u].heading, heading, 0) == 0;
  }
  if (stream) (void)fclose(stream);
  return found;
}

static FrvmsFileKind Classify(const List *earlier, const char name[], const char path[])
{
  const bool isDraft = name[0] == '.' && FrvmsEndsWith(name, FRVMS_DRAFT_ENDING);
  char      *file = FrvmsFormat("%s", name + isDraft);

  if (isDraft || FrvmsEndsWith(name, ".earlier") || FrvmsEndsWith(name, ".damaged")) {
    char *dot = strrchr(file, '.');

    if (dot) *dot = 0;
  }
  const bool ofRun = earlier->count ? IsListed(earlier, file) || IsListed(earlier, name) : LooksLikeOutput(file, path);

  free(file);
  return ofRun ? FRVMS_FILE_OF_A_RUN : IsListed(&declared, name) ? FRVMS_FILE_IN_THE_WAY : FRVMS_FILE_FOREIGN;
}

/* The list goes last, so that a removal that is cut short can be done again. */
static int CompareNames(const struct dirent **first, const struct dirent **second)
{
  const int order = !strcmp((*first)->d_name, "options.used") - !strcmp((*second)->d_name, "options.used");

  return order ? order : strcmp((*first)->d_name, (*second)->d_name);
}

int FrvmsOutputsVisit(const char folder[], FrvmsFileKind kind, void (*visit)(const char path[], FrvmsFault *fault),
                      FrvmsFault *fault)
{
  struct dirent **entries = NULL;
  const int       total = scandir(folder, &entries, NULL, CompareNames);
  List            earlier = ReadList(folder);
  int             count = 0;

  for (int e = 0; e < total; e++) {
    char *path = FrvmsFormat("%s/%s", folder, entries[e]->d_name);

    if (entries[e]->d_type != DT_DIR && Classify(&earlier, entries[e]->d_name, path) == kind) {
      count++;
      if (visit && !fault->text[0]) visit(path, fault);
    }
    free(path);
    free(entries[e]);
  }
  free(entries);
  Clear(&earlier);
  return count;
}

static void Adopt(const char path[], FrvmsFault *fault)
{
  const char  *name = strrchr(path, '/') + 1, *stamp = strrchr(name, '_');
  const size_t length = stamp ? FrvmsTimeStampLength(stamp) : 0;

  if (name[0] == '.' || FrvmsEndsWith(name, ".damaged")) return;
  Add(&declared,
      length ? FrvmsFormat("%.*s" TIME_MARK "%s", (int)(stamp - name), name, stamp + length) : FrvmsFormat("%s", name));
}

static void AdoptTimed(const char path[], FrvmsFault *fault)
{
  const char *stamp = strrchr(strrchr(path, '/'), '_');

  if (stamp && FrvmsTimeStampLength(stamp)) Adopt(path, fault);
}

PetscErrorCode FrvmsOutputsResume(Frvms run, FrvmsFault *fault)
{
  const PetscBool inPlace = FrvmsSameFile(run->restartFolder, run->outputDirectory);

  PetscFunctionBeginUser;
  (void)FrvmsOutputsVisit(run->restartFolder, FRVMS_FILE_OF_A_RUN, inPlace ? Adopt : AdoptTimed, fault);
  for (size_t n = 0; n < declared.count; n++) {
    const char *name = declared.names[n], *mark = strstr(name, TIME_MARK);
    char        stem[256];

    if (!mark || strcmp(name, CHECKPOINTS) == 0) continue; /* those have rules of their own */
    (void)snprintf(stem, sizeof(stem), "%.*s", (int)(mark - name), name);
    PetscCall(FrvmsTimedFilesCutBack(run, stem, mark + strlen(TIME_MARK), fault));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
