/* The monitor that writes snapshots: the volume as VTKHDF files, and their index. */
#include "base/context.h"
#include "base/idle.h"
#include "io/declared.h"
#include "io/files.h"
#include "io/grid.h"
#include "io/outputs.h"
#include "io/series.h"
#include "io/vtkhdf.h"

#define STEM "snapshot"
#define EXTENSION ".hdf"
#define INDEX "snapshots" EXTENSION ".series"
enum { MOST_TIMES = 256 };

typedef struct {
  FrvmsGridOptions grid;
  PetscReal        times[MOST_TIMES];
  PetscInt         single;
  PetscBool        wanted;
  PetscLogEvent    event;
} Snapshots;

/* Made from the folder's contents each time, so it is right after any restart. */
static PetscErrorCode ListInIndex(Frvms run, FrvmsFault *fault)
{
  FrvmsTimedFile *files;
  FrvmsDraft      draft;
  PetscInt        count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsTimedFilesList(run->outputDirectory, STEM, EXTENSION, &count, &files));
  PetscCall(FrvmsDraftName(run, INDEX, &draft));
  FILE *stream = count ? FrvmsDraftOpen(&draft, fault) : NULL;

  if (stream) {
    (void)fputs("{\n  \"file-series-version\": \"1.0\",\n  \"files\": [\n", stream);
    for (PetscInt f = 0; f < count; f++)
      (void)fprintf(stream, "    {\"name\": \"%s\", \"time\": %.15g}%s\n", files[f].name, (double)files[f].time,
                    f + 1 < count ? "," : "");
    (void)fputs("  ]\n}\n", stream);
    FrvmsDraftCommit(&draft, stream, fault);
  }
  if (!count) (void)remove(draft.path);
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteIndex(Frvms run)
{
  FrvmsFault fault = {""};

  PetscFunctionBeginUser;
  if (run->rank == 0) PetscCall(ListInIndex(run, &fault));
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  const Snapshots *snapshots = context;
  FrvmsGrid        grid;
  char             name[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  if (!snapshots->wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(snapshots->event, 0, 0, 0, 0));
  PetscCall(FrvmsTimedFileName(run, STEM, EXTENSION, name));
  PetscCall(FrvmsGridCreate(run, &snapshots->grid, &grid));
  const PetscErrorCode status = FrvmsGridWrite(run, &grid, name, snapshots->single ? PETSC_TRUE : PETSC_FALSE);

  PetscCall(FrvmsGridDestroy(&grid));
  PetscCall(status);
  PetscCall(WriteIndex(run));
  if (run->postprocess) PetscCall(PetscPrintf(run->comm, "Wrote %s/%s\n", run->outputDirectory, name));
  PetscCall(PetscLogEventEnd(snapshots->event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  PetscFunctionBeginUser;
  if (!run->restarted || run->postprocess) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WriteIndex(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  static const char *const details[] = {"-snapshot_precision", "-snapshot_fields", "-snapshot_cells",
                                        "-snapshot_degree", NULL};
  Snapshots               *snapshots = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Snapshots"));
  PetscCall(FrvmsGridReadOptions(run, "-snapshot", FRVMS_GRID_LAGRANGE, &snapshots->grid));
  for (const char *const *name = details; *name; name++)
    PetscCall(FrvmsOptionNeeds(run->comm, *name, snapshots->wanted, "-snapshot_interval or -snapshot_times"));
  if (snapshots->wanted) PetscCall(FrvmsGridReserve(run, &snapshots->grid, 1));
  PetscCall(FrvmsDeclareTimedOutput(STEM, EXTENSION));
  PetscCall(FrvmsDeclareOutput(INDEX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSnapshotCreate(Frvms run, FrvmsMonitor *monitor)
{
  static const char *const precisions[] = {"double", "single", NULL};
  Snapshots               *snapshots;
  PetscBool                pictures;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&snapshots));
  *monitor = (FrvmsMonitor){.context = snapshots,
                            .times = snapshots->times,
                            .setUp = SetUp,
                            .start = Start,
                            .write = Write,
                            .destroy = FrvmsFreeContext};
  PetscCall(PetscLogEventRegister("FrvmsSnapshot", PETSC_VIEWER_CLASSID, &snapshots->event));
  PetscCall(FrvmsOptionsHeading("Snapshots"));
  PetscCall(FrvmsOptionReal("-snapshot_interval", "Simulated time between snapshots; 0 for none", 0, PETSC_MAX_REAL,
                            &monitor->interval, NULL));
  PetscCall(FrvmsOptionRealList("-snapshot_times", "Further times for snapshots", 0, PETSC_MAX_REAL, 0, MOST_TIMES,
                                snapshots->times, &monitor->timeCount));
  PetscCall(FrvmsOptionChoice("-snapshot_precision", "Of the stored points and fields", precisions, &snapshots->single,
                              NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-catalyst_script", &pictures));
  snapshots->wanted = (PetscBool)(run->postprocess ? !pictures : monitor->interval > 0 || monitor->timeCount > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
