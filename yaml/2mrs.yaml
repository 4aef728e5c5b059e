# The 2MASS Redshift Survey, with a weight from each galaxy's own Ks magnitude. No dataset is shipped:
# docs/evidence/2mrs.md says how to get the two files. With them beside this one:
#   twodf-sh build 2mrs.yaml -o 2mrs.h5
catalogue: 2MRS_group_member_catalog.dat
description: >-
  Galaxies of the 2MASS Redshift Survey to Ks = 11.75; credit Huchra et al. (2012) and Macri et al. (2019).
  The table is that of Lilow & Nusser (2021), from rlilow/CORAS, commit 45ab2563, and was not compared with
  the official archive. Its groups (Tully 2015) are not used. Limits: counts at |b| < 10 degrees are about
  10% low, so completeness is marginalised; a third of the galaxies are also in the 6dFGS, so do not fit the
  two together.
frame: galactic
columns: {ra: long, dec: lat, z: czHelio, magnitude: Ks}
mask: footprint.fits.gz
mag_limit: 11.75
# Nearer than 30 Mpc/h, peculiar velocities spoil the luminosities.
z_range: [0.01, 0.06]
k_range: [0.02, 0.15]
luminosity: ks
luminosity_bias: magnitudes
marginalise: [completeness]
