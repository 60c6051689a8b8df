# Beam split: phase shifters lose the focus off the design frequency, and true time delay keeps it.
name: wideband
sweep:
  N: 256
  f: 100 GHz
  theta: 30
  codeword: focus
  focus: 10 m
  detune: {start: 0.95, stop: 1.05, num: 5}
  steering: [phase, delay]
grid:
  phi: {start: 24, stop: 36, num: 481}
  r: {start: 2 m, stop: 30 m, num: 256}
