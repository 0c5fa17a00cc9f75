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
  char *allowed;   /* "an integer from 1 to 11" */
  char *used;      /* the value in force; NULL for unset */
  bool  isDefault; /* the value in force is the default, given or not */
  bool  isTacit;   /* it is not set, and the reader can tell that from being set to its default */
} FrvmsDeclaration;

typedef struct {
  FrvmsSettingList  settings;
  size_t            declarationCount;
  FrvmsDeclaration *declarations;
  char              heading[128];
  bool              onlyListing; /* a second declaration then leaves the value of the first */
  FrvmsSettingList  reset;       /* given as `default`: they are not in the database, and no checkpoint sets them */
  FrvmsSettingList  suggested;   /* all suggestions, also those that lost */
} FrvmsOptionBook;

/* Like PETSc's database, there is one for the process. */
extern FrvmsOptionBook FrvmsOptions;

/* Sets an option unless it has a value from a source at least as strong. */
PetscErrorCode FrvmsSettingOffer(const FrvmsSetting *setting);
/* NULL if the option is not set. The pointer is good until the next option is set or read. */
PetscErrorCode FrvmsSettingGet(const char name[], const FrvmsSetting **setting);
/* Takes the unread options that others put straight into PETSc's database as given. */
PetscErrorCode FrvmsSettingsAdopt(void);
/* Takes the options that are given as `default` out of the database. Call it before anything is read. */
PetscErrorCode FrvmsSettingsTakeDefaults(void);
/* Puts an option that has been read where PETSc looks for it, if that is under another name. */
PetscErrorCode FrvmsSettingPassOn(const FrvmsSetting *setting);
/* Leaves an option unset from here on. */
PetscErrorCode FrvmsSettingRemove(const char name[]);
/* The name under which frvms knows an option that PETSc has renamed; any other name as it is. */
const char *FrvmsOwnName(const char name[]);
/* Whether the option belongs to one start of the program, and not to the simulation. Nothing stores those. */
bool FrvmsIsPassing(const char name[]);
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
