# The growth rate from the three near surveys together, with no CMB:
#   cobaya-run twodf_sh_near.yaml
#   twodf-sh plot chains/twodf_sh_near --growth
# The surveys share the shape of P(k) and one amplitude of velocities; the theory only carries that from one
# redshift to another. The results are fsigma8_eff, fsigma8_eff_6dfgs and fsigma8_eff_main.
output: chains/twodf_sh_near

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:
    dataset: 2dfgrs
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial
  twodf_sh.SixDF:
    dataset: 6dfgs
    suffix: _6dfgs
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial
  twodf_sh.SDSSMain:
    dataset: sdss_main
    suffix: _main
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
    learn_every: 60d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5  # the proposal below is relearnt only if the chain mixes badly
