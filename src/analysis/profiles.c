/* profiles.csv: the time averages, averaged over planes too, and in wall units where a wall ends the profile. */
#include "analysis/averages.h"
#include "analysis/point_values.h"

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

/* Which of the walls' two axes the stream follows: that with the larger stress. */
static PetscInt FindStream(const FrvmsWallMeans walls[2])
{
  return fabs(walls[0].stress[1]) + fabs(walls[1].stress[1]) > fabs(walls[0].stress[0]) + fabs(walls[1].stress[0]);
}

/* Each row is seen from its nearest wall, and moving with it: u is along the stress on that wall, and v away from it.
 */
static PetscErrorCode AddWallUnits(Frvms run, const FrvmsPlanes *planes, const FrvmsWallMeans means[2], Row rows[])
{
  const PetscInt   which = FindStream(means);
  const PetscReal  stress[2] = {means[0].stress[which], means[1].stress[which]};
  const PetscReal *ends[2] = {rows[0], rows[planes->count - 1]};
  const PetscInt   walls = (stress[0] != 0) + (stress[1] != 0), stream = FrvmsPlaneAxis(planes, which);
  const PetscInt   normal = planes->axis, span = 3 - stream - normal, shear = 3 + (span + 1) % 3;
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
    PetscReal      *row = rows[level];
    const PetscInt  side = walls == 2 ? row[LEVEL] - ends[0][LEVEL] > height + planes->tolerance : stress[1] != 0;
    const PetscReal sense = stress[side] < 0 ? -1 : 1;

    row[Y_PLUS] = fabs(row[LEVEL] - ends[side][LEVEL]) * friction * density / viscosity;
    row[U_PLUS] = sense * (row[VELOCITY + stream] - means[side].velocity[which]) / friction;
    row[UU_PLUS] = row[STRESS + stream] / squared;
    row[VV_PLUS] = row[STRESS + normal] / squared;
    row[WW_PLUS] = row[STRESS + span] / squared;
    row[UV_PLUS] = (side ? -sense : sense) * row[STRESS + shear] / squared;
  }
  PetscCall(FrvmsSummarySet(run, "friction_velocity", friction));
  PetscCall(FrvmsSummarySet(run, "reynolds_tau", height * friction * density / viscosity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWriteProfiles(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages)
{
  static const char *const wallUnits[] = {"y_plus", "u_plus", "uu_plus", "vv_plus", "ww_plus", "uv_plus"};
  const PetscInt           which = FindStream(averages->walls);
  const PetscInt           width =
      averages->walls[0].stress[which] != 0 || averages->walls[1].stress[which] != 0 ? COLUMNS : Y_PLUS;
  FrvmsColumn columns[COLUMNS] = {{{"xyz"[planes->axis]}, FRVMS_UNIT_LENGTH}};
  Row        *rows;

  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(&columns[DENSITY], FrvmsPointColumns, FRVMS_POINT_QUANTITIES));
  for (PetscInt s = 0; s < FRVMS_STRESSES; s++) columns[STRESS + s] = FrvmsStressColumn(s);
  for (PetscInt c = Y_PLUS; c < COLUMNS; c++)
    PetscCall(PetscStrncpy(columns[c].name, wallUnits[c - Y_PLUS], sizeof columns->name));
  PetscCall(PetscCalloc1(planes->count, &rows));
  PetscCall(AverageOverPlanes(run, planes, averages, rows));
  if (width == COLUMNS) PetscCall(AddWallUnits(run, planes, averages->walls, rows));
  PetscCall(FrvmsColumnsWrite(run, "profiles.csv", width, columns, planes->count, COLUMNS, (PetscReal *)rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
