/* Options in YAML. As in PETSc, nested keys join with an underscore, and a key that starts with $$ adds nothing. */
#include "base/formula_syntax.h"
#include "base/reader.h"
#include <ctype.h>
#include <yaml.h>

/* Aliases can multiply a few lines into any size, or contain themselves. */
enum { MOST_NODES = 10000, MOST_SWEEP_NODES = 200000, DEEPEST_NODE = 32, LONGEST_TEXT = 1 << 17 };

/* To YAML, the colon of `a < b ? c : d` would start a mapping. While it parses, these private characters stand in. */
#define HIDDEN_QUESTION "\ue000"
#define HIDDEN_COLON "\ue001"

typedef struct {
  FrvmsReader    *reader;
  FrvmsPlace      place;
  yaml_document_t document;
  int             visits;
  bool            inCase;
} Walk;

/* NULL once anything is wrong. */
static const yaml_node_t *Visit(Walk *walk, int index, int depth)
{
  if (++walk->visits > (walk->reader->directive ? MOST_SWEEP_NODES : MOST_NODES) || depth > DEEPEST_NODE)
    FrvmsReaderFail(walk->reader, walk->place, "the file is nested too deeply, or its aliases repeat too much");
  return walk->reader->fault ? NULL : yaml_document_get_node(&walk->document, index);
}

/* In place: brings the hidden characters back. A formula may also run over several lines. */
static char *Reveal(char text[], bool isFormula)
{
  char *to = text;

  for (const char *from = text; *from; from++) {
    const bool question = FrvmsStartsWith(from, HIDDEN_QUESTION), colon = FrvmsStartsWith(from, HIDDEN_COLON);

    *to++ = (char)(question ? '?' : colon ? ':' : *from == '\n' && isFormula ? ' ' : *from);
    if (question || colon) from += strlen(HIDDEN_COLON) - 1;
  }
  *to = 0;
  return isFormula ? FrvmsTrim(text) : text;
}

static void EnterText(Walk *walk, const char name[], const char text[])
{
  char *option = FrvmsFormat("-%s", name), *value = FrvmsFormat("%s", text);

  FrvmsReaderEnter(walk->reader, name, Reveal(value, FrvmsTakesFormula(option)), walk->place);
  free(option);
  free(value);
}

static const char *Scalar(Walk *walk, const yaml_node_t *node)
{
  if (node && node->type == YAML_SCALAR_NODE && strlen((char *)node->data.scalar.value) == node->data.scalar.length)
    return (char *)node->data.scalar.value;
  FrvmsReaderFail(walk->reader, walk->place, "expected a single value");
  return "";
}

static void Enter(Walk *walk, const char name[], const yaml_node_t *node, int depth);

/* A value, or a list's entries with the first of `separators` between them, and so on for lists in lists. */
static void AppendJoined(Walk *walk, const yaml_node_t *node, const char separators[], char **text)
{
  if (!node || node->type != YAML_SEQUENCE_NODE || !separators[0]) {
    FrvmsAppend(text, "%s", Scalar(walk, node));
    return;
  }
  for (const int *index = node->data.sequence.items.start; index < node->data.sequence.items.top; index++) {
    if (strlen(*text) > LONGEST_TEXT) FrvmsReaderFail(walk->reader, walk->place, "the list is too long");
    if (walk->reader->fault) return;
    if (index > node->data.sequence.items.start) FrvmsAppend(text, "%c", separators[0]);
    AppendJoined(walk, Visit(walk, *index, 0), separators + 1, text);
  }
}

/* What the keys of a mapping are: parts of options' names, options to vary, or the names of cases. */
typedef enum { OPTIONS, AXES, CASES } Keys;

static void EnterMapping(Walk *walk, const char name[], Keys keys, const yaml_node_t *node, int depth);

/* `axis` is the option to vary, or NULL for stable_step. */
static void EnterDirective(Walk *walk, const char axis[], const yaml_node_t *value)
{
  char *text = FrvmsFormat("%s%s", axis ? axis : "", axis ? "=" : "");

  AppendJoined(walk, value, axis ? ";," : ",", &text);
  if (axis && value->type == YAML_SEQUENCE_NODE) FrvmsAppend(&text, ";");
  FrvmsReaderDirect(walk->reader, axis ? "vary" : "stable_step", Reveal(text, true), walk->place);
  free(text);
}

