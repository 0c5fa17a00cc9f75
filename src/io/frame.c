/* Taking up a state that was stored in another rotating frame. */
#include "flows/amend.h"
#include "io/checkpoint.h"
#include <frvms/messages.h>

PetscErrorCode FrvmsConvertFrame(Frvms run)
{
  PetscReal stored[FRVMS_FRAME_NUMBERS] = {0};
  hid_t     file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCheckpointOpen(run, &file));
  for (int n = 0; n < FRVMS_FRAME_NUMBERS; n++) (void)FrvmsAttributeRead(file, "kept", FrvmsFrameKeys[n], &stored[n]);
  FrvmsCallHDF5(H5Fclose(file));
  const FrvmsFrame earlier = FrvmsFrameOfNumbers(stored), *now = &run->frame;
  bool             same = true;

  for (int i = 0; i < 3; i++)
    same = same && earlier.angularVelocity[i] == now->angularVelocity[i] &&
           (!now->rotating || earlier.center[i] == now->center[i]);
  /* Without the centrifugal force the flow may be periodic across the axis, which its absolute velocity is not. */
  if (same || earlier.rotating != earlier.centrifugal || now->rotating != now->centrifugal)
    PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(!run->postprocess, run->comm, "-postprocess shows a run as it was, and cannot change its frame");
  PetscCall(FrvmsFrameChangeState(run, &earlier, run->state));
  PetscCall(FrvmsNote(run->comm, "The stored flow had another frame. It keeps its absolute velocity"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
