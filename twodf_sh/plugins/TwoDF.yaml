# The theory gives the shape of P(k), and b_sigma8 sets its amplitude.

# A shipped name (2dfgrs; 2dfgrs_k020) or the path of a file from `twodf-sh build`
dataset: 2dfgrs
# A list of region names (ngp, sgp); null for all
regions: null
# fast, which falls back on exact outside its validated domain; or exact
method: fast
# halofit (Smith et al. 2003, on the theory's linear power); theory (its own non-linear power); or none
nonlinear: halofit
# free (beta is sampled); or theory (velocities follow the theory's f sigma8, and beta is derived)
growth: free
# theory (rescale P(k) for the model's distances); fiducial (do not); or auto (rescale if growth is theory)
distances: auto
# The ends of a flat prior, as in [0.5, 1.2], to integrate over b_sigma8 and not sample it. For cobaya-post.
marginalise_b_sigma8: null
# The largest k asked of the theory, in 1/Mpc
k_max: 3.0

type: LSS
speed: 4000
stop_at_error: true

params:
  b_sigma8:
    prior: {min: 0.5, max: 1.2}
    ref: {dist: norm, loc: 0.75, scale: 0.02}
    proposal: 0.015
    latex: b(L_*,0)\,\sigma_8
  beta:
    prior: {min: 0, max: 1.5}
    ref: {dist: norm, loc: 0.55, scale: 0.05}
    proposal: 0.06
    latex: \beta(L_*,0)
  # km/s
  sigma_pair:
    value: 350
    latex: \sigma_\mathrm{pair}
  # The paper's Omega_m^0.6 sigma8
  beta_b_sigma8:
    derived: true
    latex: \beta\,b\,\sigma_8
  # At the modes' effective redshift, which `twodf-sh fit --json` prints
  fsigma8_eff:
    derived: true
    latex: f\sigma_8(z_\mathrm{eff})
  # Only with growth: theory
  b_lstar:
    derived: true
    latex: b(L_*,0)
