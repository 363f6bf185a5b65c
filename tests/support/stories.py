"""The example sites, and scenarios for them written in a test."""

from pathlib import Path

from spanwatch.site import load_site
from spanwatch_sim.scenario import Experiment, Scenario
from spanwatch_sim.simulation import Simulation

EXAMPLES = Path(__file__).parents[2] / "examples"
START_S = 1_767_225_600.0


def example_site(name):
    return load_site(EXAMPLES / name / "site.toml")


def example_experiment(name):
    return Experiment.load(example_site(name), EXAMPLES / name / "scenario.toml")


def simulation_of(name, **scenario):
    return Simulation(Experiment.of(example_site(name), Scenario.model_validate(scenario)), START_S)
