/* What the driver of local steps shares with their kernels. A place is lanes * batch + lane. */
#pragma once
#include "operator/kernels.h"
#include "operator/levels.h"

/* The arrays without a type are in the kernels' precision, with the lanes innermost. The register v holds q, the state
   at the start of each cell's step. */
struct _n_FrvmsLevels {
  FrvmsOperator     op;   /* for the driver */
  struct Kernel    *main; /* for the kernels */
  int               count;
  PetscInt          cellCounts[FRVMS_MAX_LEVELS]; /* of the whole mesh */
  int              *ofPlaces;                     /* -1 in an idle lane */
  int              *across;                       /* [6 place + face]: the neighbour's level, or the cell's own */
  unsigned         *readers;                      /* [place]: the levels whose evaluations read the cell */
  unsigned         *borders;                      /* [batch]: the levels of its cells that have a finer neighbour */
  unsigned         *faceBorders;                  /* [face batch]: the levels on both sides of such cells' faces */
  FrvmsPieceLevels *pieces, *borderPieces;        /* for an evaluation, and for the accounts */
  FrvmsSelection    selection;
  FrvmsExchange     exchange; /* of the levels */

  void *slopes, *changes; /* [batch][node][variable]: k, and the last stage's value less q */
  void *owed;             /* [batch][face][node][variable]: the finer side's flux less the cell's own, times the time */
  void *blends, *eddies;  /* [batch]; the second is the eddy viscosity of each cell's own last evaluation */

  /* What the kernels do next. For each level: the weights of k and of the change in the value that an evaluation sees,
     and that of the evaluation's fluxes in the accounts. */
  PetscReal              ofSlope[FRVMS_MAX_LEVELS], ofChange[FRVMS_MAX_LEVELS], ofFlux[FRVMS_MAX_LEVELS];
  const FrvmsLevelStage *stage; /* NULL for the first */
  PetscReal              step;
  PetscReal              shockRate; /* of the evaluation of the whole mesh */

  /* For level_sound.h, where `step` is that of level 0: how far each level is into its step, and the t of q + t k. */
  struct _n_FrvmsAcoustics *march;
  PetscReal                 elapsed[FRVMS_MAX_LEVELS], ahead;
};

typedef void FrvmsLevelFunction(FrvmsLevels levels, PetscInt batch);
typedef void FrvmsLevelSink(void *levels, PetscInt batch, int plane, const void *rate, int step);

/* What src/kernel offers. All act on the cells of the selection's wanted levels. */
typedef struct FrvmsLevelKernels {
  FrvmsLevelFunction *compose;    /* sets the operand in the cells that those levels read */
  FrvmsLevelSink     *takeStage;  /* sets the slope, or the change */
  FrvmsLevelFunction *account;    /* for the common fluxes that a face batch has just left in its slots */
  FrvmsLevelFunction *offerOwed;  /* moves the accounts into the slots, for an update with no other terms */
  FrvmsLevelSink     *takeOwed;   /* adds that update's result to the change */
  FrvmsLevelFunction *finishStep; /* adds the change to q, and leaves q in u */
} FrvmsLevelKernels;

/* A tick is a step of the finest level. */
static inline int FrvmsLevelsTicks(FrvmsLevels levels, int level)
{
  return 1 << (levels->count - 1 - level);
}

/* The coarsest level whose step starts at this tick. */
int  FrvmsLevelsCoarsestAt(FrvmsLevels levels, int tick);
void FrvmsLevelsSelect(FrvmsLevels levels, int coarsest, int finest);
/* Both are collective. The first evaluates the whole mesh, and the second the selection, at the operand. */
PetscErrorCode FrvmsLevelsBeginWith(FrvmsLevels levels, PetscReal time, FrvmsLevelSink *sink);
PetscErrorCode FrvmsLevelsEvaluate(FrvmsLevels levels, PetscReal time, FrvmsLevelSink *sink, PetscBool keepsAccounts);
