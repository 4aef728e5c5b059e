# The survey file of the shipped dataset `sdss_cmass`. Put it beside the files that it names, then:
#   twodf-sh build sdss_cmass.yaml -o sdss_cmass.h5
# docs/evidence/sdss.md says where those files come from, and gives the evidence for each choice.
catalogue: galaxies.fits
mask: cmass_north.fits.gz
veto: sdss_strip.ply  # RA < 135 and Dec > 42, where deeper plates add galaxies
description: >-
  Galaxies of the SDSS at 0.45 < z < 0.6 in the northern cap, nearly all of BOSS's CMASS sample; credit the
  Sloan Digital Sky Survey (York et al. 2000; Dawson et al. 2013; Reid et al. 2016). Positions and redshifts
  come from a public copy (rreusser/notebooks, commit 6bd8164), which was not compared with the official
  archive. Limits: it is a list of all spectra and not a clustering catalogue, with no weights, target flags or
  magnitudes, so several kinds of target are mixed, and fibre collisions, failed redshifts and imaging
  systematics are not corrected; positions were stored in half precision; the mask is BOSS's DR12 completeness
  at nside 128 (from seshnadathur/Revolver, commit 15b0587), so completeness is marginalised. Use `analysis:
  one_loop`.
ra: [100, 270]
min_completeness: 0.7
z_range: [0.45, 0.6]
k_range: [0.02, 0.2]
luminosity_bias: none
marginalise: [completeness]
modes: pooled
