theory:
  twodf_sh.LCDMEmulator:
    file: null
    extra_args: null
    renames:
      omegabh2: ombh2
      omegach2: omch2
    speed: 4000
    stop_at_error: false
    version: 1.2.0
    input_params:
    - ombh2
    - omch2
    - H0
    - ns
    - As
    - mnu
    output_params: []
likelihood:
  twodf_sh.TwoDF:
    dataset: sdss_cmass
    regions: null
    method: fast
    analysis: one_loop
    local_anisotropy: false
    suffix: ''
    nonlinear: halofit
    growth: theory
    distances: auto
    marginalise_b_sigma8: null
    marginalise_nuisance: false
    k_max: 3.0
    type: LSS
    speed: 4000
    stop_at_error: true
    version: 1.2.0+d30611138e6f2796d.one_loop
    input_params:
    - f_nl
    - f_nl_p
    - b_sigma8
    - bias_slope
    - bias_2
    - bias_tidal
    output_params:
    - beta
    - counter_0
    - counter_2
    - counter_4
    - noise_0
    - noise_2
    - beta_b_sigma8
    - fsigma8_eff
    - b_lstar
params:
  f_nl:
    prior:
      min: -2000
      max: 2000
    ref:
      dist: norm
      loc: 0
      scale: 20
    proposal: 100
    latex: f_\mathrm{NL}
  f_nl_p:
    value: 1
  ombh2:
    value: 0.02237
    renames:
    - omegabh2
  omch2:
    value: 0.12
    renames:
    - omegach2
  H0:
    value: 67.36
  ns:
    value: 0.9649
  As:
    value: 2.1e-09
  mnu:
    value: 0.06
  b_sigma8:
    prior:
      min: 0.5
      max: 2.0
    ref:
      dist: norm
      loc: 1.18
      scale: 0.0032
    proposal: 0.0024000000000000002
    latex: b\,\sigma_8
  beta:
    derived: true
    latex: \beta(0)
  bias_slope:
    prior:
      min: -1.9
      max: 1.9
      dist: truncnorm
      loc: 0.0
      scale: 0.76
    ref:
      dist: norm
      loc: 0.0
      scale: 0.0152
    proposal: 0.038000000000000006
    latex: d\ln b/dz
  bias_2:
    prior:
      dist: norm
      loc: 0.0
      scale: 1.0
    ref:
      dist: norm
      loc: 0.0
      scale: 0.020000000000000004
    proposal: 0.05
    latex: b_2^\mathrm{L}\sigma_8^2
  bias_tidal:
    prior:
      dist: norm
      loc: 0.0
      scale: 1.0
    ref:
      dist: norm
      loc: 0.0
      scale: 0.020000000000000004
    proposal: 0.05
    latex: b_s^\mathrm{L}\sigma_8^2
  counter_0:
    derived: true
    latex: c_0
  counter_2:
    derived: true
    latex: c_2
  counter_4:
    derived: true
    latex: c_4
  noise_0:
    derived: true
    latex: N_0
  noise_2:
    derived: true
    latex: N_2
  beta_b_sigma8:
    derived: true
    latex: \beta\,b\,\sigma_8
  fsigma8_eff:
    derived: true
    latex: f\sigma_8(z_\mathrm{eff})
  b_lstar:
    derived: true
    latex: b
  chi2__LSS:
    latex: \chi^2_\mathrm{LSS}
    derived: true
sampler:
  mcmc:
    sampler_type: mcmc
    supports_periodic_params: true
    burn_in: 0
    max_tries: 40d
    covmat: null
    covmat_params: null
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 40d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 30
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.0
    max_samples: 30
    Rminus1_stop: 0.05
    Rminus1_cl_stop: 0.2
    Rminus1_cl_level: 0.95
    Rminus1_single_split: 4
    measure_speeds: true
    oversample_power: 0.4
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - f_nl
        - b_sigma8
        - bias_slope
        - bias_2
        - bias_tidal
    callback_function: null
    callback_every: null
    seed: null
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: twodf_sh_f_nl
version: 3.6.2
