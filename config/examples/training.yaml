# The rate after beam training, against range: the DFT codebook and two searches of the polar one.
name: training
code: training.py
sweep:
  N: 256
  f: 100 GHz
  distance: {start: 3 m, stop: 100 m, num: 20, scale: log}
  snr_db: 21   # of a perfect beam
  users: 200   # in each trial
measure: [rates, effective_Rayleigh_distance]
trials: 25
grid: none
figures:
  - x: distance
    y: [perfect_beam, exhaustive, two_phase, DFT]
    mark: effective_Rayleigh_distance
    label: Rate (bit/s/Hz)
    xlabel: Range (m)
