# A test of gravity from z = 0.07 to 0.53: WMAP9 predicts f sigma8 in flat LCDM, and all five datasets measure
# its ratio to that prediction, growth_scale. General relativity gives 1. It needs no download.
output: chains/twodf_sh_all

theory:
  twodf_sh.LCDMEmulator:  # or camb:

likelihood:
  twodf_sh.WMAP9Compressed:
  twodf_sh.TwoDF:
    dataset: 2dfgrs
    analysis: full
    local_anisotropy: true
    growth: theory
  twodf_sh.SixDF:
    dataset: 6dfgs
    suffix: _6dfgs
    analysis: full
    local_anisotropy: true
    growth: theory
  twodf_sh.SDSSMain:
    dataset: sdss_main
    suffix: _main
    analysis: full
    local_anisotropy: true
    growth: theory
  twodf_sh.SDSSLowz:
    dataset: sdss_lowz
    suffix: _lowz
    analysis: one_loop
    growth: theory
  twodf_sh.SDSSCmass:
    dataset: sdss_cmass
    suffix: _cmass
    analysis: one_loop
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
    learn_every: 60d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5  # the proposal below is relearnt only if the chain mixes badly
