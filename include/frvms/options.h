/* Declaring options, and refusing bad input.

   An option is declared once, where it is read. The declaration checks the value, answers -help, enters
   options.used and the checkpoints, and feeds the option reference. `value` holds the default on entry;
   `given`, which may be NULL, tells whether the option was set. Every rank makes the same calls, so that all
   refuse a bad value together, but only FrvmsAgree communicates. */
#pragma once
#include <frvms/types.h>

/* The error code of bad input, which becomes exit status 2. */
#define FRVMS_ERR_INPUT PETSC_ERR_USER_INPUT

/* Refuses bad input unless `condition` holds. Collective: every rank must reach the same verdict. */
#define FrvmsRequire(condition, comm, ...) PetscCheck(condition, comm, FRVMS_ERR_INPUT, __VA_ARGS__)

/* Collective, for a fault that only some ranks see: pass its description, or NULL or "" where all is well.
   If any rank has one, all ranks fail with `code` and the lowest rank's description. */
FRVMS_EXTERN PetscErrorCode FrvmsAgree(MPI_Comm comm, PetscErrorCode code, const char fault[]);

/* Starts a group of options in -help and in the reference. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionsHeading(const char title[]);

/* Gives an option a value unless it has one already. This is how a flow sets its domain and its defaults.
   Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionSuggest(const char name[], const char format[], ...)
    PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Bounds are inclusive. FRVMS_POSITIVE as the lower one excludes zero; PETSC_MAX_REAL or PETSC_MAX_INT, with
   either sign, means no bound. A default outside the bounds means "unset", and is not recorded. */
#define FRVMS_POSITIVE 1e-300

/* Declares and reads an integer. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionInt(const char name[], const char help[], PetscInt lowest, PetscInt highest,
                                           PetscInt *value, PetscBool *given);
/* Declares and reads a finite number. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionReal(const char name[], const char help[], PetscReal lowest, PetscReal highest,
                                            PetscReal *value, PetscBool *given);
/* Declares and reads a switch; its name alone means true. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionBool(const char name[], const char help[], PetscBool *value, PetscBool *given);

/* Declares and reads one of `choices`, which ends with NULL; `value` is an index into it. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionChoice(const char name[], const char help[], const char *const choices[],
                                              PetscInt *value, PetscBool *given);

/* Declares and reads free text or a path, into a buffer of `size` bytes. An empty default means "unset". Under a name
   that ends in _formula, the text may start with a minus sign and hold blanks without quotes. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionString(const char name[], const char help[], size_t size, char value[],
                                              PetscBool *given);

/* Declares and reads `fewest` to `most` integers, separated by commas; `count` holds the default's length on entry.
   Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionIntList(const char name[], const char help[], PetscInt lowest, PetscInt highest,
                                               PetscInt fewest, PetscInt most, PetscInt values[], PetscInt *count);
/* The same for numbers. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionRealList(const char name[], const char help[], PetscReal lowest,
                                                PetscReal highest, PetscInt fewest, PetscInt most, PetscReal values[],
                                                PetscInt *count);
/* The same for indices into `choices`. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionChoiceList(const char name[], const char help[], const char *const choices[],
                                                  PetscInt fewest, PetscInt most, PetscInt values[], PetscInt *count);
