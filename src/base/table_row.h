/* One line of a table, split into fields. */
#pragma once
#include "base/text.h"

enum { FRVMS_MOST_COLUMNS = 256 };

typedef struct {
  int   count;  /* of the fields, with the empty ones that a spreadsheet leaves; one more than the most for too many */
  int   filled; /* up to the last that is not empty */
  int   longestRun; /* of numbers that follow each other, with any separators; for rows of data only */
  char *fields[FRVMS_MOST_COLUMNS + 1];
} FrvmsRow;

/* Both cut `line` up, and the fields point into it. A row of data loses its comment and the brackets round its numbers.
   A heading may stand in a comment, and loses what it has in brackets. */
void FrvmsSplitData(char line[], FrvmsRow *row);
void FrvmsSplitHeading(char line[], FrvmsRow *row);

/* Whether a field is a label or a remark, and neither a number, a missing one, nor what a failed one is printed as. */
bool FrvmsIsText(const char field[]);
bool FrvmsLooksLikeNumber(const char field[]);
