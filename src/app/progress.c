/* The progress line. Rank 0 prints it from what it knows already. */
#include "analysis/settling.h"
#include "app/application.h"
#include <unistd.h>

/* Open MPI gives its ranks a terminal even when its own output goes to a file, so the launcher's output decides. */
static bool IsTerminal(void)
{
  const char *kind = getenv("TERM");
  char        link[64], target[64] = "";

  if (!isatty(STDOUT_FILENO) || (kind && strcmp(kind, "dumb") == 0)) return false;
  if (!getenv("OMPI_COMM_WORLD_LOCAL_RANK")) return true;
  (void)snprintf(link, sizeof(link), "/proc/%d/fd/1", (int)getppid());
  return readlink(link, target, sizeof(target) - 1) > 0 &&
         (FrvmsStartsWith(target, "/dev/pts/") || FrvmsStartsWith(target, "/dev/tty"));
}

PetscErrorCode FrvmsProgressBegin(Frvms run)
{
  PetscBool monitored;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_monitor", &monitored));
  run->application->progress = (FrvmsProgress){.inPlace = !monitored && IsTerminal() ? PETSC_TRUE : PETSC_FALSE,
                                               .startClock = MPI_Wtime(),
                                               .shownClock = MPI_Wtime(),
                                               .startTime = run->time,
                                               .startStep = run->step,
                                               .shownStep = -1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the way from this start to the end time or to the step limit, whichever is nearer. */
static PetscReal ShareDone(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const FrvmsProgress     *progress = &run->application->progress;

  if (run->step == progress->startStep) return 0;
  return fmax((run->time - progress->startTime) / (stepper->endTime - progress->startTime),
              (PetscReal)(run->step - progress->startStep) / (PetscReal)(stepper->maxSteps - progress->startStep));
}

/* A log gets a line at each twentieth of the run, but not more often than each second, and at least each minute. */
static bool IsDue(const FrvmsProgress *progress, PetscReal share, double waited)
{
  if (progress->inPlace) return waited > 0.25;
  return waited > 60 || (waited > 1 && (progress->shownStep < 0 || share >= progress->shownShare + 0.05));
}

void FrvmsProgressShow(Frvms run, PetscBool last)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  FrvmsProgress           *progress = &run->application->progress;
  const double             now = MPI_Wtime(), share = ShareDone(run);
  const double             nodeStages = (double)stepper->evaluations * (double)FrvmsNodeCount(run);

  if (run->rank != 0 || !(last || IsDue(progress, share, now - progress->shownClock))) return;
  if (!progress->inPlace && progress->shownStep == run->step) return;
  (void)printf("%stime %-8.5g step %-7" PetscInt_FMT " energy %-9.6g", progress->inPlace ? "\r" : "", run->time,
               run->step, run->kineticEnergy);
  if (nodeStages > 0) (void)printf(" %5.1f ns/node/stage", 1e9 * run->size * stepper->seconds / nodeStages);
  if (!FrvmsSettlingShow(run) && share > 0) {
    const long left = lround(fmin((now - progress->startClock) * fmax(1 - share, 0) / share, 1e9));

    (void)printf("  %ld:%02ld:%02ld left", left / 3600, left / 60 % 60, left % 60);
  }
  (void)printf("%s%s", progress->inPlace ? "\033[K" : "", progress->inPlace && !last ? "" : "\n");
  (void)fflush(stdout);
  progress->shownClock = now;
  progress->shownShare = floor(20 * share) / 20;
  progress->shownStep = run->step;
}
