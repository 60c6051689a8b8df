# A 32 by 32 planar array with tapers and coarse phase shifters.
name: planar
sweep:
  array: upa
  N: 32
  f: 28 GHz
  theta: [0, 20, 40]
  taper: [none, chebwin 30]
  bits: [2, 4, inf]
grid:
  phi: {num: 721}
  r: {start: R, stop: 2 Z, num: 128}
store: magnitude
