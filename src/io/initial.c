/* -initial_from: a new run's first state from a checkpoint of any mesh. Each new cell takes the polynomial that agrees
   with the stored solution at the cell's Gauss points. Those lie inside it, so they see neither the jumps between
   stored cells that share its faces, nor the slivers between two meshes of one curved wall. */
#include "io/checkpoint.h"
#include "io/donor.h"
#include "io/outputs.h"
#include "io/periods.h"
#include <frvms/messages.h>
#include <petscdt.h>

static PetscErrorCode ReadDonor(Frvms run, hid_t file, FrvmsDonor *donor)
{
  const FrvmsCheckpointHeader *header = &run->restart->header;

  PetscFunctionBeginUser;
  *donor = (FrvmsDonor){.geometryDegree = header->geometryDegree, .mirrored = header->mirrored};
  PetscCall(FrvmsSliceInitialize(run->comm, header->cells, &donor->slice));
  if (header->geometryDegree) {
    const PetscBool read = FrvmsDatasetRead(file, "mesh/periods", 0, 3, (PetscReal *)donor->periods);

    PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, read ? NULL : "The checkpoint cannot be read any more"));
    PetscCall(FrvmsSliceRead(&donor->slice, file, "mesh/coordinates", PetscPowInt(donor->geometryDegree + 1, 3), 3,
                             &donor->coordinates));
  } else {
    FrvmsMesh *mesh;

    PetscCall(FrvmsCheckpointRebuildMesh(run, &mesh));
    const PetscInt width = 3 * PetscPowInt(mesh->geometryDegree + 1, 3);

    donor->geometryDegree = mesh->geometryDegree;
    PetscCall(FrvmsFindLattice(mesh, donor->periods));
    PetscCall(PetscMalloc1((size_t)donor->slice.count * width, &donor->coordinates));
    PetscCall(FrvmsSliceGather(&donor->slice, mesh, width, mesh->coordinates, donor->coordinates));
    PetscCall(FrvmsMeshDestroy(&mesh));
  }
  PetscCall(FrvmsDonorMeasure(donor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* row[i] = the Lagrange polynomial of nodes[i] at x */
static void FillLagrangeRow(PetscInt count, const PetscReal nodes[], PetscReal x, PetscReal row[])
{
  for (PetscInt i = 0; i < count; i++) {
    PetscReal above = 1, below = 1;

    for (PetscInt j = 0; j < count; j++) {
      if (j == i) continue;
      above *= x - nodes[j];
      below *= nodes[i] - nodes[j];
    }
    row[i] = above / below;
  }
}

/* values[count][5] = the stored solution at the places. A rank receives only the cells that these lie in. */
static PetscErrorCode Sample(Frvms run, hid_t file, const FrvmsSlice *slice, PetscInt count,
                             const FrvmsDonorPlace places[], PetscReal values[])
{
  const PetscInt size = run->restart->header.degree + 1, nodes = size * size * size, width = nodes * FRVMS_VARIABLES;
  PetscInt      *numbers, needed = 0, at;
  PetscReal     *ordered, *cells, *work;
  FrvmsLine      line, rows[3];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, &numbers));
  for (PetscInt n = 0; n < count; n++)
    if (!n || places[n].cell != places[n - 1].cell) numbers[needed++] = places[n].cell;
  PetscCall(PetscSortRemoveDupsInt(&needed, numbers));
  PetscCall(FrvmsSliceRead(slice, file, "state", nodes, FRVMS_VARIABLES, &ordered));
  PetscCall(PetscMalloc2((size_t)needed * width, &cells, 2 * width, &work));
  PetscCall(FrvmsSliceFetch(slice, width, ordered, needed, numbers, cells));
  PetscCall(PetscFree(ordered));
  FrvmsLobatto(size, line, NULL);
  for (PetscInt n = 0; n < count; n++, values += FRVMS_VARIABLES) {
    PetscCall(PetscFindInt(places[n].cell, needed, numbers, &at));
    for (int d = 0; d < 3; d++) FillLagrangeRow(size, line, places[n].reference[d], rows[d]);
    FrvmsTensorApply(rows[0], rows[1], rows[2], 1, size, FRVMS_VARIABLES, &cells[(size_t)at * width], values, work);
    for (int d = 0; d < 3; d++)
      if (places[n].flipped[d]) values[FRVMS_MOMENTUM_X + d] *= -1;
  }
  PetscCall(PetscFree2(cells, work));
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In place, from values at the Gauss points to values at the nodes. */
static PetscErrorCode MoveToNodes(Frvms run, const PetscReal gauss[], PetscReal state[])
{
  const PetscInt size = run->scheme.degree + 1, width = size * size * size * FRVMS_VARIABLES;
  PetscReal     *samples, *work;
  FrvmsMatrix    matrix;
  FrvmsLine      line;

  PetscFunctionBeginUser;
  FrvmsLobatto(size, line, NULL);
  for (PetscInt i = 0; i < size; i++) FillLagrangeRow(size, gauss, line[i], &matrix[i * size]);
  PetscCall(PetscMalloc2(width, &samples, 2 * width, &work));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++, state += width) {
    PetscCall(PetscArraycpy(samples, state, width));
    FrvmsTensorApply(matrix, matrix, matrix, size, size, FRVMS_VARIABLES, samples, state, work);
  }
  PetscCall(PetscFree2(samples, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tells the user what the stored flow did not cover, since a mesh in other units or in another place looks just so. */
static PetscErrorCode Judge(Frvms run, const FrvmsDonor *donor, PetscInt count, const FrvmsDonorPlace places[])
{
  enum { ALL, FAR, REPEATED, KINDS };
  PetscReal counts[KINDS] = {[ALL] = count}, farthest = 0;
  char      extent[256];

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < count; n++) {
    counts[FAR] += places[n].far;
    counts[REPEATED] += places[n].repeated;
    farthest = PetscMax(farthest, places[n].distance);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, KINDS, MPIU_REAL, MPI_SUM, run->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &farthest, 1, MPIU_REAL, MPI_MAX, run->comm));
  (void)snprintf(extent, sizeof(extent), "from (%g, %g, %g) to (%g, %g, %g)", donor->lower[0], donor->lower[1],
                 donor->lower[2], donor->upper[0], donor->upper[1], donor->upper[2]);
  FrvmsRequire(counts[FAR] < counts[ALL], run->comm,
               "-initial_from: no part of this mesh lies in that of %s, which reaches %s. Both must have the same "
               "origin, axes and units",
               run->restart->path, extent);
  if (counts[REPEATED] > 0)
    PetscCall(FrvmsNote(run->comm, "The stored flow reaches %s. It was %s to fill %.3g %% of the nodes", extent,
                        donor->mirrored ? "mirrored" : "repeated along its periods",
                        100 * counts[REPEATED] / counts[ALL]));
  if (counts[FAR] > 0)
    PetscCall(FrvmsWarn(run->comm,
                        "-initial_from: %.3g %% of the nodes lie outside the stored mesh, by up to %.3g, and take the "
                        "state of its nearest point. It reaches %s",
                        100 * counts[FAR] / counts[ALL], farthest, extent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Interpolate(Frvms run, hid_t file)
{
  const PetscInt   size = run->scheme.degree + 1, nodes = size * size * size, count = run->mesh->cellCount * nodes;
  FrvmsDonor       donor;
  FrvmsDonorPlace *places;
  FrvmsLine        gauss, weights;
  PetscReal       *state;

  PetscFunctionBeginUser;
  PetscCall(ReadDonor(run, file, &donor));
  PetscCall(PetscDTGaussQuadrature(size, -1, 1, gauss, weights));
  PetscCall(PetscMalloc1(count, &places));
  PetscCall(VecGetArrayWrite(run->state, &state)); /* it holds the positions until it gets its values */
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    PetscCall(FrvmsMeshSampleCell(run->mesh, cell, size, gauss, &state[(size_t)3 * cell * nodes]));
  /* The depth of a plane mesh means nothing, so it cuts through the donor's middle. */
  for (size_t n = 0; run->mesh->dummySpan && n < (size_t)count; n++)
    state[3 * n + 2] = (donor.lower[2] + donor.upper[2]) / 2;
  PetscCall(FrvmsDonorLocate(&donor, count, state, places));
  PetscCall(PetscFree(donor.coordinates));
  PetscCall(Judge(run, &donor, count, places));
  PetscCall(Sample(run, file, &donor.slice, count, places, state));
  PetscCall(MoveToNodes(run, gauss, state));
  PetscCall(VecRestoreArrayWrite(run->state, &state));
  PetscCall(PetscFree(places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh that only holds a plane flow must be the same across its span, to the last bit. */
static PetscErrorCode Flatten(Frvms run)
{
  const PetscInt size = run->scheme.degree + 1, plane = size * size * FRVMS_VARIABLES;
  PetscReal     *state;
  FrvmsLine      nodes, weights;

  PetscFunctionBeginUser;
  FrvmsLobatto(size, nodes, weights);
  PetscCall(VecGetArray(run->state, &state));
  for (size_t line = 0; line < (size_t)run->mesh->cellCount * plane; line++) {
    PetscReal *values = &state[line / plane * plane * size + line % plane], mean = 0;

    for (PetscInt k = 0; k < size; k++) mean += 0.5 * weights[k] * values[k * plane];
    for (PetscInt k = 0; k < size; k++) values[k * plane] = mean;
  }
  PetscCall(VecRestoreArray(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsInitialFromLoad(Frvms run)
{
  const FrvmsCheckpointHeader *header = &run->restart->header;
  hid_t                        file;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(run->comm, "Initial state from %s: time %g, degree %" PetscInt_FMT ", %s\n", run->restart->path,
                        header->time, header->degree, header->meshName));
  PetscCall(FrvmsCheckpointOpen(run, &file));
  const PetscErrorCode status =
      FrvmsCheckpointFitsMesh(run) ? FrvmsCheckpointLoadField(run, file, "state", run->state) : Interpolate(run, file);

  FrvmsCallHDF5(H5Fclose(file));
  PetscCall(status);
  if (run->mesh->dummySpan) PetscCall(Flatten(run));
  PetscCall(FrvmsRestorePositivity(run));
  PetscCall(FrvmsConvertGas(run));
  PetscCall(FrvmsConvertFrame(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
