"""The plug-in with real CLASS. MontePython is not on PyPI, so a stand-in behaves as its 3.6.1 does."""

import importlib.util
import pickle
import re
import sys
from types import SimpleNamespace

import pytest
from cobaya.model import get_model

from tests.test_new_analysis import TILTED
from twodf_sh import InputError, load_dataset
from twodf_sh.fitting.chain_parameters import chain_parameters
from twodf_sh.likelihood.analyses import ANALYSES

classy = pytest.importorskip("classy")

COSMOLOGY = {"h": 0.68, "omega_b": 0.0224, "omega_cdm": 0.12, "n_s": 0.965, "A_s": 2.1e-9}
NEUTRINOS = {"N_ncdm": 1, "m_ncdm": 0.3, "N_ur": 2.0308}
FREE = {"b_sigma8": 0.72, "beta": 0.5}
FULL = FREE | {"sigma_pair": 500, "bias_slope": -0.6, "power_k2": 2.0}


class Base:
    """The .param file's options win over the .data file's, and requests of CLASS accumulate."""

    def __init__(self, path, data, command_line):
        self.name, defaults = type(self).__name__, SimpleNamespace()
        exec(path.read_text(), {self.name: defaults})
        self.dictionary = vars(defaults)
        vars(self).update(self.dictionary | vars(getattr(data, self.name)))
        self.nuisance = self.use_nuisance = getattr(self, "use_nuisance", [])
        assert set(self.use_nuisance) <= set(data.mcmc_parameters)

    def need_cosmo_arguments(self, data, wanted):
        """Numbers only rise, from 0; new words are appended to text."""
        arguments = data.cosmo_arguments
        for key, value in wanted.items():
            try:
                arguments[key]
            except KeyError:
                arguments[key] = value if isinstance(value, str) else 0
            if isinstance(value, str):
                for word in value.split():
                    if word not in arguments[key]:
                        arguments[key] += f" {word}"
            elif float(arguments[key]) < value:
                arguments[key] = value


class Other(Base):
    def __init__(self, data, arguments, nuisance=()):
        self.nuisance = list(nuisance)
        self.need_cosmo_arguments(data, arguments)
        data.lkl[f"other{len(data.lkl)}"] = self


@pytest.fixture
def start(repository, monkeypatch):
    """Starts a shipped plug-in, with these options in the .param file."""
    monkeypatch.setitem(sys.modules, "montepython.likelihood_class", SimpleNamespace(Likelihood=Base))

    def started(data, name="twodf", **options):
        folder = repository / "likelihoods" / name
        spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(data, name, SimpleNamespace(**options))
        data.lkl[name] = getattr(module, name)(folder / f"{name}.data", data, None)
        return data.lkl[name]

    return started


def data_of(nuisance, cosmology=COSMOLOGY, derived=()):
    entries = {
        name: {
            "current": 10 * value,
            "initial": [10 * value, None, None, 1],
            "scale": 0.1,
            "role": "nuisance",
        }
        | {"status": "varying"}
        for name, value in nuisance.items()
    } | {name: {"role": "derived_lkl", "scale": 0.01} for name in derived}
    return SimpleNamespace(mcmc_parameters=entries, cosmo_arguments=dict(cosmology), lkl={})


def computed(data):
    cosmo = classy.Class()
    cosmo.set(data.cosmo_arguments)
    cosmo.compute()
    return cosmo


@pytest.fixture(scope="module")
def cosmo():
    return computed(data_of({}, COSMOLOGY | {"output": "mPk", "P_k_max_h/Mpc": 4.5, "z_max_pk": 0.4}))


def in_cobaya(options, params):
    info = {
        "theory": {"classy": {"path": "global"}},
        "likelihood": {"twodf_sh.TwoDF": options},
        "params": params,
    }
    values, derived = get_model(info).loglikes({}, as_dict=True)
    return values["twodf_sh.TwoDF"], derived


def gaussian_terms(values, analysis="full"):
    defaults = chain_parameters(load_dataset(), analysis)
    pairs = [(value, *defaults[name].prior.gaussian) for name, value in values.items() if name not in FREE]
    return sum(-(((value - mean) / width) ** 2) / 2 for value, mean, width in pairs)


