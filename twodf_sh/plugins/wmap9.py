"""The approximate WMAP9 likelihood for Cobaya, and its installer."""

import os
import shlex
from pathlib import Path
from typing import Any

from cobaya.likelihood import Likelihood
from cobaya.log import LoggedError, get_logger
from cobaya.theory import Provider

from twodf_sh.cmb.validity import spelling
from twodf_sh.cmb.wmap9 import load_wmap9
from twodf_sh.cmb.wmap9_files import LAMBDA, TE_MAX, TT_MAX, download, unusable_sources
from twodf_sh.errors import TwoDFError
from twodf_sh.plugins.logged_errors import logged_errors
from twodf_sh.plugins.theory_settings import current_value, theory_settings
from twodf_sh.version import __version__

MIRROR_VARIABLE = "TWODF_SH_WMAP9_URL"
_INSTALL = "cobaya-install twodf_sh.WMAP9 --packages-path"


class WMAP9(Likelihood):
    r"""An approximation, not the official likelihood, for the WMAP nine-year TT and TE spectra
    \cite{Bennett:2012zja}: multipoles are independent, and a prior on the optical depth
    \cite{Hinshaw:2012aka} replaces the polarisation at $\ell < 24$.

    It takes the theory's spectra in $\mu K^2$, and has one parameter of its own, the amplitude of the
    Sunyaev-Zel'dovich template.
    """

    path: str | None
    """A folder with the four WMAP9 files, or None for the one that cobaya-install fills."""
    tau_prior: list[float] | None
    """The mean and error of the optical depth, or None if another likelihood constrains it."""
    _enforce_types = True

    def initialize(self) -> None:
        if self.tau_prior is not None and not (len(self.tau_prior) == 2 and self.tau_prior[1] > 0):
            raise LoggedError(
                self.log, f"tau_prior is {self.tau_prior}. Give [mean, positive error] or null."
            )
        packages = self.packages_path or "cobaya_packages"
        remedy = f"Run `{_INSTALL} {shlex.quote(packages)}`" + (
            ", and remove the option `path`." if self.path else ", or set `path` to a folder with the files."
        )
        folder = Path(self.path).expanduser() if self.path else Path(self.get_path(packages))
        with logged_errors(self.log):
            self._data = load_wmap9(folder, remedy)
        self.mpi_info("This approximates the official WMAP9 likelihood, from its TT and TE spectra.")

    def get_version(self) -> str:
        return __version__

    def get_requirements(self) -> dict[str, Any]:
        return {"Cl": {"tt": TT_MAX, "te": TE_MAX}}

    def initialize_with_provider(self, provider: Provider) -> None:
        super().initialize_with_provider(provider)
        self._settings = theory_settings(provider.requirement_providers["Cl"], provider)
        self._tau = spelling("tau", self._settings) if self.tau_prior else None
        if self.tau_prior and not self._tau:
            raise LoggedError(
                self.log,
                "The prior on the optical depth needs tau or tau_reio as an input of the theory. "
                "Add it to params, or set `tau_prior: null`.",
            )

    def logp(self, **params: Any) -> float:
        spectra = self.provider.get_Cl(ell_factor=True, units="FIRASmuK2")
        with logged_errors(self.log):
            chi_squared = float(self._data.chi_squared(spectra["tt"], spectra["te"], params["A_SZ"]))
        if self._tau and self.tau_prior:
            mean, error = self.tau_prior
            chi_squared += ((current_value(self._tau, self._settings, self.provider) - mean) / error) ** 2
        return -chi_squared / 2

    @classmethod
    def get_path(cls, path: str) -> str:
        return str(Path(path, "data", "wmap9"))

    @classmethod
    def is_installed(cls, path: str, data: bool = True, **_: Any) -> bool:
        """`path` is what get_path returned."""
        return not data or not unusable_sources(Path(path))

    @classmethod
    def install(
        cls, path: str, data: bool = True, force: bool = False, no_progress_bars: bool = False, **_: Any
    ) -> bool:
        """`path` is the packages path."""
        try:
            if data:
                base_url = os.environ.get(MIRROR_VARIABLE, LAMBDA)
                download(Path(cls.get_path(path)), base_url, replace_all=force, progress=not no_progress_bars)
        except TwoDFError as error:
            get_logger("twodf_sh.WMAP9").error("%s", error)
            return False
        return True
