"""A draft as a commented site file, in which each guess is marked."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from textwrap import wrap

from spanwatch.batch.drafting.draft import SiteDraft
from spanwatch.batch.drafting.places import PlacedChannel
from spanwatch.batch.drafting.trial import PierTrial
from spanwatch.records.placement import DOWN, LONGITUDINAL, TRANSVERSE, UP
from spanwatch.records.unit_names import parse_units_option
from spanwatch.text import printable
from spanwatch.units import AXES, M_S2_PER_UNIT, Axis

GUESS = "GUESS"
_WIDTH = 118
_REMARK_COLUMN = 33
_ID_CHARACTERS = 48  # which leaves room to number those that clash
_NAME_CHARACTERS = 80
_AXES_OF: dict[str | None, Axis] = {LONGITUDINAL: "x", TRANSVERSE: "y", UP: "z", DOWN: "z"}


class SiteText:
    """A builder of the text, which gives each sensor its id and each channel its axis."""

    def __init__(self, draft: SiteDraft, units: str | None = None) -> None:
        self._draft, self._units = draft, units
        self._y_azimuth_deg = next(
            (azimuth for one in draft.piers if (azimuth := one.pair.base.placement.azimuth_deg) is not None), None
        )
        self._taken: set[str] = set()
        self._nodes: dict[str, tuple[str, dict[Axis, PlacedChannel]]] = {}  # by channel: its node's id and channels
        self._axes = [self._place(one) for one in draft.piers]
        self.part_ids = [self._new_id(self._part_id(one, axis)) for one, axis in self._piers()]

    @property
    def text(self) -> str:
        sections = [self._head(), *self._node_tables(), *self._pier_tables(), self._remarks()]
        return "\n".join("".join(f"{line}\n" for line in section) for section in sections)

    def _piers(self) -> Iterator[tuple[PierTrial, Axis]]:
        return zip(self._draft.piers, self._axes, strict=True)

    def _new_id(self, words: str) -> str:
        wanted = _slug(words) or "sensor"
        own = next(
            one for n in range(len(self._taken) + 1) if (one := wanted + f"-{n + 1}" * bool(n)) not in self._taken
        )
        self._taken.add(own)
        return own

    def _axis_of(self, channel: PlacedChannel) -> Axis | None:
        azimuth_deg = channel.placement.azimuth_deg
        if azimuth_deg is None or self._y_azimuth_deg is None:
            return _AXES_OF.get(channel.placement.direction)
        by_turn: dict[float, Axis] = {0: "y", 90: "x"}
        return by_turn.get((azimuth_deg - self._y_azimuth_deg) % 180)

    def _is_reversed(self, channel: PlacedChannel) -> bool:
        azimuth_deg = channel.placement.azimuth_deg
        if azimuth_deg is None or self._y_azimuth_deg is None:
            return channel.placement.direction == DOWN
        return (azimuth_deg - self._y_azimuth_deg) % 360 >= 180

    def _place(self, trial: PierTrial) -> Axis:
        """Gives both of its channels a node, which also takes the sensor's other directions."""
        base, top = trial.pair.base, trial.pair.top
        axis = self._axis_of(base) or self._axis_of(top) or "y"
        for channel in (base, top):
            if channel.name not in self._nodes:
                beside = (one for one in self._draft.channels if one.sensor == channel.sensor)
                own = {its: one for one in beside if (its := self._axis_of(one)) and one.name not in self._nodes}
                node = self._new_id(_node_words(channel, "base" if channel is base else "top")), own | {axis: channel}
                self._nodes |= {one.name: node for one in node[1].values()}
        return axis

    def _part_id(self, trial: PierTrial, axis: Axis) -> str:
        base = trial.pair.base
        words = base.support_title or f"pier {base.support if base.level == 'base' and base.support else ''}"
        return f"{words} {axis}" if len(set(self._axes)) > 1 else words

    def _head(self) -> Iterator[str]:
        yield from _comment(
            f"Drafted from {self._draft.place}. Check each line marked {GUESS} against the drawings, then run "
            "`spanwatch check` on this file. The site's frame is x longitudinal, y transverse, z up."
        )
        station = self._draft.station
        yield ""
        yield _key("id", _slug(station or "") or "my-bridge", "a-z, 0-9, - and _; the key to its stored history")
        yield _key("name", station, "from the header") if station else "# " + _key("name", "My Bridge")
        yield "# " + _key("time_zone", "America/Los_Angeles", "times are shown in it; otherwise in UTC")

    def _node_tables(self) -> Iterator[list[str]]:
        bases = {self._nodes[one.pair.base.name][0] for one in self._draft.piers}
        for node_id, channels in dict(self._nodes.values()).items():
            columns = ", ".join(f"{axis} = {_quoted(channels[axis].name)}" for axis in AXES if axis in channels)
            directions = ", ".join(
                f"{axis} {channels[axis].placement.direction}"
                for axis in AXES
                if axis in channels and channels[axis].is_direction_stated
            )
            senses = ["-" * (axis in channels and self._is_reversed(channels[axis])) + axis for axis in AXES]
            yield [
                "[[nodes]]",
                _key("id", node_id, next(iter(channels.values())).placement.location),
                *[_key("role", "ground")] * (node_id in bases),
                _remarked(f"columns = {{ {columns} }}", directions),
                *[self._units_line()] * (not all(one.is_unit_stated for one in channels.values())),
                *[_key("axes", senses, "the stated directions")] * (senses != list(AXES)),
            ]

    def _units_line(self) -> str:
        """For channels that state none. Only a unit that was given is set, so that an assumed one is still said."""
        if self._units is None:
            return _remarked('# units = "m/s2"', f"{GUESS}: the records state no unit")
        given = parse_units_option(self._units)
        if name := next((name for name, scale in M_S2_PER_UNIT.items() if scale == given), None):
            return _key("units", name, "as --units gave")
        return printable(f"# The records state no unit, so give every command --units {self._units}")

    def _pier_tables(self) -> Iterator[list[str]]:
        for part_id, (trial, axis) in zip(self.part_ids, self._piers(), strict=True):
            pair, name = trial.pair, self._part_name(trial, axis)
            yield [
                "[[components]]",
                _key("id", part_id),
                *([_key("name", name)] if name else []),
                _key("model", "pier", "all that holds the top in place: columns, soil, and any abutments"),
                _key("axis", axis, _axis_remark(pair.top)),
                _key("base", self._nodes[pair.base.name][0]),
                _key("top", self._nodes[pair.top.name][0]),
                _frequency_line(trial),
                _key("damping_ratio", 0.05, f"{GUESS}, but only a starting value: each earthquake measures it"),
                *(line for doubt in pair.doubts for line in _comment(f"{GUESS}: {doubt}")),
                *[_key("guessed", True, "no verdict is given until you remove this line")] * bool(pair.doubts),
            ]

    def _part_name(self, trial: PierTrial, axis: Axis) -> str | None:
        """Where the deck has other supports, what is measured is the bridge at that pier, and not the pier alone."""
        base = trial.pair.base
        if base.support_title is None:
            return None
        has_deck = any(one.level == "deck" for one in self._draft.channels)
        direction = f", {base.placement.direction or axis}" * (len(set(self._axes)) > 1)
        return f"{'Bridge at ' * has_deck}{base.support_title}{direction}"[:_NAME_CHARACTERS]

    def _remarks(self) -> Iterator[str]:
        for trial in self._draft.rejected:
            yield from _comment(rejection(trial))
        if unused := [one for one in self._draft.channels if one.name not in self._nodes]:
            yield from _comment(
                "These channels are not used. With lengths, masses and stiffnesses from the drawings, a girder uses "
                "the whole bridge's sensors and tells its supports apart: see `spanwatch init --model girder`."
            )
        for one in unused:
            stated = [one.placement.location, one.placement.direction if one.is_direction_stated else None]
            yield printable(f"#   {'; '.join([one.name, *filter(None, stated)])}")


