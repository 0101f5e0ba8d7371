"""A planner's questions on the Greek grid, in plans and in probabilities."""

import probust_fast as pf
from tests.cases import everywhere, known_case

from .scoreboard import race


def greece():
    return pf.GasProblem(*known_case("greece")[:2], workers=1)


def test_the_headroom_of_all_exits(board):
    plan, headroom = race(
        lambda: greece().maximize(0.95, max_extension=50),
        lambda: pf.headroom(greece(), 0.95),
        rounds=2,
    )
    board.at_most("`greece`: the headroom of 45 exits against a plan", headroom / plan, 5)
    board.note("That headroom", headroom, " s")


def test_reinforce(board):
    network, loads, _ = known_case("greece")
    extension = everywhere(network, 10)
    probability, reinforce = race(
        lambda: pf.GasProblem(network, loads, workers=1).probability(extension),
        lambda: pf.reinforce(pf.GasProblem(network, loads, workers=1), extension),
        rounds=3,
    )
    board.at_most("`greece`: `reinforce` against a probability", reinforce / probability, 20)
