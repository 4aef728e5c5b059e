# The modes to k = 0.2 h/Mpc, with sigma_pair marginalised. Read docs/validation.md before using it.
output: chains/twodf_sh_k020

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:
    dataset: 2dfgrs_k020

params:
  omegamh:
    prior: {min: 0.1, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.01}
  fb:
    prior: {min: 0.0, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.03}
  b_sigma8:
    prior: {min: 0.5, max: 1.2}
  beta:
    prior: {min: 0.0, max: 1.5}
  sigma_pair:
    prior: {min: 0, max: 750}
    ref: {dist: norm, loc: 350, scale: 50}
    proposal: 80
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and nothing else

sampler:
  mcmc:
    Rminus1_stop: 0.01
    learn_every: 300d
    max_tries: 1000d
