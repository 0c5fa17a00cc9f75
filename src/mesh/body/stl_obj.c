/* Reading STL, as text or binary, and OBJ; gzipped or not. A file is known by what it holds, whatever its name. */
#include "base/text_file.h"
#include "mesh/body/triangles.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { STL_HEADER = 84, STL_RECORD = 50, MOST_PARTS = 2000, MOST_CORNERS = 2000 };
static const PetscReal largestCoordinate = 1e30;

typedef struct {
  const char     *path;
  char           *fault, *bytes, *at; /* the bytes end with an added zero */
  size_t          size;
  bool            isText;
  FrvmsTriangles *triangles;
  FrvmsParts      parts; /* of this file; those that have triangles */
  char            name[FRVMS_NAME_SIZE];
  PetscInt        part; /* of that name, or -1 before its first triangle */
  PetscInt        vertexCount, cornerCount;
  PetscReal (*vertices)[3];
  PetscReal corners[MOST_CORNERS][3]; /* of the polygon at hand */
} Reader;

static void PETSC_ATTRIBUTE_FORMAT(2, 3) Refuse(Reader *in, const char format[], ...)
{
  char    problem[FRVMS_FAULT_SIZE / 2], place[32] = "";
  size_t  line = 1;
  va_list arguments;

  if (in->fault[0]) return;
  va_start(arguments, format);
  (void)vsnprintf(problem, sizeof(problem), format, arguments);
  va_end(arguments);
  for (const char *c = in->bytes; in->isText && c < in->at; c++) line += *c == '\n';
  if (in->isText) (void)snprintf(place, sizeof(place), " (line %zu)", line);
  (void)snprintf(in->fault, FRVMS_FAULT_SIZE, "The surface %.400s %s%s", in->path, problem, place);
}

/* zlib passes on a file that is not gzipped as it is. */
static void Load(Reader *in)
{
  const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  const size_t piece = 1 << 20;
  struct stat  facts;
  size_t       room = 0;
  int          status = Z_OK;

  if (stat(in->path, &facts)) Refuse(in, "cannot be opened: %s", strerror(errno));
  else if (!S_ISREG(facts.st_mode)) Refuse(in, "is not a regular file");
  gzFile stream = in->fault[0] ? NULL : gzopen(in->path, "rb");

  if (!stream) Refuse(in, "cannot be opened: %s", strerror(errno));
  for (int count = 1; count > 0 && !in->fault[0];) {
    if (in->size + piece >= room) in->bytes = FrvmsResize(in->bytes, room = in->size + in->size / 2 + 2 * piece);
    count = gzread(stream, in->bytes + in->size, piece);
    in->size += PetscMax(count, 0);
    in->bytes[in->size] = 0;
    (void)gzerror(stream, &status);
    if (memory > 0 && (double)in->size > memory / 4) Refuse(in, "is too large for this machine's memory");
  }
  if (status == Z_BUF_ERROR) Refuse(in, "is cut short: it ends inside its gzip stream. Copy or export it again");
  else if (status != Z_OK) Refuse(in, "is damaged: gzip cannot unpack it");
  else if (!in->size) Refuse(in, "is empty");
  if (stream) (void)gzclose(stream);
}

/* Names end up in lists, messages and the names of files. */
static void CopyName(const char from[], size_t length, char name[FRVMS_NAME_SIZE])
{
  char copy[FRVMS_NAME_SIZE];

  (void)snprintf(copy, sizeof(copy), "%.*s", (int)PetscMin(length, 100), from);
  const bool isUtf8 = FrvmsIsUtf8(copy);

  (void)snprintf(name, FRVMS_NAME_SIZE, "%s", FrvmsTrim(copy));
  for (char *c = name; *c; c++)
    if ((unsigned char)*c < ' ' || strchr(",/\\\"", *c) || (*c & 0x80 && !isUtf8)) *c = '_';
}