@pytest.mark.parametrize(
    ("options", "nuisance", "neutrinos"),
    [
        ({}, FREE, {}),
        ({"growth": "theory"}, {"b_sigma8": 0.76, "sigma_pair": 500, "growth_scale": 1.1}, NEUTRINOS),
        ({"analysis": "full", "k_max": 5.0}, FULL, {}),
    ],
)
def test_it_gives_cobayas_likelihood_and_adds_the_gaussian_priors(start, options, nuisance, neutrinos):
    data = data_of(nuisance, COSMOLOGY | neutrinos, ["beta_b_sigma8"])
    likelihood = start(data, **options)
    value, derived = in_cobaya(options, COSMOLOGY | neutrinos | nuisance)
    priors = gaussian_terms(nuisance) if "analysis" in options else 0
    assert likelihood.loglkl(computed(data), data) == pytest.approx(value + priors, abs=0.05)
    assert data.derived_lkl == pytest.approx({"beta_b_sigma8": 100 * derived["beta_b_sigma8"]}, rel=2e-3)
    assert sorted(likelihood.nuisance) == sorted(nuisance)
    assert data.cosmo_arguments.get("P_k_max_1/Mpc") == options.get("k_max")


def test_a_prior_can_be_changed_is_cut_at_its_bounds_and_spares_a_fixed_value(start, cosmo):
    def value(point=FULL, fixed=(), **priors):
        data = data_of(point)
        for name in fixed:
            data.mcmc_parameters[name]["status"] = "fixed"
        return start(data, analysis="full", priors=priors).loglkl(cosmo, data)

    flat_priors = dict.fromkeys(FULL.keys() - FREE.keys())
    flat = value(**flat_priors)
    assert value() == pytest.approx(flat + gaussian_terms(FULL), abs=1e-9)
    assert value(**flat_priors | {"sigma_pair": (600, 50)}) == pytest.approx(flat - 2, abs=1e-9)
    assert value(fixed=flat_priors) == flat
    assert value(FULL | {"sigma_pair": 1400}) == -1e30


def test_two_entries_have_their_own_parameters_and_a_shared_one_has_one_prior(start, cosmo):
    def total(suffix, nuisance):
        data, same = data_of(nuisance), {"dataset": "2dfgrs", "analysis": "full"}
        start(data, regions=["ngp"], **same)
        start(data, "sixdf", regions=["sgp"], suffix=suffix, **same)
        return sum(each.loglkl(cosmo, data) for each in data.lkl.values())

    data = data_of(FULL)
    whole = start(data, analysis="full").loglkl(cosmo, data)
    assert total("", FULL) == pytest.approx(whole, abs=1e-6)
    twice = FULL | {f"{name}_s": value for name, value in FULL.items()}
    assert total("_s", twice) == pytest.approx(whole + gaussian_terms(FULL), abs=1e-6)


def test_a_new_analysis_asks_for_its_parameter_and_applies_its_prior(start, cosmo, monkeypatch):
    def value(point, **options):
        data = data_of(point)
        return start(data, **{"analysis": "tilted"} | options).loglkl(cosmo, data)

    monkeypatch.setitem(ANALYSES, "tilted", TILTED)
    with pytest.raises(InputError, match=r"data\.parameters\['tilt'\] = \[0, -0\.2, 0\.2, "):
        value(FULL)
    level, flat = value(FULL | {"tilt": 0}), value(FULL | {"tilt": 0.1}, priors={"tilt": None})
    assert level == pytest.approx(value(FULL, analysis="full")) and abs(flat - level) > 0.1
    assert value(FULL | {"tilt": 0.1}) == pytest.approx(flat - 2, abs=1e-9)


def test_a_point_outside_the_models_domain_is_rejected_and_said_once(start, cosmo, caplog):
    data = data_of(FREE | {"sigma_pair": 300})
    likelihood = start(data)
    for value in (-10, -20):
        data.mcmc_parameters["sigma_pair"]["current"] = value
        assert likelihood.loglkl(cosmo, data) == -1e30
    assert caplog.text.count("are rejected") == 1


