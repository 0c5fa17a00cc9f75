#pragma once
#include <frvms/types.h>

PetscErrorCode FrvmsGasSetFromOptions(FrvmsGas *gas);
