#include <frvms/options.h>

PetscErrorCode FrvmsAgree(MPI_Comm comm, PetscErrorCode code, const char fault[])
{
  PetscMPIInt rank, size, first;
  char        text[2000] = ""; /* PETSc's messages hold no more */

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  first = fault && fault[0] ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) PetscFunctionReturn(PETSC_SUCCESS);
  if (rank == first) PetscCall(PetscStrncpy(text, fault, sizeof(text)));
  PetscCallMPI(MPI_Bcast(text, (int)sizeof(text), MPI_CHAR, first, comm));
  SETERRQ(comm, code, "%s", text);
}
