"""What a beam is for: channels, surfaces, training, precoding, rates, location and estimation.

Plain NumPy goes in and comes out, and any leading axes are a batch. A channel h and its weights w
are rows, and the user receives h·w = Σ h_n·w_n, with no conjugate. A DataArray is read by the names
of its dimensions, such as `element`, `user` and `codeword`.
"""

from nfsweep.link._capacity import capacity, degrees_of_freedom
from nfsweep.link._channels import channel
from nfsweep.link._estimation import estimate, estimate_linear
from nfsweep.link._fading import correlation, fade, multipath
from nfsweep.link._hybrid import hybrid
from nfsweep.link._location import locate
from nfsweep.link._location_bound import location_bound
from nfsweep.link._precoding import precode, rate, sinr
from nfsweep.link._surfaces import cascade
from nfsweep.link._training import train

__all__ = [
    "capacity",
    "cascade",
    "channel",
    "correlation",
    "degrees_of_freedom",
    "estimate",
    "estimate_linear",
    "fade",
    "hybrid",
    "locate",
    "location_bound",
    "multipath",
    "precode",
    "rate",
    "sinr",
    "train",
]
