"""What `check` prints."""

from spanwatch.batch.review import ComponentReview, SiteReview
from spanwatch.cli.girder_table import print_girder
from spanwatch.cli.tables import make_table, plain_console
from spanwatch.site import Site
from spanwatch.site.components import Component
from spanwatch.site.girder import Girder
from spanwatch.site.nodes import Node
from spanwatch.site.stacking import standing_on
from spanwatch.text import listed, printable
from spanwatch.units import AXES


def print_review(site: Site, review: SiteReview) -> None:
    console = plain_console()
    console.print(printable(f"{site.title} ({site.id})" if site.name else site.id), "\n", style="bold")
    node_rows = (_node_row(site, node) for node in site.nodes)
    console.print(make_table(("node", "role", "x, y, z point to", "CSV units", "a record needs"), node_rows), "")
    headings = ("component", "model", "method", "parts", "natural frequencies")
    console.print(make_table(headings, map(_component_row, review.components)), "")
    for component in review.components:
        if component.girder:
            print_girder(console, component.id, component.girder)
    console.print(f"An event opens at an Arias intensity of {site.trigger.arias_m_s:g} m/s within 2 s.")
    console.print(f"A loss of more than {site.verdict.loss * 100:g}% of a part's baseline stiffness is reported.")
    if unmeasured := [component.id for component in site.components if not _has_baseline(site, component)]:
        sources = "ambient vibration or the first earthquakes" if site.ambient.enabled else "the first earthquakes"
        console.print(f"The baseline of {listed(unmeasured)} is learned from {sources}.")
    receivers = printable(listed(receiver.name for receiver in site.receivers if receiver is not site.hub))
    if site.hub:
        console.print(f"It reports to the hub at {printable(site.hub.url)}.")
    console.print(f"Alerts go to {receivers}.\n" if receivers else "No receiver of alerts is given.\n")
    for warning in review.warnings:
        console.print(f"Warning: {warning}", style="yellow")
    console.print("The site file is valid" + (", but see the warnings." if review.warnings else "."))


def _has_baseline(site: Site, component: Component) -> bool:
    return component.measured and not isinstance(component, Girder) and not standing_on(site, component)


def _node_row(site: Site, node: Node) -> list[str]:
    used = {each.axis for component in site.components for each in component.channels if each.node_id == node.id}
    axes = {node.sensor_axis_along(axis) for axis in used}
    columns = [node.column_names(axis)[0] for axis in AXES if axis in axes]
    return [node.id, node.role, ", ".join(node.axes), node.units, ", ".join(columns) or "-"]


def _component_row(component: ComponentReview) -> list[str]:
    frequencies = ", ".join(f"{each:.3g}" for each in component.natural_frequencies_hz)
    if component.girder:  # its modes have a table of their own
        frequencies = f"from {component.natural_frequencies_hz[0]:.3g}"
    shown = f"{frequencies} Hz" if frequencies else "to be measured"
    return [component.id, component.model, component.method, ", ".join(component.parts), shown]
