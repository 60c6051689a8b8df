# A sweep for nfsweep. Only name, N, f and theta are needed; the comments show the defaults.
#   nfsweep check FILE    validates it, and estimates disk and time
#   nfsweep run FILE      computes the cases that are missing
name: mine                 # the results go to results/mine/

sweep:                     # a list or a range is swept; a single value is fixed
  N: [128, 256]            # elements
  f: 28 GHz
  theta: {start: -60, stop: 60, step: 20}   # target angles in degrees; or {start, stop, num}
  offset: 1                # of the array's centre from the origin, in apertures (default 0)
  # model: spherical       # far | fresnel | spherical
  # codeword: dft          # dft | focus
  # focus: null            # the range that `codeword: focus` needs, such as 35 m
  # aim: origin            # origin | centre: the point that the focus is measured from
  # spacing: 0.5           # in wavelengths
  # array: ula             # ula | upa (N by N) | uca
  # detune: 1              # evaluate at detune·f, with the array and the weights made for f
  # steering: phase        # phase | delay: true time delay follows detune
  # taper: none            # a SciPy window, such as hann or chebwin 40
  # bits: inf              # phase quantisation
  # elevation: 0           # of the cut, in degrees

# grid:
#   phi: {start: -90, stop: 90, num: 1024}
#   r: {start: R, stop: Z, num: 1024}       # metres, or multiples of R and Z; `scale: log` too

# store: complex           # complex | magnitude | none (the ridge and the metrics alone)
# tolerance: null          # of the regression distance, in degrees; 360/N when unset
# refine: false            # also find r_b off the grid
# holdout: []              # angles left out of the fit, to check it
# c: 299792458
# scheduler: null          # the address of a running Dask scheduler
# positions: null          # a file of element positions, in place of array and N
# weights: null            # a file of weights, in place of codeword
