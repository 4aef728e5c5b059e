"""One dataset's entry in a run, whatever the sampler: its options, its parameters' names, and its checks."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from twodf_sh.cosmology.power import Nonlinear
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.storage import dataset_path, load_dataset
from twodf_sh.errors import InputError
from twodf_sh.fitting.chain_parameters import GROWTH_SCALE, ChainParameter, ChainPlan
from twodf_sh.fitting.cosmological import CosmologicalLikelihood
from twodf_sh.fitting.first_look import first_look
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.overlap import MUCH_SHARED, same_galaxies, shared_share

_OF_PLAN = ("analysis", "growth", "marginalise_b_sigma8", "marginalise_nuisance", "local_anisotropy")
OPTIONS = ("dataset", "regions", "method", "suffix", "nonlinear", "distances", *_OF_PLAN)


class Entry:
    """`options` has each of OPTIONS. Names are those that the user sees, unless they are called plain."""

    def __init__(self, name: str, options: Mapping[str, Any]) -> None:
        self.name, self.suffix = name, checked_suffix(options["suffix"])
        self._options = options
        self.plan = ChainPlan(
            _dataset(options["dataset"]), **{option: options[option] for option in _OF_PLAN}
        )
        shared = [GROWTH_SCALE] if self.plan.growth == "theory" else []
        # The plain name of each parameter that may be given, or that must be refused.
        self.inputs = {self.named(plain): plain for plain in [*self.plan.parameters, *shared]}

    @functools.cached_property
    def core(self) -> CosmologicalLikelihood:
        options, plan = self._options, self.plan
        likelihood = Likelihood(plan.dataset, options["regions"], options["method"], plan.record)
        return CosmologicalLikelihood(likelihood, plan, options["nonlinear"], options["distances"])

    def named(self, plain: str) -> str:
        record = self.plan.record.parameters.get(plain)
        return plain if plain == GROWTH_SCALE or (record and record.shared) else plain + self.suffix

    def labels(self) -> dict[str, str]:
        """LaTeX for the parameters and the derived ones, by their plain names."""
        labels = self.plan.record.labels(self.plan.dataset)
        tag = self.suffix.strip("_").replace("_", r"\,")
        return {plain: label + (rf"\,[\mathrm{{{tag}}}]" if tag else "") for plain, label in labels.items()}

    def required(self) -> dict[str, ChainParameter]:
        """The parameters that must be sampled or fixed."""
        plan = self.plan
        return {
            self.named(plain): each
            for plain, each in plan.parameters.items()
            if each.sampled and plain not in plan.never_given and plain not in plan.integrated
        }

    def needing_potential(self, given: Iterable[str], fixed: Mapping[str, float]) -> list[str]:
        """Those of a run's parameters that need the primordial potential, unless `fixed` at 0."""
        names = (
            self.named(each.parameters[0].name) for each in self.plan.record.effects if each.needs_potential
        )
        return [name for name in names if name in given and fixed.get(name) != 0]

    def refuse_derived(self, given: Iterable[str]) -> None:
        for name in given:
            if option := self.plan.never_given.get(self.inputs.get(name, "")):
                raise InputError(f"With {option}, {name} is derived. Remove its prior or value.")

    def first_look(self, bounds: Mapping[str, Sequence[float]], fixed: Mapping[str, float]) -> list[str]:
        """Warnings from a quick fit. The run's parameters vary within `bounds`, or are `fixed`."""
        integrated = {plain: prior.bounds for plain, prior in self.plan.integrated.items()}
        ours = {plain: bounds[name] for name, plain in self.inputs.items() if name in bounds}
        held = {plain: fixed[name] for name, plain in self.inputs.items() if name in fixed}
        varied = {plain: ends for plain, ends in (integrated | ours).items() if plain not in held}
        nonlinear: Nonlinear = "none" if self.core.nonlinear == "none" else "halofit"
        return first_look(self.core.likelihood, nonlinear, varied, held, self.named)

    def overlaps(self, others: Iterable["Entry"]) -> list[str]:
        """A warning for each other entry that shares much volume. The same galaxies twice are refused."""
        warnings = []
        for other in others:
            ours, theirs = self.core.likelihood, other.core.likelihood
            if (share := shared_share(ours, theirs)) < MUCH_SHARED:
                continue
            remedy = "Keep one, or choose `regions` or a `z_range` that do not overlap."
            overlap = f"{other.name} and {self.name} share {share:.0%} of the smaller one's effective volume"
            if same_galaxies(ours.dataset, theirs.dataset):
                raise InputError(f"{overlap}, and would count the same galaxies twice. {remedy}")
            warnings.append(
                f"{overlap}, but are multiplied as if independent. Errors may be too small by up to "
                f"{1 - (1 + share) ** -0.5:.0%}. {remedy}"
            )
        return warnings


def is_entry(options: Mapping[str, Any] | None) -> bool:
    """Whether these options, as a Cobaya chain records them, are of one of our entries."""
    return {"dataset", "regions", "growth"} <= set(options or ())


def checked_suffix(suffix: Any) -> str:
    """With the underscore that sets it off, whether or not that was typed."""
    text = "" if suffix is None else str(suffix)
    if isinstance(suffix, bool) or not re.fullmatch(r"\w*", text, re.ASCII) or "__" in text:
        raise InputError(f"suffix is {suffix!r}. Use letters, digits and single underscores, as in _6dfgs.")
    return text if text[:1] in ("", "_") else f"_{text}"


def _dataset(name: Any) -> Dataset:
    """Cobaya asks for a dataset's defaults before it starts the likelihood; the file is read once."""
    if isinstance(name, Dataset):
        return name
    path = dataset_path(name).absolute()
    status = path.stat()
    return _read(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=4)
def _read(path: Path, _state: tuple[int, ...]) -> Dataset:
    return load_dataset(path)
