# How deep is a focus? Four focal ranges, on a logarithmic grid in metres.
name: focus
sweep:
  N: 256
  f: 100 GHz
  theta: [0, 30]
  codeword: focus
  focus: [3 m, 5 m, 8 m, 12 m]
grid:
  phi: {start: -15, stop: 45, step: 0.1}
  r: {start: 1 m, stop: 100 m, num: 256, scale: log}
store: magnitude
