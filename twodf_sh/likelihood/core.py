"""The likelihood of a dataset, for use from Python and by the plug-ins."""

import functools
import logging
import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.dataset.cautions import beyond_validation
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.storage import load_dataset
from twodf_sh.errors import InputError, OutsideModel
from twodf_sh.likelihood.amplitude import rough_amplitude
from twodf_sh.likelihood.analyses import PAPER, Analysis, analysis_named
from twodf_sh.likelihood.linear_parameters import Conditional, LinearStatistics, conditional
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes
from twodf_sh.likelihood.local_amplitudes.prior import count_ratios, shell_prior
from twodf_sh.likelihood.local_amplitudes.statistics import ShellSignal, ShellWeights
from twodf_sh.likelihood.models import Models
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.likelihood.paths import Paths
from twodf_sh.likelihood.volume import Volume
from twodf_sh.model.anisotropic import AnisotropicPower
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import FIDUCIAL_B_SIGMA8, FIDUCIAL_SIGMA_PAIR, GalaxyModel, Shape

log = logging.getLogger(__name__)

_REMADE = ("_lock", "_paths", "_local", "_linear", "_weights", "_models")


class Likelihood:
    r"""The likelihood of a survey's modes.

    For amplitudes :math:`D` with covariance :math:`C`, it is
    :math:`\ln L = -(D^T C^{-1} D + \ln\det C + N \ln 2\pi)/2`, summed over independent regions. The full
    analysis integrates each region's :math:`L` over the random amplitudes of its radial shells.

    Threads may share one instance, and then take turns. To run at the same time, each needs its own.

    Parameters
    ----------
    dataset
        A shipped name, the path of a dataset's file, or a loaded dataset. The default is the 2dFGRS.
    regions
        The names of the regions to use. The default is all.
    method
        ``"fast"`` or ``"exact"``. The fast method hands a model outside its validated domain, or a dataset
        built without it, to the exact one.
    analysis
        ``"paper"`` for the Gaussian model of Percival et al. (2004), ``"full"``, or ``"one_loop"`` for
        perturbation theory.
    local_anisotropy
        Whether the analysis has the parameter ``local_beta``, the random anisotropy of a finite volume.

    Attributes
    ----------
    k
        The wavenumbers at which a shape is read, in h/Mpc.
    """

    def __init__(
        self,
        dataset: Dataset | str | os.PathLike[str] | None = None,
        regions: Sequence[str] | None = None,
        method: Literal["fast", "exact"] = "fast",
        analysis: str | Analysis = "paper",
        local_anisotropy: bool = False,
    ) -> None:
        self._record = analysis_named(analysis, local_anisotropy)
        self.analysis = self._record.name
        if method not in ("fast", "exact"):
            raise InputError(f"method is {method!r}. Choose fast or exact.")
        self.dataset = dataset if isinstance(dataset, Dataset) else load_dataset(dataset)
        self.regions = self.dataset.region_names(regions)
        for caution in (
            *self.dataset.window_warnings(self.regions),
            *beyond_validation(self.dataset, self._record.in_mu),
        ):
            log.warning("%s", caution)
        self.k = self.dataset.grids.k
        self._method, self._defaults, self._rejected = method, self._record.defaults, False
        self._prepare()
        if method == "fast" and not self._paths.fast:
            log.info("This dataset has no fast likelihood, so the exact one is used.")

    def __getstate__(self) -> dict[str, Any]:
        """A copy for another process makes its own lock and working space."""
        return {name: value for name, value in vars(self).items() if name not in _REMADE}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._prepare()

    @property
    def exact_calls(self) -> int:
        """How often a region's exact likelihood has been evaluated."""
        return self._paths.exact_calls

    @exact_calls.setter
    def exact_calls(self, count: int) -> None:
        self._paths.exact_calls = count

    @property
    def record(self) -> Analysis:
        """That of its analysis.

        :meta private:
        """
        return self._record

    @property
    def effective_redshift(self) -> float:
        """The redshift at which these regions' modes measure the amplitude of velocities."""
        return self.dataset.effective_redshift(self.regions)

    @property
    def nonlinear_redshift(self) -> float:
        """The redshift at which to take the non-linear spectrum.

        It is `effective_redshift`, except that the paper's analysis of single modes takes it today.
        """
        at_z_eff = self.dataset.kind.for_large_surveys or self._record.allows_for_gravity
        return self.effective_redshift if at_z_eff else 0.0

    @functools.cached_property
    def infall(self) -> float:
        """g(z) at `effective_redshift`, which turns today's amplitude of velocities into the one there.

        :meta private:
        """
        return float(self.dataset.settings.infall(self.effective_redshift))

    @property
    def models_anisotropy(self) -> bool:
        """Whether the whole Alcock-Paczynski effect is modelled, and not only its dilation.

        :meta private:
        """
        return self.dataset.kind.for_large_surveys or self._record.in_mu

    def log_likelihood(
        self,
        shape: Shape,
        b_sigma8: float,
        beta: float,
        sigma_pair: float = FIDUCIAL_SIGMA_PAIR,
        bias_slope: float = 0.0,
        power_k2: float = 0.0,
        anisotropy: float = 0.0,
        **others: float,
    ) -> float:
        r"""Evaluate the likelihood of one model. No prior is included.

        Parameters
        ----------
        shape
            A function from k in h/Mpc to :math:`P(k)/\sigma_8^2` in (Mpc/h)^3, such as a `PowerShape`.
        b_sigma8
            The galaxies' amplitude: their real-space power is ``b_sigma8**2 * shape(k)``.
        beta
            Their infall, :math:`f/b`.
        sigma_pair
            Their pairwise velocity dispersion, from 0 to 1500 km/s.
        bias_slope
            The bias is the assumed one times ``1 + bias_slope * (z - dataset.pivot_redshift)``.
        power_k2
            In (Mpc/h)^2. The power is multiplied by ``exp(power_k2 * k**2 / (1 + (k / 0.3)**2))``.
        anisotropy
            :math:`\alpha_\parallel/\alpha_\perp - 1` at `effective_redshift`, for pooled datasets or for
            ``"one_loop"``.
        **others
            Any further parameters that the analysis has. All have ``f_nl`` and its response ``f_nl_p``.
            ``"one_loop"`` has several more, and neither `sigma_pair` nor `power_k2`. For either, `shape` must
            come from `power_shape` or `eisenstein_hu_shape`.

        Returns
        -------
        float
            :math:`\ln L`.
        """
        named = {"sigma_pair": sigma_pair, "bias_slope": bias_slope, "power_k2": power_k2}
        values = {"b_sigma8": b_sigma8, "beta": beta, **self._defaults, **others}
        # One that the analysis lacks is refused, unless it was left alone.
        values.update((name, x) for name, x in named.items() if name in values or x != PAPER.defaults[name])
        with self._lock:
            return self._of_model(self._models(shape, values, anisotropy))

    def log_likelihood_of(self, power: AnisotropicPower, beta: float = 0.0) -> float:
        r"""Evaluate the likelihood of any redshift-space spectrum of the galaxies.

        The spectrum is taken as it is. It must hold the Fingers of God, the Alcock-Paczynski effect and any
        shot noise beyond Poisson's. The full analysis still integrates over the local amplitudes. Pooled
        datasets have a fast path, and others use the exact one.

        Parameters
        ----------
        power
            ``power(k, mu)`` gives the power at `effective_redshift`, in (Mpc/h)^3. Its arguments broadcast:
            `k` is a column, in h/Mpc of the dataset's distances, and :math:`\mu` is a row, from 0 to 1. If
            the dataset has a luminosity model, this is the power of :math:`L_*` galaxies.
        beta
            If given, the part :math:`(1 + \beta\mu^2)^2 P(k, 0)` is treated as `log_likelihood` treats it,
            with the wide angles, the gradient of the selection and the evolution. Nothing is added to the
            spectrum, so give the :math:`f/b` that it has, at `effective_redshift`.

        Returns
        -------
        float
            :math:`\ln L`. It is ``-inf``, with one warning, if the spectrum is so negative that the modes
            have no covariance.

        Raises
        ------
        PowerSpectrumError
            If the spectrum is not finite at each of `k`.
        """
        self._models.check({"beta": beta})
        series = self._models.series
        galaxies = series.model(series.read(power), beta, self.infall)
        with self._lock:
            try:
                return self._of_model(galaxies)
            except OutsideModel as error:
                if not self._rejected:
                    log.warning("Such a spectrum is rejected, with ln L = -inf. This is said once: %s", error)
                self._rejected = True
                return -math.inf

    def integrated(
        self, shape: Shape, values: Mapping[str, float], priors: Mapping[str, Prior], anisotropy: float = 0.0
    ) -> tuple[float, Conditional | None]:
        """ln L integrated over the linear parameters that have these Gaussian `priors`, and their posterior.

        :meta private:
        """
        if not priors:
            return self.log_likelihood(shape, anisotropy=anisotropy, **values), None
        values = {**self._defaults, **values}
        with self._lock:
            models, regions = self._models, [self._linear(name) for name in self.regions]
            templates = models.templates(shape, values, anisotropy, list(priors))
            means = np.hstack([each.means(templates, self.infall) for each in regions])
            if models.has_effects(values):
                at_zero = models.affected(models.summed(templates), shape, values)
                means[0] = np.concatenate([each.mean(at_zero) for each in regions])
            measured = np.concatenate([each.measured[:, self._column] for each in regions])
            found = conditional(measured, means, [each.gaussian for each in priors.values() if each.gaussian])
            best = models.affected(models.summed(templates, found.mean), shape, values)
            return self._of_model(best) + found.log_volume, found

    def chi_squared(self, shape: Shape, values: Mapping[str, float]) -> dict[str, tuple[float, int]]:
        """For each region, the sum of the squares of its whitened amplitudes, and their number.

        :meta private:
        """
        with self._lock:
            regions = self._local_models(self.galaxies(shape, values))
            return {name: self._paths.chi_squared(name, galaxies) for name, galaxies, _ in regions}

    def galaxies(self, shape: Shape, values: Mapping[str, float]) -> GalaxyModel:
        """The model at these parameters. Its spectra can be read only at `k`.

        :meta private:
        """
        with self._lock:
            return self._models(shape, {**self._defaults, **values})

    def model(self, region: str) -> Covariance:
        """A region's covariance model. It takes a few seconds to rebuild, the first time.

        :meta private:
        """
        with self._lock:
            return self._paths.model(region)

    @property
    def rough_amplitude(self) -> float:
        """About the best b_sigma8.

        :meta private:
        """
        with self._lock:
            return rough_amplitude(self._paths)

    def _prepare(self) -> None:
        self._lock, self._paths = threading.RLock(), Paths(self.dataset, self.regions, self._method)
        self._column, self._linear = 0, functools.cache(self._linear_statistics)
        # They are large, and the linear model is done with them at once.
        self._weights = functools.lru_cache(None if self._record.in_mu else 0)(self._shell_weights)
        mixed = self.regions if self._record.allows_for_gravity else []
        self._local = {name: self._local_amplitudes(name) for name in mixed}
        volume = Volume(self.dataset, self.regions, self.nonlinear_redshift)
        self._models = Models(self._record, volume, self.infall, self.models_anisotropy)

    def _of_model(self, galaxies: GalaxyModel) -> float:
        regions = self._local_models(galaxies)
        return sum(self._paths.log_likelihood(name, local) + gain for name, local, gain in regions)

    def _linear_statistics(self, name: str) -> LinearStatistics:
        weights, local = self._weights(name), self._local[name][1][0]
        ratio = weights.reference.power(self.k)[0] / self.dataset.fiducial_power[0]
        values = {**self._defaults, "b_sigma8": FIDUCIAL_B_SIGMA8 * math.sqrt(ratio), "beta": 0.4}
        shape = eisenstein_hu_shape(redshift=self.effective_redshift)
        tables = self._models.templates(shape, values, 0.0, self._record.linear).tables
        return LinearStatistics(weights, self._models.series, tables[1:], local.prior.common_variance)

    def _local_models(self, galaxies: GalaxyModel) -> Iterator[tuple[str, GalaxyModel, float]]:
        """Each region's name, the model at its local amplitude, and what that adds to the Gaussian ln L."""
        for name in self.regions:
            if name in self._local:
                signal, local = self._local[name]
                shift, gain = local[self._column].integrate(signal(galaxies))
                yield name, galaxies.changed(b_sigma8=galaxies.b_sigma8 * math.exp(shift)), gain
            else:
                yield name, galaxies, 0.0

    def _local_amplitudes(self, name: str) -> tuple[ShellSignal, list[LocalAmplitudes]]:
        region, weights = self.dataset.regions[name], functools.partial(self._weights, name)
        shells = (not self._record.in_mu and region.shells) or weights().statistics()
        priors = (
            shell_prior(shells, region.geometry, self.dataset.settings, each)
            for each in self._data(name)[1].T
        )
        local = [LocalAmplitudes(shells, prior, column) for column, prior in enumerate(priors)]
        return ShellSignal(shells, self.k, weights), local

    def _shell_weights(self, name: str) -> ShellWeights:
        return ShellWeights(
            self.model(name), self.dataset.fiducial_power, self._data(name)[0], self._record.in_mu
        )

    def _data(self, name: str) -> tuple[Floats, Floats]:
        """A region's amplitudes and count ratios, as one column each. An ensemble has a column a mock."""
        region = self.dataset.regions[name]
        return region.amplitudes[:, None], count_ratios(region.summary)[:, None]
