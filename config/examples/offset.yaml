# The regression distance against the array's offset, on and off the grid, with no fields stored.
name: offset
sweep:
  N: [128, 256]
  f: 28 GHz
  theta: {start: -45, stop: 45, step: 15}
  offset: [0.5, 1, 2]
store: none
refine: true
holdout: [15]
