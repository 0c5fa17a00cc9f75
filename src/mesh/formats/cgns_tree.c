/* The only file that calls the CGNS library. */
#include "mesh/formats/cgns_tree.h"

#ifdef FRVMS_HAVE_CGNS
  #include <cgns_io.h>
  #include <cgnslib.h>

static PetscErrorCode Check(const FrvmsCgnsTree *tree, int status, const FrvmsCgnsNode *node)
{
  char message[CGIO_MAX_ERROR_LENGTH + 1] = "";

  if (status) (void)cgio_error_message(message);
  FrvmsFileRequire(!status, tree->source->file, "is cut short or damaged: CGNS cannot read %s (%s)", node->name,
                   message);
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsCgnsOpen(const FrvmsSource *source, FrvmsCgnsTree *tree, FrvmsCgnsNode *root)
{
  PetscFunctionBeginUser;
  *tree = (FrvmsCgnsTree){.source = source};
  *root = (FrvmsCgnsNode){.name = "its root", .exists = PETSC_TRUE};
  PetscCall(Check(tree,
                  cgio_open_file(source->file->path, CGIO_MODE_READ, source->isHdf5 ? CGIO_FILE_HDF5 : CGIO_FILE_ADF,
                                 &tree->handle),
                  root));
  PetscCall(Check(tree, cgio_get_root_id(tree->handle, &root->id), root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareNames(const void *a, const void *b)
{
  return strcmp(((const FrvmsCgnsNode *)a)->name, ((const FrvmsCgnsNode *)b)->name);
}

PetscErrorCode FrvmsCgnsChildren(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *parent, const char label[],
                                 PetscInt *count, FrvmsCgnsNode **children)
{
  FrvmsArray ids = {0};
  int        total = 0, link;

  PetscFunctionBeginUser;
  *count = 0;
  *children = NULL;
  if (parent->exists) PetscCall(Check(tree, cgio_number_children(tree->handle, parent->id, &total), parent));
  if (!total) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsArrayAllocate(tree->source, parent->name, total, parent->isLinked ? 0 : 32, &ids));
  PetscCall(Check(tree, cgio_children_ids(tree->handle, parent->id, 1, total, &total, ids.values), parent));
  for (int n = 0; n < total; n++) {
    FrvmsCgnsNode child = {.id = ids.values[n], .exists = PETSC_TRUE};
    char          name[CGIO_MAX_NAME_LENGTH + 1] = "";

    PetscCall(Check(tree, cgio_get_name(tree->handle, child.id, name), parent));
    FrvmsTrimName(name, sizeof(name), child.name);
    PetscCall(Check(tree, cgio_is_link(tree->handle, child.id, &link), &child));
    child.isLinked = parent->isLinked || link > 0;
    const int status = cgio_get_label(tree->handle, child.id, child.label);

    if (link <= 0) PetscCall(Check(tree, status, &child));
    FrvmsFileRequire(!status, tree->source->file, "links %s to a file or node that cannot be opened", child.name);
    if (label && strcmp(label, child.label) != 0) continue;
    PetscCall(FrvmsGrow(*count, sizeof(child), children));
    (*children)[(*count)++] = child;
  }
  if (*children) qsort(*children, *count, sizeof(**children), CompareNames);
  PetscCall(PetscFree(ids.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads a node's data as they are stored, into an array with room for as many doubles. */
static PetscErrorCode ReadData(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, char type[], FrvmsArray *array)
{
  static const char *const types[] = {"C1", "I4", "U4", "R4", "I8", "U8", "R8"};
  FrvmsSource              source = *tree->source;
  cgsize_t                 lengths[CGIO_MAX_DIMENSIONS];
  int                      rank = 0;
  PetscBool                known = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(Check(tree, cgio_get_data_type(tree->handle, node->id, type), node));
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(types); t++) known = known || !strcmp(type, types[t]);
  FrvmsFileRequire(known, source.file, "is damaged: its node %s holds no data of a known type", node->name);
  PetscCall(Check(tree, cgio_get_dimensions(tree->handle, node->id, &rank, lengths), node));
  double count = rank > 0;

  for (int d = 0; d < rank; d++) count *= (double)lengths[d];
  PetscCall(FrvmsArrayAllocate(&source, node->name, count, node->isLinked ? 0 : type[1] - '0', array));
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  #if CGNS_VERSION >= 4000
  PetscCall(Check(tree, cgio_read_all_data_type(tree->handle, node->id, type, array->values), node));
  #else
  PetscCall(Check(tree, cgio_read_all_data(tree->handle, node->id, array->values), node));
  #endif
  PetscFunctionReturn(PETSC_SUCCESS);
}
#else
PetscErrorCode FrvmsCgnsOpen(const FrvmsSource *source, FrvmsCgnsTree *tree, FrvmsCgnsNode *root)
{
  FrvmsFileRefuse(source->file, "is a CGNS file, and this frvms was built without CGNS. Install that library (Debian's "
                                "libcgns-dev; make run does it) and build again");
  return FRVMS_ERR_INPUT;
}

/* With no library no tree opens, and so these are never reached. */
PetscErrorCode FrvmsCgnsChildren(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *parent, const char label[],
                                 PetscInt *count, FrvmsCgnsNode **children)
{
  return PETSC_ERR_SUP;
}

static PetscErrorCode ReadData(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, char type[], FrvmsArray *array)
{
  return PETSC_ERR_SUP;
}
#endif

PetscErrorCode FrvmsCgnsChild(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *parent, const char name[],
                              FrvmsCgnsNode *child)
{
  FrvmsCgnsNode *children = NULL;
  PetscInt       count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsChildren(tree, parent, NULL, &count, &children));
  *child = (FrvmsCgnsNode){0};
  for (PetscInt n = 0; n < count; n++)
    if (strcmp(children[n].name, name) == 0) *child = children[n];
  PetscCall(PetscFree(children));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the end, so that no value is overwritten before it is read. */
static void Widen(const char type[], FrvmsArray *array)
{
  const size_t size = (size_t)(type[1] - '0');

  for (size_t n = array->count; n-- > 0 && strcmp(type, "R8") != 0;) {
    union {
      float   real;
      int32_t narrow;
      int64_t wide;
    } stored = {.wide = 0};

    memcpy(&stored, (const char *)array->values + n * size, size);
    array->values[n] = type[0] == 'R' ? (double)stored.real : size == 4 ? (double)stored.narrow : (double)stored.wide;
  }
}

PetscErrorCode FrvmsCgnsNumbers(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[],
                                double expected, FrvmsArray *array)
{
  FrvmsFile    *file = tree->source->file;
  FrvmsCgnsNode holder = *node;
  char          type[40] = "";

  PetscFunctionBeginUser;
  if (name) PetscCall(FrvmsCgnsChild(tree, node, name, &holder));
  FrvmsFileRequire(holder.exists, file, "lacks %s in %s", name, node->name);
  PetscCall(ReadData(tree, &holder, type, array));
  FrvmsFileRequire(type[0] != 'C', file, "has text in %s, where numbers should be", holder.name);
  FrvmsFileRequire(expected < 0 || (double)array->count == expected, file,
                   "has a wrong header: %s%s%s holds %zu values, where %.15g are due", node->name, name ? "/" : "",
                   name ? name : "", array->count, expected);
  Widen(type, array);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsFew(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[], int count,
                            double values[])
{
  FrvmsArray array = {0};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsNumbers(tree, node, name, count, &array));
  for (size_t n = 0; n < array.count; n++) values[n] = array.values[n];
  PetscCall(PetscFree(array.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsTextFrom(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[], size_t start,
                                 char text[FRVMS_NAME_SIZE])
{
  FrvmsCgnsNode holder = *node;
  FrvmsArray    array = {0};
  char          type[40] = "";

  PetscFunctionBeginUser;
  if (name) PetscCall(FrvmsCgnsChild(tree, node, name, &holder));
  if (!holder.exists) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadData(tree, &holder, type, &array));
  FrvmsFileRequire(type[0] == 'C', tree->source->file, "has numbers in %s, where text should be", holder.name);
  FrvmsTrimName((const char *)array.values + PetscMin(start, array.count), SIZE_MAX, text);
  PetscCall(PetscFree(array.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsText(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[],
                             char text[FRVMS_NAME_SIZE])
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsTextFrom(tree, node, name, 0, text));
  const char *slash = strrchr(text, '/');

  if (slash) FrvmsTrimName(slash + 1, SIZE_MAX, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}
