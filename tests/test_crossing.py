"""Tiny cases in which every pair of the features of features.py occurs, under the oracles of crossing.py."""
import pytest

import crossing
from features import GROUPS

SHARES = 4  # tests, so that both workers have some


@pytest.fixture(scope="session")
def draws():
    return crossing.covering_draws(seed=1)


@pytest.mark.plain
def test_every_pair_of_features_occurs(draws):
    assert set().union(*map(crossing.pairs, draws)) == crossing.possible_pairs()
    assert {chosen for draw in draws for chosen in draw.items()} == {(g, name) for g in GROUPS for name in GROUPS[g]}


@pytest.mark.parametrize("share", [0, *(pytest.param(n, marks=pytest.mark.plain) for n in range(1, SHARES))])
def test_crossed_features_meet_the_oracles(draws, share, tmp_path):
    failed = [case.report() for case in crossing.run_draws(draws[share::SHARES], tmp_path) if case.faults()]
    assert not failed, "\n".join(failed)


def test_a_restart_repeats_the_steps_between_boundaries_that_adapt(tmp_path):
    draw = crossing.plainest({"cells": "1x1x1", "refinement": "corner", "integrator": "optimized", "mach": "0.05",
                              "ends": "quiet_total", "source": "unsteady", "frame": "coriolis"})
    case, = crossing.run_draws([draw], tmp_path, "restart")
    assert not case.faults() and "restart" in case.errors
