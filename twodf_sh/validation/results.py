"""The likelihood surfaces of one experiment's mocks."""

import json
from dataclasses import astuple, dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.validation.surface import Range, Surface


@dataclass(frozen=True, eq=False)
class Result:
    """A surface for each region, and what each mock should give for each parameter."""

    surfaces: dict[str, Surface]
    truth: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.truth["beta"])

    @property
    def combined(self) -> Surface:
        return reduce(add, self.surfaces.values())

    def to_arrays(self) -> dict[str, Any]:
        first = next(iter(self.surfaces.values()))
        return {
            "names": json.dumps([list(self.surfaces), first.ranges, list(self.truth)]),
            "priors": json.dumps({name: astuple(prior) for name, prior in first.priors.items()}),
            "coefficients": [surface.coefficients for surface in self.surfaces.values()],
            "offsets": first.offsets,
            "truth": list(self.truth.values()),
        }

    @classmethod
    def from_arrays(cls, *parts: dict[str, Floats]) -> "Result":
        """Join the mocks of one or more stored results."""
        regions, ranges, parameters = json.loads(str(parts[0]["names"]))
        ranges = {name: Range(*span) for name, span in ranges.items()}
        coefficients, truth = (
            np.concatenate([part[key] for part in parts], axis=-1) for key in ("coefficients", "truth")
        )
        priors = {
            name: Prior(*prior) for name, prior in json.loads(str(parts[0].get("priors", "{}"))).items()
        }
        surfaces = [Surface(ranges, each, parts[0]["offsets"], priors) for each in coefficients]
        return cls(dict(zip(regions, surfaces, strict=True)), dict(zip(parameters, truth, strict=True)))
