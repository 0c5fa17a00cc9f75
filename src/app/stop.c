/* Stopping on request. A rank only notes the wish; the step's reduction tells the others. */
#include "app/application.h"
#include <signal.h>
#include <unistd.h>

/* The last two are ignored: a closed pipe must not end a run, and a full quota should fail as a write does. */
static const int signals[] = {SIGTERM, SIGINT, SIGUSR1, SIGPIPE, SIGXFSZ};
enum { STOPPING = 3, SIGNALS = PETSC_STATIC_ARRAY_LENGTH(signals) };

static volatile sig_atomic_t received;
static struct sigaction      before[SIGNALS];
static int                   depth;

static void Note(int number)
{
  if (number == SIGINT && received == SIGINT) _exit(1); /* a second Ctrl-C means now */
  received = number;
}

void FrvmsSignalsCatch(void)
{
  if (depth == 0) received = 0;
  for (int s = 0; s < SIGNALS; s++) {
    struct sigaction action = {.sa_flags = SA_RESTART};

    action.sa_handler = s < STOPPING ? Note : SIG_IGN;
    (void)sigaction(signals[s], &action, depth == 0 ? &before[s] : NULL);
  }
  depth++;
}

void FrvmsSignalsRelease(void)
{
  if (--depth > 0) return;
  for (int s = 0; s < SIGNALS; s++) (void)sigaction(signals[s], &before[s], NULL);
}

PetscInt FrvmsStopRequest(void *run)
{
  const struct FrvmsApplication *application = ((Frvms)run)->application;
  const PetscReal                limit = application->wallTimeLimit;

  if (received) return received;
  return limit > 0 && MPI_Wtime() - application->createdClock >= limit ? FRVMS_STOP_WALL_TIME : 0;
}

/* Seconds, or hours:minutes:seconds. Two parts would be hours and minutes to some, and minutes and seconds to Slurm. */
static bool ParseDuration(char text[], PetscReal *seconds)
{
  int parts = 0;

  *seconds = 0;
  for (char *rest = FrvmsMakePlain(text); rest; parts++) {
    double value;

    if (!FrvmsParseNumber(strsep(&rest, ":"), &value) || value < 0) return false;
    *seconds = 60 * *seconds + value;
  }
  return parts == 1 || parts == 3;
}

PetscErrorCode FrvmsStopReadOptions(Frvms run)
{
  char text[64] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionString("-wall_time_limit",
                              "Write a checkpoint and stop after these seconds, or H:MM:SS; 0 for never", sizeof(text),
                              text, NULL));
  if (text[0] && !ParseDuration(text, &run->application->wallTimeLimit))
    PetscCall(FrvmsOptionRefuse("-wall_time_limit", "expected seconds, or hours:minutes:seconds as in 11:50:00"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
