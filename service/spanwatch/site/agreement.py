"""What must agree between the entries of a site file."""

from collections.abc import Iterable, Iterator, Mapping

from spanwatch.site.base import KeyPath, KeyProblem
from spanwatch.site.components import Component, OneMass
from spanwatch.text import listed, nearest

_BELIEVABLE_HZ = (0.001, 1000.0)


def find_disagreements(node_ids: Mapping[int, str], components: Mapping[int, Component]) -> Iterator[KeyProblem]:
    """The entries come by their place in the file, so that those with faults of their own can be left out."""
    yield from _repeated("node", [(("nodes", index, "id"), node_id) for index, node_id in node_ids.items()])
    part_ids: list[tuple[KeyPath, str]] = []
    known = set(node_ids.values())
    for index, component in components.items():
        ids = [part.id for part in component.parts]
        part_ids += [(("components", index), each) for each in (ids if component.id in ids else [component.id, *ids])]
        for problem in (*_problems_of(component, known), *_lacks_frequency(component, components.values())):
            yield KeyProblem(("components", index, *problem.path), problem.text)
    yield from _repeated("component or part", part_ids)
    yield from _repeated_names(components)


def _repeated_names(components: Mapping[int, Component]) -> Iterator[KeyProblem]:
    """An alert that names a part must send the inspector to one place."""
    parts = [(index, part) for index, component in components.items() for part in component.parts]
    taken = {part.id for _, part in parts if part.name is None}
    for index, part in (entry for entry in parts if entry[1].name):
        if part.title.casefold() in taken:
            yield KeyProblem(("components", index), f"another part is called {part.title!r}. Give each its own name")
        taken.add(part.title.casefold())


def _repeated(kind: str, ids: list[tuple[KeyPath, str]]) -> Iterator[KeyProblem]:
    seen = set()
    for path, each in ids:
        if each in seen:
            yield KeyProblem(path, f"another {kind} has the id {each!r}. Give each its own")
        seen.add(each)


def _problems_of(component: Component, known: set[str]) -> Iterator[KeyProblem]:
    for node_id in (each for each in component.node_ids if each not in known):
        meant = nearest(node_id, sorted(known)[:100])
        others = f"name one of {listed(sorted(known), 'or')}" if known else "remove the component"
        remedy = f"Did you mean {meant!r}?" if meant else f"Add it under [[nodes]], or {others}"
        yield KeyProblem(
            next(_paths_to(node_id, component.model_dump()), ()), f"there is no node {node_id!r}. {remedy}"
        )
    for part in component.parts:
        if not _BELIEVABLE_HZ[0] <= part.design_frequency_hz <= _BELIEVABLE_HZ[1]:
            cause = f"{part.id!r} would vibrate at {part.design_frequency_hz:.3g} Hz, as no structure does"
            yield KeyProblem((), f"{cause}. Check that masses are in kg and stiffnesses in N/m")


def _lacks_frequency(component: Component, others: Iterable[Component]) -> Iterator[KeyProblem]:
    """Stacked components resonate together, so no record shows the frequency of one alone."""
    if not isinstance(component, OneMass) or component.has_frequency:
        return
    if joined := [one.id for one in others if component.outputs[0] in one.inputs or component.inputs[0] in one.outputs]:
        cause = f"it moves together with {listed(joined)}, so its own frequency cannot be measured"
        yield KeyProblem((), f"{cause}. Give mass_kg with stiffness_n_per_m, or frequency_hz")


def _paths_to(node_id: str, value: object) -> Iterator[KeyPath]:
    entries = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, tuple) else ()
    for key, inner in entries:
        if key not in ("id", "name", "model", "axis") and node_id in (key, inner):
            yield (key,)
        yield from ((key, *path) for path in _paths_to(node_id, inner))
