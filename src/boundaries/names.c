/* Boundary names in options and messages. */
#include "base/settings.h"
#include "boundaries/boundaries.h"

void FrvmsPlainName(const char name[], char plain[FRVMS_NAME_SIZE])
{
  size_t length = 0;

  for (; name[length] && length < FRVMS_NAME_SIZE - 1; length++) {
    const char letter = name[length];

    /* Bytes beyond ASCII stay, so that names in other alphabets stay apart. */
    if (letter >= 'A' && letter <= 'Z') plain[length] = (char)(letter - 'A' + 'a');
    else if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') || letter & 0x80)
      plain[length] = letter;
    else plain[length] = '_';
  }
  plain[length] = '\0';
}

static PetscBool SpeltAlike(const char first[], const char second[])
{
  char one[FRVMS_NAME_SIZE], other[FRVMS_NAME_SIZE];

  FrvmsPlainName(first, one);
  FrvmsPlainName(second, other);
  return (PetscBool)(strcmp(one, other) == 0);
}

/* The plain name with its last sign in words, as for x- and x+; or else with its number among those spelt alike. */
static void TellApart(const char name[], PetscInt number, PetscBool bySign, char stem[FRVMS_NAME_SIZE])
{
  const char *sign = strrchr(name, '+') ? strrchr(name, '+') : strrchr(name, '-');
  char        plain[FRVMS_NAME_SIZE];

  FrvmsPlainName(name, plain);
  const int before = sign ? (int)PetscMin(sign - name, 100) : 0;

  if (bySign && sign)
    (void)snprintf(stem, FRVMS_NAME_SIZE, "%.*s%s%s%s%.100s", before, plain, before ? "_" : "",
                   *sign == '+' ? "plus" : "minus", sign[1] ? "_" : "", plain + before + 1);
  else (void)snprintf(stem, FRVMS_NAME_SIZE, "%.200s_%d", plain, (int)number);
}

static PetscBool IsTaken(const FrvmsMesh *mesh, const char stem[])
{
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    if (SpeltAlike(mesh->boundaryNames[b], stem)) return PETSC_TRUE;
  return PETSC_FALSE;
}

void FrvmsBoundaryStem(const FrvmsMesh *mesh, PetscInt boundary, char stem[FRVMS_NAME_SIZE])
{
  const char *name = mesh->boundaryNames[boundary];
  PetscInt    alike = 0, number = 1, plus = 0, minus = 0;

  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    const char *other = mesh->boundaryNames[b];

    if (!SpeltAlike(name, other)) continue;
    alike++;
    number += strcmp(other, name) < 0;
    plus += strchr(other, '+') != NULL;
    minus += !strchr(other, '+') && strchr(other, '-');
  }
  FrvmsPlainName(name, stem);
  if (alike == 1) return;
  TellApart(name, number, (PetscBool)(alike == 2 && plus == 1 && minus == 1), stem);
  for (; IsTaken(mesh, stem); number += alike) TellApart(name, number, PETSC_FALSE, stem);
}

PetscInt FrvmsFindBoundary(const FrvmsMesh *mesh, const char word[])
{
  PetscInt found = -1, count = 0;
  char     stem[FRVMS_NAME_SIZE];

  word += strspn(word, " ");
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    if (strcmp(mesh->boundaryNames[b], word) == 0) return b;
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    FrvmsBoundaryStem(mesh, b, stem);
    if (!FrvmsSameWord(mesh->boundaryNames[b], word) && !SpeltAlike(stem, word)) continue;
    found = b;
    count++;
  }
  return count == 1 ? found : -1;
}

PetscBool FrvmsBoundaryIsGiven(const char name[])
{
  char stem[FRVMS_NAME_SIZE];

  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    const char *option = FrvmsOptions.settings.items[s].name;

    if (!FrvmsStartsWith(option, "-bc_")) continue;
    if (SpeltAlike(option + 4, name)) return PETSC_TRUE;
    /* options.used and checkpoints spell a name that clashed with its sign in words. */
    TellApart(name, 0, PETSC_TRUE, stem);
    if (strpbrk(name, "+-") && FrvmsSameWord(option + 4, stem)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode FrvmsListBoundaries(const FrvmsMesh *mesh, size_t size, char list[])
{
  char stem[FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(list, mesh->boundaryCount ? "its boundaries are " : "it has no boundaries", size));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    if (b) PetscCall(PetscStrlcat(list, ", ", size));
    PetscCall(PetscStrlcat(list, mesh->boundaryNames[b], size));
    FrvmsBoundaryStem(mesh, b, stem);
    const size_t used = strlen(list);

    if (!SpeltAlike(stem, mesh->boundaryNames[b])) (void)snprintf(list + used, size - used, " (as %s)", stem);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Conditions are given a prefix alone, and like the options themselves this is one for the process. */
static const FrvmsMesh *followed;

void FrvmsBoundaryOptionsFollow(const FrvmsMesh *mesh)
{
  followed = mesh;
}

void FrvmsBoundaryOptionName(const char prefix[], const char name[], char option[FRVMS_OPTION_SIZE])
{
  char stem[FRVMS_NAME_SIZE];

  (void)snprintf(option, FRVMS_OPTION_SIZE, "%s_%s", prefix, name);
  for (PetscInt b = 0; followed && b < followed->boundaryCount; b++) {
    FrvmsBoundaryStem(followed, b, stem);
    const size_t end = 4 + strlen(stem);

    if (end <= strlen(prefix) || !FrvmsStartsWith(option + 4, stem) || (option[end] && option[end] != '_')) continue;
    (void)snprintf(option, FRVMS_OPTION_SIZE, "%s__%s", prefix, name);
    return;
  }
}

PetscErrorCode FrvmsBoundaryOptionPositive(const char prefix[], const char name[], const char help[], PetscReal *value)
{
  char option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  FrvmsBoundaryOptionName(prefix, name, option);
  PetscCall(FrvmsOptionReal(option, help, FRVMS_POSITIVE, PETSC_MAX_REAL, value, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundaryOptionVector(const char prefix[], const char name[], const char help[], PetscReal value[3],
                                         PetscBool *given)
{
  char     option[FRVMS_OPTION_SIZE];
  PetscInt count = 0;

  PetscFunctionBeginUser;
  FrvmsBoundaryOptionName(prefix, name, option);
  PetscCall(FrvmsOptionRealList(option, help, -PETSC_MAX_REAL, PETSC_MAX_REAL, 3, 3, value, &count));
  if (given) *given = (PetscBool)(count > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
