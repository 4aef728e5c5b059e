theory:
  twodf_sh.EisensteinHu:
    speed: 8000
    stop_at_error: true
    params:
      omegamh:
        value: 0.21
        latex: \Omega_\mathrm{m} h
      fb:
        value: 0.15
        latex: \Omega_\mathrm{b}/\Omega_\mathrm{m}
      h:
        value: 0.72
        latex: h
      ns:
        value: 1.0
        latex: n_\mathrm{s}
      sigma8:
        value: 0.85
        latex: \sigma_8
    version: 1.1.0
    input_params:
    - omegamh
    - fb
    - h
    - ns
    - sigma8
    output_params: []
likelihood:
  twodf_sh.TwoDF:
    dataset: 2dfgrs
    regions: null
    method: fast
    analysis: full
    suffix: ''
    nonlinear: halofit
    growth: theory
    distances: fiducial
    marginalise_b_sigma8: null
    marginalise_nuisance: false
    k_max: 3.0
    type: LSS
    speed: 4000
    stop_at_error: true
    version: 1.1.0+d24361eeee42bdf61.full
    input_params:
    - growth_scale
    - b_sigma8
    - sigma_pair
    - bias_slope
    - power_k2
    output_params:
    - beta
    - beta_b_sigma8
    - fsigma8_eff
    - b_lstar
  twodf_sh.SixDF:
    dataset: 6dfgs
    suffix: _6dfgs
    regions: null
    method: fast
    analysis: full
    nonlinear: halofit
    growth: theory
    distances: fiducial
    marginalise_b_sigma8: null
    marginalise_nuisance: false
    k_max: 3.0
    type: LSS
    speed: 4000
    stop_at_error: true
    version: 1.1.0+d7f4dc601c3c0ded0.full
    input_params:
    - growth_scale
    - b_sigma8_6dfgs
    - sigma_pair_6dfgs
    - bias_slope_6dfgs
    - power_k2_6dfgs
    output_params:
    - beta_6dfgs
    - beta_b_sigma8_6dfgs
    - fsigma8_eff_6dfgs
    - b_lstar_6dfgs
params:
  growth_scale:
    prior:
      min: 0.0
      max: 2.0
    ref:
      dist: norm
      loc: 1.0
      scale: 0.05
    proposal: 0.1
    latex: f\sigma_8/(f\sigma_8)_\mathrm{theory}
  omegamh:
    latex: \Omega_\mathrm{m} h
    prior:
      min: 0.1
      max: 0.4
    ref:
      dist: norm
      loc: 0.15
      scale: 0.01
  fb:
    latex: \Omega_\mathrm{b}/\Omega_\mathrm{m}
    prior:
      min: 0.0
      max: 0.4
    ref:
      dist: norm
      loc: 0.17
      scale: 0.03
  h:
    value: 0.72
    latex: h
  ns:
    value: 1.0
    latex: n_\mathrm{s}
  sigma8:
    value: 0.85
    latex: \sigma_8
  b_sigma8:
    prior:
      min: 0.5
      max: 1.2
    ref:
      dist: norm
      loc: 0.75
      scale: 0.02
    proposal: 0.015
    latex: b(L_*,0)\,\sigma_8
  beta:
    derived: true
    latex: \beta(L_*,0)
  sigma_pair:
    prior:
      min: 0.0
      max: 1000.0
      dist: truncnorm
      loc: 530.0
      scale: 110.0
    ref:
      dist: norm
      loc: 530.0
      scale: 22.0
    proposal: 55.0
    latex: \sigma_\mathrm{pair}
  bias_slope:
    prior:
      min: -4.0
      max: 4.0
      dist: truncnorm
      loc: 0.0
      scale: 1.0
    ref:
      dist: norm
      loc: 0.0
      scale: 0.2
    proposal: 0.5
    latex: d\ln b/dz
  power_k2:
    prior:
      min: -10.5
      max: 13.5
      dist: truncnorm
      loc: 1.5
      scale: 3.0
    ref:
      dist: norm
      loc: 1.5
      scale: 0.6
    proposal: 1.5
    latex: c_{k^2}
  beta_b_sigma8:
    derived: true
    latex: \beta\,b\,\sigma_8
  fsigma8_eff:
    derived: true
    latex: f\sigma_8(z_\mathrm{eff})
  b_lstar:
    derived: true
    latex: b(L_*,0)
  b_sigma8_6dfgs:
    prior:
      min: 0.5
      max: 1.9
    ref:
      dist: norm
      loc: 1.1
      scale: 0.027999999999999997
    proposal: 0.020999999999999998
    latex: b\,\sigma_8\,[\mathrm{6dfgs}]
  beta_6dfgs:
    derived: true
    latex: \beta(0)\,[\mathrm{6dfgs}]
  sigma_pair_6dfgs:
    prior:
      min: 0.0
      max: 1000.0
      dist: truncnorm
      loc: 530.0
      scale: 110.0
    ref:
      dist: norm
      loc: 530.0
      scale: 22.0
    proposal: 55.0
    latex: \sigma_\mathrm{pair}\,[\mathrm{6dfgs}]
  bias_slope_6dfgs:
    prior:
      min: -13.75
      max: 13.75
      dist: truncnorm
      loc: 0.0
      scale: 5.5
    ref:
      dist: norm
      loc: 0.0
      scale: 1.1
    proposal: 2.75
    latex: d\ln b/dz\,[\mathrm{6dfgs}]
  power_k2_6dfgs:
    prior:
      min: -10.5
      max: 13.5
      dist: truncnorm
      loc: 1.5
      scale: 3.0
    ref:
      dist: norm
      loc: 1.5
      scale: 0.6
    proposal: 1.5
    latex: c_{k^2}\,[\mathrm{6dfgs}]
  beta_b_sigma8_6dfgs:
    derived: true
    latex: \beta\,b\,\sigma_8\,[\mathrm{6dfgs}]
  fsigma8_eff_6dfgs:
    derived: true
    latex: f\sigma_8(z_\mathrm{eff})\,[\mathrm{6dfgs}]
  b_lstar_6dfgs:
    derived: true
    latex: b\,[\mathrm{6dfgs}]
  chi2__LSS:
    latex: \chi^2_\mathrm{LSS}
    derived: true
