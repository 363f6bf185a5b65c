"""Each structure of a site with its model. Building one is slow beside judging a window, so they are kept."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.ambient.state import AmbientState, ModalBaseline
from spanwatch.models.vibration import VibrationModel, vibration_model
from spanwatch.site import Site
from spanwatch.site.structures import VibratingStructure, structures_of

# Naming a part does not change the structure.
_NAMES: dict[str, Any] = {"name": True} | {key: {"__all__": {"name"}} for key in ("bearings", "levels", "supports")}


@dataclass(frozen=True, eq=False)
class ModelledStructure:
    """A structure, and its model for vibration if it can have one."""

    structure: VibratingStructure

    @cached_property
    def model(self) -> VibrationModel | None:
        return vibration_model(self.structure)

    @cached_property
    def digest(self) -> str:
        described = "".join(component.model_dump_json(exclude=_NAMES) for component in self.structure.components)
        return hashlib.sha256(described.encode()).hexdigest()[:16]

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return tuple(map(str, self.structure.outputs))

    @cached_property
    def supports(self) -> tuple[str, ...]:
        return tuple(map(str, self.structure.supports))

    @cached_property
    def part_ids(self) -> tuple[str, ...]:
        return tuple(part.id for part in self.structure.parts)

    def baseline_in(self, state: AmbientState) -> ModalBaseline | None:
        """It outlasts a sensor that is added or taken away."""
        own = set(self.outputs)
        shares = [(len(own & set(one.outputs)) / len(own | set(one.outputs)), one) for one in state.baselines]
        share, baseline = max(shares, key=lambda entry: entry[0], default=(0.0, None))
        return baseline if 2 * share >= 1 else None


@dataclass(frozen=True, kw_only=True, eq=False)
class ModalTerms:
    """An updated model in the coordinates of its own modes, where each part's stiffness is one matrix."""

    names: tuple[str, ...]
    owners: tuple[str | None, ...]  # the last may be None: all that belongs to no part, such as a deck's bending
    matrices: Array  # (name, mode, mode). They add up to the diagonal matrix of ω²
    log_squares: Array
    shapes: Array  # (the model's channel, mode)
    lateral_exponents: Array
    share_errors: Array  # how well the model knows each one's share of the strain energy, as a logarithm


@lru_cache(maxsize=256)
def modal_terms(model: VibrationModel, logs: tuple[float, ...], errors: tuple[float, ...]) -> ModalTerms:
    solution, problem = model.problem.solve(np.array(logs)), model.problem
    matrices = np.exp(logs)[:, None, None] * (solution.vectors.T @ problem.matrices @ solution.vectors)
    is_part = np.array([one.is_part_stiffness for one in model.parameters])
    parts = [one for one in model.parameters if one.is_part_stiffness]
    rest = [matrices[is_rest].sum(axis=0)] if (is_rest := ~is_part & ~problem.is_mass).any() else []
    return ModalTerms(
        names=(*(one.name for one in parts), *("deck:all" for _ in rest)),
        owners=(*(one.part for one in parts), *(None for _ in rest)),
        matrices=np.array([*matrices[is_part], *rest]),
        log_squares=solution.log_squares,
        shapes=solution.shapes,
        lateral_exponents=np.append(model.lateral_exponents(solution.logs)[is_part], [1.0] * len(rest)),
        share_errors=np.append(np.array(errors)[is_part], [0.0] * len(rest)),
    )


def modelled_structures(site: Site) -> tuple[ModelledStructure, ...]:
    return _structures_of(_Identity(site))


@dataclass(frozen=True, eq=False)
class _Identity:
    """A site as a key. It holds on to it, so no other can have its address meanwhile."""

    site: Site

    def __hash__(self) -> int:
        return id(self.site)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.site is self.site


@lru_cache(maxsize=128)
def _structures_of(key: _Identity) -> tuple[ModelledStructure, ...]:
    return tuple(map(ModelledStructure, structures_of(key.site)))
