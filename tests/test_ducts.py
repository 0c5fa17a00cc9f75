"""Open boundaries that hold an operating point, and the figures of an internal flow, against gas dynamics."""
import shutil
import sys

import h5py
import numpy as np
import pytest
from conftest import ROOT, execute, follow_tutorial

sys.path[:0] = [str(ROOT), str(ROOT / "src" / "tools")]
from frvms import Run  # noqa: E402
from validation.cases.open_boundaries import echoes, false_pressures  # noqa: E402

CASES = ROOT / "options" / "ducts"
DUCT = ["-options_file", CASES / "duct.opts", "-fr_degree", 2]
REFLECTING = ["-bc_xmin_nonreflecting", "false", "-bc_xmax_nonreflecting", "false"]
needs_gmsh = pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")

# The duct's exact state: from 1.1 times the back pressure, with the unit speed at Mach 0.3.
COOLING = 1.1**(-1 / 3.5)
MACH = np.sqrt(5 * (1 / COOLING - 1))
MASS_FLOW = 100 * MACH / 0.3 / np.sqrt(COOLING)
PRESSURE = 1 / (1.4 * 0.3**2)


def last(result, boundary):
    return {name: column[-1] for name, column in result.table(f"flux_{boundary}.csv").items()}


@pytest.mark.parametrize("guess", [0, 2])
@pytest.mark.parametrize("ends", [[], [*REFLECTING, "-bc_xmax_sponge_width", 1], ["-bc_xmax_sponge_width", 1]],
                         ids=["quiet", "sponge", "both"])
def test_a_duct_finds_its_mass_flow_from_any_first_guess(frvms, ends, guess):
    result = frvms(*DUCT, *ends, "-flow_velocity", f"{guess},0,0", "-ts_max_time", 100)
    inlet, outlet = last(result, "xmin"), last(result, "xmax")
    assert [-inlet["mass_flow"], outlet["mass_flow"]] == pytest.approx([MASS_FLOW] * 2, rel=0.002)
    assert [outlet["total_pressure"] / 1.1, outlet["total_temperature"]] == pytest.approx([PRESSURE] * 2, rel=5e-4)
    assert outlet["mach"] == pytest.approx(MACH, rel=0.002) and not result.stderr


def test_a_run_that_ends_before_the_operating_point_says_so(frvms):
    assert "has not reached its pressure" in frvms(*DUCT, "-flow_velocity", "0,0,0", "-ts_max_time", 4).stderr


def test_an_outlet_holds_a_given_mass_flow_or_says_that_it_cannot(frvms):
    result = frvms(*DUCT, "-bc_xmax_mass_flow", 80, "-ts_max_time", 100)
    assert last(result, "xmax")["mass_flow"] == pytest.approx(80, rel=0.002) and not result.stderr
    assert "is not reached" in frvms(*DUCT, "-bc_xmax_mass_flow", 300, "-shock_capturing", "-ts_max_time", 20).stderr


@pytest.mark.parametrize("more", ["", "-fr_degree 6 -flow_mach 0.1 -ts_max_time 0.8 -probe_interval 0.005",
                                  "-flow_mach 0.6 -ts_max_time 8"])
def test_a_plane_pulse_leaves_by_both_ends(frvms, more):
    pulse = ["-options_file", CASES / "pulse.opts", *more.split()]
    assert max(echoes(Run(frvms(*pulse).folder))) < 0.03
    assert more or min(echoes(Run(frvms(*pulse, *REFLECTING).folder))) > 0.4


@pytest.mark.plain
def test_a_vortex_leaves_quietly_on_three_ranks(frvms):
    result = frvms("-options_file", CASES / "vortex.opts", "-ts_max_time", 9, ranks=3)
    assert max(false_pressures(Run(result.folder)).values()) < 0.05


def test_supersonic_total_conditions_are_kept(frvms):
    case = ["-options_file", CASES / "supersonic.opts"]
    outlet = last(frvms(*case), "xmax")
    assert (outlet["mach"], outlet["flow_angle"]) == pytest.approx((1.4, 60), rel=0.005)
    axial = [*case, "-flow_velocity", "1,0,0", "-bc_xmin_direction", "1,0,0", "-ts_max_time", 30]
    assert "is choked" in frvms(*axial, "-bc_xmax_pressure", 0.5).stderr
    result = frvms(*axial, "-bc_xmin_pressure", 1, "-bc_xmax_pressure", 1.3)
    assert last(result, "xmax")["mach"] == pytest.approx(1.4, rel=1e-4) and "does not hold" in result.stderr


@needs_gmsh
@pytest.mark.plain
def test_a_free_vortex_leaves_a_sector_in_radial_equilibrium(frvms, tmp_path):
    execute(["gmsh", "-3", CASES / "annulus.geo", "-o", "annulus.msh"], tmp_path)
    case = ["-options_file", CASES / "annulus.opts", "-fr_degree", 2]
    result = frvms(*case)
    line = result.table("line_0.csv")
    assert "by a rotation of" in result.stdout and not result.stderr
    assert line["w"] == pytest.approx(1, abs=0.01) and line["v"] == pytest.approx(1 / line["x"], abs=0.01)
    assert "give -bc_outlet_radial_equilibrium" in frvms(*case, "-bc_outlet_radial_equilibrium", "false",
                                                         "-ts_max_time", 8).stderr


