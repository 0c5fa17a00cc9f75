/* Starting MPI and PETSc. Our reader takes the options first, because PETSc acts on some of them as it starts. */
#include "app/application.h"
#include "base/reader.h"
#include <frvms/messages.h>

static const char usage[] = "The options of PETSc:\n"; /* ours come before, from help.c */

static PetscBool ownsMpi;
static char    **arguments; /* PETSc keeps the pointer */
static char     *packed;

/* Each setting becomes four strings, one after the other. The first string is the fault. */
static int Pack(const FrvmsReader *reader)
{
  size_t size = 0;
  FILE  *stream = open_memstream(&packed, &size);

  if (!stream) return 0;
  (void)fprintf(stream, "%s%c", reader->fault ? reader->fault : "", 0);
  for (size_t s = 0; s < reader->settings.count && !reader->fault; s++) {
    const FrvmsSetting *setting = &reader->settings.items[s];

    (void)fprintf(stream, "%s%c%s%c%s%c%s%c", setting->name, 0, setting->value, 0, setting->place, 0, setting->folder,
                  0);
  }
  return fclose(stream) ? 0 : (int)size;
}

static char *Next(char **rest)
{
  char *text = *rest;

  *rest += strlen(text) + 1;
  return text;
}

/* Fills the book's settings, and `arguments` with the same for PETSc. */
static int Unpack(int size, char program[])
{
  int count = 0;

  arguments = FrvmsResize(NULL, ((size_t)size + 2) * sizeof(*arguments));
  arguments[count++] = program;
  for (char *rest = packed + 1; rest < packed + size;) {
    FrvmsSetting setting = {.origin = FRVMS_GIVEN};

    setting.name = Next(&rest);
    setting.value = Next(&rest);
    setting.place = Next(&rest);
    setting.folder = Next(&rest);
    FrvmsSettingListPut(&FrvmsOptions.settings, &setting);
    arguments[count++] = setting.name;
    if (setting.value[0] && setting.value[0] != '-') arguments[count++] = setting.value;
  }
  arguments[count] = NULL;
  return count;
}

/* Rank 0 reads, as the others may not see the files. Returns the bytes of `packed`. */
static int ReadAndShare(int argc, char **argv, const char environment[])
{
  FrvmsReader reader = {0};
  int         rank, size = 0;

  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) {
    FrvmsReadPlainOptions(&reader, environment ? environment : "", (FrvmsPlace){"PETSC_OPTIONS", "", 0});
    if (argc > 1) FrvmsReadArguments(&reader, argc - 1, argv + 1);
    if (reader.emptyFile && !reader.fault)
      (void)FrvmsWarn(MPI_COMM_WORLD, "the options file %s holds no option", reader.emptyFile);
    size = Pack(&reader);
    FrvmsReaderClear(&reader);
  }
  MPI_Bcast(&size, 1, MPI_INT, 0, MPI_COMM_WORLD);
  if (rank != 0) packed = FrvmsResize(NULL, (size_t)size);
  MPI_Bcast(packed, size, MPI_CHAR, 0, MPI_COMM_WORLD);
  return size;
}

/* PETSc must not read PETSC_OPTIONS a second time, but the programs that this one starts should still see it. */
static PetscErrorCode StartPetsc(int count)
{
  const char *environment = getenv("PETSC_OPTIONS");
  char       *saved = environment ? FrvmsFormat("%s", environment) : NULL;
  int         rank;

  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0 && FrvmsSettingListFind(&FrvmsOptions.settings, "-version")) (void)puts("frvms " FRVMS_VERSION);
  (void)unsetenv("PETSC_OPTIONS");
  const PetscErrorCode status = PetscInitialize(&count, &arguments, NULL, usage);

  if (saved) (void)setenv("PETSC_OPTIONS", saved, 1);
  free(saved);
  return status;
}

PetscErrorCode FrvmsStart(int *argc, char ***argv, const char **fault)
{
  int running, provided;

  MPI_Initialized(&running);
  if (!running && MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) return PETSC_ERR_MPI;
  ownsMpi = running ? PETSC_FALSE : PETSC_TRUE;
  const int given = argc && argv ? *argc : 0, size = ReadAndShare(given, given ? *argv : NULL, getenv("PETSC_OPTIONS"));

  if (!size) return PETSC_ERR_MEM;
  *fault = packed;
  if (packed[0]) return FRVMS_ERR_INPUT;
  const PetscErrorCode status = StartPetsc(Unpack(size, given ? **argv : "frvms"));

  if (status) return status;
  /* As an argument, a value that starts with a dash could have passed for an option. */
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    const FrvmsSetting *setting = &FrvmsOptions.settings.items[s];

    if (setting->value[0] == '-') PetscCall(PetscOptionsSetValue(NULL, setting->name, setting->value));
  }
  return FrvmsRegisterBuiltIns();
}

PetscErrorCode FrvmsInitialize(int *argc, char ***argv)
{
  const char          *fault = "";
  const PetscErrorCode status = FrvmsStart(argc, argv, &fault);
  int                  rank = 0;

  if (fault[0]) MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (fault[0] && rank == 0) (void)fprintf(stderr, "frvms: %s\n", fault);
  return status;
}

PetscErrorCode FrvmsFinalize(void)
{
  const PetscErrorCode status = PetscFinalize();

  if (status) return status;
  FrvmsSettingListClear(&FrvmsOptions.settings);
  free(arguments);
  free(packed);
  arguments = NULL;
  packed = NULL;
  return ownsMpi && MPI_Finalize() != MPI_SUCCESS ? PETSC_ERR_MPI : PETSC_SUCCESS;
}
