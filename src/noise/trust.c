/* The far field's tables, with the frequencies and the level beyond which it cannot be trusted. The validation case
   noise_limits checks the constants. */
#include "analysis/columns.h"
#include "analysis/round_off.h"
#include "noise/far_field.h"

enum { NUMBER, POSITION, MESH_FREQUENCY = POSITION + 3, STEP_FREQUENCY, FLOOR, REFERENCE, COLUMNS };

/* With these steps in a period a scheme of third order loses 0.3 dB a period. In a stream the period is that with which
   sound that runs upstream passes the gas. */
static const PetscReal stepsPerPeriod = 12;

/* With these nodes in a wavelength, sound loses less than 1 dB over a few of them. */
static PetscReal NodesPerWavelength(Frvms run)
{
  return 4 + 14 / (PetscReal)run->scheme.degree;
}

/* The speed of the slowest pattern that the cells must resolve: sound that goes upstream, or on a wall the eddies. */
static PetscReal PatternSpeed(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsMedium *medium)
{
  PetscReal fastest = 0;

  for (const FrvmsNoisePoint *point = surface->points; point < surface->points + surface->count; point++) {
    PetscReal velocity[3] = {medium->stream[0], medium->stream[1], medium->stream[2]};

    FrvmsFrameCarry(&run->frame, point->position, -1, velocity);
    fastest = fmax(fastest, sqrt(FrvmsDot3(velocity, velocity)));
  }
  if (surface->encloses || fastest == 0) return medium->sound - sqrt(FrvmsDot3(medium->stream, medium->stream));
  return fastest;
}

/* What passes a node faster than this would fold back into the trusted frequencies. */
PetscReal FrvmsNoiseInterval(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsMedium *medium)
{
  const PetscReal speed =
      surface->encloses ? medium->sound : fmin(2 * PatternSpeed(run, surface, medium), medium->sound);
  const PetscReal interval = surface->meanSpacing / speed;
  const PetscReal spin = sqrt(FrvmsDot3(run->frame.angularVelocity, run->frame.angularVelocity));
  const PetscReal widestAngle = 0.05; /* for the harmonics of a rotor */

  return FrvmsRoundDown(spin > 0 ? fmin(interval, widestAngle / spin) : interval);
}

/* Noise at the surface spreads as from a body of its size. */
static PetscReal FloorAt(Frvms run, const FrvmsFarField *field, const PetscReal observer[3])
{
  const PetscReal *reach = field->surface->reach;
  const bool       endless = field->images->period > 0;
  PetscReal        size = 0, distance = 0;

  for (int d = 0; d < 3; d++) {
    if (endless && d == field->images->spanAxis) continue;
    size += PetscSqr(reach[2 * d + 1] - reach[2 * d]) / 4;
    distance += PetscSqr(observer[d] - (reach[2 * d] + reach[2 * d + 1]) / 2);
  }
  return FrvmsPressureFloor(run) * pow(size / fmax(distance, size), endless ? 0.25 : 0.5);
}

/* The root mean squares of the pressure's swing and of its change from one time to the next. */
static void MeasureSwing(PetscInt count, const PetscReal pressures[], PetscReal *swing, PetscReal *change)
{
  PetscReal mean = 0;

  *swing = *change = 0;
  for (PetscInt n = 0; n < count; n++) mean += pressures[n] / (PetscReal)count;
  for (PetscInt n = 1; n < count; n++) {
    *swing += PetscSqr(pressures[n] - mean) / (PetscReal)(count - 1);
    *change += PetscSqr(pressures[n] - pressures[n - 1]) / (PetscReal)(count - 1);
  }
  *swing = sqrt(*swing);
  *change = sqrt(*change);
}

