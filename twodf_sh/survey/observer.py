"""The observer's own motion, which shifts every redshift."""

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import unit_vectors

# km/s, J2000. The paper's 622 km/s towards B1950 (162, -27).
LOCAL_GROUP_VELOCITY = 622 * unit_vectors(162.5972, -27.2653)
# The Sun within the Local Group: 306 km/s towards l = 99, b = -4 (Courteau & van den Bergh 1999).
SUN_IN_LOCAL_GROUP = 306 * unit_vectors(332.6001, 51.2317)


def observer_velocity(settings: Settings) -> Floats:
    """The velocity (km/s), relative to the CMB, of the frame in which the redshifts are given."""
    if not settings.local_group or settings.redshift_frame == "cmb":
        return np.zeros(3)
    return LOCAL_GROUP_VELOCITY + (settings.redshift_frame == "heliocentric") * SUN_IN_LOCAL_GROUP
