# Study 1: the paper's rules on 1024 angles.
name: angles1024
sweep:
  N: [128, 256, 512, 1024, 2048, 4096, 8192, 16384]
  f: 28 GHz
  theta: {start: 0, stop: 60, step: 10}
  model: fresnel
  offset: 1
grid:
  phi: {start: -90, stop: 90, num: 1024}
c: 3e8
snap: true
store: none
