/* The frvms program: one simulation, and every failure as one message and an exit status. */
#include "app/application.h"
#include "mesh/formats/read.h"
#include <ctype.h>
#include <unistd.h>

enum { SUCCESS, FAILURE, BAD_INPUT, DIVERGED };

static struct {
  char      message[2048], function[128];
  PetscBool settingUp;
} failure = {.settingUp = PETSC_TRUE};

static PetscErrorCode Remember(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                               PetscErrorType type, const char *message, void *context)
{
  if (type != PETSC_ERROR_INITIAL) return code;
  (void)snprintf(failure.message, sizeof(failure.message), "%s", message ? message : "");
  (void)snprintf(failure.function, sizeof(failure.function), "%s", function ? function : "");
  return code;
}

/* While it reads options, PETSc complains of a bad value with one of these. */
static bool IsComplaint(PetscErrorCode code)
{
  return code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_ARG_WRONG || code == PETSC_ERR_ARG_OUTOFRANGE ||
         code == PETSC_ERR_ARG_INCOMP || code == PETSC_ERR_USER || code == PETSC_ERR_SUP || code == PETSC_ERR_FILE_OPEN;
}

/* PETSc's complaints quote the value, but seldom the option. */
static const FrvmsSetting *Culprit(void)
{
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    const FrvmsSetting *setting = &FrvmsOptions.settings.items[s];
    const size_t        length = strlen(setting->value);
    const char         *quoted = length ? strstr(failure.message, setting->value) : NULL;

    if (setting->origin != FRVMS_GIVEN || !quoted || quoted == failure.message || FrvmsDeclarationFind(setting->name))
      continue;
    if (strchr(" \"", quoted[-1]) && !isalnum((unsigned char)quoted[length])) return setting;
  }
  return NULL;
}

static void Print(PetscErrorCode code, int status)
{
  const FrvmsSetting *setting = status == BAD_INPUT && code != FRVMS_ERR_INPUT ? Culprit() : NULL;
  const bool          expected = status == BAD_INPUT || code == PETSC_ERR_FILE_WRITE;
  const char         *message = FrvmsTrim(failure.message);
  char               *text = FrvmsFormat("frvms: ");

  if (setting)
    FrvmsAppend(&text, "%s%s%s %s: ", setting->place, setting->place[0] ? ": " : "", setting->name, setting->value);
  FrvmsAppend(&text, "%s", message[0] ? message : "failed");
  if (!expected) FrvmsAppend(&text, " (error %d in %s; FRVMS_TRACEBACK=1 shows more)", (int)code, failure.function);
  (void)fflush(stdout);
  (void)fprintf(stderr, "%s\n", text);
  free(text);
}

/* Waits for the other ranks to fail too. If they do not, they are waiting for this one, and must be aborted. */
static bool AllFailed(MPI_Comm failures, double patience)
{
  const double start = MPI_Wtime();
  MPI_Request  request;
  int          done = 0;

  if (MPI_Ibarrier(failures, &request) != MPI_SUCCESS) return false;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done && MPI_Wtime() - start < patience)
    (void)usleep(1000);
  return done;
}

static int Fail(MPI_Comm failures, PetscErrorCode code)
{
  const int status = code == FRVMS_ERR_INPUT || (failure.settingUp && IsComplaint(code)) ? BAD_INPUT : FAILURE;
  int       rank;

  MPI_Comm_rank(failures, &rank);
  const bool together = AllFailed(failures, code == FRVMS_ERR_INPUT ? 20 : 5);

  if (rank == 0 || !together) Print(code, status);
  if (!together) MPI_Abort(MPI_COMM_WORLD, status);
  /* Half-built objects are left alone: PETSc's and the libraries' own clean-up could only add noise, or hang. */
  MPI_Barrier(failures);
  (void)fflush(NULL);
  if (status == BAD_INPUT) MPI_Finalize();
  _exit(status);
}

static PetscErrorCode Run(PetscErrorCode (*registerExtensions)(void), FrvmsStatus *status)
{
  Frvms     run;
  PetscBool version;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-version", &version)); /* answered during the start */
  if (version) FrvmsReleasePetscHelp(true);
  if (version) PetscFunctionReturn(PETSC_SUCCESS);
  if (registerExtensions) PetscCall(registerExtensions());
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &run));
  PetscCall(FrvmsSetFromOptions(run));
  PetscCall(FrvmsSetUp(run));
  FrvmsReleasePetscHelp(run->rank == 0);
  failure.settingUp = PETSC_FALSE;
  PetscCall(FrvmsSolve(run));
  PetscCall(FrvmsGetStatus(run, status));
  PetscCall(FrvmsDestroy(&run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FrvmsMain(int argc, char **argv, PetscErrorCode (*registerExtensions)(void))
{
  FrvmsStatus status = FRVMS_FINISHED;
  const char *fault = "";
  MPI_Comm    failures;

  if (argc == 2 && strcmp(argv[1], "-options_resolve") == 0) return FrvmsResolveOptions();
  FrvmsFileServeIfAsked(argc, argv);
  FrvmsHoldPetscHelp();
  /* Before PETSc starts, so that it covers the start, and so that -on_error_abort and the like go on top of it. */
  if (!getenv("FRVMS_TRACEBACK") && PetscPushErrorHandler(Remember, NULL)) return FAILURE;
  FrvmsSignalsCatch();
  PetscErrorCode code = FrvmsStart(&argc, &argv, &fault);

  if (fault[0]) (void)snprintf(failure.message, sizeof(failure.message), "%s", fault);
  if (code == PETSC_ERR_MPI || MPI_Comm_dup(MPI_COMM_WORLD, &failures) != MPI_SUCCESS) return FAILURE;
  FrvmsSignalsCatch(); /* again, since PETSc has put in its own handlers */
  if (!code) code = Run(registerExtensions, &status);
  if (code) return Fail(failures, code);
  MPI_Comm_free(&failures);
  code = FrvmsFinalize();
  if (code) Print(code, FAILURE);
  return code ? FAILURE : status == FRVMS_DIVERGED ? DIVERGED : SUCCESS;
}
