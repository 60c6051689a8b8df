# Studies 1, 3 and 4: the paper's array with no grid, in both models and on both sides of broadside.
name: gridfree
sweep:
  N: [128, 256, 512, 1024, 2048, 4096, 8192, 16384]
  f: 28 GHz
  theta: {start: -80, stop: 80, step: 10}
  model: [fresnel, spherical]
  offset: 1
grid:  # Only r_b_refined is read, so the grid is a token.
  phi: {start: -90, stop: 90, num: 37}
  r: {start: R, stop: Z, num: 8}
c: 3e8
refine: true
store: none
