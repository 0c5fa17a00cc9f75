/* Refusing a run that is too large, before it allocates. */
#include "mesh/capacity.h"
#include "mesh/build.h"
#include <sys/resource.h>
#include <unistd.h>

static const PetscReal gigabyte = 1e9;

/* A cell's share of the DMPlex, which has eight points for each, and of the sections on those points. */
static const PetscReal plexBytesPerCell = 1100;

/* Building the mesh counts up to so many things for each cell. */
enum { INDICES_PER_CELL = 48 };

/* The number in a file, or no limit if it holds none ("max") or is absent. */
static PetscReal ReadLimit(const char path[])
{
  FILE *file = fopen(path, "r");
  char  text[64] = "", *end = text;

  if (!file) return PETSC_MAX_REAL;
  const PetscReal limit = fgets(text, sizeof(text), file) ? strtod(text, &end) : 0;

  (void)fclose(file);
  return end == text ? PETSC_MAX_REAL : limit;
}

/* The tightest limit on this process's control group and on those above it, as containers and Slurm set them. */
static PetscReal GroupLimit(void)
{
  FILE     *file = fopen("/proc/self/cgroup", "r");
  char      line[1024], path[1100];
  PetscReal limit = PETSC_MAX_REAL;

  if (!file) return limit;
  while (fgets(line, sizeof(line), file)) {
    const PetscBool unified = strncmp(line, "0::", 3) == 0;
    char           *group = strchr(line, '/');

    if (!group || !(unified || strstr(line, ":memory:"))) continue;
    for (char *cut = group + strcspn(group, "\n"); cut; cut = strrchr(group, '/')) {
      *cut = 0;
      (void)snprintf(path, sizeof(path), "/sys/fs/cgroup%s%s/memory.%s", unified ? "" : "/memory", group,
                     unified ? "max" : "limit_in_bytes");
      const PetscReal here = ReadLimit(path);

      limit = PetscMin(limit, here);
    }
  }
  (void)fclose(file);
  return limit;
}

static PetscReal MachineMemory(void)
{
  const PetscReal physical = (PetscReal)sysconf(_SC_PHYS_PAGES) * (PetscReal)sysconf(_SC_PAGESIZE),
                  group = GroupLimit();

  return physical > 0 ? PetscMin(physical, group) : group;
}

static PetscReal ProcessMemory(void)
{
  struct rlimit space, data;

  if (getrlimit(RLIMIT_AS, &space) || getrlimit(RLIMIT_DATA, &data)) return PETSC_MAX_REAL;
  return (PetscReal)PetscMin(space.rlim_cur, data.rlim_cur);
}

PetscReal FrvmsMeshBytesPerCell(const FrvmsMesh *mesh)
{
  return plexBytesPerCell + sizeof(FrvmsNeighbor[6]) +
         (mesh->geometryDegree > 1 ? 2 : 1) * sizeof(PetscReal[3]) *
             (PetscReal)FrvmsCellNodeCount(mesh->geometryDegree);
}

PetscErrorCode FrvmsRequireIndices(const FrvmsMesh *mesh, const FrvmsMeshRequest *request, PetscReal globalCells)
{
  const PetscReal values = globalCells * PetscMax(request->valuesPerCell, 3 * FrvmsCellNodeCount(mesh->geometryDegree));

  PetscFunctionBeginUser;
  FrvmsRequire(values < (PetscReal)PETSC_MAX_INT, mesh->comm,
               "The mesh %s is too large: its %.6g cells hold %.3g values, and PETSc's %d-bit indices reach %.3g. "
               "Use fewer cells, a lower degree, or a PETSc built with 64-bit indices",
               mesh->name, globalCells, values, (int)(8 * sizeof(PetscInt)), (PetscReal)PETSC_MAX_INT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRequireMemory(const FrvmsMesh *mesh, const FrvmsMeshRequest *request, PetscReal localCells)
{
  return FrvmsRequireMemoryBeside(mesh, request, localCells, 0, NULL);
}

PetscErrorCode FrvmsRequireMemoryBeside(const FrvmsMesh *mesh, const FrvmsMeshRequest *request, PetscReal localCells,
                                        PetscReal bytes, const char what[])
{
  const PetscReal mine = bytes + localCells * (request->bytesPerCell + FrvmsMeshBytesPerCell(mesh)),
                  machine = MachineMemory(), process = ProcessMemory();
  PetscReal together;
  MPI_Comm  neighbors;
  char      fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_split_type(mesh->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbors));
  PetscCallMPI(MPI_Allreduce(&mine, &together, 1, MPIU_REAL, MPI_SUM, neighbors));
  PetscCallMPI(MPI_Comm_free(&neighbors));
  if (together > machine)
    PetscCall(PetscSNPrintf(fault, sizeof(fault),
                            "The mesh %s is too large: the run needs about %.3g GB of memory on a machine that offers "
                            "%.3g GB. Use fewer cells, a lower degree, or more machines",
                            mesh->name, together / gigabyte, machine / gigabyte));
  else if (mine > process)
    PetscCall(PetscSNPrintf(fault, sizeof(fault),
                            "The mesh %s is too large: the run needs about %.3g GB of memory in a process that ulimit "
                            "holds to %.3g GB. Raise the limit, or use more ranks",
                            mesh->name, mine / gigabyte, process / gigabyte));
  if (fault[0] && what)
    (void)snprintf(fault + strlen(fault), sizeof(fault) - strlen(fault), ". On each rank %.3g GB are for %s",
                   bytes / gigabyte, what);
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
