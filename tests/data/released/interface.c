/* The C interface as it was released. This compiles and links only if a program of that time still does: each function
   and callback has its type, each member its type and place, and each constant its value. */
#include <frvms.h>
#include <stddef.h>

#define SAME(type, member)                                                                                             \
  _Static_assert(offsetof(Frvms##type, member) == offsetof(Released##type, member) &&                                  \
                     __builtin_types_compatible_p(__typeof__(((Frvms##type *)0)->member),                              \
                                                  __typeof__(((Released##type *)0)->member)),                          \
                 #member)

_Static_assert(FRVMS_DENSITY == 0 && FRVMS_MOMENTUM_X == 1 && FRVMS_MOMENTUM_Y == 2 && FRVMS_MOMENTUM_Z == 3 &&
                   FRVMS_ENERGY == 4 && FRVMS_VARIABLES == 5,
               "constants");
_Static_assert(FRVMS_BOUNDARY_OPEN == 0 && FRVMS_BOUNDARY_WALL == 1 && FRVMS_BOUNDARY_ADIABATIC_WALL == 2 &&
                   FRVMS_BOUNDARY_MIRROR == 3,
               "constants");
_Static_assert(FRVMS_RUNNING == 0 && FRVMS_FINISHED == 1 && FRVMS_STOPPED == 2 && FRVMS_DIVERGED == 3, "constants");

typedef FrvmsPrimitive (*FrvmsFieldFunction)(void *context, PetscReal time, const PetscReal position[3]);
typedef void (*FrvmsSourceFunction)(void *context, PetscReal time, PetscInt count, const PetscReal position[],
                                    const PetscReal state[], PetscReal rate[]);
typedef PetscErrorCode (*FrvmsFlowCreateFunction)(Frvms simulation, FrvmsFlow *flow);
typedef void (*FrvmsEddyViscosityFunction)(PetscInt count, const PetscReal *const gradient[9],
                                           const PetscReal lengthSquared[], PetscReal viscosity[]);
typedef PetscErrorCode (*FrvmsEddyViscosityCreateFunction)(Frvms simulation, FrvmsEddyViscosity *model);
typedef PetscErrorCode (*FrvmsBoundaryCreateFunction)(Frvms simulation, const char prefix[], FrvmsBoundary *boundary);
typedef PetscErrorCode (*FrvmsSourceCreateFunction)(Frvms simulation, FrvmsSource *source);
typedef PetscErrorCode (*FrvmsMonitorCreateFunction)(Frvms simulation, FrvmsMonitor *monitor);

typedef struct {
  PetscReal density, velocity[3], pressure;
} ReleasedPrimitive;
SAME(Primitive, density);
SAME(Primitive, velocity);
SAME(Primitive, pressure);

typedef struct {
  PetscReal gamma, reynolds, mach, prandtl;
  PetscReal viscosity;
  PetscReal pressure;
  PetscBool sutherland;
  PetscReal sutherlandRatio;
} ReleasedGas;
SAME(Gas, gamma);
SAME(Gas, reynolds);
SAME(Gas, mach);
SAME(Gas, prandtl);
SAME(Gas, viscosity);
SAME(Gas, pressure);
SAME(Gas, sutherland);
SAME(Gas, sutherlandRatio);

typedef struct {
  void               *context;
  FrvmsFieldFunction  initial;
  FrvmsFieldFunction  exact;
  FrvmsSourceFunction source;
  PetscErrorCode (*setUp)(void *context, Frvms simulation);
  PetscErrorCode (*initialize)(void *context, Frvms simulation, Vec state);
  PetscErrorCode (*start)(void *context, Frvms simulation);
  PetscErrorCode (*afterStep)(void *context, Frvms simulation);
  PetscErrorCode (*destroy)(void *context);
} ReleasedFlow;
SAME(Flow, context);
SAME(Flow, initial);
SAME(Flow, exact);
SAME(Flow, source);
SAME(Flow, setUp);
SAME(Flow, initialize);
SAME(Flow, start);
SAME(Flow, afterStep);
SAME(Flow, destroy);

typedef struct {
  void *context;
  void (*compute)(void *context, PetscInt count, const PetscReal *const gradient[9], const PetscReal lengthSquared[],
                  PetscReal viscosity[]);
  PetscErrorCode (*destroy)(void *context);
} ReleasedEddyViscosity;
SAME(EddyViscosity, context);
SAME(EddyViscosity, compute);
SAME(EddyViscosity, destroy);

typedef struct {
  void             *context;
  FrvmsBoundaryKind kind;
  FrvmsPrimitive (*state)(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                          const FrvmsPrimitive *inside);
  PetscErrorCode (*destroy)(void *context);
  PetscBool modelled;
  PetscReal samplingHeight;
  PetscReal (*heatFlux)(void *context, PetscReal time, const PetscReal position[3]);
  PetscBool zeroGradient;
} ReleasedBoundary;
SAME(Boundary, context);
SAME(Boundary, kind);
SAME(Boundary, state);
SAME(Boundary, destroy);
SAME(Boundary, modelled);
SAME(Boundary, samplingHeight);
SAME(Boundary, heatFlux);
SAME(Boundary, zeroGradient);

typedef struct {
  void               *context;
  FrvmsSourceFunction add;
  PetscErrorCode (*destroy)(void *context);
} ReleasedSource;
SAME(Source, context);
SAME(Source, add);
SAME(Source, destroy);

typedef struct {
  void            *context;
  PetscReal        interval;
  const PetscReal *times;
  PetscInt         timeCount;
  PetscBool        atEnds;
  PetscErrorCode (*setUp)(void *context, Frvms simulation);
  PetscErrorCode (*start)(void *context, Frvms simulation);
  PetscErrorCode (*afterStep)(void *context, Frvms simulation);
  PetscErrorCode (*write)(void *context, Frvms simulation);
  PetscErrorCode (*finish)(void *context, Frvms simulation);
  PetscErrorCode (*destroy)(void *context);
} ReleasedMonitor;
SAME(Monitor, context);
SAME(Monitor, interval);
SAME(Monitor, times);
SAME(Monitor, timeCount);
SAME(Monitor, atEnds);
SAME(Monitor, setUp);
SAME(Monitor, start);
SAME(Monitor, afterStep);
SAME(Monitor, write);
SAME(Monitor, finish);
SAME(Monitor, destroy);

void           FrvmsGasToConservative(const FrvmsGas *gas, const FrvmsPrimitive *state, PetscReal q[]);
FrvmsPrimitive FrvmsGasToPrimitive(const FrvmsGas *gas, const PetscReal q[]);
PetscReal      FrvmsGasViscosity(const FrvmsGas *gas, PetscReal temperature);
PetscErrorCode FrvmsAgree(MPI_Comm comm, PetscErrorCode code, const char fault[]);
PetscErrorCode FrvmsOptionsHeading(const char title[]);
PetscErrorCode FrvmsOptionSuggest(const char name[], const char format[], ...);
PetscErrorCode FrvmsOptionInt(const char name[], const char help[], PetscInt lowest, PetscInt highest, PetscInt *value,
                              PetscBool *given);
PetscErrorCode FrvmsOptionReal(const char name[], const char help[], PetscReal lowest, PetscReal highest,
                               PetscReal *value, PetscBool *given);
PetscErrorCode FrvmsOptionBool(const char name[], const char help[], PetscBool *value, PetscBool *given);
PetscErrorCode FrvmsOptionChoice(const char name[], const char help[], const char *const choices[], PetscInt *value,
                                 PetscBool *given);
PetscErrorCode FrvmsOptionString(const char name[], const char help[], size_t size, char value[], PetscBool *given);
PetscErrorCode FrvmsOptionIntList(const char name[], const char help[], PetscInt lowest, PetscInt highest,
                                  PetscInt fewest, PetscInt most, PetscInt values[], PetscInt *count);
PetscErrorCode FrvmsOptionRealList(const char name[], const char help[], PetscReal lowest, PetscReal highest,
                                   PetscInt fewest, PetscInt most, PetscReal values[], PetscInt *count);
PetscErrorCode FrvmsOptionChoiceList(const char name[], const char help[], const char *const choices[], PetscInt fewest,
                                     PetscInt most, PetscInt values[], PetscInt *count);
PetscErrorCode FrvmsWarn(MPI_Comm comm, const char format[], ...);
PetscErrorCode FrvmsNote(MPI_Comm comm, const char format[], ...);
PetscErrorCode FrvmsFlowRegister(const char name[], FrvmsFlowCreateFunction create);
PetscErrorCode FrvmsEddyViscosityRegister(const char name[], FrvmsEddyViscosityFunction function,
                                          PetscReal defaultConstant);
PetscErrorCode FrvmsEddyViscosityRegisterWithContext(const char name[], FrvmsEddyViscosityCreateFunction create,
                                                     PetscReal defaultConstant);
PetscErrorCode FrvmsBoundaryRegister(const char name[], FrvmsBoundaryCreateFunction create);
PetscErrorCode FrvmsSourceRegister(const char name[], FrvmsSourceCreateFunction create);
PetscErrorCode FrvmsMonitorRegister(const char name[], FrvmsMonitorCreateFunction create);
PetscErrorCode FrvmsCreateField(Frvms simulation, PetscInt components, Vec *field);
PetscErrorCode FrvmsKeepNumber(Frvms simulation, const char name[], PetscReal *number);
PetscErrorCode FrvmsKeepField(Frvms simulation, const char name[], Vec field);
PetscErrorCode FrvmsComputeGradients(Frvms simulation, Vec velocityGradient, Vec eddyViscosity);
PetscErrorCode FrvmsComputeForce(Frvms simulation, PetscInt boundary, PetscReal inviscid[3], PetscReal viscous[3]);
PetscErrorCode FrvmsGetMeanMomentum(Frvms simulation, PetscReal momentum[3]);
PetscErrorCode FrvmsSetBodyForce(Frvms simulation, const PetscReal force[3]);
PetscErrorCode FrvmsSummarySet(Frvms simulation, const char key[], PetscReal value);
PetscErrorCode FrvmsOutputPath(Frvms simulation, char path[], const char format[], ...);
int            FrvmsMain(int argc, char **argv, PetscErrorCode (*registerExtensions)(void));
PetscErrorCode FrvmsInitialize(int *argc, char ***argv);
PetscErrorCode FrvmsFinalize(void);
PetscErrorCode FrvmsCreate(MPI_Comm comm, Frvms *simulation);
PetscErrorCode FrvmsSetDM(Frvms simulation, DM dm);
PetscErrorCode FrvmsSetFromOptions(Frvms simulation);
PetscErrorCode FrvmsSetUp(Frvms simulation);
PetscErrorCode FrvmsSolve(Frvms simulation);
PetscErrorCode FrvmsView(Frvms simulation, PetscViewer viewer);
PetscErrorCode FrvmsDestroy(Frvms *simulation);
PetscErrorCode FrvmsGetComm(Frvms simulation, MPI_Comm *comm);
PetscErrorCode FrvmsGetDM(Frvms simulation, DM *dm);
PetscErrorCode FrvmsGetState(Frvms simulation, Vec *state);
PetscErrorCode FrvmsGetTS(Frvms simulation, TS *ts);
PetscErrorCode FrvmsGetGas(Frvms simulation, const FrvmsGas **gas);
PetscErrorCode FrvmsGetStatus(Frvms simulation, FrvmsStatus *status);
PetscErrorCode FrvmsGetTime(Frvms simulation, PetscReal *time, PetscInt *step);
PetscErrorCode FrvmsIsRestarted(Frvms simulation, PetscBool *restarted);
PetscErrorCode FrvmsGetOutputDirectory(Frvms simulation, const char **path);
PetscErrorCode FrvmsGetSizes(Frvms simulation, PetscInt *cells, PetscInt *nodesPerCell);
PetscErrorCode FrvmsGetCellNodes(Frvms simulation, PetscInt cell, PetscReal position[], PetscReal weight[]);
PetscErrorCode FrvmsGetCellNumber(Frvms simulation, PetscInt cell, PetscInt *number);
PetscErrorCode FrvmsGetBoundaries(Frvms simulation, PetscInt *count, const char *const *names[]);
PetscErrorCode FrvmsCreateJacobian(Frvms simulation, Mat *jacobian);

typedef void (*Function)(void);
Function functions[] = {(Function)FrvmsGasToConservative,
                        (Function)FrvmsGasToPrimitive,
                        (Function)FrvmsGasViscosity,
                        (Function)FrvmsAgree,
                        (Function)FrvmsOptionsHeading,
                        (Function)FrvmsOptionSuggest,
                        (Function)FrvmsOptionInt,
                        (Function)FrvmsOptionReal,
                        (Function)FrvmsOptionBool,
                        (Function)FrvmsOptionChoice,
                        (Function)FrvmsOptionString,
                        (Function)FrvmsOptionIntList,
                        (Function)FrvmsOptionRealList,
                        (Function)FrvmsOptionChoiceList,
                        (Function)FrvmsWarn,
                        (Function)FrvmsNote,
                        (Function)FrvmsFlowRegister,
                        (Function)FrvmsEddyViscosityRegister,
                        (Function)FrvmsEddyViscosityRegisterWithContext,
                        (Function)FrvmsBoundaryRegister,
                        (Function)FrvmsSourceRegister,
                        (Function)FrvmsMonitorRegister,
                        (Function)FrvmsCreateField,
                        (Function)FrvmsKeepNumber,
                        (Function)FrvmsKeepField,
                        (Function)FrvmsComputeGradients,
                        (Function)FrvmsComputeForce,
                        (Function)FrvmsGetMeanMomentum,
                        (Function)FrvmsSetBodyForce,
                        (Function)FrvmsSummarySet,
                        (Function)FrvmsOutputPath,
                        (Function)FrvmsMain,
                        (Function)FrvmsInitialize,
                        (Function)FrvmsFinalize,
                        (Function)FrvmsCreate,
                        (Function)FrvmsSetDM,
                        (Function)FrvmsSetFromOptions,
                        (Function)FrvmsSetUp,
                        (Function)FrvmsSolve,
                        (Function)FrvmsView,
                        (Function)FrvmsDestroy,
                        (Function)FrvmsGetComm,
                        (Function)FrvmsGetDM,
                        (Function)FrvmsGetState,
                        (Function)FrvmsGetTS,
                        (Function)FrvmsGetGas,
                        (Function)FrvmsGetStatus,
                        (Function)FrvmsGetTime,
                        (Function)FrvmsIsRestarted,
                        (Function)FrvmsGetOutputDirectory,
                        (Function)FrvmsGetSizes,
                        (Function)FrvmsGetCellNodes,
                        (Function)FrvmsGetCellNumber,
                        (Function)FrvmsGetBoundaries,
                        (Function)FrvmsCreateJacobian};

int main(void)
{
  return 0;
}
