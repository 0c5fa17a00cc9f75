/* Text files as people save them. Every file that a user writes by hand comes in through here. */
#pragma once
#include "base/text.h"

/* Both return UTF-8 with a newline between lines, whatever the encoding and the line ends were. Or they return NULL
   and set `fault` to words that can follow the file's name. All strings come from malloc. */
char *FrvmsDecodeText(const char bytes[], size_t size, char **fault);
char *FrvmsReadTextFile(const char path[], size_t megabytes, char **fault);

bool FrvmsIsUtf8(const char text[]);
/* Whether a comment of the shell, MATLAB, Fortran or C++ starts here. */
bool FrvmsIsComment(const char text[]);
