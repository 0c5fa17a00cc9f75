/* netCDF reads zeros beyond the end of a cut file of its classic formats, and does not tell where a variable lies. So
   the header is walked here, only to compare it with the file's size. */
#include "mesh/formats/readers.h"

typedef struct {
  const unsigned char *at, *end;
  int                  countBytes, offsetBytes;
  PetscBool            isCut;
} Cursor;

static void Skip(Cursor *cursor, double bytes)
{
  bytes = 4 * ceil(bytes / 4);
  if (bytes > (double)(cursor->end - cursor->at)) cursor->isCut = PETSC_TRUE;
  else cursor->at += (size_t)bytes;
}

static double Number(Cursor *cursor, int bytes)
{
  const unsigned char *digits = cursor->at;
  double               value = 0;

  Skip(cursor, bytes);
  for (int n = 0; n < bytes && !cursor->isCut; n++) value = 256 * value + digits[n];
  return value;
}

/* A count of items, each of which takes four bytes at least. */
static size_t Count(Cursor *cursor)
{
  const double count = Number(cursor, cursor->countBytes);

  if (4 * count > (double)(cursor->end - cursor->at)) cursor->isCut = PETSC_TRUE;
  return cursor->isCut ? 0 : (size_t)count;
}

static size_t StartList(Cursor *cursor)
{
  Skip(cursor, 4);
  return Count(cursor);
}

static double TypeSize(Cursor *cursor)
{
  static const int sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
  const double     type = Number(cursor, 4);

  return type < 12 ? sizes[(int)type] : 0;
}

static void SkipAttributes(Cursor *cursor)
{
  for (size_t left = StartList(cursor); left > 0 && !cursor->isCut; left--) {
    Skip(cursor, Number(cursor, cursor->countBytes));
    const double size = TypeSize(cursor);

    Skip(cursor, size * Number(cursor, cursor->countBytes));
  }
}

/* A variable along the record dimension, whose length is given as 0, holds results and does not matter. */
static PetscErrorCode CheckVariable(const FrvmsSource *source, Cursor *cursor, size_t dimensionCount,
                                    const double lengths[])
{
  const double nameLength = Number(cursor, cursor->countBytes);
  const char  *text = (const char *)cursor->at;
  char         name[FRVMS_NAME_SIZE];
  double       bytes = 1;

  PetscFunctionBeginUser;
  Skip(cursor, nameLength);
  for (size_t left = Count(cursor); left > 0; left--) {
    const double dimension = Number(cursor, cursor->countBytes);

    bytes *= dimension < (double)dimensionCount ? lengths[(size_t)dimension] : 0;
  }
  SkipAttributes(cursor);
  bytes *= TypeSize(cursor);
  const double announced = Number(cursor, cursor->countBytes), begin = Number(cursor, cursor->offsetBytes);

  if (cursor->isCut || bytes == 0) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsTrimName(text, (size_t)nameLength, name);
  FrvmsFileRequire(begin + bytes <= (double)source->size, source->file,
                   "is cut short, or its header is wrong: %s should reach byte %.15g, and the file has %zu", name,
                   begin + bytes, source->size);
  FrvmsFileRequire(announced == 4 * ceil(bytes / 4) || announced == bytes || announced == UINT32_MAX, source->file,
                   "has a wrong header: %s has %.15g bytes, and its dimensions need %.15g", name, announced, bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckNetcdfSize(const FrvmsSource *source)
{
  const unsigned char *bytes = (const unsigned char *)source->bytes;
  Cursor  cursor = {bytes, bytes + source->size, bytes[3] == 5 ? 8 : 4, bytes[3] == 1 ? 4 : 8, PETSC_FALSE};
  double *lengths;

  PetscFunctionBeginUser;
  Skip(&cursor, 4 + cursor.countBytes);
  const size_t dimensionCount = StartList(&cursor);

  PetscCall(PetscCalloc1(dimensionCount + 1, &lengths));
  for (size_t d = 0; d < dimensionCount; d++) {
    Skip(&cursor, Number(&cursor, cursor.countBytes));
    lengths[d] = Number(&cursor, cursor.countBytes);
  }
  SkipAttributes(&cursor);
  for (size_t left = StartList(&cursor); left > 0; left--)
    PetscCall(CheckVariable(source, &cursor, dimensionCount, lengths));
  PetscCall(PetscFree(lengths));
  FrvmsFileRequire(!cursor.isCut, source->file,
                   "is cut short, or its header is wrong: it ends inside netCDF's header, at byte %zu", source->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}
