/* The datasets and attributes of an open HDF5 file. */
#include "io/container.h"

static PetscErrorCode WriteRows(MPI_Comm comm, hid_t dataset, hid_t space, int dimensions, hsize_t first,
                                const FrvmsArray *array)
{
  const hsize_t   start[2] = {first, 0}, count[2] = {array->rows, array->columns};
  const PetscReal nothing = 0;
  hid_t           memory, transfer;
  PetscMPIInt     size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  FrvmsCallHDF5(memory = H5Screate_simple(dimensions, count, NULL));
  if (array->rows) FrvmsCallHDF5(H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL));
  else FrvmsCallHDF5(H5Sselect_none(space));
  FrvmsCallHDF5(transfer = H5Pcreate(H5P_DATASET_XFER));
  if (size > 1) FrvmsCallHDF5(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
  FrvmsCallHDF5(H5Dwrite(dataset, array->type, memory, space, transfer, array->rows ? array->values : &nothing));
  FrvmsCallHDF5(H5Pclose(transfer));
  FrvmsCallHDF5(H5Sclose(memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsDatasetWrite(MPI_Comm comm, hid_t group, const FrvmsArray *array)
{
  const int dimensions = array->columns ? 2 : 1;
  int64_t   end, total;
  hid_t     space, creation, dataset;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Scan(&array->rows, &end, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&array->rows, &total, 1, MPI_INT64_T, MPI_SUM, comm));
  const hsize_t shape[2] = {total, array->columns};

  FrvmsCallHDF5(space = H5Screate_simple(dimensions, shape, NULL));
  FrvmsCallHDF5(creation = H5Pcreate(H5P_DATASET_CREATE));
  FrvmsCallHDF5(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  FrvmsCallHDF5(dataset = H5Dcreate2(group, array->name, array->storedType, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  if (total) PetscCall(WriteRows(comm, dataset, space, dimensions, (hsize_t)(end - array->rows), array));
  FrvmsCallHDF5(H5Dclose(dataset));
  FrvmsCallHDF5(H5Pclose(creation));
  FrvmsCallHDF5(H5Sclose(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsDatasetGetShape(hid_t file, const char path[], hsize_t shape[2])
{
  H5E_BEGIN_TRY
  {
    const hid_t dataset = H5Dopen2(file, path, H5P_DEFAULT), space = H5Dget_space(dataset);

    if (H5Sget_simple_extent_ndims(space) != 2 || H5Sget_simple_extent_dims(space, shape, NULL) < 0)
      shape[0] = shape[1] = 0;
    (void)H5Sclose(space);
    (void)H5Dclose(dataset);
  }
  H5E_END_TRY;
}

PetscBool FrvmsDatasetRead(hid_t file, const char path[], hsize_t first, hsize_t rows, PetscReal values[])
{
  const hsize_t start[2] = {first, 0};
  hsize_t       count[2];
  int           read;

  if (!rows) return PETSC_TRUE;
  FrvmsDatasetGetShape(file, path, count);
  count[0] = rows;
  H5E_BEGIN_TRY
  {
    const hid_t dataset = H5Dopen2(file, path, H5P_DEFAULT), space = H5Dget_space(dataset);
    const hid_t memory = H5Screate_simple(2, count, NULL);

    read = count[1] && H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
           H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values) >= 0;
    (void)H5Sclose(memory);
    (void)H5Sclose(space);
    (void)H5Dclose(dataset);
  }
  H5E_END_TRY;
  return read ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode FrvmsAttributeWrite(hid_t object, const char name[], hid_t type, hsize_t count, const void *values)
{
  hid_t space, attribute;

  PetscFunctionBeginUser;
  FrvmsCallHDF5(space = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR));
  FrvmsCallHDF5(attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  FrvmsCallHDF5(H5Awrite(attribute, type, values));
  FrvmsCallHDF5(H5Aclose(attribute));
  FrvmsCallHDF5(H5Sclose(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of fixed length and with no terminator, which is the only kind that ParaView reads. */
PetscErrorCode FrvmsAttributeWriteText(hid_t object, const char name[], const char text[])
{
  hid_t type;

  PetscFunctionBeginUser;
  FrvmsCallHDF5(type = H5Tcopy(H5T_C_S1));
  FrvmsCallHDF5(H5Tset_size(type, PetscMax(strlen(text), 1)));
  FrvmsCallHDF5(H5Tset_strpad(type, H5T_STR_NULLPAD));
  PetscCall(FrvmsAttributeWrite(object, name, type, 0, text));
  FrvmsCallHDF5(H5Tclose(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsAttributeRead(hid_t object, const char path[], const char name[], PetscReal *value)
{
  int read;

  H5E_BEGIN_TRY
  {
    const hid_t attribute = H5Aopen_by_name(object, path, name, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = H5Aget_space(attribute);

    read = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, H5T_NATIVE_DOUBLE, value) >= 0;
    (void)H5Sclose(space);
    (void)H5Aclose(attribute);
  }
  H5E_END_TRY;
  return read ? PETSC_TRUE : PETSC_FALSE;
}
