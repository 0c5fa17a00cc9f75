/* Where each option came from, and what was declared. The values themselves live in PETSc's options database. */
#pragma once
#include "base/text.h"
#include <frvms/options.h>

/* Weakest first. */
typedef enum { FRVMS_SUGGESTED, FRVMS_STORED, FRVMS_FROM_CASE, FRVMS_GIVEN } FrvmsOrigin;

typedef struct {
  char       *name, *value; /* the value is "" for a bare flag */
  char       *place;        /* for messages, such as "case.opts:3"; "" on the command line */
  char       *folder;       /* of the file that has it, or "" */
  FrvmsOrigin origin;
} FrvmsSetting;

typedef struct {
  size_t        count;
  FrvmsSetting *items;
} FrvmsSettingList;

/* Copies the setting, in place of any of its name. */
void          FrvmsSettingListPut(FrvmsSettingList *list, const FrvmsSetting *setting);
FrvmsSetting *FrvmsSettingListFind(const FrvmsSettingList *list, const char name[]);
void          FrvmsSettingListClear(FrvmsSettingList *list);

typedef struct {
  char *name, *heading, *help;
  char *allowed; /* "an integer from 1 to 11" */
  char *used;    /* the value in force; NULL for unset */
} FrvmsDeclaration;

typedef struct {
  FrvmsSettingList  settings;
  size_t            declarationCount;
  FrvmsDeclaration *declarations;
  char              heading[128];
} FrvmsOptionBook;

/* Like PETSc's database, there is one for the process. */
extern FrvmsOptionBook FrvmsOptions;

/* Sets an option unless it has a value from a source at least as strong. */
PetscErrorCode FrvmsSettingOffer(const FrvmsSetting *setting);
/* NULL if the option is not set. The pointer is good until the next option is set or read. */
PetscErrorCode FrvmsSettingGet(const char name[], const FrvmsSetting **setting);
/* Takes the unread options that others put straight into PETSc's database as given. */
PetscErrorCode FrvmsSettingsAdopt(void);
/* Forgets the declarations and all that was not given, so that another simulation can follow. */
PetscErrorCode FrvmsOptionsReset(void);

FrvmsDeclaration *FrvmsDeclarationFind(const char name[]);
/* Declares an option whose value other code reads and checks, such as a PETSc viewer. */
PetscErrorCode FrvmsOptionMention(const char name[], const char help[], const char allowed[]);

/* Fails with "PLACE: -NAME VALUE: " and the reason. Collective. */
PetscErrorCode FrvmsOptionRefuse(const char name[], const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* All options in force as an options file, with "# default" after those that nobody chose. Release it with free. */
PetscErrorCode FrvmsOptionsInForce(char **text);
/* Offers the chosen options of such a text as FRVMS_STORED, but for the names in `skipped`, which ends with NULL or is
   NULL. Defaults are found anew, so that they follow the options that changed. `place` names the text in messages. */
PetscErrorCode FrvmsOptionsRestore(const char text[], const char place[], const char *const skipped[]);
