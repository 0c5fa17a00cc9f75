/* Reading options from a command line and from files, plain or YAML, into a list. It needs neither PETSc nor MPI. */
#pragma once
#include "base/settings.h"

enum { FRVMS_DEEPEST_INCLUDE = 16 };

/* Where options stand: a file and its folder, or "" twice for the command line; and a line, or 0. */
typedef struct {
  const char *file, *folder;
  size_t      line;
} FrvmsPlace;

/* Start with zeros. */
typedef struct FrvmsReader {
  FrvmsSettingList settings;
  char            *fault;     /* the first thing that was wrong; nothing is read after it */
  char            *emptyFile; /* the first options file that held no option, or NULL */
  bool             asTyped;   /* values keep their spelling */
  /* Where set, the outermost file may be a sweep file. This gets "vary" and "stable_step" with their text, and "case"
     with a name, or with NULL where the cases end. */
  void (*directive)(struct FrvmsReader *reader, const char keyword[], const char text[], FrvmsPlace place);
  size_t entered; /* options and directives */
  char   prefix[256];
  int    depth, filesRead;
  struct {
    unsigned long long device, inode;
  } open[FRVMS_DEEPEST_INCLUDE];
} FrvmsReader;

void FrvmsReadArguments(FrvmsReader *reader, int count, char *const arguments[]);
void FrvmsReadPlainOptions(FrvmsReader *reader, const char text[], FrvmsPlace place);
void FrvmsReadYamlOptions(FrvmsReader *reader, const char text[], FrvmsPlace place);
void FrvmsReaderClear(FrvmsReader *reader);

/* For the two syntaxes: one option, or all those of the file that it includes; and a refusal. */
void FrvmsReaderEnter(FrvmsReader *reader, const char name[], const char value[], FrvmsPlace place);
/* Passes on a directive of a sweep file, or refuses it in an options file. */
void FrvmsReaderDirect(FrvmsReader *reader, const char keyword[], const char text[], FrvmsPlace place);
void FrvmsReaderFail(FrvmsReader *reader, FrvmsPlace place, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
