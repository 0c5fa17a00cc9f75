#include "base/text_file.h"
#include <errno.h>
#include <iconv.h>

/* NULL unless the bytes are valid in that encoding. */
static char *Convert(const char encoding[], const char bytes[], size_t size, size_t *length)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  size_t  room = 3 * size;

  if ((intptr_t)converter == -1) return NULL;
  char      *text = FrvmsResize(NULL, room + 1), *from = (char *)bytes, *to = text;
  const bool good = iconv(converter, &from, &size, &to, &room) != (size_t)-1;

  (void)iconv_close(converter);
  *to = 0;
  *length = (size_t)(to - text);
  if (good) return text;
  free(text);
  return NULL;
}

bool FrvmsIsUtf8(const char text[])
{
  size_t     length;
  char      *copy = Convert("UTF-8", text, strlen(text), &length);
  const bool valid = copy != NULL;

  free(copy);
  return valid;
}

/* A byte-order mark names the encoding; without one, UTF-16 shows in the zero halves of its Latin letters. */
static const char *WideEncoding(const char bytes[], size_t size)
{
  const size_t sample = PetscMin(size, 400);
  size_t       zeros[2] = {0, 0};

  if (size >= 4 && !memcmp(bytes, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (size >= 4 && !memcmp(bytes, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (size >= 2 && !memcmp(bytes, "\xff\xfe", 2)) return "UTF-16LE";
  if (size >= 2 && !memcmp(bytes, "\xfe\xff", 2)) return "UTF-16BE";
  for (size_t i = 0; i < sample; i++) zeros[i % 2] += !bytes[i];
  if (PetscMax(zeros[0], zeros[1]) <= sample / 4) return NULL;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/* The bytes of the line end that starts `text`, or 0. A second conversion to CRLF leaves CR CR LF. */
static size_t LineEnd(const char text[])
{
  if (FrvmsStartsWith(text, "\r\r\n") || FrvmsStartsWith(text, "\u2028") || FrvmsStartsWith(text, "\u2029")) return 3;
  if (FrvmsStartsWith(text, "\r\n") || FrvmsStartsWith(text, "\xc2\x85")) return 2;
  return *text == '\r' || *text == '\n';
}

/* False if a control character shows that this is no text. */
static bool Tidy(char text[], size_t length)
{
  char *to = text;

  if (length && text[length - 1] == '\x1a') length--; /* the end mark of DOS */
  for (size_t i = FrvmsStartsWith(text, "\ufeff") ? 3 : 0; i < length;) {
    const size_t end = LineEnd(text + i);

    if ((unsigned char)text[i] < '\t' || text[i] == '\x1b') return false;
    *to++ = (char)(end ? '\n' : text[i]);
    i += end ? end : 1;
  }
  *to = 0;
  return true;
}

char *FrvmsDecodeText(const char bytes[], size_t size, char **fault)
{
  const char *wide = WideEncoding(bytes, size);
  size_t      length = 0;
  char       *text = Convert(wide ? wide : "UTF-8", bytes, size, &length);

  if (!text && !wide) text = Convert("CP1252", bytes, size, &length);
  if (text && Tidy(text, length)) return text;
  free(text);
  *fault = FrvmsFormat("is not a text file, or is damaged; save it as plain text");
  return NULL;
}

char *FrvmsReadTextFile(const char path[], size_t megabytes, char **fault)
{
  const size_t limit = megabytes << 20, block = 1 << 16;
  FILE        *stream = fopen(path, "rb");
  char        *bytes = NULL, *text = NULL;
  size_t       size = 0;

  /* A pipe has no size to ask for. */
  for (size_t got = block; stream && got == block && size <= limit; size += got) {
    bytes = FrvmsResize(bytes, size + block);
    got = fread(bytes + size, 1, block, stream);
  }
  if (!stream || ferror(stream)) *fault = FrvmsFormat("cannot be read: %s", strerror(errno));
  else if (size > limit) *fault = FrvmsFormat("is larger than %zu MB, the limit for such a file", megabytes);
  else text = FrvmsDecodeText(bytes, size, fault);
  if (stream) (void)fclose(stream);
  free(bytes);
  return text;
}

bool FrvmsIsComment(const char text[])
{
  return *text == '#' || *text == '%' || *text == '!' || FrvmsStartsWith(text, "//");
}
