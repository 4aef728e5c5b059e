"""Where a dataset suits its modes badly, or goes beyond what mocks have tested."""

from twodf_sh.dataset.contents import Dataset

# What the mocks with gravity of docs/evidence/pooled-modes.md reached: (Mpc/h)^3 and h/Mpc.
TESTED_VOLUME, TESTED_K_MAX = 2.5e8, 0.15


def losses(dataset: Dataset) -> list[str]:
    """A sentence for each way in which a region's errors are larger, or less sure, than they need be."""
    found = []
    for name, region in dataset.regions.items():
        found += dataset.kind.losses(name, region.geometry, region.summary)
        if (
            dataset.kind.for_large_surveys
            and region.geometry.window.estimated
            and dataset.volume > TESTED_VOLUME
        ):
            found.append(
                f"Region {name} has no mask, and a window estimated from the galaxies is too rough for the "
                f"errors of a survey this large. Give a mask or randoms."
            )
    return found


def beyond_validation(dataset: Dataset) -> list[str]:
    """A sentence if a pooled dataset is larger, or reaches smaller scales, than mocks have tested."""
    size, k_max = dataset.volume, dataset.settings.k_range[1]
    if not dataset.kind.for_large_surveys or (size <= TESTED_VOLUME and k_max <= TESTED_K_MAX):
        return []
    return [
        f"This dataset has {size / 1e9:.2g} (Gpc/h)^3 and k_max = {k_max:g} h/Mpc. Mocks with gravity have "
        f"tested the model only up to {TESTED_VOLUME / 1e9:.2g} (Gpc/h)^3 and {TESTED_K_MAX:g} h/Mpc, so its "
        f"errors may be smaller than the model deserves. Test it on mocks of your own, and at a lower k_max."
    ]
