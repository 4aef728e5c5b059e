# The 2dFGRS with Planck 2018 (plik-lite), for flat LCDM:
#   cobaya-install twodf_sh_planck.yaml -p PACKAGES
#   cobaya-run twodf_sh_planck.yaml -p PACKAGES
output: chains/twodf_sh_planck

theory:
  camb:
    path: global
    extra_args: {lens_potential_accuracy: 1}

likelihood:
  planck_2018_highl_plik.TTTEEE_lite_native:
  twodf_sh.TwoDF:
    analysis: full
    local_anisotropy: true
    growth: theory

params:
  ombh2:
    prior: {min: 0.018, max: 0.027}
    ref: {dist: norm, loc: 0.02238, scale: 5e-05}
    proposal: 0.0001
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.075, max: 0.16}
    ref: {dist: norm, loc: 0.1201, scale: 0.0002}
    proposal: 0.0004
    latex: \Omega_\mathrm{c} h^2
  H0:
    prior: {min: 55, max: 90}
    ref: {dist: norm, loc: 67.3, scale: 0.05}
    proposal: 0.1
    latex: H_0
  ns:
    prior: {min: 0.8, max: 1.2}
    ref: {dist: norm, loc: 0.966, scale: 0.002}
    proposal: 0.002
    latex: n_\mathrm{s}
  logA:
    prior: {min: 2.5, max: 3.7}
    ref: {dist: norm, loc: 3.045, scale: 0.001}
    proposal: 0.002
    drop: true
    latex: \ln(10^{10} A_\mathrm{s})
  As:
    value: "lambda logA: 1e-10 * np.exp(logA)"
    latex: A_\mathrm{s}
  tau:  # stands in for Planck's low-l polarisation
    prior: {dist: norm, loc: 0.0544, scale: 0.0073}
    ref: {dist: norm, loc: 0.0544, scale: 0.001}
    proposal: 0.002
    latex: \tau
  mnu: 0.06
  omegam:
    latex: \Omega_\mathrm{m}
  sigma8:
    latex: \sigma_8

sampler:
  mcmc:
    Rminus1_stop: 0.02
