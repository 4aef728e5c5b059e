# Flat LCDM without neutrinos. The defaults are the fixed shape of Percival et al. (2004).

speed: 8000
stop_at_error: true

params:
  omegamh:
    value: 0.21
    latex: \Omega_\mathrm{m} h
  fb:
    value: 0.15
    latex: \Omega_\mathrm{b}/\Omega_\mathrm{m}
  h:
    value: 0.72
    latex: h
  ns:
    value: 1.0
    latex: n_\mathrm{s}
  # Of matter. For twodf_sh.TwoDF with free growth it sets the strength of halofit's correction, and the
  # bias that one_loop and f_nl use.
  sigma8:
    value: 0.85
    latex: \sigma_8
