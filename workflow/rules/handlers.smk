LOCKS = []


onstart:
    with support.exit_on_bad_input():
        LOCKS.append(support.lock_study())
    support.thin_out_timers()


onerror:
    support.report_failures(PLANS.values(), OVERRIDES)
