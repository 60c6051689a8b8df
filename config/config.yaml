# Zhu & Yang (2024), with the conventions that reproduce its tables: see docs/paper.md.
name: paper
sweep:
  N: [128, 256, 512, 1024]
  f: [28 GHz, 50 GHz]
  theta: [0, 10, 15, 20, 30, 40, 50, 60]
  model: fresnel
  offset: 1
c: 3e8
snap: true
holdout: [15]
report: paper
