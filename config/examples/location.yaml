# The error of a source's angle and range against SNR, beside the Cramér–Rao bound.
name: location
code: location.py
sweep:
  N: 256
  f: 100 GHz
  theta: 20
  distance: 8 m
  snapshots: 10
  snr_db: {start: -26, stop: 10, step: 2}  # of one element in one snapshot
measure: [errors, bounds]
trials: 20
grid: none
figures:
  - {x: snr_db, y: [range_ML, range_MUSIC, range_bound], show: root, scale: log,
     label: RMSE of the range (m), xlabel: SNR (dB)}
  - {x: snr_db, y: [angle_ML, angle_MUSIC, angle_bound], show: root, scale: log,
     label: RMSE of the angle (°), xlabel: SNR (dB)}
