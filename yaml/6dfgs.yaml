# The survey file of the shipped dataset `6dfgs`. Put it beside the two files that it names, then:
#   twodf-sh build 6dfgs.yaml -o 6dfgs.h5
# docs/evidence/6dfgs.md says how those files were made, and gives the evidence for each choice.
catalogue: galaxies.fits
mask: completeness.fits
description: >-
  Galaxies of the 6dFGS at z < 0.1; credit the 6dFGS team (Jones et al. 2009), and Blake, Carter & Koda (2018),
  whose sample this very probably is. Positions and the window come from a public copy
  (cblakeastro/multipoles, commit 7d9cc969), which was not compared with the official archive. Limits:
  redshifts were recovered from Cartesian positions, and are heliocentric; there are no magnitudes, so there is
  no luminosity model and the bias rises with distance, which needs `analysis: full`; the mask is projected
  from a grid of randoms, so it is blurred by about a degree, and completeness is marginalised.
z_range: [0.0, 0.1]
k_range: [0.02, 0.15]
min_completeness: 0.3
luminosity: ks  # the survey's band; only mocks and depth use it
luminosity_bias: none
evolution: true
local_group: true
marginalise: [completeness]
modes: slepian
