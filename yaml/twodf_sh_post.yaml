# Add the 2dFGRS to a CMB chain that exists already, here that of wmap.yaml:
#   cobaya-run wmap.yaml
#   cobaya-run twodf_sh_post.yaml
# For another chain, change `output` and the name of the theory.
output: chains/wmap

post:
  suffix: 2dfgrs
  skip: 0.3
  add:
    theory:
      twodf_sh.LCDMEmulator:
    likelihood:
      twodf_sh.TwoDF:
        growth: theory
        # The chain never sampled b_sigma8. It is integrated over this flat prior, and each sample gets one
        # draw from its conditional posterior.
        marginalise_b_sigma8: [0.5, 1.2]
