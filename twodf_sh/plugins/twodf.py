"""The Cobaya likelihood."""

import math
from typing import Any, ClassVar

from cobaya import mpi
from cobaya.likelihood import Likelihood as CobayaLikelihood
from cobaya.log import get_logger
from cobaya.theory import Provider

from twodf_sh.errors import InputError
from twodf_sh.machine import local_ranks, share_cores
from twodf_sh.plugins.chain_version import check_recorded, version_of
from twodf_sh.plugins.citations import bibliography, description
from twodf_sh.plugins.entry import OPTIONS, Entry, is_entry
from twodf_sh.plugins.galaxy_spectrum import GalaxySpectrum
from twodf_sh.plugins.logged_errors import logged_errors
from twodf_sh.plugins.parameter_block import parameter_block
from twodf_sh.plugins.potential import potential_of
from twodf_sh.plugins.theory_settings import likelihoods_kept_by_post, refuse_unused_inputs, stored_columns


class TwoDF(CobayaLikelihood):
    """The spherical-harmonics likelihood of a galaxy survey: by default the 2dF Galaxy Redshift Survey."""

    dataset: Any
    regions: list[str] | str | None
    method: Any
    analysis: Any
    suffix: Any
    nonlinear: str
    growth: str
    distances: str
    marginalise_b_sigma8: list[float] | None
    marginalise_nuisance: bool
    local_anisotropy: bool
    k_max: float
    params: Any  # Cobaya's type for these has no place for a truncated Gaussian
    _enforce_types = True
    # Earlier releases' chains lack these options. The version and the parameters' names hold a chain to them.
    _at_resume_prefer_new: ClassVar = [
        "version",
        "analysis",
        "suffix",
        "marginalise_nuisance",
        "local_anisotropy",
    ]
    _described: ClassVar[str | None] = None

    @classmethod
    def get_modified_defaults(cls, defaults: Any, input_options: Any = None) -> Any:
        options = defaults | dict(input_options or {})
        with logged_errors(get_logger(cls.__name__)):
            return defaults | {"params": parameter_block(Entry("", options), defaults["params"])}

    @classmethod
    def _get_desc(cls, info: Any = None) -> str:
        if cls.__module__ != __name__:  # a user's subclass has its own docstring and citations
            return super()._get_desc(info)
        options = cls.get_defaults() | (info or {})
        cls._described = description(options["dataset"], options["nonlinear"], options["analysis"])
        return cls._described

    @classmethod
    def get_bibtex(cls) -> str | None:
        # cobaya-bib shows the options only to get_desc, which it calls first. Without that, all is given.
        text, cls._described = cls._described, None
        entries = super().get_bibtex() or ""
        return bibliography(entries, text) if text else entries

    def initialize(self) -> None:
        share_cores(local_ranks() or mpi.size())
        with logged_errors(self.log):
            self._entry = Entry(self.get_name(), {option: getattr(self, option) for option in OPTIONS})
            self.core = self._entry.core
            # When a chain resumes, Cobaya hands over the version that it recorded.
            check_recorded(getattr(self, "version", None), self.core.likelihood, self.dataset)
        self._spectrum = GalaxySpectrum(self.core, self.k_max)
        self._assigned = self._checked = False

    def get_version(self) -> str:
        return version_of(self.core.likelihood)

    def get_can_support_params(self) -> list[str]:
        # Claimed even where they are derived, so that sampling them gets an explanation.
        return list(self._entry.inputs)

    def initialize_with_params(self) -> None:
        self._assigned = True

    def get_requirements(self) -> dict[str, Any]:
        # A parameter that is named before Cobaya has assigned them all would be withheld from classy.
        return self._spectrum.products() | dict.fromkeys(self._spectrum.parameters() * self._assigned)

    def initialize_with_provider(self, provider: Provider) -> None:
        super().initialize_with_provider(provider)
        entry, stored = self._entry, stored_columns(provider)
        self._inputs = {
            name: plain
            for name, plain in entry.inputs.items()
            if name in self.input_params and name not in stored
        }
        self._outputs = {entry.named(plain): plain for plain in entry.labels()}
        if not self._checked:
            with logged_errors(self.log):
                for warning in self._check(provider, stored):
                    self.mpi_warning("%s", warning)
            self._checked = True

    def logp(self, _derived: dict[str, float] | None = None, **params: float) -> float:
        given = {plain: params[name] for name, plain in self._inputs.items()}
        with logged_errors(self.log):
            value, derived = self.core.evaluate(self._spectrum.prediction(self.provider), given)
        if _derived is not None:
            _derived.update({name: derived.get(self._outputs[name], math.nan) for name in self.output_params})
        return value

    def _check(self, provider: Provider, stored: set[str]) -> list[str]:
        """Refuse what would give a wrong result, and return warnings."""
        entry, model = self._entry, provider.model
        entry.refuse_derived(self._inputs)
        refuse_unused_inputs(provider.requirement_providers["Pk_grid"], self._spectrum.parameters(), provider)
        if missing := [name for name in entry.required() if name not in self._inputs]:
            raise InputError(f"Give a prior or a value for {', '.join(missing)} in `params`.")
        likelihoods = list(model.likelihood.values())
        earlier = [each._entry for each in likelihoods[: likelihoods.index(self)] if isinstance(each, TwoDF)]
        bounds = dict(zip(model.prior.params, model.prior.bounds().tolist(), strict=True))
        fixed = {
            name: value
            for name, value in model.parameterization.constant_params().items()
            if name not in stored
        }
        for name in entry.needing_potential(self._inputs, fixed):
            self._spectrum.potential = potential_of(provider, name)
        overlaps = entry.overlaps([*self._kept_by_post(), *earlier])
        return [*overlaps, *self._stale_columns(stored), *entry.first_look(bounds, fixed)]

    def _kept_by_post(self) -> list[Entry]:
        """The entries of ours that are in the old chain, and stay in the new one."""
        kept = likelihoods_kept_by_post(self.provider).items()
        return [Entry(name, self.get_defaults() | options) for name, options in kept if is_entry(options)]

    def _stale_columns(self, stored: set[str]) -> list[str]:
        """`post` keeps the old chain's derived columns, unless it is told to remove and add each."""
        stale = [name for name in self._outputs if name in stored]
        names, again = ", ".join(stale), ", ".join(f"{name}: null" for name in stale)
        message = (
            f"`post` keeps the chain's old {names}. To compute them again, put `params: [{names}]` under "
            f"`remove`, and `params: {{{again}}}` under `add`."
        )
        if any(self._outputs[name] in self.core.plan.integrated for name in stale):
            raise InputError(message)  # draws from another posterior are no use
        return [message] if stale else []


class SixDF(TwoDF):
    """The same likelihood for the 6dF Galaxy Survey, under a name that cobaya-bib can find."""

    dataset = "6dfgs"
    suffix = "_6dfgs"


class SDSSMain(TwoDF):
    """The same likelihood for the main sample of the Sloan Digital Sky Survey."""

    dataset = "sdss_main"
    suffix = "_main"


class SDSSLowz(TwoDF):
    """The same likelihood for the galaxies of the Sloan Digital Sky Survey at 0.2 < z < 0.43."""

    dataset = "sdss_lowz"
    suffix = "_lowz"


class SDSSCmass(TwoDF):
    """The same likelihood for the galaxies of the Sloan Digital Sky Survey at 0.45 < z < 0.6."""

    dataset = "sdss_cmass"
    suffix = "_cmass"
