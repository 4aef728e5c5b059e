# A test of gravity: WMAP9 predicts f sigma8 in flat LCDM, and the 2dFGRS and the 6dFGS measure its ratio to
# that prediction, growth_scale. General relativity gives 1. It needs no download.
output: chains/twodf_sh_gravity

theory:
  twodf_sh.LCDMEmulator:  # or camb:

likelihood:
  twodf_sh.WMAP9Compressed:
  twodf_sh.TwoDF:
    dataset: 2dfgrs
    analysis: full
    local_anisotropy: true
    growth: theory
  twodf_sh.SixDF:  # twodf_sh.TwoDF under a second name
    dataset: 6dfgs
    suffix: _6dfgs
    analysis: full
    local_anisotropy: true
    growth: theory

params:
  ombh2:
    prior: {min: 0.018, max: 0.027}
    ref: {dist: norm, loc: 0.0226, scale: 0.0001}
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.075, max: 0.16}
    ref: {dist: norm, loc: 0.114, scale: 0.001}
    latex: \Omega_\mathrm{c} h^2
  H0:
    prior: {min: 55, max: 90}
    ref: {dist: norm, loc: 70.0, scale: 0.3}
    latex: H_0
  ns:
    prior: {min: 0.8, max: 1.2}
    ref: {dist: norm, loc: 0.972, scale: 0.003}
    latex: n_\mathrm{s}
  logA:
    prior: {min: 2.5, max: 3.7}
    ref: {dist: norm, loc: 3.09, scale: 0.003}
    drop: true
    latex: \ln(10^{10} A_\mathrm{s})
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  tau:
    prior: {min: 0.01, max: 0.2}
    ref: {dist: norm, loc: 0.087, scale: 0.002}
    latex: \tau
  growth_scale:
    prior: {min: 0.0, max: 2.0}
    ref: {dist: norm, loc: 1.0, scale: 0.05}
    proposal: 0.1
    latex: f\sigma_8/(f\sigma_8)_\mathrm{GR}
  mnu: 0
  omegam:
    latex: \Omega_\mathrm{m}
  sigma8:
    latex: \sigma_8

