"""From galaxies to mode amplitudes: D = sum over galaxies - mean field - the observer's motion."""

from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from twodf_sh.arrays import Floats
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window import Window

_RANK_TOLERANCE = 1e-10


class SingleTransform:
    """Measures the modes of any catalogue that has this window and these profiles."""

    def __init__(self, basis: SingleBasis, window: Window, profiles: Profiles, settings: Settings) -> None:
        self._basis, self._window, self._profiles, self._settings = basis, window, profiles, settings
        steps = int(25 * settings.k_range[1] * (profiles.r_max - profiles.r_min)) + 50
        r = np.linspace(profiles.r_min, profiles.r_max, steps)
        table = np.hstack([functions(r) for functions in basis.radial])
        # The groups' functions nearly span one another, so sum only a few combinations over the galaxies.
        norms = np.linalg.norm(table, axis=0)
        common, singular, mixing = np.linalg.svd(table / norms, full_matrices=False)
        keep = singular > _RANK_TOLERANCE * singular[0]
        self._common = CubicSpline(r, common[:, keep])
        self._expansion = (singular[:, None] * mixing * norms)[keep]
        self._mean_field = self.mean_field()
        self._expected = self._mean_field + self.observer_term(observer_velocity(settings))

    def __call__(self, galaxies: Catalogue) -> Floats:
        return self.galaxy_sum(galaxies) - self._expected

    def of_mock(self, galaxies: Catalogue, density_ratio: float) -> Floats:
        return self.galaxy_sum(galaxies) - density_ratio * self._mean_field

    def galaxy_sum(self, galaxies: Catalogue) -> Floats:
        """sum_g u_g w(n_g) f_i(r_g) Z_a(n_g)."""
        directions, r = galaxies.directions(), self._settings.cosmology.distance(galaxies.z)
        weights = self._profiles.weights_of(galaxies, self._settings) * self._window.weights(directions)
        table = self._basis.angular.project(
            directions, lambda rows: weights[rows, None] * self._common(r[rows])
        )
        return self._basis.select(table @ self._expansion)

    def mean_field(self) -> Floats:
        """int dOmega M w Z_a  times  int dr r^2 nbar f_i."""
        return self._separable(np.zeros(3), monopole=1.0, derivative=0)

    def observer_term(self, velocity: Floats) -> Floats:
        """int dOmega M w Z_a (v . n)/H0  times  int dr f_i d(r^2 nbar)/dr, as r shifts by -v . n/H0."""
        return self._separable(velocity / 100, monopole=0.0, derivative=1)

    @cached_property
    def _multipoles(self) -> Floats:
        """int dOmega M w Z_a (1, n). On a fine mask this is the costliest step of a build."""
        mask = self._window.weighted(1)
        mask = mask.at_nside(max(mask.nside, 2 ** int(np.ceil(np.log2(2 * self._basis.radial[-1].ell + 16)))))
        directions, weights = mask.directions(), mask.values[:, None] * mask.pixel_area
        return self._basis.angular.project(
            directions, lambda rows: weights[rows] * np.insert(directions[rows], 0, 1.0, axis=1)
        )

    def _separable(self, dipole: Floats, monopole: float, derivative: int) -> Floats:
        profiles, angular = self._profiles, self._multipoles @ np.append(monopole, dipole)[:, None]
        r, dr = profiles.quadrature(2 * self._settings.k_range[1])
        radial = (dr * profiles.at(profiles.mean, r, derivative)) @ self._basis.radial_values(profiles, r)
        return self._basis.select(angular * radial)