/* The loudest observer decides: another may lie in a direction with no sound. */
static PetscErrorCode Warn(Frvms run, const FrvmsFarField *field, const FrvmsSound *sound, PetscReal (*rows)[COLUMNS])
{
  PetscReal loudest = 0, swing, change, frequency = 0;

  PetscFunctionBeginUser;
  if (sound->count < 2) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt o = 0; o < field->count; o++) {
    MeasureSwing(sound->count, &sound->pressures[(size_t)o * sound->count], &swing, &change);
    if (!(swing / rows[o][FLOOR] > loudest)) continue;
    loudest = swing / rows[o][FLOOR];
    frequency = asin(fmin(change / swing / 2, 1)) / (PETSC_PI * sound->interval);
  }
  if (loudest < FRVMS_ABOVE_FLOOR && FrvmsIsMixedPrecision(run))
    PetscCall(FrvmsWarn(run->comm,
                        "The far field is only %.2g times as strong as the round-off of -precision mixed, which is "
                        "%.0f dB at the surface. Give -precision double",
                        loudest, FrvmsSoundLevel(run, FrvmsPressureFloor(run))));
  if (loudest < FRVMS_ABOVE_FLOOR) PetscFunctionReturn(PETSC_SUCCESS);
  if (frequency > rows[0][MESH_FREQUENCY])
    PetscCall(FrvmsWarn(run->comm,
                        "The far field has a mean frequency of %.3g, but the cells at the noise's surface resolve only "
                        "%.3g. Refine them, or move the surface",
                        frequency, rows[0][MESH_FREQUENCY]));
  if (frequency > rows[0][STEP_FREQUENCY])
    PetscCall(FrvmsWarn(run->comm,
                        "The far field has a mean frequency of %.3g, but the steps and the samples resolve only %.3g. "
                        "Give a shorter -noise_interval",
                        frequency, rows[0][STEP_FREQUENCY]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSeries(Frvms run, const FrvmsFarField *field, const FrvmsSound *sound)
{
  const size_t width = field->count + 1;
  FrvmsColumn *columns;
  PetscReal   *table;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(width, &columns, width * sound->count, &table));
  columns[0] = (FrvmsColumn){"time", FRVMS_UNIT_TIME};
  for (size_t c = 1; c < width; c++) {
    columns[c].unit = FRVMS_UNIT_PRESSURE;
    PetscCall(PetscSNPrintf(columns[c].name, sizeof columns->name, "pressure_%d", (int)c - 1));
  }
  for (PetscInt n = 0; n < sound->count; n++) {
    table[n * width] = (PetscReal)(sound->first + n) * sound->interval;
    for (size_t c = 1; c < width; c++) table[n * width + c] = sound->pressures[(c - 1) * sound->count + n];
  }
  PetscCall(FrvmsColumnsWrite(run, FRVMS_NOISE_SERIES, (PetscInt)width, columns, sound->count, width, table));
  PetscCall(PetscFree2(columns, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFarFieldWrite(Frvms run, const FrvmsFarField *field, const FrvmsSound *sound)
{
  static const FrvmsColumn columns[COLUMNS] = {{"number", FRVMS_UNIT_NONE},
                                               {"x", FRVMS_UNIT_LENGTH},
                                               {"y", FRVMS_UNIT_LENGTH},
                                               {"z", FRVMS_UNIT_LENGTH},
                                               {"mesh_frequency", FRVMS_UNIT_NONE},
                                               {"step_frequency", FRVMS_UNIT_NONE},
                                               {"pressure_floor", FRVMS_UNIT_PRESSURE},
                                               {"reference_pressure", FRVMS_UNIT_PRESSURE}};
  const PetscReal          wavelength = NodesPerWavelength(run) * field->surface->largestSpacing;
  const PetscReal          meshFrequency = PatternSpeed(run, field->surface, &field->medium) / wavelength;
  const PetscReal          mach = sqrt(FrvmsDot3(field->medium.stream, field->medium.stream)) / field->medium.sound;
  const PetscReal          period =
      fmax(FRVMS_SAMPLES_PER_PERIOD * sound->longestGap, stepsPerPeriod * sound->longestStep / (1 - mach));
  PetscReal(*rows)[COLUMNS];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(field->count, &rows));
  for (PetscInt o = 0; o < field->count; o++) {
    rows[o][NUMBER] = (PetscReal)o;
    PetscCall(PetscArraycpy(&rows[o][POSITION], &field->observers[3 * o], 3));
    rows[o][MESH_FREQUENCY] = meshFrequency;
    rows[o][STEP_FREQUENCY] = period > 0 ? 1 / period : 0;
    rows[o][FLOOR] = FloorAt(run, field, &field->observers[3 * o]);
    rows[o][REFERENCE] = run->gas.pressure;
  }
  PetscCall(WriteSeries(run, field, sound));
  PetscCall(FrvmsColumnsWrite(run, FRVMS_NOISE_OBSERVERS, COLUMNS, columns, field->count, COLUMNS, rows[0]));
  PetscCall(Warn(run, field, sound, rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