FED = ("-options_file recommended.opts -flow_type uniform -flow_mach 0.3 -bc_xmin inflow -bc_xmax outflow "
       "-bc_xmin_total_pressure 1.0644 -bc_xmin_total_temperature 1.018 ")


@pytest.mark.plain
def test_a_turbulence_intensity_is_of_the_stream_and_not_of_the_first_state(frvms):
    plane = frvms(*(FED + "-flow_velocity 0.2,0,0 -flow_reynolds 1e4 -fr_degree 3 -dm_plex_box_faces 1,3,3 "
                    "-dm_plex_box_bd none,periodic,periodic -dm_plex_box_upper 0.5,1,1 -ts_max_time 7 "
                    "-bc_xmin_turbulence_intensity 0.05 -bc_xmin_turbulence_length 0.2 -statistics_start 3 "
                    "-probe_planes 0,0,0,0,1,0,0,0,1,13,13").split()).table("plane_0.csv")
    assert np.sqrt(np.mean([plane[name] for name in ("uu", "vv", "ww")])) == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize("stream", [
    FED + "-bc_xmin_direction cos(0.2),sin(0.2),0",
    "-flow_type uniform -flow_mach 0.3 -flow_velocity 0,0,0 -bc_xmin inflow -bc_xmax outflow "
    "-bc_xmin_velocity min(t,1)*cos(0.2),min(t,1)*sin(0.2),0"], ids=["reservoir", "ramp"])
def test_the_drag_lies_along_the_real_stream(frvms, stream):
    axes = frvms(*stream.split(), *"-flow_reynolds 500 -fr_degree 2 -dm_plex_box_faces 2,1,2 -bc_zmin wall "
                 "-dm_plex_box_bd none,periodic,none -bc_zmax slip -ts_max_time 2 -forces_interval 1".split()
                 ).table("wind_axes.csv")
    assert [axes[f"drag_{axis}"][0] for axis in "xyz"] == pytest.approx([np.cos(0.2), np.sin(0.2), 0], abs=1e-3)


def test_favre_averages_and_total_values_of_an_entropy_wave(frvms):
    """With the density 1 + a sin at one pressure, Favre's temperature is the reference, and Reynolds's is higher."""
    result = frvms(*"-flow_type uniform -flow_mach 0.5 -flow_reynolds 1e9 -vms_small_modes 0 -fr_degree 7 -ts_dt 0.002 "
                   "-dm_plex_box_faces 2,1,1 -dm_plex_box_upper 1,9,9 -initial_density 1+0.3*sin(2*pi*x) "
                   "-statistics_start 0 -statistics_every 5 -statistics_favre -probe_lines 0.1,1,1,0.8,1,1,3 "
                   "-ts_max_time 1 -snapshot_times 0 -snapshot_fields density,mach,total_pressure,entropy".split())
    line, pressure = result.table("line_0.csv"), 1 / (1.4 * 0.5**2)
    assert line["favre_temperature"] == pytest.approx(pressure, rel=1e-3)
    assert line["mean_temperature"] == pytest.approx(pressure / np.sqrt(1 - 0.3**2), rel=1e-3)
    assert line["favre_u"] == pytest.approx(1, rel=1e-5) and np.abs(line["favre_uu"]).max() < 1e-8
    with h5py.File(next(result.folder.glob("snapshot*.hdf"))) as file:
        fields = {name: values[:] for name, values in file["VTKHDF/PointData"].items()}
    mach = 0.5 * np.sqrt(fields["density"])
    assert fields["mach"] == pytest.approx(mach, rel=1e-3)
    assert fields["total_pressure"] == pytest.approx(pressure * (1 + 0.2 * mach**2)**3.5, rel=1e-3)
    assert fields["entropy"] == pytest.approx(-3.5 * np.log(fields["density"]), abs=2e-3)


@pytest.mark.parametrize("options, message", [
    ("-bc_xmax_mass_flow 1 -bc_xmax_pressure 1", "only one of"), ("-bc_xmax_radius 1", "needs -bc_xmax_radial"),
    ("-bc_xmin_direction -1,0,0", "does not point into the fluid"), ("-bc_xmin_pressure 1", "supersonic along"),
    ("-flux_boundaries ymin", "xmin, xmax"), ("-bc_xmax_sponge_time 1", "needs -bc_xmax_sponge_width")])
def test_bad_ends_are_refused(frvms, options, message):
    assert message in frvms(*DUCT, *options.split(), expect=2).stderr


@needs_gmsh
@pytest.mark.plain
def test_the_cascade_tutorial(tmp_path):
    follow_tutorial("cascade", tmp_path, "-fr_degree 2 -ts_max_time 0.3 -statistics_start 0.1")
    page = (tmp_path / "cascade" / "report.html").read_text(encoding="utf-8")
    assert page.index("loss") < page.index("sentropic Mach")
