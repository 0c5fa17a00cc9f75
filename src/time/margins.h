/* Every fitted number of the automatic step, with its reason. tests/step_sweep.py checks them together: it compares
   seeded small cases with runs at a tenth of their step. */
#pragma once
#include <petscsys.h>

static const struct {
  PetscReal step, subStep, powerMethod, eddyViscosity, advection, mismatch, remainder, startingSpeed, offCentering,
      resonance, shockDecay, highestMach, widestRatio, overrun, localOverrun, forcedAngle, splitAngle, localSubSteps,
      singleSubStep, localLead, thinAspect, thinDiffusion, thinRemainder, forcedShare, firstShare, feeding, stream,
      sponge;
} frvmsMargins = {
    /* Of the limit: the rates change a little within a step. */
    .step = 0.95,
    .subStep = 0.95,
    /* The power method comes from below. */
    .powerMethod = 1.1,
    /* In bent cells of this aspect ratio or more it converges slowly. Diffusion and R - L are raised by these shares.
     */
    .thinAspect = 10,
    .thinDiffusion = 0.3,
    .thinRemainder = 1,
    /* The eddy viscosity is the largest of any point, but a mode feels a mean over its cell. */
    .eddyViscosity = 0.8,
    /* Diffusion may leave its stiffest modes barely damped, but a sponge damps all modes alike, the largest too. */
    .sponge = 2,
    /* With little upwinding, sound near the limit of the stages gains from the flow; 1 would let it grow. */
    .advection = 1.15,
    /* Where the speed of sound is not the sub-steps', the stages carry the difference. */
    .mismatch = 1,
    /* The rates of R - L are not all real, and the sub-steps of a moving gas are not quite those measured. */
    .remainder = 1.5,
    /* Diffusion of this share of those rates outweighs what they feed to eddies. A gas slower than `stream` feeds none.
     */
    .feeding = 0.02,
    .stream = 0.05,
    /* A gas at rest may be set in motion within a step, so allow for this speed along a cell's middle side. */
    .startingSpeed = 0.5,
    /* The most that the sub-steps are off-centred. More would damp resolved sound. */
    .offCentering = 0.2,
    /* Where the temperature varies, sound whose half period is a step gains from the stages. So the off-centring rises
       by this times the spread of temperature; 1 was enough for ratios up to 2. */
    .resonance = 1.5,
    /* Finite volumes on the subcells damp at this share of their speed over the smallest weight. */
    .shockDecay = 0.8,
    /* Beyond this Mach number, or this ratio of temperatures, sub-steps would save too little to be worth a risk. */
    .highestMach = 0.8,
    .widestRatio = 3,
    /* A step that ends this far beyond the limit of its own result is tried again. Local steps keep their levels for
       many steps of the smallest cells, so they are allowed less. */
    .overrun = 1.5,
    .localOverrun = 1.25,
    /* The most sub-steps of its own in a cell's local step. Sound must not cross much more than a cell in it. */
    .localSubSteps = 16,
    /* A step of a single sub-step amplifies undamped sound, beyond this share of the sub-steps' limit. */
    .singleSubStep = 0.4,
    /* A large cell's pressure leads by this times the off-centring times its step, and at most by this share of its own
       longest sub-step. With less, long waves gain where levels meet; with twice as much, short ones do. */
    .localLead = 0.6,
    /* The phase that a formula in time may advance in a step. A forced tone then loses 0.4 % of its amplitude. */
    .forcedAngle = 0.3,
    /* The same under sub-steps, with which a tone in a stream would otherwise lose more than 0.2 dB. */
    .splitAngle = 0.25,
    /* The shortest step that a formula can ask for, as a share of the limit without sub-steps. A tone that needs less
       is far too short for the finest cell. */
    .forcedShare = 1.0 / 16,
    /* Of the first step, in a run that starts with a shock. */
    .firstShare = 1.0 / 16,
};

/* The numbers of feedback.c. tests/test_feedback.py checks them against shorter steps. */
static const struct {
  PetscReal largestFactor, largestShare, calm, resolvedRatio, tolerated, rejectedAlarm, rise, retreat, ceilingRetreat,
      recovery;
} frvmsFeedback = {
    /* The flow round a cylinder at Re 3900 is unstable at three times its estimate. */
    .largestFactor = 3,
    /* Of the cells, that may be beyond their estimate. The others set the scale of the time error. */
    .largestShare = 1.0 / 3,
    /* The least change in a step, over the highest speed, of a turbulent flow. That cylinder has twice as much. */
    .calm = 0.03,
    /* A second difference over the change. Turbulence has up to 0.3, and an unstable mode at least 0.58. */
    .resolvedRatio = 0.4,
    /* The excess that shortens the step, over the largest second difference within the estimate. */
    .tolerated = 0.3,
    /* At this many times that, the step is tried again. */
    .rejectedAlarm = 4,
    /* The factor rises by this in each step, up to a ceiling. An alarm lowers both, and the ceiling then needs forty
       steps to recover, so that oscillations stay rare. */
    .rise = 1.05,
    .retreat = 0.85,
    .ceilingRetreat = 0.95,
    .recovery = 1.0012,
};
