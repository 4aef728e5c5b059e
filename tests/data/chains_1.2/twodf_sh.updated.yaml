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
    version: 1.2.0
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
    local_anisotropy: true
    suffix: ''
    nonlinear: halofit
    growth: free
    distances: auto
    marginalise_b_sigma8: null
    marginalise_nuisance: false
    k_max: 3.0
    type: LSS
    speed: 4000
    stop_at_error: true
    version: 1.2.0+d24361eeee42bdf61.full
    input_params:
    - b_sigma8
    - beta
    - sigma_pair
    - bias_slope
    - power_k2
    - local_beta
    output_params:
    - beta_b_sigma8
    - fsigma8_eff
params:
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
    prior:
      min: 0.0
      max: 1.5
    ref:
      dist: norm
      loc: 0.55
      scale: 0.05
    proposal: 0.06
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
  local_beta:
    prior:
      dist: norm
      loc: 0.0
      scale: 1.0
    ref:
      dist: norm
      loc: 0.0
      scale: 0.2
    proposal: 0.5
    latex: \delta\beta/\sigma_V
  beta_b_sigma8:
    derived: true
    latex: \beta\,b\,\sigma_8
  fsigma8_eff:
    derived: true
    latex: f\sigma_8(z_\mathrm{eff})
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
    covmat_params:
    - omegamh
    - fb
    - b_sigma8
    - beta
    - sigma_pair
    - bias_slope
    - power_k2
    - local_beta
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 300d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 2.0
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.5
    max_samples: 30
    Rminus1_stop: 0.05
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
        - beta
        - sigma_pair
        - bias_slope
        - power_k2
        - local_beta
    callback_function: import_module("twodf_sh.plugins.stopping").require_effective_samples(500)
    callback_every: null
    seed: null
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: twodf_sh
version: 3.6.2
