# Omega_m, H0 and sigma8 in flat LCDM, from all five datasets and no CMB. It needs no download.
output: chains/twodf_sh_galaxies

theory:
  twodf_sh.LCDMEmulator:  # or camb:

likelihood:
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
  ombh2:  # from nucleosynthesis
    prior: {dist: norm, loc: 0.02218, scale: 0.00055}
    ref: {dist: norm, loc: 0.0222, scale: 0.0001}
    latex: \Omega_\mathrm{b} h^2
  ns:  # Planck's, with ten times its error
    prior: {dist: norm, loc: 0.965, scale: 0.042}
    ref: {dist: norm, loc: 0.965, scale: 0.003}
    latex: n_\mathrm{s}
  omch2:
    prior: {min: 0.075, max: 0.16}
    ref: {dist: norm, loc: 0.115, scale: 0.001}
    latex: \Omega_\mathrm{c} h^2
  H0:
    prior: {min: 55, max: 90}
    ref: {dist: norm, loc: 69.0, scale: 0.3}
    latex: H_0
  logA:
    prior: {min: 2.0, max: 4.0}
    ref: {dist: norm, loc: 3.05, scale: 0.02}
    drop: true
    latex: \ln(10^{10} A_\mathrm{s})
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  mnu: 0.06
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
