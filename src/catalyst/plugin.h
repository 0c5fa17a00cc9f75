/* Finding and calling the in-situ back end. Nothing here is collective by itself. */
#pragma once
#include "catalyst/backend.h"
#include "io/files.h"

/* NULL, with a fault that says what to install, if it cannot be loaded. It stays loaded: Python cannot be unloaded. */
const FrvmsBackend *FrvmsPluginLoad(FrvmsFault *fault);
/* path[PETSC_MAX_PATH_LEN] = the absolute path of a script, which may be the bare name of one that frvms ships. */
void FrvmsScriptFind(const char name[], char path[], FrvmsFault *fault);
/* Whether the script's text asks for a view or a picture. */
PetscBool FrvmsScriptRenders(const char path[]);
/* Whether the X display that DISPLAY names takes a connection. */
PetscBool FrvmsDisplayOpens(void);

/* ParaView and Python take over signals, and crash on floating-point traps. Between these two calls the process is as
   they need it, and works in `folder` unless that is NULL. */
void FrvmsPluginEnter(const char folder[], FrvmsFault *fault);
void FrvmsPluginLeave(void);
