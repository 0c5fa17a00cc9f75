#define _GNU_SOURCE /* NOLINT: for dladdr */
#include "catalyst/plugin.h"
#include <dlfcn.h>
#include <fcntl.h>
#include <fenv.h>
#include <libgen.h>
#include <locale.h>
#include <signal.h>
#include <unistd.h>

#define PACKAGES "paraview paraview-dev python3-paraview libpython3-dev xvfb xauth libgl1-mesa-dri"

static struct {
  struct sigaction actions[32];
  fenv_t           floatingPoint;
  int              directory;
} saved;

/* Paths start from this library, so a build tree, an installation and a package all work wherever they lie. */
static void BesideLibrary(const char folder[], const char name[], char path[])
{
  Dl_info library;
  char    location[PATH_MAX] = ".";

  if (dladdr(&saved, &library) && !realpath(library.dli_fname, location)) location[0] = '\0';
  (void)snprintf(path, PETSC_MAX_PATH_LEN, "%s/%s/%s", dirname(location), folder, name);
}

const FrvmsBackend *FrvmsPluginLoad(FrvmsFault *fault)
{
  char path[PETSC_MAX_PATH_LEN];

  BesideLibrary("frvms", "catalyst-paraview.so", path);
  if (access(path, F_OK)) {
    FrvmsFaultSet(fault,
                  "-catalyst_script needs the ParaView plug-in %s, and frvms was built without it. Install ParaView "
                  "(apt install " PACKAGES ") and run make again",
                  path);
    return NULL;
  }
  /* Python's extension modules look for the interpreter's symbols in the global scope. */
  void               *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
  const FrvmsBackend *backend = library ? dlsym(library, "frvmsCatalystBackend") : NULL;

  if (!backend)
    FrvmsFaultSet(fault, "-catalyst_script: the plug-in does not load (%s). Install ParaView: apt install " PACKAGES,
                  dlerror());
  else if (backend->version != FRVMS_BACKEND_VERSION)
    FrvmsFaultSet(fault, "-catalyst_script: the plug-in %s belongs to another release of frvms", path);
  return fault->text[0] ? NULL : backend;
}

void FrvmsScriptFind(const char name[], char path[], FrvmsFault *fault)
{
  static const char *const shipped[] = {"../share/frvms/catalyst", "../../share/frvms/catalyst"}; /* lib, lib/ARCH */
  char                     candidate[PETSC_MAX_PATH_LEN];

  if (realpath(name, path)) {
    if (access(path, R_OK)) FrvmsFaultFromSystem(fault, "read the -catalyst_script", name);
    return;
  }
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(shipped) && !strchr(name, '/'); s++) {
    BesideLibrary(shipped[s], name, candidate);
    if (realpath(candidate, path)) return;
  }
  FrvmsFaultSet(
      fault, "-catalyst_script: there is no file %s. The scripts that come with frvms are q_criterion.py and slice.py",
      name);
}

PetscBool FrvmsScriptRenders(const char path[])
{
  static const char *const calls[] = {"CreateView(", "RenderView(", "GetActiveViewOrCreate(", "FindViewOrCreate(",
                                      "SaveScreenshot("};
  FILE                    *stream = fopen(path, "r");
  char                     line[1024];
  PetscBool                renders = PETSC_FALSE;

  if (!stream) return PETSC_FALSE;
  while (fgets(line, sizeof(line), stream)) {
    line[strcspn(line, "#")] = '\0';
    for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(calls); c++)
      if (strstr(line, calls[c])) renders = PETSC_TRUE;
  }
  (void)fclose(stream);
  return renders;
}

PetscBool FrvmsDisplayOpens(void)
{
  void *library = dlopen("libX11.so.6", RTLD_NOW);
  void *(*openDisplay)(const char *) = library ? (void *(*)(const char *))dlsym(library, "XOpenDisplay") : NULL;

  /* The connection stays open: an X server resets when its last client leaves, and refuses new ones meanwhile. */
  return openDisplay && openDisplay(NULL) ? PETSC_TRUE : PETSC_FALSE;
}

void FrvmsPluginEnter(const char folder[], FrvmsFault *fault)
{
  for (int number = 1; number < 32; number++) (void)sigaction(number, NULL, &saved.actions[number]);
  (void)feholdexcept(&saved.floatingPoint);
  saved.directory = folder ? open(".", O_PATH | O_CLOEXEC) : -1;
  if (folder && (saved.directory < 0 || chdir(folder))) FrvmsFaultFromSystem(fault, "enter", folder);
}

void FrvmsPluginLeave(void)
{
  if (saved.directory >= 0 && !fchdir(saved.directory)) (void)close(saved.directory);
  (void)setlocale(LC_NUMERIC, "C"); /* a script that takes up the user's locale would put commas into the numbers */
  (void)fesetenv(&saved.floatingPoint);
  for (int number = 1; number < 32; number++) (void)sigaction(number, &saved.actions[number], NULL);
}
