# The 2dFGRS with the WMAP9 spectra and CAMB, for flat LCDM with massless neutrinos:
#   cobaya-install twodf_sh_wmap_camb.yaml -p PACKAGES
#   cobaya-run twodf_sh_wmap_camb.yaml -p PACKAGES
output: chains/twodf_sh_wmap_camb

theory:
  camb:
    path: global

likelihood:
  twodf_sh.WMAP9:
  twodf_sh.TwoDF:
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
  mnu: 0
  omegam:
    latex: \Omega_\mathrm{m}
  sigma8:
    latex: \sigma_8

sampler:
  mcmc:
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, H0, ns, logA, tau, b_sigma8, sigma_pair, bias_slope, power_k2]
    covmat:
      - [2.088e-07, -4.325e-07, 5.287e-04, 4.374e-06, 3.284e-06, 1.306e-06, -3.495e-07, -5.546e-04, 1.537e-05, 4.705e-05]
      - [-4.325e-07, 1.604e-05, -6.318e-03, -1.910e-05, 3.518e-05, -9.282e-06, -3.574e-06, 3.092e-02, -2.380e-05, -6.951e-04]
      - [5.287e-04, -6.318e-03, 3.473e+00, 1.468e-02, -6.845e-03, 4.970e-03, 8.350e-04, -1.535e+01, 3.429e-02, 3.896e-01]
      - [4.374e-06, -1.910e-05, 1.468e-02, 1.307e-04, 7.396e-05, 3.990e-05, 6.459e-06, -2.433e-02, 2.714e-04, 1.093e-03]
      - [3.284e-06, 3.518e-05, -6.845e-03, 7.396e-05, 9.703e-04, 3.925e-04, -5.464e-05, -6.270e-02, -6.557e-06, -3.318e-03]
      - [1.306e-06, -9.282e-06, 4.970e-03, 3.990e-05, 3.925e-04, 2.055e-04, -1.976e-05, -8.615e-02, -6.449e-05, -6.595e-04]
      - [-3.495e-07, -3.574e-06, 8.350e-04, 6.459e-06, -5.464e-05, -1.976e-05, 1.253e-03, 5.729e-01, -9.948e-03, -3.550e-02]
      - [-5.546e-04, 3.092e-02, -1.535e+01, -2.433e-02, -6.270e-02, -8.615e-02, 5.729e-01, 8.760e+03, 3.041e+00, 2.771e+01]
      - [1.537e-05, -2.380e-05, 3.429e-02, 2.714e-04, -6.557e-06, -6.449e-05, -9.948e-03, 3.041e+00, 2.089e-01, -9.897e-02]
      - [4.705e-05, -6.951e-04, 3.896e-01, 1.093e-03, -3.318e-03, -6.595e-04, -3.550e-02, 2.771e+01, -9.897e-02, 8.489e+00]
