"""An installed frvms, moved elsewhere, as its users meet it: the tutorials, the library and the demonstration."""
import os
import re
import shlex
import shutil

import h5py
import numpy
import pytest
from conftest import BUILD, ROOT, execute, solver_in

TINY = ["-fr_degree", 3, "-dm_plex_box_faces", "2,2,2", "-ts_max_steps", 3]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    execute(["packaging/install", BUILD, folder / "first place", "0"], ROOT)
    return (folder / "first place").rename(folder / "moved")


def compile_tutorial(prefix, name):
    """With the very command of the tutorial."""
    folder = prefix / "share" / "frvms" / "tutorials" / "own_model"
    command = re.search(rf"mpicc .*{name}\.c.*", (folder / "README.md").read_text(encoding="utf-8"))[0]
    search = os.pathsep.join([str(prefix / "lib" / "pkgconfig"), os.environ.get("PKG_CONFIG_PATH", "")])
    execute(["sh", "-c", f"{command} {os.environ.get('FRVMS_SANITIZE', '')}"], folder, env={"PKG_CONFIG_PATH": search})
    return folder / name


@pytest.fixture(scope="module")
def model_program(prefix):
    return compile_tutorial(prefix, "model")


@pytest.fixture
def model(model_program, tmp_path):
    return lambda *args, **keywords: solver_in(tmp_path)(*args, executable=model_program, **keywords)


def test_exactly_the_public_functions_are_exported(prefix):
    headers = "".join(path.read_text() for path in (prefix / "include").rglob("*.h"))
    symbols = execute(["nm", "-D", "--defined-only", prefix / "lib" / "libfrvms.so"], prefix).stdout
    assert set(re.findall(r" [A-Z] ([^_]\w*)", symbols)) == set(re.findall(r"(?m)^FRVMS_EXTERN \w+ +(\w+)\(", headers))


def test_every_public_function_says_whether_it_is_collective():
    for header in (ROOT / "include").rglob("*.h"):
        text = header.read_text()
        comments = {name: comment for comment, name in re.findall(r"/\*((?:(?!\*/).)*)\*/\nFRVMS_EXTERN \w+ (\w+)\(",
                                                                  text, re.S)}
        for name in re.findall(r"(?m)^FRVMS_EXTERN \w+ +(\w+)\(", text):
            assert "collective" in comments.get(name, "").lower(), name


@pytest.mark.parametrize("name", ["recommended", "options/recommended.opts", "P6_R84_VMS2_DP8_a0.05.opts"])
def test_shipped_options_files_are_found_by_name(prefix, frvms, name):
    whole = next((prefix / "share").rglob(name.removesuffix(".opts").split("/")[-1] + ".opts"))
    small = ["-dm_plex_box_faces", "1,1,1", "-check_only"]
    by_name, by_path = (frvms("-options_file", file, *small, executable=prefix / "bin/frvms") for file in (name, whole))
    assert by_name.stdout == by_path.stdout and by_name.stdout.count(f"options  {whole}\n") == 1


def test_the_installed_solver_uses_its_own_library(prefix):
    assert str(prefix) in re.search(r"libfrvms.* => (.*)", execute(["ldd", prefix / "bin/frvms"], prefix).stdout)[1]


def test_an_own_flow_follows_its_exact_solution(model):
    result = model("-flow_type", "shear", "-ts_max_time", 0.1, "-vms_small_modes", 0, "-malloc_dump")
    assert result.summary["error_velocity"] < 1e-5 and " bytes " not in result.stdout
    assert result.history["kinetic_energy"][-1] == pytest.approx(0.25 * numpy.exp(-2 * 0.1 / 100), rel=1e-5)


def test_an_own_source_and_monitor(model):
    result = model("-flow_type", "shear", "-ts_max_time", 0.1, "-source_types", "drag", "-drag_rate", 2,
                   "-monitor_types", "peak", "-peak_interval", 0.04, ranks=3)
    times, peaks = numpy.array(re.findall(r"peak momentum at time (\S+): (\S+)", result.stdout), dtype=float).T
    assert list(times) == [0, 0.04, 0.08]
    numpy.testing.assert_allclose(peaks, numpy.exp(-2.01 * times), rtol=2e-4)


