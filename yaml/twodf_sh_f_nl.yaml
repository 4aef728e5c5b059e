# Local primordial non-Gaussianity, at a fixed cosmology. Put your own dataset in place of this one, built with
# `k_range` from 0. The shipped one starts at k = 0.02 h/Mpc, so it says little,
# and its galaxies have no weights for imaging systematics: this run is an example, and no measurement.
output: chains/twodf_sh_f_nl

theory:
  twodf_sh.LCDMEmulator:  # or camb:

likelihood:
  twodf_sh.TwoDF:
    dataset: sdss_cmass
    analysis: one_loop
    growth: theory

params:
  f_nl:
    prior: {min: -2000, max: 2000}
    ref: {dist: norm, loc: 0, scale: 20}
    proposal: 100
    latex: f_\mathrm{NL}
  f_nl_p: 1  # the galaxies' response p; about 1.6 for haloes that have lately merged
  # Planck 2018
  ombh2: 0.02237
  omch2: 0.12
  H0: 67.36
  ns: 0.9649
  As: 2.1e-9
  mnu: 0.06

sampler:
  mcmc:
    Rminus1_stop: 0.05
    learn_proposal_Rminus1_max: 30