static PetscErrorCode EnterPart(FrvmsParts *parts, const char name[], PetscInt *part)
{
  PetscFunctionBeginUser;
  for (*part = 0; *part < parts->count; ++*part)
    if (FrvmsSameWord(parts->names[*part], name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGrow(parts->count, sizeof(*parts->names), &parts->names));
  PetscCall(PetscStrncpy(parts->names[parts->count++], name, FRVMS_NAME_SIZE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsTriangle TriangleAt(const Reader *in, PetscInt corner)
{
  FrvmsTriangle triangle = {.part = in->part};

  for (int c = 0; c < 3; c++)
    memcpy(triangle.corners[c], in->corners[(corner + c) % in->cornerCount], sizeof(*in->corners));
  return triangle;
}

/* Whether the triangle of this corner and the next two lies in the polygon. */
static bool IsEar(const Reader *in, PetscInt corner, const PetscReal normal[3])
{
  const FrvmsTriangle ear = TriangleAt(in, corner);
  PetscReal           edge[3], offset[3];

  FrvmsTriangleNormal(&ear, edge);
  if (FrvmsDot3(edge, normal) < 0) return false;
  for (PetscInt n = 3; n < in->cornerCount; n++) {
    int within = 0;

    for (int c = 0; c < 3; c++) {
      FrvmsSubtract3(ear.corners[(c + 1) % 3], ear.corners[c], edge);
      FrvmsSubtract3(in->corners[(corner + n) % in->cornerCount], ear.corners[c], offset);
      within += FrvmsTriple(normal, edge, offset) >= 0 && FrvmsDot3(offset, offset) > 0;
    }
    if (within == 3) return false;
  }
  return true;
}

/* Cuts off ears, since a fan would cover the notches of a concave polygon. */
static PetscErrorCode AddPolygon(Reader *in)
{
  PetscReal normal[3] = {0}, first[3], second[3], area[3];

  PetscFunctionBeginUser;
  if (in->part < 0) PetscCall(EnterPart(&in->parts, in->name, &in->part));
  if (in->parts.count > MOST_PARTS) Refuse(in, "has more than %d named parts; export it with fewer", MOST_PARTS);
  if (in->triangles->count > PETSC_MAX_INT / 8) Refuse(in, "has too many triangles for PETSc's index type");
  for (PetscInt c = 2; c < in->cornerCount; c++) {
    FrvmsSubtract3(in->corners[c - 1], in->corners[0], first);
    FrvmsSubtract3(in->corners[c], in->corners[0], second);
    FrvmsCross3(first, second, area);
    for (int d = 0; d < 3; d++) normal[d] += area[d];
  }
  for (PetscInt corner = 0; in->cornerCount >= 3 && !in->fault[0]; in->cornerCount--) {
    for (PetscInt tries = in->cornerCount; tries > 0 && in->cornerCount > 3 && !IsEar(in, corner, normal); tries--)
      corner = (corner + 1) % in->cornerCount;
    const FrvmsTriangle ear = TriangleAt(in, corner);
    const PetscInt      tip = (corner + 1) % in->cornerCount;

    PetscCall(FrvmsTrianglesAdd(in->triangles, &ear));
    memmove(in->corners[tip], in->corners[tip] + 3, (in->cornerCount - 1 - tip) * sizeof(*in->corners));
  }
  in->cornerCount = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddCorner(Reader *in, const PetscReal point[3])
{
  if (in->cornerCount == MOST_CORNERS) Refuse(in, "has a face of more than %d corners; export triangles", MOST_CORNERS);
  else memcpy(in->corners[in->cornerCount++], point, sizeof(*in->corners));
}

static uint32_t LittleEndian(const char bytes[])
{
  const unsigned char *b = (const unsigned char *)bytes;

  return b[0] | (uint32_t)b[1] << 8 | (uint32_t)b[2] << 16 | (uint32_t)b[3] << 24;
}

/* Some programs leave the count at zero, and some pad the file. */
static PetscErrorCode ReadBinaryStl(Reader *in)
{
  const size_t held = (in->size - STL_HEADER) / STL_RECORD, stated = LittleEndian(in->bytes + STL_HEADER - 4);

  PetscFunctionBeginUser;
  if (stated > held)
    Refuse(in,
           "is cut short, or is no STL file: its header announces %zu triangles, and it holds %zu. Copy or export it "
           "again",
           stated, held);
  for (size_t byte = STL_HEADER + stated * STL_RECORD; stated && stated < held && byte < in->size; byte++)
    if (in->bytes[byte]) Refuse(in, "is damaged: its header announces %zu triangles, and it holds %zu", stated, held);
  for (size_t t = 0; t < held && !in->fault[0]; t++) {
    for (size_t n = 0; n < 9; n++) {
      const uint32_t bits = LittleEndian(in->bytes + STL_HEADER + t * STL_RECORD + 12 + 4 * n);
      float          value;

      memcpy(&value, &bits, sizeof(value));
      if (!(fabsf(value) < largestCoordinate))
        Refuse(in, "has the coordinate %g in triangle %zu; coordinates must be finite, and below %g", value, t + 1,
               largestCoordinate);
      in->corners[n / 3][n % 3] = value;
    }
    in->cornerCount = 3;
    PetscCall(AddPolygon(in));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next word of this line, or "" at its end. A backslash joins two lines. */
static const char *Word(Reader *in, char word[64])
{
  in->at += strspn(in->at, " \t");
  while (in->at[0] == '\\' && (in->at[1] == '\r' || in->at[1] == '\n')) in->at += 1 + strspn(in->at + 1, " \t\r\n");
  const size_t length = strcspn(in->at, " \t\r\n"), kept = PetscMin(length, 63);

  for (size_t c = 0; c < kept; c++) word[c] = (char)(in->at[c] > ' ' && in->at[c] <= '~' && c < 62 ? in->at[c] : '?');
  word[kept] = 0;
  in->at += length;
  return word;
}

static bool NextWord(Reader *in, char word[64])
{
  in->at += strspn(in->at, " \t\r\n\032");
  return !in->fault[0] && Word(in, word)[0];
}

static void SkipLine(Reader *in)
{
  in->at += strcspn(in->at, "\r\n");
}

static void ReadName(Reader *in)
{
  CopyName(in->at, strcspn(in->at, "\r\n"), in->name);
  in->part = -1;
  SkipLine(in);
}

/* Some programs write the decimal comma of their locale. */
static void ReadPoint(Reader *in, PetscReal point[3])
{
  char word[64], *end;

  for (int d = 0; d < 3; d++) {
    point[d] = strtod(Word(in, word), &end);
    if (*end == ',') *end = '.';
    const bool good = word[0] && (!*end || FrvmsParseNumber(word, &point[d])) && fabs(point[d]) < largestCoordinate;

    if (!good && !*in->at) Refuse(in, "is cut short: it ends inside a vertex. Copy or export it again");
    else if (!good)
      Refuse(in, "has '%s' where a coordinate should be: a finite number below %g", word, largestCoordinate);
  }
}

static PetscErrorCode ReadTextStl(Reader *in)
{
  char      word[64];
  PetscReal point[3];
  bool      isOpen = false;

  PetscFunctionBeginUser;
  while (NextWord(in, word)) {
    const bool ends = FrvmsSameWord(word, "endsolid") || FrvmsSameWord(word, "end");

    isOpen = !ends;
    if (FrvmsSameWord(word, "vertex")) {
      ReadPoint(in, point);
      AddCorner(in, point);
    } else if (FrvmsSameWord(word, "endloop") && in->cornerCount >= 3) PetscCall(AddPolygon(in));
    else if (!*in->at && !ends) break;
    else if (in->cornerCount)
      Refuse(in, "has '%s' after %d vertices of a facet, which needs three and endloop", word, (int)in->cornerCount);
    else if (FrvmsSameWord(word, "solid")) ReadName(in);
    else if (ends || FrvmsSameWord(word, "color")) SkipLine(in);
    else if (FrvmsSameWord(word, "normal"))
      for (int d = 0; d < 3; d++) (void)Word(in, word);
    else if (!FrvmsIsAmong(word, (const char *[]){"facet", "outer", "loop", "endfacet", NULL}))
      Refuse(in, "has '%s' where a word of STL should be, such as facet or vertex", word);
  }
  if (isOpen || in->cornerCount) Refuse(in, "is cut short: it ends before endsolid. Copy or export it again");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A corner is VERTEX/TEXTURE/NORMAL, and a negative number counts back from the latest vertex. */
static PetscErrorCode ReadObjFace(Reader *in)
{
  char word[64], *end;

  PetscFunctionBeginUser;
  while (!in->fault[0] && Word(in, word)[0] && word[0] != '#') {
    const long long number = strtoll(word, &end, 10), vertex = number < 0 ? in->vertexCount + number : number - 1;

    if ((*end && *end != '/') || vertex < 0 || vertex >= in->vertexCount)
      Refuse(in, "has a face with the vertex '%s', but %" PetscInt_FMT " vertices come before it", word,
             in->vertexCount);
    else AddCorner(in, in->vertices[vertex]);
  }
  if (in->cornerCount < 3)
    Refuse(in, *in->at ? "has a face of fewer than three vertices"
                       : "is cut short: it ends inside a face. Copy or export it again");
  PetscCall(AddPolygon(in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadObj(Reader *in)
{
  char word[64];

  PetscFunctionBeginUser;
  for (; NextWord(in, word); SkipLine(in)) {
    if (!strcmp(word, "v")) {
      PetscCall(FrvmsGrow(in->vertexCount, sizeof(*in->vertices), &in->vertices));
      ReadPoint(in, in->vertices[in->vertexCount++]);
    } else if (!strcmp(word, "f")) PetscCall(ReadObjFace(in));
    else if (!strcmp(word, "g") || !strcmp(word, "o")) ReadName(in);
    else if (!strcmp(word, "surf")) Refuse(in, "has a free-form surface; export it as triangles or polygons");
  }
  in->isText = false;
  if (!in->vertexCount) Refuse(in, "is neither STL nor OBJ. A mesh of the volume goes with -dm_plex_filename");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RefuseForeign(Reader *in)
{
  if (FrvmsStartsWith(in->at, "ISO-10303") || (in->size > 80 && !memcmp(in->bytes + 72, "S      1", 8)))
    Refuse(in, "is a STEP or IGES file. Make an STL file of it: gmsh -2 FILE -clcurv 60 -o body.stl");
  else if (FrvmsStartsWith(in->bytes, "PK\3\4")) Refuse(in, "is a zip or 3MF archive; unpack it, or export STL or OBJ");
  else if (FrvmsStartsWith(in->at, "ply\n") || FrvmsStartsWith(in->at, "ply\r"))
    Refuse(in, "is a PLY file; export STL or OBJ");
}

/* A binary STL file may begin with "solid" too, but its count has a zero byte, or else fits its size. */
static PetscErrorCode ReadAnyFormat(Reader *in)
{
  const bool fits =
      in->size >= STL_HEADER && STL_HEADER + STL_RECORD * (size_t)LittleEndian(in->bytes + 80) == in->size;

  PetscFunctionBeginUser;
  in->at = in->bytes + (FrvmsStartsWith(in->bytes, "\ufeff") ? 3 : 0);
  in->at += strspn(in->at, " \t\r\n");
  if (!fits) RefuseForeign(in);
  if (in->fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  const size_t length = strlen(in->bytes);
  size_t       filled = in->size;

  while (filled > length && !in->bytes[filled - 1]) filled--;
  if (fits || (length < STL_HEADER && in->size >= STL_HEADER)) PetscCall(ReadBinaryStl(in));
  else if (filled > length)
    Refuse(in, "is damaged, or is neither STL nor OBJ: byte %zu of its text is zero", length + 1);
  else {
    in->isText = true;
    PetscCall(FrvmsStartsWith(in->at, "solid") || FrvmsStartsWith(in->at, "facet") ? ReadTextStl(in) : ReadObj(in));
  }
  in->isText = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The file's name, less its folder and its endings. */
static void NameForFile(const char path[], char name[FRVMS_NAME_SIZE])
{
  const char *start = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
  size_t      length = strlen(start) - (FrvmsEndsWith(start, ".gz") ? 3 : 0), dot = length;

  while (dot > 0 && (dot == length || start[dot] != '.')) dot--;
  CopyName(start, dot > 0 ? dot : length, name);
  if (!name[0]) CopyName("body", 4, name);
}

/* Turns the file's own numbers of parts into those of all files. */
static PetscErrorCode NameParts(Reader *in, PetscInt first, FrvmsParts *parts)
{
  PetscInt numbers[MOST_PARTS], named = 0;

  PetscFunctionBeginUser;
  NameForFile(in->path, in->name);
  for (PetscInt p = 0; p < in->parts.count; p++) named += in->parts.names[p][0] != 0;
  for (PetscInt p = 0; p < in->parts.count; p++)
    PetscCall(EnterPart(parts, named > 1 && in->parts.names[p][0] ? in->parts.names[p] : in->name, &numbers[p]));
  for (PetscInt t = first; t < in->triangles->count; t++)
    in->triangles->items[t].part = numbers[in->triangles->items[t].part];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsTrianglesRead(const char path[], FrvmsTriangles *triangles, FrvmsParts *parts,
                                  char fault[FRVMS_FAULT_SIZE])
{
  const PetscInt first = triangles->count;
  Reader         in = {.path = path, .fault = fault, .triangles = triangles, .part = -1};

  PetscFunctionBeginUser;
  Load(&in);
  if (!fault[0]) PetscCall(ReadAnyFormat(&in));
  if (triangles->count == first) Refuse(&in, "has no triangle with an area");
  if (!fault[0]) PetscCall(NameParts(&in, first, parts));
  free(in.bytes);
  PetscCall(PetscFree(in.vertices));
  PetscCall(PetscFree(in.parts.names));
  PetscFunctionReturn(PETSC_SUCCESS);
}