static void EnterCase(Walk *walk, const char name[], const yaml_node_t *value, int depth)
{
  FrvmsReaderDirect(walk->reader, "case", name, walk->place);
  walk->inCase = true;
  Enter(walk, "", value, depth);
  walk->inCase = false;
  FrvmsReaderDirect(walk->reader, "case", NULL, walk->place);
}

static void EnterPair(Walk *walk, const char name[], Keys keys, const char key[], const yaml_node_t *value, int depth)
{
  char *full = FrvmsFormat("%s%s%.300s", name, name[0] ? "_" : "", key);

  if (FrvmsEndsWith((char *)value->tag, "!include")) EnterText(walk, "options_file_yaml", Scalar(walk, value));
  else if (strcmp(key, "<<") == 0 && keys == OPTIONS) Enter(walk, name, value, depth);
  else if (strcmp(key, "<<") == 0) EnterMapping(walk, name, keys, value, depth + 1);
  else if (keys == AXES) EnterDirective(walk, key, value);
  else if (keys == CASES) EnterCase(walk, key, value, depth);
  else if (strcmp(full, "stable_step") == 0) EnterDirective(walk, NULL, value);
  else if (strcmp(full, "vary") == 0) EnterMapping(walk, "", AXES, value, depth + 1);
  else if (strcmp(full, "cases") == 0 && !walk->inCase) EnterMapping(walk, "", CASES, value, depth + 1);
  else if (!FrvmsStartsWith(key, "$$")) Enter(walk, full, value, depth);
  free(full);
}

static void EnterMapping(Walk *walk, const char name[], Keys keys, const yaml_node_t *node, int depth)
{
  if (node->type == YAML_SEQUENCE_NODE) { /* of mappings to merge */
    for (const int *index = node->data.sequence.items.start; index < node->data.sequence.items.top; index++) {
      const yaml_node_t *item = Visit(walk, *index, depth);

      if (item) EnterMapping(walk, name, keys, item, depth + 1);
    }
  } else if (node->type == YAML_SCALAR_NODE) {
    if (node->data.scalar.length) FrvmsReaderFail(walk->reader, walk->place, "expected 'name: value'");
  } else
    for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++) {
      const yaml_node_t *key = Visit(walk, pair->key, depth), *value = Visit(walk, pair->value, depth);

      if (!key || !value) return;
      walk->place.line = key->start_mark.line + 1;
      EnterPair(walk, name, keys, Scalar(walk, key), value, depth);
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
  if (list) EnterText(walk, name, list);
  free(list);
}

static void Enter(Walk *walk, const char name[], const yaml_node_t *node, int depth)
{
  if (node->type == YAML_MAPPING_NODE) EnterMapping(walk, name, OPTIONS, node, depth + 1);
  else if (node->type == YAML_SEQUENCE_NODE) EnterSequence(walk, name, node, depth + 1);
  else if (name[0]) EnterText(walk, name, Scalar(walk, node));
  else if (node->data.scalar.length) FrvmsReaderFail(walk->reader, walk->place, "expected 'name: value'");
}

typedef struct {
  int  questions, brackets; /* that are still open */
  char previous;            /* the last character that was no blank */
} Conditional;

/* What stands in for the next character of the text, or NULL. A question mark counts only after an operand. */
static const char *Hide(Conditional *open, char letter)
{
  const bool question = letter == '?' && (isalnum((unsigned char)open->previous) || open->previous == ')');
  const bool colon = letter == ':' && open->questions > 0;

  open->questions += question - colon;
  open->brackets += (letter == '(') - (letter == ')');
  if (strchr("\n\"'", letter) || (letter == ',' && open->brackets <= 0)) *open = (Conditional){0};
  if (letter != ' ' && letter != '\t') open->previous = letter;
  return question ? HIDDEN_QUESTION : colon ? HIDDEN_COLON : NULL;
}

/* YAML forbids tabs in an indentation, and pasted spaces would not count as one. Pasted dashes stay, since a path may
   have them. `nesting` gets the most brackets open at once, on which the parser's time grows as the square. */
static char *Prepare(const char text[], int *nesting)
{
  char       *prepared = FrvmsResize(NULL, 8 * strlen(text) + 1), *to = prepared;
  bool        indenting = true;
  int         open = 0;
  size_t      length;
  Conditional conditional = {0};

  for (const char *from = text; *from; from += length) {
    const char *pasted = FrvmsPlainForm(from, &length),
               *hidden = Hide(&conditional, *(pasted && *pasted ? pasted : from));
    const char  *plain = hidden ? hidden : pasted;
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
