# The focal plane of a 64 by 32 array of patch-like elements, with and without a taper.
name: focal-plane
sweep:
  array: upa
  N: 64
  Nz: 32
  f: 28 GHz
  element: cos 1.5
  theta: 0
  codeword: focus
  focus: [0.75 m, 1 m, 1.5 m]
  taper: [none, hann]
grid:
  x: 1 m
  y: {start: -25 cm, stop: 25 cm, num: 201}
  z: {start: -25 cm, stop: 25 cm, num: 201}
