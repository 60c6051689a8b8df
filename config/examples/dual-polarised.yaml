# The degrees of freedom between two panels of 16 by 16, with one polarisation and with two.
name: dual-polarised
code: dual-polarised.py
sweep:
  f: 30 GHz
  distance: [1, 1.4, 2, 2.8, 4, 5.6, 8, 11, 16, 22, 32, 45, 64, 100]
measure: [freedoms]
grid: none
figures:
  - x: distance
    y: [two_polarisations, one_polarisation]
    xlabel: Distance (m)
    label: Degrees of freedom
    scale: log