def test_importance_sampling_starts_it_again_and_sends_it_to_other_processes(start, cosmo):
    data = data_of(FULL)
    value = start(data, analysis="full").loglkl(cosmo, data)
    again = start(data, analysis="full").adapter
    again, arguments = pickle.loads(pickle.dumps((again, data.cosmo_arguments)))
    assert again.log_likelihood(cosmo, data) == value and arguments == data.cosmo_arguments


def test_the_same_galaxies_twice_are_refused(start):
    data = data_of(FREE)
    start(data)
    with pytest.raises(InputError, match="same galaxies twice"):
        start(data, "sixdf", dataset="2dfgrs_k020", suffix="")


@pytest.mark.parametrize("order", [1, -1], ids=["we start first", "we start last"])
@pytest.mark.parametrize(
    ("theirs", "expected"),
    [
        ({"P_k_max_1/Mpc": 1.0}, {"P_k_max_1/Mpc": 4.5, "non linear": "halofit"}),
        ({"P_k_max_1/Mpc": 9.0, "non linear": ""}, {"P_k_max_1/Mpc": 9.0, "non linear": "halofit"}),
        ({"P_k_max_h/Mpc": 9.0, "non linear": "hmcode"}, {"P_k_max_h/Mpc": 9.0, "non linear": "hmcode"}),
        ({"non_linear": "hmcode"}, {"P_k_max_h/Mpc": 4.5, "non_linear": "hmcode"}),
        ({"non linear": "halofit"}, {"P_k_max_h/Mpc": 4.5, "non linear": "halofit"}),
    ],
)
def test_another_likelihoods_requests_are_kept(start, order, theirs, expected):
    data = data_of(FREE)
    for step in [lambda: start(data, nonlinear="theory"), lambda: Other(data, theirs)][::order]:
        step()
    assert {key: value for key, value in data.cosmo_arguments.items() if re.match("P_k|non", key)} == expected
    # MontePython logs these arguments, and starts from them when a chain goes on.
    again = data_of(FREE, dict(data.cosmo_arguments))
    start(again, nonlinear="theory")
    Other(again, theirs)
    assert again.cosmo_arguments == data.cosmo_arguments


def test_class_runs_when_a_later_likelihood_asks_in_other_units(start, cosmo):
    data = data_of(FREE)
    likelihood = start(data)
    alone = likelihood.loglkl(cosmo, data)
    Other(data, {"P_k_max_1/Mpc": 1.0})
    assert likelihood.loglkl(computed(data), data) == pytest.approx(alone, abs=0.01)


def test_a_new_cosmology_is_noticed(start, cosmo):
    data, other = data_of(FREE), data_of(FREE, COSMOLOGY | {"omega_cdm": 0.1})
    likelihood, fresh = start(data), start(other)
    before, changed = likelihood.loglkl(cosmo, data), computed(other)
    assert before != likelihood.loglkl(changed, data) == fresh.loglkl(changed, other)


def test_the_supernovas_beta_is_not_ours(start, cosmo):
    data = data_of(FREE)
    likelihood = start(data)
    Other(data, {}, ["alpha", "beta"])
    with pytest.raises(InputError, match=r"would share beta.*twodf\.suffix"):
        likelihood.loglkl(cosmo, data)
    for options, ours in [
        ({"suffix": "_g"}, {"b_sigma8_g": 0.72, "beta_g": 0.5}),
        ({"growth": "theory"}, {"b_sigma8": 0.72}),
    ]:
        data = data_of(ours | {"beta": 3.1})
        Other(data, {}, ["alpha", "beta"])
        assert start(data, **options).loglkl(cosmo, data) > -5460


def test_b_sigma8_can_be_integrated_out(start, cosmo):
    data, options = data_of({"beta": 0.5}, derived=["b_sigma8"]), {"marginalise_b_sigma8": [0.5, 1.2]}
    value = start(data, **options).loglkl(cosmo, data)
    assert value == pytest.approx(in_cobaya(options, COSMOLOGY | {"beta": 0.5})[0], abs=0.05)
    assert 65 < data.derived_lkl["b_sigma8"] < 85


