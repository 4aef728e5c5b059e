# Add the 2dFGRS to a CMB chain that exists already, here that of wmap.yaml:
#   cobaya-run wmap.yaml
#   cobaya-run twodf_sh_post.yaml
# For another chain, change `output` and the name of the theory.
output: chains/wmap

post:
  suffix: 2dfgrs
  skip: 0.3
  thin: 20  # each sample costs over 100 calls of the likelihood
  add:
    theory:
      twodf_sh.LCDMEmulator:
    likelihood:
      twodf_sh.TwoDF:
        analysis: full
        local_anisotropy: true
        growth: theory
        # The chain never sampled b_sigma8 or the other nuisance parameters. They are integrated over their
        # priors, and each sample gets one draw from their conditional posterior.
        marginalise_nuisance: true
