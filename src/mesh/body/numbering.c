#include "mesh/body/numbering.h"

static uint64_t Key(const int at[3])
{
  return 1 + ((uint64_t)at[0] | (uint64_t)at[1] << FRVMS_LATTICE_BITS | (uint64_t)at[2] << 2 * FRVMS_LATTICE_BITS);
}

static FrvmsNumbered *Slot(const FrvmsNumbering *numbering, uint64_t key)
{
  uint64_t mixed = key * 0x9E3779B97F4A7C15u;

  mixed = (mixed ^ mixed >> 32) * 0x9E3779B97F4A7C15u >> 24;
  while (numbering->slots[mixed &= numbering->room - 1].key && numbering->slots[mixed].key != key) mixed++;
  return &numbering->slots[mixed];
}

PetscErrorCode FrvmsNumberingEnter(FrvmsNumbering *numbering, const int at[3], PetscInt **number)
{
  PetscFunctionBeginUser;
  if (3 * numbering->count >= 2 * numbering->room) {
    FrvmsNumbering old = *numbering;

    numbering->room = PetscMax(1024, 2 * old.room);
    PetscCall(PetscCalloc1(numbering->room, &numbering->slots));
    for (size_t s = 0; s < old.room; s++)
      if (old.slots[s].key) *Slot(numbering, old.slots[s].key) = old.slots[s];
    PetscCall(PetscFree(old.slots));
  }
  FrvmsNumbered *slot = Slot(numbering, Key(at));

  if (!slot->key) {
    *slot = (FrvmsNumbered){Key(at), -1};
    numbering->count++;
  }
  *number = &slot->number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt FrvmsNumberingFind(const FrvmsNumbering *numbering, const int at[3])
{
  const FrvmsNumbered *slot = numbering->room ? Slot(numbering, Key(at)) : NULL;

  return slot && slot->key ? slot->number : -1;
}
