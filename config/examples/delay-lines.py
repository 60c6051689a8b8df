"""A wideband focus, with a delay line for each sub-array."""

import numpy as np

import nfsweep as nf

RANGE, BANDWIDTH, SNR = 10, 10e9, 100  # metres; hertz; of a perfect focus, which is 20 dB


def rates(array, f, theta, lines):
    band = f + BANDWIDTH * np.linspace(-0.5, 0.5, 129)

    def mean_rate(delays):
        w = nf.focus(array, theta, RANGE, f=band, delays=delays)
        gain = nf.gain_at(array, w, nf.points(RANGE, theta))
        return np.log2(1 + SNR * gain**2).mean()

    return {"true_time_delay": mean_rate(None), "delay_lines": mean_rate(lines)}
