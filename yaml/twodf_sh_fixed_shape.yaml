# b_sigma8 and beta at the paper's fixed shape of P(k).
output: chains/twodf_sh_fixed_shape

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:

params:
  b_sigma8:
    prior: {min: 0.5, max: 1.2}
  beta:
    prior: {min: 0.0, max: 1.5}
  omegamh: 0.21
  fb: 0.15
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and nothing else

sampler:
  mcmc:
    Rminus1_stop: 0.005
    learn_every: 500d
    max_tries: 1000d
    covmat_params: [b_sigma8, beta]
    covmat:
      - [7.3957e-04, -2.8286e-03]
      - [-2.8286e-03, 1.3912e-02]
