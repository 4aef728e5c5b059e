# The 2dFGRS alone, in flat LCDM. The galaxies cannot measure ombh2, ns or H0: the first two are fixed, and
# the result for H0 is mostly its prior.
output: chains/twodf_sh_lcdm

theory:
  twodf_sh.LCDMEmulator:

likelihood:
  twodf_sh.TwoDF:
    analysis: full
    local_anisotropy: true
    growth: theory

params:
  omch2:
    prior: {min: 0.075, max: 0.16}
    ref: {dist: norm, loc: 0.11, scale: 0.003}
    proposal: 0.005
    latex: \Omega_\mathrm{c} h^2
  H0:
    prior: {min: 55, max: 90}
    ref: {dist: norm, loc: 72, scale: 2}
    proposal: 3
    latex: H_0
  logA:
    prior: {min: 2.0, max: 4.5}
    ref: {dist: norm, loc: 3.2, scale: 0.1}
    proposal: 0.15
    drop: true
    latex: \ln(10^{10} A_\mathrm{s})
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  ombh2: 0.0226
  ns: 0.972
  mnu: 0
  omegam:
    latex: \Omega_\mathrm{m}
  sigma8:
    latex: \sigma_8

sampler:
  mcmc:
    Rminus1_stop: 0.03
    learn_every: 200d
    max_tries: 1000d
    covmat_params: [omch2, H0, logA, b_sigma8, sigma_pair, bias_slope, power_k2]
    covmat:
      - [4.400e-04, 5.666e-02, -5.503e-03, 4.929e-04, 2.563e-01, -8.856e-04, -1.044e-02]
      - [5.666e-02, 4.811e+01, -6.577e-02, 2.048e-02, -1.565e+01, -6.420e-02, 2.732e-01]
      - [-5.503e-03, -6.577e-02, 1.932e-01, -1.313e-02, 1.272e+01, 5.034e-03, 5.025e-02]
      - [4.929e-04, 2.048e-02, -1.313e-02, 2.120e-03, -1.845e-01, -9.808e-03, -4.759e-02]
      - [2.563e-01, -1.565e+01, 1.272e+01, -1.845e-01, 9.651e+03, 4.427e-01, -4.221e+00]
      - [-8.856e-04, -6.420e-02, 5.034e-03, -9.808e-03, 4.427e-01, 2.031e-01, -6.935e-03]
      - [-1.044e-02, 2.732e-01, 5.025e-02, -4.759e-02, -4.221e+00, -6.935e-03, 8.537e+00]
