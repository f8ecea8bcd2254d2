"""The PLMN: the code of a mobile network, made of its country's MCC and its own MNC."""

# The MCCs of the countries in which every MNC has three digits.
_THREE_DIGIT_MNC = {
    302, 310, 311, 312, 313, 314, 315, 316, 334, 338, 342, 344, 346, 348,
    352, 354, 356, 358, 360, 365, 366, 376, 708, 722, 732, 750,
}  # fmt: skip


def join_plmn(mcc: str, mnc: str) -> str:
    """Join an MCC and an MNC, restoring the zeros that they lost by being written as numbers."""
    mnc_digits = 3 if int(mcc) in _THREE_DIGIT_MNC else 2
    return mcc.zfill(3) + mnc.zfill(mnc_digits)
