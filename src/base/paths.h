/* Paths that users give. The results come from malloc. */
#pragma once
#include "base/settings.h"

char *FrvmsAbsolutePath(const char path[]);
/* `path` with a leading ~ spelt out, which no shell has done inside an options file. */
char *FrvmsExpandHome(const char path[]);
/* The input that the option's `value` names: in the working folder, or else in `folder`. NULL if there is none. */
char *FrvmsFindInput(const char name[], const char value[], const char folder[]);
/* An options file that comes with frvms, named with or without its folder and its ending. NULL if there is none. */
char *FrvmsFindShippedOptions(const char name[]);
/* A file or folder under the prefix that frvms is built or installed in, such as "bin/frvms". NULL if there is none. */
char *FrvmsFindInstalled(const char path[]);
