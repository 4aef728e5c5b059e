# The survey file for BOSS's official DR12 CMASS catalogues (Reid et al. 2016), which the SDSS serves from
# https://data.sdss.org/sas/dr12/boss/lss/. Put it beside them, then:
#   twodf-sh build boss_dr12.yaml -o boss_cmass.h5
#   twodf-sh fit boss_cmass.h5 --analysis one_loop
# For LOWZ, change the files' names, and use z_range: [0.15, 0.43].
description: The CMASS galaxies of BOSS's twelfth data release; credit SDSS-III (Dawson et al. 2013; Reid et al. 2016).
regions:
  north: {catalogue: galaxy_DR12v5_CMASS_North.fits.gz, mask: random*_DR12v5_CMASS_North.fits.gz}
  south: {catalogue: galaxy_DR12v5_CMASS_South.fits.gz, mask: random*_DR12v5_CMASS_South.fits.gz}
# For imaging systematics, close pairs and failed redshifts. The build applies its own FKP weights.
columns: {weight: WEIGHT_SYSTOT*(WEIGHT_CP+WEIGHT_NOZ-1)}
n_of_z: randoms
z_range: [0.43, 0.7]
k_range: [0.02, 0.2]
fkp_power: 10000
luminosity_bias: none
marginalise: [completeness]
modes: pooled