def test_an_own_boundary_drags_the_fluid(model):
    """Stokes's layer under a wall speed w t carries the momentum 4/3 w t sqrt(nu t / pi) for each unit of area."""
    result = model("-flow_type", "shear", "-ts_max_time", 0.1, "-flow_reynolds", 2, "-flow_mach", 0.3,
                   "-bc_ymin", "swinging_wall", "-bc_ymin_frequency", 0.5)
    expected = 4 / 3 * 0.5 * 0.1 * numpy.sqrt(0.5 * 0.1 / numpy.pi) / numpy.pi
    assert result.history["momentum_z"][-1] == pytest.approx(expected, rel=0.03)


def test_an_own_eddy_viscosity_equals_the_built_in_one(model):
    own, built_in = (model(*TINY, "-sgs_type", name).history["eps_model"] for name in ("strain", "smagorinsky"))
    assert abs(own[-1]) > 1e-6
    numpy.testing.assert_allclose(own, built_in, rtol=1e-9)


def test_own_options_are_checked_and_listed(model):
    assert "Did you mean -drag_rate" in model(*TINY, "-source_types", "drag", "-drag_rat", 1, expect=2).stderr
    listed = model(*TINY, "-help").stdout
    assert all(f"  {name} <" in listed for name in ("-drag_rate", "-peak_interval", "-bc_NAME_frequency"))


def test_extensions_with_a_state_follow_their_exact_solution_across_a_restart(prefix, frvms):
    """The wave decays as exp(-(1 / Re + level) t), and the mean velocity is 1 - cos(t)."""
    def run(*args, **keywords):
        return frvms(*args, executable=program, **keywords)

    program = compile_tutorial(prefix, "stateful")
    case = ["-flow_type", "pump", "-sgs_type", "level", "-level_viscosity", 0.2, "-vms_small_modes", 7,
            "-flow_mach", 0.3, "-monitor_types", "strain", "-ts_dt", 0.002,
            "-dm_plex_box_upper", f"20,{2 * numpy.pi},20"]
    whole = run(*case, "-ts_max_time", 0.2, "-malloc_dump")
    assert whole.summary["largest_shear_strain"] == pytest.approx((1 - numpy.exp(-0.21 * 0.2)) / 0.21, rel=1e-3)
    assert whole.history["momentum_x"][-1] == pytest.approx(1 - numpy.cos(0.2), rel=0.02)
    assert " bytes " not in whole.stdout
    resumed = run("-restart", run(*case, "-ts_max_time", 0.1, ranks=2).folder, "-ts_max_time", 0.2)
    assert resumed.summary["largest_shear_strain"] == pytest.approx(whole.summary["largest_shear_strain"], rel=1e-11)
    assert resumed.history["momentum_x"][-1] == pytest.approx(whole.history["momentum_x"][-1], rel=1e-9)
    assert "  -level_viscosity <0.01>" in run(*TINY, "-help", "level").stdout


def test_a_program_reads_the_forces_and_gradients_of_couette_flow(program):
    """The lower wall is at rest and the upper one moves at 1, so du/dy is 1 and the stress 1 / Re."""
    result = program("embedding", "probe", "-flow_type", "couette", "-flow_reynolds", 50, "-fr_degree", 4,
                     "-box_warp", 0.02, "-dm_plex_box_faces", "1,2,1", "-dm_plex_box_upper", "2,1,3", ranks=3)
    found = {name: float(value) for name, value in re.findall(r"(?m)^(\w+) = (\S+)", result.stdout)}
    assert found == pytest.approx({"ymin": 6 / 50, "ymax": -6 / 50, "least": 1, "most": 1, "numbers": 1}, rel=1e-3)


def test_driving_the_ts_gives_the_solvers_states(prefix, frvms, tmp_path):
    step, states = 1e-4, []
    for steps in (1, 2, 3):
        result = frvms(*TINY, "-ts_dt", step, "-ts_max_steps", steps)
        with h5py.File(next(result.folder.glob("checkpoint_*.h5"))) as file:
            states.append(file["state"][...].reshape(-1, 5))
    driven = frvms(*TINY, "-ts_dt", step, "-ts_max_steps", 2, executable=compile_tutorial(prefix, "driver"), ranks=2)
    *_, momentum, acceleration = map(float, re.findall(r"\| = (\S+)", driven.stdout))
    assert momentum == pytest.approx(numpy.linalg.norm(states[1][:, 1]), rel=1e-13)
    assert acceleration == pytest.approx(numpy.linalg.norm(states[0] - 2 * states[1] + states[2]) / step**2, rel=1e-3)


