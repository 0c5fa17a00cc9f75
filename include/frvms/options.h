/* Declaring options, and refusing bad input.

   An option is declared once, where it is read. The declaration checks the value, answers -help, enters
   options.used and the checkpoints, and feeds the option reference. `value` holds the default on entry;
   `given`, which may be NULL, tells whether the option was set. Every rank makes the same calls. */
#pragma once
#include <frvms/types.h>

/* The error code of bad input, which becomes exit status 2. */
#define FRVMS_ERR_INPUT PETSC_ERR_USER_INPUT

/* Refuses bad input unless `condition` holds. Collective: every rank must reach the same verdict. */
#define FrvmsRequire(condition, comm, ...) PetscCheck(condition, comm, FRVMS_ERR_INPUT, __VA_ARGS__)

/* Collective, for a fault that only some ranks see: pass its description, or NULL or "" where all is well.
   If any rank has one, all ranks fail with `code` and the lowest rank's description. */
FRVMS_EXTERN PetscErrorCode FrvmsAgree(MPI_Comm comm, PetscErrorCode code, const char fault[]);

/* Starts a group of options in -help and in the reference. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionsHeading(const char title[]);

/* Gives an option a value unless it has one already. This is how a flow sets its domain and its defaults. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionSuggest(const char name[], const char format[], ...)
    PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Bounds are inclusive. FRVMS_POSITIVE as the lower one excludes zero; PETSC_MAX_REAL or PETSC_MAX_INT, with
   either sign, means no bound. A default outside the bounds means "unset", and is not recorded. */
#define FRVMS_POSITIVE 1e-300
FRVMS_EXTERN PetscErrorCode FrvmsOptionInt(const char name[], const char help[], PetscInt lowest, PetscInt highest,
                                           PetscInt *value, PetscBool *given);
FRVMS_EXTERN PetscErrorCode FrvmsOptionReal(const char name[], const char help[], PetscReal lowest, PetscReal highest,
                                            PetscReal *value, PetscBool *given);
FRVMS_EXTERN PetscErrorCode FrvmsOptionBool(const char name[], const char help[], PetscBool *value, PetscBool *given);

/* `choices` ends with NULL; `value` is an index into it. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionChoice(const char name[], const char help[], const char *const choices[],
                                              PetscInt *value, PetscBool *given);

/* Free text or a path, into a buffer of `size` bytes. An empty default means "unset". */
FRVMS_EXTERN PetscErrorCode FrvmsOptionString(const char name[], const char help[], size_t size, char value[],
                                              PetscBool *given);

/* Lists separated by commas, of `fewest` to `most` entries; `count` holds the default's length on entry. */
FRVMS_EXTERN PetscErrorCode FrvmsOptionIntList(const char name[], const char help[], PetscInt lowest, PetscInt highest,
                                               PetscInt fewest, PetscInt most, PetscInt values[], PetscInt *count);
FRVMS_EXTERN PetscErrorCode FrvmsOptionRealList(const char name[], const char help[], PetscReal lowest,
                                                PetscReal highest, PetscInt fewest, PetscInt most, PetscReal values[],
                                                PetscInt *count);
FRVMS_EXTERN PetscErrorCode FrvmsOptionChoiceList(const char name[], const char help[], const char *const choices[],
                                                  PetscInt fewest, PetscInt most, PetscInt values[], PetscInt *count);