sampler:
  mcmc:
    Rminus1_stop: 0.1
    learn_every: 120d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5  # the proposal below is relearnt only if the chain mixes badly
    covmat_params: [ombh2, omch2, H0, ns, logA, tau, growth_scale, b_sigma8, sigma_pair, bias_slope, power_k2, b_sigma8_6dfgs, sigma_pair_6dfgs, bias_slope_6dfgs, power_k2_6dfgs]
    covmat:
      - [2.2229e-07, -3.8808e-07, 5.3666e-04, 4.6538e-06, 3.0417e-06, 1.0698e-06, 8.0502e-06, 1.8243e-07, -5.8914e-04, 5.8873e-07, 1.4947e-05, 1.5783e-07, -7.7485e-04, 2.4226e-06, 1.5909e-05]
      - [-3.8808e-07, 1.4945e-05, -6.0525e-03, -1.8791e-05, 3.7232e-05, -6.4504e-06, -2.0566e-04, 1.8354e-05, 2.5622e-02, -2.6424e-05, -6.7250e-04, 2.7910e-05, 2.5706e-02, -9.4873e-05, -6.7529e-04]
      - [5.3666e-04, -6.0525e-03, 3.4655e+00, 1.5387e-02, -7.7143e-03, 4.0013e-03, 9.1247e-02, -6.5137e-03, -1.0734e+01, 1.0806e-02, 2.7999e-01, -1.0143e-02, -1.1185e+01, 3.9682e-02, 2.8351e-01]
      - [4.6538e-06, -1.8791e-05, 1.5387e-02, 1.4224e-04, 7.6202e-05, 3.8573e-05, 2.9501e-04, 5.0447e-07, -2.3754e-02, 2.3282e-05, 6.0667e-04, -2.7491e-06, -2.8972e-02, 9.2842e-05, 6.3883e-04]
      - [3.0417e-06, 3.7232e-05, -7.7143e-03, 7.6202e-05, 9.3548e-04, 3.7168e-04, -9.0134e-04, 7.3415e-05, 8.3761e-02, -8.3663e-05, -2.2106e-03, 1.1042e-04, 7.7194e-02, -3.0080e-04, -2.3104e-03]
      - [1.0698e-06, -6.4504e-06, 4.0013e-03, 3.8573e-05, 3.7168e-04, 1.9096e-04, -1.1689e-04, 3.0053e-08, -2.8933e-03, 4.8080e-06, 7.4836e-05, 3.5667e-07, -4.9228e-03, 1.4447e-05, 2.1903e-05]
      - [8.0502e-06, -2.0566e-04, 9.1247e-02, 2.9501e-04, -9.0134e-04, -1.1689e-04, 3.0592e-02, -2.8353e-03, 6.3673e+00, -5.7373e-03, -5.9257e-03, -3.7297e-03, 3.7958e+00, -4.8997e-03, 1.2649e-02]
      - [1.8243e-07, 1.8354e-05, -6.5137e-03, 5.0447e-07, 7.3415e-05, 3.0053e-08, -2.8353e-03, 1.5761e-03, -7.5726e-02, -1.0620e-02, -3.5625e-02, 3.5628e-04, -3.5824e-01, 4.6217e-04, -1.1785e-03]
      - [-5.8914e-04, 2.5622e-02, -1.0734e+01, -2.3754e-02, 8.3761e-02, -2.8933e-03, 6.3673e+00, -7.5726e-02, 9.8645e+03, 1.2237e+00, 3.5053e+01, -7.6779e-01, 1.0680e+03, -1.7041e+00, -5.0154e-01]
      - [5.8873e-07, -2.6424e-05, 1.0806e-02, 2.3282e-05, -8.3663e-05, 4.8080e-06, -5.7373e-03, -1.0620e-02, 1.2237e+00, 2.3413e-01, -2.8637e-02, 6.9030e-04, -9.7456e-01, 1.5670e-03, 5.9880e-04]
      - [1.4947e-05, -6.7250e-04, 2.7999e-01, 6.0667e-04, -2.2106e-03, 7.4836e-05, -5.9257e-03, -3.5625e-02, 3.5053e+01, -2.8637e-02, 8.0265e+00, 5.2067e-04, -3.5674e+00, 8.0119e-03, 3.0400e-02]
      - [1.5783e-07, 2.7910e-05, -1.0143e-02, -2.7491e-06, 1.1042e-04, 3.5667e-07, -3.7297e-03, 3.5628e-04, -7.6779e-01, 6.9030e-04, 5.2067e-04, 2.3847e-03, 9.1497e-01, 7.4492e-03, -5.7371e-02]
      - [-7.7485e-04, 2.5706e-02, -1.1185e+01, -2.8972e-02, 7.7194e-02, -4.9228e-03, 3.7958e+00, -3.5824e-01, 1.0680e+03, -9.7456e-01, -3.5674e+00, 9.1497e-01, 9.5715e+03, 7.1187e+00, 3.2623e+01]
      - [2.4226e-06, -9.4873e-05, 3.9682e-02, 9.2842e-05, -3.0080e-04, 1.4447e-05, -4.8997e-03, 4.6217e-04, -1.7041e+00, 1.5670e-03, 8.0119e-03, 7.4492e-03, 7.1187e+00, 2.0035e+00, -9.6583e-02]
      - [1.5909e-05, -6.7529e-04, 2.8351e-01, 6.3883e-04, -2.3104e-03, 2.1903e-05, 1.2649e-02, -1.1785e-03, -5.0154e-01, 5.9880e-04, 3.0400e-02, -5.7371e-02, 3.2623e+01, -9.6583e-02, 7.9444e+00]
