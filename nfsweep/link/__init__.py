"""What a beam is for: channels, beam training, precoding, rates, location and estimation.

Plain NumPy goes in and comes out, and any leading axes are a batch. A channel h and its weights w
are rows, and the user receives h·w = Σ h_n·w_n, with no conjugate. A DataArray is read by the names
of its dimensions, such as `element`, `user` and `codeword`.
"""

from nfsweep.link._capacity import capacity, degrees_of_freedom
from nfsweep.link._channels import channel
from nfsweep.link._estimation import estimate
from nfsweep.link._location import locate
from nfsweep.link._location_bound import location_bound
from nfsweep.link._precoding import precode, rate, sinr
from nfsweep.link._training import train

__all__ = [
    "capacity",
    "channel",
    "degrees_of_freedom",
    "estimate",
    "locate",
    "location_bound",
    "precode",
    "rate",
    "sinr",
    "train",
]
