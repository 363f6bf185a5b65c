"""Gives one part its verdict in one window."""

import math
from dataclasses import dataclass, replace

from spanwatch.history.ambient.baseline import is_established
from spanwatch.history.ambient.criteria import AMBIENT
from spanwatch.history.ambient.evidence import WindowEvidence, is_finding
from spanwatch.history.ambient.weather import is_frosty, rules_out_frost, unexplained_season
from spanwatch.history.ambient.wording import lack_of_baseline, reading_in_words
from spanwatch.history.comparison import Change
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.order import is_dated, is_within_inspection_period
from spanwatch.history.ruling import interval_in_words
from spanwatch.results.condition import Condition
from spanwatch.results.event import ASPECT_ADVERBS, LIVE_SOURCE, Aspect, ConditionCause, Verdict
from spanwatch.text import listed

_POSSIBLE = "a loss is possible but not certain: {}"


@dataclass(frozen=True, slots=True)
class AmbientRuling:
    """A verdict from ambient vibration, and the direction that it rests on."""

    verdict: Verdict
    reason: str
    cause: ConditionCause | None = None
    aspect: Aspect | None = None
    change: Change | None = None
    alternatives: tuple[str, ...] = ()
    is_lasting_fall: bool = False
    ends_call: bool = False


@dataclass(frozen=True, kw_only=True)
class PartJudge(WindowEvidence):
    """The rules that turn the evidence into a verdict."""

    def ruling(self) -> AmbientRuling | None:
        """None where the part's condition stays as it was."""
        if self.read.lost and (self.is_confirmed or self.needs_no_confirming):
            return self._on(self.read.lost[0], "loss")
        if self.read.likely_lost and self.is_confirmed and not is_finding(self.call):
            return self._on(self.read.likely_lost[0], "unknown", "possible_loss", _POSSIBLE)
        if self.is_unrecognised and not self.call:
            reason = "its modes are no longer those of its baseline, and no loss in a few parts explains them"
            return AmbientRuling("unknown", reason, "possible_loss")
        if self.call:
            return self._under_call(self.call)
        if not self.read.changes or not (self.has_baseline or self._has_served):
            return self._without_reading()
        if suspect := self.read.lost or self.read.likely_lost:
            return self._on(suspect[0], "unknown", "unconfirmed", "{}. Further windows must confirm that")
        if self.state.watch.was_suspect and self.state.condition and self.state.condition.cause == "unconfirmed":
            return None
        return None if self._adds_nothing else self._without_call()

    @property
    def _has_served(self) -> bool:
        """A provisional baseline that has given a verdict is not withdrawn."""
        previous = self.state.condition
        return previous is not None and previous.is_ambient and previous.verdict != "unknown"

    @property
    def _adds_nothing(self) -> bool:
        """A few short or noisy windows that show nothing amiss do not undo what better ones have shown."""
        previous, read = self.state.condition, self.read
        is_rough = not read.sharp and self.watch.rough_s <= AMBIENT.rough_keeps_s
        is_amiss = read.is_amiss or read.is_any_part_named or bool(read.hinted or self.reading.fallen_modes)
        return is_rough and not is_amiss and previous is not None and previous.verdict != "unknown"

    def _under_call(self, call: Condition) -> AmbientRuling | None:
        if not self.read.sharp or not self._may_answer_for_call or self.read.lost or self.read.likely_lost:
            return None
        is_back = self.is_back(AMBIENT.certain_z if self.reading.is_after_event else AMBIENT.decisive_z) or (
            self.state.watch.sound_windows > 0 and self.is_back(AMBIENT.certain_z)
        )
        if is_finding(call) and is_back and not (call.cause == "rise" and self.read.risen):
            ruling = self._within_threshold()
            was = {"possible_loss": "the possible loss", "rise": "the rise"}.get(call.cause or "", "the loss")
            verdict: Verdict = "unchanged" if call.cause == "rise" else "recovered"
            return replace(ruling, verdict=verdict, reason=f"{was} is gone. It is now {ruling.reason}", ends_call=True)
        if not is_finding(call):
            ruling = self._without_call()
            return None if ruling.verdict == "unknown" else replace(ruling, ends_call=True)
        read = [aspect for aspect in self.doubted_aspects if aspect in self.read.sharp]
        if len(read) < len(self.doubted_aspects):
            return None
        lowest = min(read, key=lambda aspect: self.read.changes[aspect].log_ratio)
        wording = "{}" if call.cause == "rise" else "the stiffness is not yet shown to be back: {}"
        return self._on(lowest, call.verdict, call.cause if call.verdict == "unknown" else None, wording)

    @property
    def _may_answer_for_call(self) -> bool:
        """Not with a baseline that is younger, a record that is older, or a season that may have turned to frost."""
        window, since, weather = self.window, self.state.urgent_time, self.baseline.weather
        is_older = window.source != LIVE_SOURCE and since is not None and is_dated(window.end) and window.end <= since
        is_blind = not weather.is_measured and weather.unfollowed_s > CRITERIA.inspection_period.total_seconds()
        return not (self.state.watch.is_doubted or is_older or is_blind)

    def _without_reading(self) -> AmbientRuling | None:
        previous, baseline, unknown = self.state.condition, self.reading.baseline, self.reading.unknown
        if previous and not previous.is_ambient and previous.deciding_event_id:
            return None
        has_verdict = previous is not None and previous.verdict != "unknown"
        if baseline is None or not (is_established(baseline) or (has_verdict and unknown)):
            return AmbientRuling("unknown", lack_of_baseline(baseline, unknown), "no_baseline")
        assert unknown is not None
        is_recent = baseline.unmeasured_s < AMBIENT.keeps_s and baseline.missed_windows <= AMBIENT.keeps_windows
        is_amiss = unknown.cause == "sensor" or baseline.unrecognised_windows > 0
        if has_verdict and is_recent and not is_amiss and not baseline.is_after_event:
            return None
        return AmbientRuling("unknown", unknown.reason, unknown.cause)

    def _without_call(self) -> AmbientRuling:
        weather, threshold, sharpest = self.baseline.weather, self.threshold, next(iter(self.read.changes))
        vague: ConditionCause = (
            "temperature" if len(self.reading.changes) == 1 or is_frosty(weather) else "unobservable"
        )
        for aspect, change in self.read.changes.items():
            if change.share < -max(threshold, change.margin / 2) and aspect in self.read.sharp:
                return self._on(aspect, "unknown", vague, _POSSIBLE)
        if not self.read.sharp or self.read.changes[sharpest].interval[0] <= -CRITERIA.serious_thresholds * threshold:
            why = "in this weather" if vague == "temperature" else "from the modes that were measured"
            interval = interval_in_words(self.read.changes[sharpest])
            return AmbientRuling("unknown", f"a serious loss cannot be ruled out {why} ({interval})", vague)
        if doubt := self._beside_fallen_modes(vague) or self._after_hints(vague):
            return doubt
        if self.read.risen:
            is_warm = rules_out_frost(weather) and self.baseline.is_undoubted
            if is_warm and self.is_confirmed and self.read.changes[self.read.risen[0]].z > AMBIENT.alarm_z + 2:
                return self._on(self.read.risen[0], "unknown", "rise", "{}, as from a seized bearing or a repair")
            return self._on(
                self.read.risen[0], "unknown", "temperature", "{}, as from frost, a seized bearing or a repair"
            )
        season = min(unexplained_season(weather), 0.0)
        if math.expm1(self.read.changes[sharpest].log_ratio + season) < -threshold:
            reason = (
                f"all its modes have slowly become {-math.expm1(season):.0%} softer, and with no thermometer the "
                "season cannot be told from a slow loss. Fit one, or accept a baseline in mild weather"
            )
            return AmbientRuling("unknown", reason, "temperature")
        ruling, time = self._within_threshold(), self.state.recovered_time
        if time and is_within_inspection_period(time, self.window.end):
            reason = f"it had softened and was back on {time:%Y-%m-%d}. It is now {ruling.reason}"
            return replace(ruling, verdict="recovered", reason=reason)
        return ruling

    def _beside_fallen_modes(self, vague: ConditionCause) -> AmbientRuling | None:
        """Once something has certainly softened, a part is cleared only if it cannot be what did."""
        read, fallen = self.read, self.reading.fallen_modes
        if not read.is_any_part_named and (strange := [one for one in fallen if not one.is_modelled]):
            reason = (
                f"the mode at {strange[0].expected_hz:.2f} Hz has fallen by more than the weather explains. The site "
                "file's model lacks that mode, so a loss in this part cannot be ruled out"
            )
            return AmbientRuling("unknown", reason, "no_fit")
        for aspect in read.sharp if fallen else ():
            change = read.changes[aspect]
            if change.interval[0] < -self.threshold and (change.z < -AMBIENT.amiss_z or not read.is_any_part_named):
                wording = f"the mode at {fallen[0].expected_hz:.2f} Hz has fallen, and {_POSSIBLE}"
                return self._on(aspect, "unknown", vague, wording)
        return None

    def _after_hints(self, vague: ConditionCause) -> AmbientRuling | None:
        """A loss at the edge of what the modes can show reads as one only in some windows."""
        if self.read.hinted:
            return self._on(self.read.hinted[0], "unknown", vague, _POSSIBLE)
        if self.watch.hints >= AMBIENT.hint_weight:
            return self._on(self.read.sharp[0], "unknown", vague, "{}, but several recent windows suggested a loss")
        return None

    def _within_threshold(self) -> AmbientRuling:
        read, watch = self.read, self.watch
        is_held = bool(read.fallen) and (self.reading.is_after_event or watch.softer_windows >= AMBIENT.certain_windows)
        is_lasting = is_held or watch.step_log < 0
        aspect = (
            min(read.fallen or read.sharp, key=lambda one: read.changes[one].log_ratio) if is_lasting else read.sharp[0]
        )
        wording = f"{{}}, which is within the threshold of {self.threshold:.0%}" if is_lasting else "{}"
        if watch.step_log < 0:
            wording += f". It fell by {-math.expm1(watch.step_log):.0%} at once, and has stayed down"
        if unread := [ASPECT_ADVERBS[one] for one in self.read.changes if one and one not in self.read.sharp]:
            wording += f". It could not be measured {listed(unread)}"
        return replace(
            self._on(aspect, "unchanged", None, wording, is_alike=not is_lasting), is_lasting_fall=is_lasting
        )

    def _on(
        self,
        aspect: Aspect | None,
        verdict: Verdict,
        cause: ConditionCause | None = None,
        wording: str = "{}",
        *,
        is_alike: bool = False,
    ) -> AmbientRuling:
        change = self.read.changes[aspect]
        others = self.read.attributed(aspect).alternatives if verdict == "loss" or cause == "possible_loss" else ()
        words = reading_in_words(change, self.baseline, is_alike=is_alike)
        reason = wording.replace("{}", f"{ASPECT_ADVERBS[aspect]}, {words}" if aspect else words)
        if others:
            reason += f". The sensors cannot tell whether this loss lies here or in {listed(others, 'or')}"
        return AmbientRuling(verdict, reason, cause, aspect, change, others)
