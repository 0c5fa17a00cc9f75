/* What it means when a restart changes an option. docs/checkpoints.md has the same table for users. */
#include "base/reader.h"
#include "io/checkpoint.h"
#include "io/outputs.h"
#include <fnmatch.h>
#include <frvms/messages.h>

enum {
  EQUATIONS = 1,   /* another flow follows, so earlier samples do not belong in its averages */
  FIRST_STATE = 2, /* the user may expect another state, and gets none */
  SCALE = 4,       /* stored times and speeds would stand for others */
  SPECTRA = 8      /* earlier files stay as they were measured */
};

/* The first match counts. An option without one changes how the same flow is solved or recorded. */
static const struct {
  const char *pattern;
  int         effects;
} rules[] = {{"-units_speed", SCALE},
             {"-units_length", SCALE},
             {"-units_*", EQUATIONS},
             {"-initial_*", FIRST_STATE},
             {"-tgv_perturbation", FIRST_STATE},
             {"-isotropic_*", FIRST_STATE},
             {"-channel_laminar", FIRST_STATE},
             {"-channel_perturbation", FIRST_STATE},
             {"-flow_seed", FIRST_STATE},
             {"-flow_type", FIRST_STATE | EQUATIONS},
             {"-flow_velocity", FIRST_STATE | EQUATIONS},
             {"-vortex_*", FIRST_STATE | EQUATIONS},
             {"-flow_*", EQUATIONS},
             {"-tgv_*", EQUATIONS},
             {"-channel_*", EQUATIONS},
             {"-couette_*", EQUATIONS},
             {"-bc_*", EQUATIONS},
             {"-source_*", EQUATIONS},
             {"-frame_*", EQUATIONS},
             {"-formula_*", EQUATIONS},
             {"-sgs_*", EQUATIONS},
             {"-vms_*", EQUATIONS},
             {"-shock_*", EQUATIONS},
             {"-spectrum_shells", SPECTRA},
             {"-spectrum_oversampling", SPECTRA}};

static int FindEffects(const char name[])
{
  char *lower = FrvmsFormat("%s", name);
  int   effects = 0;

  FrvmsMakeLower(lower);
  for (size_t r = 0; r < PETSC_STATIC_ARRAY_LENGTH(rules) && !effects; r++)
    if (fnmatch(rules[r].pattern, lower, 0) == 0) effects = rules[r].effects;
  free(lower);
  return effects;
}

/* A file of the same name counts as the stored one, moved, unless that is still there with other contents. */
static bool IsSameFile(const char before[], const char now[])
{
  if (strcmp(strrchr(before, '/'), strrchr(now, '/')) != 0) return false;
  FILE *files[2] = {fopen(before, "rb"), fopen(now, "rb")};
  bool  same = true;

  for (int byte = 0; files[0] && files[1] && same && byte != EOF;) same = (byte = getc(files[0])) == getc(files[1]);
  for (int n = 0; n < 2; n++)
    if (files[n]) (void)fclose(files[n]);
  return same;
}

/* A number may be spelt in another way, and an input file may have moved. */
static bool IsSame(const char before[], const char now[])
{
  if (!before || !now) return before == now;
  if (before[0] == '/' && now[0] == '/') return strcmp(before, now) == 0 || IsSameFile(before, now);
  char *copies[2] = {FrvmsFormat("%s", before), FrvmsFormat("%s", now)}, *rests[2] = {copies[0], copies[1]};
  bool  same = true;

  while (same && rests[0] && rests[1]) {
    const char *first = FrvmsTrim(strsep(&rests[0], ",")), *second = FrvmsTrim(strsep(&rests[1], ","));
    double      a, b;

    same = FrvmsParseNumber(first, &a) && FrvmsParseNumber(second, &b) ? a == b : strcmp(first, second) == 0;
  }
  same = same && !rests[0] && !rests[1];
  free(copies[0]);
  free(copies[1]);
  return same;
}

