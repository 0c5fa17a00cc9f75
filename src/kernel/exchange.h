/* Between the lanes of a vector and the records of an exchange (operator/exchange.h). Values are laid out as a record
   is, with a vector for each real. */
#pragma once
#include "kernel/kernel.h"

/* Whether any lane has a record for this face. */
INLINE int IsExchanged(const FrvmsExchange *exchange, PetscInt batch, int face)
{
  return exchange->halo->starts[6 * batch + face] < exchange->halo->starts[6 * batch + face + 1];
}

/* Packs those lanes. */
void SendFaces(const FrvmsExchange *exchange, PetscInt batch, int face, const Vector values[]);
/* Unpacks into one lane what arrived at a place, in this side's numbering of the nodes. */
void ReceiveFace(const FrvmsExchange *exchange, PetscInt place, int lane, Vector values[]);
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
