/* profiles.csv: the time averages, averaged over planes too, and in wall units where a wall ends the profile. */
#include "analysis/averages.h"
#include "io/series.h"

enum { LEVEL, DENSITY, VELOCITY, PRESSURE = VELOCITY + 3, TEMPERATURE, STRESS };
enum { Y_PLUS = STRESS + FRVMS_STRESSES, U_PLUS, UU_PLUS, VV_PLUS, WW_PLUS, UV_PLUS, COLUMNS };
typedef PetscReal Row[COLUMNS];

static PetscInt FindLevel(const FrvmsPlanes *planes, PetscReal coordinate)
{
  PetscInt lower = 0, upper = planes->count;

  while (upper - lower > 1) {
    const PetscInt middle = (lower + upper) / 2;

    if (planes->levels[middle] <= coordinate + planes->tolerance) lower = middle;
    else upper = middle;
  }
  return lower;
}

/* Until the sums are complete, a row's first entry holds their weight, and its stresses hold whole second moments. */
static void AddNode(const PetscReal *const fields[], size_t node, PetscReal weight, Row row)
{
  const PetscReal *velocity = &fields[FRVMS_MEAN_VELOCITY][3 * node];

  row[LEVEL] += weight;
  for (PetscInt f = 0, column = DENSITY; f < FRVMS_AVERAGE_FIELDS; f++)
    for (PetscInt c = 0; c < FrvmsAverageComponents[f]; c++)
      row[column++] += weight * fields[f][node * FrvmsAverageComponents[f] + c];
  for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
    row[STRESS + s] += weight * velocity[FrvmsStressPairs[s][0]] * velocity[FrvmsStressPairs[s][1]];
}

static PetscErrorCode AverageOverPlanes(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages, Row rows[])
{
  const PetscInt   nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal *fields[FRVMS_AVERAGE_FIELDS];
  PetscReal       *position, *weight;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(3 * nodes, &position, nodes, &weight));
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecGetArrayRead(averages->fields[f], &fields[f]));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, weight));
    for (PetscInt n = 0; n < nodes; n++)
      AddNode(fields, (size_t)cell * nodes + n, weight[n], rows[FindLevel(planes, position[3 * n + planes->axis])]);
  }
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecRestoreArrayRead(averages->fields[f], &fields[f]));
  PetscCall(PetscFree2(position, weight));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, (PetscMPIInt)planes->count * COLUMNS, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt level = 0; level < planes->count; level++) {
    PetscReal *row = rows[level];

    for (PetscInt column = DENSITY; column < Y_PLUS; column++) row[column] /= row[LEVEL];
    for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
      row[STRESS + s] -= row[VELOCITY + FrvmsStressPairs[s][0]] * row[VELOCITY + FrvmsStressPairs[s][1]];
    row[LEVEL] = planes->levels[level];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each row is seen from its nearest wall: u is along the stream, and v away from that wall. */
static PetscErrorCode AddWallUnits(Frvms run, const FrvmsPlanes *planes, const PetscReal stress[2], Row rows[])
{
  const PetscReal *ends[2] = {rows[0], rows[planes->count - 1]};
  const PetscInt   walls = (stress[0] != 0) + (stress[1] != 0), stream = FrvmsStreamAxis(planes);
  const PetscInt   normal = planes->axis, span = 3 - stream - normal, shear = normal == 2 ? 5 : 3;
  const PetscReal  height = (ends[1][LEVEL] - ends[0][LEVEL]) / walls;
  PetscReal        density = 0, viscosity = 0;

  PetscFunctionBeginUser;
  for (PetscInt side = 0; side < 2; side++) {
    if (stress[side] == 0) continue;
    density += ends[side][DENSITY] / walls;
    viscosity += FrvmsGasViscosity(&run->gas, ends[side][TEMPERATURE]) / walls;
  }
  const PetscReal squared = (fabs(stress[0]) + fabs(stress[1])) / walls / density, friction = sqrt(squared);

  for (PetscInt level = 0; level < planes->count; level++) {
    PetscReal     *row = rows[level];
    const PetscInt side = walls == 2 ? row[LEVEL] - ends[0][LEVEL] > height + planes->tolerance : stress[1] != 0;

    row[Y_PLUS] = fabs(row[LEVEL] - ends[side][LEVEL]) * friction * density / viscosity;
    row[U_PLUS] = row[VELOCITY + stream] / friction;
    row[UU_PLUS] = row[STRESS + stream] / squared;
    row[VV_PLUS] = row[STRESS + normal] / squared;
    row[WW_PLUS] = row[STRESS + span] / squared;
    row[UV_PLUS] = (side ? -1 : 1) * row[STRESS + shear] / squared;
  }
  PetscCall(FrvmsSummarySet(run, "friction_velocity", friction));
  PetscCall(FrvmsSummarySet(run, "reynolds_tau", height * friction * density / viscosity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWriteProfiles(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages)
{
  const char        axis[] = {"xyz"[planes->axis], '\0'};
  const char *const columns[COLUMNS] = {axis,     "density", "u",       "v",       "w",      "pressure", "temperature",
                                        "uu",     "vv",      "ww",      "uv",      "vw",     "uw",       "y_plus",
                                        "u_plus", "uu_plus", "vv_plus", "ww_plus", "uv_plus"};
  const PetscInt    width = averages->wallStress[0] != 0 || averages->wallStress[1] != 0 ? COLUMNS : Y_PLUS;
  Row              *rows;
  PetscReal        *table;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(planes->count, &rows, planes->count * width, &table));
  PetscCall(AverageOverPlanes(run, planes, averages, rows));
  if (width == COLUMNS) PetscCall(AddWallUnits(run, planes, averages->wallStress, rows));
  for (PetscInt n = 0; n < planes->count * width; n++) table[n] = rows[n / width][n % width];
  PetscCall(FrvmsWriteTable(run, "profiles.csv", width, columns, planes->count, table));
  PetscCall(PetscFree2(rows, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
