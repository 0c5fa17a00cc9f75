#include "app/application.h"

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

static PetscErrorCode DeclareOthers(Frvms run)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  DeclareEach(FrvmsBoundaryRegistry, "Boundary type", FrvmsBoundary, boundary, "-bc_NAME");
  DeclareEach(FrvmsFlowRegistry, "Flow", FrvmsFlow, flow);
  DeclareEach(FrvmsSourceRegistry, "Source", FrvmsSource, source);
  DeclareEach(FrvmsMonitorRegistry, "Monitor", FrvmsMonitor, monitor);
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintGroup(Frvms run, size_t first)
{
  const FrvmsDeclaration *all = FrvmsOptions.declarations;

  PetscFunctionBeginUser;
  for (size_t d = 0; d < first; d++)
    if (strcmp(all[d].heading, all[first].heading) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(run->comm, "frvms options, %s:\n", all[first].heading));
  for (size_t d = first; d < FrvmsOptions.declarationCount; d++)
    if (strcmp(all[d].heading, all[first].heading) == 0)
      PetscCall(PetscPrintf(run->comm, "  %s <%s>: %s [%s]\n", all[d].name, all[d].used ? all[d].used : "", all[d].help,
                            all[d].allowed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPrintHelp(Frvms run)
{
  PetscFunctionBeginUser;
  PetscCall(DeclareOthers(run));
  PetscCall(PetscPrintf(run->comm, "----------------------------------------\n"));
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) PetscCall(PrintGroup(run, d));
  PetscFunctionReturn(PETSC_SUCCESS);
}
