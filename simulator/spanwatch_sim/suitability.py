"""Whether a scenario's damage and as-built values name things that the site has, of the kind that they suit."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from spanwatch.site import Site
from spanwatch.site.components import Degrading
from spanwatch.site.girder import Girder
from spanwatch.text import nearest
from spanwatch_sim.happenings import AsBuilt, Damage


def unknown_names(site: Site, key: str, names: Iterable[str], kind: str, known: Collection[str]) -> Iterator[str]:
    for name in names:
        if name not in known:
            guess = nearest(name, known)
            remedy = f"Did you mean {guess!r}?" if guess else f"It has: {', '.join(known) or 'none'}."
            yield f"{key}: site {site.id!r} has no {kind} {name!r}. {remedy}"


def unsuitable_keys(site: Site, damage: Sequence[Damage], as_built: AsBuilt) -> Iterator[str]:
    """Each complaint names the key and the remedy."""
    parts = [part.id for part in site.parts]
    girders = {component.id: component for component in site.components if isinstance(component, Girder)}
    supports = {support.id: support for girder in girders.values() for support in girder.supports}
    piers = [support.id for support in supports.values() if support.kind == "pier"]
    isolators = [support.id for support in supports.values() if support.loop]
    degrading = [component.id for component in site.components if isinstance(component, Degrading)]
    for key, names, kind, known in (
        ("damage.part", [one.part for one in damage], "part", parts),
        ("damage.axis", [one.part for one in damage if one.axis], "girder's support", supports),
        ("damage.post_yield", [one.part for one in damage if one.post_yield], "isolators", isolators),
        ("as_built.stiffness", as_built.stiffness, "part", parts),
        ("as_built.stiffness_by_axis", as_built.stiffness_by_axis, "girder's support", supports),
        ("as_built.damping_ratio", as_built.damping_ratio, "component", [c.id for c in site.components]),
        ("as_built.yield_m", as_built.yield_m, "degrading component or girder's pier", degrading + piers),
        ("as_built.mass", as_built.mass, "girder or girder's pier", [*girders, *piers]),
        ("as_built.bending_stiffness", as_built.bending_stiffness, "girder", girders),
        ("as_built.yield_force", as_built.yield_force, "isolators", isolators),
        ("as_built.post_yield_ratio", as_built.post_yield_ratio, "isolators", isolators),
    ):
        yield from unknown_names(site, key, names, kind, known)
    for key, table in (("mass", as_built.mass), ("bending_stiffness", as_built.bending_stiffness)):
        for name, ratios in table.items():
            count = len(girders[name].segments) if name in girders else 1
            if isinstance(ratios, tuple) and len(ratios) != count:
                yield f"as_built.{key}: {name!r} takes {count}, not {len(ratios)}. Give one number, or one a segment."
