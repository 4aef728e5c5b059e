# The paper's four parameters, with CAMB supplying P(k). CAMB needs some baryons, so fb starts at 0.03.
output: chains/twodf_sh_camb

theory:
  camb:
    extra_args: {YHe: 0.245}  # CAMB's table of helium does not cover these priors

likelihood:
  twodf_sh.TwoDF:

params:
  omegamh:
    prior: {min: 0.1, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.01}
    drop: true
    latex: \Omega_\mathrm{m} h
  fb:
    prior: {min: 0.03, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.03}
    drop: true
    latex: \Omega_\mathrm{b}/\Omega_\mathrm{m}
  b_sigma8:
    prior: {min: 0.5, max: 1.2}
  beta:
    prior: {min: 0.0, max: 1.5}
  ombh2:
    value: "lambda omegamh, fb, H0: omegamh * fb * H0 / 100"
    derived: false
  omch2:
    value: "lambda omegamh, fb, H0: omegamh * (1 - fb) * H0 / 100"
    derived: false
  H0: 72.0
  ns: 1.0
  mnu: 0.0
  sigma8: 0.85  # sets the strength of halofit's correction, and nothing else

sampler:
  mcmc:
    Rminus1_stop: 0.02
    covmat_params: [omegamh, fb, b_sigma8, beta]
    covmat:
      - [4.7630e-04, -2.3731e-04, 3.1581e-04, -1.4952e-04]
      - [-2.3731e-04, 6.7066e-03, -1.1441e-03, 2.4452e-04]
      - [3.1581e-04, -1.1441e-03, 1.0055e-03, -2.7897e-03]
      - [-1.4952e-04, 2.4452e-04, -2.7897e-03, 1.4152e-02]
