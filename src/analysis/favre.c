#include "analysis/favre.h"
#include "analysis/analysis.h"
#include "analysis/sampler.h"

#define DURATION "favre_duration"
enum { DENSITY, VELOCITY, TEMPERATURE, STRESS };

static const char *const fieldNames[FRVMS_FAVRE_FIELDS] = {"favre_density", "favre_velocity", "favre_temperature",
                                                           "favre_stress"};

/* It has a mean density of its own, since a restart may begin it later than the other averages. */
typedef struct {
  FrvmsSampler sampler;
  PetscReal    duration;
  Vec          fields[FRVMS_FAVRE_FIELDS];
} Favre;

PetscBool FrvmsFindFavre(Frvms run, Vec fields[FRVMS_FAVRE_FIELDS])
{
  PetscBool found = PETSC_FALSE;

  for (const FrvmsKept *kept = run->kept; kept; kept = kept->next) {
    if (strcmp(kept->name, DURATION) == 0) found = (PetscBool)(*kept->number > 0);
    for (PetscInt f = 0; f < FRVMS_FAVRE_FIELDS; f++)
      if (strcmp(kept->name, fieldNames[f]) == 0) fields[f] = kept->field;
  }
  return found;
}

void FrvmsFavreColumns(FrvmsColumn columns[])
{
  columns[FRVMS_FAVRE_DENSITY] = (FrvmsColumn){"", FRVMS_UNIT_NONE};
  columns[FRVMS_FAVRE_TEMPERATURE] = (FrvmsColumn){"favre_temperature", FRVMS_UNIT_TEMPERATURE};
  for (PetscInt c = 0; c < 3 + FRVMS_STRESSES; c++) {
    FrvmsColumn      *column = &columns[c < 3 ? FRVMS_FAVRE_VELOCITY + c : FRVMS_FAVRE_STRESS + c - 3];
    const FrvmsColumn plain = c < 3 ? (FrvmsColumn){{"uvw"[c]}, FRVMS_UNIT_SPEED} : FrvmsStressColumn(c - 3);

    column->unit = plain.unit;
    (void)snprintf(column->name, sizeof column->name, "favre_%.2s", plain.name);
  }
}

static PetscReal Product(const PetscReal velocity[3], PetscInt stress)
{
  return velocity[FrvmsStressPairs[stress][0]] * velocity[FrvmsStressPairs[stress][1]];
}

void FrvmsFavreAdd(const PetscReal values[], PetscReal weight, PetscReal sums[])
{
  const PetscReal mass = weight * values[FRVMS_FAVRE_DENSITY];

  sums[FRVMS_FAVRE_DENSITY] += mass;
  for (PetscInt v = FRVMS_FAVRE_VELOCITY; v < FRVMS_FAVRE_VALUES; v++) sums[v] += mass * values[v];
  for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
    sums[FRVMS_FAVRE_STRESS + s] += mass * Product(&values[FRVMS_FAVRE_VELOCITY], s);
}

void FrvmsFavreFinish(PetscReal sums[])
{
  for (PetscInt v = FRVMS_FAVRE_VELOCITY; v < FRVMS_FAVRE_VALUES; v++) sums[v] /= sums[FRVMS_FAVRE_DENSITY];
  for (PetscInt s = 0; s < FRVMS_STRESSES; s++) sums[FRVMS_FAVRE_STRESS + s] -= Product(&sums[FRVMS_FAVRE_VELOCITY], s);
}

static PetscErrorCode Clear(Favre *favre)
{
  PetscFunctionBeginUser;
  favre->duration = 0;
  for (PetscInt f = 0; f < FRVMS_FAVRE_FIELDS; f++) PetscCall(VecZeroEntries(favre->fields[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* West's update, in which a sample's share is its part of all the mass. */
static PetscErrorCode AfterStep(void *context, Frvms run)
{
  Favre           *favre = context;
  const PetscReal *state;
  PetscReal       *fields[FRVMS_FAVRE_FIELDS];
  PetscInt         count;

  PetscFunctionBeginUser;
  if (FrvmsSamplerHasMoved(run, &favre->sampler)) PetscCall(Clear(favre));
  const PetscReal span = FrvmsSamplerTake(run, &favre->sampler);

  if (span == 0) PetscFunctionReturn(PETSC_SUCCESS);
  favre->duration += span;
  PetscCall(VecGetLocalSize(favre->fields[DENSITY], &count));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt f = 0; f < FRVMS_FAVRE_FIELDS; f++) PetscCall(VecGetArray(favre->fields[f], &fields[f]));
  for (size_t n = 0; n < (size_t)count; n++) {
    const FrvmsPrimitive point = FrvmsGasToPrimitive(&run->gas, &state[FRVMS_VARIABLES * n]);
    PetscReal           *velocity = &fields[VELOCITY][3 * n], swing[3];

    FrvmsBlend(&fields[DENSITY][n], point.density, span / favre->duration);
    const PetscReal share = span / favre->duration * point.density / fields[DENSITY][n];

    FrvmsBlend(&fields[TEMPERATURE][n], point.pressure / point.density, share);
    for (PetscInt i = 0; i < 3; i++) {
      swing[i] = point.velocity[i] - velocity[i];
      velocity[i] += share * swing[i];
    }
    for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
      FrvmsBlend(&fields[STRESS][FRVMS_STRESSES * n + s], (1 - share) * Product(swing, s), share);
  }
  for (PetscInt f = 0; f < FRVMS_FAVRE_FIELDS; f++) PetscCall(VecRestoreArray(favre->fields[f], &fields[f]));
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Favre         *favre = context;
  const PetscInt nodes = run->mesh->cellCount * PetscPowInt(run->scheme.degree + 1, 3);

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < FRVMS_FAVRE_FIELDS; f++) {
    PetscCall(VecCreateMPI(run->comm, nodes * FrvmsFavreComponents[f], PETSC_DETERMINE, &favre->fields[f]));
    PetscCall(VecSetBlockSize(favre->fields[f], FrvmsFavreComponents[f]));
    PetscCall(FrvmsKeepField(run, fieldNames[f], favre->fields[f]));
  }
  PetscCall(FrvmsSamplerKeep(run, "favre", &favre->sampler));
  PetscCall(FrvmsKeepNumber(run, DURATION, &favre->duration));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Favre *favre = context;

  return FrvmsSamplerBegin(run, &favre->sampler) ? Clear(favre) : PETSC_SUCCESS;
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  return FrvmsSummarySet(run, DURATION, ((const Favre *)context)->duration);
}

static PetscErrorCode Destroy(void *context)
{
  Favre *favre = context;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < FRVMS_FAVRE_FIELDS; f++) PetscCall(VecDestroy(&favre->fields[f]));
  PetscCall(PetscFree(favre));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFavreCreate(Frvms run, FrvmsMonitor *monitor)
{
  Favre    *favre;
  PetscBool wanted = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&favre));
  *monitor = (FrvmsMonitor){.context = favre, .destroy = Destroy};
  PetscCall(FrvmsSamplerReadOptions(&favre->sampler));
  PetscCall(FrvmsOptionBool("-statistics_favre", "Also take averages that are weighted by the density", &wanted, NULL));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(favre->sampler.start >= 0, run->comm, "-statistics_favre needs -statistics_start TIME");
  run->extraBytesPerNode += FRVMS_FAVRE_VALUES * sizeof(PetscReal);
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->afterStep = AfterStep;
  monitor->finish = Finish;
  PetscFunctionReturn(PETSC_SUCCESS);
}
