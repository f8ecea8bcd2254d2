"""The one function that decides, against trying every way in which the unknown could turn out."""

from hypothesis import given
from hypothesis import strategies as st

from daq.reports.account import Account, Reason

COUNTS = st.integers(0, 30)


@given(COUNTS, COUNTS, COUNTS, st.sampled_from([50, 80, 95, 99.9, 100]))
def test_a_verdict_stands_only_if_no_unknown_could_change_it(passed, failed, unknown, percent):
    outcome = Account(passed, failed, {Reason.NO_FIX: unknown}).outcome(percent)
    scope = passed + failed + unknown
    possible = {100 * (passed + more) >= percent * scope for more in range(unknown + 1)}
    if passed + failed == 0 or len(possible) == 2:
        assert outcome == "undecided"
    else:
        assert outcome == ("met" if True in possible else "not_met")


def test_float_error_does_not_miss_a_limit():
    account = Account.total([Account(passed=0.1)] * 19 + [Account(failed=0.1)])
    assert account.outcome(95) == "met"


def test_an_undecided_account_names_what_would_decide_most_of_it():
    account = Account(5, 0, {Reason.NO_FIX: 1, Reason.NO_SINR: 4})
    assert account.describe_reasons() == "no SINR and no position fix"
    assert "gives SINR" in account.describe_remedy()


def test_every_reason_has_words_and_a_remedy():
    assert all(reason.words and reason.remedy for reason in Reason if reason != Reason.NONE)
