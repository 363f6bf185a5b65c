"""Three simulated earthquakes on one pier: a small one, one that damages it, and an aftershock."""

from functools import cache

from spanwatch_sim.recording import simulate
from spanwatch_sim.scenario import Damage, Earthquake
from tests.support.record_files import SITE, START_S

LOSS = 0.3
VERDICTS = ["unknown", "loss", "loss"]
DURATION_S = 70


@cache
def recording(number, start_s=None):
    """By default one is on each day from START_S."""
    damage = [[], [Damage(part="pier-1", at_s=22, share=LOSS)], [Damage(part="pier-1", at_s=0, share=LOSS)]][number]
    quake = Earthquake(at_s=16, pga_m_s2=[0.4, 2.0, 0.5][number])
    start_s = START_S + number * 86_400 if start_s is None else start_s
    return simulate(SITE, [quake], damage=damage, duration_s=DURATION_S, start_s=start_s, seed=number)


def write_records(folder, names=("small.csv", "main.csv", "after.csv"), start_s=None):
    folder.mkdir(parents=True, exist_ok=True)
    return [recording(number, start_s).write_csv(folder / name) for number, name in enumerate(names)]
