# The growth rate from the three near surveys together, with no CMB:
#   cobaya-run twodf_sh_near.yaml
#   twodf-sh plot chains/twodf_sh_near --growth
# The surveys share the shape of P(k) and one amplitude of velocities; the theory only carries that from one
# redshift to another. The results are fsigma8_eff, fsigma8_eff_6dfgs and fsigma8_eff_main.
output: chains/twodf_sh_near

theory:
  twodf_sh.EisensteinHu:

likelihood:
  twodf_sh.TwoDF:
    dataset: 2dfgrs
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial
  twodf_sh.SixDF:
    dataset: 6dfgs
    suffix: _6dfgs
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial
  twodf_sh.SDSSMain:
    dataset: sdss_main
    suffix: _main
    analysis: full
    local_anisotropy: true
    growth: theory
    distances: fiducial

params:
  growth_scale:
    prior: {min: 0.0, max: 2.0}
    ref: {dist: norm, loc: 1.0, scale: 0.05}
    proposal: 0.1
    latex: f\sigma_8/(f\sigma_8)_\mathrm{theory}
  omegamh:
    prior: {min: 0.1, max: 0.4}
    ref: {dist: norm, loc: 0.2, scale: 0.01}
  fb:
    prior: {min: 0.0, max: 0.4}
    ref: {dist: norm, loc: 0.17, scale: 0.03}
  h: 0.72
  ns: 1.0
  sigma8: 0.85  # sets the strength of halofit's correction, and the unit of growth_scale