/* At another degree the model stays the same if it acts on no modes, on all, or on as large a share as before. */
static bool IsSameModel(Frvms run, const char before[])
{
  const PetscInt modes[2] = {before ? (PetscInt)strtol(before, NULL, 10) : -1, run->scheme.smallModes};
  const PetscInt all[2] = {run->restart->header.degree + 1, run->scheme.degree + 1};

  if ((modes[0] == 0) != (modes[1] == 0) || (modes[0] == all[0]) != (modes[1] == all[1])) return false;
  return modes[0] == modes[1] || PetscAbsInt(modes[0] * all[1] - modes[1] * all[0]) < all[0];
}

static PetscErrorCode Review(Frvms run, const FrvmsSettingList *inForce, const char name[])
{
  const FrvmsSetting *setting = FrvmsSettingListFind(inForce, name);
  const char         *before = FrvmsStoredOption(run, name), *now = setting ? setting->value : NULL;
  int                 effects = run->rank == 0 ? FindEffects(name) : 0;
  char                change[640];

  PetscFunctionBeginUser;
  if (effects && (FrvmsSameWord(name, "-vms_small_modes") ? IsSameModel(run, before) : IsSame(before, now)))
    effects = 0;
  PetscCallMPI(MPI_Bcast(&effects, 1, MPI_INT, 0, run->comm)); /* one rank reads the files */
  (void)snprintf(change, sizeof(change), "%.100s from %.200s to %.200s", name, before ? before : "unset",
                 now ? now : "unset");
  FrvmsRequire(!(effects & SCALE), run->comm,
               "A restart cannot change %s: the stored times and speeds would stand for others. Start a new run from "
               "this state with -initial_from",
               change);
  if (effects & EQUATIONS) {
    run->averagesAnew = PETSC_TRUE;
    PetscCall(FrvmsNote(run->comm, "At time %g this restart changes %s", run->time, change));
  }
  if (effects & FIRST_STATE)
    PetscCall(
        FrvmsWarn(run->comm, "Changing %s gives no new initial state: a restart goes on from the stored one", change));
  if (effects & SPECTRA)
    PetscCall(FrvmsWarn(run->comm, "Changing %s leaves the spectra up to time %g as they were", change, run->time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only what the user gave or reset counts: a default that a later release spells otherwise is no change. */
static PetscErrorCode ReviewAll(Frvms run, const FrvmsSettingList *inForce)
{
  PetscFunctionBeginUser;
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    const FrvmsSetting *setting = &FrvmsOptions.settings.items[s];

    if (setting->origin > FRVMS_STORED && FrvmsDeclarationFind(setting->name))
      PetscCall(Review(run, inForce, setting->name));
  }
  for (size_t s = 0; s < FrvmsOptions.reset.count; s++)
    PetscCall(Review(run, inForce, FrvmsOptions.reset.items[s].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfLostAverages(Frvms run, const FrvmsSettingList *inForce)
{
  const FrvmsSetting *now = FrvmsSettingListFind(inForce, "-statistics_start");
  const char         *before = FrvmsStoredOption(run, "-statistics_start");

  PetscFunctionBeginUser;
  if (run->averagesAnew && !run->postprocess && now && IsSame(before, now->value) && strtod(before, NULL) < run->time)
    PetscCall(FrvmsWarn(run->comm,
                        "The time averages begin afresh at time %g, since the restart changes the equations. To keep "
                        "the earlier ones, copy %s",
                        run->time, run->restart->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsReviewChanges(Frvms run)
{
  const FrvmsCheckpointHeader *header = &run->restart->header;
  FrvmsReader                  reader = {.depth = FRVMS_DEEPEST_INCLUDE}; /* so that the text can include no file */
  char                        *text;

  PetscFunctionBeginUser;
  run->averagesAnew = (PetscBool)(header->mach != run->gas.mach || header->gamma != run->gas.gamma);
  FrvmsRequire(!run->averagesAnew || !run->postprocess, run->comm,
               "-postprocess shows a run as it was, at Mach %g and gamma %g, and cannot change those", header->mach,
               header->gamma);
  PetscCall(FrvmsOptionsInForce(&text));
  FrvmsReadPlainOptions(&reader, text, (FrvmsPlace){"", "", 0});
  free(text);
  PetscErrorCode status = ReviewAll(run, &reader.settings);

  if (!status) status = WarnOfLostAverages(run, &reader.settings);
  FrvmsReaderClear(&reader);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
