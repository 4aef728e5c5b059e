"""The tests that an ensemble of mocks can be put through."""

import difflib
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from twodf_sh.errors import InputError
from twodf_sh.survey.settings import FingersOfGod, Settings


@dataclass(frozen=True)
class Experiment:
    """A change to the mocks (`mock`), to how their modes are measured, or to the model that is fitted.

    Normally all mocks share the true window and n(z), and so one covariance. With `rebuild`, each goes
    through the whole pipeline, window and all. Shifts are measured against the experiment `reference`.
    """

    description: str
    mock: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    k_factors: tuple[float, float] = (1.0, 1.0)
    z_share: float = 1.0
    limit_shift: float = 0.0
    rebuild: bool = False
    kernel: FingersOfGod | None = None
    sigma_pair: float | None = None
    linear_power: bool = False
    free: tuple[str, ...] = ()
    reference: str | None = "baseline"

    def applied_to(self, settings: Settings) -> Settings:
        k_min, k_max = (k * factor for k, factor in zip(settings.k_range, self.k_factors, strict=True))
        z_min, z_max = settings.z_range
        z_max -= (1 - self.z_share) * (z_max - z_min)
        return replace(settings, k_range=(k_min, k_max), z_range=(z_min, z_max), **self.settings)

    @property
    def modes_key(self) -> str:
        """The same for experiments that use the same modes."""
        selection = [self.mock.get("depth_rms")]
        if "n_of_z_contrast" in self.mock:  # so that the keys in earlier releases' folders stay
            selection.append(self.mock["n_of_z_contrast"])
        return _key(self.settings, self.k_factors, self.z_share, self.limit_shift, *selection)

    @property
    def measurement_key(self) -> str:
        """The same for experiments that have the same mode amplitudes."""
        return _key(self.modes_key, self.mock, self.rebuild)


def _key(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:10]


_SEPARABLE, _PLATES = {"depth_rms": 0.0}, {"plate_error_rms": 0.1}
_TRUSTED: dict[str, Any] = {"marginalise": ()}
_UNEVEN, _SMOOTH = {"n_of_z_contrast": 2.0}, {"marginalise": ("smooth",)}

GROUPS: dict[str, dict[str, Experiment]] = {
    "baseline": {"baseline": Experiment("true mask and n(z)", reference=None)},
    "velocities": {
        f"velocities_{scale:g}": Experiment(f"velocities times {scale:g}", {"velocity_scale": scale})
        for scale in (0.0, 0.5, 1.5)
    },
    "shape": {"free_shape": Experiment("omegamh and fb free", free=("omegamh", "fb"))},
    "dispersion": {"free_sigma_pair": Experiment("sigma_pair free", free=("sigma_pair",))},
    "distances": {
        "free_distances": Experiment("both alphas free", free=("alpha_parallel", "alpha_perpendicular"))
    },
    "reach": {"higher_k_max": Experiment("k_max times 4/3", k_factors=(1.0, 4 / 3))},
    "window": {"estimated_window": Experiment("window and n(z) estimated from each mock", rebuild=True)},
    "faults": {
        "plate_errors": Experiment("plate errors of 0.1 mag", _PLATES),
        "unmarginalised": Experiment("uniform depth, nothing marginalised", _SEPARABLE, _TRUSTED),
        "plate_errors_unmarginalised": Experiment(
            "the same with plate errors", _SEPARABLE | _PLATES, _TRUSTED, reference="unmarginalised"
        ),
        "wrong_redshifts": Experiment("3% wrong redshifts", {"wrong_redshifts": 0.03}),
        "magnitudes": Experiment("weights from true magnitudes", settings={"luminosity_bias": "magnitudes"}),
    },
    "n_of_z": {
        "smooth": Experiment("`smooth` marginalised", settings=_SMOOTH),
        "uneven": Experiment("n(z) changes twofold over the sky", _UNEVEN),
        "uneven_smooth": Experiment("the same, with `smooth`", _UNEVEN, _SMOOTH, reference="smooth"),
    },
    "stability": {
        "pooled_modes": Experiment("pooled modes", settings={"modes": "pooled", "karhunen_loeve": None}),
        "paper_modes": Experiment("the paper's modes", settings={"modes": "paper"}),
        "compressed": Experiment("Karhunen-Loeve step keeping 90%", settings={"karhunen_loeve": 0.9}),
        "completeness_only": Experiment(
            "depth not marginalised", settings={"marginalise": ("completeness",)}
        ),
        "lower_k_max": Experiment("k_max times 0.8", k_factors=(1.0, 0.8)),
        "higher_k_min": Experiment("k_min times 2", k_factors=(2.0, 1.0)),
        "lower_z_max": Experiment("the farthest fifth of z_range left out", z_share=0.8),
        "brighter_limit": Experiment("assumed limit 0.2 mag brighter", limit_shift=-0.2),
        "fainter_limit": Experiment("assumed limit 0.2 mag fainter", limit_shift=0.2),
    },
    "smoothing": {
        f"smoothing_{degrees:g}": Experiment(
            f"window smoothed on {degrees:g} degrees",
            settings={"window_smoothing": degrees},
            rebuild=True,
            reference="estimated_window",
        )
        for degrees in (1.0, 10.0)
    },
    "method": {
        "linear_power": Experiment("linear P(k) in the model", linear_power=True),
        "completeness_weights": Experiment("1/completeness weights", settings={"completeness_weights": True}),
        "no_luminosity": Experiment(
            "no luminosity or evolution terms", settings={"luminosity_bias": "none", "evolution": False}
        ),
        "no_fingers": Experiment("no Fingers of God in the model", kernel="none"),
        "exponential_400": Experiment("exponential kernel, 400 km/s", kernel="exponential", sigma_pair=400),
        "gaussian_400": Experiment("Gaussian kernel, 400 km/s", kernel="gaussian", sigma_pair=400),
        "k0_400": Experiment("K_0 kernel, 400 km/s", kernel="k0", sigma_pair=400),
    },
}
EXPERIMENTS = {name: experiment for group in GROUPS.values() for name, experiment in group.items()}


def choose_experiments(names: Sequence[str]) -> list[str]:
    """Expand the names of groups and experiments, and add the references that they need."""
    chosen = set()
    for name in names:
        if name not in GROUPS and name not in EXPERIMENTS:
            near = difflib.get_close_matches(name, [*GROUPS, *EXPERIMENTS], 1)
            raise InputError(
                f"There is no test {name!r}. {f'Did you mean {near[0]}? ' if near else ''}"
                f"The groups are {', '.join(GROUPS)}."
            )
        chosen |= set(GROUPS.get(name, [name]))
    for name in list(chosen):
        while name := EXPERIMENTS[name].reference or "":
            chosen.add(name)
    return [name for name in EXPERIMENTS if name in chosen]
