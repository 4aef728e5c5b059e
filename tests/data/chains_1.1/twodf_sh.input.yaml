theory:
  twodf_sh.EisensteinHu: null
likelihood:
  twodf_sh.TwoDF:
    analysis: full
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
    learn_every: 450d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.3
    oversample_power: 0
    covmat_params:
    - omegamh
    - fb
    - b_sigma8
    - beta
    - sigma_pair
    - bias_slope
    - power_k2
    covmat:
    - - 0.0036
      - 0.002376
      - 0.001641
      - 0.0005681
      - 1.659
      - -0.002558
      - -0.04454
    - - 0.002376
      - 0.005184
      - 0.0003702
      - -3.826e-05
      - 0.2403
      - -0.0006779
      - -0.008142
    - - 0.001641
      - 0.0003702
      - 0.001882
      - -0.001772
      - 0.6511
      - -0.007871
      - -0.04462
    - - 0.0005681
      - -3.826e-05
      - -0.001772
      - 0.01028
      - 4.071
      - 0.003537
      - -0.0006064
    - - 1.659
      - 0.2403
      - 0.6511
      - 4.071
      - 8380.0
      - -0.495
      - -0.2779
    - - -0.002558
      - -0.0006779
      - -0.007871
      - 0.003537
      - -0.495
      - 0.156
      - 0.01315
    - - -0.04454
      - -0.008142
      - -0.04462
      - -0.0006064
      - -0.2779
      - 0.01315
      - 6.049
    max_samples: 30
output: twodf_sh
