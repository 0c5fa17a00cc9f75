#ifndef _GNU_SOURCE
  #define _GNU_SOURCE /* NOLINT: for dladdr */
#endif
#include "base/paths.h"
#include <dlfcn.h>
#include <libgen.h>
#include <unistd.h>

/* The library lies in PREFIX/lib, both in the build folder and once it is installed. */
char *FrvmsFindShippedOptions(const char name[])
{
  static const char *const folders[] = {"options/", "options/paper/", ""}, *const endings[] = {"", ".opts", ".sweep"};
  Dl_info library;
  char    location[PATH_MAX];

  if (!name[0] || strchr("/.~", name[0]) || !access(name, F_OK)) return NULL;
  if (!dladdr(folders, &library) || !realpath(library.dli_fname, location)) return NULL;
  const char *prefix = dirname(dirname(location));

  for (size_t f = 0; f < (FrvmsStartsWith(name, "options/") ? 3 : 2); f++)
    for (size_t e = 0; e < sizeof(endings) / sizeof(*endings); e++) {
      char *path = FrvmsFormat("%s/share/frvms/%s%s%s", prefix, folders[f], name, endings[e]);

      if (strchr(strrchr(path, '/'), '.') && !access(path, R_OK)) return path;
      free(path);
    }
  return NULL;
}
