/* Words and numbers as people type and paste them. Options files are read before PETSc starts, so nothing here
   calls it: strings come from malloc, and running out of memory for one ends the process. */
#pragma once
#include <frvms/types.h>
#include <stdbool.h>

/* realloc that does not fail. */
void *FrvmsResize(void *memory, size_t bytes) __attribute__((returns_nonnull));
char *FrvmsFormat(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2) __attribute__((returns_nonnull));
char *FrvmsFormatList(const char format[], va_list arguments) __attribute__((returns_nonnull));
/* `*text` may be NULL. */
void FrvmsAppend(char **text, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* In place: the dashes, spaces, quotes and ligatures of word processors and PDF files become plain ones. */
char *FrvmsMakePlain(char text[]);
/* The plain form of the character that starts `text`, or NULL if it is none of those; `length` gets its bytes. */
const char *FrvmsPlainForm(const char text[], size_t *length);
/* Cuts the blanks off the end, and returns the first character that is not one. */
char *FrvmsTrim(char text[]);
void  FrvmsMakeLower(char text[]);

/* These three ignore letter case. */
bool FrvmsSameWord(const char first[], const char second[]);
bool FrvmsStartsWith(const char text[], const char start[]);
bool FrvmsEndsWith(const char text[], const char end[]);
/* `words` ends with NULL. */
bool FrvmsIsAmong(const char word[], const char *const words[]);

/* Whether all of `word` spells a finite number. Fortran's 1.0D-03 and 1.0-100 do. */
bool FrvmsParseNumber(const char word[], double *value);
/* The shortest text that reads back as exactly `value`. */
typedef struct {
  char text[32];
} FrvmsNumberText;
FrvmsNumberText FrvmsSpellNumber(double value);

/* Finds the best guess at a misspelt word. Start with the word alone, and offer each candidate. */
typedef struct {
  const char *word, *nearest; /* NULL while none is near */
  size_t      distance;
} FrvmsGuess;
void FrvmsGuessOffer(FrvmsGuess *guess, const char candidate[]);
