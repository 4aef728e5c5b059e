"""What is known about one region before any analysis."""

from dataclasses import dataclass, field

from twodf_sh.arrays import Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap


@dataclass(frozen=True, eq=False)
class Sample:
    """The galaxies of a region: all inside the box, the mask and the redshift range.

    Without `mask`, `mag_limit` or `n_of_z`, each is estimated from the galaxies. The mask holds the
    completeness and is already cut to the box. `n_of_z` is a table (z, dN/dz) of any normalisation.
    """

    name: str
    galaxies: Catalogue
    mask: SkyMap | None = None
    box: SkyBox = field(default_factory=SkyBox)
    mag_limit: float | None = None
    n_of_z: tuple[Floats, Floats] | None = None
