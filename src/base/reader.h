/* Reading options from a command line and from files, plain or YAML, into a list. It needs neither PETSc nor MPI. */
#pragma once
#include "base/settings.h"

enum { FRVMS_DEEPEST_INCLUDE = 16 };

/* Start with zeros. */
typedef struct {
  FrvmsSettingList settings;
  char            *fault; /* the first thing that was wrong; nothing is read after it */
  char             prefix[256];
  int              depth, filesRead;
  struct {
    unsigned long long device, inode;
  } open[FRVMS_DEEPEST_INCLUDE];
} FrvmsReader;

/* Where options stand: a file and its folder, or "" twice for the command line; and a line, or 0. */
typedef struct {
  const char *file, *folder;
  size_t      line;
} FrvmsPlace;

void FrvmsReadArguments(FrvmsReader *reader, int count, char *const arguments[]);
void FrvmsReadPlainOptions(FrvmsReader *reader, const char text[], FrvmsPlace place);
void FrvmsReadYamlOptions(FrvmsReader *reader, const char text[], FrvmsPlace place);
void FrvmsReaderClear(FrvmsReader *reader);

/* For the two syntaxes: one option, or all those of the file that it includes; and a refusal. */
void FrvmsReaderEnter(FrvmsReader *reader, const char name[], const char value[], FrvmsPlace place);
void FrvmsReaderFail(FrvmsReader *reader, FrvmsPlace place, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
