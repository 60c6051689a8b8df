# Element positions from a file beside this one. `weights:` takes a file in the same way.
name: own-array
positions: two-panels.csv
sweep:
  f: 28 GHz
  theta: [0, 15, 30]
  codeword: focus
  focus: 2 m
grid:
  phi: {start: -20, stop: 50, step: 0.1}
  r: {start: 0.5 m, stop: 10 m, num: 256}
