import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spanwatch.models.integration import respond
from spanwatch.models.registry import build_model
from spanwatch.models.relative import relative_model
from spanwatch.models.springs import Nonlinearity, nonlinear_spring_model
from tests.support.estimation import CHAIN, DECK, PIER, site_of

TIME_S = np.arange(400) / 100


def ground(time_s):
    return 2 * np.sin(7 * time_s) ** 3


def response(model, parameters=None):
    parameters = np.ones(model.parameter_count) if parameters is None else parameters
    return respond(model, parameters[None, :, None], ground(TIME_S)[:, None], 100)[:, :, 0]


@pytest.mark.parametrize("table", [PIER, CHAIN])
def test_relative_coordinates_give_the_same_accelerations(table):
    component = site_of(table).components[0]
    usual = build_model(component)
    parameters = np.linspace(0.7, 1.3, usual.parameter_count)
    np.testing.assert_allclose(response(relative_model(component), parameters), response(usual, parameters), atol=0.01)


def test_supports_that_move_apart_have_no_relative_coordinates():
    with pytest.raises(ValueError, match="one base"):
        relative_model(site_of(DECK).components[0])


@pytest.mark.parametrize(
    ("term", "force_n"),
    [
        ({"cubic_n_per_m3": 2e6}, lambda x, v: 2e6 * x**3),
        ({"one_sided_n_per_m": 1500}, lambda x, v: 1500 * np.maximum(x, 0)),
        ({"van_der_pol_n_s_per_m": 20}, lambda x, v: -20 * (1 - x**2) * v),
        ({"friction_n": 1}, lambda x, v: np.tanh(1e4 * v)),
    ],
)
def test_each_nonlinear_term_agrees_with_scipy(term, force_n):
    def forces(x1, x2, v1, v2):
        return 3000 * x1 + 40 * v1 + force_n(x1, v1), 2000 * (x2 - x1) + 5 * (v2 - v1)

    def rates(time_s, state):
        lower, upper = forces(*state)
        return [*state[2:], (upper - lower) / 10 - ground(time_s), -upper / 8 - ground(time_s)]

    states = solve_ivp(rates, (0, 4), np.zeros(4), "LSODA", TIME_S, rtol=1e-6, atol=1e-9).y
    lower, upper = forces(*states)
    expected = {"displacement": [states[0]], "reaction": [lower], "acceleration": [(upper - lower) / 10, -upper / 8]}
    links = {"masses_kg": [10, 8], "stiffnesses_n_per_m": [3000, 2000], "dampings_n_s_per_m": [40, 5]}
    for observed, series in expected.items():
        found = response(nonlinear_spring_model(**links, lowest=Nonlinearity(**term), observed=observed)).T
        assert (found - series).std() < 0.01 * np.std(series)
