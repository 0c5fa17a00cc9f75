#include "run/run.h"

static PetscErrorCode Keep(Frvms run, const char name[], FrvmsKept item)
{
  FrvmsKept **end = &run->kept;

  PetscFunctionBeginUser;
  PetscCheck(strlen(name) < sizeof((*end)->name), run->comm, PETSC_ERR_ARG_SIZ, "The name %s is too long", name);
  for (; *end; end = &(*end)->next)
    PetscCheck(strcmp((*end)->name, name) != 0, run->comm, PETSC_ERR_ARG_WRONG, "%s is kept already", name);
  PetscCall(PetscNew(end));
  **end = item;
  PetscCall(PetscStrncpy((*end)->name, name, sizeof((*end)->name)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsKeepNumber(Frvms run, const char name[], PetscReal *number)
{
  return Keep(run, name, (FrvmsKept){.number = number});
}

PetscErrorCode FrvmsKeepField(Frvms run, const char name[], Vec field)
{
  return Keep(run, name, (FrvmsKept){.field = field});
}

PetscErrorCode FrvmsKeepVector(Frvms run, const char name[], Vec vector)
{
  return Keep(run, name, (FrvmsKept){.vector = vector});
}

static PetscErrorCode Offer(Frvms run, const char name[], FrvmsOffer offer)
{
  FrvmsOffer **end = &run->offers;

  PetscFunctionBeginUser;
  for (; *end; end = &(*end)->next)
    PetscCheck(strcmp((*end)->name, name) != 0, run->comm, PETSC_ERR_ARG_WRONG, "%s is offered already", name);
  PetscCall(PetscStrallocpy(name, &offer.name));
  PetscCall(PetscNew(end));
  **end = offer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOfferView(Frvms run, const char channel[], void *context,
                              PetscErrorCode (*create)(void *context, Frvms run, FrvmsGrid *grid),
                              PetscErrorCode (*destroy)(FrvmsGrid *grid))
{
  return Offer(run, channel, (FrvmsOffer){.context = context, .create = create, .destroy = destroy});
}

PetscErrorCode FrvmsOfferCellField(Frvms run, const char name[], void *context,
                                   PetscErrorCode (*fill)(void *context, Frvms run, PetscReal values[]))
{
  return Offer(run, name, (FrvmsOffer){.context = context, .fill = fill});
}

PetscErrorCode FrvmsOfferCellFieldOnRequest(Frvms run, const char name[], void *context,
                                            PetscErrorCode (*fill)(void *context, Frvms run, PetscReal values[]))
{
  return Offer(run, name, (FrvmsOffer){.context = context, .fill = fill, .onRequest = PETSC_TRUE});
}

PetscErrorCode FrvmsOffersDestroy(Frvms run)
{
  PetscFunctionBeginUser;
  while (run->offers) {
    FrvmsOffer *first = run->offers;

    run->offers = first->next;
    PetscCall(PetscFree(first->name));
    PetscCall(PetscFree(first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSummarySet(Frvms run, const char key[], PetscReal value)
{
  FrvmsSummaryEntry **entry = &run->summary;

  PetscFunctionBeginUser;
  while (*entry && strcmp((*entry)->key, key) != 0) entry = &(*entry)->next;
  if (!*entry) {
    PetscCall(PetscNew(entry));
    PetscCall(PetscStrallocpy(key, &(*entry)->key));
  }
  (*entry)->value = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsForgetKept(Frvms run)
{
  PetscFunctionBeginUser;
  while (run->kept) {
    FrvmsKept *first = run->kept;

    run->kept = first->next;
    PetscCall(PetscFree(first));
  }
  while (run->summary) {
    FrvmsSummaryEntry *first = run->summary;

    run->summary = first->next;
    PetscCall(PetscFree(first->key));
    PetscCall(PetscFree(first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOutputPath(Frvms run, char path[], const char format[], ...)
{
  const int start = snprintf(path, PETSC_MAX_PATH_LEN, "%s/", run->outputDirectory);
  int       length = 0;
  va_list   arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  if (start < PETSC_MAX_PATH_LEN)
    length = vsnprintf(path + start, (size_t)(PETSC_MAX_PATH_LEN - start), format, arguments);
  va_end(arguments);
  PetscCheck(start + length < PETSC_MAX_PATH_LEN, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "The path %s is too long",
             path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
