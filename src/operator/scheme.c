/* The scheme's options. */
#include "base/idle.h"
#include "base/registry.h"
#include "operator/models.h"
#include "operator/private.h"
#include "operator/shocks.h"
#include <frvms/options.h>

#define NAME(name, ...) name,
#define CONSTANT(name, object, rate, findFactor, constant, kind) constant,
#define KIND(name, object, rate, findFactor, constant, kind) kind,
#define DAMPING(name, function, dissipation, averages, damping) damping,
static const char *const riemannSolvers[] = {FRVMS_RIEMANN_SOLVERS(NAME) NULL};
static const char *const splitFluxes[] = {FRVMS_SPLIT_FLUXES(NAME) NULL};
static const char *const corrections[] = {"dg", "sd", "g2", "vcjh", NULL};
static const char *const correctionDegrees[] = {"enriched", "solution", NULL};
static const char *const forms[] = {"chain", "lagrange", "split", NULL};
static const char *const penalties[] = {"auto", "paper", "stable", NULL};
static const char *const closures[] = {"all_all", "small_small", "large_small", "large_large", NULL};

static PetscErrorCode ReadElement(MPI_Comm comm, FrvmsScheme *scheme)
{
  PetscInt  form = FRVMS_FORM_CHAIN, flux = 0, correction, correctionDegree = 0, penalty = FRVMS_PENALTY_AUTO;
  PetscReal ratio = 1;
  PetscBool split, parameterGiven, ratioGiven;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Flux reconstruction"));
  scheme->degree = 6;
  PetscCall(FrvmsOptionInt("-fr_degree", "Degree p of the solution", 1, FRVMS_MAX_DEGREE, &scheme->degree, NULL));
  PetscCall(FrvmsShockCapturingSetFromOptions(comm, scheme));
  PetscCall(FrvmsOptionChoice("-fr_inviscid_form", "Divergence of the inviscid flux", forms, &form, NULL));
  scheme->form = (FrvmsInviscidForm)form;
  split = (PetscBool)(form == FRVMS_FORM_SPLIT);
  /* The paper's 8 for 6 and 12 for 8, and never less than two more. */
  scheme->dealiasDegree =
      split ? scheme->degree : PetscMin(PetscMax(scheme->degree + 2, 2 * scheme->degree - 4), FRVMS_MAX_DEALIAS_DEGREE);
  PetscCall(FrvmsOptionReal("-fr_dealias_ratio", "Makes the default of -fr_dealias_degree p times this, rounded up", 1,
                            2, &ratio, &ratioGiven));
  if (ratioGiven)
    scheme->dealiasDegree =
        PetscMin((PetscInt)ceil(ratio * (PetscReal)scheme->degree - 1e-9), FRVMS_MAX_DEALIAS_DEGREE);
  PetscCall(FrvmsOptionInt("-fr_dealias_degree",
                           "Degree q at which fluxes are evaluated; p for none. Follows p, and is p for the split form",
                           scheme->degree, FRVMS_MAX_DEALIAS_DEGREE, &scheme->dealiasDegree, NULL));
  scheme->nodalPressure = split;
  PetscCall(FrvmsOptionBool("-fr_interpolate_pressure",
                            "Interpolate the pressure, not the total energy, which keeps de-aliased shear flow stable. "
                            "On for the split form",
                            &scheme->nodalPressure, NULL));
  correction = split ? FRVMS_CORRECTION_G2 : FRVMS_CORRECTION_DG;
  PetscCall(FrvmsOptionChoice("-fr_correction",
                              "Correction function; g2 by default for the split form, whose properties need it",
                              corrections, &correction, NULL));
  scheme->correction = (FrvmsCorrection){.type = (FrvmsCorrectionType)correction, .parameter = -1};
  PetscCall(FrvmsOptionReal("-fr_correction_c", "Parameter c of the energy-stable family vcjh; 0 gives dg", 0, 1e6,
                            &scheme->correction.parameter, &parameterGiven));
  FrvmsRequire(parameterGiven || correction != FRVMS_CORRECTION_VCJH, comm,
               "-fr_correction vcjh needs its parameter: give -fr_correction_c, from 0 up");
  PetscCall(FrvmsOptionChoice("-fr_correction_degree", "Degree at which the correction is applied", correctionDegrees,
                              &correctionDegree, NULL));
  scheme->correction.atSolutionDegree = (PetscBool)(correctionDegree == 1);
  PetscCall(FrvmsOptionChoice("-fr_split_flux", "Two-point flux of the split form, named for what it keeps",
                              splitFluxes, &flux, NULL));
  scheme->splitFlux = splitFluxes[flux];
  PetscCall(FrvmsOptionBool("-fr_conservation_fix", "Make the chain rule conservative, after Gao and Wang",
                            &scheme->conservationFix, NULL));
  PetscCall(FrvmsOptionChoice("-fr_viscous_penalty",
                              "BR2's penalty in rectangular cells; auto is the paper's 1, but stable for the split "
                              "form and for creeping flow without de-aliasing",
                              penalties, &penalty, NULL));
  scheme->penalty = split && penalty == FRVMS_PENALTY_AUTO ? FRVMS_PENALTY_STABLE : (FrvmsPenalty)penalty;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRiemannSolver(FrvmsScheme *scheme)
{
  static const FrvmsDamping dampings[] = {FRVMS_RIEMANN_SOLVERS(DAMPING)};
  PetscInt                  solver = 0;

  PetscFunctionBeginUser;
  scheme->alpha = 1;
  PetscCall(FrvmsOptionsHeading("Riemann solver"));
  PetscCall(FrvmsOptionChoice("-riemann_type", "Inviscid flux between cells", riemannSolvers, &solver, NULL));
  PetscCall(
      FrvmsOptionReal("-riemann_alpha", "Upwinding factor: 0 is central, 1 fully upwind", 0, 1, &scheme->alpha, NULL));
  scheme->riemann = riemannSolvers[solver];
  scheme->damping = dampings[solver];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadModel(MPI_Comm comm, FrvmsScheme *scheme)
{
  static const PetscReal     constants[] = {FRVMS_EDDY_VISCOSITIES(CONSTANT)};
  static const FrvmsEddyKind kinds[] = {FRVMS_EDDY_VISCOSITIES(KIND)};
  enum { BUILT_IN = PETSC_STATIC_ARRAY_LENGTH(constants) };
  const char            *models[BUILT_IN + FRVMS_MAX_REGISTERED + 1] = {FRVMS_EDDY_VISCOSITIES(NAME)};
  const FrvmsRegistered *user;
  PetscInt               closure = FRVMS_ALL_ALL, model = 0;

  PetscFunctionBeginUser;
  scheme->eddyPrandtl = 0.6;
  PetscCall(FrvmsOptionsHeading("Subgrid model"));
  PetscCall(PetscArraycpy(models + BUILT_IN, FrvmsEddyViscosityRegistry.names, FrvmsEddyViscosityRegistry.count));
  PetscCall(FrvmsOptionChoice("-sgs_type", "Eddy viscosity", models, &model, NULL));
  scheme->eddyViscosity = models[model];
  scheme->smallModes =
      model < BUILT_IN && kinds[model] == FRVMS_EDDY_OF_CELL ? scheme->degree + 1 : (3 * (scheme->degree + 1) + 5) / 10;
  PetscCall(FrvmsOptionInt("-vms_small_modes",
                           "Modes in each direction that the model acts on: 0 for no model, p + 1 for classical LES. "
                           "Follows p: 30 % of them, or all for the plateau model",
                           0, scheme->degree + 1, &scheme->smallModes, NULL));
  PetscCall(
      FrvmsOptionChoice("-vms_closure", "Scales of the eddy viscosity and of the strain", closures, &closure, NULL));
  scheme->closure = (FrvmsClosure)closure;
  FrvmsRequire(scheme->smallModes <= scheme->degree || closure == FRVMS_ALL_ALL || closure == FRVMS_SMALL_SMALL, comm,
               "-vms_closure %s needs large scales, but -vms_small_modes %" PetscInt_FMT
               " leaves none; allowed: 0 to %" PetscInt_FMT,
               closures[closure], scheme->smallModes, scheme->degree);
  user = FrvmsRegistryFind(&FrvmsEddyViscosityRegistry, models[model]);
  scheme->userEddyViscosity = user ? &user->eddyViscosity.model : NULL;
  scheme->eddyConstant = user ? user->eddyViscosity.defaultConstant : constants[model];
  PetscCall(FrvmsOptionReal(
      "-sgs_cs",
      "The model's constant C in (C Delta)^2, with a default for each model; the upper bound of a dynamic one", 0, 10,
      &scheme->eddyConstant, NULL));
  PetscCall(FrvmsOptionReal("-sgs_prandtl", "Turbulent Prandtl number", FRVMS_POSITIVE, PETSC_MAX_REAL,
                            &scheme->eddyPrandtl, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfIdleOptions(MPI_Comm comm, const FrvmsScheme *scheme)
{
  static const char *const ofModel[] = {"-sgs_type", "-sgs_cs", "-sgs_prandtl", "-vms_closure", NULL};

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionNeeds(comm, "-fr_split_flux", scheme->form == FRVMS_FORM_SPLIT, "-fr_inviscid_form split"));
  PetscCall(
      FrvmsOptionNeeds(comm, "-fr_conservation_fix", scheme->form == FRVMS_FORM_CHAIN, "-fr_inviscid_form chain"));
  PetscCall(FrvmsOptionNeeds(comm, "-fr_correction_c", scheme->correction.type == FRVMS_CORRECTION_VCJH,
                             "-fr_correction vcjh"));
  PetscCall(FrvmsOptionNeeds(comm, "-fr_correction_degree", scheme->dealiasDegree > scheme->degree,
                             "a -fr_dealias_degree above -fr_degree"));
  for (const char *const *name = ofModel; *name; name++)
    PetscCall(FrvmsOptionNeeds(comm, *name, scheme->smallModes > 0, "-vms_small_modes above 0"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSchemeSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme)
{
  PetscFunctionBeginUser;
  *scheme = (FrvmsScheme){0};
  PetscCall(ReadElement(comm, scheme));
  PetscCall(ReadRiemannSolver(scheme));
  PetscCall(ReadModel(comm, scheme));
  PetscCall(FrvmsKernelsSetFromOptions(comm, scheme));
  PetscCall(WarnOfIdleOptions(comm, scheme));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSchemeView(const FrvmsScheme *scheme, PetscViewer viewer)
{
  const PetscBool split = (PetscBool)(scheme->form == FRVMS_FORM_SPLIT);
  char            alpha[32];

  PetscFunctionBeginUser;
  (void)snprintf(alpha, sizeof(alpha), "%g", scheme->alpha); /* PETSc's own format writes "1." */
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "scheme   degree %" PetscInt_FMT ", fluxes at degree %" PetscInt_FMT
                                   ", %s correction, %s%s%s form, %s with alpha %s\n",
                                   scheme->degree, scheme->dealiasDegree, corrections[scheme->correction.type],
                                   split ? scheme->splitFlux : "", split ? " " : "", forms[scheme->form],
                                   scheme->riemann, alpha));
  if (scheme->shockCapturing)
    PetscCall(PetscViewerASCIIPrintf(viewer, "shocks   finite volumes on subcells, and a positivity limiter\n"));
  if (scheme->smallModes == 0) PetscCall(PetscViewerASCIIPrintf(viewer, "model    none (implicit LES)\n"));
  else
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "model    %s with constant %g on %" PetscInt_FMT " of %" PetscInt_FMT " modes, %s closure\n",
        scheme->eddyViscosity, scheme->eddyConstant, scheme->smallModes, scheme->degree + 1,
        closures[scheme->closure]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "kernels  %s, %d cells at a time, %s precision\n", scheme->instructionSet,
                                   scheme->kernels->lanes,
                                   scheme->kernels->realSize == sizeof(double) ? "double" : "mixed"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
