#ifndef _GNU_SOURCE
  #define _GNU_SOURCE /* NOLINT: for dladdr */
#endif
#include "base/paths.h"
#include <dlfcn.h>
#include <libgen.h>
#include <unistd.h>

/* The library lies in PREFIX/lib, both in the build folder and once it is installed. */
char *FrvmsFindInstalled(const char path[])
{
  static const char anchor = 0;
  Dl_info           library;
  char              location[PATH_MAX];

  if (!dladdr(&anchor, &library) || !realpath(library.dli_fname, location)) return NULL;
  char *whole = FrvmsFormat("%s/%s", dirname(dirname(location)), path);

  if (!access(whole, R_OK)) return whole;
  free(whole);
  return NULL;
}

char *FrvmsFindShippedOptions(const char name[])
{
  static const char *const folders[] = {"options/", "options/paper/", ""}, *const endings[] = {"", ".opts", ".sweep"};
  char *found = NULL;

  if (!name[0] || strchr("/.~", name[0]) || !access(name, F_OK)) return NULL;
  for (size_t f = 0; f < (FrvmsStartsWith(name, "options/") ? 3 : 2); f++)
    for (size_t e = 0; e < sizeof(endings) / sizeof(*endings) && !found; e++) {
      char *path = FrvmsFormat("share/frvms/%s%s%s", folders[f], name, endings[e]);

      if (strchr(strrchr(path, '/'), '.')) found = FrvmsFindInstalled(path);
      free(path);
    }
  return found;
}
