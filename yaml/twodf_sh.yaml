# The shape of P(k), its amplitude and the infall, from the 2dFGRS, with errors that allow for gravity:
#   cobaya-run twodf_sh.yaml
#   twodf-sh plot chains/twodf_sh
# twodf_sh_paper.yaml has the model and the four parameters of Percival et al. (2004).
# To add the CMB, which needs other parameters and another theory, start from twodf_sh_wmap.yaml.
output: chains/twodf_sh

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:
    analysis: full
    local_anisotropy: true

# The likelihood adds b_sigma8, beta and its nuisance parameters, with priors that suit the dataset.
# A prior or a value here replaces its own, as in `sigma_pair: 350`.
params:
  omegamh:
    prior: {min: 0.1, max: 0.4}
    ref: {dist: norm, loc: 0.15, scale: 0.01}
  fb:
    prior: {min: 0.0, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.03}
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and nothing else

sampler:
  mcmc:
    # The chain stops when R-1 is below this and every parameter has 500 effective samples.
    Rminus1_stop: 0.05
    callback_function: import_module("twodf_sh.plugins.stopping").require_effective_samples(500)
    learn_every: 300d  # also how often both are tested; lower it for a slow theory
    max_tries: 1000d
    # The proposal is wider than the posterior: in omegamh, to cross its long tail, and in the last six
    # parameters, which then take less of the time. It is relearnt only if the chain mixes badly.
    learn_proposal_Rminus1_min: 0.5
    oversample_power: 0  # this theory is as quick as the likelihood; remove the line for CAMB or CLASS
    covmat_params: [omegamh, fb, b_sigma8, beta, sigma_pair, bias_slope, power_k2, local_beta]
    covmat:
      - [5.625e-03, 4.725e-03, 2.175e-03, 4.924e-04, 1.954e+00, -2.479e-03, -5.586e-02, 0.000e+00]
      - [4.725e-03, 8.100e-03, 9.729e-04, 7.582e-05, 8.305e-01, -4.801e-04, -2.212e-02, 0.000e+00]
      - [2.175e-03, 9.729e-04, 1.460e-02, -3.007e-02, -1.544e+00, -8.397e-02, -2.901e-01, 9.821e-02]
      - [4.924e-04, 7.582e-05, -3.007e-02, 1.460e-01, 4.406e+01, 4.108e-02, 9.736e-02, -4.000e-01]
      - [1.954e+00, 8.305e-01, -1.544e+00, 4.406e+01, 8.549e+04, 1.157e+00, 2.275e+02, 0.000e+00]
      - [-2.479e-03, -4.801e-04, -8.397e-02, 4.108e-02, 1.157e+00, 1.944e+00, -1.243e-01, 0.000e+00]
      - [-5.586e-02, -2.212e-02, -2.901e-01, 9.736e-02, 2.275e+02, -1.243e-01, 6.407e+01, 0.000e+00]
      - [0.000e+00, 0.000e+00, 9.821e-02, -4.000e-01, 0.000e+00, 0.000e+00, 0.000e+00, 8.000e+00]
