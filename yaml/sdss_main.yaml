# The survey file of the shipped dataset `sdss_main`. Put it beside the files that it names, then:
#   twodf-sh build sdss_main.yaml -o sdss_main.h5
# docs/evidence/sdss.md says where those files come from, and gives the evidence for each choice.
catalogue: galaxies.fits
mask: {path: legacy_footprint.ply.gz, binary: true}  # its weights are serial numbers
description: >-
  Galaxies of the SDSS at 0.02 < z < 0.2 in the northern cap, nearly all of its main sample; credit the Sloan
  Digital Sky Survey (York et al. 2000; Strauss et al. 2002). Positions and redshifts come from a public copy
  (rreusser/notebooks, commit 6bd8164), which was not compared with the official archive. Limits: it is a list
  of all spectra and not a clustering catalogue, with no weights, target flags or magnitudes, so several kinds
  of target are mixed, and fibre collisions, failed redshifts and imaging systematics are not corrected;
  positions were stored in half precision; the mask is the tiling's footprint (from randomsdss 0.5.0) with no
  completeness, so completeness and depth are marginalised. Use `analysis: full`.
ra: [100, 270]
dec: [3, 90]  # clear of the 2dFGRS and the 6dFGS
z_range: [0.02, 0.2]
k_range: [0.02, 0.15]
luminosity: r
mag_limit: 17.77
luminosity_bias: redshift
marginalise: [completeness, depth]
modes: pooled
