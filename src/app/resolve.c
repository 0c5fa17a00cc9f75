/* frvms -options_resolve: reads options for the tools, so that a sweep or a report understands them as a run does.

   It starts neither MPI nor PETSc. Requests come on standard input and answers go to standard output, both as fields
   that end with a zero byte. A request is: its kind, the working folder, a place, the folder of that place, a count,
   and that many words. The kinds:

     arguments   the words are a command line
     option      the words are a name and its value
     file        the word is an options file
     sweep       the word is a sweep file

   An answer is records of four fields, the last of which is "end":

     option, name, value, place          followed by one "input" record for each file that the value names
     input, "", path, ""
     case, name, "", place               what follows belongs to that case
     common, "", "", place               what follows belongs to all cases again
     vary or stable_step, folder, text, place
     end, an options file that was empty or "", the fault or "", "" */
#include "app/application.h"
#include "base/paths.h"
#include "base/reader.h"
#include <unistd.h>

static void Send(const char kind[], const char name[], const char value[], const char place[])
{
  (void)printf("%s%c%s%c%s%c%s%c", kind, 0, name, 0, value, 0, place, 0);
}

/* The inputs that a value names: one, or a list of nothing but inputs. */
static void SendInputs(const FrvmsSetting *setting)
{
  char  *list = FrvmsFormat("%s", setting->value), *whole = FrvmsFindInput(setting->name, list, setting->folder);
  char **found = FrvmsResize(NULL, (strlen(list) + 1) * sizeof(*found)), *rest = whole ? NULL : list;
  size_t count = 0;

  if (whole) found[count++] = whole;
  while (rest && (!count || found[count - 1]))
    found[count++] = FrvmsFindInput(setting->name, FrvmsTrim(strsep(&rest, ",")), setting->folder);
  const bool all = found[count - 1];

  for (size_t f = 0; f < count; f++) {
    if (all) Send("input", "", found[f], "");
    free(found[f]);
  }
  free(found);
  free(list);
}

static void SendOptions(FrvmsReader *reader)
{
  for (size_t s = 0; s < reader->settings.count; s++) {
    const FrvmsSetting *setting = &reader->settings.items[s];

    Send("option", setting->name + 1, setting->value, setting->place);
    SendInputs(setting);
  }
  FrvmsSettingListClear(&reader->settings);
}

static void SendDirective(FrvmsReader *reader, const char keyword[], const char text[], FrvmsPlace place)
{
  const bool isCase = strcmp(keyword, "case") == 0;
  char      *where = FrvmsFormat("%s:%zu", place.file, place.line);

  SendOptions(reader);
  if (isCase) reader->filesRead = 0;
  Send(text ? keyword : "common", isCase ? (text ? text : "") : place.folder, isCase ? "" : text, where);
  free(where);
}

/* NULL at the end of the input. */
static char *Receive(void)
{
  char  *field = NULL;
  size_t size = 0;

  if (getdelim(&field, &size, 0, stdin) > 0) return field;
  free(field);
  return NULL;
}

enum { KIND, WORKING_FOLDER, PLACE, FOLDER, COUNT, HEAD };

static void Answer(char *const head[], int count, char *const words[])
{
  const FrvmsPlace place = {head[PLACE], head[FOLDER], 0};
  FrvmsReader      reader = {.asTyped = true};

  if (strcmp(head[KIND], "sweep") == 0) reader.directive = SendDirective;
  if (chdir(head[WORKING_FOLDER])) FrvmsReaderFail(&reader, place, "cannot enter the folder %s", head[WORKING_FOLDER]);
  else if (strcmp(head[KIND], "arguments") == 0) FrvmsReadArguments(&reader, count, words);
  else if (strcmp(head[KIND], "option") == 0 && count == 2) FrvmsReaderEnter(&reader, words[0], words[1], place);
  else FrvmsReaderEnter(&reader, "-options_file", count ? words[0] : "", place);
  SendOptions(&reader);
  Send("end", reader.emptyFile ? reader.emptyFile : "", reader.fault ? reader.fault : "", "");
  (void)fflush(stdout);
  FrvmsReaderClear(&reader);
}

int FrvmsResolveOptions(void)
{
  for (bool whole = true; whole;) {
    char **fields = NULL;
    long   count = 0, wanted = HEAD;

    while (count < wanted && whole) {
      fields = FrvmsResize(fields, (size_t)(count + 1) * sizeof(*fields));
      whole = (fields[count++] = Receive()) != NULL;
      if (whole && count == HEAD) wanted += PetscClipInterval(strtol(fields[COUNT], NULL, 10), 0, 1000000);
    }
    if (whole) Answer(fields, (int)(count - HEAD), fields + HEAD);
    while (count) free(fields[--count]);
    free(fields);
  }
  return 0;
}
