/* Files that are either whole or absent, and files named after a time. Nothing here is collective. */
#pragma once
#include "run/run.h"

/* The first thing that went wrong on this rank, or "". Steps do nothing once it is set, so that a sequence of them
   needs one check, FrvmsAgree, at its end. */
typedef struct {
  char text[2 * PETSC_MAX_PATH_LEN];
} FrvmsFault;

/* Formats the text as printf does. */
void FrvmsFaultSet(FrvmsFault *fault, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* "Cannot ACTION PATH: " and the reason in errno. */
void FrvmsFaultFromSystem(FrvmsFault *fault, const char action[], const char path[]);

/* A file is written under a hidden name, and gets its own once it is safely on disk. */
#define FRVMS_DRAFT_ENDING ".part"
typedef struct {
  char path[PETSC_MAX_PATH_LEN], temporary[PETSC_MAX_PATH_LEN];
} FrvmsDraft;

/* Both names of the output folder's `file`. */
PetscErrorCode FrvmsDraftName(Frvms run, const char file[], FrvmsDraft *draft);
/* A stream that writes under the hidden name, or NULL with a fault. */
FILE *FrvmsDraftOpen(const FrvmsDraft *draft, FrvmsFault *fault);
/* Closes `stream` unless it is NULL. After a fault it removes the draft instead. */
void FrvmsDraftCommit(const FrvmsDraft *draft, FILE *stream, FrvmsFault *fault);

/* Pushes the rows of a folder's CSV files to the disk, so that even a power cut leaves them as new as a checkpoint. */
void FrvmsSynchronizeTables(const char folder[]);

/* Whether both paths lead to one existing file or folder. */
PetscBool FrvmsSameFile(const char first[], const char second[]);

typedef struct {
  PetscReal time;
  char      name[256];
} FrvmsTimedFile;

/* file[PETSC_MAX_PATH_LEN] = the name, without a folder, of the file of one kind for that time. */
PetscErrorCode FrvmsFileNameAt(PetscReal time, const char stem[], const char extension[], char file[]);
/* The length of the "_000012.500000" that starts the text, or 0. */
size_t FrvmsTimeStampLength(const char text[]);
/* A folder's files of one kind, earliest first; none if there is no such folder. Free them with PetscFree. */
PetscErrorCode FrvmsTimedFilesList(const char folder[], const char stem[], const char extension[], PetscInt *count,
                                   FrvmsTimedFile **files);
/* Removes the output folder's files of one kind from after the present time, and drafts that a killed run left. */
PetscErrorCode FrvmsTimedFilesRemoveLater(Frvms run, const char stem[], const char extension[], FrvmsFault *fault);
/* The same, and links the earlier ones from the restart's folder if that is another. */
PetscErrorCode FrvmsTimedFilesCutBack(Frvms run, const char stem[], const char extension[], FrvmsFault *fault);

/* A name holds its time to a relative 1e-13, so times closer than this count as one. */
static inline PetscBool FrvmsTimeIsAfter(PetscReal time, PetscReal other)
{
  return time - other > 1e-12 * PetscAbsReal(other) ? PETSC_TRUE : PETSC_FALSE;
}
