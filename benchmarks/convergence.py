"""How far the best fit moves, in sigma, when a numerical limit or resolution is doubled."""

from dataclasses import fields, replace

from twodf_sh import Likelihood, load_dataset
from twodf_sh.dataset.models import remodelled
from twodf_sh.fitting.fit import Fitter
from twodf_sh.survey.settings import Accuracy


def measure(name=None):
    dataset = load_dataset(name)
    standard = Fitter(Likelihood(dataset, method="exact")).posterior().moments()
    changes = {field.name: Accuracy(**{field.name: 2.0}) for field in fields(Accuracy)}
    shifts = {}
    for label, accuracy in (changes | {"l_max and k_cut": Accuracy(l_max=2.0, k_cut=2.0)}).items():
        finer = remodelled(dataset, replace(dataset.settings, accuracy=accuracy))
        moments = Fitter(Likelihood(finer, method="exact")).posterior().moments()
        shifts[label] = {key: (moments[key]["mean"] - x["mean"]) / x["std"] for key, x in standard.items()}
    return shifts
