/* Between the lanes of a vector and the records of an exchange (operator/exchange.h). Values are laid out as a record
   is, with a vector for each real. */
#pragma once
#include "kernel/kernel.h"

/* A bit for each lane that has a record for this face. */
INLINE unsigned ExchangedLanes(const FrvmsExchange *exchange, PetscInt batch, int face)
{
  return exchange->halo->lanes[6 * batch + face];
}

/* Packs those lanes. */
void SendFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, const Vector values[]);
/* Unpacks into one lane what arrived for `face`, which is 6 cell + face, in this side's numbering of the nodes. `part`
   counts the neighbours of a large face, and is else 0. */
void ReceiveFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt face, int part, int lane,
                 Vector values[]);
/* The same for all lanes of a batch that have a record of one scalar. The others keep their values. At a split face
   it is interpolated or projected, as a flux through the nodes' own areas if it `carriesArea`. */
void ReceiveFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, int carriesArea,
                  Vector values[]);

/* [column][row], both padded. */
INLINE const Real *MortarMatrix(const Kernel *kernel, FrvmsTransfer transfer, int half)
{
  return (const Real *)kernel->input.mortars->matrices +
         (3 * transfer + half) * FRVMS_PADDED_NODES * FRVMS_PADDED_NODES;
}
