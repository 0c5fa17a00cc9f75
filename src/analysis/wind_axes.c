#include "analysis/wind_axes.h"
#include "base/vector3.h"
#include "boundaries/boundaries.h"
#include "flows/flows.h"
#include "io/series.h"

typedef struct {
  Frvms            run;
  const PetscBool *chosen;
  PetscReal        largest[3][3]; /* for each axis, of the position, its negative and the size of the normal */
} Body;

static PetscReal Normalize(PetscReal vector[3])
{
  const PetscReal length = sqrt(FrvmsDot3(vector, vector));

  for (PetscInt i = 0; i < 3 && length > 0; i++) vector[i] /= length;
  return length;
}

PetscErrorCode FrvmsWindReadOptions(Frvms run, FrvmsWindOptions *options)
{
  PetscInt  drags = 0, lifts = 0;
  PetscReal side[3];

  PetscFunctionBeginUser;
  *options = (FrvmsWindOptions){.length = 1};
  PetscCall(FrvmsOptionReal("-forces_length", "The body's length, for the moment's coefficient and the Strouhal number",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &options->length, &options->given));
  PetscCall(FrvmsOptionReal("-forces_area",
                            "The area of the coefficients; by default that length times the span, or squared",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &options->area, NULL));
  PetscCall(FrvmsOptionRealList("-forces_drag", "The direction of the drag; by default the free stream's",
                                -PETSC_MAX_REAL, PETSC_MAX_REAL, 3, 3, options->drag, &drags));
  PetscCall(FrvmsOptionRealList("-forces_lift", "The direction of the lift; by default across the drag and the span",
                                -PETSC_MAX_REAL, PETSC_MAX_REAL, 3, 3, options->lift, &lifts));
  if (drags || lifts || options->area > 0) options->given = PETSC_TRUE;
  FrvmsRequire(!drags || Normalize(options->drag) > 0, run->comm, "-forces_drag is a direction, and cannot be zero");
  FrvmsRequire(!lifts || Normalize(options->lift) > 0, run->comm, "-forces_lift is a direction, and cannot be zero");
  FrvmsCross3(options->drag, options->lift, side);
  FrvmsRequire(!drags || !lifts || Normalize(side) > 1e-6, run->comm, "-forces_lift lies along -forces_drag");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  Body *body = context;

  if (!body->chosen[boundary] || body->run->boundaries[boundary].kind == FRVMS_BOUNDARY_OPEN) return;
  for (PetscInt n = 0; n < count; n++)
    for (PetscInt d = 0; d < 3; d++) {
      const PetscReal values[3] = {points[n].position[d], -points[n].position[d], fabs(points[n].normal[d])};

      for (PetscInt v = 0; v < 3; v++) body->largest[d][v] = fmax(body->largest[d][v], values[v]);
    }
}

/* The last axis across the stream along which the body is extruded, and its extent there; else that extent is 0. */
static PetscErrorCode FindSpan(Frvms run, const PetscBool chosen[], const PetscReal drag[3], PetscInt *axis,
                               PetscReal *span)
{
  Body                body = {.run = run, .chosen = chosen};
  const FrvmsObserver observer = {.context = &body, .face = ObserveFace};

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < 9; n++) body.largest[n / 3][n % 3] = -PETSC_MAX_REAL;
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, body.largest, 9, MPIU_REAL, MPI_MAX, run->comm));
  *axis = fabs(drag[2]) < 0.9 ? 2 : 0;
  *span = 0;
  for (PetscInt d = 0; d < 3; d++)
    if (fabs(drag[d]) < 0.9 && fabs(body.largest[d][2]) < 1e-3) {
      *axis = d;
      *span = body.largest[d][0] + body.largest[d][1];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWindFindAxes(Frvms run, const FrvmsWindOptions *options, const PetscBool chosen[],
                                 FrvmsWindAxes *axes)
{
  const PetscBool given = (PetscBool)(FrvmsDot3(options->drag, options->drag) > 0);
  PetscReal       span = 0, side[3], *drag = axes->drag;
  PetscInt        axis = 2, open = 0;

  PetscFunctionBeginUser;
  *axes = (FrvmsWindAxes){.length = options->length};
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) open += run->boundaries[b].kind == FRVMS_BOUNDARY_OPEN;
  if (!open && !given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFreeStream(run, drag));
  axes->speed = Normalize(drag);
  if (given) PetscCall(PetscArraycpy(drag, options->drag, 3));
  else if (axes->speed == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindSpan(run, chosen, drag, &axis, &span));
  axes->area = options->area > 0 ? options->area : options->length * (span > 0 ? span : options->length);
  FrvmsCross3(drag, options->lift, side);
  if (Normalize(side) < 1e-6) {
    if (FrvmsDot3(options->lift, options->lift) > 0)
      PetscCall(FrvmsWarn(run->comm, "-forces_lift lies along the stream, so the lift has its default direction"));
    /* In a stream along x, the lift is then along y or z, and not against them. */
    for (PetscInt d = 0; d < 3; d++) side[d] = d != axis ? 0 : axis == 1 ? -1 : 1;
  }
  FrvmsCross3(side, drag, axes->lift);
  (void)Normalize(axes->lift);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWindWriteAxes(Frvms run, const FrvmsWindOptions *options, const PetscBool chosen[], PetscInt center)
{
  static const char *const columns[] = {"area",   "length", "speed",  "drag_x", "drag_y",
                                        "drag_z", "lift_x", "lift_y", "lift_z", "center"};
  FrvmsWindAxes            axes;

  PetscFunctionBeginUser;
  PetscCall(FrvmsWindFindAxes(run, options, chosen, &axes));
  const PetscReal row[] = {axes.area,    axes.length,  axes.speed,   axes.drag[0], axes.drag[1],
                           axes.drag[2], axes.lift[0], axes.lift[1], axes.lift[2], (PetscReal)center};

  if (axes.area > 0) PetscCall(FrvmsWriteTable(run, "wind_axes.csv", PETSC_STATIC_ARRAY_LENGTH(row), columns, 1, row));
  PetscFunctionReturn(PETSC_SUCCESS);
}
