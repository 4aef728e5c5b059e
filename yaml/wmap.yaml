# WMAP9 alone, for flat LCDM with massless neutrinos. It needs no download: cobaya-run wmap.yaml
output: chains/wmap

theory:
  twodf_sh.LCDMEmulator:  # or camb:

likelihood:
  twodf_sh.WMAP9Compressed:

params:
  ombh2:
    prior: {min: 0.018, max: 0.027}
    ref: {dist: norm, loc: 0.0226, scale: 0.0002}
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.075, max: 0.16}
    ref: {dist: norm, loc: 0.115, scale: 0.001}
    latex: \Omega_\mathrm{c} h^2
  H0:
    prior: {min: 55, max: 90}
    ref: {dist: norm, loc: 69.7, scale: 0.5}
    latex: H_0
  ns:
    prior: {min: 0.8, max: 1.2}
    ref: {dist: norm, loc: 0.972, scale: 0.005}
    latex: n_\mathrm{s}
  logA:
    prior: {min: 2.5, max: 3.7}
    ref: {dist: norm, loc: 3.09, scale: 0.005}
    drop: true
    latex: \ln(10^{10} A_\mathrm{s})
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  tau:
    prior: {min: 0.01, max: 0.2}
    ref: {dist: norm, loc: 0.087, scale: 0.003}
    latex: \tau
  mnu: 0
  omegam:
    latex: \Omega_\mathrm{m}
  sigma8:
    latex: \sigma_8

sampler:
  mcmc:
    Rminus1_stop: 0.01
    covmat_params: [ombh2, omch2, H0, ns, logA, tau]
    covmat:
      - [2.3116e-07, -5.8169e-07, 6.2545e-04, 4.9724e-06, 2.6650e-06, 1.1645e-06]
      - [-5.8169e-07, 1.9230e-05, -7.9433e-03, -2.5390e-05, 4.5824e-05, -8.3424e-06]
      - [6.2545e-04, -7.9433e-03, 4.3171e+00, 1.8397e-02, -1.1440e-02, 4.8624e-03]
      - [4.9724e-06, -2.5390e-05, 1.8397e-02, 1.5319e-04, 6.3674e-05, 4.1776e-05]
      - [2.6650e-06, 4.5824e-05, -1.1440e-02, 6.3674e-05, 9.5356e-04, 3.6839e-04]
      - [1.1645e-06, -8.3424e-06, 4.8624e-03, 4.1776e-05, 3.6839e-04, 1.9198e-04]
