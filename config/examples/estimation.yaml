# The error of sparse channel estimation against range, with the polar and the DFT codebook.
name: estimation
code: estimation.py
sweep:
  N: 256
  f: 100 GHz
  distance: {start: 3 m, stop: 100 m, num: 14, scale: log}
  paths: 3
  pilots: 128
  snr_db: 10  # of one pilot
  users: 50   # who share the pilots of a trial
measure: [nmse]
trials: 12
grid: none
figures:
  - {x: distance, y: [DFT, polar], show: dB, label: NMSE (dB), xlabel: Range (m)}
