import logging

import camb
import numpy as np
import pytest
from cobaya.likelihood import Likelihood as CobayaLikelihood
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.theory import Theory
from scipy.integrate import simpson

from twodf_sh import Likelihood, eisenstein_hu_shape, power_shape
from twodf_sh.cosmology.background import Background
from twodf_sh.cosmology.transfer import eisenstein_hu_power
from twodf_sh.plugins.galaxy_spectrum import GalaxySpectrum

NAME, BUILT_IN = "twodf_sh.TwoDF", {"twodf_sh.EisensteinHu": None}
POINT = {"b_sigma8": 0.74, "beta": 0.6}
LCDM = {"H0": 68.0, "ombh2": 0.0224, "omch2": 0.12, "ns": 0.965, "As": 2.1e-9, "mnu": 0.06}


def model_of(theory=BUILT_IN, params=None, others=None, **options):
    likelihoods = {NAME: options} | (others or {})
    return get_model(
        {
            "theory": theory,
            "likelihood": likelihoods,
            "params": params or {"sigma_pair": 350},
            "debug": logging.WARNING,
        }
    )


def value_of(model, **point):
    sampled = model.parameterization.sampled_params()
    values, derived = model.loglikes({name: (POINT | point)[name] for name in sampled}, as_dict=True)
    return values[NAME], derived


class Table(Theory):
    """A user's own theory, which knows nothing of ours."""

    spoil = staticmethod(lambda k, power: (k, power))

    def get_can_support_params(self):
        return ["H0", "omegam"]

    def calculate(self, state, want_derived=True, **params):
        h, k = params["H0"] / 100, np.geomspace(1e-4, 20, 900)
        state["table"] = self.spoil(k * h, eisenstein_hu_power(k, 0.21, 0.15, 0.72, 1, 0.85) / h**3)

    def get_Pk_grid(self, var_pair, nonlinear):
        k, power = self.current_state["table"]
        return k, np.array([1.0, 0.0]), np.array([power / 3, power])


class Greedy(CobayaLikelihood):
    def get_requirements(self):
        pairs = [("delta_nonu", "delta_nonu"), ("delta_tot", "delta_tot")]
        return {"Pk_grid": {"z": [0.05, 0.5, 1.0], "k_max": 6, "nonlinear": True, "vars_pairs": pairs}}

    def logp(self, **_):
        return 0.0


@pytest.mark.parametrize(
    "options", [{}, {"nonlinear": "none"}, {"nonlinear": "theory"}, {"regions": ["sgp"]}]
)
def test_cobaya_and_python_agree(options):
    value, derived = value_of(model_of(params={"omegamh": 0.18, "fb": 0.2, "sigma_pair": 420}, **options))
    shape = eisenstein_hu_shape(
        0.18, 0.2, nonlinear="none" if options.get("nonlinear") == "none" else "halofit"
    )
    expected = Likelihood(regions=options.get("regions")).log_likelihood(shape, 0.74, 0.6, 420)
    assert value == pytest.approx(expected, abs=1e-6)
    assert derived["beta_b_sigma8"] == pytest.approx(0.444)


@pytest.mark.parametrize("hubble", [40.0, 100.0])
def test_any_theory_will_do_and_its_h_units_are_undone(hubble):
    value, _ = value_of(model_of({"table": Table}, {"H0": hubble, "omegam": 0.21 / 0.72}))
    assert value == pytest.approx(Likelihood().log_likelihood(eisenstein_hu_shape(), **POINT), abs=2e-3)


@pytest.mark.parametrize("h", [0.55, 0.85])
def test_the_built_in_theory_agrees_with_camb(h):
    densities = {"ombh2": 0.15 * 0.2 * h, "omch2": 0.85 * 0.2 * h}
    from_camb = model_of({"camb": None}, {"H0": 100 * h, "ns": 1, "mnu": 0, "sigma8": 0.85} | densities)
    built_in = model_of(params={"h": h, "omegamh": 0.2})
    assert value_of(from_camb)[0] == pytest.approx(value_of(built_in)[0], abs=1)


@pytest.mark.parametrize(("theory", "params"), [(BUILT_IN, {}), ({"camb": None}, LCDM)])
def test_another_likelihoods_requests_change_nothing(theory, params):
    alone, crowded = (
        model_of(theory, params, others, growth="theory") for others in ({}, {"greedy": Greedy})
    )
    assert value_of(crowded)[0] == pytest.approx(value_of(alone)[0], abs=5e-3)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda k, power: (k, np.where(k > 0.1, np.nan, power)), "finite and positive, but it is nan"),
        (lambda k, power: (k, -power), "finite and positive"),
        (lambda k, power: (k[k < 0.3], power[k < 0.3]), "wider range"),
    ],
)
def test_an_unusable_spectrum_stops_the_run_with_its_reason(monkeypatch, spoil, message):
    monkeypatch.setattr(Table, "spoil", staticmethod(spoil))
    with pytest.raises(LoggedError, match=message):
        model_of({"table": Table}, {"H0": 70, "omegam": 0.3}).get_valid_point(max_tries=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dataset": "missing.h5"}, r"no dataset missing\.h5"),
        ({"regions": ["north"]}, "ngp, sgp"),
        ({"growth": "lcdm"}, "free, theory"),
        ({"method": "slow"}, "fast or exact"),
        ({"growth": "theory", "params": {"beta": {"prior": {"min": 0, "max": 1}}}}, "beta is derived"),
    ],
)
def test_bad_options_are_named_at_start_up(options, message):
    with pytest.raises(LoggedError, match=message):
        model_of(**options)


def test_a_run_without_a_theory_is_told_what_is_missing():
    with pytest.raises(LoggedError, match=r"Pk_grid of twodf_sh\.TwoDF is not provided by any component"):
        get_model({"likelihood": {NAME: None}})


