#include "noise/noise.h"
#include "analysis/round_off.h"
#include "analysis/selection.h"
#include "base/settings.h"
#include "base/text.h"
#include "io/checkpoint.h"
#include "io/declared.h"
#include "noise/far_field.h"
#include "noise/observers.h"

typedef struct {
  FrvmsMonitor     *monitor;
  PetscReal         box[6], stream[3], start, interval; /* as the options give them */
  PetscInt          boxNumbers, streamNumbers;
  char              names[FRVMS_NAME_LIST_SIZE];
  FrvmsImageOptions imageOptions;
  FrvmsObservers    observers;

  FrvmsNoiseSurface  surface;
  FrvmsImages        images;
  FrvmsNoiseRecorder recorder;
  PetscReal          usualInterval;
  PetscReal          landings[2]; /* the next multiples of -noise_interval */
  /* Checkpoints keep these: the time of the last sample, or -1; what the record is of; the gas when it began. */
  PetscReal   last, identity;
  FrvmsMedium medium;
} Noise;

/* What a restart must not change if the record is to go on. */
static PetscReal Identify(Frvms run, const Noise *noise)
{
  char *text = FrvmsFormat("%d %d", (int)noise->surface.count, (int)run->scheme.degree);

  for (int side = 0; side < 6; side++) FrvmsAppend(&text, " %.9g", noise->surface.reach[side]);
  const PetscReal identity = (PetscReal)(FrvmsChecksumText(text) >> 12);

  free(text);
  return identity;
}

