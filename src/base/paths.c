#include "base/paths.h"
#include "base/formula_syntax.h"
#include <sys/stat.h>
#include <unistd.h>

char *FrvmsAbsolutePath(const char path[])
{
  char here[PETSC_MAX_PATH_LEN];

  if (path[0] == '/' || !getcwd(here, sizeof(here))) return FrvmsFormat("%s", path);
  return FrvmsFormat("%s/%s", here, path);
}

char *FrvmsExpandHome(const char path[])
{
  const char *home = getenv("HOME");

  return home && FrvmsStartsWith(path, "~/") ? FrvmsFormat("%s%s", home, path + 1) : FrvmsFormat("%s", path);
}

static bool MayBeFolder(const char name[])
{
  return FrvmsIsAmong(name, (const char *[]){"-restart", "-initial_from", "-mesh_adapt_from", NULL});
}

static bool MayBeInput(const char name[], const char value[])
{
  static const char *const endings[] = {"file", "filename", "script", "yaml", "spectrum"};

  if (!value[0] || FrvmsIsAmong(name, (const char *[]){"-output_dir", "-mesh_save", NULL}) || FrvmsTakesFormula(name))
    return false;
  if (MayBeFolder(name)) return true;
  for (size_t e = 0; e < sizeof(endings) / sizeof(*endings); e++)
    if (FrvmsEndsWith(name, endings[e])) return true;
  return strpbrk(value, "./") && !FrvmsParseNumber(value, &(double){0});
}

char *FrvmsFindInput(const char name[], const char value[], const char folder[])
{
  if (!MayBeInput(name, value)) return NULL;
  for (int attempt = 0; attempt < 4; attempt++) {
    const bool  beside = attempt & 1, pasted = attempt & 2;
    struct stat facts;

    if (beside && (!folder[0] || value[0] == '/')) continue;
    char *path = beside ? FrvmsFormat("%s/%s", folder, value) : FrvmsExpandHome(value);

    if (pasted) FrvmsMakePlain(path + (beside ? strlen(folder) : 0));
    if (!stat(path, &facts) && (!S_ISDIR(facts.st_mode) || MayBeFolder(name))) return path;
    free(path);
  }
  return NULL;
}