sampler:
  mcmc:
    Rminus1_stop: 0.1
    learn_every: 60d
    max_tries: 1000d
    learn_proposal_Rminus1_min: 0.5  # the proposal below is relearnt only if the chain mixes badly
    covmat_params: [growth_scale, omegamh, fb, b_sigma8, sigma_pair, bias_slope, power_k2, local_beta, b_sigma8_6dfgs, sigma_pair_6dfgs, bias_slope_6dfgs, power_k2_6dfgs, local_beta_6dfgs, b_sigma8_main, sigma_pair_main, bias_slope_main, power_k2_main, local_beta_main]
    covmat:
      - [1.254e-02, -1.182e-04, -7.777e-04, -1.253e-03, 2.610e+00, -2.395e-03, -7.122e-03, -2.356e-02, -1.479e-03, 1.529e+00, -2.661e-03, 0, -1.743e-02, -9.928e-04, 4.681e+00, -1.038e-03, 7.975e-03, -2.829e-02]
      - [-1.182e-04, 3.216e-04, -6.548e-05, 2.424e-04, 2.418e-01, -3.085e-04, -6.125e-03, -3.053e-04, 3.010e-04, 2.153e-01, -9.660e-04, -5.179e-03, -2.199e-04, 2.742e-04, 4.067e-01, 1.205e-04, -1.367e-02, 1.763e-04]
      - [-7.777e-04, -6.548e-05, 1.351e-03, -4.046e-04, -3.544e-01, 6.632e-04, 1.028e-02, 2.733e-04, -5.446e-04, -2.713e-01, 1.786e-03, 7.559e-03, 0, -4.306e-04, -3.637e-01, 1.327e-04, 1.520e-02, -1.633e-04]
      - [-1.253e-03, 2.424e-04, -4.046e-04, 1.797e-03, 5.984e-01, -1.145e-02, -4.378e-02, 6.386e-03, 5.451e-04, 5.416e-02, -9.138e-04, -5.847e-03, 1.857e-03, 4.340e-04, -1.528e-01, 1.520e-04, -1.479e-02, 3.408e-03]
      - [2.610e+00, 2.418e-01, -3.544e-01, 5.984e-01, 9.269e+03, 1.364e+00, 2.982e+01, 1.139e+01, 0, 5.219e+02, -1.521e+00, -4.982e+00, -3.827e+00, 5.787e-02, 1.346e+03, 0, -1.093e+01, -5.765e+00]
      - [-2.395e-03, -3.085e-04, 6.632e-04, -1.145e-02, 1.364e+00, 2.283e-01, -1.958e-02, -1.457e-02, -2.091e-04, -5.717e-01, 0, 7.550e-03, 3.324e-03, -2.315e-04, -1.350e+00, 0, 1.683e-02, 4.836e-03]
      - [-7.122e-03, -6.125e-03, 1.028e-02, -4.378e-02, 2.982e+01, -1.958e-02, 8.152e+00, -2.792e-02, -8.449e-03, -6.121e+00, 2.981e-02, 1.419e-01, 0, -7.384e-03, -1.118e+01, 0, 3.407e-01, 0]
      - [-2.356e-02, -3.053e-04, 2.733e-04, 6.386e-03, 1.139e+01, -1.457e-02, -2.792e-02, 8.959e-01, 2.886e-03, -3.123e+00, 0, 0, 3.457e-02, 1.868e-03, -9.564e+00, 1.672e-03, 0, 5.526e-02]
      - [-1.479e-03, 3.010e-04, -5.446e-04, 5.451e-04, 0, -2.091e-04, -8.449e-03, 2.886e-03, 2.625e-03, 1.499e+00, 5.538e-03, -6.339e-02, 4.520e-03, 5.461e-04, -1.611e-01, 1.800e-04, -1.871e-02, 4.116e-03]
      - [1.529e+00, 2.153e-01, -2.713e-01, 5.416e-02, 5.219e+02, -5.717e-01, -6.121e+00, -3.123e+00, 1.499e+00, 9.609e+03, 6.312e+00, 2.843e+01, 1.534e+01, 1.106e-01, 8.909e+02, 0, -9.989e+00, -3.326e+00]
      - [-2.661e-03, -9.660e-04, 1.786e-03, -9.138e-04, -1.521e+00, 0, 2.981e-02, 0, 5.538e-03, 6.312e+00, 1.930e+00, -7.542e-02, -2.051e-02, -1.077e-03, -2.356e+00, 0, 5.402e-02, 0]
      - [0, -5.179e-03, 7.559e-03, -5.847e-03, -4.982e+00, 7.550e-03, 1.419e-01, 0, -6.339e-02, 2.843e+01, -7.542e-02, 7.998e+00, 1.795e-02, -6.414e-03, -7.183e+00, 0, 2.821e-01, 0]
      - [-1.743e-02, -2.199e-04, 0, 1.857e-03, -3.827e+00, 3.324e-03, 0, 3.457e-02, 4.520e-03, 1.534e+01, -2.051e-02, 1.795e-02, 8.176e-01, 1.457e-03, -7.073e+00, 0, 0, 4.120e-02]
      - [-9.928e-04, 2.742e-04, -4.306e-04, 4.340e-04, 5.787e-02, -2.315e-04, -7.384e-03, 1.868e-03, 5.461e-04, 1.106e-01, -1.077e-03, -6.414e-03, 1.457e-03, 1.060e-03, 2.223e-01, -5.078e-03, -4.927e-02, 5.745e-03]
      - [4.681e+00, 4.067e-01, -3.637e-01, -1.528e-01, 1.346e+03, -1.350e+00, -1.118e+01, -9.564e+00, -1.611e-01, 8.909e+02, -2.356e+00, -7.183e+00, -7.073e+00, 2.223e-01, 7.568e+03, 2.277e+00, 4.373e+01, 7.960e+00]
      - [-1.038e-03, 1.205e-04, 1.327e-04, 1.520e-04, 0, 0, 0, 1.672e-03, 1.800e-04, 0, 0, 0, 0, -5.078e-03, 2.277e+00, 1.346e-01, 0, 0]
      - [7.975e-03, -1.367e-02, 1.520e-02, -1.479e-02, -1.093e+01, 1.683e-02, 3.407e-01, 0, -1.871e-02, -9.989e+00, 5.402e-02, 2.821e-01, 0, -4.927e-02, 4.373e+01, 0, 7.545e+00, 1.587e-02]
      - [-2.829e-02, 1.763e-04, -1.633e-04, 3.408e-03, -5.765e+00, 4.836e-03, 0, 5.526e-02, 4.116e-03, -3.326e+00, 0, 0, 4.120e-02, 5.745e-03, 7.960e+00, 0, 1.587e-02, 9.526e-01]
