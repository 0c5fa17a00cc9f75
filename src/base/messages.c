#include "base/messages.h"
#include "base/text.h"

typedef struct {
  size_t count;
  char **texts;
} Printed;

static Printed warnings, notes;
static bool    muted;

void FrvmsMessagesMute(bool mute)
{
  muted = mute;
}

static void PrintOnce(MPI_Comm comm, Printed *printed, const char format[], va_list arguments)
{
  int rank;

  if (muted || MPI_Comm_rank(comm, &rank) != MPI_SUCCESS || rank != 0) return;
  char *text = FrvmsFormatList(format, arguments);
  FILE *out = PetscInitializeCalled ? PETSC_STDOUT : stdout, *errors = PetscInitializeCalled ? PETSC_STDERR : stderr;
  FILE *stream = printed == &warnings ? errors : out;

  for (size_t t = 0; t < printed->count; t++) {
    if (strcmp(printed->texts[t], text) != 0) continue;
    free(text);
    return;
  }
  printed->texts = FrvmsResize(printed->texts, (printed->count + 1) * sizeof(*printed->texts));
  printed->texts[printed->count++] = text;
  (void)fflush(out); /* keeps the order where both streams go to one log */
  (void)fprintf(stream, "%s: %s\n", printed == &warnings ? "Warning" : "Note", text);
  (void)fflush(stream);
}

PetscErrorCode FrvmsWarn(MPI_Comm comm, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  PrintOnce(comm, &warnings, format, arguments);
  va_end(arguments);
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsNote(MPI_Comm comm, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  PrintOnce(comm, &notes, format, arguments);
  va_end(arguments);
  return PETSC_SUCCESS;
}

const char *FrvmsWarningGet(size_t number)
{
  return number < warnings.count ? warnings.texts[number] : NULL;
}

static void Forget(Printed *printed)
{
  for (size_t t = 0; t < printed->count; t++) free(printed->texts[t]);
  free(printed->texts);
  *printed = (Printed){0};
}

void FrvmsMessagesForget(void)
{
  Forget(&warnings);
  Forget(&notes);
}
