# Study 6: sizes, frequencies and angles that no fit has seen.
name: unseen
sweep:
  N: [192, 384, 768, 1536, 3072, 6144]
  f: [39 GHz, 140 GHz]
  theta: [5, 17, 25, 35, 45, 55]
  model: [fresnel, spherical]
  offset: 1
grid:  # Only r_b_refined is read, so the grid is a token.
  phi: {start: -90, stop: 90, num: 37}
  r: {start: R, stop: Z, num: 8}
c: 3e8
refine: true
store: none
