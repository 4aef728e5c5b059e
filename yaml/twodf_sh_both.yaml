# The growth rate from the 2dFGRS and the 6dFGS together, with no CMB:
#   cobaya-run twodf_sh_both.yaml
#   twodf-sh plot chains/twodf_sh_both --growth
# The surveys share the shape of P(k) and one amplitude of velocities; the theory only carries that from one
# redshift to the other. The results are fsigma8_eff and fsigma8_eff_6dfgs.
output: chains/twodf_sh_both

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:
    dataset: 2dfgrs
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial
  twodf_sh.SixDF:  # twodf_sh.TwoDF under a second name
    dataset: 6dfgs
    suffix: _6dfgs
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial

params:
  growth_scale:
    prior: {min: 0.0, max: 2.0}
    ref: {dist: norm, loc: 1.0, scale: 0.05}
    proposal: 0.1
    latex: f\sigma_8/(f\sigma_8)_\mathrm{theory}
  omegamh:
    prior: {min: 0.1, max: 0.4}
    ref: {dist: norm, loc: 0.15, scale: 0.01}
  fb:
    prior: {min: 0.0, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.03}
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and the unit of growth_scale

sampler:
  mcmc:
    Rminus1_stop: 0.1
    learn_every: 200d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5  # the proposal below is relearnt only if the chain mixes badly
    oversample_power: 0  # this theory is as quick as the likelihood; remove the line for CAMB or CLASS
    covmat_params: [growth_scale, omegamh, fb, b_sigma8, sigma_pair, bias_slope, power_k2, b_sigma8_6dfgs, sigma_pair_6dfgs, bias_slope_6dfgs, power_k2_6dfgs]
    covmat:
      - [3.0680e-02, -4.6002e-03, -5.4436e-03, -3.0839e-03, 3.4093e+00, -4.3192e-03, 2.1338e-02, -3.6102e-03, 1.6781e+00, -5.3244e-03, 3.3064e-02]
      - [-4.6002e-03, 2.5000e-03, 1.6200e-03, 9.1963e-04, 1.0080e+00, -6.3399e-04, -2.6505e-02, 1.0289e-03, 8.8665e-01, -7.1872e-04, -2.3059e-02]
      - [-5.4436e-03, 1.6200e-03, 5.1840e-03, -2.5067e-04, -7.5280e-02, 1.3247e-03, 6.2950e-03, -4.8934e-04, -4.9354e-02, 4.6007e-03, 3.5790e-03]
      - [-3.0839e-03, 9.1963e-04, -2.5067e-04, 1.5869e-03, 4.4644e-01, -8.2514e-03, -3.9639e-02, 8.3506e-04, 1.8544e-01, -9.7023e-04, -1.2427e-02]
      - [3.4093e+00, 1.0080e+00, -7.5280e-02, 4.4644e-01, 7.7619e+03, 3.0769e-01, 1.0815e+01, 5.8581e-02, 1.1514e+03, -2.0273e+00, -1.2173e+01]
      - [-4.3192e-03, -6.3399e-04, 1.3247e-03, -8.2514e-03, 3.0769e-01, 1.7672e-01, -5.0481e-03, -2.3011e-04, -1.1172e+00, 3.0878e-03, 1.3266e-02]
      - [2.1338e-02, -2.6505e-02, 6.2950e-03, -3.9639e-02, 1.0815e+01, -5.0481e-03, 6.4052e+00, -1.5912e-02, -1.4847e+01, 3.8734e-02, 3.4853e-01]
      - [-3.6102e-03, 1.0289e-03, -4.8934e-04, 8.3506e-04, 5.8581e-02, -2.3011e-04, -1.5912e-02, 2.3576e-03, 1.1649e+00, 3.3247e-03, -5.5602e-02]
      - [1.6781e+00, 8.8665e-01, -4.9354e-02, 1.8544e-01, 1.1514e+03, -1.1172e+00, -1.4847e+01, 1.1649e+00, 7.4748e+03, 3.8563e+00, 1.3215e+01]
      - [-5.3244e-03, -7.1872e-04, 4.6007e-03, -9.7023e-04, -2.0273e+00, 3.0878e-03, 3.8734e-02, 3.3247e-03, 3.8563e+00, 1.4970e+00, -3.9430e-02]
      - [3.3064e-02, -2.3059e-02, 3.5790e-03, -1.2427e-02, -1.2173e+01, 1.3266e-02, 3.4853e-01, -5.5602e-02, 1.3215e+01, -3.9430e-02, 6.2231e+00]