static PetscErrorCode Keep(Frvms run, Noise *noise)
{
  const struct {
    const char *name;
    PetscReal  *number;
  } kept[] = {{"noise_last_sample", &noise->last},          {"noise_surface", &noise->identity},
              {"noise_density", &noise->medium.density},    {"noise_pressure", &noise->medium.pressure},
              {"noise_sound_speed", &noise->medium.sound},  {"noise_stream_x", &noise->medium.stream[0]},
              {"noise_stream_y", &noise->medium.stream[1]}, {"noise_stream_z", &noise->medium.stream[2]}};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kept); k++)
    PetscCall(FrvmsKeepNumber(run, kept[k].name, kept[k].number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Noise                  *noise = context;
  const PetscReal        *box = noise->box, bySides[6] = {box[0], box[3], box[1], box[4], box[2], box[5]};
  const FrvmsDeclaration *checkpoints = FrvmsDeclarationFind("-checkpoint_interval");
  PetscBool              *chosen;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(run->mesh->boundaryCount + 1, &chosen));
  if (!noise->boxNumbers) PetscCall(FrvmsChooseBoundaries(run, "-noise_boundaries", noise->names, chosen));
  PetscCall(FrvmsNoiseSurfaceCreate(run, noise->boxNumbers ? bySides : NULL, chosen, &noise->surface));
  PetscCall(FrvmsImagesCreate(run, &noise->surface, chosen, &noise->imageOptions, &noise->images));
  PetscCall(PetscFree(chosen));
  PetscCall(FrvmsObserversSetUp(run, &noise->surface, &noise->images, &noise->observers));
  PetscCall(FrvmsNoiseRecorderCreate(run, &noise->surface, &noise->recorder));
  PetscCall(Keep(run, noise));
  /* The samples up to a checkpoint's time must be on disk before it is. */
  if (checkpoints && checkpoints->used) noise->monitor->interval = strtod(checkpoints->used, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsMedium MediumInForce(Frvms run, const Noise *noise)
{
  FrvmsMedium medium = noise->medium;

  for (int i = 0; i < noise->streamNumbers; i++) medium.stream[i] = noise->stream[i] / run->units.speed;
  return medium;
}

/* NULL, or why the integral does not hold in this stream. */
static const char *CheckStream(Frvms run, const Noise *noise)
{
  const FrvmsMedium medium = MediumInForce(run, noise);
  const PetscReal   fastest = 0.95 * medium.sound, slack = 1e-3 * medium.sound, *spin = run->frame.angularVelocity;
  PetscReal         turned[3];

  for (PetscInt p = 0; p < noise->surface.count; p++) {
    PetscReal velocity[3] = {medium.stream[0], medium.stream[1], medium.stream[2]};

    FrvmsFrameCarry(&run->frame, noise->surface.points[p].position, -1, velocity);
    if (!(FrvmsDot3(velocity, velocity) < PetscSqr(fastest))) return "the stream passes the surface above Mach 0.95";
  }
  FrvmsCross3(spin, medium.stream, turned);
  if (FrvmsDot3(turned, turned) > PetscSqr(slack) * FrvmsDot3(spin, spin))
    return "the stream is not along the frame's axis";
  for (PetscInt n = 0; n < 3 * noise->images.count; n++)
    if (fabs(FrvmsDot3(noise->images.items[n / 3].matrix[n % 3], medium.stream) - medium.stream[n % 3]) > slack)
      return "the stream crosses a mirror plane, or the axis of a periodic sector";
  return NULL;
}

static void PlanLandings(Frvms run, Noise *noise)
{
  const PetscReal next =
      fmax(floor(run->time / noise->interval + 1e-9) + 1, ceil(noise->start / noise->interval - 1e-9));

  for (int n = 0; n < 2; n++) noise->landings[n] = (next + n) * noise->interval;
}

static PetscBool IsDue(Frvms run, const Noise *noise)
{
  if (FrvmsTimeIsAfter(noise->start, run->time) || (noise->last >= 0 && !FrvmsTimeIsAfter(run->time, noise->last)))
    return PETSC_FALSE;
  if (noise->interval > 0) return (PetscBool)(fabs(remainder(run->time / noise->interval, 1)) < 1e-7);
  return (PetscBool)(noise->last < 0 || run->time - noise->last > 0.75 * noise->usualInterval);
}

static PetscErrorCode Sample(void *context, Frvms run)
{
  Noise *noise = context;

  PetscFunctionBeginUser;
  if (noise->interval > 0) PlanLandings(run, noise);
  if (!IsDue(run, noise)) PetscFunctionReturn(PETSC_SUCCESS);
  if (noise->last < 0) {
    PetscCall(FrvmsMediumFind(run, &noise->medium));
    noise->usualInterval = FrvmsNoiseInterval(run, &noise->surface, &noise->medium);
  }
  const PetscReal previous = noise->last;

  noise->last = run->time;
  PetscCall(FrvmsNoiseRecorderSample(run, previous, &noise->recorder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Frvms run, const Noise *noise)
{
  const FrvmsImages *images = &noise->images;
  const FrvmsMedium  medium = MediumInForce(run, noise);
  char *text = FrvmsFormat("The noise's surface has %d points, in a stream at Mach %.3g", (int)noise->surface.count,
                           sqrt(FrvmsDot3(medium.stream, medium.stream)) / medium.sound);

  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side++)
    if (images->mirrors[side]) FrvmsAppend(&text, "; %s reflects", frvmsSideNames[side]);
  if (images->spanAxis >= 0)
    FrvmsAppend(&text, "; it repeats along %c %s", "xyz"[images->spanAxis],
                images -> period > 0 ? "without end" : "over -noise_span");
  if (FrvmsIsMixedPrecision(run))
    FrvmsAppend(&text, ". Mixed precision has a noise of %.0f dB there", FrvmsSoundLevel(run, FrvmsPressureFloor(run)));
  PetscCall(FrvmsNote(run->comm, "%s", text));
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Noise          *noise = context;
  const PetscReal identity = Identify(run, noise);
  const bool      changed = noise->identity != identity || run->averagesAnew;

  PetscFunctionBeginUser;
  FrvmsRequire(!run->postprocess || noise->observers.count == 0 || !changed, run->comm,
               "This run has no record of that surface and flow, so -postprocess can give no far field. Go on with "
               "-restart and -noise_box or -noise_boundaries");
  if (noise->last >= 0 && changed && !run->postprocess)
    PetscCall(FrvmsWarn(run->comm,
                        "The noise's record begins afresh at time %g, since the restart changes its surface, "
                        "the degree or the equations",
                        run->time));
  if (changed || (noise->start > run->time && !run->postprocess)) noise->last = -1;
  noise->identity = identity;
  if (noise->last < 0) PetscCall(FrvmsMediumFind(run, &noise->medium));
  noise->usualInterval = FrvmsNoiseInterval(run, &noise->surface, &noise->medium);
  const char *fault = CheckStream(run, noise);

  FrvmsRequire(!fault, run->comm, "There is no far field, since %s. -noise_stream sets the stream round the observers",
               fault);
  PetscCall(Describe(run, noise));
  if (!run->postprocess && noise->last < 0) PetscCall(Sample(noise, run));
  if (noise->interval > 0) PlanLandings(run, noise);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Flush(void *context, Frvms run)
{
  return FrvmsNoiseRecorderFlush(run, &((Noise *)context)->recorder);
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  Noise              *noise = context;
  const char         *fault = CheckStream(run, noise);
  const FrvmsFarField field = {
      &noise->surface, &noise->images, MediumInForce(run, noise), noise->observers.count, noise->observers.positions,
      noise->start,    noise->interval};
  FrvmsNoiseRecord record;
  FrvmsSound       sound = {0};

  PetscFunctionBeginUser;
  PetscCall(Flush(noise, run));
  if (field.count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsNoiseRecordOpen(run, run->postprocess ? run->restartFolder : run->outputDirectory,
                                 noise->surface.count, noise->last, &record));
  const PetscReal begin = record.count ? record.clock[0][0] : run->time;

  if (!record.whole && begin > noise->start)
    PetscCall(FrvmsWarn(run->comm,
                        "A file " FRVMS_NOISE_STEM "_* from before time %g is missing or damaged, so the far "
                        "field begins after that",
                        begin));
  if (fault)
    PetscCall(FrvmsWarn(run->comm, FRVMS_NOISE_SERIES " is empty, since %s. Restart with -noise_stream", fault));
  else PetscCall(FrvmsFarFieldIntegrate(run, &field, &record, &sound));
  PetscCall(FrvmsNoiseRecordClose(&record));
  PetscCall(FrvmsFarFieldWrite(run, &field, &sound));
  PetscCall(PetscFree(sound.pressures));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Noise *noise = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsNoiseRecorderDestroy(&noise->recorder));
  PetscCall(FrvmsNoiseSurfaceDestroy(&noise->surface));
  PetscCall(PetscFree(noise->images.items));
  PetscCall(PetscFree(noise->observers.positions));
  PetscCall(PetscFree(noise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Frvms run, Noise *noise)
{
  static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "no", NULL};
  const PetscReal          most = PETSC_MAX_REAL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Far-field noise"));
  PetscCall(FrvmsOptionRealList("-noise_box", "Record the sound on this box: x,y,z of its lower and its upper corner",
                                -most, most, 6, 6, noise->box, &noise->boxNumbers));
  PetscCall(FrvmsOptionString("-noise_boundaries", "Or on these boundaries; with observers, by default on all walls",
                              sizeof noise->names, noise->names, NULL));
  PetscCall(FrvmsObserversSetFromOptions(run, &noise->observers));
  PetscCall(FrvmsOptionReal("-noise_start", "Use the flow from this time on", 0, most, &noise->start, NULL));
  PetscCall(FrvmsOptionReal("-noise_interval",
                            "Time between samples, on which steps land; by default from the cells' size",
                            FRVMS_POSITIVE, most, &noise->interval, NULL));
  PetscCall(FrvmsOptionRealList("-noise_stream",
                                "The stream round the observers; by default that at the open boundaries", -most, most,
                                3, 3, noise->stream, &noise->streamNumbers));
  PetscCall(FrvmsOptionChoiceList("-noise_mirrors",
                                  "The sides of the mesh that reflect sound; by default the flat, rigid ones", sides, 0,
                                  6, noise->imageOptions.mirrors, &noise->imageOptions.mirrorCount));
  PetscCall(FrvmsOptionReal("-noise_span", "The length of the body that a periodic span stands for; by default endless",
                            FRVMS_POSITIVE, most, &noise->imageOptions.span, NULL));
  FrvmsRequire(!noise->boxNumbers || !noise->names[0], run->comm,
               "Give only one of -noise_box and -noise_boundaries: a box holds the sound of the walls within it");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseCreate(Frvms run, FrvmsMonitor *monitor)
{
  Noise *noise;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&noise));
  *monitor = (FrvmsMonitor){.context = noise, .destroy = Destroy};
  noise->monitor = monitor;
  noise->last = -1;
  PetscCall(ReadOptions(run, noise));
  const FrvmsObservers *observers = &noise->observers;
  const bool            observed = observers->listedNumbers || observers->ringNumbers || observers->path[0];

  if (!noise->boxNumbers && !noise->names[0] && !observed) {
    FrvmsRequire(noise->start + noise->interval + noise->imageOptions.span == 0 && !noise->streamNumbers &&
                     !noise->imageOptions.mirrorCount,
                 run->comm, "The -noise_* options need -noise_box or -noise_boundaries");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(FrvmsDeclareTimedOutput(FRVMS_NOISE_STEM, FRVMS_NOISE_EXTENSION));
  if (observed) PetscCall(FrvmsDeclareOutput(FRVMS_NOISE_SERIES));
  if (observed) PetscCall(FrvmsDeclareOutput(FRVMS_NOISE_OBSERVERS));
  *monitor = (FrvmsMonitor){.context = noise,
                            .times = noise->landings,
                            .timeCount = noise->interval > 0 ? 2 : 0,
                            .atEnds = PETSC_TRUE,
                            .setUp = SetUp,
                            .start = Start,
                            .afterStep = Sample,
                            .write = Flush,
                            .finish = Finish,
                            .destroy = Destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
}
