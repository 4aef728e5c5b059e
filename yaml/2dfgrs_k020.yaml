# The survey file of the shipped dataset `2dfgrs_k020`:
#   twodf-sh build 2dfgrs_k020.yaml --catalogue PATH/redshifts.fits -o 2dfgrs_k020.h5
catalogue: redshifts.fits
description: >-
  Galaxies of the 2dFGRS final release; credit the 2dFGRS team (Colless et al. 2001, 2003). Positions and
  redshifts come from a public copy (Samreay/SurveyVisualiser, commit d1a61a5b) whose negative declinations
  were repaired, and which was not compared with the official archive. Limits: the band |Dec| < 1 degree is
  empty, which removes a quarter of the NGP; there are no magnitudes, so there is no uniform magnitude cut and
  luminosity weights depend on redshift alone; there is no quality flag, so 3% or more of the redshifts have
  Q <= 2 and some of those are wrong; redshifts are as observed, within 0.0002 of heliocentric, and those
  below 0.01 are absent; the official masks were not available, so the window is estimated from the galaxies,
  and completeness and depth are marginalised.
z_range: [0.0, 0.25]
k_range: [0.02, 0.20]
regions:
  # The b_J limits are assumed, as the catalogue has no magnitudes; docs/evidence/2dfgrs.md varies them.
  ngp: {ra: [147.5, 223.5], dec: [-7.0, 2.5], mag_limit: 19.25}
  sgp: {ra: [324.5, 55.5], dec: [-37.6, -21.8], mag_limit: 19.40}
luminosity_bias: redshift
evolution: true
local_group: true
marginalise: [completeness, depth]
modes: slepian
