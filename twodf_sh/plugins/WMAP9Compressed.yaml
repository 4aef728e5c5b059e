# twodf_sh.WMAP9 as a Gaussian, for flat LCDM only. It includes the prior tau = 0.089 +- 0.014.

# A wmap9_compressed.json made by `twodf-sh compress-wmap`; null for the shipped one.
file: null
# Names of the theory's settings that change no physics. Any other unfamiliar one is refused.
harmless: []
type: CMB
# Evaluations a second
speed: 5000
