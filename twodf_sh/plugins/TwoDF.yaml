# The theory gives the shape of P(k), and b_sigma8 sets its amplitude.

# A shipped name (2dfgrs; 2dfgrs_k020; 6dfgs; sdss_main; sdss_lowz; sdss_cmass), or a file from `twodf-sh build`
dataset: 2dfgrs
# A list of region names (ngp, sgp); null for all
regions: null
# fast, which falls back on exact outside its validated domain; or exact
method: fast
# paper (the Gaussian model of Percival et al. 2004); full, whose errors allow for gravity and for the
# uncertain bias and small-scale velocities, with more parameters under priors that suit the dataset; or
# one_loop, which is perturbation theory, for large surveys
analysis: paper
# Allow for the random anisotropy of a finite volume, with one more parameter. Use it for near surveys.
local_anisotropy: false
# Ends the name of each parameter, as in _6dfgs. Entries for different datasets need different ones.
suffix: ""
# halofit (Smith et al. 2003, on the theory's linear power); theory (its own non-linear power); or none
nonlinear: halofit
# free (beta is sampled); or theory (velocities follow the theory's f sigma8, and beta is derived)
growth: free
# theory (rescale P(k) for the model's distances); fiducial (do not); or auto (rescale if growth is theory)
distances: auto
# The ends of a flat prior, as in [0.5, 1.2], to integrate over b_sigma8 and not sample it. For cobaya-post.
marginalise_b_sigma8: null
# Integrate over b_sigma8 and the analysis' other nuisance parameters, under their default priors. For cobaya-post.
marginalise_nuisance: false
# The largest k asked of the theory, in 1/Mpc
k_max: 3.0

type: LSS
speed: 4000
stop_at_error: true

# Priors, starting points and labels come from the dataset, and `analysis: full` adds parameters.
# `cobaya-run --test` writes them all to the run's updated.yaml. With growth: theory, a parameter
# growth_scale, if you define one, multiplies the theory's f sigma8.
params:
  # Flat from 0.5 to 1.2 for the 2dFGRS
  b_sigma8:
  # Flat from 0 to 1.5
  beta:
  # km/s; 350 with analysis: paper
  sigma_pair:
  # Derived: f sigma8, carried from the modes' effective redshift to the present day
  beta_b_sigma8:
  # Derived, at the modes' effective redshift, which `twodf-sh fit --json` prints
  fsigma8_eff:
  # Derived, with growth: theory. It is today's bias for a local survey, and otherwise that at z_eff.
  b_lstar:
