"""UKE's record of a point measurement.

marks       which stretches of time are points
choosing    which of them are asked for
measurement one point's estimates, place and conditions
estimating  works those estimates out from its readings
equipment   what the user says of the instruments
tables      Tables 4 to 7, which `report` puts together
"""