def test_the_options_of_release_1_0_still_do(start, cosmo, tmp_path):
    data = data_of(FREE)
    likelihood = start(data)
    released = ("dataset", "regions", "method", "nonlinear", "growth", "distances")
    lines = [f"twodf.{name} = {getattr(likelihood, name)!r}" for name in released]
    (tmp_path / "log.param").write_text("\n".join([*lines, "twodf.use_nuisance = ['b_sigma8', 'beta']"]))
    old = data_of(FREE)
    old.twodf = SimpleNamespace()
    assert type(likelihood)(tmp_path / "log.param", old, None).loglkl(cosmo, old) == likelihood.loglkl(
        cosmo, data
    )


def test_a_cramped_prior_is_warned_of(start, caplog):
    data = data_of(FREE)
    data.mcmc_parameters["b_sigma8"]["initial"][1:3] = 5, 7
    data.mcmc_parameters["beta"]["initial"][1:3] = -1, -1  # MontePython's other way to say None
    start(data)
    assert "The prior of b_sigma8 runs from 0.5 to 0.7" in caplog.text and "of beta" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"growth": "theory", "use_nuisance": ["b_sigma8", "beta"]}, "use_nuisance may hold only"),
        ({"analysis": "full"}, r"data\.parameters\['bias_slope'\] = \[0, -"),
        ({"analisys": "full"}, "has no option analisys"),
        ({"k_max": "3"}, "wavenumber in 1/Mpc"),
        ({"offset": None}, "number to subtract"),
        ({"priors": {"beta": 0.5}}, "mean, standard deviation"),
    ],
)
def test_bad_options_are_explained(start, options, message):
    with pytest.raises(InputError, match=message):
        start(data_of(FREE), **options)


def test_a_pooled_dataset_gives_cobayas_likelihood(start, repository):
    """With the theory's own non-linear spectrum at z_eff, and distances far from the dataset's."""
    options = {
        "dataset": str(repository / "tests/data/format_2.h5"),
        "distances": "theory",
        "nonlinear": "theory",
    }
    cosmology, nuisance = COSMOLOGY | {"omega_cdm": 0.25}, {"b_sigma8": 1.0, "beta": 0.5}
    data = data_of(nuisance, cosmology)
    likelihood = start(data, **options)
    theory = {"classy": {"path": "global", "extra_args": {"non_linear": "halofit"}}}
    info = {"theory": theory, "likelihood": {"twodf_sh.TwoDF": options}, "params": cosmology | nuisance}
    expected = get_model(info).loglike({}, return_derived=False)
    assert likelihood.loglkl(computed(data), data) == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
def test_the_one_loop_analysis_gives_cobayas_likelihood(start, repository):
    options = {"dataset": str(repository / "tests/data/deep.h5"), "analysis": "one_loop", "growth": "theory"}
    loops = dict.fromkeys(("bias_2", "bias_tidal", "counter_0"), 0.3)  # the other four are integrated over
    data = data_of(nuisance := {"b_sigma8": 0.75, "bias_slope": 0.0, **loops})
    found = start(data, **options).loglkl(computed(data), data)
    expected = in_cobaya(options, COSMOLOGY | nuisance)[0] + gaussian_terms(loops, "one_loop")
    assert found == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
def test_f_nl_gives_cobayas_likelihood(start, repository):
    options, values = {"dataset": str(repository / "tests/data/deep.h5"), "growth": "theory"}, []
    for f_nl in (0.0, 400.0):
        data = data_of(nuisance := {"b_sigma8": 0.75, "f_nl": f_nl, "f_nl_p": 0.5})
        values.append(start(data, **options).loglkl(computed(data), data))
    assert values[1] == pytest.approx(in_cobaya(options, COSMOLOGY | nuisance)[0], abs=0.05)
    assert abs(values[1] - values[0]) > 3


@pytest.mark.slow
def test_a_large_survey_keeps_the_fraction_of_its_ln_l_in_six_digits(start, caplog):
    def value(**options):
        data = data_of({"b_sigma8_cmass": 1.2, "beta_cmass": 0.35})
        return start(data, "sdss_cmass", **options).loglkl(computed(data), data)

    assert abs(value()) < 1000 and "offset" not in caplog.text
    whole = value(offset=0)
    advised = float(re.search(r"sdss_cmass.offset = (\d+)", caplog.text)[1])
    assert whole > 1e5 and abs(whole - advised) <= 50
    assert value(offset=advised) == pytest.approx(whole - advised)
