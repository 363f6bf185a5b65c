"""Joins the nodes' thermometers into one temperature of the bridge."""

from statistics import median

from spanwatch.history.ambient.criteria import CLIMATE, HOUR_S
from spanwatch.history.ambient.state import NodeThermometer, SiteThermometers
from spanwatch.results.ambient import AmbientWindow

_AT_ONCE_C = 2.0
_LONGEST_UNSEEN_S = 6 * HOUR_S  # between two like readings that are further apart, it may well have moved


def read_thermometers(known: SiteThermometers, window: AmbientWindow) -> SiteThermometers:
    """One that is stuck, or reads what no bridge has, is left out. One that leaps gets a new offset."""
    step_s = abs((window.end - known.time).total_seconds()) if known.time else 0.0
    lowest_c, highest_c = CLIMATE.plausible_c
    read_c = {node_id: value for node_id, value in window.temperatures_c.items() if lowest_c < value < highest_c}
    old = {node_id: known.nodes[node_id] for node_id in read_c if node_id in known.nodes}
    unmoved_s = {
        node_id: one.unmoved_s + min(step_s, _LONGEST_UNSEEN_S)
        for node_id, one in old.items()
        if abs(read_c[node_id] - one.last_c) < CLIMATE.thermometer_noise_c
    }
    moving = [node_id for node_id in read_c if unmoved_s.get(node_id, 0.0) < CLIMATE.thermometer_stuck_s]
    trusted_c = {node_id: read_c[node_id] - old[node_id].offset_c for node_id in moving if node_id in old}
    if known.temperature_c is not None:
        reach_c = _AT_ONCE_C + CLIMATE.fastest_c_per_hour * (known.unknown_s + step_s) / HOUR_S
        trusted_c = {one: value for one, value in trusted_c.items() if abs(value - known.temperature_c) < reach_c}
    if trusted_c:
        temperature_c = median(trusted_c.values())
    elif not moving:
        temperature_c = None
    elif known.temperature_c is not None and known.unknown_s + step_s < CLIMATE.thermometer_lapses_s:
        temperature_c = known.temperature_c
    else:
        temperature_c = median(read_c[node_id] for node_id in moving)
    nodes = dict(known.nodes)
    for node_id, value in read_c.items():
        is_new = node_id in moving and node_id not in trusted_c
        offset_c = value - temperature_c if is_new and temperature_c is not None else old[node_id].offset_c
        last_c = old[node_id].last_c if node_id in unmoved_s else value
        nodes[node_id] = NodeThermometer(offset_c=offset_c, last_c=last_c, unmoved_s=unmoved_s.get(node_id, 0.0))
    if temperature_c is None:
        unknown_s = known.unknown_s + step_s
        return SiteThermometers(nodes=nodes, temperature_c=known.temperature_c, unknown_s=unknown_s, time=window.end)
    return SiteThermometers(nodes=nodes, temperature_c=temperature_c, time=window.end)


def present_c(thermometers: SiteThermometers) -> float | None:
    return thermometers.temperature_c if thermometers.unknown_s < CLIMATE.thermometer_lapses_s else None
