/* -help: the options of frvms, all or by topic, and then those of PETSc. */
#include "app/application.h"

/* PETSc prints its help piece by piece, as each object reads its options. It is held back here until ours is out. */
static struct {
  FILE  *stream;
  char  *text;
  size_t size;
  PetscErrorCode (*print)(FILE *, const char[], va_list);
} held;

/* Not all of it goes through PetscHelpPrintf, so this stands in for what lies below that. */
static PetscErrorCode HoldBack(FILE *stream, const char format[], va_list arguments)
{
  const bool isHelp = stream == stdout && FrvmsSettingListFind(&FrvmsOptions.settings, "-help");

  if (isHelp && !held.stream) held.stream = open_memstream(&held.text, &held.size);
  return held.print(isHelp && held.stream ? held.stream : stream, format, arguments);
}

void FrvmsHoldPetscHelp(void)
{
  held.print = PetscVFPrintf;
  PetscVFPrintf = HoldBack;
}

void FrvmsReleasePetscHelp(bool print)
{
  if (PetscVFPrintf == HoldBack) PetscVFPrintf = held.print;
  if (held.stream && !fclose(held.stream) && print) (void)fputs(held.text, stdout);
  free(held.text);
  held.stream = NULL;
  held.text = NULL;
}

static PetscErrorCode Introduce(const char kind[], const char name[])
{
  char heading[128];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(heading, sizeof(heading), "%s %s", kind, name));
  PetscCall(FrvmsOptionsHeading(heading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates each entry of a registry on a copy of the run, only for the options that it declares. An entry may refuse
   to serve without its input, by which time it has declared what that is. */
#define DeclareEach(registry, kind, Type, member, ...)                                                                 \
  for (PetscInt e = 0; e < (registry).count; e++) {                                                                    \
    struct _n_Frvms copy = *run;                                                                                       \
    Type            made = {0};                                                                                        \
                                                                                                                       \
    copy.kept = NULL;                                                                                                  \
    copy.summary = NULL;                                                                                               \
    PetscCall(Introduce(kind, (registry).names[e]));                                                                   \
    if (!(registry).entries[e].member(&copy, ##__VA_ARGS__, &made) && made.destroy)                                    \
      PetscCall(made.destroy(made.context));                                                                           \
    PetscCall(FrvmsForgetKept(&copy));                                                                                 \
  }

static PetscErrorCode DeclareEddyViscosities(Frvms run)
{
  PetscFunctionBeginUser;
  for (const char **name = FrvmsEddyViscosityRegistry.names; *name; name++) {
    struct _n_Frvms copy = *run;

    if (FrvmsSameWord(*name, run->scheme.eddyViscosity)) continue;
    copy.kept = NULL;
    copy.summary = NULL;
    PetscCall(Introduce("Eddy viscosity", *name));
    if (!FrvmsUserEddyViscosityCreate(&copy, *name)) PetscCall(FrvmsUserEddyViscosityDestroy(*name));
    PetscCall(FrvmsForgetKept(&copy));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The given values are put aside meanwhile: a bad one would end a create function before it has declared the option. */
PetscErrorCode FrvmsDeclareUnused(Frvms run)
{
  const FrvmsSettingList settings = FrvmsOptions.settings;
  PetscOptions           empty;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(&empty));
  PetscCall(PetscOptionsPush(empty));
  FrvmsOptions.settings = (FrvmsSettingList){0};
  FrvmsOptions.onlyListing = true;
  FrvmsMessagesMute(true);
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  DeclareEach(FrvmsBoundaryRegistry, "Boundary type", FrvmsBoundary, boundary, "-bc_NAME");
  DeclareEach(FrvmsFlowRegistry, "Flow", FrvmsFlow, flow);
  DeclareEach(FrvmsSourceRegistry, "Source", FrvmsSource, source);
  DeclareEach(FrvmsMonitorRegistry, "Monitor", FrvmsMonitor, monitor);
  PetscCall(DeclareEddyViscosities(run));
  PetscCall(PetscPopErrorHandler());
  FrvmsMessagesMute(false);
  FrvmsOptions.onlyListing = false;
  FrvmsSettingListClear(&FrvmsOptions.settings);
  FrvmsOptions.settings = settings;
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&empty));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Mentions(const char text[], const char word[])
{
  for (; *text; text++)
    if (FrvmsStartsWith(text, word)) return true;
  return false;
}

/* From the narrowest reading of a topic to the widest. The first that fits any option counts. */
typedef enum { WHOLE_HEADING, IN_HEADING, IN_NAME, IN_MEANING, READINGS } Reading;

static bool Fits(const FrvmsDeclaration *declared, const char topic[], Reading reading)
{
  if (reading == WHOLE_HEADING) return !topic[0] || FrvmsSameWord(declared->heading, topic);
  if (reading == IN_HEADING) return Mentions(declared->heading, topic);
  return Mentions(declared->name, topic) ||
         (reading == IN_MEANING && (Mentions(declared->help, topic) || Mentions(declared->allowed, topic)));
}

static bool IsFirstOfGroup(size_t first)
{
  for (size_t d = 0; d < first; d++)
    if (strcmp(FrvmsOptions.declarations[d].heading, FrvmsOptions.declarations[first].heading) == 0) return false;
  return true;
}

/* NULL if no option fits. */
static char *ListOptions(const char topic[], Reading reading)
{
  const FrvmsDeclaration *all = FrvmsOptions.declarations;
  char                   *text = NULL;

  for (size_t first = 0; first < FrvmsOptions.declarationCount; first++) {
    bool headed = false;

    if (!IsFirstOfGroup(first)) continue;
    for (size_t d = first; d < FrvmsOptions.declarationCount; d++) {
      if (strcmp(all[d].heading, all[first].heading) != 0 || !Fits(&all[d], topic, reading)) continue;
      if (!headed) FrvmsAppend(&text, "frvms options, %s:\n", all[d].heading);
      headed = true;
      FrvmsAppend(&text, "  %s <%s>: %s [%s]\n", all[d].name, all[d].used ? all[d].used : "", all[d].help,
                  all[d].allowed);
    }
  }
  return text;
}

/* Whether a heading is not the topic, but starts like it: as "Boundary type wall" does for "boundaries". */
static bool IsRelated(const char heading[], const char topic[])
{
  char stem[6];

  (void)snprintf(stem, sizeof(stem), "%.5s", topic);
  return FrvmsStartsWith(heading, stem) && !FrvmsSameWord(heading, topic);
}

static void PrintRelated(const char topic[], const char listed[])
{
  const char *lead = "See also";

  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) {
    const char *heading = FrvmsOptions.declarations[d].heading;

    if (!IsFirstOfGroup(d) || !IsRelated(heading, topic) || strstr(listed, heading)) continue;
    (void)fprintf(PETSC_STDOUT, "%s -help '%s'\n", lead, heading);
    lead = "     and";
  }
}

static char *ListTopics(void)
{
  char  *text = FrvmsFormat("Topics:");
  size_t lineStart = 0;

  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) {
    const char *heading = FrvmsOptions.declarations[d].heading;

    if (!IsFirstOfGroup(d)) continue;
    if (strlen(text) - lineStart + strlen(heading) > 100) {
      lineStart = strlen(text);
      FrvmsAppend(&text, "\n ");
    }
    FrvmsAppend(&text, " %s;", heading);
  }
  FrvmsAppend(&text, " PETSc");
  return text;
}

PetscErrorCode FrvmsPrintHelp(Frvms run, const char topic[])
{
  static const char usage[] = "frvms " FRVMS_VERSION ": large-eddy simulation of compressible turbulence\n"
                              "Usage: [mpiexec -n RANKS] frvms [-options_file FILE] [-name value ...]\n"
                              "For example: frvms -case P6_R84_VMS2_DP8_a0.05 -tgv_octant\n"
                              "-help WORD lists one topic, or the options that mention the word. Each shows <its "
                              "value> and [what is allowed].\n";
  const bool        forPetsc = FrvmsSameWord(topic, "petsc");
  char             *options = NULL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsDeclareUnused(run));
  for (Reading reading = 0; reading < READINGS && !options && !forPetsc; reading++)
    options = ListOptions(topic, reading);
  char *topics = ListTopics();

  FrvmsRequire(options || forPetsc, run->comm, "-help %.80s: no option mentions that. %.1500s", topic, topics);
  if (run->rank == 0 && !topic[0]) (void)fprintf(PETSC_STDOUT, "%s%s\n\n", usage, topics);
  if (run->rank == 0 && options) (void)fputs(options, PETSC_STDOUT);
  if (run->rank == 0 && options && topic[0]) PrintRelated(topic, options);
  if (run->rank == 0 && !topic[0]) (void)fputs("----------------------------------------\n", PETSC_STDOUT);
  FrvmsReleasePetscHelp(run->rank == 0 && (!topic[0] || forPetsc));
  free(options);
  free(topics);
  PetscFunctionReturn(PETSC_SUCCESS);
}
