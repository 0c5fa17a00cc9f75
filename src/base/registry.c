#include "base/registry.h"
#include "base/text.h"

FrvmsRegistry FrvmsFlowRegistry, FrvmsBoundaryRegistry, FrvmsSourceRegistry, FrvmsMonitorRegistry,
    FrvmsEddyViscosityRegistry;

const FrvmsRegistered *FrvmsRegistryFind(const FrvmsRegistry *registry, const char name[])
{
  for (PetscInt i = 0; i < registry->count; i++)
    if (FrvmsSameWord(registry->names[i], name)) return &registry->entries[i];
  return NULL;
}

/* As in PETSc, a later entry replaces an earlier one of its name. */
static PetscErrorCode Add(FrvmsRegistry *registry, const char name[], PetscBool hasFunction, FrvmsRegistered entry)
{
  PetscFunctionBeginUser;
  PetscCheck(name && name[0] && !strpbrk(name, ", \t\n") && hasFunction, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "Cannot register '%s': it needs a function, and a name without spaces or commas", name ? name : "");
  const FrvmsRegistered *earlier = FrvmsRegistryFind(registry, name);
  const ptrdiff_t        index = earlier ? earlier - registry->entries : registry->count;

  PetscCheck(index < FRVMS_MAX_REGISTERED, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "Cannot register '%s': there are %d of its kind already", name, FRVMS_MAX_REGISTERED);
  if (!earlier) registry->names[registry->count++] = FrvmsFormat("%s", name);
  registry->entries[index] = entry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowRegister(const char name[], FrvmsFlowCreateFunction create)
{
  return Add(&FrvmsFlowRegistry, name, create != NULL, (FrvmsRegistered){.flow = create});
}

PetscErrorCode FrvmsBoundaryRegister(const char name[], FrvmsBoundaryCreateFunction create)
{
  return Add(&FrvmsBoundaryRegistry, name, create != NULL, (FrvmsRegistered){.boundary = create});
}

PetscErrorCode FrvmsSourceRegister(const char name[], FrvmsSourceCreateFunction create)
{
  return Add(&FrvmsSourceRegistry, name, create != NULL, (FrvmsRegistered){.source = create});
}

PetscErrorCode FrvmsMonitorRegister(const char name[], FrvmsMonitorCreateFunction create)
{
  return Add(&FrvmsMonitorRegistry, name, create != NULL, (FrvmsRegistered){.monitor = create});
}

PetscErrorCode FrvmsEddyViscosityRegister(const char name[], FrvmsEddyViscosityFunction function,
                                          PetscReal defaultConstant)
{
  return Add(&FrvmsEddyViscosityRegistry, name, function != NULL,
             (FrvmsRegistered){.eddyViscosity = {.function = function, .defaultConstant = defaultConstant}});
}

PetscErrorCode FrvmsEddyViscosityRegisterWithContext(const char name[], FrvmsEddyViscosityCreateFunction create,
                                                     PetscReal defaultConstant)
{
  return Add(&FrvmsEddyViscosityRegistry, name, create != NULL,
             (FrvmsRegistered){.eddyViscosity = {.create = create, .defaultConstant = defaultConstant}});
}

static void ComputeWithoutContext(void *entry, PetscInt count, const PetscReal *const gradient[9],
                                  const PetscReal lengthSquared[], PetscReal viscosity[])
{
  ((FrvmsRegistered *)entry)->eddyViscosity.function(count, gradient, lengthSquared, viscosity);
}

static FrvmsRegistered *FindEddyViscosity(const char name[])
{
  return name ? (FrvmsRegistered *)FrvmsRegistryFind(&FrvmsEddyViscosityRegistry, name) : NULL;
}

PetscErrorCode FrvmsUserEddyViscosityCreate(Frvms simulation, const char name[])
{
  FrvmsRegistered *entry = FindEddyViscosity(name);

  PetscFunctionBeginUser;
  if (!entry) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsEddyViscosity *model = &entry->eddyViscosity.model;

  *model = (FrvmsEddyViscosity){0};
  if (entry->eddyViscosity.create) PetscCall(entry->eddyViscosity.create(simulation, model));
  else *model = (FrvmsEddyViscosity){.context = entry, .compute = ComputeWithoutContext};
  PetscCheck(model->compute, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "The eddy viscosity %s does not set `compute`",
             name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsUserEddyViscosityDestroy(const char name[])
{
  FrvmsRegistered *entry = FindEddyViscosity(name);

  PetscFunctionBeginUser;
  if (!entry) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsEddyViscosity *model = &entry->eddyViscosity.model;

  if (model->destroy) PetscCall(model->destroy(model->context));
  *model = (FrvmsEddyViscosity){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
