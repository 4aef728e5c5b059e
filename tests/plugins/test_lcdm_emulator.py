import pytest
from cobaya.log import LoggedError
from cobaya.model import get_model
from scipy.interpolate import CubicSpline

EMULATOR = "twodf_sh.LCDMEmulator"
PARAMS = {"ombh2": 0.0231, "omch2": 0.107, "H0": 73.0, "ns": 0.95, "As": 2.3e-9, "tau": 0.08}
COLD, TOTAL = ("delta_nonu", "delta_nonu"), ("delta_tot", "delta_tot")
LINEAR = {"z": [0.0], "k_max": 5, "nonlinear": False, "vars_pairs": [COLD]}


def evaluate(requests, theory=EMULATOR, extra_args=None, **params):
    params = {name: value for name, value in (PARAMS | params).items() if value is not ...}
    model = get_model(
        {"theory": {theory: {"extra_args": extra_args}}, "likelihood": {"one": None}, "params": params}
    )
    for request in requests:
        model.add_requirements(request)
    model.logposterior(model.prior.sample()[0] if model.prior.d() else {})
    return model.provider


@pytest.mark.parametrize("mass", [{"mnu": 0}, {}])
def test_it_answers_pooled_requests_as_camb_does(mass):
    background = ("Hubble", "angular_diameter_distance", "comoving_radial_distance")
    requests = [
        {
            "Pk_grid": LINEAR,
            "fsigma8": {"z": [0.13]},
            "sigma8_z": {"z": [0.13]},
            "sigma8": None,
            "omegam": None,
        },
        {"Pk_grid": LINEAR | {"z": [0.8, 0.3], "vars_pairs": [TOTAL]}, "fsigma8": {"z": [0.6]}},
        *({name: {"z": z} for name in background} for z in ([0.5, 0.1], [2.3])),
    ]
    ours, camb = (evaluate(requests, theory, **mass) for theory in (EMULATOR, "camb"))
    for pair in (COLD, TOTAL):
        k, z, power = ours.get_Pk_grid(pair, nonlinear=False)
        true_k, true_z, truth = camb.get_Pk_grid(pair, nonlinear=False)
        assert z.tolist() == true_z.tolist() == [0, 0.13, 0.3, 0.6, 0.8]
        covered = true_k > 1e-4
        assert CubicSpline(k, power, axis=1)(true_k[covered]) == pytest.approx(truth[:, covered], rel=1e-3)
    for name in ("fsigma8", "sigma8_z"):
        get = f"get_{name}"
        assert getattr(ours, get)([0.6, 0.13]) == pytest.approx(getattr(camb, get)([0.6, 0.13]), rel=2e-3)
    for name in background:
        get = f"get_{name}"
        assert getattr(ours, get)([2.3, 0.1]) == pytest.approx(getattr(camb, get)([2.3, 0.1]), rel=1e-5)
    assert ours.get_param("sigma8") == pytest.approx(camb.get_param("sigma8"), rel=2e-3)
    assert ours.get_param("omegam") == pytest.approx(camb.get_param("omegam"), rel=1e-6)


def test_standard_values_and_numerical_settings_change_nothing():
    plain = evaluate([{"sigma8": None}])
    extra_args = {"lens_potential_accuracy": 1, "num_massive_neutrinos": 1, "nnu": 3.044, "mnu": 0.06}
    dressed = evaluate([{"sigma8": None}], extra_args=extra_args, omk=0, w=-1, ombh2=..., omegabh2=0.0231)
    assert dressed.get_param("sigma8") == plain.get_param("sigma8")


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        ({"Pk_grid": {"z": [0], "k_max": 5}}, "linear power only.*halofit"),
        ({"Pk_grid": LINEAR | {"k_max": 30}}, "to k = 10/Mpc"),
        ({"Pk_grid": LINEAR | {"vars_pairs": [("Weyl", "Weyl")]}}, "Weyl"),
        ({"Pk_grid": LINEAR | {"hubble_units": True}}, "without h units"),
        ({"fsigma8": {"z": [1.5]}}, "z from 0 to 1"),
        ({"Cl": {"tt": 100}}, "Cl .* not provided"),
    ],
)
def test_requests_that_it_cannot_serve_are_refused(requirement, message):
    with pytest.raises(LoggedError, match=message):
        evaluate([requirement])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"H0": 99}, "H0 = 99 is outside the emulator's range, 50 to 95.*camb"),
        ({"mnu": 0.2}, "0 or 0.06 eV, not 0.2"),
        ({"mnu": {"prior": [0, 0.06]}}, "fixed mnu"),
        ({"w": {"prior": [-2, 0]}}, "w = free"),
        ({"omk": 0.01}, "omk = 0.01"),
        ({"H0": ..., "cosmomc_theta": 0.0104}, "cosmomc_theta"),
        ({"ns": ...}, "needs ns"),
        ({"rdrag": None}, "not rdrag"),
        ({"extra_args": {"pivot_scalar": 0.002}}, "pivot_scalar"),
        ({"extra_args": {"num_massive_neutrinos": 3}}, "num_massive_neutrinos"),
    ],
)
def test_other_models_are_refused(change, message):
    with pytest.raises(LoggedError, match=message):
        evaluate([{"sigma8": None}], **change)
