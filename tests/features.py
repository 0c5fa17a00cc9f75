"""The features that tests/test_crossing.py crosses. A draw takes one choice from each group.

A feature joins with one line: a choice in a group, or a group of its own such as

    "gravity": {"off": Choice(), "on": Choice("-source_gravity [0,-0.5,0]@acceleration", breaks="momentum energy")},

The domain is near the unit cube, with the sides xmin to zmax and a stream of unit speed along x. As the same case also
runs turned, shifted and in SI units, an option's value is written in these terms, without blanks:

    X, Y, Z, T          the coordinates of the unturned cube and the time, in a formula
    [a,b,c]             a vector of numbers or formulas
    <x,y,z>             a point; several may follow each other, between commas
    VALUE@speed         a value that has a unit under -units_speed; UNITS in crossing.py lists them

A later option replaces an earlier one of the same name. The first choice of a group is its plainest.
"""
import dataclasses


@dataclasses.dataclass(frozen=True)
class Choice:
    options: str = ""
    needs: str = ""  # "group=a|b other!=c": what the draw must have besides
    breaks: str = ""  # what no longer holds: mass, momentum, energy, or an oracle (turned, restart, ...)
    pinned: str = ""  # options for the runs with a short fixed step, so that those all integrate alike


OPEN = "mass momentum energy"
WAVES = ("-initial_velocity [1+0.2*sin(2*pi*Y+1)*cos(2*pi*Z)+0.1*cos(2*pi*X+2),0.2*sin(2*pi*X+0.5)*sin(pi*Y)^2,"
         "0.15*sin(2*pi*(X+Y)+0.3)*sin(2*pi*Z)]@speed -initial_temperature 1+0.05*cos(2*pi*(X-Y)+0.7)@temperature ")
DUCT = "-bc_xmin inflow -bc_xmax outflow "
FAR = "-bc_xmin farfield -bc_xmax farfield "
WALLS = "-bc_ymin wall -bc_ymax wall -forces_interval 1000 "

