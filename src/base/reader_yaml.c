/* Options in YAML. As in PETSc, nested keys join with an underscore, and a key that starts with $$ adds nothing. */
#include "base/reader.h"
#include <yaml.h>

/* Aliases can multiply a few lines into any size, or contain themselves. */
enum { MOST_NODES = 10000, DEEPEST_NODE = 32, LONGEST_TEXT = 1 << 17 };

typedef struct {
  FrvmsReader    *reader;
  FrvmsPlace      place;
  yaml_document_t document;
  int             visits;
} Walk;

/* NULL once anything is wrong. */
static const yaml_node_t *Visit(Walk *walk, int index, int depth)
{
  if (++walk->visits > MOST_NODES || depth > DEEPEST_NODE)
    FrvmsReaderFail(walk->reader, walk->place, "the file is nested too deeply, or its aliases repeat too much");
  return walk->reader->fault ? NULL : yaml_document_get_node(&walk->document, index);
}

static const char *Scalar(Walk *walk, const yaml_node_t *node)
{
  if (node && node->type == YAML_SCALAR_NODE && strlen((char *)node->data.scalar.value) == node->data.scalar.length)
    return (char *)node->data.scalar.value;
  FrvmsReaderFail(walk->reader, walk->place, "expected a single value");
  return "";
}

static void Enter(Walk *walk, const char name[], const yaml_node_t *node, int depth);

static void EnterMapping(Walk *walk, const char name[], const yaml_node_t *node, int depth)
{
  for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++) {
    const yaml_node_t *keyNode = Visit(walk, pair->key, depth), *value = Visit(walk, pair->value, depth);

    if (!keyNode || !value) return;
    walk->place.line = keyNode->start_mark.line + 1;
    const char *key = Scalar(walk, keyNode);
    char       *full = FrvmsFormat("%s%s%.300s", name, name[0] ? "_" : "", key);

    if (FrvmsEndsWith((char *)value->tag, "!include"))
      FrvmsReaderEnter(walk->reader, "-options_file_yaml", Scalar(walk, value), walk->place);
    else if (strcmp(key, "<<") == 0) Enter(walk, name, value, depth);
    else if (!FrvmsStartsWith(key, "$$")) Enter(walk, full, value, depth);
    free(full);
  }
}

static void EnterSequence(Walk *walk, const char name[], const yaml_node_t *node, int depth)
{
  char *list = NULL;

  for (const int *index = node->data.sequence.items.start; index < node->data.sequence.items.top; index++) {
    const yaml_node_t *item = Visit(walk, *index, depth);

    if (!item || (list && strlen(list) > LONGEST_TEXT)) break;
    if (item->type == YAML_MAPPING_NODE) Enter(walk, name, item, depth);
    else FrvmsAppend(&list, "%s%s", list ? "," : "", Scalar(walk, item));
  }
  if (list && !name[0]) FrvmsReaderFail(walk->reader, walk->place, "expected 'name: value'");
  if (list) FrvmsReaderEnter(walk->reader, name, list, walk->place);
  free(list);
}

static void Enter(Walk *walk, const char name[], const yaml_node_t *node, int depth)
{
  if (node->type == YAML_MAPPING_NODE) EnterMapping(walk, name, node, depth + 1);
  else if (node->type == YAML_SEQUENCE_NODE) EnterSequence(walk, name, node, depth + 1);
  else if (name[0]) FrvmsReaderEnter(walk->reader, name, Scalar(walk, node), walk->place);
  else if (node->data.scalar.length) FrvmsReaderFail(walk->reader, walk->place, "expected 'name: value'");
}

/* YAML forbids tabs in an indentation, and pasted spaces would not count as one. Pasted dashes stay, since a path may
   have them. `nesting` gets the most brackets open at once, on which the parser's time grows as the square. */
static char *Prepare(const char text[], int *nesting)
{
  char  *prepared = FrvmsResize(NULL, 8 * strlen(text) + 1), *to = prepared;
  bool   indenting = true;
  int    open = 0;
  size_t length;

  for (const char *from = text; *from; from += length) {
    const char  *plain = FrvmsPlainForm(from, &length);
    const bool   replace = plain && (*plain != '-' || indenting) && *plain != '\'';
    const char  *piece = *from == '\t' ? "        " : replace ? plain : from;
    const size_t size = *from == '\t' ? (indenting ? 8 : 1) : replace ? strlen(plain) : length;

    memcpy(to, piece, size);
    to += size;
    indenting = *from == '\n' || (indenting && (!size || *piece == ' '));
    open += (*from == '[' || *from == '{') - (open && (*from == ']' || *from == '}'));
    *nesting = PetscMax(*nesting, open);
  }
  *to = 0;
  return prepared;
}

void FrvmsReadYamlOptions(FrvmsReader *reader, const char text[], FrvmsPlace place)
{
  Walk          walk = {.reader = reader, .place = place};
  int           nesting = 0;
  char         *prepared = Prepare(text, &nesting);
  yaml_parser_t parser;

  if (nesting > 4 * DEEPEST_NODE) FrvmsReaderFail(reader, place, "the file is nested too deeply");
  if (!yaml_parser_initialize(&parser)) FrvmsReaderFail(reader, place, "out of memory");
  else yaml_parser_set_input_string(&parser, (unsigned char *)prepared, strlen(prepared));
  for (bool more = true; more && !reader->fault;) {
    if (!yaml_parser_load(&parser, &walk.document)) {
      place.line = parser.problem_mark.line + 1;
      FrvmsReaderFail(reader, place, "not valid YAML: %s", parser.problem ? parser.problem : "out of memory");
      break;
    }
    const yaml_node_t *root = yaml_document_get_root_node(&walk.document);

    more = root != NULL;
    if (more) Enter(&walk, "", root, 0);
    yaml_document_delete(&walk.document);
  }
  yaml_parser_delete(&parser);
  free(prepared);
}