def test_one_simulation_leaves_nothing_to_the_next(program, frvms, tmp_path):
    assert " bytes " not in program("embedding", "twice", *TINY, "-malloc_dump").stdout
    assert (tmp_path / "tgv" / "history.csv").read_bytes() == (frvms(*TINY).folder / "history.csv").read_bytes()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_failure_on_one_rank_ends_them_all(program, ranks):
    result = program("embedding", "lone", *TINY, "-monitor_types", "lone", ranks=ranks, expect=1, timeout=90)
    assert result.stderr.count("frvms: The monitor broke") == 1


@pytest.mark.plain
def test_the_first_tutorial(prefix, tmp_path):
    """Its own commands, on fewer cells and a hundredth of the time."""
    shutil.copytree(prefix / "share/frvms/tutorials/first_run", tmp_path, dirs_exist_ok=True)
    commands = re.findall(r"(?m)^    ((?:mpiexec|frvms)\b.* .*)$", (tmp_path / "README.md").read_text(encoding="utf-8"))
    with open(tmp_path / "tgv.opts", "a") as file:
        file.write("-dm_plex_box_faces 2,2,2\n-fr_degree 3\n-ts_max_time 0.1\n-spectrum_times 0.09\n")
    for command in commands:
        execute(shlex.split(command.replace("-ts_max_time 20", "-ts_max_time 0.2")), tmp_path,
                env={"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"})
    assert len(commands) >= 4 and (tmp_path / "vms" / "report.html").exists()
    assert '"time": 0.2,' in (tmp_path / "vms" / "summary.json").read_text()


@pytest.mark.plain
def test_the_demonstration_replaces_the_last_one_and_names_its_report(tmp_path):
    (tmp_path / "output-demo").mkdir()
    (tmp_path / "output-demo" / "history.csv").write_text("of the last demonstration")
    result = execute([ROOT / "scripts" / "demo", BUILD, *map(str, TINY)], tmp_path)
    assert "report.html" in result.stdout
    assert (tmp_path / "output-demo" / "report.html").exists()


def test_make_names_what_is_missing_and_installs_nothing(tmp_path):
    hidden = {"PKG_CONFIG_LIBDIR": str(tmp_path), "PKG_CONFIG_PATH": "", "PETSC_DIR": "", "MAKEFLAGS": ""}
    result = execute(["make", f"BUILD={tmp_path / 'build'}"], ROOT, expect=2, env=hidden)
    assert "libpetsc-real-dev libhdf5-openmpi-dev" in result.stderr and "error:" not in result.stderr


@pytest.mark.plain
def test_a_petsc_of_ones_own_brings_its_hdf5_and_keeps_its_build_folder(tmp_path):
    own = tmp_path / "petsc"
    for name, text in {"lib/pkgconfig/PETSc.pc": f"libdir={own}/lib\nName: PETSc\nDescription:\nVersion: 3.25\n"
                                                 f"Cflags: -I{own}/include\nLibs: -L{own}/lib -lpetsc\n",
                       "lib/petsc/conf/petscvariables": "HDF5_INCLUDE = -I/own/include\nHDF5_LIB = -L/own/lib -lhdf5\n",
                       "../build/ready": "/other/PETSc.pc\n"}.items():
        (own / name).parent.mkdir(parents=True, exist_ok=True)
        (own / name).write_text(text)

    def make(folder, expect):
        command = ["make", "-n", f"BUILD={folder}", f"PETSC_DIR={own}", "PETSC_ARCH=", f"{folder}/bin/frvms"]
        return execute(command, ROOT, expect=expect, env={"MAKEFLAGS": ""})

    commands = make(tmp_path / "new", 0).stdout
    assert "-isystem /own/include" in commands and "-L/own/lib -lhdf5" in commands and "-rpath=/own/lib" in commands
    assert "hdf5/openmpi" not in commands
    assert "was made with the PETSc of /other/PETSc.pc" in make(tmp_path / "build", 2).stderr


def test_make_goes_on_without_a_paraview_that_cannot_serve(tmp_path):
    for name in ("include/paraview-6.0/vtkCPPythonPipeline.h", "lib/libvtkPVCatalyst-pv6.0.so"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    commands = execute(["make", "-n", f"BUILD={tmp_path}/build", f"PARAVIEW_INCLUDE={tmp_path}/include/paraview-6.0"],
                       ROOT).stdout
    assert "lacks vtkMPI.h" in commands and "paraview.cpp" not in commands and "bin/frvms" in commands
