"""The far field against exact sound, and its record on any ranks and across restarts."""
import json
import shutil
import sys

import h5py
import meshes
import numpy as np
import pytest
from conftest import ROOT, solver_in
from crossing import quadrangles
from scipy.special import hankel2
from test_report import write_table
from tools import REPORT, run_tool
from frvms_tools import noise
from frvms_tools.runs import read_run

sys.path.insert(0, str(ROOT))
from validation.sound import decibels, gaussian_source, point_source, pressures, tones  # noqa: E402

# Sound has the speed 2, and a tone of period 1 the wavelength 2.
GAS = ("-flow_type uniform -flow_mach 0.5 -flow_reynolds 1e9 -vms_small_modes 0 -fr_degree 4 -fr_dealias_degree 4 "
       "-fr_inviscid_form split -ts_lowstorage_type optimized -history_interval 100 -bc_default farfield ")
STILL = GAS + "-flow_velocity 0,0,0 "
WIDTH, SOUND, TONE = 0.16, 2, "1e-3*sin(2*pi*t)"
AMPLITUDE = -1e-3j
OCTANT = (STILL + "-dm_plex_box_faces 2,2,2 -dm_plex_box_lower 0,0,0 -dm_plex_box_upper 0.9,0.9,0.9 "
          "-dm_plex_box_bd none,none,none -bc_xmin symmetry -bc_ymin symmetry -bc_zmin slip ")
MONOPOLE = OCTANT + f"-source_mass {TONE}*exp(-(x^2+y^2+z^2)/{2 * WIDTH**2}) -noise_box -1,-1,-1,0.75,0.75,0.75 "
OBSERVERS = np.array([[3, 0, 0], [1, 2, 2], [0.2, 0.1, 3]])


def listed(points):
    return " -noise_observers " + ",".join(map(str, np.ravel(points))) + " "


def last_tone(table, frequency=1):
    late = table["time"] >= table["time"][-1] - 1.5 / frequency
    assert table["time"][0] <= table["time"][-1] - 1.2 / frequency
    return tones(table["time"][late], pressures(table)[:, late], frequency)[:, 0]


def assert_tone(table, exact, frequency=1, level=0.2, phase=2):
    ratio = last_tone(table, frequency) / exact
    assert np.abs(decibels(ratio)).max() < level and np.abs(np.angle(ratio, deg=True)).max() < phase, ratio


def square(folder, cells, half):
    (folder / "square.msh").write_text(quadrangles([cells, cells], 0.02, 1, lambda x: (2 * x - [1, 1, 0]) * half))
    return "-dm_plex_filename square.msh "


