"""The compressed WMAP9 likelihood for Cobaya."""

from pathlib import Path
from typing import Any

from cobaya.likelihood import Likelihood
from cobaya.theories.classy import classy
from cobaya.theory import Provider

from twodf_sh.cmb.compressed import SHIPPED_COMPRESSION, load_compression
from twodf_sh.cmb.validity import read_settings
from twodf_sh.plugins.logged_errors import logged_errors
from twodf_sh.plugins.theory_settings import current_value, theory_settings
from twodf_sh.version import __version__


class WMAP9Compressed(Likelihood):
    r"""A Gaussian compression, for flat $\Lambda$CDM, of an approximate likelihood for the WMAP nine-year
    TT and TE spectra \cite{Bennett:2012zja}, with the optical depth of \cite{Hinshaw:2012aka} as a prior.

    It depends on $\Omega_b h^2$, $\Omega_c h^2$, $H_0$ in km/s/Mpc, $n_s$, $A_s$ at 0.05/Mpc and $\tau$.
    """

    file: str | None
    """A file from `twodf-sh compress-wmap`, or None for the shipped one."""
    harmless: list[str]
    """The names of the theory's settings that change no physics. Other unfamiliar ones are refused."""
    _enforce_types = True

    @classmethod
    def get_bibtex(cls) -> str | None:
        return cls.get_text_file_content("WMAP9.bibtex")

    def initialize(self) -> None:
        with logged_errors(self.log):
            self._compression = load_compression(
                Path(self.file).expanduser() if self.file else SHIPPED_COMPRESSION
            )

    def get_version(self) -> str:
        return __version__

    def get_requirements(self) -> dict[str, Any]:
        # Gives H0 however it is set, and makes Cobaya call us when any parameter of the theory changes.
        return {"Hubble": {"z": [0.0]}}

    def initialize_with_provider(self, provider: Provider) -> None:
        super().initialize_with_provider(provider)
        theory = provider.requirement_providers["Hubble"]
        settings = theory_settings(theory, provider)
        self._settings = {name: value for name, value in settings.items() if name not in self.harmless}
        with logged_errors(self.log):
            self._reading = read_settings(self._settings, is_class=isinstance(theory, classy))

    def logp(self, **_: Any) -> float:
        values = {
            name: current_value(name, self._settings, self.provider) for name in self._reading.names.values()
        }
        model = self._reading.model(values, H0=self.provider.get_Hubble([0.0])[0])
        with logged_errors(self.log):
            return -self._compression.chi_squared(model) / 2
