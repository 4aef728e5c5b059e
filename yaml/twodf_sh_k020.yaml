# The modes to k = 0.2 h/Mpc, with sigma_pair marginalised. Read docs/evidence/validation.md before using it.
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
    ref: {dist: norm, loc: 550, scale: 30}
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and nothing else

sampler:
  mcmc:
    Rminus1_stop: 0.01
    learn_every: 300d
    max_tries: 1000d
    covmat_params: [omegamh, fb, b_sigma8, beta, sigma_pair]
    covmat:
      - [3.6025e-03, 2.8820e-03, 8.7841e-04, 1.3285e-03, 1.6095e+00]
      - [2.8820e-03, 7.4059e-03, -3.0655e-04, -3.9856e-05, -3.0100e-01]
      - [8.7841e-04, -3.0655e-04, 7.4489e-04, -6.2231e-04, 6.7403e-01]
      - [1.3285e-03, -3.9856e-05, -6.2231e-04, 9.7806e-03, 4.7035e+00]
      - [1.6095e+00, -3.0100e-01, 6.7403e-01, 4.7035e+00, 5.2664e+03]