def test_fast_parameters_recompute_neither_the_theory_nor_halofit(monkeypatch):
    calls, calculate = [], GalaxySpectrum.calculate
    monkeypatch.setattr(
        GalaxySpectrum, "calculate", lambda *args, **kw: calls.append(1) or calculate(*args, **kw)
    )
    model = model_of(
        params={"fb": {"prior": {"min": 0, "max": 0.4}}, "sigma_pair": {"prior": {"min": 0, "max": 750}}}
    )
    points = [{}, {"beta": 0.5}, {"b_sigma8": 0.7}, {"sigma_pair": 100}, {"fb": 0.2}, {"beta": 0.4}]
    counts = [value_of(model, **{"fb": 0.1, "sigma_pair": 300} | point) and len(calls) for point in points]
    assert counts == [1, 1, 1, 1, 2, 2]
    blocks, _ = model.get_param_blocking_for_sampler(split_fast_slow=False)
    assert [set(block) for block in blocks] == [{"fb"}, {"b_sigma8", "beta", "sigma_pair"}]


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"mnu": 0.5, "w": -0.8}])
def test_growth_and_distances_follow_camb(changes):
    likelihood, cosmology = Likelihood(), LCDM | changes
    z, h = round(likelihood.effective_redshift, 3), cosmology["H0"] / 100
    value, derived = value_of(model_of({"camb": None}, cosmology, growth="theory"))

    results = camb.get_results(camb.set_params(**cosmology, redshifts=[z, 0], kmax=3, WantCls=False))
    k, _, cold = results.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu")
    fiducial = Background()
    assert derived["fsigma8_eff"] == pytest.approx(results.get_fsigma8()[0], rel=3e-3)
    assert derived["beta"] * 0.74 * fiducial.infall_evolution(z) == pytest.approx(derived["fsigma8_eff"])
    assert derived["b_lstar"] == pytest.approx(
        0.74 / results.get_sigmaR(8, -1, "delta_nonu", "delta_nonu"), rel=1e-3
    )
    volume = (results.comoving_radial_distance(z) * h) ** 2 * h / results.h_of_z(z)
    dilation = (volume / fiducial.distance(z) ** 2 / fiducial.distance_slope(z)) ** (1 / 3)
    shape = power_shape(k, cold[0], results.Params.omegam, dilation=dilation)
    assert value == pytest.approx(likelihood.log_likelihood(shape, 0.74, derived["beta"]), abs=5e-3)


def test_the_fiducial_cosmology_has_the_papers_velocity_amplitude():
    params = {"omegamh": 0.21, "h": 0.7, "sigma8": 0.8}
    value, derived = value_of(model_of(params=params, growth="theory"))
    # The true growth rate is Omega_m^0.55, where the paper has the power 0.6.
    matter = Background().matter_fraction(Likelihood().effective_redshift)
    assert derived["beta_b_sigma8"] == pytest.approx(0.8 * 0.3**0.6 * matter**-0.05, rel=3e-3)
    assert value == pytest.approx(value_of(model_of(params=params), beta=derived["beta"])[0], abs=1e-4)


def test_b_sigma8_can_be_integrated_out():
    free = {"fb": {"prior": {"min": 0, "max": 0.4}}}
    sampled, b_sigma8 = model_of(params=free, growth="theory"), np.linspace(0.65, 0.85, 81)
    value, derived = value_of(
        model_of(params=free, growth="theory", marginalise_b_sigma8=[0.5, 1.2]), fb=0.15
    )
    ratios = np.exp([value_of(sampled, fb=0.15, b_sigma8=b)[0] - value for b in b_sigma8])
    assert simpson(ratios, x=b_sigma8) / 0.7 == pytest.approx(1, abs=2e-3)
    assert np.interp(derived["b_sigma8"], b_sigma8, ratios) > 1e-3 * ratios.max()


def test_two_copies_keep_their_own_options():
    other = {"second": {"class": NAME, "regions": ["ngp"], "nonlinear": "none"}}
    derived = {name: {"derived": True} for name in ("beta_b_sigma8", "fsigma8_eff")}
    other["second"]["output_params"] = []
    values = model_of(params=derived, others=other, regions=["sgp"]).loglikes(POINT)[0]
    assert values[0] == pytest.approx(
        Likelihood(regions=["sgp"]).log_likelihood(eisenstein_hu_shape(), **POINT)
    )
    linear = eisenstein_hu_shape(nonlinear="none")
    assert values[1] == pytest.approx(Likelihood(regions=["ngp"]).log_likelihood(linear, **POINT))


def test_planck_is_unchanged_by_adding_us(shared_data):
    planck = "planck_2018_highl_plik.TTTEEE_lite_native"
    params = {"ombh2": 0.022383, "omch2": 0.12011, "H0": 67.32, "tau": 0.0543, "As": 2.1005e-9, "ns": 0.96605}
    info = {
        "theory": {"camb": {"path": "global", "extra_args": {"lens_potential_accuracy": 1}}},
        "params": params | {"mnu": 0.06, "A_planck": 1.00044},
        "packages_path": str(shared_data / "cobaya_packages"),
    }
    # Deriving sigma8, like any request for P(k), makes CAMB more precise. That alone moves chi^2 by 0.05.
    info["params"]["sigma8"] = None
    alone = get_model(info | {"likelihood": {planck: None}})
    joint = get_model(info | {"likelihood": {planck: None, NAME: {"growth": "theory"}}})
    chi2 = -2 * joint.loglikes({"b_sigma8": 0.74})[0][0]
    assert chi2 == pytest.approx(-2 * alone.loglikes({})[0][0], abs=1e-3)
    assert chi2 == pytest.approx(584.2, abs=0.1)
