theory:
  twodf_sh.EisensteinHu: null
likelihood:
  twodf_sh.TwoDF:
    analysis: full
    local_anisotropy: true
params:
  omegamh:
    prior:
      min: 0.1
      max: 0.4
    ref:
      dist: norm
      loc: 0.15
      scale: 0.01
  fb:
    prior:
      min: 0.0
      max: 0.4
    ref:
      dist: norm
      loc: 0.17
      scale: 0.03
  h: 0.72
  ns: 1.0
  sigma8: 0.85
sampler:
  mcmc:
    Rminus1_stop: 0.05
    callback_function: import_module("twodf_sh.plugins.stopping").require_effective_samples(500)
    learn_every: 300d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5
    oversample_power: 0
    covmat_params:
    - omegamh
    - fb
    - b_sigma8
    - beta
    - sigma_pair
    - bias_slope
    - power_k2
    - local_beta
    covmat:
    - - 0.005625
      - 0.004725
      - 0.002175
      - 0.0004924
      - 1.954
      - -0.002479
      - -0.05586
      - 0.0
    - - 0.004725
      - 0.0081
      - 0.0009729
      - 7.582e-05
      - 0.8305
      - -0.0004801
      - -0.02212
      - 0.0
    - - 0.002175
      - 0.0009729
      - 0.0146
      - -0.03007
      - -1.544
      - -0.08397
      - -0.2901
      - 0.09821
    - - 0.0004924
      - 7.582e-05
      - -0.03007
      - 0.146
      - 44.06
      - 0.04108
      - 0.09736
      - -0.4
    - - 1.954
      - 0.8305
      - -1.544
      - 44.06
      - 85490.0
      - 1.157
      - 227.5
      - 0.0
    - - -0.002479
      - -0.0004801
      - -0.08397
      - 0.04108
      - 1.157
      - 1.944
      - -0.1243
      - 0.0
    - - -0.05586
      - -0.02212
      - -0.2901
      - 0.09736
      - 227.5
      - -0.1243
      - 64.07
      - 0.0
    - - 0.0
      - 0.0
      - 0.09821
      - -0.4
      - 0.0
      - 0.0
      - 0.0
      - 8.0
    max_samples: 30
output: twodf_sh
