/* The paper's case names, such as P6_R84_VMS2_DP8_a0.05, as shorthand for options. */
#include "app/application.h"

enum { DEGREE, RESOLUTION, SMALL_MODES, DEALIAS_DEGREE, ALPHA, PARTS };

static const char *const optionOf[PARTS] = {"-fr_degree", "-dm_plex_box_faces", "-vms_small_modes",
                                            "-fr_dealias_degree", "-riemann_alpha"};

/* The paper prints an alpha, which arrives as the Greek letter, a mathematical italic one or LaTeX. */
static const struct {
  const char *start;
  int         part;
} spellings[] = {{"P", DEGREE},    {"R", RESOLUTION}, {"VMS", SMALL_MODES}, {"DP", DEALIAS_DEGREE}, {"a", ALPHA},
                 {"alpha", ALPHA}, {"\u03b1", ALPHA}, {"\\alpha", ALPHA},   {"\U0001d6fc", ALPHA}};

static bool ParsePart(const char word[], double values[PARTS])
{
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(spellings); s++) {
    const int part = spellings[s].part;
    double    value;

    if (!FrvmsStartsWith(word, spellings[s].start) || !FrvmsParseNumber(word + strlen(spellings[s].start), &value))
      continue;
    if (values[part] >= 0 || value < 0 || value > 1e6 || (part != ALPHA && value != floor(value))) return false;
    values[part] = value;
    return true;
  }
  return false;
}

static PetscErrorCode Parse(const char name[], double values[PARTS])
{
  char copy[256], *rest = copy;

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(copy, name, sizeof(copy)));
  FrvmsMakePlain(copy);
  for (int part = 0; part < PARTS; part++) values[part] = -1;
  while (rest) {
    const char *word = strsep(&rest, "_ ");

    if (word[0] && !ParsePart(word, values))
      PetscCall(FrvmsOptionRefuse("-case",
                                  "cannot read '%s'. A name like P6_R84_VMS2_DP8_a0.05 has each of these at most once: "
                                  "P (degree), R (nodes along an edge), VMS (small modes), DP (de-aliasing degree), "
                                  "a (upwinding factor)",
                                  word));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name's own degree counts, so that a restart at another degree keeps its mesh. */
static PetscErrorCode CountCells(Frvms run, const double values[PARTS], int *cells)
{
  const FrvmsSetting *setting;
  const int           nodes = (int)values[RESOLUTION];
  double              degree = values[DEGREE];

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(optionOf[DEGREE], &setting));
  if (degree < 0 && !(setting && FrvmsParseNumber(setting->value, &degree) && degree >= 0 && degree < 1e6)) degree = 6;
  const int unit = ((int)degree + 1) * (run->mirrored ? 2 : 1), below = PetscMax(nodes / unit, 1) * unit;

  if (!nodes || nodes % unit)
    PetscCall(FrvmsOptionRefuse("-case", "at degree %d, R must be a multiple of %d%s; R%d or R%d would do", (int)degree,
                                unit, run->mirrored ? ", for the even cell count that -tgv_octant halves" : "", below,
                                below + unit));
  *cells = nodes / unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsOverruled(const char name[], FrvmsOrigin origin, bool *overruled)
{
  const FrvmsSetting *setting;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  *overruled |= setting && setting->origin >= origin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCaseApply(Frvms run, const char name[])
{
  const FrvmsSetting *setting;
  double              values[PARTS];
  char                place[300], text[64];
  bool                hasMesh = false;
  int                 cells = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet("-case", &setting));
  /* A checkpoint holds what its case stood for. */
  if (setting->origin == FRVMS_STORED) PetscFunctionReturn(PETSC_SUCCESS);
  const FrvmsOrigin origin = PetscMin(setting->origin, FRVMS_FROM_CASE);

  PetscCall(Parse(name, values));
  PetscCall(IsOverruled(optionOf[RESOLUTION], FRVMS_GIVEN, &hasMesh));
  PetscCall(IsOverruled("-dm_plex_filename", FRVMS_SUGGESTED, &hasMesh));
  if (hasMesh) values[RESOLUTION] = -1;
  if (values[RESOLUTION] >= 0) PetscCall(CountCells(run, values, &cells));
  PetscCall(PetscSNPrintf(place, sizeof(place), "-case %s", name));
  for (int part = 0; part < PARTS; part++) {
    if (values[part] < 0) continue;
    if (part == RESOLUTION) PetscCall(PetscSNPrintf(text, sizeof(text), "%d,%d,%d", cells, cells, cells));
    else PetscCall(PetscStrncpy(text, FrvmsSpellNumber(values[part]).text, sizeof(text)));
    PetscCall(FrvmsSettingOffer(&(FrvmsSetting){(char *)optionOf[part], text, place, NULL, origin}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
