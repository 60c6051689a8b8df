# What random phase errors and dead elements do to a tapered beam: its sidelobes, and its gain.
name: phase-errors
code: phase-errors.py
sweep:
  N: 128
  f: 28 GHz
  theta: 20
  taper: chebwin 40
  codeword: faulty
  sigma: [0°, 2°, 5°, 10°, 20°, 30°, 45°]  # the standard deviation of each phase
  dead: [0, 0.02, 0.1]                     # the chance that an element is off
measure: [sidelobe_level, power, expected_power]
trials: 200
grid: none
figures:
  - {x: sigma, y: sidelobe_level}
  - {x: sigma, y: [power, expected_power], show: dB, label: Mean gain against no faults (dB)}