sampler:
  mcmc:
    sampler_type: mcmc
    supports_periodic_params: true
    burn_in: 0
    max_tries: 1000d
    covmat:
    - - 0.03068
      - -0.0046002
      - -0.0054436
      - -0.0030839
      - 3.4093
      - -0.0043192
      - 0.021338
      - -0.0036102
      - 1.6781
      - -0.0053244
      - 0.033064
    - - -0.0046002
      - 0.0025
      - 0.00162
      - 0.00091963
      - 1.008
      - -0.00063399
      - -0.026505
      - 0.0010289
      - 0.88665
      - -0.00071872
      - -0.023059
    - - -0.0054436
      - 0.00162
      - 0.005184
      - -0.00025067
      - -0.07528
      - 0.0013247
      - 0.006295
      - -0.00048934
      - -0.049354
      - 0.0046007
      - 0.003579
    - - -0.0030839
      - 0.00091963
      - -0.00025067
      - 0.0015869
      - 0.44644
      - -0.0082514
      - -0.039639
      - 0.00083506
      - 0.18544
      - -0.00097023
      - -0.012427
    - - 3.4093
      - 1.008
      - -0.07528
      - 0.44644
      - 7761.9
      - 0.30769
      - 10.815
      - 0.058581
      - 1151.4
      - -2.0273
      - -12.173
    - - -0.0043192
      - -0.00063399
      - 0.0013247
      - -0.0082514
      - 0.30769
      - 0.17672
      - -0.0050481
      - -0.00023011
      - -1.1172
      - 0.0030878
      - 0.013266
    - - 0.021338
      - -0.026505
      - 0.006295
      - -0.039639
      - 10.815
      - -0.0050481
      - 6.4052
      - -0.015912
      - -14.847
      - 0.038734
      - 0.34853
    - - -0.0036102
      - 0.0010289
      - -0.00048934
      - 0.00083506
      - 0.058581
      - -0.00023011
      - -0.015912
      - 0.0023576
      - 1.1649
      - 0.0033247
      - -0.055602
    - - 1.6781
      - 0.88665
      - -0.049354
      - 0.18544
      - 1151.4
      - -1.1172
      - -14.847
      - 1.1649
      - 7474.8
      - 3.8563
      - 13.215
    - - -0.0053244
      - -0.00071872
      - 0.0046007
      - -0.00097023
      - -2.0273
      - 0.0030878
      - 0.038734
      - 0.0033247
      - 3.8563
      - 1.497
      - -0.03943
    - - 0.033064
      - -0.023059
      - 0.003579
      - -0.012427
      - -12.173
      - 0.013266
      - 0.34853
      - -0.055602
      - 13.215
      - -0.03943
      - 6.2231
    covmat_params:
    - growth_scale
    - omegamh
    - fb
    - b_sigma8
    - sigma_pair
    - bias_slope
    - power_k2
    - b_sigma8_6dfgs
    - sigma_pair_6dfgs
    - bias_slope_6dfgs
    - power_k2_6dfgs
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 200d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 2.0
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.5
    max_samples: 30
    Rminus1_stop: 0.1
    Rminus1_cl_stop: 0.2
    Rminus1_cl_level: 0.95
    Rminus1_single_split: 4
    measure_speeds: true
    oversample_power: 0
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - omegamh
        - fb
    - - 1
      - - b_sigma8
        - sigma_pair
        - bias_slope
        - power_k2
    - - 1
      - - growth_scale
    - - 1
      - - b_sigma8_6dfgs
        - sigma_pair_6dfgs
        - bias_slope_6dfgs
        - power_k2_6dfgs
    callback_function: null
    callback_every: null
    seed: null
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: twodf_sh_both
version: 3.6.2
