/* The mesher's options, and the choices for those that are not given. docs/bodies.md states the rules. */
#include "base/settings.h"
#include "mesh/body/private.h"
#include <ctype.h>
#include <unistd.h>

/* Reynolds numbers of the body's length, from which its wake and its boundary layers are turbulent. */
static const PetscReal turbulentWake = 1000, turbulentWall = 1e5;
/* In laminar boundary layers, L / sqrt(Re). At 3.5 the validation's sphere at Re 300 has 3 % too little drag. */
static const PetscReal thickestFirstCell = 3;
/* In widths of the body: how far the sides of the domain are from it, and how much farther downstream. */
static const PetscReal farField = 8, farWake = 8;
static const PetscReal farthest = 1e30, meshingBytesPerCell = 4000;
/* A size is not chosen so small that the body's three outlines hold more cells than this. */
static const PetscReal mostOutlineCells = 5000;
enum { FRONT_RAYS = 160, SIDE_RAYS = 32, MOST_LAYERS = 12, MOST_LEVELS = 3 };

PetscErrorCode FrvmsBodyChoose(FrvmsBody *body, const char name[], const char format[], ...)
{
  const FrvmsSetting *setting;
  va_list             arguments;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  if (setting && setting->origin > FRVMS_SUGGESTED) PetscFunctionReturn(PETSC_SUCCESS);
  va_start(arguments, format);
  char *value = FrvmsFormatList(format, arguments);

  va_end(arguments);
  PetscCall(FrvmsSettingOffer(&(FrvmsSetting){(char *)name, value, "chosen for -mesh_body", NULL, FRVMS_FROM_CASE}));
  FrvmsAppend(&body->facts.choices, "\n  %s %.200s", name, value);
  free(value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBodyChooseNumber(FrvmsBody *body, const char name[], int digits, PetscReal value)
{
  char text[32];

  (void)snprintf(text, sizeof(text), "%.*g", digits, value);
  return FrvmsBodyChoose(body, name, "%.8g", strtod(text, NULL));
}

PetscErrorCode FrvmsRecipeReadOptions(FrvmsRecipe *recipe)
{
  PetscInt count = 0;

  PetscFunctionBeginUser;
  recipe->wake = recipe->detail = -1;
  recipe->levels = MOST_LEVELS;
  recipe->growth = 2;
  PetscCall(FrvmsOptionsHeading("Bodies"));
  PetscCall(FrvmsOptionReal("-mesh_body_size",
                            "The cells' size on the surfaces; by default from the body and the Reynolds number",
                            1 / farthest, farthest, &recipe->size, NULL));
  PetscCall(FrvmsOptionReal("-mesh_body_wake", "How far behind the body the cells keep that size; by default its width",
                            0, farthest, &recipe->wake, NULL));
  PetscCall(FrvmsOptionInt("-mesh_body_levels", "The most times that the cells double, from there to the far field", 0,
                           10, &recipe->levels, NULL));
  PetscCall(
      FrvmsOptionInt("-mesh_body_detail",
                     "The most times that they are halved in gaps and at thin parts; by default 2 if the wall needs it",
                     0, 4, &recipe->detail, NULL));
  PetscCall(FrvmsOptionInt("-mesh_body_layers",
                           "Into how many cells the layer on the wall is split; by default from the Reynolds number", 1,
                           MOST_LAYERS, &recipe->layers, NULL));
  PetscCall(FrvmsOptionReal("-mesh_body_growth", "The ratio of their thicknesses, away from the wall", 1, 4,
                            &recipe->growth, NULL));
  PetscCall(
      FrvmsOptionBool("-mesh_body_inside", "Mesh the inside of the surface, as of a duct", &recipe->inside, NULL));
  PetscCall(FrvmsOptionRealList("-mesh_body_point", "A point in the fluid, where the surface encloses several spaces",
                                -farthest, farthest, 3, 3, recipe->point, &count));
  recipe->hasPoint = (PetscBool)(count > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A corner that nobody chose lies far away. */
static PetscErrorCode ReadDomain(FrvmsBody *body)
{
  static const char *const names[2] = {"-dm_plex_box_lower", "-dm_plex_box_upper"}, *const helps[2] = {
                                                                                        "The domain's lower corner",
                                                                                        "The domain's upper corner"};
  FrvmsBounds *domain = &body->recipe.domain;

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) {
    PetscReal          *corner = side ? domain->upper : domain->lower;
    const FrvmsSetting *setting;
    PetscInt            count = 0;

    for (int d = 0; d < 3; d++) corner[d] = side ? 10 * farthest : -10 * farthest;
    PetscCall(FrvmsSettingGet(names[side], &setting));
    if (setting && setting->origin > FRVMS_SUGGESTED)
      PetscCall(FrvmsOptionRealList(names[side], helps[side], -farthest, farthest, 3, 3, corner, &count));
  }
  for (int d = 0; d < 3; d++)
    FrvmsRequire(domain->upper[d] > domain->lower[d], body->comm,
                 "-dm_plex_box_upper must exceed -dm_plex_box_lower, but along %c they are %.6g and %.6g", "xyz"[d],
                 domain -> upper[d], domain -> lower[d]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Single precision has rounded what the CAD program meant to lie in a plane. */
static PetscReal PlaneTolerance(const FrvmsBody *body)
{
  return 1e-5 * FrvmsDistance(body->bounds.lower, body->bounds.upper);
}

static bool LiesBeyond(const FrvmsBounds *box, const FrvmsBounds *domain, PetscReal margin)
{
  for (int d = 0; d < 3; d++)
    if (box->upper[d] <= domain->lower[d] + margin || box->lower[d] >= domain->upper[d] - margin) return true;
  return false;
}

/* Triangles in a side of the domain are no wall: the side is the boundary there. */
static PetscErrorCode Clip(FrvmsBody *body)
{
  FrvmsRecipe    *recipe = &body->recipe;
  const PetscReal tolerance = PlaneTolerance(body);
  const PetscInt  count = recipe->walls.count;

  PetscFunctionBeginUser;
  recipe->walls.count = 0;
  for (PetscInt t = 0; t < count; t++) {
    const FrvmsTriangle triangle = recipe->walls.items[t];
    FrvmsBounds         box = FRVMS_NO_BOUNDS;

    for (int c = 0; c < 3; c++) FrvmsBoundsInclude(&box, triangle.corners[c]);
    if (!LiesBeyond(&box, &recipe->domain, tolerance)) recipe->walls.items[recipe->walls.count++] = triangle;
    else if (!LiesBeyond(&box, &recipe->domain, -tolerance)) PetscCall(FrvmsTrianglesAdd(&recipe->caps, &triangle));
  }
  if (recipe->walls.count < count) PetscCall(FrvmsTrianglesIndex(&recipe->walls));
  PetscCall(FrvmsTrianglesIndex(&recipe->caps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseAbsent(const FrvmsBody *body)
{
  const PetscReal *lower = body->bounds.lower, *upper = body->bounds.upper;

  PetscFunctionBeginUser;
  SETERRQ(body->comm, FRVMS_ERR_INPUT,
          "No part of the surface %s lies in the domain: it reaches from (%g, %g, %g) to (%g, %g, %g). "
          "-dm_plex_box_lower and -dm_plex_box_upper are in the units of the surface",
          body->name, lower[0], lower[1], lower[2], upper[0], upper[1], upper[2]);
}

/* Sets the facts, and gives the size of cells that would resolve the body. */
static PetscErrorCode Measure(FrvmsBody *body, const PetscReal stream[3], PetscReal reynolds, FrvmsBounds *box,
                              PetscReal *size)
{
  const FrvmsRecipe *recipe = &body->recipe;
  FrvmsBodyFacts    *facts = &body->facts;
  PetscReal          volumes[3], areas = 0;

  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) {
    box->lower[d] = PetscMax(body->bounds.lower[d], recipe->domain.lower[d]);
    box->upper[d] = PetscMin(body->bounds.upper[d], recipe->domain.upper[d]);
    if (box->upper[d] < box->lower[d]) PetscCall(RefuseAbsent(body));
  }
  const FrvmsOutline front = FrvmsOutlineOf(&recipe->walls, box, stream, FRONT_RAYS);

  for (int d = 0; d < 3; d++) {
    const FrvmsOutline side = FrvmsOutlineOf(&recipe->walls, box, (PetscReal[]){d == 0, d == 1, d == 2}, SIDE_RAYS);

    areas += side.area;
    volumes[d] = side.volume;
  }
  /* Rays along an open duct miss its volume, and rays across a hollow count too much. */
  PetscCall(PetscSortReal(3, volumes));
  const PetscReal volume = volumes[1];
  const PetscReal length = PetscMax(front.extents[0], PetscMin(front.extents[1], front.extents[2]));
  const PetscReal area = front.area > 0 ? front.area : front.extents[1] * front.extents[2],
                  width = area > 0 ? sqrt(area) : length;

  if (!(length > 0)) PetscCall(RefuseAbsent(body));
  facts->length = length * body->scale;
  facts->width = width * body->scale;
  facts->area = PetscSqr(facts->width);
  facts->reynolds = reynolds * facts->length;
  facts->isTurbulent = facts->reynolds >= turbulentWall;
  /* The volume over the three outlines is 2/9 of a sphere's diameter, and a third of a cube's side. */
  *size = facts->reynolds < turbulentWake ? width / 4.5 : width / 8;
  if (volume > 0)
    *size = PetscMin(*size, volume / areas * (recipe->inside ? 0.45 : facts->reynolds < turbulentWake ? 0.9 : 0.6));
  *size = PetscMax(*size, sqrt(areas / mostOutlineCells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One brick and the layer fit under a body that is 1.3 cells above the ground. That is cheaper than halved cells. */
static PetscReal FitToClearance(const FrvmsBody *body, PetscReal size)
{
  for (int side = 0; side < 6; side++) {
    const int       d = side / 2;
    const PetscReal gap = side % 2 ? body->recipe.domain.upper[d] - body->bounds.upper[d]
                                   : body->bounds.lower[d] - body->recipe.domain.lower[d];

    if (gap > 0.9 * size) size = PetscMin(size, gap / 1.42);
  }
  return size;
}

static PetscInt CountLayers(const FrvmsBody *body, PetscReal size)
{
  const FrvmsBodyFacts *facts = &body->facts;
  PetscReal             firstCells = 1; /* that the whole layer is thick */
  PetscInt              layers = 1;

  for (; !facts->isTurbulent && layers < 6 &&
         size * body->scale / firstCells > thickestFirstCell * facts->length / sqrt(facts->reynolds);
       layers++)
    firstCells = 1 + firstCells * body->recipe.growth;
  return layers;
}

static void MarkFlatSides(const FrvmsBody *body, const FrvmsBounds *piece, bool isEnd[6])
{
  for (int d = 0; d < 3; d++) {
    if (piece->upper[d] <= body->bounds.lower[d] + PlaneTolerance(body)) isEnd[2 * d] = true;
    if (piece->lower[d] >= body->bounds.upper[d] - PlaneTolerance(body)) isEnd[2 * d + 1] = true;
  }
}

/* The sides of a duct's box that hold an open end, or a whole part. The domain ends there, so that they stay flat. */
static PetscErrorCode FindDuctEnds(const FrvmsBody *body, bool isEnd[6])
{
  const FrvmsTriangles *walls = &body->recipe.walls;
  FrvmsBounds          *pieces;
  PetscInt              count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsTrianglesFindRims(walls, &count, &pieces));
  for (PetscInt r = 0; r < count; r++)
    if (FrvmsDistance(pieces[r].lower, pieces[r].upper) > 2 * body->recipe.size) MarkFlatSides(body, &pieces[r], isEnd);
  PetscCall(PetscFree(pieces));
  PetscCall(PetscMalloc1(body->recipe.parts.count, &pieces));
  for (PetscInt p = 0; p < body->recipe.parts.count; p++) pieces[p] = FRVMS_NO_BOUNDS;
  for (PetscInt n = 0; n < 3 * walls->count; n++)
    FrvmsBoundsInclude(&pieces[walls->items[n / 3].part], walls->items[n / 3].corners[n % 3]);
  for (PetscInt p = 0; p < body->recipe.parts.count; p++)
    if (pieces[p].lower[0] <= pieces[p].upper[0]) MarkFlatSides(body, &pieces[p], isEnd);
  PetscCall(PetscFree(pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To a multiple of a power of ten that is small beside `step`, so that the choice is short to print. */
static PetscReal Round(PetscReal value, PetscReal step)
{
  char text[64];

  (void)snprintf(text, sizeof(text), "%.*g", (int)PetscClipInterval(ceil(log10(fabs(value) / step + 1)) + 2, 2, 17),
                 value);
  return strtod(text, NULL);
}

static PetscErrorCode ChooseDomain(FrvmsBody *body, const FrvmsBounds *box, const PetscReal stream[3])
{
  const FrvmsRecipe *recipe = &body->recipe;
  const PetscReal    width = PetscMax(body->facts.width, body->facts.length / 2) / body->scale;
  bool               isEnd[6] = {0};

  PetscFunctionBeginUser;
  if (recipe->inside) PetscCall(FindDuctEnds(body, isEnd));
  for (int side = 0; side < 2; side++) {
    const PetscReal sign = side ? 1 : -1;
    PetscReal       corner[3];

    for (int d = 0; d < 3; d++) {
      const PetscReal margin =
          recipe->inside ? 2.5 * recipe->size : width * (farField + farWake * PetscMax(sign * stream[d], 0));

      corner[d] = side ? box->upper[d] : box->lower[d];
      if (!isEnd[2 * d + side]) corner[d] = Round(corner[d] + sign * margin, margin);
    }
    PetscCall(FrvmsBodyChoose(body, side ? "-dm_plex_box_upper" : "-dm_plex_box_lower", "%s,%s,%s",
                              FrvmsSpellNumber(corner[0]).text, FrvmsSpellNumber(corner[1]).text,
                              FrvmsSpellNumber(corner[2]).text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A part's name is spelt as in -bc_NAME. */
static void SpellPartOption(const char prefix[], const char part[], char option[FRVMS_NAME_SIZE + 32])
{
  (void)snprintf(option, FRVMS_NAME_SIZE + 32, "%s%s", prefix, part);
  for (char *c = option + 1; *c; c++)
    if (!(*c & 0x80)) *c = (char)(isalnum(*c) ? tolower(*c) : '_');
}

/* A wall that the user wants modelled needs no thin cells, whatever its Reynolds number. */
static PetscErrorCode ChooseLayers(FrvmsBody *body)
{
  const FrvmsRecipe *recipe = &body->recipe;
  bool               isModelled = true;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < recipe->parts.count; p++) {
    char                option[FRVMS_NAME_SIZE + 32];
    const FrvmsSetting *setting;

    SpellPartOption("-bc_", recipe->parts.names[p], option);
    PetscCall(FrvmsSettingGet(option, &setting));
    if (!setting) PetscCall(FrvmsSettingGet("-bc_default", &setting));
    isModelled = isModelled && setting && setting->value && FrvmsSameWord(setting->value, "wall_model");
  }
  PetscCall(FrvmsBodyChoose(body, "-mesh_body_layers", "%d", isModelled ? 1 : (int)CountLayers(body, recipe->size)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPartSizes(FrvmsRecipe *recipe)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(recipe->parts.count, &recipe->partSizes));
  for (PetscInt p = 0; p < recipe->parts.count; p++) {
    char      option[FRVMS_NAME_SIZE + 32];
    PetscReal size = 0;

    SpellPartOption("-mesh_body_size_", recipe->parts.names[p], option);
    PetscCall(FrvmsOptionReal(option,
                              "The cells' size on this part; it is rounded to -mesh_body_size times a power of two",
                              recipe->size / 256, recipe->size * 256, &size, NULL));
    recipe->partSizes[p] = size > 0 ? size : recipe->size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FindNearSides(FrvmsBody *body)
{
  const FrvmsRecipe *recipe = &body->recipe;

  for (int side = 0; side < 6 && !recipe->inside; side++) {
    FrvmsBounds     slab = recipe->domain;
    PetscReal      *inner = side % 2 ? &slab.lower[side / 2] : &slab.upper[side / 2];
    const PetscReal plane = side % 2 ? slab.upper[side / 2] : slab.lower[side / 2], inwards = side % 2 ? -1 : 1;

    *inner = plane + inwards * PlaneTolerance(body);
    body->facts.meetsSide[side] = FrvmsTrianglesTouch(&recipe->walls, &slab, NULL, 0);
    *inner = plane + inwards * 0.5 * body->facts.width / body->scale;
    body->facts.nearsSide[side] = FrvmsTrianglesTouch(&recipe->walls, &slab, NULL, 0);
  }
}

PetscErrorCode FrvmsRecipeComplete(FrvmsBody *body, const PetscReal velocity[3], PetscReal reynolds)
{
  const PetscReal memory = (PetscReal)sysconf(_SC_PHYS_PAGES) * (PetscReal)sysconf(_SC_PAGESIZE);
  FrvmsRecipe    *recipe = &body->recipe;
  PetscReal       stream[3] = {velocity[0], velocity[1], velocity[2]}, size = 0;
  const PetscReal speed = FrvmsMakeUnit(stream);
  FrvmsBounds     box;

  PetscFunctionBeginUser;
  if (speed == 0) stream[0] = 1;
  PetscCall(ReadDomain(body));
  PetscCall(Measure(body, stream, speed > 0 ? reynolds * speed : reynolds, &box, &size));
  body->isSized = recipe->size > 0;
  if (!body->isSized) recipe->size = Round(FitToClearance(body, size), 2 * size);
  PetscCall(FrvmsBodyChoose(body, "-mesh_body_size", "%s", FrvmsSpellNumber(recipe->size).text));

  PetscCall(FrvmsBodyChooseNumber(body, "-mesh_body_wake", 2,
                                  recipe->inside || speed == 0 ? 0 : body->facts.width / body->scale));
  PetscCall(ChooseLayers(body));
  if (recipe->inside) PetscCall(FrvmsBodyChoose(body, "-mesh_body_levels", "1"));
  PetscCall(ChooseDomain(body, &box, stream));
  PetscCall(FrvmsRecipeReadOptions(recipe));
  PetscCall(ReadDomain(body));
  PetscCall(ReadPartSizes(recipe));
  memcpy(recipe->stream, stream, sizeof(stream));
  recipe->mostCells = PetscMin(memory > 0 ? memory / meshingBytesPerCell : PETSC_MAX_REAL, PETSC_MAX_INT / 64.0);
  PetscCall(Clip(body));
  if (!FrvmsTrianglesTouch(&recipe->walls, &recipe->domain, NULL, 0) && !(recipe->inside && recipe->caps.count))
    PetscCall(RefuseAbsent(body));
  FindNearSides(body);
  PetscFunctionReturn(PETSC_SUCCESS);
}
