# An approximation to the WMAP nine-year likelihood, from its TT and TE spectra.

# A folder with the four WMAP9 files; null for the one that `cobaya-install twodf_sh.WMAP9` fills.
path: null
# Mean and error of the optical depth, in place of polarisation at l < 24.
# Set it to null when another likelihood supplies that.
tau_prior: [0.089, 0.014]
type: CMB
# Evaluations a second
speed: 5000

params:
  A_SZ:
    prior: {min: 0, max: 2}
    ref: {min: 0.5, max: 1.5}
    proposal: 0.5
    latex: A_\mathrm{SZ}
