# A randomly thinned line keeps a full array's sharp focus, and pays in sidelobes.
name: thinned
code: thinned.py
sweep:
  N: 256
  f: 28 GHz
  theta: 15
  array: thinned
  fill: [0.1, 0.2, 0.35, 0.5, 0.75, 1]  # the share of the N places that hold an element
  codeword: [focus, spread_aware]
  focus: 12 m
measure: [sidelobe_level, beamwidth, depth]
trials: 40
grid: none
units: {depth: m}
