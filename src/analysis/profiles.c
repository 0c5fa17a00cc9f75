/* profiles.csv: the time averages, averaged over planes too, and in wall units where a wall ends the profile. */
#include "analysis/favre.h"
#include "analysis/point_values.h"

enum { LEVEL, DENSITY, VELOCITY, PRESSURE = VELOCITY + 3, TEMPERATURE, STRESS };
enum { Y_PLUS = STRESS + FRVMS_STRESSES, U_PLUS, UU_PLUS, VV_PLUS, WW_PLUS, UV_PLUS, FAVRE };
enum { COLUMNS = FAVRE + FRVMS_FAVRE_VALUES };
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

static void AddFavre(const PetscReal *const fields[], size_t node, PetscReal weight, Row row)
{
  PetscReal values[FRVMS_FAVRE_VALUES];

  for (PetscInt f = 0, v = 0; f < FRVMS_FAVRE_FIELDS; f++)
    for (PetscInt c = 0; c < FrvmsFavreComponents[f]; c++) values[v++] = fields[f][node * FrvmsFavreComponents[f] + c];
  FrvmsFavreAdd(values, weight, &row[FAVRE]);
}

static PetscErrorCode AverageOverPlanes(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages, Row rows[])
{
  const PetscInt   nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal *fields[FRVMS_AVERAGE_FIELDS], *weighted[FRVMS_FAVRE_FIELDS];
  Vec              favre[FRVMS_FAVRE_FIELDS];
  const PetscInt   favreCount = FrvmsFindFavre(run, favre) ? FRVMS_FAVRE_FIELDS : 0;
  PetscReal       *position, *weight;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(3 * nodes, &position, nodes, &weight));
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecGetArrayRead(averages->fields[f], &fields[f]));
  for (PetscInt f = 0; f < favreCount; f++) PetscCall(VecGetArrayRead(favre[f], &weighted[f]));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, weight));
    for (PetscInt n = 0; n < nodes; n++) {
      PetscReal *row = rows[FindLevel(planes, position[3 * n + planes->axis])];

      AddNode(fields, (size_t)cell * nodes + n, weight[n], row);
      if (favreCount) AddFavre(weighted, (size_t)cell * nodes + n, weight[n], row);
    }
  }
  for (PetscInt f = 0; f < favreCount; f++) PetscCall(VecRestoreArrayRead(favre[f], &weighted[f]));
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecRestoreArrayRead(averages->fields[f], &fields[f]));
  PetscCall(PetscFree2(position, weight));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, (PetscMPIInt)planes->count * COLUMNS, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt level = 0; level < planes->count; level++) {
    PetscReal *row = rows[level];

    for (PetscInt column = DENSITY; column < Y_PLUS; column++) row[column] /= row[LEVEL];
    for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
      row[STRESS + s] -= row[VELOCITY + FrvmsStressPairs[s][0]] * row[VELOCITY + FrvmsStressPairs[s][1]];
    if (favreCount) FrvmsFavreFinish(&row[FAVRE]);
    row[LEVEL] = planes->levels[level];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Which of the walls' two axes the stream follows: that with the larger stress. */
static PetscInt FindStream(const FrvmsWallMeans walls[2])
{
  return fabs(walls[0].stress[1]) + fabs(walls[1].stress[1]) > fabs(walls[0].stress[0]) + fabs(walls[1].stress[0]);
}

typedef struct {
  PetscReal stress, density, viscosity;
} WallScales;

static PetscBool AreWithin(PetscReal first, PetscReal second, PetscReal share)
{
  return (PetscBool)(fabs(first - second) <= share * fmax(first, second));
}

/* Each wall has units of its own. The two of a plain channel differ only by the error of a finite average, and share
   their mean, so that its halves overlay. Returns whether they do. */
static PetscBool FindScales(Frvms run, const FrvmsWallMeans means[2], const PetscReal *const ends[2],
                            WallScales scales[2])
{
  const PetscInt  which = FindStream(means);
  const PetscReal stress[2] = {means[0].stress[which], means[1].stress[which]};
  const PetscBool slide = (PetscBool)(fabs(means[1].velocity[which] - means[0].velocity[which]) > 1e-6);

  for (PetscInt side = 0; side < 2; side++) {
    const PetscInt wall = stress[side] != 0 ? side : 1 - side;

    scales[side] =
        (WallScales){fabs(stress[wall]), ends[wall][DENSITY], FrvmsGasViscosity(&run->gas, ends[wall][TEMPERATURE])};
  }
  if (!AreWithin(scales[0].stress, scales[1].stress, slide ? 0.01 : 0.3) ||
      !AreWithin(scales[0].density, scales[1].density, 0.01) ||
      !AreWithin(scales[0].viscosity, scales[1].viscosity, 0.01))
    return PETSC_FALSE;
  scales[0] = scales[1] =
      (WallScales){(scales[0].stress + scales[1].stress) / 2, (scales[0].density + scales[1].density) / 2,
                   (scales[0].viscosity + scales[1].viscosity) / 2};
  return PETSC_TRUE;
}

static PetscErrorCode Summarize(Frvms run, const WallScales scales[2], PetscBool shared, PetscReal height)
{
  static const char *const keys[2][2] = {{"friction_velocity_lower", "reynolds_tau_lower"},
                                         {"friction_velocity_upper", "reynolds_tau_upper"}};
  PetscReal                friction[2], reynolds[2];

  PetscFunctionBeginUser;
  for (PetscInt side = 0; side < 2; side++) {
    friction[side] = sqrt(scales[side].stress / scales[side].density);
    reynolds[side] = height * friction[side] * scales[side].density / scales[side].viscosity;
    if (!shared) PetscCall(FrvmsSummarySet(run, keys[side][0], friction[side]));
    if (!shared) PetscCall(FrvmsSummarySet(run, keys[side][1], reynolds[side]));
  }
  PetscCall(FrvmsSummarySet(run, "friction_velocity", (friction[0] + friction[1]) / 2));
  PetscCall(FrvmsSummarySet(run, "reynolds_tau", (reynolds[0] + reynolds[1]) / 2));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  WallScales       scales[2];

  PetscFunctionBeginUser;
  PetscCall(Summarize(run, scales, FindScales(run, means, ends, scales), height));
  for (PetscInt level = 0; level < planes->count; level++) {
    PetscReal      *row = rows[level];
    const PetscInt  side = walls == 2 ? row[LEVEL] - ends[0][LEVEL] > height + planes->tolerance : stress[1] != 0;
    const PetscReal sense = stress[side] < 0 ? -1 : 1;
    const PetscReal squared = scales[side].stress / scales[side].density, friction = sqrt(squared);

    row[Y_PLUS] = fabs(row[LEVEL] - ends[side][LEVEL]) * friction * scales[side].density / scales[side].viscosity;
    row[U_PLUS] = sense * (row[VELOCITY + stream] - means[side].velocity[which]) / friction;
    row[UU_PLUS] = row[STRESS + stream] / squared;
    row[VV_PLUS] = row[STRESS + normal] / squared;
    row[WW_PLUS] = row[STRESS + span] / squared;
    row[UV_PLUS] = (side ? -sense : sense) * row[STRESS + shear] / squared;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWriteProfiles(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages)
{
  static const char *const wallUnits[] = {"y_plus", "u_plus", "uu_plus", "vv_plus", "ww_plus", "uv_plus"};
  const PetscInt           which = FindStream(averages->walls);
  const PetscBool rubs = (PetscBool)(averages->walls[0].stress[which] != 0 || averages->walls[1].stress[which] != 0);
  Vec             favre[FRVMS_FAVRE_FIELDS];
  FrvmsColumn     columns[COLUMNS] = {{{"xyz"[planes->axis]}, FRVMS_UNIT_LENGTH}};
  Row            *rows;

  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(&columns[DENSITY], FrvmsPointColumns, FRVMS_POINT_QUANTITIES));
  for (PetscInt s = 0; s < FRVMS_STRESSES; s++) columns[STRESS + s] = FrvmsStressColumn(s);
  for (PetscInt c = Y_PLUS; c < FAVRE && rubs; c++)
    PetscCall(PetscStrncpy(columns[c].name, wallUnits[c - Y_PLUS], sizeof columns->name));
  if (FrvmsFindFavre(run, favre)) FrvmsFavreColumns(&columns[FAVRE]);
  for (PetscInt c = FAVRE; c < COLUMNS; c++) columns[c].appended = PETSC_TRUE;
  PetscCall(PetscCalloc1(planes->count, &rows));
  PetscCall(AverageOverPlanes(run, planes, averages, rows));
  if (rubs) PetscCall(AddWallUnits(run, planes, averages->walls, rows));
  PetscCall(FrvmsColumnsWrite(run, "profiles.csv", COLUMNS, columns, planes->count, COLUMNS, (PetscReal *)rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
