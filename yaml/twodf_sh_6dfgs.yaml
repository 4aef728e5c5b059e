# The main job for the 6dFGS.
output: chains/twodf_sh_6dfgs

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:
    dataset: 6dfgs
    analysis: full
    local_anisotropy: true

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
    Rminus1_stop: 0.05
    learn_every: 300d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5  # the proposal below is relearnt only if the chain mixes badly
    oversample_power: 0  # this theory is as quick as the likelihood; remove the line for CAMB or CLASS
    covmat_params: [omegamh, fb, b_sigma8, beta, sigma_pair, bias_slope, power_k2, local_beta]
    covmat:
      - [2.500e-03, 1.620e-03, 1.107e-03, 2.990e-04, 7.533e-01, 2.041e-04, -2.344e-02, 0.000e+00]
      - [1.620e-03, 5.184e-03, -4.952e-04, -1.180e-04, -5.371e-02, 4.275e-03, 3.682e-03, 0.000e+00]
      - [1.107e-03, -4.952e-04, 3.519e-03, -3.847e-03, 4.923e-01, 1.507e-03, -5.725e-02, 2.189e-02]
      - [2.990e-04, -1.180e-04, -3.847e-03, 1.051e-02, 2.420e+00, 2.458e-03, 6.608e-03, -6.000e-02]
      - [7.533e-01, -5.371e-02, 4.923e-01, 2.420e+00, 7.613e+03, 4.302e+00, 1.150e+01, 0.000e+00]
      - [2.041e-04, 4.275e-03, 1.507e-03, 2.458e-03, 4.302e+00, 1.228e+00, -2.645e-02, 0.000e+00]
      - [-2.344e-02, 3.682e-03, -5.725e-02, 6.608e-03, 1.150e+01, -2.645e-02, 6.176e+00, 0.000e+00]
      - [0.000e+00, 0.000e+00, 2.189e-02, -6.000e-02, 0.000e+00, 0.000e+00, 0.000e+00, 1.000e+00]
