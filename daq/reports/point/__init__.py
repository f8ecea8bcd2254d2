"""UKE's record of a point measurement.

marks       which stretches of time are points
choosing    which of them are asked for
measurement one point's estimates, place and conditions
estimating  works those estimates out from its readings
equipment   what the user says of the instruments
numbering   the number of each point's square, from a grid file
report      puts the record together
"""
