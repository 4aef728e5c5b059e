# Flat LCDM in CAMB's parameters: ombh2 (0.018 to 0.027), omch2 (0.075 to 0.16), H0 (50 to 95),
# ns (0.7 to 1.3), As (1e-10 to 1e-8), optionally tau (0 to 0.2), and mnu fixed at 0 or 0.06 (the default).

# An emulator made by `twodf-sh train-emulator`; null for the shipped one.
file: null
# As for camb, so that one can replace the other. Numerical settings are ignored; new physics is refused.
extra_args:
renames:
  omegabh2: ombh2
  omegach2: omch2
# Evaluations a second
speed: 4000
