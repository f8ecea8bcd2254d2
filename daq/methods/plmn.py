"""Operators' codes."""

# Countries in which every MNC has three digits.
_LONG_MNC = {302, *range(310, 317), 334, 338, 342, 344, 346, 348, 352, 354, 356, 358, 360, 365, 366}
_LONG_MNC |= {376, 708, 722, 732, 750}


def join_plmn(mcc: str, mnc: str) -> str:
    """MCC and MNC as one, with the zeros that they lost by being written as numbers."""
    return mcc.zfill(3) + mnc.zfill(3 if int(mcc) in _LONG_MNC else 2)
