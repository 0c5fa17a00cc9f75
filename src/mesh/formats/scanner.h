/* Reading the words and numbers of a Gmsh file, text or binary. After a fault every call returns zero or "". */
#pragma once
#include "mesh/formats/description.h"

enum { FRVMS_WORD_SIZE = 64 };

typedef struct {
  FrvmsFile  *file;
  const char *start, *at, *end;
  PetscBool   isInflated; /* the file is gzipped, and these are its unpacked bytes */
  PetscBool   isBinaryFile;
  PetscBool   binary;    /* whether the numbers at hand are */
  size_t      sizeBytes; /* of a binary count or node tag */
  char        section[FRVMS_WORD_SIZE];
} FrvmsScanner;

/* Maps the file, or unpacks it. Close the scanner even after a fault. */
void FrvmsScannerOpen(FrvmsFile *file, FrvmsScanner *scanner);
void FrvmsScannerClose(FrvmsScanner *scanner);

/* Refuses the file, naming the line or byte at hand. */
void FrvmsScanRefuse(FrvmsScanner *scanner, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* These five read text, in any file. A word is "" at the end of the file. */
void      FrvmsScanWord(FrvmsScanner *scanner, char word[FRVMS_WORD_SIZE]);
PetscBool FrvmsScanAccept(FrvmsScanner *scanner, const char word[]);
void      FrvmsScanQuoted(FrvmsScanner *scanner, size_t size, char text[]);
void      FrvmsScanSkipSection(FrvmsScanner *scanner);
void      FrvmsScanEndSection(FrvmsScanner *scanner);

/* In a binary file, goes to the next line and reads binary numbers from there to the end of the section. */
void FrvmsScanStartData(FrvmsScanner *scanner);

PetscInt64 FrvmsScanInt(FrvmsScanner *scanner);
PetscInt64 FrvmsScanSize(FrvmsScanner *scanner);
PetscReal  FrvmsScanReal(FrvmsScanner *scanner);

/* Returns `count`, if the rest of the file has room for so many items of at least `numbers` numbers. */
PetscInt FrvmsScanCheckCount(FrvmsScanner *scanner, PetscInt64 count, PetscInt numbers, const char items[]);

static inline PetscInt FrvmsScanCount(FrvmsScanner *scanner, PetscInt numbers, const char items[])
{
  return FrvmsScanCheckCount(scanner, FrvmsScanSize(scanner), numbers, items);
}

static inline PetscBool FrvmsScanning(const FrvmsScanner *scanner)
{
  return !scanner->file->fault[0];
}
