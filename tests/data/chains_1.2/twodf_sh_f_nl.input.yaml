theory:
  twodf_sh.LCDMEmulator: null
likelihood:
  twodf_sh.TwoDF:
    dataset: sdss_cmass
    analysis: one_loop
    growth: theory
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
  f_nl_p: 1
  ombh2: 0.02237
  omch2: 0.12
  H0: 67.36
  ns: 0.9649
  As: 2.1e-09
  mnu: 0.06
sampler:
  mcmc:
    Rminus1_stop: 0.05
    learn_proposal_Rminus1_max: 30
    max_samples: 30
output: twodf_sh_f_nl
