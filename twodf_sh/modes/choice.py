"""The one place where the kind of modes is chosen."""

from twodf_sh.modes.kind import ModeKind
from twodf_sh.modes.pooled.kind import PooledModes
from twodf_sh.modes.single.kind import SingleModes
from twodf_sh.survey.settings import Settings


def kind_of(settings: Settings) -> ModeKind:
    return PooledModes() if settings.modes == "pooled" else SingleModes()
