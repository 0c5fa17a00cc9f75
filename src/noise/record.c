#include "noise/record.h"
#include "analysis/round_off.h"
#include "base/text.h"
#include "io/container.h"

enum { VERSION = 1, VALUES = FRVMS_NOISE_VALUES, FEWEST_SAMPLES = 32, MOST_SAMPLES = 4096, BUFFER_BYTES = 1 << 25 };

PetscErrorCode FrvmsNoiseRecorderCreate(Frvms run, const FrvmsNoiseSurface *surface, FrvmsNoiseRecorder *recorder)
{
  const PetscInt fitting = (PetscInt)(BUFFER_BYTES / (sizeof(PetscReal) * VALUES * surface->count));
  PetscLayout    layout;
  PetscInt      *numbers, end;

  PetscFunctionBeginUser;
  *recorder =
      (FrvmsNoiseRecorder){.surface = surface, .capacity = PetscClipInterval(fitting, FEWEST_SAMPLES, MOST_SAMPLES)};
  PetscCall(PetscLayoutCreateFromSizes(run->comm, PETSC_DECIDE, surface->count, 1, &layout));
  PetscCall(PetscLayoutGetRange(layout, &recorder->first, &end));
  recorder->share = end - recorder->first;
  PetscCall(PetscMalloc1(surface->ownCount, &numbers));
  for (PetscInt s = 0; s < surface->ownCount; s++) numbers[s] = surface->sites[s].number;
  PetscCall(PetscSFCreate(run->comm, &recorder->dealing));
  PetscCall(PetscSFSetGraphLayout(recorder->dealing, layout, surface->ownCount, NULL, PETSC_COPY_VALUES, numbers));
  PetscCall(PetscFree(numbers));
  PetscCall(PetscLayoutDestroy(&layout));
  const size_t width = (size_t)recorder->capacity * VALUES;

  PetscCall(PetscMalloc3(width * surface->ownCount, &recorder->values, width * recorder->share, &recorder->dealt,
                         recorder->capacity, &recorder->clock));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseRecorderDestroy(FrvmsNoiseRecorder *recorder)
{
  PetscFunctionBeginUser;
  PetscCall(PetscSFDestroy(&recorder->dealing));
  PetscCall(PetscFree3(recorder->values, recorder->dealt, recorder->clock));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseRecorderSample(Frvms run, PetscReal previous, FrvmsNoiseRecorder *recorder)
{
  PetscFunctionBeginUser;
  if (recorder->count == 0) recorder->previous = previous;
  PetscCall(FrvmsNoiseSurfaceSample(run, recorder->surface, (size_t)recorder->capacity * VALUES,
                                    recorder->values ? &recorder->values[VALUES * recorder->count] : NULL));
  recorder->clock[recorder->count][0] = run->time;
  recorder->clock[recorder->count++][1] = previous < 0 ? 0 : FrvmsStepperGetState(run->stepper)->last.step;
  if (recorder->count == recorder->capacity) PetscCall(FrvmsNoiseRecorderFlush(run, recorder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Frvms                     run;
  const FrvmsNoiseRecorder *recorder;
} Writer;

/* The values are small beside the mean pressure, so single precision loses nothing of a run in mixed precision. */
static PetscErrorCode Fill(void *context, hid_t file)
{
  Frvms                     run = ((const Writer *)context)->run;
  const FrvmsNoiseRecorder *recorder = ((const Writer *)context)->recorder;
  const hid_t               real = H5T_NATIVE_DOUBLE;
  const hid_t               stored = FrvmsIsMixedPrecision(run) ? H5T_NATIVE_FLOAT : real;
  const FrvmsArray          arrays[] = {
               {"points", real, real, recorder->share, FRVMS_NOISE_POINT_WIDTH, &recorder->surface->points[recorder->first]},
               {"times", real, real, run->rank == 0 ? recorder->count : 0, 2, recorder->clock},
               {"values", real, stored, recorder->share, (int)recorder->count * VALUES, recorder->dealt}};

  PetscFunctionBeginUser;
  PetscCall(FrvmsAttributeWrite(file, "version", H5T_NATIVE_INT, 0, &(int){VERSION}));
  PetscCall(FrvmsAttributeWrite(file, "previous_time", real, 0, &recorder->previous));
  for (size_t a = 0; a < PETSC_STATIC_ARRAY_LENGTH(arrays); a++)
    PetscCall(FrvmsDatasetWrite(run->comm, file, &arrays[a]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseRecorderFlush(Frvms run, FrvmsNoiseRecorder *recorder)
{
  const size_t width = (size_t)recorder->count * VALUES;
  char         name[PETSC_MAX_PATH_LEN];
  FrvmsFault   fault = {""};
  FrvmsDraft   draft;
  MPI_Datatype row;

  PetscFunctionBeginUser;
  if (recorder->count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t s = 1; s < (size_t)recorder->surface->ownCount; s++)
    PetscCall(PetscArraymove(&recorder->values[s * width], &recorder->values[s * recorder->capacity * VALUES], width));
  PetscCallMPI(MPI_Type_contiguous((int)width, MPIU_REAL, &row));
  PetscCallMPI(MPI_Type_commit(&row));
  PetscCall(PetscSFReduceBegin(recorder->dealing, row, recorder->values, recorder->dealt, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(recorder->dealing, row, recorder->values, recorder->dealt, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&row));
  PetscCall(FrvmsFileNameAt(recorder->clock[recorder->count - 1][0], FRVMS_NOISE_STEM, FRVMS_NOISE_EXTENSION, name));
  PetscCall(FrvmsDraftName(run, name, &draft));
  PetscCall(FrvmsContainerWrite(run, &draft,
                                (PetscReal)(sizeof(PetscReal) * (width + FRVMS_NOISE_POINT_WIDTH)) * recorder->share,
                                Fill, &(Writer){run, recorder}));
  PetscCall(FrvmsContainerCommit(run, &draft, &fault));
  recorder->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static hid_t OpenFile(const FrvmsNoiseRecord *record, const FrvmsTimedFile *timed)
{
  char       *path = FrvmsFormat("%s/%s", record->folder, timed->name);
  const hid_t file = FrvmsContainerOpenAlone(path);

  free(path);
  return file;
}

/* Puts a file's samples before the others, if it is sound. `previous` is then the time of the file to come before. */
static PetscErrorCode Prepend(const FrvmsTimedFile *timed, PetscInt pointCount, FrvmsNoiseRecord *record,
                              PetscReal *previous, PetscBool *sound)
{
  const hid_t file = OpenFile(record, timed);
  hsize_t     times[2], values[2];
  PetscReal   version = 0, (*clock)[2];

  PetscFunctionBeginUser;
  *sound = PETSC_FALSE;
  if (file < 0) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsDatasetGetShape(file, "times", times);
  FrvmsDatasetGetShape(file, "values", values);
  if (FrvmsAttributeRead(file, ".", "version", &version) && version == VERSION && times[1] == 2 && times[0] > 0 &&
      times[0] <= MOST_SAMPLES && values[0] == (hsize_t)pointCount && values[1] == VALUES * times[0]) {
    PetscCall(PetscMalloc1(record->count + times[0], &clock));
    *sound = (PetscBool)(FrvmsDatasetRead(file, "times", 0, times[0], clock[0]) &&
                         FrvmsAttributeRead(file, ".", "previous_time", previous));
    if (*sound) {
      PetscCall(PetscArraycpy(&clock[times[0]], record->clock, record->count));
      PetscCall(PetscFree(record->clock));
      record->clock = clock;
      record->count += (PetscInt)times[0];
      record->sampleCounts[timed - record->files] = (PetscInt)times[0];
    } else PetscCall(PetscFree(clock));
  }
  FrvmsCallHDF5(H5Fclose(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseRecordOpen(Frvms run, const char folder[], PetscInt pointCount, PetscReal last,
                                    FrvmsNoiseRecord *record)
{
  PetscBool sound = PETSC_TRUE;

  PetscFunctionBeginUser;
  *record = (FrvmsNoiseRecord){.folder = folder};
  PetscCall(FrvmsTimedFilesList(folder, FRVMS_NOISE_STEM, FRVMS_NOISE_EXTENSION, &record->fileCount, &record->files));
  PetscCall(PetscCalloc1(record->fileCount, &record->sampleCounts));
  for (PetscInt f = record->fileCount - 1; f >= 0 && last >= 0 && sound; f--) {
    if (FrvmsTimeIsAfter(record->files[f].time, last)) continue;
    if (FrvmsTimeIsAfter(last, record->files[f].time)) break;
    PetscCall(Prepend(&record->files[f], pointCount, record, &last, &sound));
  }
  record->whole = (PetscBool)(last < 0);
  PetscInt counts[2] = {record->count, -record->count};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPIU_INT, MPI_MAX, run->comm));
  PetscCheck(counts[0] == -counts[1], run->comm, PETSC_ERR_FILE_READ,
             "The ranks see different files " FRVMS_NOISE_STEM "_* in %s. Take the far field again with -restart",
             folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseRecordRead(const FrvmsNoiseRecord *record, PetscInt first, PetscInt count, PetscReal values[],
                                    FrvmsFault *fault)
{
  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < record->fileCount && !fault->text[0]; f++) {
    const size_t width = (size_t)VALUES * record->sampleCounts[f];
    PetscReal   *part;

    if (!width) continue;
    const hid_t file = OpenFile(record, &record->files[f]);

    PetscCall(PetscMalloc1(width * count, &part));
    if (file < 0 || !FrvmsDatasetRead(file, "values", (hsize_t)first, (hsize_t)count, part))
      FrvmsFaultSet(fault, "Cannot read %s/%s", record->folder, record->files[f].name);
    for (size_t n = 0; n < (size_t)count && !fault->text[0]; n++)
      PetscCall(PetscArraycpy(&values[n * record->count * VALUES], &part[n * width], width));
    values += width;
    PetscCall(PetscFree(part));
    if (file >= 0) FrvmsCallHDF5(H5Fclose(file));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseRecordClose(FrvmsNoiseRecord *record)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(record->files));
  PetscCall(PetscFree(record->sampleCounts));
  PetscCall(PetscFree(record->clock));
  PetscFunctionReturn(PETSC_SUCCESS);
}
