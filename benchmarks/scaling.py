"""Time and memory at ten times the nodes, the record's length and the stored events. Times are CPU times."""

import itertools
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.records import best_cpu_s
from benchmarks.traffic import viaduct
from spanwatch.batch.analysis import analyze
from spanwatch.batch.measuring import measure_record
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.records.reading import open_record
from spanwatch.storage.store import Store
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate

Work = Callable[[], object]


def with_nodes(count: int, _: Path) -> Work:
    """One earthquake, from packets to verdicts."""
    site = viaduct(count // 2)
    blocks = simulate(site, [Earthquake(at_s=15, pga_m_s2=2)]).blocks(block_s=0.25)

    def work() -> object:
        pipeline = Pipeline(site)
        return pipeline.feed(blocks) + pipeline.finish()

    return work


def with_minutes(count: int, folder: Path) -> Work:
    """`analyze` on a record with an earthquake every five minutes."""
    site = viaduct(1)
    quakes = [Earthquake(at_s=15 + 60 * minute, pga_m_s2=2) for minute in range(0, count, 5)]
    record = simulate(site, quakes, duration_s=60 * count).write_csv(folder / "record.csv")
    return lambda: analyze(site, record)


def with_events(count: int, folder: Path) -> Work:
    """Opening the store, saving one more event, and reading the baselines and the newest page."""
    site = viaduct(1)
    record = open_record(simulate(site, [Earthquake(at_s=15, pga_m_s2=2)]).write_csv(folder / "one.csv"))
    (closed,) = measure_record(site, record, "one.csv", []).closed
    events = (closed.measurement.model_copy(update={"id": f"e{n}"}) for n in itertools.count())
    with Store(folder) as store, store.database.transaction():
        for earlier in itertools.islice(events, count):
            store.save_measurements(site, [(earlier, None)])

    def work() -> object:
        with Store(folder) as store:
            store.save_measurements(site, [(next(events), None)])
            return store.baselines(site), store.events(site.id, limit=50)

    return work


def cost(prepare: Callable[[int, Path], Work], size: int) -> tuple[float, float]:
    """Seconds, and the most bytes that Python held beyond the job's input."""
    with TemporaryDirectory() as folder:
        work = prepare(size, Path(folder))
        seconds = best_cpu_s(work, repeats=3)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak


def main() -> None:
    print("| Job | Size | Time | Memory |\n|---|---|---|---|")
    for name, prepare, size in (
        ("Nodes", with_nodes, 10),
        ("Minutes", with_minutes, 10),
        ("Events", with_events, 1000),
    ):
        (small_s, small), (large_s, large) = cost(prepare, size), cost(prepare, 10 * size)
        print(
            f"| {name} | {size} to {10 * size} | {1000 * small_s:.0f} to {1000 * large_s:.0f} ms, "
            f"{large_s / small_s:.1f} times | {small / 1e6:.1f} to {large / 1e6:.1f} MB, {large / small:.1f} times |"
        )


if __name__ == "__main__":
    main()
