# The four parameters and priors of Percival et al. (2004):
#   cobaya-run twodf_sh.yaml
#   twodf-sh plot chains/twodf_sh
output: chains/twodf_sh

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:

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
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and nothing else
  sigma_pair: 350  # km/s. To sample it: {prior: {min: 0, max: 750}, ref: 350, proposal: 100}

sampler:
  mcmc:
    Rminus1_stop: 0.01
    learn_every: 300d  # also how often convergence is tested; short chains can pass by luck
    max_tries: 1000d
    covmat_params: [omegamh, fb, b_sigma8, beta]
    covmat:
      - [4.7630e-04, -2.3731e-04, 3.1581e-04, -1.4952e-04]
      - [-2.3731e-04, 6.7066e-03, -1.1441e-03, 2.4452e-04]
      - [3.1581e-04, -1.1441e-03, 1.0055e-03, -2.7897e-03]
      - [-1.4952e-04, 2.4452e-04, -2.7897e-03, 1.4152e-02]
