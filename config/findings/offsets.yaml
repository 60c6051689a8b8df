# Studies 2 and 5: from a centred array to one that is two apertures off the origin.
name: offsets
sweep:
  N: [128, 256]
  f: 28 GHz
  theta: [0, 30, 60]
  model: fresnel
  offset: {start: 0, stop: 2, step: 0.05}
c: 3e8
refine: true
store: none