def line_source(offsets, stream, mass, force, wavenumber=0):
    """Of a Gaussian along z that varies as cos(wavenumber z), from the Hankel function of the stream along x."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(8)
    x, y = (offsets[:, d, None] - WIDTH * grid.ravel() for d, grid in enumerate(np.meshgrid(nodes, nodes)))
    k, mach, step = 2 * np.pi / SOUND, stream / SOUND, 1e-5
    beta = np.sqrt(1 - mach**2)

    def green(x, y):
        radial = np.conj(np.sqrt(k**2 - (beta * wavenumber)**2 + 0j)) / beta**2
        return np.exp(1j * k * mach * x / beta**2) * hankel2(0, radial * np.hypot(x, beta * y)) / (4j * beta)

    slopes = [(green(x + dx, y + dy) - green(x - dx, y - dy)) / (2 * step) for dx, dy in step * np.eye(2)]
    values = mass * (2j * np.pi * green(x, y) + stream * slopes[0]) - force[0] * slopes[0] - force[1] * slopes[1]
    return values @ np.outer(weights, weights).ravel() * WIDTH**2 * np.cos(wavenumber * offsets[:, 2])


@pytest.fixture(scope="module")
def monopole(tmp_path_factory):
    return solver_in(tmp_path_factory.mktemp("sound"))(*(MONOPOLE + listed(OBSERVERS)).split(), "-ts_max_time", 4,
                                                       "-checkpoint_interval", 2.5, "-output_dir", "whole")


def test_a_monopole_between_three_mirrors(monopole):
    assert_tone(monopole.table("noise.csv"), gaussian_source(OBSERVERS, WIDTH, [0, 0, 0], SOUND, 1, AMPLITUDE, [0] * 3))
    assert "xmin reflects; ymin reflects; zmin reflects" in monopole.stdout and not monopole.stderr


@pytest.mark.plain
def test_ranks_and_restarts_leave_the_sound_as_it_is_and_observers_can_come_later(monopole, frvms):
    expected = monopole.table("noise.csv")
    first = frvms(*MONOPOLE.split(), *"-ts_max_time 4 -checkpoint_interval 2.5 -ts_max_steps 17 -output_dir a".split(),
                  ranks=3)
    assert not (first.folder / "noise.csv").exists()
    frvms(*"-restart a -ts_max_steps 100000 -output_dir b".split())
    frvms("-restart", "b", "-postprocess", *listed(OBSERVERS).split(), ranks=2)
    later = frvms("-restart", "b", *listed(OBSERVERS).split())
    for table in later.table("noise.csv"), later.table("postprocess/noise.csv"):
        assert table["time"] == pytest.approx(expected["time"], abs=1e-12)
        assert pressures(table) == pytest.approx(pressures(expected), abs=1e-12)


def test_a_restart_from_an_earlier_checkpoint_cuts_the_record_and_a_lost_part_is_named(monopole, frvms, tmp_path):
    shutil.copytree(monopole.folder, tmp_path / "a")
    again = frvms("-restart", min((tmp_path / "a").glob("checkpoint*")))
    assert pressures(again.table("noise.csv")) == pytest.approx(pressures(monopole.table("noise.csv")), abs=1e-14)
    min((tmp_path / "a").glob("noise_record*")).write_text("damaged")
    assert "is missing or damaged" in frvms("-restart", "a").stderr
    assert "begins afresh" in frvms(*"-restart a -noise_box -1,-1,-1,0.7,0.7,0.7 -ts_max_time 4.01".split()).stderr


def test_the_record_has_its_documented_format(monopole):
    with h5py.File(max(monopole.folder.glob("noise_record*"))) as file:
        points, times, values = (np.array(file[name]) for name in ("points", "times", "values"))
        assert file.attrs["version"] == 1 and 2.4 < file.attrs["previous_time"] <= 2.5 < times[0, 0]
    assert points[:, 6].sum() == pytest.approx(3 * 0.75**2) and values.shape == (len(points), 4 * len(times))
    assert np.sum(points[:, :3] * points[:, 3:6], axis=1) == pytest.approx(0.75)


@pytest.mark.plain
def test_a_plane_source_and_force_in_a_stream(frvms, tmp_path):
    shape, places = f"exp(-(x^2+y^2)/{2 * WIDTH**2})", np.array([[5, 0, 0], [0, 3, 7], [-2, -0.5, 0], [3, -3, 0]])
    case = GAS + square(tmp_path, 5, 0.9) + f"-source_mass {TONE}*{shape} -source_force 0,{TONE}*{shape},0 "
    result = frvms(*(case + listed(places)).split(), *"-noise_box -0.75,-0.75,0,0.75,0.75,1 -ts_max_time 6".split())
    assert_tone(result.table("noise.csv"), line_source(places, 1, AMPLITUDE, [0, AMPLITUDE]))
    later = frvms("-restart", result.folder, "-noise_start", 1.5)
    assert_tone(later.table("noise.csv"), line_source(places, 1, AMPLITUDE, [0, AMPLITUDE]))
    # Far away and abreast of it, a finite line sounds as a point of the same strength.
    abreast, strength = np.array([[0, 3000, 0]]), AMPLITUDE * 3 / (np.sqrt(2 * np.pi) * WIDTH)
    short = frvms("-restart", result.folder, "-noise_span", 3, *listed(abreast).split())
    exact = gaussian_source(abreast, WIDTH, [1, 0, 0], SOUND, 1, strength, [0, strength, 0])
    assert_tone(short.table("noise.csv"), exact)


@pytest.mark.plain
@pytest.mark.parametrize("ends", ["periodic", "none -bc_zmin slip -bc_zmax symmetry"])
def test_a_wave_along_an_endless_span(frvms, ends):
    period = 3 if ends == "periodic" else 1.5
    places = np.array([[3, 0, 0.1], [2, 2.5, 1.4], [0, 3, 8.8]])
    result = frvms(*(STILL + listed(places) + f"-dm_plex_box_faces 2,2,{round(period / 0.75)} -dm_plex_box_lower 0,0,0 "
                     f"-dm_plex_box_upper 0.9,0.9,{period} -dm_plex_box_bd none,none,{ends} -bc_xmin slip "
                     f"-source_mass {TONE}*(1-exp(-t^2))*exp(-(x^2+y^2)/{2 * WIDTH**2})*cos(2*pi*z/3) "
                     "-bc_ymin slip -noise_box -1,-1,-1,0.75,0.75,9 -ts_max_time 7").split())
    assert_tone(result.table("noise.csv"), line_source(places, 0, AMPLITUDE, [0, 0], 2 * np.pi / 3), level=0.4, phase=3)


@pytest.mark.plain
def test_a_source_and_a_force_that_rotate(frvms):
    """They are steady in the frame. The exact tone is the first harmonic of a ring of fixed sources."""
    rate, radius, places = 1.5, 0.15, np.array([[4, 0, 0], [0, -3, 2.5]])
    shape = f"1e-3*(1-exp(-4*t^2))*exp(-((x-{radius})^2+y^2+z^2)/{2 * WIDTH**2})"
    result = frvms(*(STILL + listed(places) + "-dm_plex_box_faces 4,4,2 -dm_plex_box_lower -0.8,-0.8,0 -fr_degree 3 "
                     "-fr_dealias_degree 3 -dm_plex_box_upper 0.9,0.8,0.8 -dm_plex_box_bd none,none,none -bc_zmin slip "
                     f"-frame_angular_velocity 0,0,{rate} -initial_frame absolute -source_mass {shape} "
                     f"-source_force 0,{shape},0 -noise_box -0.6,-0.7,-1,0.8,0.7,0.7 -ts_max_time 9.5").split())
    frequency, angles = rate / (2 * np.pi), np.arange(16) * np.pi / 8
    exact = sum(gaussian_source(places - radius * np.array([np.cos(a), np.sin(a), 0]), WIDTH, [0, 0, 0], SOUND,
                                frequency, share, share * np.array([-np.sin(a), np.cos(a), 0]))
                for a, share in zip(angles, 2e-3 * np.exp(-1j * angles) / len(angles)))
    table = result.table("noise.csv")
    late = table["time"] > table["time"][-1] - 1.3 / frequency
    assert tones(table["time"][late], pressures(table)[:, late], frequency, 3)[:, 0] == pytest.approx(exact, rel=0.03)


def test_a_small_wall_sounds_as_its_force_does(frvms):
    places = np.array([[30, 0, 0], [0, 30, 0]])
    result = frvms(*(STILL + listed(places) + "-flow_mach 0.1 -flow_reynolds 10 -fr_degree 5 -fr_dealias_degree 5 "
                     "-dm_plex_box_faces 1,1,1 -dm_plex_box_lower -0.5,0,-0.5 -dm_plex_box_upper 0.5,0.5,0.5 "
                     "-dm_plex_box_bd none,none,none -bc_default slip -noise_mirrors no -bc_ymin wall "
                     "-bc_ymin_velocity 0.1*sin(pi*t)*(1-4*x^2),0,0 -source_force 0,0.1*sin(pi*t),0 "
                     "-forces_interval 0.05 -ts_max_time 4").split())
    forces = result.table("forces_ymin.csv")
    late = forces["time"] > 1
    force = tones(forces["time"][late], [-forces[f"force_{axis}"][late] for axis in "xyz"], 0.5)[:, 0]
    assert_tone(result.table("noise.csv"), point_source(places, [0, 0, 0], 10, 0.5, 0, force), 0.5, level=0.4, phase=3)


@pytest.mark.plain
def test_sectors_of_two_widths_give_one_wheel(frvms, tmp_path):
    sounds = []
    for count in 1, 2:
        meshes.sector((1, 2 * count, 1), (0.5, 1), count * np.pi / 3, 0.5, False).write(tmp_path / "sector.msh")
        case = (STILL + listed([[2, 1, 0.3], [0, -1.5, 1.5]]) + "-dm_plex_filename sector.msh -fr_degree 3 "
                "-fr_dealias_degree 3 -bc_inner slip -bc_bottom symmetry -noise_boundaries outer,top -ts_dt 0.008 "
                "-frame_angular_velocity 0,0,1 -initial_frame absolute -ts_max_time 2.5 -noise_interval 0.04 "
                "-source_mass 0.1*cos(6*atan2(y,x))")
        sounds.append(pressures(frvms(*case.split()).table("noise.csv")))
    assert np.ptp(sounds[0][0]) > 1e-5 and sounds[0] == pytest.approx(sounds[1], abs=1e-10)


@pytest.mark.parametrize("options, words", [
    ("-noise_observers 0.1,0.2,-0.3", "lies within -noise_box"),
    ("-noise_observers 0.76,0.2,0.3", "nearer to the noise's surface"),
    ("-noise_observers 3,0", "x,y,z for each point"),
    ("-noise_box 2,2,2,3,3,3", "holds nothing of the mesh"),
    ("-noise_boundaries xmax", "only one of"),
    ("-noise_stream 1,0,0", "crosses a mirror plane"),
    ("-noise_stream 3,0,0", "above Mach 0.95"),
    ("-noise_mirrors xmax", "no flat wall"),
    ("-noise_span 2", "periodic span"),
])
def test_bad_input_is_refused(frvms, options, words):
    assert words in frvms(*(MONOPOLE + options).split(), expect=2).stderr


@pytest.mark.plain
def test_the_report_gives_decibels_and_hertz(monopole, tmp_path):
    folder = shutil.copytree(monopole.folder, tmp_path / "run")
    time, angles = np.arange(2000) * 0.01, np.arange(8) * np.pi / 4
    write_table(folder / "noise.csv", time=time, **{f"pressure_{n}": 2e-5 * (n + 1) * np.sin(2 * np.pi * time)
                                                    for n in range(8)})
    ones = np.ones(8)
    write_table(folder / "noise_observers.csv", x=np.cos(angles), y=np.sin(angles), z=0 * ones, mesh_frequency=3 * ones,
                step_frequency=5 * ones, pressure_floor=2e-6 * ones, reference_pressure=2 * ones,
                reference_pressure_Pa=2e5 * ones)
    (folder / "summary.json").write_text(json.dumps({**monopole.summary, "unit_time": 0.01}))
    field = noise.read_far_field(read_run(folder), (0, np.inf))
    levels = 20 * np.log10(2 * np.arange(1, 9) / np.sqrt(2) / 2e-5)
    assert field.levels == pytest.approx(levels, abs=0.01) and field.floors == pytest.approx(100)
    assert [spectrum.y.max() for spectrum in field.spectra] == pytest.approx(levels, abs=0.05)
    assert field.spectra[0].x[np.argmax(field.spectra[0].y)] == pytest.approx(100)
    run_tool(REPORT, tmp_path, "run")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "mesh resolves up to 300 Hz" in page and page.count("below the precision") == 1
    assert "Overall sound pressure level" in page


@pytest.mark.plain
def test_sound_that_mixed_precision_blurs_is_warned_of(frvms):
    case = (GAS + "-dm_plex_box_faces 4,1,1 -dm_plex_box_upper 2,9,9 -dm_plex_box_bd none,periodic,periodic "
            "-probe_points 1,1,1 -ts_max_time 2 -bc_xmin farfield -precision mixed -bc_xmin_pressure ").split()
    assert "give -precision double" in frvms(*case, "1+1e-6*sin(10*t)").stderr
    assert not frvms(*case, "1+1e-4*sin(10*t)").stderr
    faint = MONOPOLE.replace("1e-3", "1e-6") + "-precision mixed -ts_max_time 2 -noise_observers 2,2,2"
    assert "Give -precision double" in frvms(*faint.split()).stderr
