# A surface that focuses, against a flat mirror of the same size, as both grow.
name: surface
code: surface.py
sweep:
  f: 30 GHz
  cells: [4, 6, 8, 11, 16, 20, 24, 28, 32, 36, 40, 45, 50, 56, 64, 80, 96, 128, 181, 256, 362, 512]
measure: [path_gains]
grid: none
figures:
  - x: cells
    y: [focusing, mirror, endless_mirror]
    xlabel: Cells along a side
    label: Path gain (dB)
