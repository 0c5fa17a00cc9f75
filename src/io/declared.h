/* The files that a run may write into its folder. Each feature declares its own, in its create or setUp function and on
   every rank. options.used keeps the list, so that -output_overwrite removes what a run wrote and nothing else. */
#pragma once
#include "io/files.h"

/* A file of this name. Not collective. */
PetscErrorCode FrvmsDeclareOutput(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);
/* The files that FrvmsTimedFileName names. A restart removes those after its time, and links the others into a new
   folder. Not collective. */
PetscErrorCode FrvmsDeclareTimedOutput(const char stem[], const char extension[]);

/* ---- For the folder. None is collective. ---- */

/* The list as comments for options.used, at the end of `*text`. */
void FrvmsOutputsAppend(char **text);
void FrvmsOutputsForget(void);

/* What a file in an output folder is. Drafts, and files that were set aside, count as what they are named after. */
typedef enum {
  FRVMS_FILE_FOREIGN,    /* the user's */
  FRVMS_FILE_IN_THE_WAY, /* the user's, under a name that this run writes */
  FRVMS_FILE_OF_A_RUN
} FrvmsFileKind;
/* Visits the files of a folder that are of this kind, if `visit` is not NULL, and returns their count. */
int FrvmsOutputsVisit(const char folder[], FrvmsFileKind kind, void (*visit)(const char path[], FrvmsFault *fault),
                      FrvmsFault *fault);

/* In a restart: takes over the earlier run's list, and cuts its timed files back to the restart's time. */
PetscErrorCode FrvmsOutputsResume(Frvms run, FrvmsFault *fault);
