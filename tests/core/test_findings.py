"""Warnings as data."""

from hypothesis import given
from hypothesis import strategies as st

from jointsense.core.findings import Finding, alarm, collected_findings, warn


@given(st.text(), st.text())
def test_a_users_text_stays_text_and_survives_the_record(name, place):
    finding = Finding(
        "gap", "{name} in {sensors} at {start_s:g} s.", ("calcn_r",), (1.5, 2), {"name": name}, True
    )
    placed = finding.at(place)
    assert str(placed).startswith(f"{place}: {name} in calcn_r_imu at 1.5 s.")
    assert Finding.from_entry(placed.entry()).entry() == placed.entry()


def test_a_silenced_block_reaches_no_outer_one_and_a_repeat_counts_once():
    with collected_findings() as outer:
        with collected_findings(show=False) as silenced:
            warn("trial_run", "Only a trial run.")
        with collected_findings() as inner:
            alarm("swap", "{sensors} is swapped.", ["tibia_r"])
            alarm("swap", "{sensors} is swapped.", ["tibia_r"])
    assert [[each.code for each in found] for found in (outer, silenced, inner)] == [
        ["swap"],
        ["trial_run"],
        ["swap"],
    ]
