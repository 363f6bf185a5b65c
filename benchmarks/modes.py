"""Modal identification: the coverage of its intervals, its cost, and pyOMA2's automatic SSI on the same records.

Run as `python -m benchmarks.modes [coverage] [cost] [peer]`. `peer` needs the `bench` extra.
"""

import logging
import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from spanwatch.modal.identification import identify_modes
from tests.support.vibration import PIER, TrueMode, beam, hum, mac, vibrate

RATE_HZ = 25
WINDOW_S = 600
STRUCTURES = {
    "pier, 2 channels": PIER,
    "beam, 12 channels": beam([1.3, 2.4, 3.1, 4.9, 6.4, 8.8], 12),
    "3 modes within 4%, 8 channels": beam([1.52, 1.55, 1.58, 2.6, 4.8], 8, damping=0.03),
}
RECIPES = ("defaults", "Magalhaes", "Reynders", "Neu", "Kvaale", "Dederichs")  # pyOMA2's ways of clustering


def pair(found: Sequence[tuple[float, Sequence[complex]]], truth: Sequence[TrueMode]) -> list[tuple[int, int]]:
    """Each true mode with at most one found mode, within 3% and with a MAC above 0.7."""
    scores = np.zeros((len(found), len(truth)))
    for row, (hz, shape) in enumerate(found):
        for column, true in enumerate(truth):
            likeness = abs(np.dot(shape, true.rms_m_s2)) ** 2 / np.vdot(shape, shape).real
            scores[row, column] = (abs(hz / true.hz - 1) < 0.03) * likeness / np.sum(np.square(true.rms_m_s2))
    return [
        (row, column) for row, column in zip(*linear_sum_assignment(-scores), strict=True) if scores[row, column] > 0.7
    ]


def timed(work: Callable, *arguments: object) -> tuple:
    start_s = time.process_time()
    return work(*arguments), time.process_time() - start_s


def coverage(runs: int = 60) -> None:
    print("| Record | Found | Spurious | RMS error of frequency | Coverage: frequency | damping | shape | Least MAC |")
    cases = [(name, modes, WINDOW_S) for name, modes in STRUCTURES.items()] + [("pier, 2 channels", PIER, 60)]
    for name, truth, seconds in cases:
        rows, spurious = [], 0
        for seed in range(1000, 1000 + runs):
            found = identify_modes(vibrate(truth, seconds, RATE_HZ, seed), RATE_HZ)
            pairs = pair([(mode.frequency_hz, mode.shape) for mode in found], truth)
            spurious += len(found) - len(pairs)
            for mode, true in ((found[row], truth[column]) for row, column in pairs):
                shape = np.array(true.rms_m_s2) / true.rms_m_s2[np.argmax(mode.shape)]
                rows.append(
                    [
                        (mode.frequency_hz / true.hz - 1) ** 2,
                        abs(mode.frequency_hz - true.hz) < 1.96 * mode.frequency_error_hz,
                        abs(np.log(mode.damping_ratio / true.damping)) < 1.96 * mode.damping_error / mode.damping_ratio,
                        np.mean(np.abs(mode.shape - shape)[shape != 1] < 1.96 * mode.shape_error),
                        mac(mode.shape, shape),
                    ]
                )
        squared, *covered, _ = np.mean(rows, axis=0)
        print(
            f"| {name}, {seconds} s | {len(rows)} of {runs * len(truth)} | {spurious} | {squared**0.5:.2%} |",
            *(f"{share:.0%} |" for share in covered),
            f"{np.min(rows, axis=0)[-1]:.2f} |",
        )
    dice = np.random.default_rng(0)
    noises = (dice.normal(size=(WINDOW_S * RATE_HZ, 3)) for _ in range(100))
    print("Modes in 200 records of white or red noise:", end=" ")
    print(sum(len(identify_modes(each, RATE_HZ)) for noise in noises for each in (noise, noise.cumsum(axis=0))))


def cost() -> None:
    print("| Channels | Minutes at 50 Hz | CPU ms | MB beyond the input |")
    for channels, minutes in ((3, 10), (12, 10), (72, 10), (12, 40), (12, 160)):
        truth = beam([1.3, 2.4, 3.1, 4.9, 6.4, 8.8][:channels], channels)
        values = vibrate(truth, 60 * minutes, 50, 0).astype(np.float32)
        seconds = min(timed(identify_modes, values, 50)[1] for _ in range(3))
        tracemalloc.start()
        identify_modes(values, 50)
        print(f"| {channels} | {minutes} | {1000 * seconds:.0f} | {tracemalloc.get_traced_memory()[1] / 1e6:.0f} |")
        tracemalloc.stop()


def peer(runs: int = 3) -> None:
    """A machine hums in every record. pyOMA2 gets 30 block rows and even orders to 50, and computes no errors."""
    os.environ["TQDM_DISABLE"] = "1"
    from pyoma2.algorithms import SSI
    from pyoma2.algorithms.data.run_params import Clustering, Step1, Step2, Step3
    from pyoma2.setup import SingleSetup

    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")

    def theirs(values: np.ndarray, recipe: str) -> list:
        setup, ssi = SingleSetup(values, fs=RATE_HZ), SSI(name="ssi", method="cov", br=30, ordmax=50, step=2)
        setup.add_algorithms(ssi)
        setup.run_by_name("ssi")
        steps = {"steps": (Step1(), Step2(), Step3())} if recipe == "defaults" else {"quick": recipe}
        ssi.add_clustering(Clustering(name=recipe, **steps))
        ssi.run_clustering(recipe)
        result = ssi.result.clustering_results[recipe]
        return list(zip(result.Fn, result.Phi.T, strict=True)) if np.ndim(result.Phi) == 2 else []

    def ours(values: np.ndarray, _: str) -> list:
        return [(mode.frequency_hz, mode.shape) for mode in identify_modes(values, RATE_HZ)]

    print("| Structure | Method | Found | Spurious | CPU s a record |")
    for name, truth in STRUCTURES.items():
        machine = hum(3.77, np.full(len(truth[0].rms_m_s2), 3e-4), WINDOW_S, RATE_HZ)
        records = [vibrate(truth, WINDOW_S, RATE_HZ, seed) + machine for seed in range(runs)]
        for method, work in (("spanwatch", ours), *((recipe, theirs) for recipe in RECIPES)):
            results, seconds = zip(*(timed(work, values, method) for values in records), strict=True)
            right = sum(len(pair(found, truth)) for found in results)
            spurious = sum(map(len, results)) - right
            cells = (name, method, f"{right} of {runs * len(truth)}", spurious, f"{np.median(seconds):.2f}")
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("coverage", "cost", "peer"):
        {"coverage": coverage, "cost": cost, "peer": peer}[part]()
