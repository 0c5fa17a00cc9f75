/* Many runs in one process, since starting MPI and PETSc takes longer than a tiny case does.

     PROGRAM LIST   each line of LIST is a run: its output folder, then names and values of options, between tabs

   The first error ends the program. */
#pragma once
#include "base/settings.h"
#include <frvms.h>
#include <unistd.h>

static PetscErrorCode RunLine(char line[], PetscErrorCode (*run)(void))
{
  char *rest = line, *folder = strsep(&rest, "\t\n");

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nbegin %s\n", folder));
  PetscCall(PetscOptionsSetValue(NULL, "-output_dir", folder));
  while (rest && rest[0]) {
    const char *name = strsep(&rest, "\t\n"), *value = strsep(&rest, "\t\n");

    PetscCall(PetscOptionsSetValue(NULL, name, value));
  }
  PetscCall(run());
  /* FrvmsDestroy keeps the options that were given. */
  while (FrvmsOptions.settings.count) PetscCall(FrvmsSettingRemove(FrvmsOptions.settings.items[0].name));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nend %s\n", folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fail(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                           PetscErrorType type, const char *message, void *context)
{
  (void)printf("\nerror: %s (%s:%d)\n", message, file, line);
  (void)fflush(stdout);
  _exit(1);
}

static int RunList(int argc, char **argv, PetscErrorCode (*run)(void))
{
  FILE  *list = argc == 2 ? fopen(argv[1], "r") : NULL;
  char  *line = NULL;
  size_t size = 0;

  if (!list) return 2;
  (void)dup2(STDOUT_FILENO, STDERR_FILENO); /* so that a warning stays with its run */
  PetscCall(FrvmsInitialize(NULL, NULL));
  PetscCall(PetscPushErrorHandler(Fail, NULL));
  while (getline(&line, &size, list) > 0) PetscCall(RunLine(line, run));
  free(line);
  (void)fclose(list);
  PetscCall(FrvmsFinalize());
  return 0;
}
