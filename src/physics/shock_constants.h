/* The constants of shock capturing; docs/shocks.md has the equations. The blend of subcells is Hennemann,
   Rueda-Ramirez, Hindenlang and Gassner's, the test of the highest modes Persson and Peraire's, the switch Ducros's and
   the limiter Zhang and Shu's. The values are this solver's own. The shock cases of `make validate` check them: the
   tubes, the step and the Mach stem bound the ringing, and Shu and Osher's wave and the supersonic vortex bound the
   damping. */
#pragma once

/* ---- Relative jumps: a difference of pressure over the lower pressure ---- */

/* Up to here nothing acts. A flow at Mach 0.1 has a dynamic pressure of 0.007, and so pays only for a test. */
#define SMOOTH_JUMP ((Real)0.01)
/* From here on the weight is at its cap. It is the jump of a normal shock at Mach 1.12. */
#define FULL_JUMP ((Real)0.3)
/* From here on an undershoot as large as the jump would be a negative pressure, so a vortex is no longer spared ... */
#define DANGEROUS_JUMP ((Real)1)
/* ... and from here on not at all. The cap on the weight then begins to lift. A shock at Mach 1.9. */
#define BLAST_JUMP ((Real)3)
/* From here on a line has finite volumes alone. A shock at Mach 5. */
#define STRONG_BLAST_JUMP ((Real)30)
/* How much a relative jump of the density counts. A contact does not steepen as a shock does, so it needs less help,
   and short entropy waves should pass. */
#define DENSITY_SHARE ((Real)0.3)

/* ---- The Legendre modes that stand for a jump ---- */

/* The highest mode misses a step at some places in the line, where the next one sees it. That one counts less, since a
   resolved wave has more of it. */
#define NEXT_MODE_SHARE 0.5
/* Up to degree 2 the next mode is the slope or the mean, which is no sign of a jump, so the highest counts more. */
#define LONE_MODE_SHARE 2.0

/* ---- Where a jump is taken for a shock ---- */

/* Ducros's ratio is near 0 in turbulence and 1 in a plane shock. The switch opens well before 1, because a shock on
   curved cells makes some vorticity itself. */
#define DUCROS_SHUT ((Real)0.4)
#define DUCROS_OPEN ((Real)0.8)
/* A face has the Riemann solver's dissipation already, so its shear counts this many times against its compression. */
#define FACE_SHEAR_FACTOR 8
/* Cosines of the angle between a line's interfaces and the front. A front along a cell's space diagonal, at 0.58, gets
   nearly the whole weight in all three directions; one within 12 degrees of the line gets none. */
#define GRAZING_COSINE ((Real)0.2)
#define FACING_COSINE ((Real)0.6)
/* Below this share of the gradient that the line's jump would have, the temperature's shows no direction. */
#define FAINT_GRADIENT ((Real)0.01)

/* ---- How much is blended in ---- */

/* The rest stays with the high-order scheme, and keeps the waves that cross a shock. */
#define WEIGHT_CAP ((Real)0.6)
/* An interface with two thirds of its line's largest jump has the whole weight, so a shock across two has it on both.
 */
#define INTERFACE_GAIN ((Real)1.5)
/* Of minmod's slope. The whole would leave contacts too sharp for the polynomials that carry them on. */
#define SLOPE_SHARE 0.7
/* Upwinding damps a subcell of width w at the rate (|u| + c) / w. The step control counts this share of that at the
   cell's ends, whose subcells are the narrowest, and whose neighbours are several times wider. */
#define SUBCELL_RATE_SHARE 0.8
/* Of the cell's mean density. A much lighter node would have huge speeds, and so shrink the step. */
#define LEAST_DENSITY_SHARE 0.02
