/* Between the lanes of a vector and the records of an exchange (operator/exchange.h). Values are laid out as a record
   is, with a vector for each real. */
#pragma once
#include "kernel/kernel.h"

/* Whether any lane has a record for this face. */
int HasExchangedFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face);
/* Packs the lanes that have. */
void SendFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, const Vector values[]);
/* Unpacks into one lane what arrived for `face`, which is 6 cell + face, in this side's numbering of the nodes. */
void ReceiveFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt face, int lane, Vector values[]);
/* The same for all lanes of a batch that have a record. The others keep their values. */
void ReceiveFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, Vector values[]);