def frequency_in_words(trial: PierTrial) -> str:
    found, what = (trial.frequencies_hz, "earthquake") if trial.frequencies_hz else (trial.ambient_hz, "ambient window")
    spread = f", from {min(found):.2f} to {max(found):.2f} Hz" * (len(found) > 1)
    return f"measured in {len(found)} {what}{'s' * (len(found) > 1)}{spread}"


def rejection(trial: PierTrial) -> str:
    base, top = trial.pair.base, trial.pair.top
    direction = f" ({top.placement.direction})" if top.is_direction_stated else ""
    why = trial.failures[-1] if trial.failures else "the shaking was too weak to show a frequency"
    return f"Channels {base.name} and {top.name}{direction} are left out: {why}."


def _frequency_line(trial: PierTrial) -> str:
    if trial.frequency_hz is None:
        return "# frequency_hz could not be measured, so each earthquake will look for it"
    return _key("frequency_hz", float(f"{trial.frequency_hz:.3g}"), frequency_in_words(trial))


def _axis_remark(channel: PlacedChannel) -> str:
    if channel.placement.azimuth_deg is not None:
        return (
            f"{GUESS}, but only a label: the header gives {channel.placement.direction}, and not the bridge's bearing"
        )
    if channel.is_direction_stated:
        return f"{channel.placement.direction}, as the header states"
    return "from the channel's name" if channel.placement.direction else f"{GUESS}, but only a label"


def _node_words(channel: PlacedChannel, role: str) -> str:
    if channel.placement.location:
        return f"{channel.support_title or ''} {role}"
    return channel.sensor if channel.level and _slug(channel.sensor) else role


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:_ID_CHARACTERS].rstrip("-")


def _quoted(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False)


def _key(key: str, value: object, remark: str | None = None) -> str:
    return _remarked(f"{key} = {_quoted(value)}", remark)


def _remarked(line: str, remark: str | None) -> str:
    return f"{line.ljust(_REMARK_COLUMN - 1)} # {printable(remark)}" if remark else line


def _comment(text: str) -> Iterable[str]:
    return (f"# {line}" for line in wrap(printable(text), _WIDTH, break_long_words=False, break_on_hyphens=False))