GROUPS = {
    # crossing.py builds these.
    "mesh": {
        "box": Choice(),
        "graded": Choice(),
        "sheared": Choice(),
        "bent": Choice(),
        "sector": Choice(needs="sides!=periodic span=periodic", breaks="momentum"),
        "plane": Choice(needs="span=periodic"),
        "extruded": Choice(),
    },
    "cells": {"2x2x1": Choice(), "2x1x1": Choice(), "3x2x2": Choice(), "1x1x1": Choice("-dm_refine 1")},
    # Off-centre, so that split faces lie on periodic sides too.
    "refinement": {
        "off": Choice(),
        "corner": Choice("-mesh_refine_level X+Y+0.4*Z<0.05", needs="cells!=3x2x2"),
        "in_plane": Choice("-mesh_refine_level X+Y<0.05 -mesh_refine_plane true", needs="mesh=extruded"),
    },
    "degree": {**{str(degree): Choice(f"-fr_degree {degree}") for degree in (2, 3, 4)},
               "6": Choice("-fr_degree 6", needs="cells=2x1x1")},
    "form": {
        "split": Choice("-fr_inviscid_form split"),
        "entropy": Choice("-fr_inviscid_form split -fr_split_flux entropy"),
        "lagrange": Choice("-fr_inviscid_form lagrange"),
        # The chain form amplifies aliasing errors, and so round-off too, where viscosity does not damp them. At
        # Mach 0.7 it also diverges, at any step, in the corner where an inflow meets a wall.
        "chain": Choice("-fr_inviscid_form chain", needs="reynolds!=20000 mach!=0.7", breaks=OPEN),
        "fixed_chain": Choice("-fr_inviscid_form chain -fr_conservation_fix true", needs="reynolds!=20000"),
    },
    "dealiasing": {"off": Choice("-fr_dealias_degree DEGREE"), "on": Choice("-fr_dealias_ratio 1.25")},
    "interpolated": {
        "usual": Choice(),
        "pressure": Choice("-fr_interpolate_pressure true", needs="form!=split|entropy"),
        "energy": Choice("-fr_interpolate_pressure false", needs="form=split|entropy"),
    },
    "correction": {
        "usual": Choice(),
        "sd": Choice("-fr_correction sd", needs="shocks=off"),
        # So weak a correction lets the chain form diverge, at any step, where these flows turn supersonic.
        "g2_solution": Choice("-fr_correction g2 -fr_correction_degree solution", needs="shocks=off mach!=0.7"),
    },
    "riemann": {
        "roe": Choice(),
        "llf": Choice("-riemann_type llf"),
        "hllc": Choice("-riemann_type hllc"),
        "low_mach_roe": Choice("-riemann_type low_mach_roe -riemann_alpha 0.4"),
    },
    "model": {
        "off": Choice("-vms_small_modes 0"),
        "smagorinsky": Choice("-vms_small_modes 1"),
        "wale": Choice("-sgs_type wale -vms_small_modes 2 -vms_closure small_small"),
        "vreman": Choice("-sgs_type vreman -vms_small_modes 1 -vms_closure large_small"),
        "sigma": Choice("-sgs_type sigma -vms_small_modes 2 -vms_closure large_large"),
        # Where the cells resolve the waves, its coefficient is a quotient of tiny differences, which round-off moves.
        "dynamic": Choice("-sgs_type dynamic", needs="degree!=6"),
        "plateau": Choice("-sgs_type plateau"),
    },
    "integrator": {
        "ssprk3": Choice(),
        "optimized": Choice("-ts_lowstorage_type optimized", pinned="-ts_lowstorage_type central5"),
        "multirate": Choice("-ts_type multirate", pinned="-ts_multirate_substeps 10"),
        "error_control": Choice("-ts_adapt_type basic -ts_rtol 1e-4 -ts_atol 1e-4", pinned="-ts_adapt_type none"),
        "petsc": Choice("-ts_type rk -ts_rk_type 4"),
        "local": Choice("-ts_local_steps true -ts_local_levels 3"),
        "local_multirate": Choice("-ts_type multirate -ts_local_steps true -ts_local_levels 3 "
                                  "-ts_multirate_substeps 4"),
        "recommended": Choice("-ts_type multirate -ts_local_steps true", pinned="-ts_multirate_substeps 10"),
    },
    "precision": {"double": Choice(), "mixed": Choice("-precision mixed")},
    "shocks": {
        "off": Choice(),
        "on": Choice("-shock_capturing true", needs="form=split|entropy"),
        "blast": Choice("-shock_capturing true -initial_pressure 1+1.5*exp(-(4*(X-0.43))^4)@pressure",
                        needs="form=split|entropy"),
    },
    "mach": {mach: Choice(f"-flow_mach {mach}") for mach in ("0.3", "0.05", "0.7")},
    "reynolds": {reynolds: Choice(f"-flow_reynolds {reynolds}") for reynolds in ("500", "10", "20000")},
    "viscosity": {"constant": Choice(),
                  "sutherland": Choice("-flow_viscosity_law sutherland -flow_sutherland_ratio 0.4")},
    "ends": {
        "periodic": Choice(),
        "farfield": Choice(FAR, breaks=OPEN),
        "duct": Choice(DUCT + "-bc_xmin_velocity [1+0.1*sin(5*T),0.1*Y,0]@speed", breaks=OPEN),
        "total": Choice(DUCT + "-bc_xmin_total_pressure (1+0.2*mach^2)^3.5@pressure", breaks=OPEN),
        "eddies": Choice(DUCT + "-bc_xmin_turbulence_intensity 0.05 -bc_xmin_turbulence_length 0.3@length",
                         needs="mesh!=plane", breaks=OPEN + " turned"),
        "quiet": Choice(DUCT + "-bc_xmin_nonreflecting true -bc_xmax_nonreflecting true -flux_boundaries xmin,xmax "
                        "-flux_interval 1000", breaks=OPEN),
        "quiet_total": Choice(DUCT + "-bc_xmin_total_pressure (1+0.2*mach^2)^3.5@pressure -bc_xmin_nonreflecting true "
                              "-bc_xmax_nonreflecting true -bc_xmax_sponge_width 0.5", breaks=OPEN),
        "sponge": Choice(FAR + "-bc_xmax_sponge_width 0.6", breaks=OPEN),
    },
    "sides": {
        "periodic": Choice(),
        "slip": Choice("-bc_ymin slip -bc_ymax symmetry", breaks="momentum"),
        "walls": Choice(WALLS, breaks="momentum"),
        "heated": Choice(WALLS + "-bc_ymin_temperature 1.2@temperature -bc_ymax_heat_flux 0.01*(1+X)@heat_flux",
                         breaks="momentum energy"),
        "moving": Choice(WALLS + "-bc_ymin_velocity [1,0,0]@speed -bc_ymax_velocity [cos(3*T),0,0]@speed",
                         breaks="momentum energy"),
        "wall_model": Choice("-bc_ymin wall_model -bc_ymax slip -forces_interval 1000", needs="cells!=2x1x1",
                             breaks="momentum"),
        "farfield": Choice("-bc_ymin wall -bc_ymax farfield -forces_interval 1000", breaks=OPEN),
    },
    "span": {"periodic": Choice(), "mirrors": Choice("-bc_zmin symmetry -bc_zmax symmetry", breaks="momentum")},
    "source": {
        "off": Choice(),
        "steady": Choice("-source_force [0.5*sin(2*pi*Y),0.2,0]@force", breaks="momentum energy"),
        "unsteady": Choice("-source_force [0,cos(4*T),0]@force -source_heat sin(2*pi*X+3*T)@heat",
                           breaks="momentum energy"),
        "flow_rate": Choice("-flow_bulk_velocity 1@speed -flow_rate_direction [1,0,0]",
                            needs="ends=periodic shocks!=blast", breaks="momentum energy"),
    },
    "gas_source": {
        "off": Choice(),
        "steady": Choice("-source_mass 0.3*cos(2*pi*X)@mass_source", breaks=OPEN),
        "local": Choice("-source_mass density*(0.2+sin(2*pi*Y))@rate", breaks=OPEN),
    },
    "frame": {
        "fixed": Choice(),
        "gravity": Choice("-source_gravity [0.2,-0.5,0]@acceleration", needs="mesh!=sector", breaks="momentum energy"),
        "coriolis": Choice("-frame_angular_velocity [0,0,1.5]@rate -frame_center <0.5,0.4,0> "
                           "-frame_centrifugal false", needs="mesh!=sector", breaks="momentum"),
        "vessel": Choice("-frame_angular_velocity [0,0,0.5]@rate -frame_center <0.4,0.3,0> -initial_frame absolute",
                         needs="mesh!=sector|sheared ends!=periodic sides!=periodic"),
        "rotor": Choice("-frame_angular_velocity [0.2,0,0]@rate -frame_center <0,-1,0> -initial_frame absolute",
                        needs="mesh=sector", breaks="energy"),
    },
    "noise": {
        "off": Choice(),
        "wall": Choice("-noise_boundaries ymin -noise_stream [1,0,0]@speed", breaks="turned",
                       needs="sides=walls|moving|wall_model mesh=box|graded frame=fixed ends=farfield|duct"),
        "box": Choice("-noise_box <0.2,0.2,0.1>,<0.8,0.7,0.9> -noise_stream 0,0,0", needs="mesh=box|graded|bent",
                      breaks="turned"),
    },
    "units": {"scaled": Choice(), "si": Choice()},
    "stored_on": {"1": Choice(), "3": Choice()},  # the ranks of the run that one rank continues
    "outputs": {
        "off": Choice(),
        # No point lies on a face, where the solution has two values.
        "on": Choice("-statistics_start 0 -statistics_every 3 -probe_points <0.3,0.4,0.2>,<0.8,0.6,0.3> "
                     "-probe_interval 1000 -probe_lines <0.11,0.32,0.21>,<0.93,0.71,0.34>,5"),
        "automatic": Choice("-statistics_tolerance 0.02 -statistics_every 2 -surface_boundaries ymin",
                            needs="sides!=periodic|slip"),
    },
}
