#include "flows/flows.h"

PetscErrorCode FrvmsFlowsRegisterAll(void)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsFlowRegister("tgv", FrvmsFlowCreateTaylorGreen));
  PetscCall(FrvmsFlowRegister("uniform", FrvmsFlowCreateUniform));
  PetscCall(FrvmsFlowRegister("vortex", FrvmsFlowCreateVortex));
  PetscCall(FrvmsFlowRegister("manufactured", FrvmsFlowCreateManufactured));
  PetscCall(FrvmsFlowRegister("couette", FrvmsFlowCreateCouette));
  PetscCall(FrvmsFlowRegister("channel", FrvmsFlowCreateChannel));
  PetscCall(FrvmsFlowRegister("isotropic", FrvmsFlowCreateIsotropic));
  PetscFunctionReturn(PETSC_SUCCESS);
}
